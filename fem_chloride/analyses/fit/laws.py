"""`fit` for a laboratory's table of one law: ageing, Arrhenius's, or a binding isotherm."""

import math
import re
import shlex
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from fem_chloride.analyses.fit.results import (
    AgeingFit,
    ArrheniusFit,
    IsothermFit,
    Plot,
    from_logs,
    if_known,
)
from fem_chloride.analyses.inspection import case_values
from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Basis
from fem_chloride.case.schema import Case
from fem_chloride.constants import DAY, GAS_CONSTANT, ZERO_CELSIUS
from fem_chloride.ensemble.inputs import typical
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.pairs import Pairs
from fem_chloride.laws.binding import Binding, Freundlich, Langmuir, Linear
from fem_chloride.laws.diffusivity import Arrhenius
from fem_chloride.results.units import series
from stochastic.inference.regression import Regression, regress, widening

ISOTHERMS: dict[str, type[Binding]] = {law.kind: law for law in (Linear, Langmuir, Freundlich)}

type Law = Callable[[Array, Array], Array]  # from x [row] and [trial, parameter, 1] to [trial, row]

_MIX = re.compile(r"(?i)\b(mix|mixture|concrete|series|w/[bc])\b")
_SEA_WATER = 17.0  # g/L, of the fresher seas
_DIFFUSIVITY = "Diffusivity, m²/s"


def refuse_several_mixes(table: Pairs, kind: str) -> None:
    """One law through several concretes is the law of none of them.

    They are known by a column that is headed so, or by one whose groups an F test tells apart.
    """
    kept = (table.x > 0) & (table.y > 0)
    x = 1 / table.x[kept] if kind == "activation" else np.log(table.x[kept])
    y, degree = np.log(table.y[kept]), 2 if kind == "binding" else 1
    for column, labels in table.labels.items():
        names, group = np.unique(np.array(labels)[kept], return_inverse=True)
        spans = [len(np.unique(x[group == k])) > 1 for k in range(len(names))]
        if len(names) < 2 or np.mean(spans) < 0.5:
            continue
        shared = np.vander(x - x.mean(), degree + 1)
        apart = np.hstack(
            [shared, np.eye(len(names))[group], np.eye(len(names))[group] * x[:, None]]
        )
        (pooled, few), (own, many) = (_misfit(each, y) for each in (shared, apart))
        ratio = (pooled - own) / max(many - few, 1) / max(own / max(len(y) - many, 1), 1e-12)
        differ = len(y) > many > few and stats.f.sf(ratio, many - few, len(y) - many) < 0.01
        if differ or _MIX.search(column.partition(" ")[2]):
            condition = shlex.quote(f"{column.partition(' ')[0]}={names[0]}")
            raise InputError(
                f"{table.source}: column {column} holds {len(names)} mixes or series, which one "
                f"law does not describe: {', '.join(names[:10])}. Fit each with --where, like "
                f"--where {condition}; to pool them, remove the column"
            )


def _misfit(design: Array, values: Array) -> tuple[float, int]:
    """The least sum of squares, and the number of parameters."""
    coefficients, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-10)
    return float(((values - design @ coefficients) ** 2).sum()), int(rank)


def ageing(table: Pairs, relative: bool, reference: float) -> dict[str, Any]:
    """D = D_ref (t_ref/t)^n. The keys of a FitResult."""

    def law(age: Array, trials: Array) -> Array:
        return np.exp(trials[:, 0]) * (reference / age) ** trials[:, 1]

    found = _exponential(table, law, np.log(reference / table.x), relative, "ages")
    exponent = float(found.estimate[1])
    return _slope_found(found, "chloride.ageing.exponent", 1.0, "") | {
        "ageing": AgeingFit(
            exponent=exponent,
            exponent_interval=if_known(found.interval(1)),
            convention=None,
            reference_age_d=reference / DAY,
            diffusivity_m2_s=math.exp(found.estimate[0]),
            diffusivity_interval_m2_s=from_logs(found.interval(0)),
        ),
        "_plot": Plot(
            "Age, days",
            _DIFFUSIVITY,
            (series(table.x / DAY), series(table.y)),
            {f"n = {exponent:.3g}": _line(law, found, table.x, lambda age: age / DAY)},
        ),
    }


