"""Multi-environmental time similarity: accelerated tests carried to the site along some paths."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from fem_chloride.analyses.arguments import recorded
from fem_chloride.analyses.mets.similarity import Similarity
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import ENGINES
from fem_chloride.ensemble.estimators import fine_times, yearly
from fem_chloride.ensemble.execution import execution
from fem_chloride.ensemble.inputs import variable_of
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.ensemble.ranks import communicator_of
from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Given
from fem_chloride.parameters.measurements import moments
from fem_chloride.parameters.options import check_choice, check_count
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.results.presentation import case_keys
from fem_chloride.results.types import SampledResult
from fem_chloride.results.units import Intervals, Series, Years, intervals, series, years
from fem_chloride.stages import stage
from stochastic import sampling
from stochastic.relative_information import accumulated, distance, entropy
from stochastic.reliability.counting import count_failures
from stochastic.reliability.curve import FailureCurve
from stochastic.sampling import CONFIDENCE

_AS_BUILT = "as_built"


@dataclass(frozen=True, kw_only=True)
class Ratio:
    """Laboratory over site."""

    distribution: str | None  # None if it has no scatter
    mean: float
    std: float


@dataclass(frozen=True, kw_only=True)
class Information:
    """Through time. Semantic values count the threshold's vagueness. Entropies are in bits."""

    times_yr: Series
    pf: Series
    pf_interval: Intervals
    reliable: Series
    syntactic_entropy: Series
    semantic_pf: Series
    semantic_entropy: Series


@dataclass(frozen=True, kw_only=True)
class PathResult(Information):
    """At the output times."""

    engine: str
    t10_yr: Years
    t10_interval_yr: tuple[Years, Years]
    t50_yr: Years
    t50_interval_yr: tuple[Years, Years]
    diffusivity_ratio: Ratio
    surface_ratio: Ratio
    time_ratio: float  # the laboratory's time over the site's, to the same profile shape
    time_ratio_range: tuple[float, float]  # that holds 90 % of it
    time_ratio_to_corrosion: float | None  # the same, to the threshold, for the median sample
    distance_yr: float | None = None  # from the curve of the built structure
    curve: Information


@dataclass(frozen=True, kw_only=True)
class MetsResult(SampledResult):
    """What `mets` returns.

    Attributes:
        method, samples, accumulate, confidence: As run.
        paths, as_built: Each has its `engine`; the years to pf 0.1 and 0.5, as `t10_yr`, `t50_yr`,
            `t10_interval_yr` and `t50_interval_yr`; and at `times_yr`, or year by year under
            `curve`: `pf`, `pf_interval`, `reliable`, the `syntactic_entropy` of failing or not in
            bits, and with a vague threshold `semantic_pf` and `semantic_entropy`.
            `diffusivity_ratio` and `surface_ratio` are as used: `distribution`, `mean` and `std`.
            `time_ratio` is laboratory time over site time to the same shape of profile: its median,
            with its 5 and 95 % points in `time_ratio_range`. `time_ratio_to_corrosion` is the same
            to the threshold, for the median sample, and None if either time passes the duration.
        ranking: The paths from the nearest to `as_built`, by each one's `distance_yr`: the area
            between the two pf curves.
    """

    command = "mets"

    method: str
    samples: int
    accumulate: str
    confidence: float
    paths: dict[str, PathResult]
    as_built: PathResult | None
    ranking: tuple[str, ...] | None


