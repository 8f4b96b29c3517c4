"""pf(t) after a survey of corroded points: by Bayes's rule, or by Gu and Meng's method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.analyses.arguments import recorded
from fem_chloride.analyses.update.bayes import by_bayes
from fem_chloride.analyses.update.beta import by_beta
from fem_chloride.analyses.update.survey import Survey
from fem_chloride.analyses.update.threshold import Threshold
from fem_chloride.case.evidence import Evidence
from fem_chloride.case.limit_states import INITIATION, check_limit_state, corrosion_may_stop
from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.execution import execution
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import InputError
from fem_chloride.parameters.kinds import TIME
from fem_chloride.parameters.options import check_choice, check_count, check_target, read_option
from fem_chloride.results.types import SampledResult
from fem_chloride.results.units import Series, intervals, series, years
from fem_chloride.stages import stage
from stochastic.inference.proportion import Share
from stochastic.reliability.curve import FailureCurve, reliability_index
from stochastic.sampling import CONFIDENCE, Design

_METHODS = {"bayes": by_bayes, "beta": by_beta}
_UNRESOLVED = 0.7  # a mesh is fine enough for contents at the threshold, not far below it


@dataclass(frozen=True, kw_only=True)
class CorrodedShare:
    """`alpha` and `beta` are those of a Beta distribution with its moments."""

    alpha: float
    beta: float
    mean: float
    std: float
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The intervals cover the sampling error before the survey, and the posterior after."""

    threshold: float  # its mean
    threshold_interval: tuple[float, float] | None
    pf: Series
    beta: Series
    pf_interval: tuple[tuple[float, float], ...]
    service_life_yr: float | None
    service_life_interval_yr: tuple[float | None, float | None]
    service_life_credible_yr: tuple[float | None, float | None] | None = None  # that, after
    remaining_life_yr: float | None
    curve: dict[str, Series]  # times_yr, pf, pf_lower, pf_upper


@dataclass(frozen=True, kw_only=True)
class UpdateResult(SampledResult):
    """What `update` returns.

    Attributes:
        method, limit_state, prior_sigma, samples, at_yr, inspected, corroded, hold, chloride_unit,
            confidence, target_beta: As run.
        prior, posterior: The corroded share's `mean`, `std` and `interval`, and the `alpha` and
            `beta` of a Beta with those moments.
        chance_of_count: Of a count this far out, under the prior before any weakening.
        before, after: The mean `threshold` and its `threshold_interval`; `pf`, `beta` and
            `pf_interval`; `service_life_yr`, `service_life_interval_yr`, and `remaining_life_yr`
            from `today`, or else from the survey; and a `curve` of `times_yr`, `pf`, `pf_lower` and
            `pf_upper`. Intervals
            are the sampling error before, and credible intervals after, where
            `service_life_credible_yr` repeats the life's. An end that the samples cannot resolve is
            None for the threshold, and 0 or 1 for pf.
        findings: `steel.threshold`, its correlations and `posterior`. On the command line, also
            those given with `--using`, as the threshold holds only with them.
    """

    command = "update"

    method: str = "beta"
    limit_state: str = INITIATION
    prior_sigma: float | None = None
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

    def _found_from(self) -> Evidence:
        found = (
            "corrosion" if self.limit_state == INITIATION else self.limit_state.replace("-", " ")
        )
        return Evidence(
            f"a survey after {self.at_yr:.3g} years that found {found} at {self.corroded:,} of "
            f"{self.inspected:,} points"
        )


