"""The intervals on which the exposure is given. An engine cuts them as its error demands."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem_chloride.case.exposure import Cycles, Exposure, Rain
from fem_chloride.case.schema import Case
from fem_chloride.case.time_functions import Cycle, Harmonic, Ramp, Season, WeatherFile
from fem_chloride.case.walk import find, fluctuations
from fem_chloride.constants import DAY, YEAR
from fem_chloride.engines.elements.grading import Grading
from fem_chloride.engines.elements.resolution import Resolution
from fem_chloride.engines.protocol import Array, Indices
from fem_chloride.errors import InputError
from fem_chloride.laws.diffusivity import Ageing

type Flags = NDArray[np.bool_]

# At level 1:
_GROWTH = 0.1  # an interval over the time since exposure
_PER_PERIOD = 24
_PER_PHASE = 7  # in a wet spell, and in a dry one
_SCALES_A_PERIOD = 8  # a fluctuation is followed like a wave of so many correlation times
_SKIP_SHARE = 0.02  # a skip over the time since exposure

_FAST = 60 * DAY  # in a long run, a shorter wave of temperature is averaged, not followed
_BURST = 2  # cycles between two skips: one to settle, one to measure
_LEAST_SKIP = 4
_MOST_INTERVALS = 30_000_000
_TOO_MANY = (
    f"numerics: the run would take more than {_MOST_INTERVALS:,} steps; shorten duration, raise "
    "time_step, or give a fast cycle by its mean"
)


@dataclass(frozen=True, eq=False)
class Schedule:
    times: Array  # the ends of the intervals, from zero
    restart: Flags  # [interval]: the exposure jumps at its start
    wet: dict[str, Flags]  # by face with wet spells: [interval]
    skips: Indices  # [skip, 3]: in `times`, the start of the measured cycle, its end, the landing

    @classmethod
    def of(cls, case: Case, resolution: Resolution) -> "Schedule":
        """The case holds no random variables."""
        origins = sorted({0.0, *(material.placed for material in case.materials.values())})
        ramps = [ramp.over for _, ramp in find(case, Ramp) if ramp.over < case.duration]
        stops = np.unique([*origins, *case.times, *ramps, case.duration])
        if case.duration / (longest := _longest(case, resolution)) > _MOST_INTERVALS:
            raise InputError(_TOO_MANY)
        grading = _grading(case, origins, longest, resolution.level)
        skips = _skips(case, stops, origins, longest, resolution.level)
        spells = {
            face: _spells(exposure, case.duration, skips)
            for face, exposure in case.meeting("wet").items()
        }
        switches = np.unique(np.concatenate([origins, *spells.values(), skips[:, 1:].ravel()]))
        marks = np.union1d(stops, switches[switches < case.duration])
        if spells:
            marks = _merged(stops, _graded_phases(marks, switches, skips, resolution.level))
        counts = grading.counts(marks)
        counts[_inside(skips[:, 1:].ravel(), (marks[1:] + marks[:-1]) / 2)] = 1
        if counts.sum() > _MOST_INTERVALS:
            raise InputError(_TOO_MANY)
        times = grading.fill(marks, counts)
        middles = (times[1:] + times[:-1]) / 2
        restart = np.diff(np.searchsorted(switches, middles), prepend=-1) > 0
        wet = {face: _inside(edges, middles) for face, edges in spells.items()}
        return cls(times, restart, wet, np.searchsorted(middles, skips))

    def index(self, time: float) -> int:
        return int(np.abs(self.times - time).argmin())


def has_humid_weather(case: Case) -> bool:
    humidities = (exposure.humidity for exposure in case.exposed().values())
    return case.moisture is not None and any(isinstance(h, WeatherFile) for h in humidities)


def _inside(edges: Array, times: Array) -> Flags:
    """Whether each time is in one of the spans whose starts and ends alternate in `edges`."""
    return np.searchsorted(edges, times) % 2 == 1


def _followed(case: Case) -> Iterator[float]:
    """The period of each cycle that the steps must follow."""
    for key, cycle in find(case.exposure, Cycle):  # type: ignore[type-abstract]
        fast = isinstance(cycle, Harmonic) and cycle.period < min(_FAST, case.duration / 500)
        if key.endswith("temperature") and fast:
            continue
        if case.moisture or not key.endswith("humidity"):
            yield YEAR if isinstance(cycle, WeatherFile) else cycle.repeats_after
    yield from (YEAR for _ in find(case.exposure, Season))
    yield from (_SCALES_A_PERIOD * each.scale for each in fluctuations(case.exposure).values())
    for exposure in case.exposure.values():
        if exposure.coating:
            yield exposure.coating.life


def _longest(case: Case, resolution: Resolution) -> float:
    period = min(_followed(case), default=np.inf)
    if resolution.time_step:
        return min(resolution.time_step, period / 3)
    return min(case.duration / 20, period / _PER_PERIOD) / resolution.level


def _grading(case: Case, origins: list[float], longest: float, level: float) -> Grading:
    """Intervals grow with the time since an origin, and faster while little has happened."""
    early = min([case.duration / 100, *(time for time in case.times if time > 0)])
    # An ageing concrete can take up much of its chloride in its first moments.
    exponent = max([0.0, *(ageing.exponent for _, ageing in find(case, Ageing))])
    first = early * max(1e-3 ** (1 / (1 - min(exponent + 0.1, 0.99))), 1e-8)
    positions, spacings = [], []
    for origin, end in zip(origins, [*origins[1:], case.duration], strict=True):
        start = max(first, 1e-9 * origin)
        since = np.geomspace(min(start, (end - origin) / 2), end - origin, 2000)
        growth = np.minimum(_GROWTH / level * np.maximum(np.cbrt(early / since), 1), 0.5)
        positions.append(origin + np.append(0, since))
        spacings.append(np.minimum(np.append(1.5 * start, growth * since), longest))
    return Grading(np.concatenate(positions), np.concatenate(spacings))


def _spells(exposure: Exposure, duration: float, skips: Array) -> Array:
    """The starts and ends of a face's wet spells, in turn. A skip lengthens its own spell."""
    wet = exposure.wet
    if isinstance(wet, Rain):
        rain, record = wet.file.weather.values, wet.file.repeats_after
        edges = np.flatnonzero(np.diff(np.pad(1 * (rain > wet.above), 1))) * record / len(rain)
        repeats = np.arange(math.ceil(duration / record))[:, None] * record
        return (repeats + edges).ravel()
    assert isinstance(wet, Cycles)
    if (duration - np.diff(skips[:, 1:]).sum()) / wet.period * 2 * _PER_PHASE > _MOST_INTERVALS:
        raise InputError(_TOO_MANY)
    last, landing = np.round((skips[:, 1:].T - wet.duration) / wet.period).astype(int)
    firsts, lasts = [0, *(landing + 1)], [*last, math.floor(duration / wet.period)]
    cycles = np.concatenate([np.arange(a, b + 1) for a, b in zip(firsts, lasts, strict=True)])
    ends = cycles * wet.period + min(wet.duration, wet.period * (1 - 1e-6))
    ends[np.searchsorted(cycles, last)] = skips[:, 2]
    return np.column_stack([cycles * wet.period, ends]).ravel()


