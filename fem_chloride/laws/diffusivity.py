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
from fem_chloride.parameters.measure import PLAIN, Given, Measure, Value
from fem_chloride.parameters.table import Table, number, word

_EXPONENT = Measure(
    PLAIN, "0.3", "from 0 to below 1", high=1, low_included=True, high_included=False
)
_ENERGY = Measure("J/mol", '"40 kJ/mol"', "from 0 to 200 kJ/mol", high=2e5, low_included=True)


class Ageing(Table):
    exponent: Annotated[Given, number(_EXPONENT)]
    """n, in (reference_age/age)^n."""
    convention: Annotated[str, word("instantaneous", "apparent")]
    """instantaneous: the factor is on the diffusivity of the moment, as in Life-365. apparent: it
    is on the mean since exposure, as in fib."""
    reference_age: Annotated[Given, number(AGE)] = 28 * DAY
    """The age at which the diffusivity is given. Default 28 d."""
    until: Annotated[Given, number(TIME)] = None
    """The age at which ageing stops."""

    def ends_before(self, age: Given) -> Given:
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
        # The time since casting, or since exposure, is what the factor is a power of.
        start = age_at_exposure if self.convention == "instantaneous" else 0.0
        n, reference = self.exponent, self.reference_age
        rate = 1 - n if self.convention == "instantaneous" else 1.0
        before = start * _power(reference / np.maximum(start, 1e-30), n) if np.any(start) else 0.0
        grown = integral * rate + before  # age · (t_ref/age)^n, while it ages
        if self.until is None:
            return _time_at(grown, n, reference, start)
        end = np.maximum(self.until - age_at_exposure, 0.0)
        frozen = _power(reference / np.maximum(self.until - (age_at_exposure - start), 1e-30), n)
        beyond = (grown - np.where(end > 0, (start + end) * frozen, before)) / (rate * frozen)
        time = np.asarray(end + beyond)
        # Most samples outlast the ageing, and are spared its dearer formula.
        ageing = np.flatnonzero(beyond < 0)
        own = (
            np.broadcast_to(each, time.shape).flat[ageing] for each in (grown, n, reference, start)
        )
        time.flat[ageing] = _time_at(*own)
        return time


def _time_at(grown: Value, exponent: Value, reference: Value, start: Value) -> Value:
    return np.maximum(reference * _power(grown / reference, 1 / (1 - exponent)) - start, 0.0)


def _power(base: Value, exponent: Value) -> Value:
    """On arrays this is several times quicker than NumPy's power, above all for one base."""
    with np.errstate(divide="ignore"):
        return np.exp(exponent * np.log(base))


class Arrhenius(Table):
    activation_energy: Annotated[Given, number(_ENERGY)]
    """E, in exp(E/R (1/reference - 1/T))."""
    reference: Annotated[Given, number(TEMPERATURE)]
    """The temperature at which the diffusivity is given."""

    def factor(self, temperature: Value) -> Value:
        """exp(E/R (1/T_ref − 1/T))"""
        return self.ratio(temperature, self.reference)

    def ratio(self, temperature: Value, other: Value) -> Value:
        """The factor at one temperature over that at the other."""
        return np.exp(self.activation_energy / GAS_CONSTANT * (1 / other - 1 / temperature))


class HumidityFactor(Table):
    critical: Annotated[Given, number(CRITICAL_HUMIDITY)] = 0.75
    """The humidity that halves the diffusivity. Default 0.75."""

    def factor(self, humidity: Value) -> Value:
        return drop_on_drying(humidity, self.critical, 4)


def drop_on_drying(humidity: Value, critical: Value, exponent: Value) -> Value:
    """1/(1 + ((1 − h)/(1 − h_c))^n): one when saturated, a half at the critical humidity."""
    return 1 / (1 + ((1 - humidity) / (1 - critical)) ** exponent)


class Crack(Table):
    """Fine cracks smeared over the concrete: they add k_cr D_cr, with an ageing of its own."""

    intensity: Annotated[Given, number(Measure(PLAIN, "0.001").or_zero())]
    """The cracks add this times their diffusivity."""
    diffusivity: Annotated[Given, number(CHLORIDE_DIFFUSIVITY)]
    """Within a crack."""
    ageing: Ageing | None = None
    """How the cracks heal."""
