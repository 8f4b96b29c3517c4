"""A polynomial chaos of the margins, fitted to a few runs and then sampled in their place.

Only the margin's sign counts, and no polynomial follows it both near the limit and on the plateau
far from it. So runs near the limit weigh most, and half of them are placed there by a first fit.
"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from stochastic.arrays import Array
from stochastic.model import Model
from stochastic.reliability.curve import FailureCurve, MethodError
from stochastic.reliability.intervals import interval, supported
from stochastic.reliability.limit_state import LEAST_SEEN, compressed, near_limit
from stochastic.sampling import Design

_WIDER = 1.5  # than the inputs' own scatter, so that some runs fail where pf is small
_CANDIDATES, _CANDIDATES_WIDER = 4096, 1.2
_FIRST_BAND, _BAND = 1.0, 0.3  # the margin at which a run has a quarter of the weight
_RUNS_A_TERM = 1.5
_HIGHEST_DEGREE = 7
_RIDGE = 1e-8
_CHUNK = 4096


@dataclass(frozen=True)
class Surrogate:
    """Its errors are by time, for the least margin, with each run left out of the fit in turn."""

    curve: FailureCurve
    degree: int
    terms: int
    explained: Array  # Q²: one less the weighted square error, over the variance
    error: Array  # root mean square near the limit, in ln(capacity/demand)
    mispredicted: Array  # the runs put on the wrong side


def least_solves(dimension: int) -> int:
    return 2 * (dimension + 1)


def surrogate_sampling(
    model: Model, solves: int, samples: int, seed: int, times: Array
) -> Surrogate:
    dimension = model.inputs.dimension
    points = _WIDER * Design("lhs", solves // 2, dimension, seed, stream=1, replicates=1).points()
    margins = _margins(model, points, times)
    more = _near_limits(_best_fit(points, margins, _FIRST_BAND), solves - len(points), seed)
    points, margins = np.vstack([points, more]), np.dstack([margins, _margins(model, more, times)])
    best, least = _best_fit(points, margins, _BAND), margins.min(axis=1)
    # The band is where the surrogate's own error could put a sample on either side.
    limits, counts = np.outer([0, -1, 1], best.error)[..., None], np.zeros((3, len(times)), int)
    for _, piece in Design("mc", samples, dimension, seed).chunks(_CHUNK):
        counts += (best.least_margin(piece) <= limits).sum(axis=2)
    size, seen = np.array([samples]), (least <= 0).sum(axis=1)
    lower, upper = interval(counts[1:2], size)[0], interval(counts[2:3], size)[1]
    curve = supported(
        FailureCurve(times, counts[0] / samples, lower, upper), seen, solves, LEAST_SEEN
    )
    squares = np.average((least - best.held_out) ** 2, axis=1, weights=_weights(least, _BAND))
    explained = 1 - squares / np.maximum(least.var(axis=1), 1e-12)
    wrong = ((best.held_out <= 0) != (least <= 0)).sum(axis=1)
    return Surrogate(curve, best.degree, best.terms, explained, best.error, wrong)


def _margins(model: Model, points: Array, times: Array) -> Array:
    margins = compressed(model.outcomes(points, times, lifetimes=False), model.floor)
    if np.isnan(margins).any():
        raise MethodError(
            "a solve failed, and a surrogate would pass over it; bound the random inputs with min "
            "and max, or use multifidelity"
        )
    return margins


def _weights(margins: Array, band: float) -> Array:
    weights = 1 / (1 + (margins / band) ** 2) ** 2
    return weights / weights.sum(axis=-1, keepdims=True)


def _best_fit(points: Array, margins: Array, band: float) -> "_Chaos":
    """Of the degree that errs least near the limit, at the times that have runs on both sides."""
    runs, dimension = points.shape
    seen = (margins.min(axis=1) <= 0).sum(axis=1)
    is_seen = np.minimum(seen, runs - seen) >= LEAST_SEEN
    fits = [
        _Chaos(points, margins, degree, band)
        for degree in range(1, _HIGHEST_DEGREE + 1)
        if degree == 1 or _RUNS_A_TERM * math.comb(dimension + degree, degree) <= runs
    ]
    return min(fits, key=lambda each: each.error[is_seen | ~is_seen.any()].mean())


def _near_limits(fit: "_Chaos", count: int, seed: int) -> Array:
    """Likely points at which the fit has a margin near zero, for each time in turn."""
    design = Design("mc", max(_CANDIDATES, 4 * count), fit.dimension, seed, stream=3)
    candidates = _CANDIDATES_WIDER * design.points()
    distance = np.abs(fit.least_margin(candidates))
    # A time whose limit is out of reach has its turn only after the others have had theirs.
    turn = distance.argsort(axis=1).argsort(axis=1) + len(candidates) * (distance > _FIRST_BAND)
    return candidates[np.argsort((turn + distance).min(axis=0), kind="stable")[:count]]


class _Chaos:
    """Hermite polynomials up to a total degree, by weighted least squares."""

    def __init__(self, points: Array, margins: Array, degree: int, band: float) -> None:
        self.degree, self.dimension = degree, points.shape[1]
        self.terms = math.comb(self.dimension + degree, degree)
        basis, held_out = self._basis(points), np.empty_like(margins)
        self._coefficients = np.empty((*margins.shape[:2], self.terms))
        for own in np.ndindex(margins.shape[:2]):
            level = np.average(margins[own], weights=(weights := _weights(margins[own], band)))
            weighted = basis.T * weights
            solver = np.linalg.solve(weighted @ basis + _RIDGE * np.eye(self.terms), weighted)
            coefficients = solver @ (margins[own] - level)
            coefficients[0] += level
            leverage = np.minimum(np.vecdot(basis, solver.T), 1 - 1e-9)
            held_out[own] = margins[own] - (margins[own] - basis @ coefficients) / (1 - leverage)
            self._coefficients[own] = coefficients
        self.held_out, least = held_out.min(axis=1), margins.min(axis=1)
        self.error = np.sqrt((near_limit(least - self.held_out, self.held_out) ** 2).mean(axis=1))

    def least_margin(self, points: Array) -> Array:
        """[time, sample]"""
        return (self._coefficients @ self._basis(points).T).min(axis=1)

    def _basis(self, points: Array) -> Array:
        norms = np.sqrt([math.factorial(k) for k in range(self.degree + 1)])
        each = np.polynomial.hermite_e.hermevander(points, self.degree) / norms
        products = (
            np.unique(np.array(axes, dtype=int), return_counts=True)
            for total in range(self.degree + 1)
            for axes in combinations_with_replacement(range(self.dimension), total)
        )
        return np.column_stack([each[:, axes, powers].prod(axis=1) for axes, powers in products])
