"""A test's timetable, as the exposure takes it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.errors import InputError
from fem_chloride.io.table_reading import TableReading
from fem_chloride.io.weather.record import WeatherSource
from fem_chloride.parameters.problems import Problem


@dataclass(frozen=True)
class Timetable:
    """Each value holds from its time until the next, and the last to the end."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)
    reading: tuple[TableReading, ...] = field(default=(), compare=False)

    @cached_property
    def changes(self) -> Array:
        """The times at which the value changes."""
        return np.array(self.times[1:])[np.diff(self.values) != 0]

    def after(self, time: Array) -> Array:
        times, values = self._arrays
        return values[np.searchsorted(times[1:], time * (1 + 1e-12), side="right")]

    @cached_property
    def _arrays(self) -> tuple[Array, Array]:
        return np.array(self.times), np.array(self.values)


def counts_from_start(source: WeatherSource) -> bool:
    from fem_chloride.io.laboratory import timetables  # slow to import

    return timetables.counts_from_start(source)


def read_timetable(source: WeatherSource, quantity: str) -> tuple[Timetable, str]:
    """With the basis of its chloride."""
    from fem_chloride.io.laboratory import timetables

    try:
        table = timetables.read_timetable(source, quantity)
    except InputError as error:
        raise Problem(str(error), "file") from None
    rows = tuple(table.x.tolist()), tuple(table.y.tolist())
    return Timetable(*rows, table.notes, table.readings), table.unit
