"""The probability that corrosion has started, over time, by sampling."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.case.schema import Case
from fem_chloride.case.walk import with_values
from fem_chloride.constants import YEAR
from fem_chloride.engines.protocol import Array
from fem_chloride.engines.selection import choose
from fem_chloride.errors import ComputationError
from fem_chloride.studies.ensemble import Ensemble
from fem_chloride.studies.options import check_choice, check_count, check_target
from fem_chloride.studies.presentation import run_result, series, years
from fem_chloride.studies.results import Curve, ReliabilityResult, RunResult
from fem_chloride.studies.working import working
from stochastic.reliability.counting import count_failures
from stochastic.reliability.curve import FailureCurve, reliability_index
from stochastic.reliability.intervals import CONFIDENCE
from stochastic.sampling import METHODS, Design


def reliability(
    case: Case,
    *,
    method: str = "mc",
    samples: int = 10_000,
    seed: int = 0,
    target_beta: float = 1.3,
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> ReliabilityResult:
    """Estimate pf(t) and the service life by `mc`, `lhs` or `sobol` sampling.

    `threads` is for each rank, and by default its share of the cores. `progress` is told the
    fraction done. Under MPI every rank of `comm` (all, by default) must call this, and gets the
    result, which depends on the seed but not on the number of ranks or threads.
    """
    check_choice("method", method, METHODS)
    samples, seed = check_count("samples", samples, 1), check_count("seed", seed, 0)
    target_beta = check_target(target_beta)
    job = {"command": "reliability", "method": method, "engine": choose(case, engine), "seed": seed}
    job |= {"samples": samples, "target": target_beta}
    with working(
        case, job, threads=threads, progress=progress, checkpoint=checkpoint, comm=comm
    ) as workers:
        ensemble = Ensemble.of(case, engine, workers)
        yearly = _yearly(case.duration)
        times = np.unique([*case.times, *yearly, *(case.duration * np.linspace(0, 1, 2001) ** 2)])
        design = Design(method, samples, ensemble.inputs.dimension, seed)
        curve = count_failures(ensemble.model, design, times)
        at_means = workers.team.together(partial(_at_means, ensemble))
        life, earliest, latest = map(years, curve.time_to(target_beta))
        warnings = []
        if at_means is None:
            warnings.append("The case could not be solved at its means, so it has no profiles.")
        if curve.upper[0] > math.erfc(target_beta / math.sqrt(2)) / 2 > curve.probability[0]:
            warnings.append(
                f"{samples} samples are too few to show that β is ever {target_beta:g}."
            )
        at_outputs = vars(_shown(curve.at(np.array(case.times))))
        return ReliabilityResult(
            **ensemble.heading(warnings) | at_outputs,
            **ensemble.counts(),
            method=method,
            samples=samples,
            seed=seed,
            confidence=CONFIDENCE,
            target_beta=target_beta,
            service_life_yr=life,
            service_life_interval_yr=(earliest, latest),
            curve=_shown(curve.at(yearly)),
            _at_means=at_means,
        )


def _at_means(ensemble: Ensemble) -> RunResult | None:
    """For the plots of profiles and fields, which must not cost the user the probabilities."""
    means = {key: variable.mean for key, variable in ensemble.inputs.variables.items()}
    draws = {key: np.array([mean]) for key, mean in means.items()}
    try:
        solution = ensemble.engine.simulate(draws, lambda _: None)
    except ComputationError:
        return None
    return run_result(with_values(ensemble.case, means), ensemble.engine_name, solution, None, ())


def _yearly(duration: float) -> Array:
    if duration < 10 * YEAR:
        return np.linspace(0, duration, 101)
    return np.union1d(np.arange(math.ceil(duration / YEAR - 1e-9)) * YEAR, [duration])


def _shown(curve: FailureCurve) -> Curve:
    return Curve(
        times_yr=series(curve.times / YEAR),
        pf=series(curve.probability),
        beta=series(reliability_index(curve.probability)),
        pf_interval=tuple(zip(series(curve.lower), series(curve.upper), strict=True)),
    )
