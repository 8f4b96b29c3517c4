"""The probability of corrosion where some inputs are known only vaguely."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from fem_chloride.analyses.arguments import recorded
from fem_chloride.analyses.fuzzy.model import QUANTILES, FuzzyModel
from fem_chloride.arrays import Array
from fem_chloride.case.faces import profile_line
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means, fuzzy_numbers
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.estimators import fine_times, yearly
from fem_chloride.ensemble.execution import execution
from fem_chloride.errors import InputError
from fem_chloride.parameters.options import check_choice, check_count, check_target
from fem_chloride.results.types import SampledResult
from fem_chloride.results.units import Intervals, Series, Years, intervals, series, years
from fem_chloride.stages import stage
from stochastic import sampling
from stochastic.fuzzy.membership import Cuts
from stochastic.fuzzy.search import Search, cut
from stochastic.reliability.counting import curve_of
from stochastic.reliability.curve import FailureCurve
from stochastic.sampling import CONFIDENCE

_MOST_LEVELS = 101

type ByLevel = tuple[Series, ...]


@dataclass(frozen=True, kw_only=True)
class FuzzyCurve:
    times_yr: Series
    pf_lower: ByLevel
    pf_upper: ByLevel


@dataclass(frozen=True, kw_only=True)
class FuzzyProfile:
    depths_mm: Series
    quantiles: Series
    chloride_unit: str
    lower: tuple[tuple[ByLevel, ...], ...]  # [level][output time][quantile][depth]
    upper: tuple[tuple[ByLevel, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    state: str  # met, partly met or not met
    membership: float  # of the limit itself, in the fuzzy pf
    possibility: float  # that pf is within the limit
    necessity: float


@dataclass(frozen=True, kw_only=True)
class Defuzzified:
    centroid: float | None
    smallest_of_maxima: float | None
    middle_of_maxima: float | None
    largest_of_maxima: float | None


@dataclass(frozen=True, kw_only=True)
class Imprecision:
    """What one input does over its whole range, with the others at the middles of their cores."""

    corners: Series
    unit: str
    pf_range: Intervals
    service_life_range_yr: tuple[Years, Years]
    share: float


@dataclass(frozen=True, kw_only=True)
class FuzzyResult(SampledResult):
    """What `fuzzy` returns.

    Attributes:
        limit_state: What pf and the service life refer to.
        method, samples, target_beta, max_pf, confidence: As run.
        alpha, pf_lower, pf_upper: The levels, and the bounds by level and output time.
        curve: The bounds year by year, with its own `times_yr`.
        pf_interval: The widest cut, with the sampling error.
        service_life_lower_yr, service_life_upper_yr: By level. None is after the duration.
        verdicts: By output time. `state` is `met` if all of the fuzzy pf is within `max_pf`,
            `not met` if none is, and otherwise `partly met`. `membership` is that of the limit in
            the fuzzy pf. `possibility` and `necessity` are those of meeting it.
        pf_defuzzified, service_life_defuzzified_yr: The `centroid`; and the core's ends and middle,
            as `smallest_of_maxima`, `largest_of_maxima` and `middle_of_maxima`.
        profile: `lower` and `upper` by level, output time, `quantiles` (5, 50 and 95 %) and
            `depths_mm`, in `chloride_unit`. The line runs from a face through the shallowest bar;
            with a cover in a corner, along the diagonal.
        imprecision: By key, the largest first: the input's `corners` in its `unit`; the `pf_range`
            and `service_life_range_yr` as it alone varies; and its `share` of the sum of those
            ranges.
        imprecision_measure: Whose ranges the shares are of: the service life's, or the last pf's
            where a life passes the duration.
    """

    command = "fuzzy"

    method: str
    limit_state: str
    samples: int
    alpha: Series
    pf_lower: ByLevel
    pf_upper: ByLevel
    pf_interval: Intervals
    confidence: float
    pf_defuzzified: tuple[Defuzzified, ...]
    target_beta: float
    max_pf: float
    verdicts: tuple[Verdict, ...]
    service_life_lower_yr: tuple[Years, ...]
    service_life_upper_yr: tuple[Years, ...]
    service_life_defuzzified_yr: Defuzzified
    imprecision: dict[str, Imprecision]
    imprecision_measure: str
    curve: FuzzyCurve
    profile: FuzzyProfile


@dataclass(frozen=True)
class _Solved:
    curve: FailureCurve
    life: float
    profile: Array


@recorded
def fuzzy(
    case: Case,
    *,
    levels: int = 5,
    method: str = "sobol",
    samples: int = 4096,
    seed: int = 0,
    target_beta: float | None = None,
    max_pf: float | None = None,
    limit_state: str = "initiation",
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> FuzzyResult:
    """Bound pf, the service life and the profile, where inputs are fuzzy numbers.

    Args:
        levels: Of membership, evenly from 0 to 1.
        method: `mc`, `lhs` or `sobol`.
        target_beta, max_pf: One of them is the limit, for the verdict and the service life; by
            default β = 1.3.
        case, samples, seed, limit_state, engine, threads, checkpoint, progress, comm: As in
            `reliability`. A case with nothing random takes one sample.

    Returns:
        The bounds at each level.
    """
    check_choice("method", method, sampling.METHODS)
    if check_count("levels", levels, 2) > _MOST_LEVELS:
        raise InputError(f"levels: {levels} must be at most {_MOST_LEVELS}")
    design = sampling.Design(
        method, check_count("samples", samples, 1), 0, check_count("seed", seed, 0)
    )
    target, alpha = _target(target_beta, max_pf), np.linspace(0, 1, levels)
    if not fuzzy_numbers(case):
        raise InputError(
            "the case has no fuzzy number; use reliability, or write a value like "
            '{ fuzzy = ["45 mm", "50 mm", "60 mm"] }'
        )
    job = {"command": "fuzzy", "engine": choose(case, engine), "aim": (levels, target, limit_state)}
    with execution(
        case,
        job | vars(design),
        threads=threads,
        progress=progress,
        checkpoint=checkpoint,
        comm=comm,
    ) as workers:
        depths, points = profile_line(at_means(case))
        model = FuzzyModel(case, engine, workers, design, points, target, limit_state)
        search, outputs = Search(model.objectives, model.corners), np.array(case.times)
        boxes = [cut(model.corners, level) for level in alpha]
        with stage("searching for the bounds"):
            found = {0, *(index for box in reversed(boxes) for index in search.extremes(box))}
            alone = [
                search.extremes(box, model.at_steel) for box in _alone(search.points[0], boxes[0])
            ]
        times = fine_times(outputs, case.duration)
        solved = {}
        for number, index in enumerate(ends := sorted(found.union(*alone)), 1):
            with stage(f"sampling bound {number} of {len(ends)}"):
                outcome = model.outcome(search.points[index])
            curve = curve_of(outcome.lifetime, model.design.sizes, times)
            solved[index] = _Solved(curve, curve.time_to(target)[0], outcome.profile)

        def bounds(of: Callable[[_Solved], Any]) -> Array:
            """[end, level, ...]. A cut holds all that those within it hold, so they nest."""
            within = [[solved[k] for k in search.within(box) if k in solved] for box in boxes]
            return np.array([_range([of(each) for each in own]) for own in within]).swapaxes(0, 1)

        pf, life = bounds(lambda s: s.curve.at(outputs).probability), bounds(lambda s: s.life)
        along, profile = (
            bounds(lambda s: s.curve.at(yearly(case.duration)).probability),
            bounds(lambda s: s.profile),
        )
        lowest = bounds(lambda s: s.curve.at(outputs).lower)[0, 0]
        highest = bounds(lambda s: s.curve.at(outputs).upper)[1, 0]
        if not model.design.dimension:  # nothing was sampled
            lowest, highest = pf[:, 0]
        limit = float(special.ndtr(-target))
        by_time = [Cuts(alpha, *each) for each in np.moveaxis(pf, -1, 0)]
        verdicts = [_verdict(each, limit) for each in by_time]
        warnings = list(_on_verdicts(outputs, verdicts, lowest, highest, limit))
        if not search.converged:
            warnings.append("The search for the bounds did not settle, so they may be too narrow.")
        swings = [[solved[index] for index in (0, *own)] for own in alone]
        measure, imprecision = _imprecision(model, swings, outputs)
        return FuzzyResult(
            **model.ensemble.heading(warnings),
            **model.ensemble.counts(),
            method=method,
            limit_state=limit_state,
            samples=model.design.samples,
            seed=design.seed,
            alpha=series(alpha),
            pf_lower=_nested(pf[0]),
            pf_upper=_nested(pf[1]),
            pf_interval=intervals(lowest, highest),
            confidence=CONFIDENCE,
            pf_defuzzified=tuple(_defuzzified(each, float) for each in by_time),
            target_beta=target,
            max_pf=limit,
            verdicts=tuple(verdicts),
            service_life_lower_yr=tuple(map(years, life[0])),
            service_life_upper_yr=tuple(map(years, life[1])),
            service_life_defuzzified_yr=_defuzzified(Cuts(alpha, *life), years),
            imprecision=imprecision,
            imprecision_measure=measure,
            curve=FuzzyCurve(
                times_yr=series(yearly(case.duration) / YEAR),
                pf_lower=_nested(along[0]),
                pf_upper=_nested(along[1]),
            ),
            profile=FuzzyProfile(
                depths_mm=series(1000 * depths),
                quantiles=QUANTILES,
                chloride_unit=case.steel.threshold.basis.value,
                lower=_nested(profile[0]),
                upper=_nested(profile[1]),
            ),
        )


def _target(beta: float | None, max_pf: float | None) -> float:
    if max_pf is None:
        return check_target(1.3 if beta is None else beta)
    if beta is not None:
        raise InputError("max pf: and target beta both set the limit; give one of them")
    if not (isinstance(max_pf, float) and 1e-11 < max_pf < 1 - 1e-11):
        raise InputError(f"max pf: {max_pf} must be between 0 and 1, like 0.1")
    return float(-special.ndtri(max_pf))


def _alone(core: Array, widest: Array) -> Iterator[Array]:
    """For each input, the box in which it alone varies."""
    for axis in range(len(core)):
        yield np.where(np.arange(len(core)) == axis, widest, core)


def _range(values: list[Any]) -> Array:
    return np.array([np.min(values, axis=0), np.max(values, axis=0)])


def _nested(values: Array) -> Any:
    return series(values) if values.ndim == 1 else tuple(map(_nested, values))


def _defuzzified(cuts: Cuts, shown: Callable[[float], float | None]) -> Defuzzified:
    smallest, middle, largest = map(shown, cuts.maxima())
    return Defuzzified(
        centroid=shown(cuts.centroid()),
        smallest_of_maxima=smallest,
        middle_of_maxima=middle,
        largest_of_maxima=largest,
    )


def _verdict(pf: Cuts, limit: float) -> Verdict:
    within, beyond = pf.possibility_at_most(limit), pf.possibility_above(limit)
    state = "met" if pf.upper[0] <= limit else "not met" if pf.lower[0] > limit else "partly met"
    return Verdict(
        state=state, membership=min(within, beyond), possibility=within, necessity=1 - beyond
    )


def _on_verdicts(
    times: Array, verdicts: list[Verdict], lowest: Array, highest: Array, limit: float
) -> Iterator[str]:
    for time, verdict, low, high in zip(times, verdicts, lowest, highest, strict=True):
        if verdict.state != "partly met" and low <= limit < high:
            yield (
                f'At {time / YEAR:.4g} years the verdict "{verdict.state}" is within the sampling '
                "error; raise samples."
            )


def _imprecision(
    model: FuzzyModel, swings: list[list[_Solved]], outputs: Array
) -> tuple[str, dict[str, Imprecision]]:
    pf = [_range([each.curve.at(outputs).probability for each in own]) for own in swings]
    lives = np.array([_range([each.life for each in own]) for own in swings]).reshape(-1, 2)
    # pf saturates at 0 and 1, so the service life is the better measure wherever it is known.
    by_life = bool(np.isfinite(lives).all() and np.ptp(lives, axis=1).any())
    widths = np.ptp(lives, axis=1) if by_life else np.array([np.ptp(each[:, -1]) for each in pf])
    found = {
        key: Imprecision(
            corners=series(number.measure.in_unit(np.array(number.corners), number.unit)),
            unit=number.unit,
            pf_range=intervals(*own_pf),
            service_life_range_yr=(years(life[0]), years(life[1])),
            share=float(width / widths.sum()) if widths.any() else np.nan,
        )
        for (key, number), own_pf, life, width in zip(
            model.numbers.items(), pf, lives, widths, strict=True
        )
    }
    ranked = dict(sorted(found.items(), key=lambda pair: -pair[1].share))
    return "service_life_yr" if by_life else "pf", ranked
