"""When to inspect, how finely to slice and how many cores to take."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fem_chloride.analyses.arguments import recorded
from fem_chloride.analyses.identify.forward import Forward
from fem_chloride.analyses.identify.hierarchy import TYPICAL_ERRORS
from fem_chloride.analyses.identify.options import (
    METHODS,
    check_unused,
    counts,
    listed,
    read_errors,
)
from fem_chloride.analyses.identify.results import Emulation
from fem_chloride.analyses.identify.unknowns import isolate
from fem_chloride.analyses.inspection.coring import cored_surface, overlay_at
from fem_chloride.analyses.plan.campaigns import Judge, Truth
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.execution import execution
from fem_chloride.errors import InputError
from fem_chloride.parameters.kinds import LENGTH, TIME
from fem_chloride.parameters.measure import FRACTION, Measure
from fem_chloride.parameters.options import check_choice, check_count, read_option
from fem_chloride.results.types import CaseResult
from fem_chloride.results.units import content_unit
from fem_chloride.stages import stage

_YEARS = (2, 5, 10, 20, 30, 50)
_SPACINGS = ("3 mm", "5 mm", "10 mm", "20 mm", "30 mm")
_CORES = (3, 5, 8, 10, 15, 20, 30, 50)
_THICKNESS = 0.003  # of a sample: the least that can be ground off accurately
_DEEPEST = 0.3
_FRONT = 0.01  # of the highest excess over the initial content
_LENGTH = Measure("m", '"10 mm"', "from 1 mm to 1 m", 0.001, 1, low_included=True)
_TARGET = Measure(FRACTION, '"10 %"', "above 0 and at most 100 %", high=1)


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """Errors are by parameter: root mean squares, relative to the truth."""

    time_yr: float
    spacing_mm: float
    depth_mm: float
    samples_per_core: int
    cores: int
    analyses: int
    mean_error: dict[str, float]
    std_error: dict[str, float]
    failed: int  # simulated campaigns whose evidence the network could not explain
    meets_targets: bool
    shortfall: float  # the largest of the errors, each as a share of its target


@dataclass(frozen=True, kw_only=True)
class PlanResult(CaseResult):
    """What `plan` returns.

    Attributes:
        method, seed, chloride_unit, relative_error, absolute_error, target_mean, target_std: As
            run.
        schemes: Each has its `time_yr`, `spacing_mm`, `depth_mm` to the last sample's bottom,
            `samples_per_core`, `cores` and `analyses`; by parameter its `mean_error` and
            `std_error`; whether it `meets_targets`; and its `shortfall`, the largest error as a
            share of its target. `failed` counts simulated campaigns that the network could not
            explain: they are not in the errors, and the scheme then misses the targets.
        best_by_time, recommendation: The best at each time, and the best of those.
        emulator: Its `solves` and `error`, as in `identify`.
    """

    command = "plan"

    method: str
    seed: int
    chloride_unit: str
    relative_error: float
    absolute_error: float
    target_mean: float
    target_std: float
    recommendation: Scheme
    best_by_time: tuple[Scheme, ...]
    schemes: tuple[Scheme, ...] = field(repr=False)
    emulator: Emulation


@recorded
def plan(
    case: Case,
    *,
    method: str = "hierarchical",
    times: Sequence[str] | None = None,
    spacings: Sequence[str] | None = None,
    cores: Sequence[int] | None = None,
    start: str | None = None,
    depth: str | None = None,
    least_samples: int = 6,
    relative_error: float | str | None = None,
    absolute_error: str | None = None,
    target_mean: float | str = 0.1,
    target_std: float | str = 0.2,
    repeats: int | None = None,
    face: str | None = None,
    seed: int = 0,
    engine: str = "auto",
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> PlanResult:
    """Give the errors that `identify` would make, for each time, spacing and number of cores.

    Args:
        method: `hierarchical` or `network`.
        times: Of the inspection, like `["10 yr"]`; by default 2, 5, 10, 20, 30 and 50 years, within
            the duration.
        spacings: From the top of one sample to the next; by default 3, 5, 10, 20 and 30 mm.
        cores: By default 3, 5, 8, 10, 15, 20, 30 and 50.
        start: The top of the first sample; by default `chloride.convection_depth`, or zero.
        depth: Of a core. By default up to 300 mm: to where the excess over the initial content
            falls to 1 % of its peak, with both parameters two deviations high.
        least_samples: In a recommended core, if the targets can be met so. Two fix a profile if the
            model is right, and it takes more to see that it is not.
        relative_error, absolute_error: Of a measured content: 5 %, and 0.5 % of a typical peak.
            `identify` is taken not to know them.
        target_mean, target_std: The relative errors to allow. The defaults are from section 4.3 of
            Tran's thesis.
        repeats: For the network, the simulated campaigns for each scheme: 20.
        case, face, seed, engine, threads, progress, comm: As in `identify`.

    Returns:
        Each scheme's errors, and the one that is recommended.
    """
    check_choice("method", method, METHODS)
    check_unused(method, "network", repeats=repeats)
    seed = check_count("seed", seed, 0)
    repeats = check_count("repeats", 20 if repeats is None else repeats, 1)
    when = _times(case, times)
    apart = listed("spacing", _SPACINGS if spacings is None else spacings)
    steps = sorted({read_option("spacing", each, _LENGTH) for each in apart})
    numbers = sorted(set(counts("cores", _CORES if cores is None else cores, 2)))
    wanted = {"target mean": target_mean, "target std": target_std}
    targets = np.array([read_option(name, each, _TARGET) for name, each in wanted.items()])
    surface = cored_surface(case, face)
    own, unknowns, held = isolate(case, surface, None, ageing=False)
    for unknown in unknowns:
        if not unknown.is_random:
            raise InputError(
                f"{unknown.key}: needs the scatter that you expect between cores; write it like "
                '{ distribution = "lognormal", mean = ..., cov = 0.2 }'
            )
    top = at_means(own).chloride.convection_depth or 0.0
    top = top if start is None else read_option("start", start, LENGTH.or_zero())
    cost = partial(_cost, check_count("least samples", least_samples, 1))
    given, engine = read_errors(own, relative_error, absolute_error), choose(own, engine)
    job: dict[str, Any] = {"command": "plan", "method": method, "engine": engine, "seed": seed}
    job["options"] = when, steps, numbers, top, depth, given, targets, repeats, face
    with execution(case, job, threads=threads, progress=progress, comm=comm) as workers:
        truth = Truth(Forward(own, unknowns, surface.face, engine, workers))
        fronts, peak = _fronts(truth, when, top)
        if not peak > 0:
            raise InputError(
                f"exposure: no chloride enters by the {surface.face} face, so cores would show "
                "nothing; give it the content that you expect"
            )
        if depth is not None:
            fronts[:] = read_option("depth", depth, _LENGTH)
            if fronts[0] < top + _THICKNESS:
                raise InputError("depth: leaves no room for a sample of 3 mm; raise it")
        typical = TYPICAL_ERRORS * np.array([1, peak])
        errors = np.array([a if b is None else b for a, b in zip(typical, given, strict=True)])

        def judge(slices: Array) -> Judge:
            if method == "network":
                return truth.by_trials(slices, errors, repeats, seed)
            return truth.by_information(slices, errors)

        grid = _Grid([each.key for each in unknowns], top, steps, numbers, targets, judge)
        with stage("comparing the schemes"):
            by_time = [
                list(grid.schemes(*pair)) for pair in zip(when, fronts.tolist(), strict=True)
            ]
        best = min(bests := [min(each, key=cost) for each in by_time], key=cost)
        notes = [f"Held at the mean: {', '.join(held)}."] if held else []
        if case.chloride.ageing:
            notes.append(
                "The age factor is taken as known. One inspection cannot check it, and the earlier "
                "that is, the more the service life rests on it."
            )
        if any(set(each.between) & set(grid.keys) for each in case.correlations):
            notes.append("The case's correlations are not used: the parameters are independent.")
        if not best.meets_targets:
            notes.append("No scheme meets the targets; the nearest is given. Try more cores.")
        return PlanResult(
            **truth.forward.heading(case, notes),
            method=method,
            seed=seed,
            chloride_unit=case.steel.threshold.basis.value,
            relative_error=float(errors[0]),
            absolute_error=float(errors[1] / content_unit(at_means(own))),
            target_mean=float(targets[0]),
            target_std=float(targets[1]),
            recommendation=best,
            best_by_time=tuple(bests),
            schemes=tuple(scheme for each in by_time for scheme in each),
        )


def _times(case: Case, written: Sequence[str] | None) -> list[float]:
    if written is not None:
        return sorted({read_option("time", each, TIME) for each in listed("time", written)})
    return [each * YEAR for each in _YEARS if each * YEAR <= case.duration] or [case.duration]


def _fronts(truth: Truth, times: Sequence[float], start: float) -> tuple[Array, float]:
    """How deep the chloride has come at each time, in a pervious core; and a typical peak."""
    forward = truth.forward
    depths = np.arange(start + _THICKNESS, _DEEPEST, _THICKNESS)
    depths = np.append(start, depths[np.logical_and.accumulate(forward.holds(depths))])
    if len(depths) < 2:
        raise InputError("geometry: has no room for a sample of 3 mm; check its size, and start")
    slices = np.array([(time, depth, depth) for time in times for depth in depths])
    table = forward.table(truth.ranges, slices, "fronts")
    del forward.record.latest["fronts"]  # its accuracy has no bearing on the errors
    typical, pervious = truth.contents(table, truth.logarithms(np.array([[0.0], [2.0]])))
    means, fronts = at_means(forward.case), []
    for time, profile in zip(times, pervious.reshape(len(times), -1), strict=True):
        # Chloride from the far face may raise it again; and so may the old concrete below a repair.
        repairs = (each.depth or 0.0 for each in means.materials.values() if each.placed < time)
        old = np.searchsorted(depths[:-1], overlay_at(means, time) + max(repairs, default=0.0))
        lowest = max(1, old + profile[old:].argmin())
        excess = np.abs(profile[: lowest + 1] - means.initial_content())
        reached = np.flatnonzero(excess >= _FRONT * excess.max())
        fronts.append(depths[min(reached[-1] + 1, len(excess) - 1)])
    return np.array(fronts), float(typical.max())


@dataclass(frozen=True)
class _Grid:
    keys: Sequence[str]
    start: float
    spacings: Sequence[float]
    numbers: Sequence[int]
    targets: Array
    judge: Callable[[Array], Judge]

    def schemes(self, time: float, depth: float) -> Iterator[Scheme]:
        spans = [self._spans(spacing, depth) for spacing in self.spacings]
        distinct, which = np.unique(np.vstack(spans), axis=0, return_inverse=True)
        judge = self.judge(np.column_stack([np.full(len(distinct), time), distinct]))
        outputs = np.split(which, np.cumsum([len(each) for each in spans])[:-1])
        for spacing, own in zip(self.spacings, outputs, strict=True):
            for cores, (errors, failed) in zip(self.numbers, judge(own, self.numbers), strict=True):
                shortfall = float((errors / self.targets).max())
                yield Scheme(
                    time_yr=time / YEAR,
                    spacing_mm=round(1000 * spacing, 6),
                    depth_mm=round(1000 * float(distinct[own[-1], 1]), 6),
                    samples_per_core=len(own),
                    cores=cores,
                    analyses=cores * len(own),
                    mean_error=dict(zip(self.keys, errors[:, 0].tolist(), strict=True)),
                    std_error=dict(zip(self.keys, errors[:, 1].tolist(), strict=True)),
                    failed=failed,
                    meets_targets=shortfall <= 1 and not failed,
                    shortfall=shortfall,
                )

    def _spans(self, spacing: float, depth: float) -> Array:
        thickness = min(_THICKNESS, spacing)
        tops = np.arange(self.start, depth - thickness + 1e-9, spacing)
        return np.column_stack([tops, tops + thickness]).round(9)


def _cost(least_samples: int, scheme: Scheme) -> tuple[float, ...]:
    """Two samples fix a profile if the model is right. It takes more to see that it is not."""
    if scheme.meets_targets:
        lacking = max(least_samples - scheme.samples_per_core, 0)
        return 0, lacking, scheme.cores, scheme.analyses, scheme.time_yr
    return 1, scheme.failed, scheme.shortfall if math.isfinite(scheme.shortfall) else math.inf
