"""Dates and times of day, as people, loggers and spreadsheets write them."""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fem_chloride.parameters.problems import Problem, shown
from fem_chloride.parameters.words import plain

MINUTES_A_DAY = 1440
ANY_YEAR = 2000  # for dates without one. It is a leap year, so that it has every date.
UNIX_EPOCH = datetime.date(1970, 1, 1)

_SERIAL_EPOCH = datetime.date(1899, 12, 30)
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckt]t", "nov", "de[cz]|dic"),
)
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)\w*|st|nd|rd|th|of|de|at")
_CLOCK = re.compile(
    r"(?i)(?<![\d:])(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?:z|utc|gmt|uhr|[a-z]{1,3}t)?"
    r" ?(?:(?P<sign>[-+−])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(?:(\d\d)(?:[T :]?(\d\d)(\d\d)?(?:\d\d)?Z?)?)?")
_ORDERS = ("ymd", "dmy", "mdy", "ym", "my", "dm", "md", "m")
_ORDER_NAMES = {"d": "day", "m": "month", "y": "year"}


class Clock(NamedTuple):
    minutes: int = 0  # since midnight, up to 24:00
    zone: int | None = None  # minutes ahead of UTC


class Date(NamedTuple):
    """The numbers of a date whose order is not yet known."""

    text: str
    form: str  # for each number: y if it has four digits, m if it was a month's name, else ?
    numbers: tuple[int, ...]

    def read(self, order: str) -> datetime.date | None:
        if len(order) != len(self.form) or any(
            known not in ("?", taken) for known, taken in zip(self.form, order, strict=True)
        ):
            return None
        parts = {"y": ANY_YEAR, "d": 1} | dict(zip(order, self.numbers, strict=True))
        if parts["y"] < 100:
            parts["y"] += 2000 if parts["y"] < 50 else 1900
        with suppress(ValueError):
            return datetime.date(parts["y"], parts["m"], parts["d"])
        return None


class Unreadable(Problem):
    """A date that cannot be read as the others of its column are."""

    def __init__(self, date: Date, cause: str) -> None:
        super().__init__(f"{shown(date.text)} {cause}")
        self.date = date


def month_named(word: str) -> int | None:
    said = plain(word)
    return next((n for n, names in enumerate(_MONTHS, 1) if re.match(names, said)), None)


@lru_cache(maxsize=2048)
def clock(cell: str) -> Clock | None:
    """A time like `13:30`, `1:30 PM` or `24:00`, with any zone."""
    match = _CLOCK.fullmatch(cell)
    if not match:
        return None
    hour, minute = int(match["hour"]), int(match["minute"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    minutes = 60 * hour + minute + (int(match["second"] or 0) >= 30)
    if minute > 59 or minutes > MINUTES_A_DAY:
        return None
    if not match["sign"]:
        return Clock(minutes)
    zone = 60 * int(match["hours"]) + int(match["minutes"] or 0)
    return Clock(minutes, zone if match["sign"] == "+" else -zone)


def date_and_clock(cell: str) -> tuple[Date, Clock] | None:
    """None unless the cell holds a date. One without a time is at midnight."""
    cell = cell.lstrip("'")
    if compact := _COMPACT.fullmatch(cell):
        day = _date("-".join(filter(None, compact.groups()[:3])))
        time = clock(f"{compact[4] or 0}:{compact[5] or '00'}")
        return (day, time) if day and time else None
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", cell):
        return _counted(_SERIAL_EPOCH, float(cell.replace(",", ".")) * MINUTES_A_DAY)
    if re.fullmatch(r"\d{9,10}", cell):
        return _counted(UNIX_EPOCH, int(cell) / 60)
    at = _CLOCK.search(cell)
    day = _date(cell[: at.start()].rstrip("T ,_") if at else cell)
    time = clock(at[0]) if at else Clock()
    return (day, time) if day and time else None


def _counted(epoch: datetime.date, minutes: float) -> tuple[Date, Clock]:
    days, rest = divmod(round(minutes), MINUTES_A_DAY)
    day = epoch + datetime.timedelta(days)
    return Date(str(day), "y??", (day.year, day.month, day.day)), Clock(rest)


@lru_cache(maxsize=1024)
def _date(text: str) -> Date | None:
    form, numbers = "", []
    for token in re.findall(r"\d+|[^\W\d_]+|:", text):
        if token.isdecimal() and len(token) in (1, 2, 4):
            form += "y" if len(token) == 4 else "?"
            numbers.append(int(token))
        elif month := month_named(token):
            form += "m"
            numbers.append(month)
        elif not _FILLER.fullmatch(token.lower()) and token not in "年月日":
            return None
    return Date(text, form, tuple(numbers)) if form == "m" or 2 <= len(form) <= 3 else None


def settled(dates: Collection[Date], heading: str) -> dict[Date, datetime.date]:
    """Each date of a column, in the one order of day, month and year that the evidence allows."""
    forms: dict[str, list[Date]] = {}
    for date in dates:
        forms.setdefault(date.form, []).append(date)
    days: dict[Date, datetime.date] = {}
    for alike in forms.values():
        own = _in_one_order(alike, heading)
        # A spreadsheet converts only the dates that it can read in its own order, and swaps them.
        if len(forms) > 1 and max(day.day for day in own) <= 12 and alike[0].form == "y??":
            raise Unreadable(
                alike[0],
                "is written unlike the dates after the 12th of a month, so a spreadsheet may have "
                "swapped its day and month; import the column again, as text",
            )
        days |= zip(alike, own, strict=True)
    return days


def _in_one_order(dates: list[Date], heading: str) -> list[datetime.date]:
    tried = {order: [date.read(order) for date in dates] for order in _ORDERS}
    ways = {order: list(filter(None, days)) for order, days in tried.items() if all(days)}
    if not ways:
        best = min(tried.values(), key=lambda days: days.count(None))
        raise Unreadable(
            dates[best.index(None)],
            "is not a date, in the order of the column's others; write them like 2024-01-31",
        )
    declared = "".join(part[0] for part in re.findall("yy+|mm+|dd", heading.lower()))
    for fits in (_has_every_month, _is_unbroken):
        ways = {order: days for order, days in ways.items() if fits(days)} or ways
    if declared in ways:
        return ways[declared]
    (order, first), *others = ways.items()
    for other, days in others:
        # One record a month means the same whichever number is its day.
        if len(dates) > 12 or [day.month for day in days] != [day.month for day in first]:
            names = ("-".join(map(_ORDER_NAMES.__getitem__, each)) for each in (order, other))
            raise Unreadable(
                dates[0], f"may be {' or '.join(names)}; write the dates like 2024-01-31"
            )
    return first


def _has_every_month(days: list[datetime.date]) -> bool:
    return len({day.month for day in days}) == 12


def _is_unbroken(days: list[datetime.date]) -> bool:
    apart = np.diff(np.unique([day.toordinal() for day in days]))
    return len(apart) > 0 and apart.max() <= max(8, 1.5 * np.median(apart))
