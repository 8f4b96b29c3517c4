"""A trial of a user's law, so that a fault in it is named before any engine meets it."""

from collections.abc import Callable

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.laws.binding import Binding
from fem_chloride.laws.dual import with_slope
from fem_chloride.laws.moisture import CapillaryFlow, DiffusiveFlow, MoistureTransport
from fem_chloride.laws.sorption import Isotherm
from fem_chloride.parameters.measure import Value
from fem_chloride.parameters.problems import Problem

_HUMIDITIES = np.linspace(0.01, 1, 100)
_SOLUTIONS = np.append(0, np.geomspace(1e-3, 200, 100))


def try_binding(law: Binding) -> None:
    bound, slope = _evaluated(law, "bound", law.bound, _SOLUTIONS)
    if bound[0] != 0 or (np.diff(bound) < 0).any():
        raise Problem(f"{type(law).__name__}.bound must start at zero and never fall")
    if not np.isfinite(slope[0]) and law.steep_onset is None:
        raise Problem(f"{type(law).__name__}.bound has no slope at zero; set its steep_onset")


def try_moisture(isotherm: Isotherm, flow: MoistureTransport) -> None:
    water, _ = _evaluated(isotherm, "water", isotherm.water, _HUMIDITIES)
    if (np.diff(water) < 0).any() or water[-1] <= water[0]:
        raise Problem(f"{type(isotherm).__name__}.water must rise with humidity", "isotherm")
    humidity, _ = _evaluated(isotherm, "humidity", isotherm.humidity, water)
    if not np.allclose(isotherm.water(humidity), water, 1e-4, 1e-6 * water[-1]):
        raise Problem(f"{type(isotherm).__name__}.humidity must invert its water", "isotherm")
    _flows(isotherm, flow, water)


def values_of(binding: Binding | None, water: tuple[Isotherm, MoistureTransport] | None) -> Array:
    """All that these laws give at the trial points. Their parameters may be columns of samples."""
    found: list[Value] = []
    if binding:
        onset = binding.steep_onset
        found += [_evaluated(binding, "bound", binding.bound, _SOLUTIONS)[0]]
        found += [] if onset is None else [onset]
    if water:
        isotherm, flow = water
        content = _evaluated(isotherm, "water", isotherm.water, _HUMIDITIES)[0]
        found += [content, _evaluated(isotherm, "humidity", isotherm.humidity, content)[0]]
        found += _flows(isotherm, flow, content)
    return np.concatenate([np.ravel(each) for each in [*found, 0.0]])


def _flows(isotherm: Isotherm, flow: MoistureTransport, water: Array) -> list[Value]:
    if isinstance(flow, DiffusiveFlow):
        return [_evaluated(flow, "diffusivity_at", flow.diffusivity_at, _HUMIDITIES)[0]]
    assert isinstance(flow, CapillaryFlow)
    return [
        _evaluated(flow, "liquid", lambda w: flow.liquid(w, isotherm), water)[0],
        _evaluated(flow, "vapour", lambda w: flow.vapour(w, isotherm), water)[0],
    ]


def _evaluated(
    law: object, method: str, function: Callable[[Value], Value], at: Array
) -> tuple[Array, Array]:
    name = f"{type(law).__name__}.{method}"
    try:
        with np.errstate(all="ignore"):
            value, slope, _ = np.broadcast_arrays(*with_slope(function, at), at)
    except (TypeError, ValueError, AttributeError) as error:
        raise Problem(
            f"{name} cannot be compiled ({str(error)[:80]}); write it with + - * / ** and NumPy's "
            "exp, log, sqrt, abs, minimum, maximum and heaviside, and with no if"
        ) from None
    if not (np.isfinite(value) & (value >= 0)).all():
        raise Problem(f"{name} gives a value that is negative or not finite")
    return value, slope
