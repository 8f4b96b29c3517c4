"""One life, on any of the grids: variable-step BDF2, and the balances in turn.

Coefficients are taken at the extrapolated state, so one linear solve a balance is already of
second order. A grid solves

    capacity · u − ∇·(conductivity ∇u + u · liquid ∇w) = source

where the last flux is the chloride's alone, and the face is held or lets in gain − loss · u.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from contenders import concrete
from contenders.concrete import DAY, YEAR

SEA = 19.0
_RESTART_SWEEPS = 10  # with no past to extrapolate from
_LONGEST_RATIO = 2.5  # of two steps, for BDF2
_SETTLED = 0.003  # a sweep that changes less than this share of the largest value is the last


class Setting(NamedTuple):
    cells: int  # along an axis
    steps: int  # in a year, or in a wet or dry spell
    layer: float  # cells grow in proportion to this plus their depth
    sweeps: int = 1  # at most, over the moisture and the chloride in a step


class Face(NamedTuple):
    held: float | None = None
    gain: float | np.ndarray = 0.0
    loss: float | np.ndarray = 0.0


class Past:
    """A quantity's last two values."""

    def __init__(self, now):
        self.now = self.before = now

    def ahead(self, share):
        return self.now + share * (self.now - self.before)

    def push(self, value):
        self.before, self.now = self.now, value


class Seasons:
    """A century of sea water, with yearly waves of humidity and temperature."""

    size, outputs = 0.2, (20 * YEAR, 50 * YEAR, 100 * YEAR)
    isothermal = sharp_fronts = False

    def spells(self, steps):
        first_year = np.linspace(0, 1, 2 * steps + 1) ** 2
        yield YEAR * np.append(first_year, 1 + np.arange(1, 99 * steps + 1) / steps), True

    def temperature(self, sample, time):
        return sample.temperature + 10 * np.cos(2 * np.pi * time / YEAR)

    def moisture(self, sample, time, wet, water):
        humidity = sample.humidity - 0.1 * np.cos(2 * np.pi * time / YEAR)
        return *sample.bazant_najjar(water), Face(sample.water_at(humidity))


class WetDry:
    """Twelve weeks, wet one day in seven. Latent heat is too small to need the heat balance."""

    size, outputs = 0.1, (84 * DAY,)
    isothermal = sharp_fronts = True
    _pressure = concrete.saturation_pressure(293.15)

    def spells(self, steps):
        graded = np.linspace(0, 1, steps + 1) ** 2.5  # to follow the √t after a switch
        for week in range(12):
            yield (7 * week + graded) * DAY, True
            yield (7 * week + 1 + 6 * graded) * DAY, False

    def temperature(self, sample, time):
        return 293.15

    def moisture(self, sample, time, wet, water):
        flow = sample.capillary(water, self._pressure)
        if wet:
            return *flow, Face(sample.water_at(0.98))
        (humidity, slope), transfer = sample.sorption(water), 5e-8 * self._pressure
        loss = transfer * humidity * slope
        return *flow, Face(None, transfer * (0.75 - humidity) + loss * water, loss)


def graded_axis(size, setting):
    return setting.layer * (np.geomspace(1, 1 + size / setting.layer, setting.cells + 1) - 1)


def _has_settled(values, guess):
    return np.abs(values - guess).max() <= _SETTLED * values.max()


def steps_until(exposure, setting, end=np.inf):
    return sum(int((ends[1:] <= end).sum()) for ends, _ in exposure.spells(setting.steps))


def live(grid, exposure, sample, setting, outputs, covers):
    """The highest content at the steel so far: [output time, cover]."""
    initial = (sample.temperature, sample.water_at(0.8), 0.0, 0.0)
    heat, water, free, total = (Past(np.zeros(grid.shape) + value) for value in initial)
    weights = CubicSpline(grid.depths, np.eye(len(grid.depths)))(covers).T.copy()
    times, at_steel = [], []
    for ends, wet in exposure.spells(setting.steps):
        last = np.inf  # which makes the first step backward Euler's
        for time, length in zip(ends[1:], np.diff(ends), strict=True):
            if time > outputs[-1]:
                break
            ratio = length / last if length < _LONGEST_RATIO * last else 0.0
            carry, rate = ratio**2 / (1 + 2 * ratio), (1 + 2 * ratio) / (1 + ratio) / length
            sweeps = range(setting.sweeps if ratio else _RESTART_SWEEPS)
            w, c, last = water.ahead(ratio), free.ahead(ratio), length

            temperature = exposure.temperature(sample, time)
            if not exposure.isothermal:
                capacity = rate * concrete.heat_capacity(w)
                source, face = capacity * heat.ahead(carry), Face(temperature)
                temperature = grid.diffuse(
                    capacity, sample.heat_conductivity, source, face, heat.now
                )
                heat.push(temperature)

            for _ in sweeps:
                diffusivity, liquid, face = exposure.moisture(sample, time, wet, w)
                source = rate * water.ahead(carry)
                guess, w = w, grid.diffuse(rate, diffusivity, source, face, water.now)
                if len(sweeps) == 1 or _has_settled(w, guess):
                    break
            water.push(w)

            conductivity = sample.chloride_conductivity(time, w, temperature)
            for _ in sweeps:
                guess = np.maximum(c, 0)
                level, slope = concrete.total_chloride(guess, w)
                source = rate * (total.ahead(carry) - level + slope * guess)
                salt = Face(SEA if wet else None)
                flow = liquid / 1000, w, face
                c = grid.carry(rate * slope, conductivity, source, salt, *flow, free.now)
                if len(sweeps) == 1 or _has_settled(c, guess):
                    break
            free.push(c)
            total.push(level + slope * (c - guess))
            times.append(time)
            at_steel.append((weights * total.now[grid.diagonal].reshape(len(weights), -1)).sum(0))
    highest = np.maximum.accumulate(at_steel)
    return np.column_stack([np.interp(outputs, times, each) for each in highest.T])
