"""What a face of the member meets."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Amount, Basis, read_amount
from fem_chloride.case.deicing import read_deicing
from fem_chloride.case.fluctuation import Fluctuation, fluctuation
from fem_chloride.case.heights import is_by_height, read_by_height
from fem_chloride.case.time_functions import WeatherFile, read_file, read_time_function, source_of
from fem_chloride.case.timetable import Timetable, read_timetable
from fem_chloride.case.walk import at_means
from fem_chloride.constants import DAY, YEAR
from fem_chloride.parameters.kinds import HUMIDITY, LENGTH, SHARE, TEMPERATURE, TIME
from fem_chloride.parameters.measure import PLAIN, Given, Measure, Value
from fem_chloride.parameters.problems import Problem, check_keys
from fem_chloride.parameters.random_variable import read_value
from fem_chloride.parameters.table import Reader, Table, fixed, number

_WARMING = Measure(
    "K/s", '"0.03 K/yr"', "within ±1 K/yr", low=-1 / YEAR, high=1 / YEAR, low_included=True
)
_APPLICATIONS = Measure(PLAIN, "3", "1 or more", low=1, low_included=True)
_START = Measure("s", '"72 h"').or_zero()
_DEPOSITION = Measure("kg/(m2 s)", '"60 mg/(m2 d)"').or_zero()
# The keys that say when a face is wet.
SCHEDULE = re.compile(r".*\.(wet|rain)\.(period|duration|start|above|splash)")
_HEIGHT = LENGTH.unbounded()
_SPLASH = Measure("s", '"1.76 h"', "above 0 and at most 7 d", high=7 * DAY)


class Cycles(Table):
    """Tides, splash, ponding or showers: from `start` on, each period begins with a spell."""

    period: Annotated[Given, number(Measure("s", '"12.42 h"'))]
    """Each begins with a spell."""
    duration: Annotated[Given, number(Measure("s", '"6 h"'))]
    """Of each spell."""
    humidity: Annotated[Given, number(HUMIDITY)] = 1.0
    """The surface humidity while wet. Default 1."""
    start: Annotated[Given, number(_START)] = 0.0
    """Of the first spell. Default: at first exposure."""

    @model_validator(mode="after")
    def _dries(self) -> Self:
        typical = at_means(self)
        if typical.duration >= typical.period:
            raise Problem("must be shorter than period", "duration")
        return self


class Tide(Table):
    """On a pier: the level is (low + high)/2 + (high − low)/2 · cos(2π (t − start)/period)."""

    period: Annotated[Given, number(Measure("s", '"12.42 h"'))]
    """From one high tide to the next, like "12.42 h"."""
    low: Annotated[float, fixed(_HEIGHT)]
    """The height of low tide, from the pier's foot."""
    high: Annotated[float, fixed(_HEIGHT)]
    """The height of high tide."""
    splash: Annotated[Given, number(_SPLASH)] = None
    """With waves: how long they wet the face each week, 1 m above high tide. The calibrated preset
    has 1.76 h. Default: still water."""
    humidity: Annotated[Given, number(HUMIDITY)] = 1.0
    """The surface humidity while wet. Default 1."""
    start: Annotated[Given, number(_START)] = 0.0
    """Of the first high tide. Default: at first exposure."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.high <= self.low:
            raise Problem("must be above low", "high")
        return self


class TimedSpells(Table):
    """A spell wherever a timetable is above zero."""

    timetable: Annotated[Timetable, Reader(lambda read, _: read)]
    humidity: Annotated[Given, number(HUMIDITY)] = 1.0
    start: Annotated[Given, number(_START)] = 0.0


class Rain(Table):
    """A spell in each record of a weather file with more rain than `above`."""

    file: Annotated[WeatherFile, Reader(lambda read, _: read, '"site.epw"')]
    """EPW, TMY3, or a CSV or xlsx table with dates. The path is relative to the case."""
    column: str | None = None
    """The heading of the column to read, the start of it, or its letter. For rain, several joined
    by + are added."""
    unit: str | None = None
    """The column's unit, where the file does not give it: degC, degF or K; % or fraction; mm, cm,
    m, in or kg/m2, or a rate like mm/h or kg m-2 s-1; tenths as 0.1 degC."""
    sheet: str | None = None
    """The sheet of a workbook."""
    date_column: str | None = None
    """The column of dates, where its heading and its cells do not show it."""
    accumulated: bool | None = None
    """Whether it is a running total. By default it is taken as one, with a warning, if it falls
    only at fixed times of day, or about once a month or a year. False also confirms that it is no
    moving sum."""
    above: Annotated[Given, number(Measure("m/s", '"0.5 mm/h"').or_zero())] = 0.0
    """A record is wet with more rain than this. Default 0 mm/h."""
    humidity: Annotated[Given, number(HUMIDITY)] = 1.0
    """The surface humidity while wet. Default 1."""
    start: Annotated[Given, number(_START)] = 0.0
    """Delays the whole record. Default: it starts at first exposure."""


type Spells = Cycles | Rain | TimedSpells


class Coating(Table):
    """A membrane or a sealer. It keeps out a share of the chloride, which falls to nothing."""

    efficiency: Annotated[Given, number(SHARE)]
    """The share of chloride that it keeps out when new."""
    life: Annotated[Given, number(TIME)]
    """The time in which that falls to nothing."""
    applications: Annotated[float, fixed(_APPLICATIONS)] = 1
    """Each follows the last one's life. Default 1."""
    start: Annotated[float, fixed(TIME.or_zero())] = 0.0
    """When it is first applied. Default: at first exposure."""

    @model_validator(mode="after")
    def _is_countable(self) -> Self:
        if self.applications % 1:
            raise Problem("must be a whole number", "applications")
        return self

    def passing(self, time: Value, since: Value) -> Value:
        """The share that gets through the application which was there at the earlier time `since`.

        Each application follows the last one's life.
        """
        earlier = np.minimum((since - self.start) // self.life, self.applications - 1)
        left = np.maximum(1 + earlier - (time - self.start) / self.life, 0)
        return 1 - self.efficiency * left * (earlier >= 0)

    def renewals(self, duration: float) -> Array:
        """The times of the applications after first exposure."""
        count = min(self.applications, duration // self.life + 1)
        times = self.start + np.arange(count) * self.life
        return times[(times > 0) & (times < duration)]


def _in_time(std: Measure | None) -> Reader:
    return fluctuation(std, "correlation_time", Measure("s", '"1 yr"'))


class Fluctuations(Table):
    """Random processes laid over what the face meets."""

    chloride: Annotated[Fluctuation | None, _in_time(None)] = None
    """A lognormal factor of mean one."""
    humidity: Annotated[Fluctuation | None, _in_time(HUMIDITY)] = None
    """A Gaussian term."""
    temperature: Annotated[Fluctuation | None, _in_time(TEMPERATURE)] = None
    """A Gaussian term."""


def _read_chloride(written: object, folder: Any) -> Amount:
    if isinstance(written, Mapping) and "salting" in written:
        return Amount(read_deicing(written, folder), Basis.SOLUTION)
    if isinstance(written, Mapping) and "file" in written:
        check_keys(written, ("file", "column", "unit", "sheet", "date_column", "timetable"))
        timetable, basis = read_timetable(source_of(written, folder), "chloride")
        return Amount(timetable, Basis(basis))
    return read_amount(written, lambda w, m: read_time_function(w, m, "chloride", Path()))


def _spells(quantity: str) -> Reader:
    def read(written: object, folder: Any) -> Spells | Tide:
        if not isinstance(written, Mapping):
            return Cycles.model_validate(written)
        if "file" not in written:
            is_tide = quantity == "wet" and written.keys() & {"low", "high", "splash"}
            return (Tide if is_tide else Cycles).model_validate(written)
        check_keys(written, (*Rain.model_fields, "timetable"))
        rest = {key: value for key, value in written.items() if key != "timetable"}
        if isinstance(record := read_file(written, quantity, folder), WeatherFile):
            return Rain.model_validate(rest | {"file": record})
        for key in rest.keys() & {"above", "accumulated", "unit"}:
            raise Problem("is for weather, and this file is a timetable; remove it", key)
        own = {key: rest[key] for key in rest.keys() & {"humidity", "start"}}
        return TimedSpells.model_validate(own | {"timetable": record})

    return Reader(read, "")


def _read_deposition(written: object, _: object) -> Given:
    return (read_by_height if is_by_height(written) else read_value)(written, _DEPOSITION)


def _climate(quantity: str, measure: Measure) -> Reader:
    def read(written: object, folder: Any) -> Given:
        return read_time_function(written, measure, quantity, folder)

    return Reader(read, measure.example)


class Exposure(Table):
    """A face is sealed against what it lacks, and held at what has no transfer coefficient."""

    chloride: Annotated[Amount | None, Reader(_read_chloride, '"19 g/L"')] = None
    """A content like "3 %binder" for apparent transport, or a solution like "19 g/L" for pore
    transport. Constant, or a function of time."""
    humidity: Annotated[Given, _climate("humidity", HUMIDITY)] = None
    """Like 0.8 or "80 %". Constant, or a function of time."""
    temperature: Annotated[Given, _climate("temperature", TEMPERATURE)] = None
    """Like "15 degC". Constant, or a function of time."""
    warming: Annotated[Given, number(_WARMING)] = None
    """A trend that is added to the temperature."""
    chloride_transfer: Annotated[Given, number(Measure("m/s", '"1e-9 m/s"'))] = None
    """Ties the surface to the chloride, instead of holding it there."""
    vapour_transfer: Annotated[Given, number(Measure("s/m", '"5e-8 s/m"'))] = None
    """Ties the surface to the humidity, instead of holding it there."""
    heat_transfer: Annotated[Given, number(Measure("W/(m2 K)", '"25 W/(m2 K)"'))] = None
    """Ties the surface to the temperature, instead of holding it there."""
    wet: Annotated[Cycles | Rain | TimedSpells | Tide | None, _spells("wet")] = None
    """When the face meets its chloride: tides, splash or ponding by period or by a timetable, a
    tide on a pier, or the wet hours of a file on a de-iced deck."""
    rain: Annotated[Cycles | Rain | TimedSpells | None, _spells("rain")] = None
    """When fresh water washes the face: by period, or from a file. wet comes first."""
    deposition: Annotated[Given, Reader(_read_deposition, _DEPOSITION.example)] = None
    """The chloride that settles on the face while it is in air, like "60 mg/(m2 d)"."""
    coating: Coating | None = None
    """A membrane or a sealer."""
    fluctuation: Fluctuations = Fluctuations()
    """Random processes laid over what the face meets."""
