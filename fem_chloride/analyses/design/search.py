"""Trials of a case with another mean cover or diffusivity."""

import math
from collections import Counter
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

from fem_chloride.case.geometry import Block
from fem_chloride.case.salted_faces import salted_faces
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means
from fem_chloride.ensemble.estimators import Estimate, Estimator
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.parameters.measure import Given
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.stages import stage
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.sizing import Sizing, size_for
from stochastic.workers import Workers

_THINNEST = 1e-3
_DIFFUSIVITIES = (1e-9, 1e-16)


@dataclass(frozen=True)
class Search:
    vary: str
    target: float
    estimator: Estimator
    engine: str
    workers: Workers
    tally: Counter[str]  # of all trials

    def of(self, case: Case, start: float = math.nan) -> tuple[Sizing, Ensemble, Estimate]:
        """With the ensemble and the estimate of the answer, or else of the safest trial."""
        typical = at_means(case)
        tried: dict[float, tuple[Ensemble, Estimate]] = {}
        written, ends = typical.chloride.diffusivity, _DIFFUSIVITIES
        if self.vary == "cover":
            written, ends = typical.steel.cover, (_THINNEST, thickest(typical))

        def curve_at(value: float) -> FailureCurve:
            with self.trying(value):
                ensemble = self.ensemble(self.changed(case, value))
                tried[value] = ensemble, self.estimator.estimate(ensemble)
            return tried[value][1].curve

        sizing = size_for(curve_at, self.target, written if math.isnan(start) else start, *ends)
        return sizing, *tried[ends[1] if math.isnan(sizing.value) else sizing.value]

    def trying(self, value: float) -> AbstractContextManager[None]:
        shown = f"{value:.3g} m2/s" if self.vary == "diffusivity" else f"{1000 * value:.4g} mm"
        return stage(f"trying {shown}")

    def ensemble(self, case: Case) -> Ensemble:
        return replace(self.estimator.ensemble(case, self.engine, self.workers), tally=self.tally)

    def changed(self, case: Case, mean: float) -> Case:
        table, key = ("steel", "cover") if self.vary == "cover" else ("chloride", "diffusivity")
        own = getattr(case, table)
        changed = own.model_copy(update={key: self._with_mean(getattr(own, key), mean)})
        return case.model_copy(update={table: changed})

    def _with_mean(self, value: Given, mean: float) -> Given:
        if not isinstance(value, RandomVariable):
            return mean
        # A cover's scatter is the builder's tolerance, unless it was written as a CoV.
        if self.vary == "cover" and "cov" not in value.given:
            return value.shifted(mean - value.mean)
        return value.scaled(mean / value.mean)


def thickest(case: Case) -> float:
    """Past the middle of a member, more cover on one face is less on another."""
    assert isinstance(case.geometry, Block)
    far_faces = any(case.geometry.sides[face][1] for face in salted_faces(case))
    return min(case.geometry.lengths) * (0.5 if far_faces else 0.9)
