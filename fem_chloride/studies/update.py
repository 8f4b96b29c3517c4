"""pf(t) after a survey of corroded points: a Beta-binomial update, and a threshold to match."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.case.draws import made_physical
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import with_values
from fem_chloride.constants import YEAR
from fem_chloride.engines.protocol import Array
from fem_chloride.engines.selection import choose
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.parameters.kinds import TIME
from fem_chloride.studies.ensemble import Ensemble
from fem_chloride.studies.options import check_choice, check_count, check_target, read_option
from fem_chloride.studies.origin import recorded
from fem_chloride.studies.presentation import heading, intervals, series, years
from fem_chloride.studies.results import SampledResult, Series
from fem_chloride.studies.survey import Survey
from fem_chloride.studies.threshold import Threshold
from fem_chloride.studies.working import working
from stochastic.inference.proportion import Share
from stochastic.model import Counts, Lives
from stochastic.reliability.curve import FailureCurve, reliability_index
from stochastic.reliability.intervals import CONFIDENCE, interval
from stochastic.sampling import Design
from stochastic.workers import fingerprint

_FEW = 20  # samples on one side of the threshold
_FAR = 3.0  # factor on the threshold
_UNRESOLVED = 0.7  # a mesh is fine enough for contents at the threshold, not far below it


@dataclass(frozen=True, kw_only=True)
class CorrodedShare:
    """A Beta distribution. Its interval is NaN if it is improper."""

    alpha: float
    beta: float
    mean: float
    std: float
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The intervals cover the sampling error before the survey, and the share's posterior after."""

    threshold: float  # its mean
    threshold_interval: tuple[float, float] | None
    pf: Series
    beta: Series
    pf_interval: tuple[tuple[float, float], ...]
    service_life_yr: float | None
    service_life_interval_yr: tuple[float | None, float | None]
    remaining_life_yr: float | None
    curve: dict[str, Series]  # times_yr, pf, pf_lower, pf_upper


@dataclass(frozen=True, kw_only=True)
class UpdateResult(SampledResult):
    command = "update"

    samples: int
    at_yr: float
    inspected: int
    corroded: int
    prior: CorrodedShare
    posterior: CorrodedShare
    chance_of_count: float
    hold: str
    chloride_unit: str
    confidence: float
    target_beta: float
    before: Outlook
    after: Outlook
    findings: dict[str, Any]


