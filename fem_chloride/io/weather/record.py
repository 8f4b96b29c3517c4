"""One quantity of a weather file, as equal levels over whole years."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.constants import YEAR
from fem_chloride.errors import InputError
from fem_chloride.io.cells import read_sheets
from fem_chloride.io.files import read_bytes
from fem_chloride.io.layout import on_sheets
from fem_chloride.io.weather import gaps
from fem_chloride.io.weather.columns import find_layout, only_column
from fem_chloride.io.weather.readings import Column
from fem_chloride.io.weather.timeline import DAY, HOUR, Timeline, lay_out
from fem_chloride.io.weather.timestamps import dated_rows, read_stamps

_MOST_RAIN = 15.0  # m a year: more than falls anywhere
_MUCH_RAIN = 4.0


@dataclass(frozen=True, eq=False)
class Weather:
    """Equally spaced values in SI from 1 January, and what had to be adjusted in them."""

    values: Array
    notes: tuple[str, ...]
    years: int = 1

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Weather):
            return NotImplemented
        return self.years == other.years and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.values.tobytes())


@dataclass(frozen=True)
class WeatherSource:
    """A file, and what it may leave unsaid."""

    file: Path
    column: str | None = None
    unit: str | None = None
    sheet: str | None = None
    date_column: str | None = None
    accumulated: bool | None = None  # whether rain is a running total; by default, as it looks


def read_weather(
    source: WeatherSource, quantity: str, saturation_pressure: Callable[[Array], Array]
) -> Weather:
    """Read `temperature`, `humidity` or `rain` (a rate). A dew point needs the pressure's law."""
    # An analysis builds its case many times over.
    content = hashlib.sha256(read_bytes(source.file)).digest()
    return _read(source, quantity, saturation_pressure, content)


@lru_cache(maxsize=16)
def _read(
    source: WeatherSource,
    quantity: str,
    saturation_pressure: Callable[[Array], Array],
    _content: bytes,
) -> Weather:
    find = partial(find_layout, quantity=quantity, chosen=source.column, dates=source.date_column)
    choice = 'name one in the case, like sheet = "NAME"'
    layouts, _ = on_sheets(read_sheets(source.file), source.sheet, find, choice)
    if len(layouts) > 1:
        raise InputError(f"{source.file}: weather is read from one sheet only; {choice}")
    notes: list[str] = []
    layout = dated_rows(layouts[0], notes)
    timeline = lay_out(layout, read_stamps(layout), notes)
    reader = _Reader(timeline, source, notes)
    if quantity == "rain":
        levels = reader.rain()
    else:
        is_humidity = quantity == "humidity"
        records = reader.humidity(saturation_pressure) if is_humidity else reader.temperature()
        levels = gaps.interpolated(timeline, records, quantity, notes)
        if timeline.step >= DAY:
            reader.note("has no hours, so each value is taken as a mean, with no daily swing")
    values = timeline.from_january(levels)
    values.flags.writeable = False
    return Weather(values, tuple(notes), timeline.years)


@dataclass(frozen=True)
class _Reader:
    """Each quantity from the columns that the table has."""

    timeline: Timeline
    source: WeatherSource
    notes: list[str]

    def note(self, text: str) -> None:
        self.notes.append(f"{self.timeline.layout.sheet.path.name}: {text}.")

    def temperature(self) -> Array:
        if (values := self._column("temperature", "temperature")) is not None:
            return values
        low, high = (
            self._column(f"{end} temperature", "temperature") for end in ("lowest", "highest")
        )
        if low is None or high is None or np.isnan(low + high).all():
            raise self._lacking("temperature")
        self.note("the temperature is taken as midway between the lowest and the highest")
        return (low + high) / 2

    def humidity(self, saturation_pressure: Callable[[Array], Array]) -> Array:
        values = self._column("humidity", "humidity")
        if values is None:
            if (dew := self._column("dew point", "temperature")) is None:
                raise self._lacking("humidity")
            values = saturation_pressure(dew) / saturation_pressure(self.temperature())
            if np.isnan(values).all():
                raise self._lacking("humidity")
            for record in np.flatnonzero(values > 1.25).tolist():
                raise InputError(
                    f"{self.timeline.layout.sheet.source}, row {self.timeline.row_number(record)}: "
                    "the dew point is well above the temperature; check both, and their units"
                )
            self.note("the humidity is worked out from the dew point and the temperature")
        if over := int((values > 1 + 1e-9).sum()):
            self.note(f"{over} humidities above 100 % are taken as 100 %")
        return np.minimum(values, 1.0)

    def rain(self) -> Array:
        timeline, source = self.timeline, self.timeline.layout.sheet.source
        if timeline.step > DAY:
            raise InputError(f"{source}: does not say on which days it rained; give daily rain")
        if (rates := self._column("rain", "rain")) is None:
            raise self._lacking("rain")
        levels = gaps.dry_where_missing(timeline, rates, self.notes)
        if not levels.any():
            raise self._lacking("rain")
        if (depth := levels.mean() * YEAR) > _MOST_RAIN:
            raise InputError(
                f"{source}: has {depth:.0f} m of rain a year; check its unit, or set accumulated = "
                "true if it is a running total"
            )
        if depth > _MUCH_RAIN:
            self.note(
                f"has {depth:.1f} m of rain a year, as few places do; check its unit, or set "
                "accumulated = true if it is a running total"
            )
        if timeline.step > HOUR:
            self.note(
                f"rain is given for {timeline.step / HOUR:g} h at a time, and wets the face for "
                "all of that, which overstates the time of wetness"
            )
        self._note_sums(rates)
        return levels

    def _note_sums(self, rates: Array) -> None:
        """EPW and TMY3 say over how many hours each depth was gathered; 99 if that is unknown."""
        layout = self.timeline.layout
        for column in layout.roles.get("rain period", [])[:1]:
            hours = [layout.body[row].at(column) for row in self.timeline.rows[rates > 0]]
            whole = [each.replace(",", ".").partition(".")[0] for each in hours]
            count = sum(each.isdecimal() and 1 < int(each) < 99 for each in whole)
            if count and self.timeline.step <= HOUR:
                self.note(
                    f"{count} depths of rain were gathered over several hours, but wet only their "
                    "last, which understates the time of wetness"
                )

    def _column(self, role: str, kind: str) -> Array | None:
        """None if there is no such column, or it holds no value."""
        index = only_column(self.timeline.layout, role)
        if index is None:
            return None
        column = Column(self.timeline, index, kind, self.source.unit, self.source.accumulated)
        values = column.read(self.notes)
        return None if np.isnan(values).all() else values

    def _lacking(self, name: str) -> InputError:
        return InputError(
            f"{self.timeline.layout.sheet.source}: holds no {name}, or only codes for a missing "
            "one; use a file that records it"
        )
