"""When each face is wet, and when it rains on it.

A jump needs cycles that are all alike. So where spells have different periods, a cycle is a whole
number of the longest. Within the jumps, the other periods are stretched a little to fit into it,
and each keeps its wet share of the time. Everywhere else the spells fall as the case gives them.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.exposure import Cycles, Spells, Tide, TimedSpells
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.jump_planning import Jump, Planner, filled_with
from fem_chloride.physics.face_states import FaceState, spells_of

_MOST_STRETCH = 0.04  # of a period, at level 1
# On the level of the jumps, where each cycle that is followed costs many faster spells.
_LONGER_JUMPS = 0.55
_TRIED = 200  # cycles, among which the most typical is sought


class _Series(NamedTuple):
    """The spells of one table. A record of rain is one period, however many spells it has."""

    start: float
    period: float
    shares: Array  # of a period: where its spells start and end, in turn

    @classmethod
    def of(cls, spells: Spells, duration: float) -> "_Series":
        if isinstance(spells, Cycles):
            wet = min(spells.duration / spells.period, 1 - 1e-6)
            return cls(spells.start, spells.period, np.array([0, wet]))
        if isinstance(spells, TimedSpells):  # one period, which outlasts the case
            times, period = spells.timetable.times, 2 * duration
            changes = np.flatnonzero(np.diff(np.pad(1 * np.greater(spells.timetable.values, 0), 1)))
            edges = np.append(times, np.inf)[changes].reshape(-1, 2)
            edges = np.minimum(edges[edges[:, 0] < duration], 0.99 * period)
            return cls(spells.start, period, edges.ravel() / period)
        rain = spells.file.weather.values
        shares = np.flatnonzero(np.diff(np.pad(1 * (rain > spells.above), 1))) / len(rain)
        return cls(spells.start, spells.file.repeats_after, shares)

    def edges(self, times: Array, periods: Array) -> Array:
        """Given how many `periods` have passed at some `times`."""
        whole = np.arange(math.ceil(periods[-1]))
        own = (whole[:, None] + self.shares).reshape(-1, 2)
        return np.interp(own[own[:, 0] < periods[-1]].ravel(), periods, times)

    def periods_at(self, times: Array) -> Array:
        return (times - self.start) / self.period

    def is_on(self, times: Array) -> Flags:
        return np.searchsorted(self.shares, self.periods_at(times) % 1, "right") % 2 == 1


type _Key = tuple[str, FaceState]


@dataclass(frozen=True)
class WetSpells:
    edges: dict[_Key, Array]  # the starts and ends of those spells, in turn
    jumps: tuple[Jump, ...] = ()

    @classmethod
    def of(
        cls, case: Case, stops: Array, level: float, random_keys: Collection[str]
    ) -> "WetSpells":
        """No jump passes one of the `stops`. The case holds the means of `random_keys`."""
        faces = case.exposed().items()
        given = {(face, k): own for face, each in faces for k, own in spells_of(each).items()}
        series = {key: _Series.of(each, case.duration) for key, each in given.items()}
        series = {key: each for key, each in series.items() if len(each.shares)}
        if not (series and case.numerics.skip_cycles and math.isfinite(level)):
            span = np.array([0.0, case.duration])
            as_given = {key: own.edges(span, own.periods_at(span)) for key, own in series.items()}
            return cls(dict.fromkeys(given, np.empty(0)) | as_given)

        slow = max(series.values(), key=lambda each: (each.period, len(each.shares)))
        cycle = _common_period([each.period for each in series.values()], level)
        begun = max(each.start for each in series.values())
        fast = min(series, key=lambda key: series[key].period)
        is_nested = series[fast].period < cycle
        own_level = level * (_LONGER_JUMPS if is_nested else 1)
        planner = Planner(case, cycle, stops, own_level, random_keys, begun)
        as_written = slow.start + cycle * np.arange(
            (case.duration - min(slow.start, 0)) // cycle + 2
        )
        starts, over_years = planner.whole_years(as_written)
        earlier = slow.start - cycle * np.arange(math.ceil(slow.start / cycle), 0, -1)
        cycles = _Cycles(np.append(earlier, starts), cycle)
        # Jumps start as a spell ends, when the skin is at its smoothest and holds no crust.
        in_a_cycle = len(slow.shares) * round(cycle / slow.period)
        jumps = planner.jumps(cycles.edges(slow)[1::in_a_cycle][: len(starts) - 1], over_years)

        typical = _most_typical(list(series.values()), as_written[as_written >= begun], cycle)
        edges = {
            key: cycles.edges(own, () if own is slow else jumps, typical)
            for key, own in series.items()
        }
        if is_nested:
            inner = Planner(case, series[fast].period, stops, level, random_keys, begun)
            others = [edges[key] for key, own in series.items() if own.period > inner.period]
            between = _Between(inner, edges[fast][1::2], np.unique(np.concatenate(others)))
            jumps = filled_with(between.jumps, jumps, 0.0, case.duration)
        return cls(dict.fromkeys(given, np.empty(0)) | edges, jumps)


def has_several_periods(case: Case) -> bool:
    """The case holds no random variables."""
    spells = (own for face in case.exposed().values() for own in spells_of(face).values())
    return len({own.period for own in spells if isinstance(own, Cycles | Tide)}) > 1


def _common_period(periods: list[float], level: float) -> float:
    """The least multiple of the longest, into which each of the others nearly fits."""
    for multiple in count(1):
        fits = multiple * max(periods) / np.array(periods)
        if np.abs(fits / fits.round() - 1).max() <= _MOST_STRETCH / level**2:
            break
    return multiple * max(periods)


def _most_typical(series: list[_Series], starts: Array, cycle: float) -> float:
    """The start of a cycle whose spells overlap as much as they do on average."""
    if len({each.period for each in series}) == 1 or not len(starts):
        return float(starts[0]) if len(starts) else 0.0
    times = starts[:_TRIED, None] + cycle * np.linspace(0, 1, 4000, endpoint=False)
    overlap = (np.sum([each.is_on(times) for each in series], axis=0) > 1).mean(axis=1)
    return float(starts[np.abs(overlap - overlap.mean()).argmin()])


class _Cycles(NamedTuple):
    starts: Array  # some are moved, to fit whole cycles into a year
    length: float  # of one that is not

    def edges(self, series: _Series, jumps: tuple[Jump, ...] = (), typical: float = 0.0) -> Array:
        """In or beside the jumps, each cycle has the spells of the one that starts at `typical`."""
        unmoved = self.starts[0] + self.length * np.round(
            (self.starts - self.starts[0]) / self.length
        )
        periods = np.round(series.periods_at(unmoved), 9)
        phase = periods % 1
        for jump in jumps:
            first, last = np.searchsorted(self.starts, [jump.stages[0].start, jump.landing])
            phase[first - 1 : last + 1] = round((typical - series.start) / series.period, 9) % 1
        wholes = np.round(self.length / series.period - np.diff(phase))
        return series.edges(self.starts, np.cumsum(np.append(periods[0] // 1, wholes)) + phase)


class _Between(NamedTuple):
    """Jumps over the fastest spells, between those of the others."""

    planner: Planner
    ends: Array  # of the fastest spells
    switches: Array  # of the others

    def jumps(self, start: float, end: float) -> Iterator[Jump]:
        inside = self.switches[slice(*np.searchsorted(self.switches, [start, end]))]
        for first, last in pairwise(np.searchsorted(self.ends, [start, *inside, end])):
            if last - first > 2:
                yield from self.planner.over_cycles(self.ends[first:last])
