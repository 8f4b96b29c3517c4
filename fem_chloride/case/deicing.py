"""De-icing salt in the film of water on a deck, hour by hour from a weather file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.time_functions import Cycle, WeatherFile, read_weather_file
from fem_chloride.constants import CHLORIDE_SOLUBILITY, YEAR
from fem_chloride.parameters.kinds import HUMIDITY, TEMPERATURE
from fem_chloride.parameters.measure import Given, Measure
from fem_chloride.parameters.problems import Problem, check_keys, under
from fem_chloride.parameters.random_variable import read_value

# With TransChlor's defaults.
RULE = {
    "below": (TEMPERATURE, "1 degC"),
    "humid": (HUMIDITY, "95 %"),
    "interval": (Measure("s", '"8 h"'), "8 h"),
    "film": (Measure("m", '"2 mm"'), "2 mm"),
}

_SALTING = Measure("kg/m2", '"10 g/m2"', "from 0 to 1 kg/m2", high=1, low_included=True)
_CHLORIDE_IN_SALT = 0.61
_HOUR, _LONGEST_RECORD = 3600, 3 * 3600


@dataclass(frozen=True)
class Deicing(Cycle):
    """Salt is spread when it is cold, and wet or humid. Precipitation P dilutes the film by
    film/(film + P) in each hour. What the concrete takes from the film is left out."""

    salting: Given  # of NaCl, in kg/m²
    below: float
    humid: float
    interval: float
    film: float
    weather: tuple[WeatherFile, ...]  # temperature, humidity and precipitation

    @property
    def repeats_after(self) -> float:
        return self.weather[0].repeats_after

    @property
    def saltings_a_year(self) -> float:
        return float(self._saltings.sum() * YEAR / self.repeats_after)

    def levels(self) -> tuple[Array, Array]:
        strength = self._doses[:, None] * (_CHLORIDE_IN_SALT * self.salting / self.film)
        return np.linspace(0, 1, len(strength) + 1), np.minimum(strength, CHLORIDE_SOLUBILITY)

    @cached_property
    def _hourly(self) -> list[Array]:
        edges = np.linspace(0, 1, round(self.repeats_after / _HOUR) + 1)
        return [_means(each.weather.values, edges) for each in self.weather]

    @cached_property
    def _saltings(self) -> Flags:
        temperature, humidity, rain = self._hourly
        salted, last = np.zeros(len(rain), dtype=bool), -np.inf
        calls = (temperature < self.below) & ((rain > 0) | (humidity >= self.humid))
        for hour in np.flatnonzero(calls).tolist():
            if (hour - last) * _HOUR >= self.interval:
                salted[hour], last = True, hour
        return salted

    @cached_property
    def _doses(self) -> Array:
        """The saltings' worth in the film. The record is run twice, as it starts in winter."""
        kept = self.film / (self.film + self._hourly[2] * _HOUR)
        held, doses = 0.0, []
        for salted, share in 2 * list(zip(self._saltings.tolist(), kept.tolist(), strict=True)):
            doses.append(held := (held + salted) * share)
        return np.array(doses[len(kept) :])


def _means(values: Array, edges: Array) -> Array:
    if len(values) == len(edges) - 1:
        return values
    totals = np.interp(edges, np.linspace(0, 1, len(values) + 1), np.append(0, values.cumsum()))
    return np.diff(totals) / np.diff(edges) / len(values)


def read_deicing(written: Mapping[str, Any], folder: Path | None) -> Deicing:
    check_keys(written, ("salting", "file", "sheet", "date_column", *RULE), ("salting", "file"))
    values = {}
    with under("salting"):
        salting = read_value(written["salting"], _SALTING)
    for key, (measure, default) in RULE.items():
        with under(key):
            values[key] = measure.read(written.get(key, default))
    quantities = ("temperature", "humidity", "rain")
    weather = tuple(read_weather_file(written, each, folder) for each in quantities)
    if any(each.repeats_after / len(each.weather.values) > _LONGEST_RECORD for each in weather):
        raise Problem("has records of over 3 hours, but salting follows each shower", "file")
    return Deicing(salting, weather=weather, **values)
