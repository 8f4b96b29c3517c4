"""A polynomial chaos of the margins, fitted to a few runs and then sampled in their place."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stochastic.arrays import Array
from stochastic.model import Model
from stochastic.reliability.curve import FailureCurve, MethodError
from stochastic.reliability.intervals import interval, supported
from stochastic.reliability.margins import LEAST_SEEN, compressed, near_limit
from stochastic.sampling import Design
from stochastic.turns import openturns

_WIDER = 1.5  # than the inputs' own scatter, so that some runs fail where pf is small
_RUNS_A_TERM = 2
_HIGHEST_DEGREE = 7
_CHUNK = 4096


@dataclass(frozen=True)
class Surrogate:
    """Its errors are by time, for the least margin, with each run left out of the fit in turn."""

    curve: FailureCurve
    degree: int
    terms: int
    explained: Array  # Q², the share of the variance
    error: Array  # root mean square near the limit, in ln(capacity/demand)
    mispredicted: Array  # the runs put on the wrong side


def least_solves(dimension: int) -> int:
    return _RUNS_A_TERM * (dimension + 1)


def surrogate_sampling(
    model: Model, solves: int, samples: int, seed: int, times: Array
) -> Surrogate:
    dimension = model.inputs.dimension
    points = _WIDER * Design("lhs", solves, dimension, seed, stream=1, replicates=1).points()
    margins = compressed(model.lives(points, times, lifetimes=False), model.floor)
    if np.isnan(margins).any():
        raise MethodError(
            "a solve failed, and a surrogate would pass over it; bound the random inputs with min "
            "and max, or use multifidelity"
        )
    least = margins.min(axis=1)
    seen = (least <= 0).sum(axis=1)
    is_seen = np.minimum(seen, solves - seen) >= LEAST_SEEN
    with openturns() as bridge:
        fits = [
            _Chaos(bridge.ot, points, margins, degree)
            for degree in range(1, _HIGHEST_DEGREE + 1)
            if _RUNS_A_TERM * math.comb(dimension + degree, degree) <= solves
        ]
        best = min(fits, key=lambda each: each.error[is_seen | ~is_seen.any()].mean())
        # The band is where the surrogate's own error could put a sample on either side.
        limits, counts = np.outer([0, -1, 1], best.error)[..., None], np.zeros((3, len(times)), int)
        for _, piece in Design("mc", samples, dimension, seed).chunks(_CHUNK):
            counts += (best.least_margin(piece) <= limits).sum(axis=2)
    size = np.array([samples])
    lower, upper = interval(counts[1:2], size)[0], interval(counts[2:3], size)[1]
    curve = supported(
        FailureCurve(times, counts[0] / samples, lower, upper), seen, solves, LEAST_SEEN
    )
    spread = least.var(axis=1)
    unexplained = ((least - best.held_out) ** 2).mean(axis=1) / np.maximum(spread, 1e-20)
    wrong = ((best.held_out <= 0) != (least <= 0)).sum(axis=1)
    return Surrogate(curve, best.degree, best.terms, 1 - unexplained, best.error, wrong)


class _Chaos:
    def __init__(self, ot: Any, points: Array, margins: Array, degree: int) -> None:
        dimension, self._shape = points.shape[1], margins.shape[:2]
        self.degree, self.terms = degree, math.comb(dimension + degree, degree)
        basis = ot.OrthogonalProductPolynomialFactory([ot.HermiteFactory()] * dimension)
        outputs = np.ascontiguousarray(margins.reshape(-1, len(points)).T)
        fit = ot.LeastSquaresExpansion(
            points, outputs, ot.Normal(dimension), basis, self.terms, "QR"
        )
        fit.run()
        self._function = fit.getResult().getMetaModel()
        check = ot.FunctionalChaosValidation(fit.getResult(), ot.LeaveOneOutSplitter(len(points)))
        self.held_out, least = self._least(check.getMetamodelPredictions()), margins.min(axis=1)
        self.error = np.sqrt((near_limit(least - self.held_out, least) ** 2).mean(axis=1))

    def least_margin(self, points: Array) -> Array:
        """[time, sample]"""
        return self._least(self._function(points))

    def _least(self, outputs: Any) -> Array:
        return np.asarray(outputs).T.reshape(*self._shape, -1).min(axis=1)
