"""Amounts of chloride, which keep the basis they were written on until a sample fixes its mass."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum

from fem_chloride.parameters import units
from fem_chloride.parameters.measure import Given, Measure
from fem_chloride.parameters.problems import Problem, shown
from fem_chloride.parameters.unit_names import whole_content_unit


class Basis(Enum):
    VOLUME = "kg/m3"
    BINDER = "%binder"
    CONCRETE = "%concrete"
    SOLUTION = "g/L"

    @property
    def measure(self) -> Measure:
        return _MEASURES[self]

    @property
    def unit_in_si(self) -> float:
        return 0.01 if self.value.startswith("%") else 1.0


def _measure(unit: str, example: str, high: float, limit: str) -> Measure:
    return Measure(unit, example, f"from 0 to {limit}", high=high, low_included=True)


_MEASURES = {
    Basis.VOLUME: _measure("kg/m3", '"1.2 kg/m3"', 1000, "1000 kg/m3"),
    Basis.BINDER: _measure("of_binder", '"0.6 %binder"', 1, "100 %binder"),
    Basis.CONCRETE: _measure("of_concrete", '"0.05 %concrete"', 1, "100 %concrete"),
    Basis.SOLUTION: _measure("kg/m3", '"19 g/L"', 1000, "1000 g/L"),
}
_NOT_AMOUNTS: tuple[str, ...] = (
    "period",
    "peak",
    "over",
    "start",
    "duration",
    "exponent",
    "cov",
    "file",
)
_NOT_AMOUNTS += ("heights",)


@dataclass(frozen=True)
class Amount:
    """`value` is in kg/m³ or kg/kg, and may be a function of time."""

    value: Given
    basis: Basis


def read_amount(written: object, read: Callable[[object, Measure], Given]) -> Amount:
    if isinstance(written, Amount):
        return written
    bases = {basis_of(unit, written) for unit in _units_in(written)} or {Basis.VOLUME}
    if len(bases) > 1:
        names = " and ".join(sorted(basis.value for basis in bases))
        raise Problem(f"mixes {names}; write all its numbers on one basis")
    basis = bases.pop()
    return Amount(read(written, basis.measure), basis)


def is_amount(key: str) -> bool:
    """Whether the number under this dotted key, within an Amount, is one of chloride."""
    return key.rsplit(".", 1)[-1] not in _NOT_AMOUNTS


def basis_of(unit: str, written: object) -> Basis:
    if content := whole_content_unit(unit):
        return Basis(content.basis)
    if re.search(r"%|‰|ppm", unit):
        raise Problem(f"{shown(written)} is ambiguous; say %binder or %concrete")
    is_solution = re.search(r"mol|\b[mcd]?(l|L|lit(re|er)s?)\b|^M$", unit)
    return Basis.SOLUTION if is_solution else Basis.VOLUME


def _units_in(written: object) -> Iterator[str]:
    if isinstance(written, Mapping):
        for key, value in written.items():
            if key not in _NOT_AMOUNTS:
                yield from _units_in(value)
    elif isinstance(written, list | tuple):
        for value in written:
            yield from _units_in(value)
    elif isinstance(written, str):
        try:
            unit = units.split(written)[1]
        except units.UnitError:
            return  # reported under its own key, when the value is read
        if unit:
            yield unit
