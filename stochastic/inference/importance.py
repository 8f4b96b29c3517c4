"""Weighted draws from a density in a few dimensions, by adaptive multiple importance sampling."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from stochastic.arrays import Array
from stochastic.sampling import normal_scores

# From points [draw, dimension]: the logarithm of the density, and what to keep [draw, ...].
type Target = Callable[[Array], tuple[Array, Array]]

MOST_PARETO_SHAPE = 0.7  # with a heavier tail of weights, no practical number of draws will do

_FREEDOM = 6  # of the proposals, whose tails must be heavier than the target's
_MOST_BATCHES = 40


@dataclass(frozen=True)
class Weighted:
    kept: Array  # [draw, ...]
    weights: Array  # sum to one

    @property
    def effective(self) -> float:
        """As many independent draws would be as precise."""
        return _effective(self.weights)

    def pareto_shape(self) -> float:
        """Of the largest weights. Below 0.5 they have a finite variance."""
        count = int(min(len(self.weights) / 5, 3 * np.sqrt(len(self.weights))))
        largest = np.sort(self.weights)[-count - 1 :]
        excess = largest[1:] - largest[0]
        return float(stats.genpareto.fit(excess / excess.mean(), 0.1, floc=0, scale=1)[0])

    def quantiles(self, values: Array, probabilities: Any) -> Array:
        return np.quantile(values, probabilities, weights=self.weights, method="inverted_cdf")


def sample(
    target: Target, centre: Array, covariance: Array, enough: int, rng: np.random.Generator
) -> Weighted:
    """Draw batches until `enough` are effective, each from a Student's t fitted to those before.

    All are weighed against the mixture of the proposals, so an early poor one does no harm.
    """
    size, dimension = int(np.clip(2 ** np.ceil(np.log2(enough)), 256, 1024)), len(centre)
    sobol = stats.qmc.Sobol(dimension + 1, rng=rng)
    proposals, batches = [], []
    for _ in range(_MOST_BATCHES * max(1, enough // size)):
        proposals.append(stats.multivariate_t(centre, covariance, df=_FREEDOM))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            cube = sobol.random(size)
        stretch = np.sqrt(_FREEDOM / stats.chi2.isf(cube[:, :1], _FREEDOM))
        drawn = centre + stretch * normal_scores(cube[:, 1:]) @ np.linalg.cholesky(covariance).T
        batches.append((drawn, *target(drawn)))
        points, density, kept = map(np.concatenate, zip(*batches, strict=True))
        ratio = density - special.logsumexp([each.logpdf(points) for each in proposals], axis=0)
        draws = Weighted(kept, special.softmax(ratio))
        if draws.effective >= enough and draws.pareto_shape() < MOST_PARETO_SHAPE:
            break
        centre, covariance = _moments(points, ratio)
    return draws


def _effective(weights: Array) -> float:
    return float(1 / (weights @ weights))


def _moments(points: Array, log_weights: Array) -> tuple[Array, Array]:
    """Weights too uneven to give a covariance are flattened until they do."""
    while _effective(weights := special.softmax(log_weights)) < 5 * points.shape[1]:
        log_weights = 0.8 * log_weights
    return weights @ points, np.cov(points.T, aweights=weights)