@recorded
def update(
    case: Case,
    *,
    inspected: int,
    corroded: int,
    at: str | None = None,
    limit_state: str = "initiation",
    method: str | None = None,
    prior_sigma: float | None = None,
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
    """Correct the threshold by a survey's count of corroded points.

    Args:
        at: The time of the survey from first exposure, like `"12 yr"`. By default, `today`.
        inspected, corroded: The count.
        limit_state: What the survey counts, and so what pf and the lives refer to. For
            delamination give `cracking`.
        method: `bayes`; or `beta`, which any of the options from `prior_cov` to `hold` selects too.
        prior_sigma: For `bayes`, σ of the logarithm of the factor on the threshold: from 0.01 to 2,
            and 0.5 by default.
        prior_cov, prior_std, prior_weight: One of them replaces the default prior on the corroded
            share, and is never weakened. The weight is α + β, in points.
        allow_improper: Accept a spread that no Beta distribution has.
        hold: `cov` scales the whole threshold, with its `min` and `max`. `std` keeps its standard
            deviation, and takes no `min` or `max`.
        samples: Scrambled Sobol points, all held in memory. Each is solved once, or twice by
            `beta`. On finite elements that is repeated if the threshold falls by over 30 %.
        case, target_beta, seed, engine, threads, checkpoint, progress, comm: As in `reliability`.

    Returns:
        pf and the service life before and after, and findings for `Case.changed`.
    """
    time = case.today if at is None else read_option("at", at, TIME)
    if not time or time < case.begins:
        raise InputError('at: give the time of the survey, like "12 yr", and none before a profile')
    check_limit_state(case, limit_state)
    if limit_state != INITIATION and corrosion_may_stop(case):
        raise InputError(
            f"limit state: {limit_state} cannot be updated where a repair stops corrosion; update "
            "the case without that repair, and give its findings to this one with --using"
        )
    if time > case.duration * (1 + 1e-12):
        raise InputError(f"at: {at} is after the case's end; raise its duration")
    time = min(time, case.duration)
    firmness = {"cov": prior_cov, "std": prior_std, "weight": prior_weight}
    survey = Survey.of(time, inspected, corroded, prior_sigma, allow_improper, **firmness)
    check_choice("hold", hold, ("cov", "std"))
    method = _method(
        case, method, prior_sigma, bool(survey.firmness or allow_improper or hold != "cov")
    )
    threshold, target_beta = Threshold(case, hold), check_target(target_beta)
    samples, seed = check_count("samples", samples, 64), check_count("seed", seed, 0)
    job = {"command": "update", "engine": choose(case, engine), "seed": seed, "samples": samples}
    job |= {"survey": survey, "by": method, "hold": hold, "target": target_beta}
    job |= {} if limit_state == INITIATION else {"limit_state": limit_state}
    grid = np.linspace(0, 1, 101)
    times = np.unique([time, *case.times, *(case.duration * np.append(grid, grid[::2] ** 3))])
    with execution(
        case, job, threads=threads, progress=progress, checkpoint=checkpoint, comm=comm
    ) as workers:

        def built(own: Case) -> Ensemble:
            ensemble = Ensemble.of(own, engine, workers, limit_state=limit_state)
            return replace(ensemble, by_content=True)

        ensemble = built(case)
        design = Design("sobol", samples, ensemble.inputs.dimension, seed)
        updated = stage("updating the threshold")(_METHODS[method])
        found = updated(ensemble, design, times, survey, threshold)
        moved = threshold.moved(found.factors[0])
        if ensemble.refined and found.factors[0] < _UNRESOLVED:
            ensemble = built(moved).with_case(case)
            found = updated(ensemble, design, times, survey, threshold)
        middle, high, low = map(threshold.mean, found.factors)
        return UpdateResult(
            **ensemble.heading(found.warnings),
            **ensemble.counts(),
            method=method,
            limit_state=limit_state,
            prior_sigma=survey.sigma if method == "bayes" and not _has_scale(case) else None,
            samples=samples,
            seed=seed,
            at_yr=time / YEAR,
            inspected=survey.inspected,
            corroded=survey.corroded,
            prior=_shown(found.prior),
            posterior=_shown(found.posterior),
            chance_of_count=found.chance,
            hold=hold,
            chloride_unit=threshold.unit,
            confidence=CONFIDENCE,
            target_beta=target_beta,
            before=_outlook(found.before, case, time, target_beta, threshold.mean(1.0), None),
            after=_outlook(found.after, case, time, target_beta, middle, (low, high)),
            findings=found.findings,
        )


def _method(case: Case, given: str | None, sigma: float | None, has_beta_options: bool) -> str:
    method = given or ("beta" if has_beta_options else "bayes")
    check_choice("method", method, _METHODS)
    if method == "bayes" and has_beta_options:
        raise InputError(
            "method: bayes takes no prior_cov, prior_std, prior_weight, allow_improper or hold; "
            "leave them out, or give the method beta"
        )
    if sigma is not None and method == "beta":
        raise InputError("prior_sigma: is for the method bayes, and the other options for beta")
    if sigma is not None and _has_scale(case):
        raise InputError("prior_sigma: an earlier survey's posterior is the prior; leave it out")
    return method


def _has_scale(case: Case) -> bool:
    return case.posterior is not None and case.posterior.threshold_scale is not None


def _shown(share: Share) -> CorrodedShare:
    return CorrodedShare(
        alpha=share.alpha,
        beta=share.beta,
        mean=share.mean,
        std=share.std,
        interval=share.interval(),
    )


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
        service_life_credible_yr=ends and (years(earliest), years(latest)),
        remaining_life_yr=years(max(life - (time if case.today is None else case.today), 0.0)),
        curve=dict(
            zip(("times_yr", "pf", "pf_lower", "pf_upper"), map(series, columns), strict=True)
        ),
    )
