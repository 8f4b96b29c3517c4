"""The factors by which age, temperature and humidity change a diffusivity."""

from typing import Annotated

import numpy as np

from fem_chloride.constants import DAY, GAS_CONSTANT
from fem_chloride.parameters.kinds import (
    AGE,
    CHLORIDE_DIFFUSIVITY,
    CRITICAL_HUMIDITY,
    TEMPERATURE,
    TIME,
)
from fem_chloride.parameters.measure import PLAIN, Measure, Value
from fem_chloride.parameters.table import Table, number, word

_EXPONENT = Measure(
    PLAIN, "0.3", "from 0 to below 1", high=1, low_included=True, high_included=False
)
_ENERGY = Measure("J/mol", '"40 kJ/mol"', "from 0 to 200 kJ/mol", high=2e5, low_included=True)


class Ageing(Table):
    exponent: Annotated[Value, number(_EXPONENT)]
    convention: Annotated[str, word("instantaneous", "apparent")]
    reference_age: Annotated[Value, number(AGE)] = 28 * DAY
    until: Annotated[Value, number(TIME)] = None

    def ends_before(self, age: Value) -> Value:
        """Whether an apparent factor would be frozen at first exposure, where it is infinite."""
        return self.convention == "apparent" and self.until is not None and self.until <= age

    def integral(self, time: Value, age_at_exposure: Value) -> Value:
        """∫f dt from first exposure, in closed form because f is singular at age zero.

        instantaneous: f = (t_ref/age)^n.  apparent: ∫f dt = (t_ref/t)^n t.
        After `until`, the factor (t_ref/·)^n keeps the value it had then.
        """
        n, reference = self.exponent, self.reference_age
        ageing_time = time
        if self.until is not None:
            ageing_time = np.minimum(time, np.maximum(self.until - age_at_exposure, 0.0))
        if self.convention == "apparent":
            return time * (reference / np.maximum(ageing_time, 1e-30)) ** n
        aged = (age_at_exposure + ageing_time) ** (1 - n) - age_at_exposure ** (1 - n)
        integral = reference**n * aged / (1 - n)
        if self.until is None:
            return integral
        return integral + (reference / self.until) ** n * (time - ageing_time)

    def time_to(self, integral: Value, age_at_exposure: Value) -> Value:
        """The inverse of `integral`. It may overflow to infinity."""
        n, reference = self.exponent, self.reference_age
        scale, power = _power(reference, n), 1 - n
        grown = integral / scale
        if self.convention == "apparent":
            ageing = _power(grown, 1 / power)
        else:
            grown = grown * power + _power(age_at_exposure, power)
            ageing = np.maximum(_power(grown, 1 / power) - age_at_exposure, 0.0)
        if self.until is None:
            return ageing
        end = np.maximum(self.until - age_at_exposure, 0.0)
        if self.convention == "apparent":
            frozen = grown * _power(np.maximum(end, 1e-30), n)
        else:
            frozen = end + (grown - _power(age_at_exposure + end, power)) / power * _power(
                self.until, n
            )
        return np.where(ageing <= end, ageing, frozen)


def _power(base: Value, exponent: Value) -> Value:
    """On arrays this is several times quicker than NumPy's power, above all for one base."""
    return np.exp(exponent * np.log(base)) if np.any(base) else 0.0


class Arrhenius(Table):
    activation_energy: Annotated[Value, number(_ENERGY)]
    reference: Annotated[Value, number(TEMPERATURE)]

    def factor(self, temperature: Value) -> Value:
        """exp(E/R (1/T_ref − 1/T))"""
        sensitivity = self.activation_energy / GAS_CONSTANT
        return np.exp(sensitivity * (1 / self.reference - 1 / temperature))


class HumidityFactor(Table):
    critical: Annotated[Value, number(CRITICAL_HUMIDITY)] = 0.75

    def factor(self, humidity: Value) -> Value:
        return drop_on_drying(humidity, self.critical, 4)


def drop_on_drying(humidity: Value, critical: Value, exponent: Value) -> Value:
    """1/(1 + ((1 − h)/(1 − h_c))^n): one when saturated, a half at the critical humidity."""
    return 1 / (1 + ((1 - humidity) / (1 - critical)) ** exponent)


class Crack(Table):
    """Fine cracks smeared over the concrete: they add k_cr D_cr, with an ageing of its own."""

    intensity: Annotated[Value, number(Measure(PLAIN, "0.001").or_zero())]
    diffusivity: Annotated[Value, number(CHLORIDE_DIFFUSIVITY)]
    ageing: Ageing | None = None
