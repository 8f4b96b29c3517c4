"""The failure curve of each draw of a posterior, from one sample of the posterior predictive.

Importance weights turn that sample into one of each draw's population, and a draw's scale only
moves the capacity. So no draw needs a run of its own.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import special

from stochastic.arrays import Array
from stochastic.inference.mixture import Mixture
from stochastic.inference.posterior import Posterior
from stochastic.model import Model
from stochastic.reliability.curve import FailureCurve
from stochastic.sampling import CONFIDENCE


@dataclass(frozen=True)
class Predictive:
    """A sample of a model. If its posterior scales a variable, that one must be the capacity."""

    times: Array
    usage: Array  # [time, sample]: the demand over the capacity; infinite where not computed
    scales: Array  # [sample]: the factor in that capacity
    scores: Array  # [variable of the posterior, sample]
    drawn_from: Mixture

    @classmethod
    def of(cls, model: Model, points: Array, times: Array) -> "Predictive":
        posterior = model.inputs.posterior or Posterior.certain()
        outcomes = model.outcomes(points, times, lifetimes=False)
        with np.errstate(all="ignore"):
            usage = np.where(
                outcomes.capacity > 0, outcomes.demand.max(axis=1) / outcomes.capacity, np.inf
            )
        usage[np.isnan(usage)] = np.inf
        scores, scales = model.inputs.scores_and_scales(points)
        own = scores[[model.inputs.axes[name][0] for name in posterior.names]]
        return cls(times, usage, scales, own, posterior.populations)

    def weights(self, populations: Mixture, draw: int) -> Array:
        """Of the samples, for them to stand for one population."""
        return special.softmax(populations.log_density(draw, self.scores) - self._log_density)

    def shares(self, time: float, log_scales: Array) -> Array:
        """[population that it was drawn from, scale]: the share that has failed by one time."""
        usage = self.usage[np.searchsorted(self.times, time)] * self.scales
        order = np.argsort(-usage)
        failed = np.searchsorted(-usage[order], -np.exp(log_scales), side="right")
        weights = (self.weights(self.drawn_from, k) for k in range(len(self.drawn_from.weights)))
        return np.minimum([np.append(0, np.cumsum(own[order]))[failed] for own in weights], 1.0)

    def curves(self, posterior: Posterior) -> Array:
        """[draw, time]: the probability of failure."""
        usage, populations = self.usage * self.scales, posterior.populations
        found, first, last_scale = [], np.empty(0, dtype=int), np.nan
        for draw, scale in enumerate(np.exp(posterior.log_scales)):
            if scale != last_scale:
                first, last_scale = np.count_nonzero(usage < scale, axis=0), scale
            by_time = np.bincount(first, self.weights(populations, draw), len(self.times) + 1)
            found.append(np.cumsum(by_time[:-1]))
        return np.minimum(found, 1.0)

    def band(self, posterior: Posterior, confidence: float = CONFIDENCE) -> FailureCurve:
        """The posterior's mean curve, between the ends of its equal-tailed credible interval."""
        curves, weights = self.curves(posterior), posterior.mixture.weights
        return FailureCurve(self.times, weights @ curves, *central(curves, weights, confidence))

    def effective_samples(self) -> float:
        """What the sample is worth for a typical population."""
        count = len(self.drawn_from.weights)
        some = (self.weights(self.drawn_from, k) for k in range(0, count, count // 32 + 1))
        return float(np.median([1 / (weights @ weights) for weights in some]))

    @cached_property
    def _log_density(self) -> Array:
        own = self.drawn_from
        terms = (np.log(w) + own.log_density(k, self.scores) for k, w in enumerate(own.weights))
        return reduce(np.logaddexp, terms)


def central(values: Array, weights: Array, confidence: float = CONFIDENCE) -> Array:
    """The two ends of the equal-tailed interval of weighted values [draw, ...]."""
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    return np.quantile(values, tails, axis=0, weights=weights, method="inverted_cdf")