@recorded
def update(
    case: Case,
    *,
    at: str,
    inspected: int,
    corroded: int,
    prior_cov: float | None = None,
    prior_std: float | None = None,
    prior_weight: float | None = None,
    allow_improper: bool = False,
    hold: str = "cov",
    samples: int = 16_384,
    seed: int = 0,
    target_beta: float = 1.3,
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> UpdateResult:
    """Move the threshold to fit `corroded` of `inspected` points, found `at` a time like "12 yr".

    The prior share is the case's pf then. The threshold's mean moves, holding its `cov` or its
    `std`, until pf is the posterior mean. The other options are those of `reliability`.
    """
    time = read_option("at", at, TIME)
    if time > case.duration * (1 + 1e-12):
        raise InputError(f"at: {at} is after the case's end; raise its duration")
    time = min(time, case.duration)
    firmness = {"cov": prior_cov, "std": prior_std, "weight": prior_weight}
    survey = Survey.of(inspected, corroded, allow_improper, **firmness)
    check_choice("hold", hold, ("cov", "std"))
    threshold, target_beta = Threshold(case, hold), check_target(target_beta)
    samples, seed = check_count("samples", samples, 64), check_count("seed", seed, 0)
    job = {"command": "update", "engine": choose(case, engine), "seed": seed, "samples": samples}
    job |= {"at": time, "survey": survey, "hold": hold, "target": target_beta}
    with working(
        case, job, threads=threads, progress=progress, checkpoint=checkpoint, comm=comm
    ) as workers:
        ensemble = Ensemble.of(case, engine, workers)
        design = Design("sobol", samples, ensemble.inputs.dimension, seed)
        found = _calibrate(ensemble, design, time, survey, threshold)
        if ensemble.refined and found.factors[0] < _UNRESOLVED:
            ensemble = Ensemble.of(threshold.moved(found.factors[0]), engine, workers)
            found = _calibrate(ensemble, design, time, survey, threshold)
        threshold.moved(found.factors[0])
        # The same samples are solved again, and must not be counted twice.
        ensemble = replace(ensemble, tally=Counter())
        before, after = _curves(ensemble, design, time, threshold, found.factors)
        middle, high, low = map(threshold.mean, found.factors)
        keys = ensemble.heading([*survey.remarks(found.prior.mean), *found.warnings])
        return UpdateResult(
            **heading(case, keys["engine"], keys["discretisation"], keys["warnings"]),
            **ensemble.counts(),
            samples=samples,
            seed=seed,
            at_yr=time / YEAR,
            inspected=survey.inspected,
            corroded=survey.corroded,
            prior=_shown(found.prior),
            posterior=_shown(found.posterior),
            chance_of_count=survey.chance(found.prior.mean),
            hold=hold,
            chloride_unit=threshold.unit,
            confidence=CONFIDENCE,
            target_beta=target_beta,
            before=_outlook(before, case, time, target_beta, threshold.mean(1.0), None),
            after=_outlook(after, case, time, target_beta, middle, (low, high)),
            findings=threshold.findings(found.factors[0]),
        )


@dataclass(frozen=True)
class _Calibration:
    prior: Share
    posterior: Share
    factors: tuple[float, ...]  # for the posterior's mean, lower end and upper end; NaN if none
    warnings: list[str]


def _demands(ensemble: Ensemble, points: Array, lives: Lives) -> Array:
    """[time, sample] on the threshold's own basis. A failed solve counts as corroded."""
    draws = made_physical(ensemble.case, ensemble.inputs.values(points))[0]
    mass = with_values(ensemble.case, draws).mass_of(ensemble.case.steel.threshold.basis)
    return np.nan_to_num(lives.demand.max(axis=1) / mass, nan=np.inf)


def _calibrate(
    ensemble: Ensemble, design: Design, time: float, survey: Survey, threshold: Threshold
) -> _Calibration:
    points, inputs, samples = design.points(), ensemble.inputs, design.samples
    lives = ensemble.model.lives(points, np.array([time]), lifetimes=False)
    demand = _demands(ensemble, points, lives)[0]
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
        return _Calibration(prior, posterior, (1.0, *factors[1:]), [warning])
    if not 1 <= posterior.mean * samples <= samples - 1:
        raise ComputationError(
            f"{samples} samples cannot resolve a corroded share of {posterior.mean:.6g}; raise "
            "--samples"
        )
    if math.isnan(factors[0]):
        ensemble.heading([])  # which says so, if failed solves are the cause
        raise ComputationError(_why_not(posterior.mean, threshold.values(1.0, inputs, points)))
    return _Calibration(
        prior, posterior, tuple(factors), list(_on_result(shares[0], prior, factors[0], samples))
    )


def _why_not(share: float, thresholds: Array) -> str:
    if (negative := float(np.mean(thresholds <= 0))) >= share:
        return (
            f"no threshold gives a corroded share as low as {share:.3g}, because {negative:.2%} of "
            "its distribution is below zero; make steel.threshold lognormal, or give it a min"
        )
    return (
        f"no threshold gives a corroded share of {share:.3g}: the case has far too little or too "
        "much chloride at the steel by then; fit its transport to cores first"
    )


def _on_result(share: float, prior: Share, factor: float, samples: int) -> Iterator[str]:
    if min(share, 1 - share) * samples < _FEW:
        yield f"Fewer than {_FEW} samples decide the new threshold; raise --samples."
    elif prior.weight > 1.001 and min(prior.mean, 1 - prior.mean) * samples < _FEW:
        yield f"Fewer than {_FEW} samples decide the prior; raise --samples."
    if not 1 / _FAR < factor < _FAR:
        yield (
            f"The threshold moves by a factor of {factor:.3g}. It takes up every error of the "
            "case, so check the cover and the transport against cores before relying on it."
        )


def _curves(
    ensemble: Ensemble, design: Design, time: float, threshold: Threshold, moved: tuple[float, ...]
) -> tuple[FailureCurve, FailureCurve]:
    """Before and after, from the same solves: the threshold changes none of them."""
    case, model = ensemble.case, ensemble.model
    grid = np.linspace(0, 1, 101)
    times = np.unique([time, *case.times, *(case.duration * np.append(grid, grid[::2] ** 3))])
    factors = np.nan_to_num([1.0, *moved], nan=1.0)

    def count(points: Array) -> tuple[Counts, Lives]:
        lives = model.evaluate(points, times, False)
        demands = _demands(ensemble, points, lives)
        limits = (threshold.values(factor, ensemble.inputs, points) for factor in factors)
        failed = [(demands >= limit).sum(axis=1) for limit in limits]
        return np.array([*failed, np.isinf(demands).sum(axis=1)]), lives

    name = fingerprint(f"update {threshold.hold} {threshold.case._digest}", times, factors)
    counts, sizes = model.counted(name, count, design), np.array(design.sizes)
    before, after, lower, upper, _ = counts.sum(axis=0) / design.samples
    least = interval(counts[:, 0] - counts[:, -1], sizes)[0]
    # An end of the interval that no threshold reaches leaves pf unbounded on that side.
    return FailureCurve(times, before, least, interval(counts[:, 0], sizes)[1]), FailureCurve(
        times,
        after,
        np.zeros(len(times)) if math.isnan(moved[1]) else lower,
        np.ones(len(times)) if math.isnan(moved[2]) else upper,
    )


def _shown(share: Share) -> CorrodedShare:
    return CorrodedShare(**vars(share), std=share.std, interval=share.interval())


def _outlook(
    curve: FailureCurve,
    case: Case,
    time: float,
    target_beta: float,
    threshold: float,
    ends: tuple[float, float] | None,
) -> Outlook:
    life, earliest, latest = curve.time_to(target_beta)
    own = curve.at(np.array(case.times))
    columns = (curve.times / YEAR, curve.probability, curve.lower, curve.upper)
    return Outlook(
        threshold=threshold,
        threshold_interval=ends,
        pf=series(own.probability),
        beta=series(reliability_index(own.probability)),
        pf_interval=intervals(own.lower, own.upper),
        service_life_yr=years(life),
        service_life_interval_yr=(years(earliest), years(latest)),
        remaining_life_yr=years(max(life - time, 0.0)),
        curve=dict(
            zip(("times_yr", "pf", "pf_lower", "pf_upper"), map(series, columns), strict=True)
        ),
    )
