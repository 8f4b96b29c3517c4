"""A case's threshold, moved until a given share of its samples has corroded."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_chloride.analyses.inspection.case_values import quantity
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.parameters.random_variable import RandomVariable
from stochastic.inputs import Inputs
from stochastic.variables import Variable

KEY = "steel.threshold"

_WIDEST = 1e4  # factor on the mean
_HALVINGS = 36


@dataclass(frozen=True)
class Threshold:
    """`factor` multiplies its mean as written. Holding the CoV multiplies all of it."""

    case: Case
    hold: str

    def __post_init__(self) -> None:
        own = self._written
        is_bounded = isinstance(own, RandomVariable) and np.isfinite([own.low, own.high]).any()
        if self.hold == "std" and is_bounded:
            raise InputError("hold: std cannot move a threshold that has min or max; hold cov")

    @property
    def unit(self) -> str:
        return self.case.steel.threshold.basis.value

    def mean(self, factor: float) -> float:
        """In its own unit, after any truncation."""
        if math.isnan(factor):
            return factor
        own = self._variable(factor)
        mean = factor * self._written if own is None else own.mean
        return mean / self.case.steel.threshold.basis.unit_in_si

    def values(self, factor: float, inputs: Inputs, points: Array) -> Array:
        """At points [sample, dimension] in standard normal space."""
        if (own := self._variable(1.0 if self.hold == "cov" else factor)) is None:
            return np.full(len(points), factor * self._written)
        drawn = own.at_normal(inputs.scores_and_scales(points)[0][inputs.axes[KEY][0]])
        return factor * drawn if self.hold == "cov" else drawn

    def factor_for(self, share: float, demand: Array, inputs: Inputs, points: Array) -> float:
        """At which this share of the demands reaches it. NaN if there is none."""
        unmoved = self.values(1.0, inputs, points)

        def corroded(log_factor: float) -> float:
            factor = math.exp(log_factor)
            moved = factor * unmoved if self.hold == "cov" else self.values(factor, inputs, points)
            return float(np.mean(demand >= moved))

        low, high = -math.log(_WIDEST), math.log(_WIDEST)
        if not corroded(low) >= share > corroded(high):
            return math.nan
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if corroded(middle) >= share else (low, middle)
        return math.exp(low)

    def findings(self, factor: float, *, random: bool = False) -> dict[str, Any]:
        """With its correlations, which replacing it would lose. A posterior needs it `random`."""
        findings: dict[str, Any] = {KEY: self._as_written(factor)}
        if random and not isinstance(self._written, RandomVariable):
            findings[KEY] = {"distribution": "lognormal", "mean": findings[KEY], "cov": 1e-6}
        if own := [each for each in self.case.correlations if KEY in each.between]:
            findings["correlations"] = [c.model_dump(mode="json", exclude_none=True) for c in own]
        return findings

    def moved(self, factor: float) -> Case:
        try:
            return self.case.changed(self.findings(factor))
        except InputError as error:
            raise ComputationError(
                f"the survey calls for a threshold that no case can hold ({error}); fit the "
                "transport to cores first"
            ) from None

    @property
    def _written(self) -> Any:
        return self.case.steel.threshold.value

    def _numbers(self, factor: float) -> dict[str, float]:
        own = self._written
        std = own.std * (factor if self.hold == "cov" else 1)
        ends = {"min": factor * own.low, "max": factor * own.high}
        return {"mean": factor * own.mean, "std": std, **ends}

    def _variable(self, factor: float) -> Variable | None:
        if not isinstance(self._written, RandomVariable):
            return None
        return Variable(self._written.distribution, *self._numbers(factor).values())

    def _as_written(self, factor: float) -> Any:
        own, size = self._written, self.case.steel.threshold.basis.unit_in_si
        if not isinstance(own, RandomVariable):
            return quantity(factor * own / size, self.unit)
        numbers = self._numbers(factor)
        if own.distribution in ("uniform", "triangular"):
            mode = 3 * numbers["mean"] - numbers["min"] - numbers["max"]
            peak = {"mode": min(max(mode, numbers["min"]), numbers["max"])}
            ends = {key: numbers[key] for key in ("min", "max")}
            sides = ends | peak if own.distribution == "triangular" else ends
            # One that reaches below zero can only have been written by its mean and spread.
            numbers = sides if own.low >= 0 else {key: numbers[key] for key in ("mean", "std")}
        given = {k: quantity(n / size, self.unit) for k, n in numbers.items() if math.isfinite(n)}
        return {"distribution": own.distribution, **given}