@recorded
def mets(
    case: Case,
    *,
    accumulate: str = "pointwise",
    method: str = "sobol",
    samples: int = 10_000,
    seed: int = 0,
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> MetsResult:
    """Carry accelerated tests to the site along the case's `paths`, and rank those.

    Args:
        accumulate: `pointwise`; or `independent`, the paper's product of the yearly chances of
            survival.
        method: `mc`, `lhs` or `sobol`.
        case, samples, seed, engine, threads, checkpoint, progress, comm: As in `reliability`, for
            each path.

    Returns:
        pf on site along each path, and the paths' ranking against `as_built`.
    """
    check_choice("accumulate", accumulate, ("pointwise", "independent"))
    check_choice("method", method, sampling.METHODS)
    design = sampling.Design(
        method, check_count("samples", samples, 1), 0, check_count("seed", seed, 0)
    )
    if not case.paths:
        raise InputError(
            "the case has no path; add a table like [paths.one], with its diffusivity_ratio"
        )
    given = {f"paths.{name}": path for name, path in case.paths.items()}
    given |= {_AS_BUILT: case.as_built} if case.as_built else {}
    ranks = communicator_of(comm)
    similar = {key: Similarity.of(case, path, key, ranks.comm) for key, path in given.items()}
    outputs, along = np.array(case.times), yearly(case.duration)
    steps = np.arange(np.floor(case.duration / YEAR + 1e-9) + 1) * YEAR
    times = np.union1d(fine_times(outputs, case.duration), steps)
    job = {"command": "mets", "engine": engine, "accumulate": accumulate, **vars(design)}
    with execution(
        case, job, threads=threads, progress=progress, checkpoint=checkpoint, comm=comm
    ) as workers:

        def curve_of(ensemble: Ensemble) -> FailureCurve:
            own = replace(design, dimension=ensemble.inputs.dimension)
            curve = count_failures(ensemble.model, own, times)
            return accumulated(curve, steps) if accumulate == "independent" else curve

        results, curves, ensembles, warnings = {}, {}, {}, {}
        for key, similarity in similar.items():
            try:
                ensemble, vague = similarity.on_site(engine, workers)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            with stage(f"sampling {key}"):
                curves[key], ensembles[key] = curve_of(ensemble), ensemble
            semantic = curve_of(vague) if vague else curves[key]
            results[key] = _path(similarity, ensemble, curves[key], semantic, outputs, along)
            warnings[key] = ensemble.heading(similarity.notes)["warnings"]
        built, ranking = results.pop(_AS_BUILT, None), None
        if built:
            gaps = {key: distance(curves[key], curves[_AS_BUILT]) / YEAR for key in results}
            results = {key: replace(each, distance_yr=gaps[key]) for key, each in results.items()}
            ranking = tuple(
                key.removeprefix("paths.") for key in sorted(gaps, key=gaps.__getitem__)
            )
        costliest = max(ensembles.values(), key=lambda each: ENGINES.index(each.engine_name))
        whole = replace(
            costliest, tally=sum((each.tally for each in ensembles.values()), Counter())
        )
        notes: dict[str, Any] = {"warnings": _merged(warnings)}
        read = (table for each in similar.values() for table in each.tables_read)
        notes["tables_read"] = tuple(dict.fromkeys(read))
        return MetsResult(
            **whole.heading([]) | notes | case_keys(case),
            **whole.counts(),
            method=method,
            samples=design.samples,
            seed=design.seed,
            accumulate=accumulate,
            confidence=CONFIDENCE,
            paths={key.removeprefix("paths."): each for key, each in results.items()},
            as_built=built,
            ranking=ranking,
        )


def _merged(by_path: dict[str, tuple[str, ...]]) -> tuple[str, ...]:
    """A warning that holds for every path is given once."""
    first, *others = by_path.values()
    shared = [each for each in first if all(each in own for own in others)]
    own = (
        f"{key}: {each}" for key, found in by_path.items() for each in found if each not in shared
    )
    return (*shared, *own)


def _path(
    similarity: Similarity,
    ensemble: Ensemble,
    curve: FailureCurve,
    semantic: FailureCurve,
    outputs: Array,
    along: Array,
) -> PathResult:
    (t10, *around_t10), (t50, *around_t50) = (
        map(years, curve.time_to(-special.ndtri(pf))) for pf in (0.1, 0.5)
    )
    ratio = similarity.ratios["diffusivity_ratio"]
    spread = np.full(3, moments(ratio)[0])
    if isinstance(ratio, RandomVariable):
        spread = variable_of("diffusivity_ratio", ratio).quantile(np.array([0.95, 0.5, 0.05]))
    least, median, most = np.divide(1, spread, out=np.full(3, np.inf), where=spread > 0).tolist()
    return PathResult(
        **vars(_information(curve.at(outputs), semantic.at(outputs))),
        engine=ensemble.engine_name,
        t10_yr=t10,
        t10_interval_yr=(around_t10[0], around_t10[1]),
        t50_yr=t50,
        t50_interval_yr=(around_t50[0], around_t50[1]),
        diffusivity_ratio=_ratio(ratio),
        surface_ratio=_ratio(similarity.ratios["surface_ratio"]),
        time_ratio=median,
        time_ratio_range=(least, most),
        time_ratio_to_corrosion=_time_ratio(similarity, ensemble),
        curve=_information(curve.at(along), semantic.at(along)),
    )


def _time_ratio(similarity: Similarity, ensemble: Ensemble) -> float | None:
    """None unless the median sample corrodes within the duration in both places."""
    assert ensemble.derived
    median = ensemble.inputs.values(np.zeros((1, ensemble.inputs.dimension)))
    # Drawn ratios take the place of written ones, and ratios of one leave the laboratory's values.
    both = {key: np.repeat(value, 2) for key, value in median.items()}
    for name, ratio in similarity.ratios.items():
        both[name] = np.append(1.0, median.get(name, moments(ratio)[0]))
    draws = ensemble.derived.derive(both)
    laboratory, site = (
        ensemble.outcomes(
            {key: each[[k]] for key, each in draws.items()}, np.empty(0), True
        ).lifetime[0]
        for k in range(2)
    )
    return float(laboratory / site) if np.isfinite(laboratory + site) and site > 0 else None


def _ratio(value: Given) -> Ratio:
    mean, std = moments(value)
    return Ratio(distribution=value.distribution if std else None, mean=mean, std=std)


def _information(curve: FailureCurve, semantic: FailureCurve) -> Information:
    return Information(
        times_yr=series(curve.times / YEAR),
        pf=series(curve.probability),
        pf_interval=intervals(curve.lower, curve.upper),
        reliable=series(1 - curve.probability),
        syntactic_entropy=series(entropy(curve.probability)),
        semantic_pf=series(semantic.probability),
        semantic_entropy=series(entropy(semantic.probability)),
    )
