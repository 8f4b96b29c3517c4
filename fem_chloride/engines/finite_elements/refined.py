"""A result at the resolution that was chosen, with its error; and what a finer one would cost."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fem_chloride.case.schema import Case
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.engines.finite_elements.engine import Discretised
from fem_chloride.engines.finite_elements.initiation import InitiationTimes
from fem_chloride.engines.protocol import Solution

_FINEST = 32
LONGEST_SOLVE = 90.0  # estimated seconds, beyond which refinement is left to the user


class Solved(Protocol):
    @property
    def steps(self) -> int | None: ...

    @property
    def failed(self) -> int:
        """How many of its samples could not be solved."""


@dataclass(frozen=True)
class Refined[T: Solved]:
    engine: Discretised
    resolution: Resolution
    result: T
    coarser: T | None = None
    share: float = 0.0  # the error, as a share of the difference between the two results
    error: float | None = None
    fixed_error: float = 0.0  # the part of it that jumps over cycles, and averaging, make
    order: float = 2.0  # of the rest
    notes: tuple[str, ...] = ()
    tolerance: float | None = None  # in place of the case's

    def finer(self, factor: float) -> "Refined[T]":
        """By at least this factor, as far as that is affordable. Its error is extrapolated."""
        is_meshed = not self.engine.section.axes
        factor = 2.0 ** math.ceil(math.log2(factor)) if is_meshed else math.ceil(2 * factor) / 2
        while factor > 1 and not can_refine(self.engine, self.result, factor):
            factor = factor / 2 if is_meshed else factor - 0.5
        if factor <= 1 or self.error is None:
            return self
        resolution = self.resolution.finer(factor)
        engine = self.engine.at(resolution)
        rest = math.sqrt(max(self.error**2 - self.fixed_error**2, 0))
        rest /= factor**self.order
        error = math.hypot(self.fixed_error, rest)
        return replace(self, engine=engine, resolution=resolution, error=error)

    def warnings(self, case: Case) -> Iterator[str]:
        yield from self.notes
        tolerance = self.tolerance or case.numerics.tolerance
        if self.error is not None and self.error > tolerance >= self.fixed_error:
            level = max(self.resolution.level, self.resolution.step_level)
            yield (
                f"The discretisation error is about {self.error:.1%}, above the tolerance of "
                f"{tolerance:.2%}. To refine further, set numerics.refinement above {level:.3g}, "
                "or a smaller mesh_size and time_step."
            )


def can_refine(
    engine: Discretised,
    result: Solved,
    factor: float,
    budget: float = LONGEST_SOLVE,
    steps: float | None = None,
) -> bool:
    """By `factor`, or the mesh by that and the steps by their own."""
    resolution, steps = engine.resolution, steps or factor
    given = engine.case.numerics.time_step  # which fixes the resolution, unless it had to be cut
    return (
        not (resolution.mesh_size or (given and (resolution.time_step or 0) >= given))
        and max(resolution.level * factor, resolution.step_level * steps) <= _FINEST
        and engine.step_cost * (result.steps or 0) * growth(engine, factor, steps) <= budget
    )


def growth(engine: Discretised, mesh: float, steps: float) -> float:
    """Of a solve's cost, with these factors on its levels."""
    return steps * mesh ** {1: 1, 2: 2.4, 3: 5}[engine.section.points.shape[1]]


def initiation_error(refined: Refined[Solution], bars: Collection[str], threshold: float) -> float:
    """How far the first of these bars' start could move; not finite where that is unknown.

    A season's peak that only just reaches the threshold, or just misses it, moves the start by a
    year. So the two resolutions' starts are not enough: the content's own error band counts too.
    """
    fine, coarse = refined.result, refined.coarser
    if coarse is None:
        return math.nan
    start, rough_start = (min(each.initiation[bar] for bar in bars) for each in (fine, coarse))
    content, rough = (
        np.maximum.accumulate(np.max([each.history[bar] for bar in bars], axis=0))
        for each in (fine, coarse)
    )
    times = fine.history_times
    doubt = refined.share * np.abs(content - np.interp(times, coarse.history_times, rough))
    doubt += refined.fixed_error * np.maximum(content, threshold)
    band = np.column_stack([content + doubt, content - doubt])[:, None]
    crossings = InitiationTimes(band[0], threshold, np.empty(0), times[0])
    crossings.observe(times[1:], band[1:])
    moves = (abs(each - start) for each in crossings.since[0, 0].tolist())
    return max(refined.share * abs(start - rough_start), *moves)