def _skips(case: Case, stops: Array, origins: list[float], longest: float, level: float) -> Array:
    """The times [skip, 3] of each measured cycle's start and end, and of the skip's landing."""
    wets = [exposure.wet for exposure in case.meeting("wet").values()]
    timings = {(w.period, w.duration) if isinstance(w, Cycles) else None for w in wets}
    timing = timings.pop() if len(timings) == 1 else None
    # One measured cycle stands for the next only if nothing else changes as fast.
    waves = [cycle.repeats_after for _, cycle in find(case.exposure, Harmonic)]
    waves += [each.scale for each in fluctuations(case.exposure).values()]
    if not (timing and case.numerics.skip_cycles) or any(find(case.exposure, WeatherFile)):
        return np.empty((0, 3))
    period, wet_for = timing
    skips: list[list[float]] = []
    cycle = _BURST
    while min(waves, default=np.inf) > 100 * period and wet_for < period:
        if (now := cycle * period + wet_for) >= case.duration:
            break
        after = np.searchsorted(stops, now - _BURST * period)
        since = now - max(origin for origin in origins if origin <= now)
        room = stops[after] - now - (_BURST + 1) * period
        count = math.floor(min(_SKIP_SHARE / level**2 * since, longest / 2, room) / period)
        if count >= _LEAST_SKIP:
            skips.append([(cycle + k) * period + wet_for for k in (-1, 0, count)])
            cycle += count
        cycle += _BURST
    return np.array(skips).reshape(-1, 3)


def _graded_phases(marks: Array, switches: Array, skips: Array, level: float) -> Array:
    """Within each spell, the times grow as a cube, to follow the √t after a switch."""
    edges = np.append(switches[switches < marks[-1]], marks[-1])
    pieces = max(2, round(_PER_PHASE * level))
    followed = ~_inside(skips[:, 1:].ravel(), (edges[1:] + edges[:-1]) / 2)
    if followed.sum() * pieces > _MOST_INTERVALS:
        raise InputError(_TOO_MANY)
    fractions = (np.arange(1, pieces) / pieces) ** 3
    inner = edges[:-1][followed, None] + np.diff(edges)[followed, None] * fractions
    return np.union1d(edges, inner)


def _merged(stops: Array, others: Array) -> Array:
    """Both sets, less those of the others that only rounding sets apart from a neighbour."""
    marks = np.union1d(stops, others)
    close = np.diff(marks) < 1e-12 * marks[1:]
    is_stop = np.isin(marks, stops)
    crowded = np.append(False, close) | np.append(close & is_stop[1:], False)
    return marks[is_stop | ~crowded]
