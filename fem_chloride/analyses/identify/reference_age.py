"""An unknown age factor, kept apart from the diffusivity.

A profile fixes ∫D dt. With D referred to 28 days, the two would lie along a curved ridge, which
neither a normal population nor a correlation in the findings could follow.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from fem_chloride.analyses.identify.forward import Forward
from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY
from fem_chloride.arrays import Array
from fem_chloride.case.walk import at_means
from fem_chloride.constants import DAY
from stochastic.inference.hierarchical import PopulationDraws

_MOST_EXPONENT = 0.999
_STEP = 1e-5


@dataclass(frozen=True)
class ReferenceAge:
    """D is referred to the age about which the exponent moves the profiles least.

    In the population, its score is that of ∫D dt; `plain` gives that of D itself.
    """

    forward: Forward  # with that reference age
    age: float | None = None  # None where the two are not both unknown, and nothing is changed
    _axes: tuple[int, int] = (0, 0)  # of the diffusivity and of the exponent
    _shift: Callable[[Array], Array] = np.zeros_like  # of the one's score, by the other's

    @classmethod
    def of(cls, forward: Forward, exposures: Array) -> "ReferenceAge":
        unknowns, case = list(forward.unknowns), at_means(forward.case)
        keys, law = [each.key for each in unknowns], case.chloride.ageing
        if law is None or not {AGE_FACTOR, DIFFUSIVITY} <= set(keys):
            return cls(forward)
        first, second = keys.index(DIFFUSIVITY), keys.index(AGE_FACTOR)
        times, cores = np.unique(exposures, return_counts=True)

        def logarithm(exponent: Array, reference: float) -> Array:
            """Of ∫f dt, averaged over the cores."""
            changes = {"exponent": exponent[:, None], "reference_age": reference}
            integrals = law.model_copy(update=changes).integral(
                times, case.concrete.age_at_exposure
            )
            return np.log(integrals) @ cores / cores.sum()

        mean, old = unknowns[second].variable.mean, law.reference_age
        slope = np.diff(logarithm(np.array([mean - _STEP, mean]), old)).item() / _STEP
        age = float(f"{old * math.exp(-slope) / DAY:.4g}") * DAY
        written = unknowns[first].written.scaled((old / age) ** mean)
        unknowns[first] = replace(unknowns[first], written=written)
        scores = np.linspace(-7, 7, 141)
        exponents = np.minimum(unknowns[second].value(scores), _MOST_EXPONENT)
        shift = CubicSpline(scores, logarithm(np.array([mean]), age) - logarithm(exponents, age))
        moved = replace(forward.with_ageing(reference_age=age), unknowns=unknowns)
        return cls(moved, age, (first, second), lambda score: shift(np.clip(score, -7, 7)))

    def plain(self, scores: Array) -> Array:
        """Scores [..., unknown] as the unknowns themselves take them."""
        (first, second), own = self._axes, scores.copy()
        own[..., first] += self._shift(scores[..., second])
        return own

    def coordinates(self, scores: Array) -> Array:
        return self.forward.coordinates(self.forward.values(self.plain(scores)))

    def straightened(self, posterior: PopulationDraws) -> PopulationDraws:
        """In plain scores, with the small shift taken as a straight line over the population."""
        (first, second), (centre, covariance) = self._axes, posterior.predictive.moments()
        normal, weights = np.polynomial.hermite_e.hermegauss(24)
        scores = centre[second] + math.sqrt(covariance[second, second]) * normal
        slope, offset = np.polyfit(scores, self._shift(scores), 1, w=np.sqrt(weights))
        shear = np.eye(len(centre))
        shear[first, second] += slope
        mean = posterior.mean @ shear.T + offset * (np.arange(len(centre)) == first)
        return replace(posterior, mean=mean, covariance=shear @ posterior.covariance @ shear.T)
