"""The probability that corrosion has started, over time, and the service life."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.analyses.arguments import recorded
from fem_chloride.case.draws import made_physical
from fem_chloride.case.limit_states import INITIATION, corrosion_may_stop
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.case.walk import at_means, random_variables, with_values
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.credible import Credible
from fem_chloride.ensemble.draws import KeptSamples
from fem_chloride.ensemble.estimators import Estimate, Estimator, samples_for, yearly
from fem_chloride.ensemble.execution import execution
from fem_chloride.ensemble.later_states import LaterStates
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.ensemble.places import PierLife, on_probes, solved_at_means
from fem_chloride.parameters.options import check_target
from fem_chloride.results.arrays import Draws
from fem_chloride.results.presentation import remaining_life, repair_keys, run_result
from fem_chloride.results.types import RunResult, SampledResult
from fem_chloride.results.units import Intervals, Series, intervals, series, years
from fem_chloride.stages import stage
from stochastic.pairing import Pairing
from stochastic.reliability import APPROXIMATE
from stochastic.reliability.curve import FailureCurve, reliability_index
from stochastic.reliability.design_points import beta_error
from stochastic.reliability.history import History
from stochastic.sampling import CONFIDENCE

_BETA_TOLERANCE = 0.02
_LEAST_EXPLAINED, _NEGLIGIBLE = 0.95, 1e-3


@dataclass(frozen=True, kw_only=True)
class Curve:
    times_yr: Series
    pf: Series
    beta: Series
    pf_interval: Intervals
    pf_credible: Intervals | None = None


@dataclass(frozen=True, kw_only=True)
class LimitState:
    service_life_yr: float | None
    curve: Curve


@dataclass(frozen=True, kw_only=True)
class DesignPoint:
    """The likeliest inputs with which a bar corrodes by a time."""

    bar: str
    beta: float
    beta_error: float | None  # from the discretisation, estimated
    values: dict[str, float]  # by key, in the result's `units`
    importance: dict[str, float]  # by key; they add up to one


@dataclass(frozen=True, kw_only=True)
class Multifidelity:
    cheap_engine: str
    mispredicted: tuple[int, ...]
    equivalent_samples: Series


@dataclass(frozen=True, kw_only=True)
class Surrogate:
    """At each output time, with each solve left out of the fit in turn."""

    degree: int
    terms: int
    q2: Series
    error: Series
    mispredicted: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class ReliabilityResult(SampledResult):
    """What `reliability` returns. A time after the duration is None.

    Attributes:
        limit_state: What pf and the service life refer to.
        method, samples, solves, target_beta, confidence: As run; None where the method has no use
            for one.
        pf, beta, pf_interval: At the output times. β is infinite where pf is 0 or 1. The interval
            is the sampling error, and NaN from `form` and `sorm`.
        service_life_yr, service_life_interval_yr: When β falls to the target.
        remaining_life_yr: The service life less `today`, or zero if it has ended.
        life_after_repair_yr: Where a material replaces the concrete at the steel: the service life
            without the damage that this mends. It is infinite if it is after the duration.
        service_life_credible_yr, pf_credible: 95 % credible intervals, from the posterior that
            `identify` or `update` left in the case. None without one.
        propagation_yr, first_repair_yr: The mean of `steel.propagation`, and when β falls to the
            target for the time of initiation plus that.
        limit_states: With `[corrosion]` or a random propagation, each limit state's `curve` and
            `service_life_yr`. Methods that keep no samples take a Sobol sample for these.
        curve: `times_yr` and the keys of pf, year by year, or at 100 times in a case under ten
            years. `form` and `sorm` give the times that they solved, and `multifidelity`,
            `multilevel` and `surrogate` about 60.
        beta_form, beta_breitung: From `form`, `sorm` and `importance`; the second from `sorm`
            alone, whose `beta` is Tvedt's.
        design_points: For each output time, from the likeliest: its `bar`, `beta` and `beta_error`,
            the variables' `values`, and each input's `importance`.
        units: Of those values, as they were written.
        multifidelity: Of that method and of `multilevel`: the `cheap_engine`; and by output time
            the solves that were `mispredicted`, and the `equivalent_samples` of plain Monte Carlo.
        surrogate: Its `degree` and `terms`; and by output time the cross-validated `q2`, `error`
            and `mispredicted`.
        pier: For a pier with a cover, from `mc`, `lhs` and `sobol`: at each of its `heights_mm`,
            the `service_life_yr` until corrosion starts there, and the share of the samples in
            which it is the `first_to_corrode`.
    """

    command = "reliability"

    method: str
    limit_state: str
    samples: int | None
    solves: int | None
    pf: Series
    beta: Series
    pf_interval: Intervals
    confidence: float
    target_beta: float
    service_life_yr: float | None
    service_life_interval_yr: tuple[float | None, float | None]
    remaining_life_yr: float | None = None
    life_after_repair_yr: float | None = None
    service_life_credible_yr: tuple[float | None, float | None] | None = None
    pf_credible: Intervals | None = None
    propagation_yr: float | None
    first_repair_yr: float | None
    curve: Curve
    limit_states: dict[str, LimitState] = field(default_factory=dict, repr=False)
    beta_form: Series | None = None
    beta_breitung: Series | None = None
    design_points: tuple[tuple[DesignPoint, ...], ...] | None = None
    units: dict[str, str] | None = None
    multifidelity: Multifidelity | None = None
    surrogate: Surrogate | None = None
    pier: PierLife | None = None
    _at_means: RunResult | None = field(repr=False, compare=False)
    _samples: KeptSamples | None = field(default=None, repr=False, compare=False)

    @cached_property
    def draws(self) -> Draws | None:
        """Each sample's inputs and initiation time, as `Draws`.

        They come from `mc`, `lhs` and `sobol` with up to 1,000,000 samples. Otherwise it is None.
        """
        return self._samples.draws() if self._samples else None


@recorded
def reliability(
    case: Case,
    *,
    method: str = "mc",
    samples: int | None = None,
    solves: int = 200,
    seed: int = 0,
    target_beta: float = 1.3,
    limit_state: str = "initiation",
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> ReliabilityResult:
    """Estimate the probability that corrosion has started, through time, and the service life.

    Args:
        case: A `Case`, the name of its file, or a dict of its tables.
        method: `mc`, `lhs`, `sobol`, `form`, `sorm`, `importance`, `subset`, `multifidelity`,
            `multilevel` or `surrogate`.
        samples: By default 10,000. Where each is slow, as when a salty face wets and dries, `mc`,
            `lhs`, `sobol` and `multilevel` draw 1,024, with a warning.
        solves: For `multifidelity`, `multilevel` and `surrogate`, how many full simulations.
        seed: One seed gives the same samples on each engine, and the same numbers on any count of
            ranks or threads.
        target_beta: The reliability index that ends the service life.
        limit_state: `initiation`; with `[corrosion]`, `cracking` or `section-loss`; or `repair`,
            which is `steel.propagation` after initiation.
        engine: `auto`, `erfc`, `batch` or `dolfinx`.
        threads: At most, for each rank. By default, the ranks on a host split its cores.
        checkpoint: A folder to keep finished work in, and to resume from.
        progress: Is told the fraction done of each batch of samples.
        comm: The MPI ranks that share the samples; all, by default. Each must make the same call,
            and gets the result.

    Returns:
        pf and β through time, and the service life in years.
    """
    samples, on_samples = samples_for(method, samples, [case])
    estimator, target = (
        Estimator.checked(method, samples, seed, solves, limit_state),
        check_target(target_beta),
    )
    running = {"threads": threads, "progress": progress, "checkpoint": checkpoint, "comm": comm}
    return estimated(case, estimator, target, engine, running, on_samples)


def estimated(
    case: Case,
    estimator: Estimator,
    target: float,
    engine: str,
    running: dict[str, Any],
    on_samples: Sequence[str] = (),
    pairing: Pairing | None = None,
) -> ReliabilityResult:
    """From options that have been checked. `running` holds those of `execution`."""
    method = estimator.method
    job = {"command": "reliability", "engine": choose(case, engine), "target": target}
    with execution(case, job | vars(estimator), **running) as workers:
        ensemble = estimator.ensemble(case, engine, workers)
        estimate = estimator.estimate(ensemble, target, pairing)
        extras = dict(_extras(ensemble, estimate))
        mean_life = workers.ranks.collectively(partial(_at_means, ensemble))
        with stage("finding the credible band"):
            credible = Credible.of(ensemble, method, estimator.samples, estimator.seed)
        if credible.band:
            extras["service_life_credible_yr"] = tuple(
                map(years, credible.band.time_to(target)[1:])
            )
        later = LaterStates.of(ensemble, estimate, estimator.seed)
        warnings = [
            *on_samples,
            *estimate.warnings,
            *_on_extras(case, extras, estimate),
            *credible.warnings,
            *later.warnings,
        ]
        warnings += credible.on_approximation(estimate.curve) if method in APPROXIMATE else ()
        if estimate.samples:
            warnings += workers.ranks.collectively(lambda: list(on_probes(ensemble, mean_life)))
        if mean_life is None:
            warnings.append("The case could not be solved at its means, so it has no profiles.")
        mended = later.after_repair
        life, earliest, latest = map(years, estimate.service_life)
        at_outputs = vars(_shown(estimate.curve.at(np.array(case.times)), credible))
        return ReliabilityResult(
            **ensemble.heading(warnings) | at_outputs,
            **ensemble.counts(),
            **estimator.options(),
            **extras,
            confidence=CONFIDENCE,
            target_beta=target,
            service_life_yr=life,
            service_life_interval_yr=(earliest, latest),
            remaining_life_yr=remaining_life(case, estimate.service_life[0]),
            life_after_repair_yr=float(mended.time_to(target)[0]) / YEAR if mended else None,
            **_first_repair(ensemble, estimate, later, target),
            limit_states={
                state: LimitState(
                    service_life_yr=years(own.time_to(target)[0]),
                    curve=_shown(own.at(yearly(case.duration)), Credible(None)),
                )
                for state, own in later.curves.items()
            },
            curve=_shown(estimate.curve.at(estimate.shown), credible),
            pier=PierLife.of(estimate.samples, target),
            _at_means=mean_life,
            _samples=estimate.samples,
        )


def _first_repair(
    ensemble: Ensemble, estimate: Estimate, later: LaterStates, target: float
) -> dict[str, Any]:
    case, state = ensemble.case, ensemble.limit_state
    lives = {name: own.time_to(target)[0] for name, own in later.curves.items()}
    lives[state] = estimate.service_life[0]
    keys = repair_keys(case, lives.get(INITIATION, np.nan))
    if (
        state == "repair"
        or "steel.propagation" in ensemble.inputs.variables
        or corrosion_may_stop(case)
    ):
        return keys | {"first_repair_yr": years(lives.get("repair", np.nan))}
    return keys


def _extras(ensemble: Ensemble, estimate: Estimate) -> Iterator[tuple[str, Any]]:
    times = ensemble.case.times
    at = np.searchsorted(estimate.curve.times, times)
    if history := estimate.history:
        found = [history.at(time) for time in times]
        yield "beta_form", series(each.form for each in found)
        if found[0].breitung is not None:
            yield "beta_breitung", tuple(each.breitung for each in found)
        coarser = ensemble.coarser()
        yield "design_points", tuple(tuple(_points(ensemble, coarser, history, t)) for t in times)
        yield "units", {key: each.unit for key, each in random_variables(ensemble.case).items()}
    if estimate.correction:
        cheap_engine, correction = estimate.correction
        wrong, worth = tuple(correction.mispredicted[at].tolist()), correction.worth[at].round()
        yield (
            "multifidelity",
            Multifidelity(
                cheap_engine=cheap_engine, mispredicted=wrong, equivalent_samples=series(worth)
            ),
        )
    if fit := estimate.surrogate:
        yield (
            "surrogate",
            Surrogate(
                degree=fit.degree,
                terms=fit.terms,
                q2=series(fit.explained[at]),
                error=series(fit.error[at]),
                mispredicted=tuple(fit.mispredicted[at].tolist()),
            ),
        )


def _points(
    ensemble: Ensemble, coarser: Ensemble | None, history: History, time: float
) -> Iterator[DesignPoint]:
    case, inputs = ensemble.case, ensemble.inputs
    bars, variables = list(steel_points(at_means(case))), random_variables(case)
    for found in history.at(time).points:
        values = made_physical(case, inputs.values(found.point[None]))[0] if variables else {}
        yield DesignPoint(
            bar=bars[found.component],
            beta=found.beta,
            beta_error=beta_error(coarser.model, time, found) if coarser else None,
            values={key: variables[key].in_own_unit(each.item()) for key, each in values.items()},
            importance=inputs.importance(found.direction),
        )


def _on_extras(case: Case, extras: dict[str, Any], estimate: Estimate) -> Iterator[str]:
    for time, points in zip(case.times, extras.get("design_points", ()), strict=False):
        if points and (points[0].beta_error or 0) > _BETA_TOLERANCE:
            yield (
                f"At {time / YEAR:.4g} years the discretisation error in β is about "
                f"{points[0].beta_error:.2g}. Lower numerics.tolerance to bring it down."
            )
    # Where pf is next to nothing, no solve is near the limit, and the interval says so.
    matters = estimate.curve.at(np.array(case.times)).probability > _NEGLIGIBLE
    fit = extras.get("surrogate")
    if fit and (least := np.min(fit.q2, where=matters, initial=1.0)) < _LEAST_EXPLAINED:
        yield (
            f"The surrogate explains only {max(least, 0):.0%} of the variance in solves "
            "that it was not fitted to. Raise solves, or use multifidelity, which has no bias."
        )


@stage("solving at the means")
def _at_means(ensemble: Ensemble) -> RunResult | None:
    """For the plots of profiles and fields, which must not cost the user the probabilities."""
    if (solution := solved_at_means(ensemble)) is None:
        return None
    means = {key: variable.mean for key, variable in ensemble.inputs.variables.items()}
    return run_result(with_values(ensemble.case, means), ensemble.engine_name, solution, None, ())


def _shown(curve: FailureCurve, credible: Credible) -> Curve:
    band = credible.at(curve.times)
    return Curve(
        times_yr=series(curve.times / YEAR),
        pf=series(curve.probability),
        beta=series(reliability_index(curve.probability)),
        pf_interval=intervals(curve.lower, curve.upper),
        pf_credible=band and intervals(*band),
    )
