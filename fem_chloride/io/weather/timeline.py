"""The rows of a weather table on a calendar of whole 365-day years."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Array, Flags
from fem_chloride.errors import InputError
from fem_chloride.io.layout import Layout
from fem_chloride.io.weather.dates import MINUTES_A_DAY
from fem_chloride.io.weather.timestamps import Minutes, Stamps

HOUR, DAY = 60, MINUTES_A_DAY
MONTH, YEAR = 31 * DAY, 365 * DAY
LONGEST_GAP = 7 * DAY
_LEAP_DAY = 59 * DAY
MONTH_STARTS = DAY * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MOST_REPEATS = 0.01


@dataclass(frozen=True, eq=False)
class Timeline:
    """The records that are used, in order of time. Times are in minutes from `origin`."""

    layout: Layout
    rows: NDArray[np.intp]  # in the table's body
    starts: Minutes
    ends: Minutes
    step: int  # the usual spacing
    origin: int  # from the 1 January before it; a whole number of levels
    years: int

    @property
    def level(self) -> int:
        """The length of the constant levels that the records are laid on."""
        return _level(self.step)

    def row_number(self, record: int) -> int:
        return self.layout.body[self.rows[record]].number

    def date(self, time: int) -> str:
        return _date(self.origin + time)

    def levels(self, values: Array, name: str, notes: list[str]) -> tuple[Array, Array]:
        """The integral of the records over each level, and the share of it that they cover."""
        starts, ends, values = self._without_repeats(values, name, notes)
        count = self.years * YEAR // self.level
        cuts = np.unique(np.concatenate([np.arange(count + 1) * self.level, starts, ends]))
        record = np.searchsorted(starts, cuts[:-1], side="right") - 1
        shares = np.diff(cuts) / self.level * ((record >= 0) & (cuts[:-1] < ends[record]))
        level = cuts[:-1] // self.level
        return np.bincount(level, shares * values[record]), np.bincount(level, shares)

    def from_january(self, levels: Array) -> Array:
        """From the record's first 1 January. What comes before that is moved to the end."""
        begun = self.origin if self.origin <= LONGEST_GAP else self.origin - YEAR
        return np.roll(levels, begun // self.level)

    def _without_repeats(
        self, values: Array, name: str, notes: list[str]
    ) -> tuple[Minutes, Minutes, Array]:
        known = np.flatnonzero(~np.isnan(values))
        starts, first, group = np.unique(self.starts[known], return_index=True, return_inverse=True)
        differing = known[values[known] != values[known[first]][group]]
        # Summer time repeats an hour, and stations a few reports. More is another series.
        if len(differing) > _MOST_REPEATS * len(starts) * (self.step < DAY):
            record = differing[0]
            other = known[np.searchsorted(self.starts[known], self.starts[record])]
            raise InputError(
                f"{self.layout.sheet.source}, rows {self.row_number(other)} and "
                f"{self.row_number(record)}: give two values of the {name} for one time on "
                f"{self.date(self.starts[record])}; keep one station, and give each row its full "
                "date and time"
            )
        if repeats := len(known) - len(starts):
            notes.append(
                f"{self.layout.sheet.path.name}: {repeats} rows repeat the time of another, as "
                "when summer time ends; their mean is taken."
            )
        means = np.bincount(group, values[known]) / np.bincount(group)
        return starts, self.ends[known[first]], means


def lay_out(layout: Layout, stamps: Stamps, notes: list[str], left_out: dict[int, str]) -> Timeline:
    name = layout.sheet.path.name
    step = _usual_step(layout, stamps.minutes)
    year, within, is_leap_day = _in_365_days(_starts(stamps, step))
    if is_leap_day.any():
        notes.append(f"{name}: 29 February is left out, as a year has 365 days.")
        left_out |= {layout.body[row].number: "29 February" for row in np.flatnonzero(is_leap_day)}
    rows = np.flatnonzero(~is_leap_day)
    year, within = year[rows], within[rows]
    # A typical year takes each part of the calendar from one year only.
    slots = np.searchsorted(MONTH_STARTS, within) if step == MONTH else within // step
    is_typical = len(np.unique(slots + year * YEAR)) == len(np.unique(slots))
    times = within + (0 if is_typical else (year - year.min()) * YEAR)
    order = np.argsort(times, kind="stable")
    origin = int(times.min()) // _level(step) * _level(step)
    rows, starts, ends = rows[order], times[order] - origin, _ends(times[order], step) - origin
    years = int(ends[-1] + LONGEST_GAP) // YEAR
    if not years:
        raise InputError(
            f"{layout.sheet.source}: covers {ends[-1] / DAY:.0f} days, from row "
            f"{layout.body[rows[0]].number} to row {layout.body[rows[-1]].number}; give a whole "
            "year, since the weather is repeated. For a test that starts at the first row, set "
            "timetable = true"
        )
    # A typical year takes its months from many years. One true year begins at its first date.
    is_one_year = np.ptp(stamps.minutes) < YEAR + MONTH
    begins = int(within[stamps.minutes[~is_leap_day].argmin()]) if is_one_year else origin
    if LONGEST_GAP < begins < YEAR - LONGEST_GAP:
        notes.append(
            f"{name}: starts on {_date(begins)}, and is turned round to start on 1 January, as "
            "exposure does. For a test that starts at its first row, set timetable = true. In a "
            "test of months, the season can change the result severalfold."
        )
    kept = starts < years * YEAR
    if not kept.all():
        notes.append(
            f"{name}: the last {(~kept).sum()} records are left out, as only whole years are "
            f"repeated; it holds {years}."
        )
        left_out |= {layout.body[row].number: "after the last whole year" for row in rows[~kept]}
    ends = np.minimum(ends[kept], years * YEAR)
    return Timeline(layout, rows[kept], starts[kept], ends, step, origin, years)


def _date(time: int) -> str:
    day = datetime.date(2001, 1, 1) + datetime.timedelta(int(time) % YEAR // DAY)
    return f"{day.day} {day:%B}"


def _level(step: int) -> int:
    return HOUR if step < DAY else DAY


def _usual_step(layout: Layout, minutes: Minutes) -> int:
    apart = np.diff(np.unique(minutes))
    step = int(np.quantile(apart, 0.5, method="lower")) if len(apart) > 1 else YEAR
    if step > 35 * DAY:
        raise InputError(
            f"{layout.sheet.source}: has too few dates; give a record for each month at least"
        )
    return MONTH if step >= 27 * DAY else DAY if 22 * HOUR <= step < DAY else step


def _starts(stamps: Stamps, step: int) -> Minutes:
    minutes = stamps.minutes
    if step >= DAY:
        days = (
            (minutes - stamps.at_end).astype("M8[m]").astype("M8[M]" if step == MONTH else "M8[D]")
        )
        return days.astype("M8[m]").astype(np.int64)
    # A spreadsheet rewrites 24:00 as the next day's midnight.
    if stamps.at_end or (minutes.min() % DAY == step and minutes.max() % DAY == 0):
        minutes = minutes - step
    # Readings at, say, ten to each hour stand for their hours, and are not smeared over two.
    past = np.unique(minutes % HOUR)
    return minutes - past[0] if len(past) == 1 else minutes


def _in_365_days(minutes: Minutes) -> tuple[Minutes, Minutes, Flags]:
    """The year, the time within it, and whether it is 29 February."""
    year = minutes.astype("M8[m]").astype("M8[Y]")
    first, following = (
        (year + np.timedelta64(n, "Y")).astype("M8[m]").astype(np.int64) for n in (0, 1)
    )
    within = minutes - first
    is_late = (following - first > YEAR) & (within >= _LEAP_DAY)
    return year.astype(np.int64), within - DAY * is_late, is_late & (within < _LEAP_DAY + DAY)


def _ends(starts: Minutes, step: int) -> Minutes:
    """A record holds until the next, unless that is late enough to leave a gap."""
    if step == MONTH:
        years, within = np.divmod(starts, YEAR)
        return years * YEAR + MONTH_STARTS[np.searchsorted(MONTH_STARTS, within, side="right")]
    following = np.append(starts, starts[-1] + step)[np.searchsorted(starts, starts, side="right")]
    return np.where(following - starts <= 1.5 * step, following, starts + step)
