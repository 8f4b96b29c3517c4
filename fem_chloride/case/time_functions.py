"""Exposure values that change with time. Their numbers may be arrays, one entry a sample."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem_chloride.case.heights import ByHeight, is_by_height, read_by_height
from fem_chloride.case.timetable import Timetable, counts_from_start, read_timetable
from fem_chloride.constants import YEAR
from fem_chloride.errors import InputError
from fem_chloride.io.weather.record import Weather, WeatherSource, read_weather
from fem_chloride.io.weather.timeline import MONTH_STARTS
from fem_chloride.laws.moisture import saturation_pressure
from fem_chloride.parameters.fuzzy_number import Fuzzy
from fem_chloride.parameters.kinds import TIME
from fem_chloride.parameters.measure import PLAIN, Given, Measure, Value
from fem_chloride.parameters.problems import Problem, check_keys, under
from fem_chloride.parameters.random_variable import RandomVariable, read_value

_MONTH_ENDS = MONTH_STARTS / MONTH_STARTS[-1]
_FILE_KEYS = {
    "file": "site.epw",
    "column": "Temp",
    "unit": "degF",
    "sheet": "Hourly",
    "date_column": "Day",
}
_HARMONIC_LEVELS = 1536
_EXPONENT = Measure(PLAIN, "0.5", "from 0 to 2", high=2, low_included=True)
_PART_OF_YEAR = Measure("s", '"120 d"', "from 0 to 1 yr", high=YEAR, low_included=True)


class Cycle(ABC):
    """A value that repeats."""

    @property
    def repeats_after(self) -> Given:
        return YEAR

    @abstractmethod
    def levels(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """One period as constant levels: their edges from 0 to 1, and [level, sample]."""


@dataclass(frozen=True)
class Harmonic(Cycle):
    mean: Given
    amplitude: Given
    period: Given
    peak: Given

    @property
    def repeats_after(self) -> Given:
        return self.period

    def levels(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        edges = np.linspace(0, 1, _HARMONIC_LEVELS + 1)
        phase = (edges[1:, None] + edges[:-1, None]) / 2 - self.peak / self.period
        return edges, self.mean + self.amplitude * np.cos(2 * np.pi * phase)


@dataclass(frozen=True)
class Monthly(Cycle):
    monthly: tuple[Given, ...]

    def levels(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return _MONTH_ENDS, np.array(np.broadcast_arrays(*self.monthly)).reshape(12, -1)


@dataclass(frozen=True)
class WeatherFile(Cycle):
    file: Path = field(compare=False)
    weather: Weather

    @property
    def repeats_after(self) -> Given:
        return self.weather.years * YEAR

    def levels(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return np.linspace(0, 1, len(self.weather.values) + 1), self.weather.values[:, None]


@dataclass(frozen=True)
class Season:
    """De-icing: `in_season` for a part of each year, and `otherwise` for the rest."""

    in_season: Given
    start: Given
    duration: Given
    otherwise: Given = 0.0

    def mean(self, start: Value, end: Value) -> Value:
        def time_in_season(time: Value) -> Value:
            years, rest = np.divmod(time - self.start, YEAR)
            return years * self.duration + np.minimum(rest, self.duration)

        share = np.clip((time_in_season(end) - time_in_season(start)) / (end - start), 0, 1)
        return share * self.in_season + (1 - share) * self.otherwise


@dataclass(frozen=True)
class Ramp:
    ramp_to: Given
    over: Given

    def at(self, time: Value) -> Value:
        return self.ramp_to * np.minimum(time / self.over, 1.0)


@dataclass(frozen=True)
class BuildUp:
    """a t^b with t in years, up to a cap."""

    at_one_year: Given
    exponent: Given
    cap: Given = np.inf

    def at(self, time: Value) -> Value:
        return np.minimum(self.at_one_year * (time / YEAR) ** self.exponent, self.cap)


def is_constant(value: Given) -> bool:
    """In time. It may be uncertain, or differ between samples."""
    return isinstance(value, int | float | np.ndarray | RandomVariable | Fuzzy)


def highest(value: Given, duration: float) -> float:
    """Within the duration, of a constant or a function of time that holds no random variables."""
    if isinstance(value, Ramp | BuildUp):
        return float(value.at(duration))
    if isinstance(value, ByHeight | Timetable):
        return float(max(value.values))
    if isinstance(value, Season):
        return float(max(value.in_season, value.otherwise))
    return float(np.max(value.levels()[1] if isinstance(value, Cycle) else value))


def read_time_function(
    written: object, measure: Measure, quantity: str, folder: Path | None
) -> Given:
    """Read the exposure's `chloride`, `humidity` or `temperature`: a number or a function."""
    if not isinstance(written, Mapping) or written.keys() & {"distribution", "cov", "std", "fuzzy"}:
        return read_value(written, measure)
    if is_by_height(written):
        return read_by_height(written, measure)
    if "file" in written:
        check_keys(written, (*_FILE_KEYS, "timetable"))
        return read_file(written, quantity, folder)
    if "monthly" in written:
        check_keys(written, ("monthly",))
        with under("monthly"):
            return _monthly(written["monthly"], measure)
    forms: dict[type, dict[str, Measure]] = {
        Harmonic: {
            "mean": measure,
            "amplitude": measure.spread(),
            "period": TIME,
            "peak": TIME.unbounded(),
        },
        Ramp: {"ramp_to": measure, "over": TIME},
        BuildUp: {"at_one_year": measure, "exponent": _EXPONENT, "cap": measure},
        Season: {
            "in_season": measure,
            "start": _PART_OF_YEAR,
            "duration": _PART_OF_YEAR,
            "otherwise": measure,
        },
    }
    every_key = [key for keys in forms.values() for key in keys]
    check_keys(written, (*every_key, "monthly", "file", "distribution", "heights"))
    form = max(forms, key=lambda each: len(written.keys() & forms[each].keys()))
    if form is not Harmonic and quantity != "chloride":
        raise Problem("this form is for chloride; give a constant, a wave, months or a file")
    check_keys(written, forms[form], [key for key in forms[form] if key not in vars(form)])
    parts = {}
    for key, value in written.items():
        with under(key):
            parts[key] = read_value(value, forms[form][key])
    if form is Harmonic:
        swing = (parts["mean"], parts["amplitude"])
        mean, amplitude = (x.mean if isinstance(x, RandomVariable) else x for x in swing)
        if not swing_holds(mean, amplitude, measure):
            raise Problem(f"is too large; mean ± amplitude must be {measure.allowed}", "amplitude")
    return form(**parts)


