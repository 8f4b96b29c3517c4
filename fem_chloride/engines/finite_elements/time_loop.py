"""Some samples taken from first exposure to the end, on any stepper."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.couplings import corrosion_follows_heat
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.forcing import ForcingSeries
from fem_chloride.discretisation.jump_planning import Jump
from fem_chloride.discretisation.section import Section
from fem_chloride.discretisation.stencil import Stencil
from fem_chloride.discretisation.time_grid import TimeGrid
from fem_chloride.engines.finite_elements.cycle_jumping import Stages, within_gap
from fem_chloride.engines.finite_elements.initiation import Warmth
from fem_chloride.engines.finite_elements.stepper import Stepper
from fem_chloride.physics.fields import CHLORIDE, HEAT

_BLOCK = 512  # intervals at a time, which bounds the memory
_SHORT_GAP = 0.01  # of the time since exposure

type Part = tuple[
    int, Array, Array
]  # the index reached, the times, the contents [time, bar, sample]


class TimeLoop:
    """`case` holds the values of `samples` samples, which are one solve each or share one.

    Each of the `bars` is its points [point, sample, coordinate].
    """

    def __init__(
        self,
        case: Case,
        section: Section,
        grid: TimeGrid,
        stepper: Stepper,
        samples: int,
        bars: list[Array],
    ) -> None:
        self.stepper, self._section, self._grid = stepper, section, grid
        self._case, self._samples = case, samples
        self._drivers = ForcingSeries(case, grid, section.stretch(case))
        self._bar_count = len(bars)
        self._steel = self.watching(np.concatenate(np.broadcast_arrays(*bars)), cored=False)
        self._repairs: dict[int, dict[float, list[tuple[int, int]]]] = {}
        for time in case.renewals():
            layers = [(k, own[time]) for k, own in enumerate(section.timelines) if time in own]
            self._repairs.setdefault(grid.index(time), {})[time] = layers
        self._block = -1
        # It is shown the contents [time, bar, point] that are solved.
        self.on_points: Callable[[Array], None] = lambda _: None  # of the first sample
        self.on_renewal: Callable[[Array, Array], None] = lambda *_: None  # `at_steel`, around it
        self.warmth = (
            Warmth(case.duration, len(bars), samples) if corrosion_follows_heat(case) else None
        )

    def watching(self, points: Array, *, cored: bool = True) -> Stencil:
        """For points [point, sample, coordinate]."""
        stencil = Stencil.at(self._section, self._case, points, cored=cored)
        return stencil.reshaped(len(points), self._samples, len(self.stepper.solved))

    def at_steel(self) -> Array:
        """The content [bar, sample] now."""
        return self._by_bar(self.stepper.contents(self._steel)[None])[0]

    def parts(self, pauses: Collection[int] = ()) -> Iterator[Part]:
        """Advance to the end.

        Each of the `pauses` that no jump passes is among the indices yielded. A repair due then is
        made after the yield.
        """
        end = len(self._grid.times) - 1
        self._breaks = sorted({*range(0, end, _BLOCK), *pauses, *self._repairs})
        pauses, waiting, length = {*pauses, *self._repairs, end}, [], 0
        for reached, times, contents in self._through(0, end, self._grid.jumps):
            waiting.append((times, contents))
            if (length := length + len(times)) >= _BLOCK or reached in pauses:
                yield reached, *_joined(waiting)
                waiting, length = [], 0

    def _through(self, first: int, last: int, jumps: Sequence[Jump]) -> Iterator[Part]:
        for jump in jumps:
            yield from self._resolved(first, self._grid.index(jump.stages[0].start))
            yield from self._jumped(jump)
            first = self._grid.index(jump.landing)
        yield from self._resolved(first, last)

    def _resolved(self, start: int, end: int) -> Iterator[Part]:
        times, breaks = self._grid.times, self._breaks
        inside = breaks[bisect_right(breaks, start) : bisect_left(breaks, end)]
        for first, last in pairwise([start, *inside, end] if start < end else []):
            if (block := first - first % _BLOCK) != self._block:
                self._block = block
                self._forcing = self._drivers.between(block, min(block + _BLOCK, len(times) - 1))
            self._renew(first)
            forcing = self._forcing[first - block : last - block]
            fields = (CHLORIDE, HEAT) if self.warmth else (CHLORIDE,)
            contents, *heat = self.stepper.advance(forcing, self._steel, fields)
            if self.warmth:
                excess = self._grouped(heat[0] - forcing.value[:, -1, :, None]).max(axis=3)
                self.warmth.observe(forcing.end, forcing.span, excess.transpose(0, 2, 1))
            yield last, times[first + 1 : last + 1], self._by_bar(contents)

    def _renew(self, index: int) -> None:
        for layers in self._repairs.get(index, {}).values():
            before = self.at_steel()
            for zone, material in layers:
                self.stepper.place(zone, material)
            self.on_renewal(before, self.at_steel())

    def _jumped(self, jump: Jump) -> Iterator[Part]:
        stepper, index = self.stepper, self._grid.index
        stages = Stages(jump.tableau, stepper.snapshot(), is_extended=bool(self._case.extensions))
        opening = self.at_steel()
        for stage, resume in zip(jump.stages, jump.resumes, strict=True):
            course = [(np.array([stage.start]), opening[None])]
            for part in self._through(index(stage.start), index(stage.end), stage.jumps):
                course.append(part[1:])
                yield part
            stepper.restore(stages.after(stepper.snapshot().values))
            opening = self.at_steel()
            if resume - stage.end > _SHORT_GAP * resume:
                for times, contents in within_gap(*_joined(course), resume, opening):
                    yield index(stage.end), times, contents
            if resume > stage.end:
                yield index(resume), self._grid.times[[index(resume)]], opening[None]

    def _grouped(self, values: Array) -> Array:
        """[time, sample, bar, point]"""
        return values.reshape(len(values), self._samples, self._bar_count, -1)

    def _by_bar(self, contents: Array) -> Array:
        by_point = self._grouped(contents)
        self.on_points(by_point[:, 0])
        return by_point.max(axis=3).transpose(0, 2, 1)


def _joined(runs: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    times, contents = zip(*runs, strict=True)
    return np.concatenate(times), np.concatenate(contents)
