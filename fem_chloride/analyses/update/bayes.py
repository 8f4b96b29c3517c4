"""A survey's count by Bayes's rule, with a lognormal prior on a factor on the threshold.

A posterior that the case already holds is updated with it, since all points share its draw.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from fem_chloride.analyses.update.survey import Survey, Updated, on_threshold, why_not
from fem_chloride.analyses.update.threshold import KEY, Threshold
from fem_chloride.arrays import Array
from fem_chloride.ensemble.credible import on_reweighting
from fem_chloride.ensemble.inputs import posterior_findings
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import ComputationError
from stochastic.inference.mixture import systematic
from stochastic.inference.posterior import DRAWS, Posterior
from stochastic.inference.proportion import Share
from stochastic.reliability.credible import Predictive, central
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.intervals import interval
from stochastic.sampling import Design

_REACH, _GRID = 9.0, 3601  # in deviations of the prior, and the points across that
_CANDIDATES = 20_000
_UNLIKELY = 0.01


def by_bayes(
    ensemble: Ensemble, design: Design, times: Array, survey: Survey, threshold: Threshold
) -> Updated:
    points = design.points()
    sample = Predictive.of(ensemble.model, points, times)
    earlier = ensemble.inputs.posterior or Posterior.certain()
    grid, prior = _prior(earlier, survey.sigma)
    shares = sample.shares(survey.time, grid)
    clear = survey.inspected - survey.corroded
    with np.errstate(divide="ignore"):
        logs = prior + special.xlogy(survey.corroded, shares) + special.xlog1py(clear, -shares)
    ends = logs[:, [*range(_GRID // 50), *range(-_GRID // 50, 0)]]
    if not ends.max() < logs.max() - 5:
        ensemble.heading([])  # which says so, if failed solves are the cause
        share = survey.corroded / survey.inspected
        raise ComputationError(why_not(share, threshold.values(1.0, ensemble.inputs, points)))
    before, after = special.softmax(prior), special.softmax(logs)
    posterior = _drawn(earlier, grid, after)
    factor = float(after.sum(axis=0) @ np.exp(grid))
    low, high = np.exp(central(grid, after.sum(axis=0)))
    chance, found = _chance(survey, shares, before), _share(shares, after)
    handed = posterior.with_scales(KEY, posterior.log_scales - math.log(factor))
    return Updated(
        prior=_share(shares, before),
        posterior=found,
        chance=chance,
        before=_counted(sample, design),
        after=sample.band(posterior),
        factors=(factor, high, low),
        findings=threshold.findings(factor, random=True) | posterior_findings(handed),
        warnings=[
            *_on_count(survey, sample, chance),
            *on_threshold(found.mean, factor, design.samples),
            *on_reweighting(sample),
        ],
    )


def _prior(earlier: Posterior, sigma: float) -> tuple[Array, Array]:
    """A grid of the factor's logarithm, and the log-density [earlier draw, grid]."""
    own = earlier.mixture
    spread = math.sqrt(own.covariance[0, -1, -1]) if earlier.scaled else sigma
    centres = earlier.log_scales
    grid = np.linspace(centres.min() - _REACH * spread, centres.max() + _REACH * spread, _GRID)
    return grid, np.log(own.weights)[:, None] - 0.5 * ((grid - centres[:, None]) / spread) ** 2


def _drawn(earlier: Posterior, grid: Array, probability: Array) -> Posterior:
    """From the probability of each [earlier draw, point of the grid]."""
    draw, point = np.divmod(systematic(probability.ravel(), _CANDIDATES), len(grid))
    mixture = earlier.populations.components(draw, np.ones(_CANDIDATES))
    many = Posterior(earlier.names, mixture).with_scales(KEY, grid[point])
    return replace(many, mixture=many.mixture.thinned(DRAWS))


def _share(shares: Array, probability: Array) -> Share:
    """With the Beta distribution's parameters that match its moments."""
    mean = float((probability * shares).sum())
    std = math.sqrt(float((probability * (shares - mean) ** 2).sum()))
    low, high = central(shares.ravel(), probability.ravel()).tolist()
    return replace(Share.spread(mean, max(std, 1e-12)), ends=(low, high))


def _chance(survey: Survey, shares: Array, prior: Array) -> float:
    """Of a count this far out or further, on the side that it lies on."""
    shares, weights = shares[:, ::8].ravel(), prior[:, ::8].ravel() / prior[:, ::8].sum()
    fewer = weights @ special.bdtr(survey.corroded, survey.inspected, shares)
    more = weights @ special.bdtrc(survey.corroded - 1, survey.inspected, shares)
    return float(min(fewer, more))


def _counted(sample: Predictive, design: Design) -> FailureCurve:
    replicates = np.split(sample.usage >= 1, np.cumsum(design.sizes)[:-1], axis=1)
    counts = np.array([each.sum(axis=1) for each in replicates])
    ends = interval(counts, np.array(design.sizes))
    return FailureCurve(sample.times, counts.sum(axis=0) / design.samples, *ends)


def _on_count(survey: Survey, sample: Predictive, chance: float) -> Iterator[str]:
    if chance < _UNLIKELY:
        expected = (sample.usage[np.searchsorted(sample.times, survey.time)] >= 1).mean()
        yield (
            f"The survey contradicts the case, which expects {expected * survey.inspected:.2g} of "
            f"{survey.inspected} points to corrode, not {survey.corroded}. The prior still holds "
            "the threshold back; raise --prior-sigma, or identify the transport from cores first."
        )