def swing_holds(mean: Value, amplitude: Value, measure: Measure) -> Value:
    reach = amplitude * (1 - 1e-12)  # 0.9 + 0.1 is within 1, whatever the rounding
    return measure.holds(mean - reach) & measure.holds(mean + reach)


def _monthly(written: object, measure: Measure) -> Monthly:
    if not isinstance(written, list | tuple) or len(written) != 12:
        raise Problem("must be a list of 12 values, from January")
    months = []
    for month, value in enumerate(written):
        with under(month):
            months.append(read_value(value, measure))
    return Monthly(tuple(months))


def read_weather_file(
    written: Mapping[str, object], quantity: str, folder: Path | None
) -> WeatherFile:
    source = source_of(written, folder)
    try:
        return WeatherFile(source.file, read_weather(source, quantity, saturation_pressure))
    except InputError as error:
        raise Problem(str(error), "file") from None


def read_file(
    written: Mapping[str, object], quantity: str, folder: Path | None
) -> WeatherFile | Timetable:
    """Weather; or a timetable, if it says so or its times count from a start."""
    source, is_timetable = source_of(written, folder), written.get("timetable")
    if not isinstance(is_timetable, bool | None):
        raise Problem("must be true or false", "timetable")
    if not is_timetable:
        try:
            return read_weather_file(written, "rain" if quantity == "wet" else quantity, folder)
        except Problem:
            if is_timetable is False or not counts_from_start(source):
                raise
    return read_timetable(source, quantity)[0]


def source_of(written: Mapping[str, object], folder: Path | None) -> WeatherSource:
    """From a table with the key `file`, and perhaps the keys that say how to read it."""
    given: dict[str, Any] = {}
    for key in (key for key in _FILE_KEYS if key in written):
        if not isinstance(written[key], str | Path) or not written[key]:
            raise Problem(f'must be text in quotes, like "{_FILE_KEYS[key]}"', key)
        given[key] = str(written[key])
    if not isinstance(accumulated := written.get("accumulated"), bool | None):
        raise Problem("must be true or false", "accumulated")
    given["accumulated"] = accumulated
    return WeatherSource((folder or Path()) / given.pop("file"), **given)
