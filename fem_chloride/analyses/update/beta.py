"""A survey's count by Gu and Meng's method: a Beta-binomial share, and a threshold to match."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from fem_chloride.analyses.update.survey import FEW, Survey, Updated, on_threshold, why_not
from fem_chloride.analyses.update.threshold import Threshold
from fem_chloride.arrays import Array
from fem_chloride.case.draws import made_physical
from fem_chloride.case.walk import with_values
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import ComputationError
from stochastic.inference.proportion import Share
from stochastic.model import Counts, Outcomes
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.intervals import interval
from stochastic.sampling import Design
from stochastic.workers import fingerprint


def by_beta(
    ensemble: Ensemble, design: Design, times: Array, survey: Survey, threshold: Threshold
) -> Updated:
    # The same samples are solved again for the curves, and must not be counted twice.
    first = replace(ensemble, tally=Counter())
    prior, posterior, factors, warnings = _calibrate(first, design, survey, threshold)
    before, after = _curves(ensemble, design, times, threshold, factors)
    return Updated(
        prior=prior,
        posterior=posterior,
        chance=survey.chance(prior.mean),
        before=before,
        after=after,
        factors=factors,
        findings=threshold.findings(factors[0]),
        warnings=[*survey.remarks(prior.mean), *warnings],
    )


def _demands(ensemble: Ensemble, points: Array, outcomes: Outcomes) -> Array:
    """[time, sample] on the threshold's own basis. A failed solve counts as corroded."""
    draws = made_physical(ensemble.case, ensemble.inputs.values(points))[0]
    mass = with_values(ensemble.case, draws).mass_of(ensemble.case.steel.threshold.basis)
    return np.nan_to_num(outcomes.demand.max(axis=1) / mass, nan=np.inf)


def _calibrate(
    ensemble: Ensemble, design: Design, survey: Survey, threshold: Threshold
) -> tuple[Share, Share, tuple[float, ...], list[str]]:
    """The prior, the posterior, the factors on the threshold, and warnings."""
    points, inputs, samples = design.points(), ensemble.inputs, design.samples
    outcomes = ensemble.model.outcomes(points, np.array([survey.time]), lifetimes=False)
    demand = _demands(ensemble, points, outcomes)[0]
    count = int((demand >= threshold.values(1.0, inputs, points)).sum())
    # Half a sample stands in for a pf that these samples cannot tell from 0 or 1.
    prior = survey.prior(min(max(count, 0.5), samples - 0.5) / samples)
    posterior = survey.posterior(prior)
    shares = (posterior.mean, *posterior.interval())
    factors = [
        threshold.factor_for(share, demand, inputs, points)
        if 1 <= share * samples <= samples - 1
        else math.nan
        for share in shares
    ]
    foreseen = (count, survey.corroded) in ((0, 0), (samples, survey.inspected))
    if foreseen or abs(posterior.mean * samples - count) < 0.5:
        warning = "The survey found what the case foresaw, so the threshold stays as it is."
        return prior, posterior, (1.0, *factors[1:]), [warning]
    if not 1 <= posterior.mean * samples <= samples - 1:
        raise ComputationError(
            f"{samples} samples cannot resolve a corroded share of {posterior.mean:.6g}; raise "
            "--samples"
        )
    if math.isnan(factors[0]):
        ensemble.heading([])  # which says so, if failed solves are the cause
        raise ComputationError(why_not(posterior.mean, threshold.values(1.0, inputs, points)))
    warnings = list(on_threshold(posterior.mean, factors[0], samples))
    if prior.weight > 1.001 and min(prior.mean, 1 - prior.mean) * samples < FEW:
        warnings.append(f"Fewer than {FEW} samples decide the prior; raise --samples.")
    return prior, posterior, tuple(factors), warnings


def _curves(
    ensemble: Ensemble, design: Design, times: Array, threshold: Threshold, moved: tuple[float, ...]
) -> tuple[FailureCurve, FailureCurve]:
    """Before and after, from the same solves: the threshold changes none of them."""
    model = ensemble.model
    factors = np.nan_to_num([1.0, *moved], nan=1.0)

    def count(points: Array) -> tuple[Counts, Outcomes]:
        outcomes = model.evaluate(points, times, False)
        demands = _demands(ensemble, points, outcomes)
        limits = (threshold.values(factor, ensemble.inputs, points) for factor in factors)
        failed = [(demands >= limit).sum(axis=1) for limit in limits]
        return np.array([*failed, np.isinf(demands).sum(axis=1)]), outcomes

    name = fingerprint(f"update {threshold.hold} {threshold.case._digest}", times, factors)
    counts, sizes = model.counted(name, count, design)[0], np.array(design.sizes)
    before, after, lower, upper, _ = counts.sum(axis=0) / design.samples
    least = interval(counts[:, 0] - counts[:, -1], sizes)[0]
    # An end of the interval that no threshold reaches leaves pf unbounded on that side.
    return FailureCurve(times, before, least, interval(counts[:, 0], sizes)[1]), FailureCurve(
        times,
        after,
        np.zeros(len(times)) if math.isnan(moved[1]) else lower,
        np.ones(len(times)) if math.isnan(moved[2]) else upper,
    )
