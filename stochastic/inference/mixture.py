"""A mixture of normal distributions, such as one population for each draw of a posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from stochastic.arrays import Array

_BLOCK = 2**15  # samples times components, which then stay in the processor's cache
_MOST_ITERATIONS = 60
_SETTLED = 1e-4  # of a normal score, before the last Newton step
_FARTHEST = 12.0


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array  # [component]; they sum to one
    mean: Array  # [component, coordinate]
    covariance: Array  # [component, coordinate, coordinate]

    def moments(self) -> tuple[Array, Array]:
        """The mean and the covariance of the whole."""
        off = self.mean - (centre := self.weights @ self.mean)
        return centre, np.tensordot(self.weights, self.covariance, 1) + (self.weights * off.T) @ off

    def marginal(self, coordinates: Sequence[int]) -> "Mixture":
        own = list(coordinates)
        return Mixture(self.weights, self.mean[:, own], self.covariance[:, own][:, :, own])

    def components(self, index: Any, weights: Array) -> "Mixture":
        return Mixture(weights / weights.sum(), self.mean[index], self.covariance[index])

    def matched(self, mean: Array | float, std: Array | float) -> "Mixture":
        """Shifted and stretched, so that each coordinate has this mean and deviation."""
        centre, covariance = self.moments()
        stretch = std / np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        spread = self.covariance * np.outer(stretch, stretch)
        return Mixture(self.weights, mean + (self.mean - centre) * stretch, spread)

    def thinned(self, count: int) -> "Mixture":
        """Fewer components, by systematic resampling, with the same means and deviations.

        Wide and distant components make the tails, so more of them are kept, at less weight.
        """
        centre, covariance = self.moments()
        variance = np.maximum(np.diag(covariance), 1e-300)
        own = (self.mean - centre) ** 2 + np.diagonal(self.covariance, axis1=1, axis2=2)
        reach = (1 + (own / variance).mean(axis=1) / 2) ** 2
        order = np.argsort(reach * np.sign(self.mean[:, -1] - centre[-1]), kind="stable")
        index = order[systematic((self.weights * reach)[order], count)]
        return self.components(index, 1 / reach[index]).matched(centre, np.sqrt(variance))

    def smoothed(self, bandwidth: float) -> "Mixture":
        """Liu and West's kernel, which keeps the mean and the covariance of the whole."""
        (centre, covariance), kept = self.moments(), 1 - bandwidth**2
        mean = centre + np.sqrt(kept) * (self.mean - centre)
        return replace(self, mean=mean, covariance=kept * self.covariance + (1 - kept) * covariance)

    def log_density(self, component: int, points: Array) -> Array:
        """Of one component at points [coordinate, sample], but for a constant."""
        inverse = self._inverse_factor[component]
        scores = inverse @ (points - self.mean[component, :, None])
        return np.log(np.diagonal(inverse)).sum() - 0.5 * (scores**2).sum(axis=0)

    def at_normal(self, scores: Array) -> Array:
        """Rosenblatt's transform of independent standard normal scores [coordinate, sample]."""
        size = max(_BLOCK // len(self.weights), 1)
        scores = np.clip(scores, -_FARTHEST, _FARTHEST)
        blocks = (scores[:, k : k + size] for k in range(0, max(scores.shape[1], 1), size))
        return np.hstack([self._conditionals(block) for block in blocks])

    def _conditionals(self, scores: Array) -> Array:
        factor, found = self._factor, np.empty_like(scores)
        weights, innovations = self.weights[None], list[Array]()
        for k, own in enumerate(scores):
            centre = self.mean[:, k] + sum(factor[:, k, c] * e for c, e in enumerate(innovations))
            spread = factor[:, k, k]
            found[k] = _quantiles(own, weights, centre, spread) if k else self._first(own)
            innovations.append((found[k, :, None] - centre) / spread)
            if k + 1 < len(scores):
                logs = np.log(weights / spread + 1e-300) - 0.5 * innovations[-1] ** 2
                weights = special.softmax(logs, axis=1)
        return found

    @cached_property
    def _first(self) -> Any:
        """The first coordinate depends on no other, so it is tabulated."""
        from scipy.interpolate import CubicSpline

        scores = np.linspace(-_FARTHEST, _FARTHEST, 1201)
        own = self.weights[None], self.mean[:, 0], self._factor[:, 0, 0]
        return CubicSpline(scores, _quantiles(scores, *own))

    @cached_property
    def _factor(self) -> Array:
        return np.linalg.cholesky(self.covariance)

    @cached_property
    def _inverse_factor(self) -> Array:
        return np.linalg.inv(self._factor)


def systematic(weights: Array, count: int) -> Any:
    """The indices at evenly spaced shares of the cumulative weight."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])


def _quantiles(scores: Array, weights: Array, centre: Array, spread: Array) -> Array:
    """Of one mixture for each sample, at these normal scores, by safeguarded Newton steps.

    The upper half is mirrored, since only a lower tail keeps its digits.
    """
    side, target = np.where(scores > 0, -1.0, 1.0), -np.abs(scores)
    centre = side[:, None] * centre
    weights = np.broadcast_to(weights, centre.shape)
    each = centre + spread * target[:, None]
    low, high, mean = each.min(axis=1), each.max(axis=1), np.vecdot(weights, centre)
    variance = np.vecdot(weights, (centre - mean[:, None]) ** 2 + spread**2)
    found = np.clip(mean + np.sqrt(variance) * target, low, high)
    going = np.arange(len(scores))
    for _ in range(_MOST_ITERATIONS):
        x, own = found[going], weights[going]
        z = (x[:, None] - centre[going]) / spread
        reached = special.ndtri(np.clip(np.vecdot(own, special.ndtr(z)), 1e-300, 1 - 1e-16))
        density = np.vecdot(own, np.exp(-0.5 * z * z) / spread)
        gap = target[going] - reached
        low[going], high[going] = np.where(gap > 0, [x, high[going]], [low[going], x])
        step = x + gap * np.exp(-0.5 * reached**2) / (density + 1e-300)
        inside = (low[going] <= step) & (step <= high[going])
        found[going] = np.where(inside, step, (low[going] + high[going]) / 2)
        if not len(going := going[~inside | (np.abs(gap) > _SETTLED)]):
            break
    return side * found
