"""Which inputs matter: to the margin at the steel, and to the probability of corrosion."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.analyses.arguments import recorded
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables, with_variables
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.estimators import Estimator
from fem_chloride.ensemble.execution import execution
from fem_chloride.ensemble.inputs import variables_of
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.parameters.options import check_count
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.results.types import SampledResult
from fem_chloride.results.units import Intervals, Series, intervals, series
from fem_chloride.stages import stage
from stochastic.inputs import Inputs
from stochastic.reliability.curve import reliability_index
from stochastic.sampling import CONFIDENCE
from stochastic.sensitivity import Sensitivity, influence

_LEAST_SAMPLES = 64
_MEAN_STEP, _SPREAD_STEP = 0.05, 0.5  # relative
_FEW_FAILURES = 30


@dataclass(frozen=True, kw_only=True)
class SobolIndices:
    """At each output time. NaN where the response does not vary."""

    first: Series
    first_interval: Intervals
    total: Series
    total_interval: Intervals


@dataclass(frozen=True, kw_only=True)
class Variation:
    """pf at each output time, with one variable changed to this mean and spread."""

    mean: float
    std: float
    cov: float | None  # None where the zero of the scale is arbitrary
    pf: Series
    beta: Series


@dataclass(frozen=True, kw_only=True)
class VariableEffect:
    unit: str
    pearson: Series
    spearman: Series
    by_mean: tuple[Variation, ...]  # lower, as in the case, and higher
    by_spread: tuple[Variation, ...]


@dataclass(frozen=True, kw_only=True)
class SensitivityResult(SampledResult):
    """What `sensitivity` returns.

    Attributes:
        limit_state: What pf and the service life refer to.
        method, samples, solves, confidence: As run.
        pf, beta: Of the case as it is.
        sobol_margin: By input: Sobol's `first` and `total` indices, with `first_interval` and
            `total_interval`, of the threshold less the highest content so far. Correlated variables
            are one input, named `a + b`. For a later limit state the margin is one less the time
            over the time to reach it.
        sobol_corrosion: The same, of whether corrosion has started. NaN where no sample differs
            from the rest.
        variables: By key: its `unit`, its `pearson` and `spearman` correlations with that margin,
            and the variations `by_mean` and `by_spread`. Each has three, with the case in the
            middle: the variable's `mean`, `std` and `cov`, and the `pf` and `beta` that result.
    """

    command = "sensitivity"

    method: str
    limit_state: str
    samples: int
    solves: int | None
    confidence: float
    pf: Series
    beta: Series
    sobol_margin: dict[str, SobolIndices]
    sobol_corrosion: dict[str, SobolIndices]
    variables: dict[str, VariableEffect]


@recorded
def sensitivity(
    case: Case,
    *,
    method: str = "sobol",
    samples: int = 4096,
    solves: int = 200,
    seed: int = 0,
    limit_state: str = "initiation",
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> SensitivityResult:
    """Find which inputs matter, and how pf moves with each one's mean and spread.

    Args:
        method: The one for pf; any of `reliability`'s.
        samples: For pf, and for each block of Sobol's indices, which cost samples × (inputs + 2)
            simulations.
        case, solves, seed, limit_state, engine, threads, checkpoint, progress, comm: As in
            `reliability`.

    Returns:
        Sobol's indices, correlations and variations, at each output time.
    """
    samples = check_count("samples", samples, _LEAST_SAMPLES)
    estimator = Estimator.checked(method, samples, seed, solves, limit_state)
    job = {"command": "sensitivity", "engine": choose(case, engine), **vars(estimator)}
    with execution(
        case, job, threads=threads, progress=progress, checkpoint=checkpoint, comm=comm
    ) as workers:
        ensemble = estimator.ensemble(case, engine, workers)
        inputs, times = ensemble.inputs, len(case.times)
        base = estimator.estimate(ensemble)
        with stage("finding the Sobol indices"):
            found = influence(lambda points: _responses(ensemble, points), inputs, samples, seed)

        def variation(key: str, changed: RandomVariable) -> Variation:
            other = with_variables(case, {key: changed})
            joint = inputs.with_variables(variables_of(other))
            with stage(f"varying {key}"):
                curve = estimator.estimate(ensemble.with_case(other, joint)).curve
            return _variation(changed, curve.probability)

        effects = {}
        for index, (key, own) in enumerate(random_variables(case).items()):
            middle = _variation(own, base.curve.probability)
            low, high = (variation(key, _moved(own, step)) for step in (-1, 1))
            narrow, wide = (variation(key, own.stretched(1 + k * _SPREAD_STEP)) for k in (-1, 1))
            effects[key] = VariableEffect(
                unit=own.unit,
                pearson=series(found.pearson[:times, index]),
                spearman=series(found.spearman[:times, index]),
                by_mean=(low, middle, high),
                by_spread=(narrow, middle, wide),
            )
        warnings = [*base.warnings, *_on_rarity(base.curve.probability, samples)]
        options: dict[str, Any] = estimator.options() | {"samples": samples}
        return SensitivityResult(
            **ensemble.heading(warnings),
            **ensemble.counts(),
            **options,
            confidence=CONFIDENCE,
            pf=series(base.curve.probability),
            beta=series(reliability_index(base.curve.probability)),
            sobol_margin=_by_group(found, inputs, slice(times)),
            sobol_corrosion=_by_group(found, inputs, slice(times, None)),
            variables=effects,
        )


def _responses(ensemble: Ensemble, points: Array) -> Array:
    """The margin at each output time, and then whether it is used up."""
    outcomes = ensemble.model.outcomes(points, np.array(ensemble.case.times), lifetimes=False)
    margin = outcomes.capacity - outcomes.demand.max(axis=1)
    margin = np.where(np.isnan(margin), 0.0, margin)  # a failed solve counts as corroded
    return np.vstack([margin, margin <= 0])


def _has_a_zero(variable: RandomVariable) -> bool:
    is_temperature = variable.measure.unit == "K" and not variable.measure.difference
    return variable.mean != 0 and not is_temperature


def _moved(variable: RandomVariable, way: int) -> RandomVariable:
    if not _has_a_zero(variable):
        return variable.shifted(way * variable.std / 2)
    return variable.scaled(1 + way * _MEAN_STEP * np.sign(variable.mean))


def _variation(variable: RandomVariable, probability: Array) -> Variation:
    mean = variable.in_own_unit(variable.mean)
    return Variation(
        mean=mean,
        std=variable.in_own_unit(variable.mean + variable.std) - mean,
        cov=variable.std / abs(variable.mean) if _has_a_zero(variable) else None,
        pf=series(probability),
        beta=series(reliability_index(probability)),
    )


def _by_group(found: Sensitivity, inputs: Inputs, responses: slice) -> dict[str, SobolIndices]:
    firsts, totals = (each[responses].transpose(1, 2, 0) for each in (found.first, found.total))
    return {
        " + ".join(group): SobolIndices(
            first=series(first[0]),
            first_interval=intervals(*first[1:]),
            total=series(total[0]),
            total_interval=intervals(*total[1:]),
        )
        for group, first, total in zip(inputs.groups, firsts, totals, strict=True)
    }


def _on_rarity(probability: Array, samples: int) -> Iterator[str]:
    if (np.minimum(probability, 1 - probability) * samples < _FEW_FAILURES).any():
        yield (
            f"At some output times fewer than {_FEW_FAILURES} samples corrode, or fewer survive, "
            "so sobol_corrosion and a sampled pf say little there. Raise samples, or use sorm."
        )
