"""Benchmarks for heat and moisture. Their materials are written as a user would write them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fem_chloride.constants import DAY
from fem_chloride.laws import CapillaryFlow, DiffusiveFlow, Isotherm
from fem_chloride.parameters.measure import Value
from fem_chloride.verification.benchmark import Benchmark, Expected, of_case, probes

# EN 15026, annex A, from two public transcriptions: [7, 30 and 365 days, position].
_WATER_AT = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.10]
_WATER = [
    [52.4, 43.4, 42.9, 42.9, 42.9, 42.9, 42.9, 42.9],
    [83.1, 53.3, 45.7, 43.6, 43.0, 42.9, 42.9, 42.9],
    [119.7, 106.6, 90.8, 75.7, 64.9, 57.8, 50.0, 46.3],
]
_TEMPERATURE_AT = [0.5, 1, 1.5, 2, 2.5, 3, 4, 5]
_TEMPERATURE = [
    [26.64, 23.84, 21.91, 20.82, 20.30, 20.09, 20.01, 20.00],
    [28.35, 26.75, 25.29, 24.01, 22.93, 22.07, 20.92, 20.35],
    [29.54, 29.06, 28.58, 28.11, 27.64, 27.19, 26.30, 25.47],
]

# Every case needs chloride and steel; here they play no part.
_NO_CHLORIDE = {
    "chloride": {"transport": "apparent", "diffusivity": "1e-9 m2/s", "initial": "0 kg/m3"},
    "steel": {"cover": "20 mm", "threshold": "1 kg/m3"},
}


class _HamstadIsotherm(Isotherm):
    def water(self, humidity: Value) -> Value:
        return 116 / (1 - np.log(np.maximum(humidity, 1e-30)) / 0.118) ** 0.869


class _HamstadFlow(DiffusiveFlow):
    def diffusivity_at(self, humidity: Value) -> Value:
        return 6e-10


class _En15026Flow(CapillaryFlow):
    def liquid(self, water: Value, isotherm: Isotherm) -> Value:
        terms = (-39.2619, 0.0704, -1.7420e-4, -2.7953e-6, -1.1566e-7, 2.5969e-9)
        return np.exp(sum(term * (water - 73) ** power for power, term in enumerate(terms)))

    def vapour(self, water: Value, isotherm: Isotherm) -> Value:
        empty = 1 - water / 146
        return 26.1e-6 / (200 * 8.314 / 0.018 * 293.15) * empty / (0.503 * empty**2 + 0.497)


def benchmarks() -> Iterator[tuple[str, Benchmark]]:
    for name, describe in (("temperature-wave", _wave), ("hamstad-2", _hamstad), ("en-15026", _en)):
        tables, *expected = describe()
        yield name, of_case(name, {**_NO_CHLORIDE, **tables}, *expected)


def _wave() -> tuple[Any, ...]:
    depths, times, thickness = np.array([0.02, 0.05, 0.1, 0.2]), np.array([6, 6.25]) * DAY, 0.25
    tables = {
        "duration": "6.25 d",
        "geometry": {"shape": "slab", "size": f"{thickness} m"},
        "concrete": {"density": "2000 kg/m3"},
        "heat": {"initial": "15 degC", "conductivity": "2 W/(m K)", "specific_heat": "1 kJ/(kg K)"},
        "exposure": {
            "front": {
                "temperature": {
                    "mean": "15 degC",
                    "amplitude": "10 K",
                    "period": "1 d",
                    "peak": "0 d",
                }
            }
        },
        "output": {"times": [f"{time} s" for time in times]},
        "probes": probes(depths),
    }
    frequency = 2 * np.pi / DAY
    decay = np.sqrt(1j * frequency / 1e-6)
    shape = np.cosh(decay * (thickness - depths[:, None])) / np.cosh(decay * thickness)
    wave = 15 + 10 * np.real(shape * np.exp(1j * frequency * times))
    return tables, Expected("temperature_degc", wave, 0.03)


def _hamstad() -> tuple[Any, ...]:
    depths, thickness, time = np.array([0.01, 0.05, 0.10, 0.19]), 0.2, 1000 * 3600
    tables = {
        "duration": f"{time} s",
        "geometry": {"shape": "slab", "size": f"{thickness} m"},
        "moisture": {"initial": 0.95, "isotherm": _HamstadIsotherm(), "transport": _HamstadFlow()},
        "exposure": {"front": {"humidity": 0.45}, "back": {"humidity": 0.65}},
        "probes": probes(depths),
    }
    start, front, back = np.asarray(_HamstadIsotherm().water(np.array([0.95, 0.45, 0.65])))
    k, along = np.arange(1, 200)[:, None], depths / thickness
    amplitude = 2 / (k * np.pi) * (start - front - (-1.0) ** k * (start - back))
    modes = (
        amplitude * np.sin(k * np.pi * along) * np.exp(-6e-10 * (k * np.pi / thickness) ** 2 * time)
    )
    water = front + (back - front) * along + modes.sum(axis=0)
    return tables, Expected("water_kg_m3", water[:, None], 0.1)


def _en() -> tuple[Any, ...]:
    isotherm = {
        "kind": "van-genuchten",
        "saturated": "146 kg/m3",
        "pressure": "12.5 MPa",
        "m": 0.375,
    }
    tables = {
        "duration": "365 d",
        "geometry": {"shape": "slab", "size": "30 m"},
        "concrete": {"density": "1824 kg/m3"},
        "moisture": {"initial": 0.5, "isotherm": isotherm, "transport": _En15026Flow()},
        "heat": {
            "initial": "20 degC",
            "conductivity": "1.5 W/(m K)",
            "conductivity_per_water": "0.0158 W m2/(kg K)",
            "specific_heat": "1 kJ/(kg K)",
        },
        "exposure": {"front": {"humidity": 0.95, "temperature": "30 degC"}},
        "output": {"times": ["7 d", "30 d", "365 d"]},
        "probes": probes(_WATER_AT + _TEMPERATURE_AT),
    }
    return (
        tables,
        Expected("water_kg_m3", np.transpose(_WATER), 0.3, exact=False),
        Expected("temperature_degc", np.transpose(_TEMPERATURE), 0.03, len(_WATER_AT), exact=False),
    )
