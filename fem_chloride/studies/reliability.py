"""The probability that corrosion has started, over time, by sampling."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fem_chloride.case.draws import Draws, made_physical
from fem_chloride.case.remarks import remarks
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import with_values
from fem_chloride.constants import CHLORIDE_SOLUBILITY, YEAR
from fem_chloride.engines.elements.engine import FiniteElements
from fem_chloride.engines.erfc import Erfc
from fem_chloride.engines.protocol import Array, Engine, Response
from fem_chloride.engines.selection import choose, solver_of
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.parameters.problems import shown, suggest
from fem_chloride.studies.accuracy import Refined, Refinement, check_times, steel_difference
from fem_chloride.studies.presentation import CRYSTALS, discretisation, run_result, series, years
from fem_chloride.studies.ranks import require_one_job, team_of
from fem_chloride.studies.results import Curve, ReliabilityResult, RunResult
from fem_chloride.studies.uncertainty import on_truncation, variables_of
from stochastic.reliability.counting import (
    FailureCurve,
    Model,
    Outcome,
    count_failures,
    reliability_index,
)
from stochastic.reliability.intervals import CONFIDENCE
from stochastic.sampling import METHODS, Design
from stochastic.variables import Variable

_PILOT_SAMPLES = 8
_MOST_FAILED = 0.01  # of the solves; with more, the estimate would say little
_ANY, _CRYSTALS = "any key", "salt crystals"  # counted beside the keys, which hold no spaces


def reliability(
    case: Case,
    *,
    method: str = "mc",
    samples: int = 10_000,
    seed: int = 0,
    target_beta: float = 1.3,
    engine: str = "auto",
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> ReliabilityResult:
    """Estimate pf(t) and the service life by `mc`, `lhs` or `sobol` sampling.

    `threads` is for each rank, and by default its share of the cores. `progress` is told the
    fraction done. Under MPI every rank of `comm` (all, by default) must call this, and gets the
    result, which depends on the seed but not on the number of ranks or threads.
    """
    team = team_of(comm)
    require_one_job(team, case, method, samples, seed, target_beta, engine)
    _check_options(method, samples, seed, target_beta, threads)
    name, variables = choose(case, engine), variables_of(case)
    if not variables:
        raise InputError(
            "the case has no random variable; use run, or write a value like "
            '{ distribution = "lognormal", mean = "50 mm", cov = 0.15 }'
        )
    refined = None if name == "erfc" else team.together(partial(_refined, case, name, variables))
    built: Engine = refined.engine if refined else Erfc(case)
    fair_share = team.threads()
    model = Model(
        partial(_outcome, case, built),
        built.chunk,
        min(threads or fair_share, fair_share) if built.threadsafe else 1,
    )
    design = Design(method, int(samples), len(variables), int(seed))
    yearly = _yearly(case.duration)
    times = np.unique([*case.times, *yearly, *(case.duration * np.linspace(0, 1, 2001) ** 2)])
    with threadpool_limits(1):
        curve = count_failures(model, variables, design, times, team, progress or (lambda _: None))
        if curve.uncomputed > _MOST_FAILED * samples:
            raise ComputationError(
                f"{curve.uncomputed} of {samples} solves failed, however far their steps were cut; "
                "bound the random inputs of the material laws with min and max"
            )
        at_means = team.together(partial(_at_means, case, name, built, variables))
    life, earliest, latest = map(years, curve.time_to(target_beta))
    at_outputs = _curve_at(curve, np.array(case.times))
    by_key = {k: n for k, n in sorted(curve.counts.items()) if k not in (_ANY, _CRYSTALS)}
    warnings = [*remarks(case), *on_truncation(case, variables), *_on_samples(curve, by_key)]
    if refined:
        warnings += refined.warnings(case)
    if at_means is None:
        warnings.append("The case could not be solved at its means, so it has no profiles.")
    if curve.upper[0] > _probability(target_beta) > curve.probability[0]:
        warnings.append(f"{samples} samples are too few to show that β is ever {target_beta:g}.")
    return ReliabilityResult(
        title=case.title,
        engine=name,
        duration_yr=case.duration / YEAR,
        discretisation=discretisation(refined, None) if refined else None,
        warnings=tuple(warnings),
        method=method,
        samples=design.samples,
        seed=design.seed,
        **vars(at_outputs),
        confidence=CONFIDENCE,
        target_beta=float(target_beta),
        service_life_yr=life,
        service_life_interval_yr=(earliest, latest),
        curve=_curve_at(curve, yearly),
        nonphysical_samples=curve.counts[_ANY],
        nonphysical_by_key=by_key,
        failed_solves=curve.uncomputed,
        _at_means=at_means,
    )


def _check_options(method: str, samples: int, seed: int, beta: float, threads: int | None) -> None:
    if method not in METHODS:
        raise InputError(f"method: {shown(method)} is not supported; {suggest(method, METHODS)}")
    counts = {"samples": (samples, 1), "seed": (seed, 0), "threads": (threads, 1)}
    for name, (value, least) in counts.items():
        valid = isinstance(value, Integral) and int(value) >= least
        if not valid and (name, value) != ("threads", None):
            raise InputError(f"{name}: {shown(value)} must be a whole number, {least} or more")
    if not -8 <= beta <= 8:
        raise InputError(f"target beta: {beta} must be from -8 to 8, like 1.3")


def _probability(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


def _refined(case: Case, engine: str, variables: dict[str, Variable]) -> Refined[Response]:
    """Choose the resolution on a few samples. They are fixed, so that no seed changes it."""
    rng, times = np.random.default_rng(0), check_times(case)
    strata = (np.arange(_PILOT_SAMPLES - 1) + 0.5) / (_PILOT_SAMPLES - 1)
    pilot = {k: v.quantile(np.append(0.5, rng.permutation(strata))) for k, v in variables.items()}
    pilot = dict(made_physical(case, pilot)[0])

    def solve(built: Engine) -> Response:
        with threadpool_limits(1):
            return built.respond({key: each[: built.chunk] for key, each in pilot.items()}, times)

    def difference(coarse: Response, fine: Response) -> float:
        solved = coarse.solved & fine.solved
        if not solved.any():
            raise ComputationError(
                "no trial sample could be solved, however far its steps were cut; check the "
                "material laws for extreme values"
            )
        drawn = with_values(case, {key: each[: len(solved)] for key, each in pilot.items()})
        threshold = drawn.per_volume(drawn.steel.threshold)
        return float(steel_difference(coarse.peak, fine.peak, times, threshold)[solved].mean())

    build = partial(FiniteElements, case, solver=solver_of(engine, None))
    return Refinement(case, build, solve, difference).for_ensemble()


def _outcome(case: Case, engine: Engine, drawn: Draws) -> Outcome:
    draws, outside = made_physical(case, drawn)
    response = engine.respond(draws, np.empty(0))
    lifetime = np.where(response.solved, response.initiation, np.nan)
    flags = {
        **outside,
        _ANY: np.any(list(outside.values()), axis=0),
        _CRYSTALS: response.solved & (response.strongest_solution > CHLORIDE_SOLUBILITY),
    }
    return Outcome(lifetime, {key: int(flag.sum()) for key, flag in flags.items()})


def _at_means(
    case: Case, name: str, engine: Engine, variables: dict[str, Variable]
) -> RunResult | None:
    """For the plots of profiles and fields, which must not cost the user the probabilities."""
    means = {key: variable.mean for key, variable in variables.items()}
    try:
        solution = engine.simulate({k: np.array([v]) for k, v in means.items()}, lambda _: None)
    except ComputationError:
        return None
    return run_result(with_values(case, means), name, solution, None, ())


def _yearly(duration: float) -> Array:
    if duration < 10 * YEAR:
        return np.linspace(0, duration, 101)
    return np.union1d(np.arange(math.ceil(duration / YEAR - 1e-9)) * YEAR, [duration])


def _curve_at(curve: FailureCurve, times: Array) -> Curve:
    at = np.searchsorted(curve.times, times)
    return Curve(
        times_yr=series(times / YEAR),
        pf=series(curve.probability[at]),
        beta=series(reliability_index(curve.probability[at])),
        pf_interval=tuple(zip(series(curve.lower[at]), series(curve.upper[at]), strict=True)),
    )


def _on_samples(curve: FailureCurve, nonphysical: dict[str, int]) -> Iterator[str]:
    for key, count in nonphysical.items():
        yield f"{key}: {count} draws were not physical; each was moved to its nearest limit."
    if curve.uncomputed:
        yield (
            f"{curve.uncomputed} solves failed. They count as corroded from the start, except in "
            "the lower end of pf's interval."
        )
    if curve.counts[_CRYSTALS]:
        yield f"In {curve.counts[_CRYSTALS]} samples the {CRYSTALS}"
