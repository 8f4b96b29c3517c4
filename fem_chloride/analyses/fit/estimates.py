"""A case's values as the unknowns of a regression, and what it then says of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from fem_chloride.analyses.fit.results import Estimate
from fem_chloride.analyses.inspection import case_values
from fem_chloride.arrays import Array
from fem_chloride.parameters.measure import Measure, Value
from stochastic.inference.regression import Regression, widening
from stochastic.sampling import CONFIDENCE

REACH = 14.0  # of a search, from its start
_WIDEST = math.log(5)  # half of an interval, beyond which a value is as good as unknown
_TIED, _LOOSE = 0.95, math.log(1.3)  # a correlation, and half of an interval that it makes wide
_VAGUE = 100.0  # the spread of what the data say nothing of


@dataclass(frozen=True)
class Unknown:
    """It is searched for on a scale with no ends: the logarithm, or within a range the logit."""

    key: str
    measure: Measure
    start: float

    def scaled(self, value: float) -> float:
        low, high = self.measure.low, self.measure.high
        if math.isinf(low):
            return value / (abs(self.start) or 1.0)
        if math.isinf(high):
            return math.log(max(value - low, 1e-3 * abs(self.start), 1e-30))
        least = 1e-2 if value <= low else 0.0
        return float(special.logit(np.clip((value - low) / (high - low), least, 0.99)))

    def value(self, scaled: Array) -> Array:
        low, high = self.measure.low, self.measure.high
        if math.isinf(low):
            return scaled * (abs(self.start) or 1.0)
        if math.isinf(high):
            return low + np.exp(np.minimum(scaled, 200))
        return low + (high - low) * special.expit(scaled)

    @property
    def unit(self) -> str:
        return self.measure.unit if self.measure.has_unit else ""


def conclusions(
    unknowns: Sequence[Unknown], found: Regression, doubt: Value = 0.0, inflation: float = 1.0
) -> dict[str, Any]:
    """The keys of a FitResult. `doubt` adds to the standard errors, and `inflation` scales them."""
    information = found.slopes.T @ found.slopes / (inflation * found.noise) ** 2
    sizes, directions = np.linalg.eigh(information)
    covariance = directions / (np.maximum(sizes, 0) + _VAGUE**-2) @ directions.T
    spread = np.sqrt(np.diag(covariance))
    correlation, std = covariance / np.outer(spread, spread), np.hypot(spread, doubt)
    reach = special.stdtrit(found.freedom, (1 + CONFIDENCE) / 2) * std
    is_known, keys = reach < _WIDEST, [each.key for each in unknowns]
    pairs = list(combinations(range(len(keys)), 2))
    tied = [p for p in pairs if abs(correlation[p]) > _TIED and reach[list(p)].max() > _LOOSE]
    warnings = [
        f"The data cannot tell {keys[one]} from {keys[other]}: a change in one makes up for the "
        f"other (correlation {correlation[one, other]:+.3f}). Fix one of them from another test."
        for one, other in tied
    ]
    warnings += [
        f"The data do not determine {key}. Fix it, or add a test in which it matters."
        for k, key in enumerate(keys)
        if not is_known[k] and not any(k in pair for pair in tied)
    ]
    estimates = tuple(
        Estimate(
            key=each.key,
            value=float(each.value(at)),
            interval=(float(each.value(at - own)), float(each.value(at + own))) if known else None,
            unit=each.unit,
            correlations=dict(zip(keys, row.tolist(), strict=True)),
        )
        for each, at, own, known, row in zip(
            unknowns, found.estimate, reach, is_known, correlation, strict=True
        )
    )
    findings: dict[str, Any] = {}
    if is_known.all():
        wide = zip(unknowns, found.estimate, std * widening(found.freedom), strict=True)
        findings = {each.key: _variable(each, at, own) for each, at, own in wide}
        findings |= case_values.correlated(
            *((keys[a], keys[b], correlation[a, b]) for a, b in pairs)
        )
    else:
        warnings.append("There are no findings, as not every value is determined.")
    return {"estimates": estimates, "findings": findings, "warnings": warnings}


def _variable(unknown: Unknown, at: float, std: float) -> dict[str, Any]:
    (low, value, high), own = unknown.value(at + std * np.array([-1, 0, 1])), unknown.measure
    if own.low == 0 and value * (high / value) ** 6 < own.high:
        return case_values.lognormal(value, math.log(high / low) / 2, unknown.unit)
    ends = unknown.value(at + max(std, 1e-4) * np.array([-6, 6]))
    return case_values.normal(value, (high - low) / 2, tuple(ends), unknown.unit)
