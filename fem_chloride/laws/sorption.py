"""Water content, in kg/m³ of concrete, against pore humidity."""

from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from fem_chloride.constants import DAY, ROOM_TEMPERATURE, VAPOUR_GAS_CONSTANT, WATER_DENSITY
from fem_chloride.laws.polyline import check_points, polyline
from fem_chloride.parameters.kinds import SHARE, TEMPERATURE
from fem_chloride.parameters.measure import PLAIN, Given, Measure, Value
from fem_chloride.parameters.problems import Problem
from fem_chloride.parameters.table import Law, fixed, number, word

# Kelvin's law: the suction is −KELVIN_PRESSURE ln h.
KELVIN_PRESSURE = WATER_DENSITY * VAPOUR_GAS_CONSTANT * ROOM_TEMPERATURE
PORE_SHAPE = Measure(PLAIN, "0.44", "from 0.05 to 0.95", low=0.05, high=0.95, low_included=True)

_WATER = Measure("kg/m3", '"120 kg/m3"', "above 0 and at most 1000 kg/m3", high=WATER_DENSITY)
_PASTE = Measure("kg/m3", '"525 kg/m3"', "above 0 and at most 2500 kg/m3", high=2500)
_WATER_CEMENT = Measure(PLAIN, "0.5", "from 0.2 to 1", low=0.2, high=1, low_included=True)
_CURED = Measure("s", '"28 d"', "5 days or more", low=5 * DAY, low_included=True)
# By ASTM cement type: the factors on the monolayer capacity and on the number of layers.
_CEMENTS = {1: (0.9, 1.1), 2: (1.0, 1.0), 3: (0.85, 1.15), 4: (0.6, 1.5)}


class Isotherm(Law):
    """The base of a sorption isotherm. A subclass sets `kind`, and defines `water`."""

    @abstractmethod
    def water(self, humidity: Value) -> Value:
        """The water in kg/m³ of concrete. It must rise with the humidity, from zero when dry."""

    def humidity(self, water: Value) -> Value:
        """The inverse of `water`, by bisection. A closed form here makes a law much faster."""
        low: Value = 0.0
        width = 1.0
        for _ in range(20):
            width /= 2
            low = low + width * np.heaviside(water - self.water(low + width), 1.0)
        below, above = self.water(low), self.water(low + width)
        return low + width * np.minimum((water - below) / np.maximum(above - below, 1e-30), 1.0)


class VanGenuchten(Isotherm):
    """w = w_sat (1 + (s/p)^(1/(1 − m)))^(−m)"""

    kind = "van-genuchten"
    saturated: Annotated[Given, number(_WATER)]
    """The water content when saturated."""
    pressure: Annotated[Given, number(Measure("Pa", '"18 MPa"'))]
    """p, in w = saturated (1 + (suction/p)^(1/(1 - m)))^-m."""
    m: Annotated[Given, number(PORE_SHAPE)]
    """The shape of the curve."""

    def water(self, humidity: Value) -> Value:
        suction = -KELVIN_PRESSURE * np.log(np.maximum(humidity, 1e-30))
        scaled = np.maximum(suction / self.pressure, 0.0)
        return self.saturated * (1 + scaled ** (1 / (1 - self.m))) ** -self.m

    def humidity(self, water: Value) -> Value:
        emptied = np.maximum((water / self.saturated) ** (-1 / self.m) - 1, 0.0)
        return np.exp(-self.pressure / KELVIN_PRESSURE * emptied ** (1 - self.m))


class Bsb(Isotherm):
    """W = C k V_m h/((1 − kh)(1 + (C − 1)kh)) a kg of paste (Xi, Bažant and Jennings, 1994)"""

    kind = "bsb"
    paste: Annotated[Given, number(_PASTE)]
    """The mass of paste in a volume of concrete."""
    water_cement: Annotated[Given, number(_WATER_CEMENT)]
    """The ratio, by mass."""
    age: Annotated[Given, number(_CURED)] = 28 * DAY
    """The age that the isotherm is taken at. Default 28 d."""
    cement_type: Annotated[int, word(*_CEMENTS)] = 1
    """By ASTM. Default 1."""
    temperature: Annotated[Given, number(TEMPERATURE)] = ROOM_TEMPERATURE
    """The temperature that the isotherm is taken at. Default 20 degC."""

    def water(self, humidity: Value) -> Value:
        c, k, monolayer = self._constants()
        return monolayer * c * k * humidity / ((1 - k * humidity) * (1 + (c - 1) * k * humidity))

    def humidity(self, water: Value) -> Value:
        c, k, monolayer = self._constants()
        b = c * monolayer - (c - 2) * water
        return 2 * water / (k * (b + np.sqrt(b**2 + 4 * (c - 1) * water**2)))

    def _constants(self) -> tuple[Value, Value, Value]:
        days, (v, n) = self.age / DAY, _CEMENTS[self.cement_type]
        c = np.exp(855 / self.temperature)
        layers = (2.5 + 15 / days) * (0.33 + 2.2 * self.water_cement) * n
        monolayer = self.paste * (0.068 - 0.22 / days) * (0.85 + 0.45 * self.water_cement) * v
        return c, ((1 - 1 / layers) * c - 1) / (c - 1), monolayer


class TabulatedIsotherm(Isotherm):
    kind = "table"
    humidities: tuple[Annotated[float, fixed(SHARE)], ...]
    """Rising, up to 1."""
    contents: tuple[Annotated[float, fixed(_WATER.or_zero())], ...]
    """The water content at each, like "120 kg/m3"."""

    @model_validator(mode="after")
    def _is_invertible(self) -> Self:
        check_points(self.humidities, self.contents, "humidities", "contents")
        if self.humidities[-1] != 1:
            raise Problem("must end at saturation; add a point at 1", "humidities")
        rising = self.contents if self.humidities[0] == 0 else (0.0, *self.contents)
        if any(later == earlier for earlier, later in pairwise(rising)):
            raise Problem("must rise from each point to the next; remove level ones", "contents")
        return self

    def water(self, humidity: Value) -> Value:
        return polyline(humidity, self.humidities, self.contents)

    def humidity(self, water: Value) -> Value:
        return polyline(water, self.contents, self.humidities)
