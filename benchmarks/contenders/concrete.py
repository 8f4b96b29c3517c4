"""The concrete of the benchmark's cases and its laws, in SI, on NumPy arrays."""

from dataclasses import dataclass

import numpy as np

DAY, YEAR = 86400.0, 365 * 86400.0
GAS = 8.314
KELVIN = 1000 * GAS / 0.018 * 293.15  # the suction is −KELVIN ln h
ENTRY_PRESSURE, PORE_SHAPE = 18.62e6, 0.44
VAPOUR_PERMEABILITY = 26.1e-6 / (200 * GAS / 0.018 * 293.15)


@dataclass(frozen=True)
class Sample:
    """The inputs that some case makes random. `humidity` and `temperature` are the air's means."""

    diffusivity: float
    saturated: float = 122.0
    moisture_diffusivity: float = 3e-10
    liquid_conductivity: float = 3e-15
    heat_conductivity: float = 2.0
    humidity: float = 0.78
    temperature: float = 288.15

    def water_at(self, humidity):
        suction = -KELVIN * np.log(humidity) / ENTRY_PRESSURE
        return self.saturated * (1 + suction ** (1 / (1 - PORE_SHAPE))) ** -PORE_SHAPE

    def sorption(self, water):
        """The humidity, and d(ln h)/dw."""
        water = np.clip(water, 0.05 * self.saturated, 0.9999 * self.saturated)
        power = (water / self.saturated) ** (-1 / PORE_SHAPE)
        log = -ENTRY_PRESSURE / KELVIN * (power - 1) ** (1 - PORE_SHAPE)
        return np.exp(log), log * (PORE_SHAPE - 1) / PORE_SHAPE * power / ((power - 1) * water)

    def dryness(self, water):
        """((1 − h)/(1 − h_c))²"""
        full = np.clip(water / self.saturated, 0.05, 0.9999)
        log = (full ** (-1 / PORE_SHAPE) - 1) ** (1 - PORE_SHAPE)
        return np.square(4 - 4 * np.exp(-ENTRY_PRESSURE / KELVIN * log))

    def bazant_najjar(self, water):
        """The diffusivity of all the water, and of the liquid."""
        dryness = self.dryness(water)
        diffusivity = self.moisture_diffusivity * (0.05 + 0.95 / (1 + dryness * dryness * dryness))
        return diffusivity, diffusivity

    def capillary(self, water, vapour_pressure):
        """Likewise, by Mualem's permeability and vapour diffusion."""
        humidity, slope = self.sorption(water)
        full = np.clip(water / self.saturated, 0.05, 0.9999)
        relative = np.sqrt(full) * (1 - (1 - full ** (1 / PORE_SHAPE)) ** PORE_SHAPE) ** 2
        liquid = self.liquid_conductivity * relative * KELVIN * slope
        return liquid + VAPOUR_PERMEABILITY * vapour_pressure * humidity * slope, liquid

    def chloride_conductivity(self, time, water, temperature):
        ageing = (28 * DAY / (28 * DAY + time)) ** 0.15
        warmth = np.exp(41800 / GAS * (1 / 296.15 - 1 / temperature))
        return self.diffusivity * (ageing / 1000 * water * warmth / (1 + self.dryness(water) ** 2))


def heat_capacity(water):
    return 2300 * 900 + 4180 * water


def total_chloride(free, water):
    """With Langmuir's binding: the content, and its slope."""
    crowding = 1 / (1 + 0.09 * free)
    return free * (water / 1000 + 0.1185 * crowding), water / 1000 + 0.1185 * crowding**2


def saturation_pressure(temperature):
    return 610.5 * np.exp(17.269 * (temperature - 273.15) / (temperature - 35.85))
