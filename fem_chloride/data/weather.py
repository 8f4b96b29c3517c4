"""A year of weather from an EnergyPlus (EPW) file."""

import csv
import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fem_chloride.constants import YEAR, ZERO_CELSIUS
from fem_chloride.data.files import read_text
from fem_chloride.errors import InputError

type Stamp = tuple[int, int, int]  # month, day, hour from 1 to 24


@dataclass(frozen=True)
class _Column:
    name: str
    index: int
    missing: float
    low: float
    high: float


_COLUMNS = {
    "temperature": _Column("dry-bulb temperature", 6, 99.9, -70, 70),
    "humidity": _Column("relative humidity", 8, 999, 0, 110),
    "rain": _Column("liquid precipitation depth", 33, 999, 0, 500),
}
_FIELDS = 35
_MOST_RAIN_GAPS = 0.02


@dataclass(frozen=True, eq=False)
class Weather:
    """Equally spaced values in SI from 1 January, and what had to be adjusted in them."""

    values: NDArray[np.float64]
    notes: tuple[str, ...]


def read_epw(path: Path, quantity: str) -> Weather:
    """Read `temperature`, `humidity` or `rain` (a rate). The file must cover a whole year."""
    column = _COLUMNS[quantity]
    # Only place names and comments are ever outside ASCII, so any code page will do.
    lines = read_text(path, fallback="latin-1").split("\n")
    start, per_hour = _data_period(lines, path)
    hours: dict[Stamp, list[float]] = {}
    for line, fields in _records(lines, start, path):
        where = f"{path}, line {line}"
        hours.setdefault(_stamp(fields, where), []).append(_value(fields, column, where))
    values = _in_calendar_order(hours, per_hour, path)
    notes = []
    if (2, 29, 1) in hours:
        notes.append(f"{path.name} holds a leap year; its 366 days are fitted into 365.")
    if quantity == "temperature":
        return Weather(values + ZERO_CELSIUS, tuple(notes))
    if quantity == "rain":
        return _rain(values, path, notes)
    if values.max() <= 1.1:
        raise InputError(f"{path}: the humidity never passes 1.1; EPW gives it in per cent")
    if over := int((values > 100).sum()):
        notes.append(f"{path.name} has {over} humidities above 100 %; they are taken as 100 %.")
    return Weather(np.minimum(values / 100, 1.0), tuple(notes))


def _rain(depths: NDArray[np.float64], path: Path, notes: list[str]) -> Weather:
    # Stations report rain far less faithfully than temperature: most files have a few gaps.
    gaps = int(np.isnan(depths).sum())
    if gaps > _MOST_RAIN_GAPS * len(depths):
        raise InputError(f"{path}: {gaps} of {len(depths)} rain records are missing; fill them")
    if gaps:
        notes.append(f"{path.name} lacks {gaps} rain records; those hours are taken as dry.")
    if not (depths > 0).any():
        raise InputError(f"{path}: holds no rain at all; use a file that records it")
    return Weather(np.nan_to_num(depths) / 1000 * len(depths) / YEAR, tuple(notes))


def _data_period(lines: list[str], path: Path) -> tuple[int, int]:
    """The number of header lines, and the records an hour that the last of them declares."""
    for number, line in enumerate(lines, 1):
        if match := re.match(r"DATAPERIODS,\d+,([1-9]\d?)\b", re.sub(r'[\s"]', "", line).upper()):
            return number, int(match[1])
    raise InputError(
        f'{path}: has no line like "DATA PERIODS,1,1,..."; give an EnergyPlus weather file (EPW), '
        "with commas between its fields"
    )


def _records(lines: list[str], start: int, path: Path) -> Iterator[tuple[int, list[str]]]:
    width = None
    for number, line in enumerate(lines[start:], start + 1):
        if not line.strip(" ,\t\x1a"):
            continue
        try:
            fields = next(csv.reader([line], skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        width = width or len(fields)
        # A decimal comma or a lost field would shift the columns.
        if len(fields) != width or width < 10 or any(map(str.strip, fields[_FIELDS:])):
            expected = width if 10 <= width <= _FIELDS else _FIELDS
            raise InputError(
                f"{path}, line {number}: has {len(fields)} fields where {expected} are due; "
                "EPW has commas between fields and points in numbers"
            )
        yield number, fields


def _stamp(fields: list[str], where: str) -> Stamp:
    try:
        month, day, hour = map(int, fields[1:4])
        datetime.datetime(2000, month, day, hour - 1)
    except (ValueError, OverflowError):
        raise InputError(
            f"{where}: {', '.join(fields[1:4])} is not a month, a day and an hour from 1 to 24"
        ) from None
    return month, day, hour


def _value(fields: list[str], column: _Column, where: str) -> float:
    text = fields[column.index].strip() if column.index < len(fields) else ""
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f'{where}: the {column.name} "{text}" is not a number') from None
    if value == column.missing and column is _COLUMNS["rain"]:
        return np.nan
    if value == column.missing:
        raise InputError(f"{where}: the {column.name} is missing (code {text}); fill the gap")
    if not column.low <= value <= column.high:
        raise InputError(
            f"{where}: the {column.name} {text} is outside {column.low} to {column.high}; "
            "correct it, or fill the gap that it marks"
        )
    return value


def _in_calendar_order(
    hours: dict[Stamp, list[float]], per_hour: int, path: Path
) -> NDArray[np.float64]:
    leap = any(stamp[:2] == (2, 29) for stamp in hours)
    first = datetime.date(2000 if leap else 2001, 1, 1)
    values: list[float] = []
    for days in range(365 + leap):
        date = first + datetime.timedelta(days)
        for hour in range(1, 25):
            records = hours.get((date.month, date.day, hour), [])
            if len(records) != per_hour:
                raise InputError(
                    f"{path}: has {len(records)} records for {date.day} {date:%B}, hour {hour}, "
                    f"where {per_hour} is due; the file must cover one whole year"
                )
            values += records
    return np.array(values)