def activation(table: Pairs, relative: bool, reference: float) -> dict[str, Any]:
    def law(temperature: Array, trials: Array) -> Array:
        own = Arrhenius.model_construct(activation_energy=1e3 * trials[:, 1], reference=reference)
        return np.exp(trials[:, 0]) * own.factor(temperature)

    temperature_factor = 1e3 / GAS_CONSTANT * (1 / reference - 1 / table.x)
    found = _exponential(table, law, temperature_factor, relative, "temperatures")
    energy = float(found.estimate[1])
    return _slope_found(found, "chloride.arrhenius.activation_energy", 200.0, "kJ/mol") | {
        "arrhenius": ArrheniusFit(
            activation_energy_kj_mol=energy,
            activation_energy_interval_kj_mol=if_known(found.interval(1)),
            reference_degc=round(reference - ZERO_CELSIUS, 9),
            diffusivity_m2_s=math.exp(found.estimate[0]),
            diffusivity_interval_m2_s=from_logs(found.interval(0)),
        ),
        "_plot": Plot(
            "Temperature, °C",
            _DIFFUSIVITY,
            (series(table.x - ZERO_CELSIUS), series(table.y)),
            {f"{energy:.3g} kJ/mol": _line(law, found, table.x, lambda t: t - ZERO_CELSIUS)},
        ),
    }


def binding(table: Pairs, relative: bool, wanted: str | None, case: Case | None) -> dict[str, Any]:
    """Each isotherm, and findings for the one that is wanted or else has the lowest AICc."""
    basis, warnings = Basis(table.unit), []
    concrete = typical(case).concrete if case else None
    key = {Basis.BINDER: "binder", Basis.CONCRETE: "density"}.get(basis)
    mass = getattr(concrete, key, None) if key else 1.0
    if mass is None:
        warnings.append(
            f"A case binds in kg/m3, so there are no findings; give --case, with concrete.{key}."
        )
    # The origin is on every isotherm, so it says nothing of any.
    is_origin = (table.x == 0) & (table.y == 0)
    free, bound = table.x[~is_origin], table.y[~is_origin] * (mass or 1 / basis.unit_in_si)
    if len(np.unique(free[(free > 0) & (bound > 0)])) < 3:
        raise InputError(
            f"{table.source}: an isotherm needs three concentrations that bind; add some"
        )
    if relative and min(free.min(), bound.min()) == 0:
        raise InputError(f"{table.source}: zero has no relative error; give --residuals absolute")
    fits = {kind: _isotherm(kind, free, bound, relative) for kind in ISOTHERMS}
    sound = {kind: found for kind, found in fits.items() if found}
    shown = {kind: _shown(kind, found, len(free)) for kind, found in fits.items()}
    best = min(sound, key=lambda kind: shown[kind].aicc or 0.0, default=None)
    kind = best if wanted is None else wanted if wanted in sound else None
    if kind is None:
        warnings.append(
            f"The table does not fix {wanted or 'any'} isotherm; there are no findings."
        )
    elif wanted is None and len(free) < 6:
        warnings.append(
            "So few points can hardly tell the isotherms apart; choose with --isotherm."
        )
    if kind and free.max() < _SEA_WATER:
        warnings.append(f"The table ends at {free.max():.3g} g/L, which is weaker than sea water.")
    unit = "kg/m3" if mass else table.unit
    return {
        "chloride_unit": unit,
        "isotherms": shown,
        "isotherm": kind,
        "findings": _binding_found(kind, sound[kind]) if kind and mass else {},
        "warnings": warnings,
        "_plot": Plot(
            "Free chloride, g/L",
            f"Bound chloride, {unit}",
            (series(free), series(bound)),
            {k: _line(_bound(k), own, np.append(free, 0), np.array) for k, own in sound.items()},
        ),
    }


def _regressed(law: Law, x: Array, y: Array, start: Any, relative: bool, **more: Any) -> Regression:
    # In units of the largest value, in which a diffusivity is of order one.
    def compared(values: Array) -> Array:
        return np.log(values / y.max()) if relative else values / y.max()

    return regress(lambda trials: compared(law(x, trials[..., None])), compared(y), start, **more)


