"""Which cycles of wetting and drying, and which whole years, are jumped over.

A jump needs an exposure that changes smoothly from one of its cycles to the next. So a jump over
cycles stays within a season, and one over years follows each of its stages' years with such jumps.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.deicing import Deicing
from fem_chloride.case.exposure import SCHEDULE
from fem_chloride.case.schema import Case
from fem_chloride.case.time_functions import Cycle, Monthly, Season, WeatherFile
from fem_chloride.case.timetable import Timetable
from fem_chloride.case.walk import find, fluctuations
from fem_chloride.constants import YEAR
from fem_chloride.discretisation.runge_kutta_chebyshev import Tableau

# At level 1:
# A jump over the time since exposure. One over years has few stages, far apart, so it is shorter.
_CYCLE_GROWTH, _YEAR_GROWTH = 0.3, 0.2
_PER_WAVE = 4  # equal jumps through a wave cancel each other's errors, so a few are enough
# The damping and the spectral radius, below level 2 and from it on. Crystals that come and go can
# make a cycle overshoot, which shorter jumps alone do not cure.
_STABLE, _VERY_STABLE = (0.7, 1.1), (2.0, 1.6)
_LEAST_GAIN = 1.75  # cycles passed for each that is solved, in a jump over cycles

_APPROACH = 0.6  # of the time left to an output; the skin settles as the jumps shorten
_MOST_STRETCH = 0.005  # of the period, to fit whole cycles into a year

type Runs = list[tuple[int, Tableau]]  # each jump's first cycle or year, and its coefficients


@dataclass(frozen=True)
class Stage:
    """A cycle or a year that is followed, but for the jumps inside it."""

    start: float
    end: float
    jumps: tuple["Jump", ...] = ()


@dataclass(frozen=True)
class Jump:
    tableau: Tableau
    stages: tuple[Stage, ...]
    landing: float

    @property
    def resumes(self) -> list[float]:
        """When the solving goes on after each stage."""
        return [*(stage.start for stage in self.stages[1:]), self.landing]

    def gaps(self) -> Iterator[tuple[float, float]]:
        """In order, the spans of time in which nothing is solved."""
        for stage, resume in zip(self.stages, self.resumes, strict=True):
            for inner in stage.jumps:
                yield from inner.gaps()
            if resume > stage.end:
                yield stage.end, resume


class Planner:
    """For cycles of one `period`. No jump passes a stop, or starts before all have `begun`.

    The case holds the means of `random_keys`. Where those move a sudden change of the exposure, or
    the period of a wave, no plan suits all samples, and those jumps are not made.
    """

    def __init__(
        self,
        case: Case,
        period: float,
        stops: Array,
        level: float,
        random_keys: Collection[str],
        begun: float,
    ) -> None:
        self.period, self._level = period, level
        coatings = [each.coating for each in case.meeting("coating").values() if each.coating]
        applied = [each.start for each in coatings]
        changes = [time for _, own in find(case.exposure, Timetable) for time in own.changes]
        self._origins = np.unique([*case.placings(), case.begins, *applied, *changes, begun])
        renewals = [
            c.start
            + np.arange(min(c.applications, (case.duration - c.start) // c.life) + 1) * c.life
            for c in coatings
        ]
        self._stops = np.unique(np.maximum(np.concatenate([stops, *renewals]), begun))

        def is_random(*endings: str) -> bool:
            own = (key for key in random_keys if key.startswith("exposure."))
            return any(key.endswith(endings) and not SCHEDULE.fullmatch(key) for key in own)

        waves = [cycle for _, cycle in find(case.exposure, Cycle)]  # type: ignore[type-abstract]
        seasons = [season for _, season in find(case.exposure, Season)]
        periods = [wave.repeats_after for wave in waves] + [YEAR] * len(seasons)
        # A wave that repeats within each cycle is a part of that cycle.
        slow = [each for each in periods if not _divides(each, period)]
        scales = [each.scale for each in fluctuations(case.exposure).values()]
        per_wave = math.ceil(_PER_WAVE * level)
        self._longest = min([np.inf, *slow, *scales]) / per_wave
        self._longest_in_years = min([np.inf, *scales]) / per_wave
        hourly = any(
            isinstance(each, WeatherFile | Deicing) and each.repeats_after in slow for each in waves
        )
        if hourly or is_random(".start", ".duration", ".period", ".life"):
            self._longest = 0.0

        changes = [time % YEAR for s in seasons for time in (s.start, s.start + s.duration)]
        months = [t * YEAR for w in waves if isinstance(w, Monthly) for t in w.levels()[0][:-1]]
        years = np.arange(math.ceil(case.duration / YEAR) * (YEAR in slow))[:, None] * YEAR
        self._borders = np.union1d(self._stops, years + np.append(changes, months))
        # When salting starts or stops, the skin changes as fast as it did at first exposure.
        self._cycle_origins = np.union1d(self._origins, years + changes)

        # The year is the slowest wave, if the others repeat within it and the cycles nearly do.
        self._year = year = max([period, *slow])
        self._cycles_a_year = round(year / period)
        repeats = all(_divides(each, year) for each in periods) and not is_random(
            ".period", ".life"
        )
        if not (repeats and year > period and _divides(period, year, _MOST_STRETCH)):
            self._longest_in_years = 0.0

    def whole_years(self, starts: Array) -> tuple[Array, Runs]:
        """Stretch the cycles, where years are jumped, so that each year holds the same number.

        Returns the cycles' starts, and the jumps over years by their first cycle among those.
        """
        period, year, per_year = self.period, self._year, self._cycles_a_year
        kept: list[Array] = []
        found, done = [], 0
        for start, end in pairwise(self._stops):
            first = math.ceil((start - starts[0]) / period)
            # The last year or two are followed, for the skin to settle.
            years = math.floor((end - starts[0] - (first + 2) * period) / year) - 1
            times = starts[0] + first * period + np.arange(years + 1) * year
            if runs := self._runs(times, self._longest_in_years, _YEAR_GROWTH, resolved=0):
                last = first + round(years * year / period)
                offset = sum(map(len, kept)) + first - done
                found += [(offset + at * per_year, tableau) for at, tableau in runs]
                stretched = np.linspace(starts[first], starts[last], years * per_year + 1)
                kept, done = [*kept, starts[done:first], stretched[:-1]], last
        return np.concatenate([*kept, starts[done:]]), found

    def jumps(self, ends: Array, over_years: Runs) -> tuple[Jump, ...]:
        """`ends` holds one time in each cycle, at which the exposure switches."""
        found: list[Jump] = []
        done, per_year = 0, self._cycles_a_year
        for first, tableau in over_years:
            at = [first + offset * per_year for offset in tableau.offsets]
            found += self.over_cycles(ends[done : first + 1])
            years = (ends[k : k + per_year + 1] for k in at[:-1])
            stages = (Stage(own[0], own[-1], tuple(self.over_cycles(own))) for own in years)
            found.append(Jump(tableau, tuple(stages), ends[done := at[-1]]))
        return (*found, *self.over_cycles(ends[done:]))

    def over_cycles(self, ends: Array) -> Iterator[Jump]:
        borders = np.concatenate([ends[:1], self._borders, ends[-1:]])
        earliest, latest = max(ends[0], self._stops[0]), min(ends[-1], self._stops[-1])
        borders = np.unique(np.clip(borders, earliest, latest))
        for start, end in pairwise(borders):
            own = ends[np.searchsorted(ends, start) : np.searchsorted(ends, end, "right")]
            share = _APPROACH if end in self._stops else 1.0
            for first, tableau in self._runs(own, self._longest, _CYCLE_GROWTH, 1, share):
                at = [first + offset for offset in tableau.offsets]
                yield Jump(tableau, tuple(Stage(own[k], own[k + 1]) for k in at[:-1]), own[at[-1]])

    def _runs(
        self, times: Array, longest: float, growth: float, resolved: int, share: float = 1.0
    ) -> Runs:
        """The jumps between evenly spaced times, each over at most a `share` of those left.

        Each comes after `resolved` plain cycles, which damp what the last one left in the skin.
        """
        runs, at, last = [], resolved, len(times) - 1
        growth, stability = growth / self._level, _STABLE if self._level < 2 else _VERY_STABLE
        gain, origins = (_LEAST_GAIN, self._cycle_origins) if resolved else (1.25, self._origins)
        while at < last and longest > 2 * (period := times[1] - times[0]):
            since = times[at] - origins[np.searchsorted(origins, times[at], "right") - 1]
            room = last - at + resolved
            wanted = min(min(growth * since, longest) / period, share * room)
            cycles = round(room / math.ceil(room / (wanted + 1e-9) - 0.25)) - resolved
            tableau = Tableau.over(max(cycles, 2), *stability)
            if gain * (tableau.stages + resolved) <= cycles + resolved:
                runs.append((at, tableau))
                at += cycles + resolved
            else:
                at += 1
        return runs


def filled_with(
    inner: Callable[[float, float], Iterable[Jump]], jumps: Iterable[Jump], start: float, end: float
) -> tuple[Jump, ...]:
    """The jumps, and `inner` ones in each span from `start` to `end` that they leave to follow."""
    found: list[Jump] = []
    for jump in jumps:
        found += inner(start, jump.stages[0].start)
        stages = (
            replace(own, jumps=filled_with(inner, own.jumps, own.start, own.end))
            for own in jump.stages
        )
        found.append(replace(jump, stages=tuple(stages)))
        start = jump.landing
    return (*found, *inner(start, end))


def _divides(part: float, whole: float, within: float = 1e-9) -> bool:
    return abs(round(whole / part) * part - whole) <= within * whole
