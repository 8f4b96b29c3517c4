"""The posterior of a population from noisy readings of its members: a nonlinear mixed model.

Each member's own parameters are integrated out by Laplace's method, about their mode for each draw
of the population. That leaves so few dimensions that no Markov chain is needed: the posterior for
linear curves proposes, and importance weights correct it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize

from stochastic.arrays import Array
from stochastic.inference import importance
from stochastic.inference.members import (
    Curves,
    Modes,
    Readings,
    Tangent,
    log_integrals,
    modes,
    times,
)
from stochastic.inference.mixture import Mixture
from stochastic.inference.population import FARTHEST, Linearised, Prior, log_determinant

_BLOCK = 2**17  # readings, over all the draws that are held at once
_MOST_ROUNDS = 30
_MANY_MEMBERS = 200  # beyond which the posterior is so narrow that its correction may be a plane
_FLAT = 0.2  # the scatter of a log-density about that plane
_DRAW_STEPS = 12


@dataclass(frozen=True)
class PopulationDraws:
    draws: importance.Weighted
    mean: Array  # [draw, parameter]
    covariance: Array  # [draw, parameter, parameter]
    errors: Array  # [draw, relative and absolute]

    @property
    def predictive(self) -> Mixture:
        """Of a member that has not been read."""
        return Mixture(self.draws.weights, self.mean, self.covariance)


@dataclass(frozen=True)
class Hierarchy:
    """At its most probable population."""

    curves: Curves
    readings: Readings
    prior: Prior
    scores: Array
    members: Modes
    tangent: Tangent
    settled: bool = False  # or the search for it gave up

    @classmethod
    def fitted(cls, curves: Curves, readings: Readings, prior: Prior, start: Array) -> "Hierarchy":
        """`start` is a guess at the members' parameters: [1, member, parameter]."""
        loose = start.mean(axis=1), np.diag((2 * prior.spread) ** -2.0)[None]
        errors = np.hypot(3 * prior.errors, 100 * prior.least_errors)[None]
        found, scores = modes(curves, readings, start, loose, errors), np.zeros(prior.dimension)
        for rounds in range(_MOST_ROUNDS):
            tangent = Tangent.at(curves, found.points)
            aim = cls(curves, readings, prior, scores, found, tangent)._best_scores()
            # Later rounds go half way, or they could alternate between two answers.
            scores = aim if rounds < 3 else (scores + aim) / 2
            best = Linearised.of(scores[None], tangent, readings, prior)
            found = modes(curves, readings, found.points, (best.mean, best.precision), best.errors)
            moved = found.points - tangent.points
            if settled := bool((moved * times(found.curvature, moved)).sum(-1).mean() < 0.05):
                break
        return cls(
            curves, readings, prior, scores, found, Tangent.at(curves, found.points), settled
        )

    def deviations(self) -> Array:
        """Of each member's parameters [member, parameter], if this population were known."""
        return np.sqrt(np.diagonal(np.linalg.inv(self.members.curvature[0]), axis1=1, axis2=2))

    def posterior(self, enough: int, rng: np.random.Generator) -> PopulationDraws:
        """A point holds the prior's scores, and then those of the mean given the rest."""
        count, dimension = len(self.prior.mean), self.prior.dimension
        centre, covariance = np.append(self.scores, np.zeros(count)), np.eye(dimension + count)
        covariance[:dimension, :dimension] = self._scores_covariance()
        is_large = len(self.readings.values) > _MANY_MEMBERS
        slope = self._plane(centre, covariance, rng) if is_large else None
        if slope is not None:
            centre = centre + covariance @ slope
        target = partial(self._densities, slope=slope)
        draws = importance.sample(target, centre, covariance, enough, rng)
        mean, errors, factor = np.split(draws.kept, [count, count + 2], axis=1)
        factor = factor.reshape(-1, count, count)
        return PopulationDraws(draws, mean, factor @ factor.swapaxes(1, 2), errors)

    def _linearised(self, scores: Array) -> Linearised:
        return Linearised.of(scores, self.tangent, self.readings, self.prior)

    def _linear_density(self, scores: Array) -> Array:
        return self._in_blocks(lambda own: self._linearised(own).density, scores)

    def _densities(self, points: Array, slope: Array | None) -> tuple[Array, Array]:
        found = self._in_blocks(partial(self._density, slope=slope), points)
        return found[:, 0], found[:, 1:]

    def _density(self, points: Array, slope: Array | None) -> Array:
        """For each point: the log-density, the mean, the errors and the covariance's factor."""
        scores, offsets = np.split(points, [self.prior.dimension], axis=1)
        linear = self._linearised(scores)
        mean = linear.mean + times(linear.mean_factor, offsets)
        if slope is not None:
            density = linear.density - 0.5 * (offsets**2).sum(-1) + points @ slope
        else:
            start, population = linear.members(mean), (mean, linear.precision)
            found = modes(self.curves, self.readings, start, population, linear.errors, _DRAW_STEPS)
            members = log_integrals(
                self.curves, self.readings, found, linear.precision, linear.errors
            )
            density = (members - log_determinant(linear.factor)[:, None]).sum(1)
            density -= 0.5 * (
                (scores**2).sum(-1) + np.vecdot(mean @ self.prior.mean_precision, mean)
            )
            density += log_determinant(linear.mean_factor)
        return np.column_stack([density, mean, linear.errors, linear.factor.reshape(len(mean), -1)])

    def _plane(self, centre: Array, covariance: Array, rng: np.random.Generator) -> Array | None:
        """The slope of the full log-density less the linear one, if a plane describes that."""
        steps = rng.multivariate_normal(0 * centre, covariance, 2 * len(centre) + 4)
        full, linear = (self._densities(centre + steps, own)[0] for own in (None, 0 * centre))
        design = np.column_stack([steps, np.ones(len(steps))])
        plane = np.linalg.lstsq(design, full - linear)[0]
        is_flat = np.std(full - linear - design @ plane, ddof=len(plane)) < _FLAT
        return plane[:-1] if is_flat else None

    def _best_scores(self) -> Array:
        step, members = 1e-5, len(self.readings.values)
        steps = step * np.eye(len(self.scores) + 1, len(self.scores), -1)
        level = self._linear_density(self.scores[None])[0]

        def loss(scores: Array) -> tuple[float, Array]:
            values = (level - self._linear_density(scores + steps)) / members
            return values[0], (values[1:] - values[0]) / step

        # The search ends within a small share of the posterior's width.
        options = {"ftol": 1e-3 / members, "gtol": 0.02 / members, "maxls": 8}
        bounds = [(-FARTHEST, FARTHEST)] * len(self.scores)
        return optimize.minimize(
            loss, self.scores, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x

    def _scores_covariance(self) -> Array:
        count = len(self.scores)
        size = 0.3 / np.sqrt(len(self.readings.values))
        steps, (one, other) = size * np.eye(count), np.triu_indices(count)
        offsets = np.vstack([np.zeros(count), steps, steps[one] + steps[other]])
        both = self._linear_density(self.scores + offsets)
        both += self._linear_density(self.scores - offsets)
        middle, single, double = np.split(both, [1, count + 1])
        curvature = np.zeros((count, count))
        curvature[other, one] = (single[one] + single[other] - double - middle) / (2 * size**2)
        values, vectors = np.linalg.eigh(curvature)
        # The prior alone has a curvature of one.
        return vectors / np.maximum(values, 0.7) @ vectors.T

    def _in_blocks(self, function: Callable[[Array], Array], points: Array) -> Array:
        size = max(1, _BLOCK // self.readings.values.size)
        return np.concatenate([function(points[k : k + size]) for k in range(0, len(points), size)])
