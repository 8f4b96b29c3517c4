"""The dependence among a case's inputs that cores cannot decide, and that findings must keep.

A profile fixes ∫D dt. With D referred to 28 days, a concrete that ages fast has a small integral
at five years, so a case with independent inputs implies a rank near −0.95 between that and the
exponent. Findings refer D to the cores' age, and without this rank would double the life.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.ensemble.inputs import inputs_of, typical

_LEAST_OWN_SCATTER = 0.15  # of D, beside the exponent's effect; it keeps a correlation within 0.99
_MOST_EXPONENT = 0.999


@dataclass(frozen=True)
class Copula:
    """The correlations of the normal scores of the values under some keys."""

    keys: list[str]
    matrix: Array

    @classmethod
    def of(cls, case: Case, found: Sequence[str], exposures: Array | None = None) -> "Copula":
        """Of the case's variables and those `found`. With `exposures`, D stands for ∫D dt then."""
        inputs = inputs_of(case)
        keys, count = list(dict.fromkeys([*inputs.variables, *found])), len(inputs.variables)
        matrix = np.eye(len(keys))
        matrix[:count, :count] = inputs.correlation
        if exposures is None or AGE_FACTOR not in inputs.variables:
            return cls(keys, matrix)
        means, sides = typical(case), np.array([-1.0, 1.0])
        assert means.chloride.ageing
        exponents = np.clip(inputs.variables[AGE_FACTOR].at_normal(sides), 0, _MOST_EXPONENT)
        law = means.chloride.ageing.model_copy(update={"exponent": exponents[:, None]})
        integrals = np.log(law.integral(exposures, means.concrete.age_at_exposure)).mean(axis=1)
        by_exponent, by_own = float(np.diff(integrals)[0]) / 2, 0.0
        if variable := inputs.variables.get(DIFFUSIVITY):
            by_own = math.sqrt(math.log1p((variable.std / variable.mean) ** 2))
        mixing, own = np.eye(len(keys)), keys.index(DIFFUSIVITY)
        mixing[own, own] = max(by_own, _LEAST_OWN_SCATTER * abs(by_exponent), 1e-9)
        mixing[own, keys.index(AGE_FACTOR)] = by_exponent
        return cls(keys, _correlation(mixing @ matrix @ mixing.T))

    def regression(self, keys: Sequence[str], on: Sequence[str]) -> tuple[Array, Array]:
        """The slopes [key, on] of some scores on others, and the covariance that is left."""
        own, given = ([self.keys.index(key) for key in each] for each in (keys, on))
        across = self.matrix[np.ix_(given, own)]
        slopes = np.linalg.solve(self.matrix[np.ix_(given, given)], across).T
        return slopes, self.matrix[np.ix_(own, own)] - slopes @ across

    def kept(self, found: Sequence[str], covariance: Array) -> Iterator[tuple[str, str, float]]:
        """The correlations of each other score with those `found`, whose covariance is new."""
        others, new = [key for key in self.keys if key not in found], _correlation(covariance)
        slopes, left = self.regression(others, found)
        for other, own, rest in zip(others, slopes, np.diag(left), strict=True):
            values = new @ own / math.sqrt(own @ new @ own + rest)
            pairs = zip(found, values.tolist(), strict=True)
            yield from ((key, other, value) for key, value in pairs if abs(value) > 1e-6)


def _correlation(covariance: Array) -> Array:
    deviations = np.sqrt(np.diag(covariance))
    return covariance / np.outer(deviations, deviations)
