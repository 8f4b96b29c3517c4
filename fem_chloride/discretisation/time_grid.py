"""The intervals on which the exposure is given. An engine cuts them as its error demands."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from fem_chloride.arrays import Array, Flags, Indices
from fem_chloride.case.couplings import has_vapour, water_depends_on_salt
from fem_chloride.case.deicing import Deicing
from fem_chloride.case.exposure import Coating, Cycles
from fem_chloride.case.schema import Case
from fem_chloride.case.time_functions import Cycle, Harmonic, Ramp, Season, WeatherFile
from fem_chloride.case.timetable import Timetable
from fem_chloride.case.walk import find, fluctuations
from fem_chloride.constants import DAY, YEAR
from fem_chloride.discretisation.grading import Grading
from fem_chloride.discretisation.jump_planning import Jump
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.wet_spells import WetSpells
from fem_chloride.errors import InputError
from fem_chloride.laws.diffusivity import Ageing
from fem_chloride.physics.face_states import FaceState

# At level 1:
_GROWTH = 0.1  # an interval over the time since exposure
_PER_PERIOD = 24
_SCALES_A_PERIOD = 8  # a fluctuation is followed like a wave of so many correlation times

# In a spell of each kind: the intervals at level 0, those that each level adds, and the power of
# their count that the time grows as. The error of very few is not yet of any order. Rain needs the
# most: the salt that stays is the small difference of what it carries in and what it washes out.
_SPELLS = {FaceState.AIR: (2, 4, 2.5), FaceState.WET: (3, 5, 2.7), FaceState.RAIN: (6, 6, 2.4)}

_FAST = 60 * DAY  # in a long run, a shorter wave of temperature is averaged, not followed
_FEW_CHANGES = 100
_MOST_INTERVALS = 30_000_000
_TOO_MANY = (
    f"numerics: the run would take more than {_MOST_INTERVALS:,} steps; shorten duration, raise "
    "time_step, or give a fast cycle by its mean"
)


@dataclass(frozen=True, eq=False)
class TimeGrid:
    times: Array  # the ends of the intervals, from zero
    restart: Flags  # [interval]: the exposure jumps at its start
    states: dict[str, Indices]  # by face with wet spells: its `FaceState` [interval]
    jumps: tuple[Jump, ...] = ()  # each of their gaps is one interval
    spell_intervals: int = 0  # the most in a spell, where the spells repeat

    @classmethod
    def of(
        cls, case: Case, resolution: Resolution, random_keys: Collection[str] = ()
    ) -> "TimeGrid":
        """The case holds no random variables. It had these, and its samples will differ in them."""
        if case.begins and (min(case.times) < case.begins or case.duration <= case.begins):
            raise InputError(
                f"chloride.initial: the case starts from a profile in year {case.begins / YEAR:g}"
                "; remove the profile to find contents up to then"
            )
        applied = [
            own.start for _, own in find(case.exposure, Coating) if own.start < case.duration
        ]
        origins = sorted({*case.placings(), case.begins, *applied})
        ramps = [ramp.over for _, ramp in find(case, Ramp) if ramp.over < case.duration]
        changes = _changes(case)
        stops = np.unique([*origins, *case.times, *ramps, *changes, case.duration])
        if case.duration / (longest := _longest(case, resolution)) > _MOST_INTERVALS:
            raise InputError(_TOO_MANY)
        # After each of a few changes the steps start small again. A logger's many are each slight.
        afresh = sorted({*origins, *changes[: len(changes) * (len(changes) <= _FEW_CHANGES)]})
        grading = _grading(case, afresh, longest, resolution.step_level)
        spells = WetSpells.of(case, stops, resolution.jump_level, random_keys)
        gaps = _gaps(spells.jumps)
        renewals = [own.renewals(case.duration) for _, own in find(case.exposure, Coating)]
        switches = np.concatenate([origins, changes, *renewals, *spells.edges.values()])
        switches = np.union1d(switches[~_inside(gaps, switches)], gaps)
        marks = np.union1d(stops, switches[switches < case.duration])
        if renewals and not spells.edges:
            marks = _merged(stops, marks)
        if spells.edges:
            marks = _merged(
                stops, _graded_phases(marks, switches, gaps, spells, resolution.step_level)
            )
        counts = grading.counts(marks)
        counts[_inside(gaps, (marks[1:] + marks[:-1]) / 2)] = 1
        if counts.sum() > _MOST_INTERVALS:
            raise InputError(_TOO_MANY)
        times = grading.fill(marks, counts)
        times = times[np.abs(times - case.begins).argmin() :]
        jumps = tuple(each for each in spells.jumps if each.stages[0].start >= case.begins)
        middles = (times[1:] + times[:-1]) / 2
        restart = np.diff(np.searchsorted(switches, middles), prepend=-1) > 0
        repeating = any(find(case.exposure, Cycles))
        states = {face: np.zeros(len(middles), dtype=np.int64) for face, _ in spells.edges}
        for (face, state), edges in reversed(spells.edges.items()):
            states[face][_inside(edges, middles)] = state
        kinds = {FaceState.WET, *(state for _, state in spells.edges)}
        most = repeating * max(_pieces(_SPELLS[kind], resolution.step_level) for kind in kinds)
        return cls(times, restart, states, jumps, most)

    @property
    def followed(self) -> Array:
        """The lengths of the intervals that are solved."""
        return np.diff(self.times)[
            ~_inside(_gaps(self.jumps), (self.times[1:] + self.times[:-1]) / 2)
        ]

    @cached_property
    def phase(self) -> Indices:
        """[interval]: a number that it shares with its like in other cycles, or else −1."""
        position = np.arange(len(self.restart))
        position -= np.maximum.accumulate(position * self.restart)
        kind = reduce(np.maximum, self.states.values(), 0 * position)
        # A dry spell after rain is of another kind than one after wetting.
        last_spell = np.maximum.accumulate(np.arange(len(kind)) * (kind > 0))
        kind[(kind == 0) & (kind[last_spell] == FaceState.RAIN)] = len(FaceState)
        return np.where(position < self.spell_intervals, position + kind * self.spell_intervals, -1)

    def index(self, time: float) -> int:
        """Of the nearest of the times."""
        after = min(int(self.times.searchsorted(time)), len(self.times) - 1)
        return after - bool(after and time - self.times[after - 1] <= self.times[after] - time)


def has_humid_weather(case: Case) -> bool:
    humidities = (exposure.humidity for exposure in case.exposed().values())
    return case.moisture is not None and any(isinstance(h, WeatherFile) for h in humidities)


def _changes(case: Case) -> Array:
    """When a timetable changes what a face meets. Those of wetting are spells."""
    tables = (own for key, own in find(case.exposure, Timetable) if not key.endswith(".timetable"))
    times = np.unique(np.concatenate([np.empty(0), *(own.changes for own in tables)]))
    # One that only rounding sets apart from an output time is put at that time.
    outputs = np.unique([*case.times, case.duration])
    near = outputs[np.searchsorted(outputs[:-1], times * (1 - 1e-13))]
    times = np.where(np.isclose(times, near, 1e-13, 0), near, times)
    return times[(times > case.begins) & (times < case.duration)]


def _gaps(jumps: tuple[Jump, ...]) -> Array:
    return np.ravel([gap for jump in jumps for gap in jump.gaps()])


def record_to_follow(case: Case) -> float:
    """The length of a record of humidity, where no mean can stand for it; otherwise infinite.

    A salty skin takes up water in each humid hour. With New York's rain, the mean humidity of a
    few steps in each dry spell gives a third too little chloride at the steel.
    """
    faces = case.wetted().values() if water_depends_on_salt(case) else ()
    files = [face.humidity for face in faces if isinstance(face.humidity, WeatherFile)]
    return min((each.repeats_after / len(each.weather.values) for each in files), default=np.inf)


def step_to_follow(case: Case) -> float:
    """The step that follows each swing of the exposure for which a mean may not stand."""
    steps = [period / _PER_PERIOD for period in _other_periods(case)]
    for key, cycle in find(case.exposure, Cycle):  # type: ignore[type-abstract]
        # Without these, temperature only scales the rates, and the mean of its factor is exact.
        if key.endswith(".temperature") and not (case.heat or has_vapour(case)):
            continue
        # Steps end on each switch of rain, and de-icing's weather acts through the salt alone.
        if key.endswith((".chloride", ".temperature")) or (
            case.moisture and key.endswith(".humidity")
        ):
            is_record = isinstance(cycle, WeatherFile | Deicing)
            steps.append(
                cycle.repeats_after / (len(cycle.levels()[1]) if is_record else _PER_PERIOD)
            )
    return min(steps, default=math.inf)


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
            yield YEAR if isinstance(cycle, WeatherFile | Deicing) else cycle.repeats_after
    yield from _other_periods(case)


def _other_periods(case: Case) -> Iterator[float]:
    yield from (YEAR for _ in find(case.exposure, Season))
    yield from (_SCALES_A_PERIOD * each.scale for each in fluctuations(case.exposure).values())
    for exposure in case.exposure.values():
        if exposure.coating:
            yield exposure.coating.life


def _longest(case: Case, resolution: Resolution) -> float:
    period = min(_followed(case), default=np.inf)
    if resolution.time_step:
        return min(resolution.time_step, period / 3)
    return (
        min(case.duration / 20, period / _PER_PERIOD, record_to_follow(case))
        / resolution.step_level
    )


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


def _graded_phases(
    marks: Array, switches: Array, gaps: Array, spells: WetSpells, level: float
) -> Array:
    """Within each spell, the times grow as a power, to follow the √t after a switch."""
    edges = np.append(switches[switches < marks[-1]], marks[-1])
    middles = (edges[1:] + edges[:-1]) / 2
    # Of all the faces' states, the one that needs the most intervals.
    kind = np.max([_inside(own, middles) * state for (_, state), own in spells.edges.items()], 0)
    followed, times = ~_inside(gaps, middles), [edges]
    for state, spell in _SPELLS.items():
        own, pieces = (kind == state) & followed, _pieces(spell, level)
        if not own.any():
            continue
        if followed.sum() * pieces > _MOST_INTERVALS:
            raise InputError(_TOO_MANY)
        fractions = (np.arange(1, pieces) / pieces) ** spell[2]
        times.append((edges[:-1][own, None] + np.diff(edges)[own, None] * fractions).ravel())
    return np.unique(np.concatenate(times))


def _pieces(spell: tuple[int, int, float], level: float) -> int:
    return math.ceil(spell[0] + spell[1] * level)


def _merged(stops: Array, others: Array) -> Array:
    """Both sets, less those of the others that only rounding sets apart from a neighbour."""
    marks = np.union1d(stops, others)
    close = np.diff(marks) < 1e-12 * marks[1:]
    is_stop = np.isin(marks, stops)
    crowded = np.append(False, close) | np.append(close & is_stop[1:], False)
    return marks[is_stop | ~crowded]
