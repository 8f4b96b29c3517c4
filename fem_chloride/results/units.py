"""From SI to the units of a result."""

import math
from collections.abc import Iterable

from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR, ZERO_CELSIUS

type Series = tuple[float, ...]
type Years = float | None  # None is after the duration
type Intervals = tuple[tuple[float, float], ...]

_NAMES = {"free_chloride": "free_chloride_g_l", "water": "water_kg_m3"}


def series(values: Iterable[float]) -> Series:
    return tuple(map(float, values))


def intervals(lower: Iterable[float], upper: Iterable[float]) -> Intervals:
    return tuple(zip(series(lower), series(upper), strict=True))


def years(time: float) -> float | None:
    return float(time / YEAR) if math.isfinite(time) else None


def content_unit(case: Case) -> float:
    """The unit of the threshold, in the engines' kg/m³."""
    basis = case.steel.threshold.basis
    return case.mass_of(basis) * basis.unit_in_si


def in_user_units(case: Case, values: dict[str, Array]) -> dict[str, Array]:
    """Quantities under the names that they have in a result."""
    shown = {_NAMES.get(name, name): each for name, each in values.items() if name != "temperature"}
    for name in values.keys() & {"chloride", "solid_chloride"}:
        shown[name] = values[name] / content_unit(case)
    if not case.has_chloride:
        del shown["chloride"]
    if "temperature" in values:
        shown["temperature_degc"] = values["temperature"] - ZERO_CELSIUS
    return shown