def _exponential(table: Pairs, law: Law, straight: Array, relative: bool, what: str) -> Regression:
    """For a law whose logarithm is linear in `straight`."""
    if np.ptp(straight) < 1e-3:
        raise InputError(f"{table.source}: the fit needs two or more {what}; add another")
    start = np.polyfit(straight, np.log(table.y), 1)[::-1]
    found = _regressed(law, table.x, table.y, start, relative)
    if not found.converged:
        raise InputError(f"{table.source}: no curve fits; check the table, or --residuals relative")
    return found


def _slope_found(found: Regression, key: str, most: float, unit: str) -> dict[str, Any]:
    slope = float(found.estimate[1])
    if not 0 < slope < most:
        cause = f"{key} must be from 0 to {most:g} {unit}".strip()
        return {"findings": {}, "warnings": [f"{cause}, so there are no findings."]}
    if not found.freedom:
        warning = "Two points give no interval, so the findings have no scatter."
        return {"findings": {key: case_values.quantity(slope, unit)}, "warnings": [warning]}
    std = found.std[1] * widening(found.freedom)
    warnings = ["The interval includes zero: the table shows no clear trend."]
    return {
        "findings": {key: case_values.normal(slope, std, (0, most), unit)},
        "warnings": warnings if found.interval(1)[0] <= 0 else [],
    }


def _line(law: Law, found: Regression, x: Array, shown: Callable[[Array], Array]) -> Any:
    along = x.min() + np.ptp(x) * np.linspace(0, 1, 100) ** 2
    return series(shown(along)), series(law(along, found.estimate[None, :, None])[0])


def _bound(kind: str) -> Law:
    """In the logarithms of alpha and beta."""

    def law(free: Array, trials: Array) -> Array:
        values = dict(zip(("alpha", "beta"), np.exp(trials.swapaxes(0, 1)), strict=False))
        return np.asarray(ISOTHERMS[kind].model_construct(**values).bound(free))

    return law


def _isotherm(kind: str, free: Array, bound: Array, relative: bool) -> Regression | None:
    """None where it is not identifiable, as Langmuir's is not from a straight line."""
    top, slope = free.max(), bound.max() / free.max()
    ranges: dict[str, tuple[list[float], ...]] = {
        "linear": ([slope], [1e-6 * slope], [1e6 * slope]),
        "langmuir": ([3 * slope, 2 / top], [1e-6 * slope, 1e-3 / top], [1e6 * slope, 1e4 / top]),
        "freundlich": ([slope * top**0.5, 0.5], [1e-6 * slope, 0.05], [1e6 * slope, 1.0]),
    }
    start, low, high = map(np.log, ranges[kind])
    found = _regressed(_bound(kind), free, bound, start, relative, bounds=(low, high))
    room = np.minimum(found.estimate - low, high - found.estimate)
    if not (found.converged and (room > 1e-3).all() and (found.std < 1).all()):
        return None
    size = 1.0 if relative else bound.max()
    return replace(found, noise=found.noise * size, leverage=found.leverage / size**2)


def _shown(kind: str, found: Regression | None, rows: int) -> IsothermFit:
    if found is None:
        return IsothermFit()
    count, has_beta = len(found.estimate), kind != "linear"
    penalty = 2 * count * rows / max(rows - count - 1, 1)
    return IsothermFit(
        identifiable=True,
        alpha=math.exp(found.estimate[0]),
        alpha_interval=from_logs(found.interval(0)),
        beta=math.exp(found.estimate[1]) if has_beta else None,
        beta_interval=from_logs(found.interval(1)) if has_beta else None,
        residual_std=found.noise,
        aicc=rows * math.log(found.noise**2 * found.freedom / rows) + penalty,
    )


def _binding_found(kind: str, found: Regression) -> dict[str, Any]:
    values = np.exp(found.estimate)
    # Wider than this, a case would refuse the CoV.
    stds = np.minimum(found.std * widening(found.freedom), 1.8)
    law = {"kind": kind, "alpha": case_values.lognormal(values[0], stds[0])}
    if kind == "linear":
        return {"chloride.binding": law}
    if kind == "langmuir":
        law["beta"] = case_values.lognormal(values[1], stds[1], "m3/kg")
    else:
        law["beta"] = case_values.normal(values[1], values[1] * stds[1], (0.05, 1))
    pair = "chloride.binding.alpha", "chloride.binding.beta"
    return {"chloride.binding": law} | case_values.correlated((*pair, found.correlation(0, 1)))
