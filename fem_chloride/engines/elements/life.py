"""Some samples taken through their whole life, on any stepper."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.engines.elements.forcing import Drivers
from fem_chloride.engines.elements.schedule import Schedule
from fem_chloride.engines.elements.scheme import CHLORIDE
from fem_chloride.engines.elements.section import Section
from fem_chloride.engines.elements.skipping import Drift
from fem_chloride.engines.elements.stencil import Stencil
from fem_chloride.engines.elements.stepper import Stepper
from fem_chloride.engines.frame import Frame
from fem_chloride.engines.protocol import Array

_BLOCK = 512  # intervals at a time, which bounds the memory


class Life:
    """`case` holds the values of `samples` samples, which are one solve each or share one."""

    def __init__(
        self, case: Case, section: Section, schedule: Schedule, stepper: Stepper, samples: int
    ) -> None:
        self.stepper, self._section, self._schedule = stepper, section, schedule
        self._case, self._samples = case, samples
        stretch = Frame.of(case).spans[0] / section.axes[0][-1] if section.axes else 1.0
        self._drivers = Drivers(case, schedule, stretch)
        bars = list(steel_points(case).values())
        self._bar_count = len(bars)
        self._steel = self.watching(np.concatenate(np.broadcast_arrays(*bars)))

    def watching(self, points: Array) -> Stencil:
        """For points [point, sample, coordinate]."""
        stencil = Stencil.at(self._section, self._case, points)
        return stencil.reshaped(len(points), self._samples, len(self.stepper.solved))

    def now(self, watched: Stencil) -> Array:
        """The content [solve, point of that solve]."""
        stored = self.stepper.state().stored[CHLORIDE]
        return watched.of(stored[watched.sites, np.arange(stored.shape[1])[:, None, None]])

    def at_steel(self) -> Array:
        """The content [bar, sample] now."""
        return self._by_bar(self.now(self._steel)[None])[0]

    def parts(self, pauses: Collection[int] = ()) -> Iterator[tuple[int, Array, Array]]:
        """Advance, and yield the index reached, the times, and the contents [time, bar, sample].

        Each index in `pauses` is among those yielded. A repair due then is made after the yield.
        """
        times, stepper = self._schedule.times, self.stepper
        skips = {int(at): (int(mark), int(landing)) for mark, at, landing in self._schedule.skips}
        marks = {mark for mark, _ in skips.values()}
        repairs: dict[int, list[tuple[int, int]]] = {}
        for zone, timeline in enumerate(self._section.timelines):
            for time, material in timeline.items():
                if time > 0:
                    repairs.setdefault(self._schedule.index(time), []).append((zone, material))
        end = len(times) - 1
        breaks = {*range(0, end, _BLOCK), end, *pauses, *repairs, *self._schedule.skips.flat}
        marked, landing = stepper.state(), -1
        before: Drift | None = None
        for first, last in pairwise(sorted(breaks)):
            if first % _BLOCK == 0:
                block, forcing = first, self._drivers.between(first, min(first + _BLOCK, end))
            for zone, material in repairs.get(first, ()):
                stepper.place(zone, material)
                before = None
            if first in marks:
                stepper.impose(None)
                marked = stepper.state()
            if first in skips:
                (mark, landing), time = skips[first], times[first]
                drift = Drift.over(marked, stepper.state(), time, time - times[mark])
                stepper.impose(drift.source(times[landing] - time, before))
                before = drift
            contents = stepper.advance(forcing[first - block : last - block], self._steel)
            if last == landing:
                stepper.impose(None)
            yield last, times[first + 1 : last + 1], self._by_bar(contents)

    def _by_bar(self, contents: Array) -> Array:
        by_point = contents.reshape(len(contents), self._samples, self._bar_count, -1)
        return by_point.max(axis=3).transpose(0, 2, 1)
