"""A kind of number: the unit it needs and the range in which it means something."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.parameters import units
from fem_chloride.parameters.problems import Problem, shown

# A number in SI, or one for each sample. A compiler passes symbols that act as such arrays do.
type Value = float | Array
# What a key of a case holds, which changes as it is solved. As read, it may be None, random, fuzzy
# or a function of time; `with_values` then puts a Value in its place.
type Given = Any
# What a formula takes and gives in the same form: a number, an array, or an expression of UFL or
# of the tracer, which have no types.
type Expr = Any

PLAIN = ""
FRACTION = "fraction"  # a plain number that may also be written in per cent
_VASTEST = 1e100  # so that products and ratios of a few values do not overflow


@dataclass(frozen=True)
class Measure:
    unit: str
    example: str
    allowed: str = "above zero"
    low: float = 0.0
    high: float = math.inf
    low_included: bool = False
    high_included: bool = True
    difference: bool = False

    @property
    def has_unit(self) -> bool:
        return self.unit not in (PLAIN, FRACTION)

    def or_zero(self) -> "Measure":
        allowed = self.allowed.replace("above 0 and at most", "from 0 to")
        return replace(
            self, low_included=True, allowed=allowed.replace("above zero", "zero or more")
        )

    def unbounded(self) -> "Measure":
        return replace(self, low=-math.inf, high=math.inf)

    def spread(self) -> "Measure":
        """The measure of a standard deviation or an amplitude of this quantity."""
        example = '"5 K"' if self.unit == "K" else self.example
        return Measure(self.unit, example, difference=True).or_zero()

    def read(self, written: object) -> float:
        """Return the value in SI, or raise the Problem with it."""
        try:
            value = self._to_si(written)
        except (units.UnitError, OverflowError) as error:
            raise Problem(f"{shown(written)} {error}; write it like {self.example}") from None
        if not math.isfinite(value):
            raise Problem(f"{shown(written)} is not finite; write it like {self.example}")
        if not self.holds(value):
            raise Problem(
                f"{shown(written)} is out of range; it must be {self.allowed}, like {self.example}"
            )
        if value and not 1 / _VASTEST <= abs(value) <= _VASTEST:
            raise Problem(f"{shown(written)} is too extreme to compute with; try {self.example}")
        return value

    def unit_of(self, written: object) -> str:
        """The unit of a value that has been read."""
        return units.split(written)[1] if isinstance(written, str) else ""

    def in_unit(self, value: Given, unit: str) -> Given:
        """From SI to a unit that a value was written in."""
        zero, one = (self._to_si(f"{number} {unit}") for number in (0, 1))
        return (value - zero) / (one - zero)

    def holds(self, value: Value) -> Any:
        above = value >= self.low if self.low_included else value > self.low
        below = value <= self.high if self.high_included else value < self.high
        return above & below

    def nearest(self, value: Value, typical: float) -> Array:
        """Move values outside the range to its edge, or just inside an edge that is excluded."""
        margin = 1e-9 * abs(typical)
        low = self.low if self.low_included else self.low + margin
        high = self.high if self.high_included else self.high - margin
        return np.where(self.holds(value), value, np.clip(value, low, high))

    def _to_si(self, written: object) -> float:
        if isinstance(written, str):
            number, unit = units.split(written)
        elif isinstance(written, Real) and not isinstance(written, bool):
            number, unit = float(written), ""
        else:
            raise units.UnitError("is not a number")
        if self.has_unit:
            if not unit:
                raise units.UnitError("needs a unit")
            return units.to_si(number, unit, self.unit, difference=self.difference)
        if unit == "%" and self.unit == FRACTION:
            return number / 100
        if unit:
            raise units.UnitError("takes no unit")
        return number
