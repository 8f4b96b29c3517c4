"""Benchmarks for salt that slows its own evaporation, and crystallises.

Sea water wicks through a wall, and evaporates from its far face. With w = w_sat h and a constant
D_w, the steady water content is linear. The salt's flux J is then constant too, so that

    c = J/v + (c_sea − J/v) (w/w_sea)^(−D_w/D),    v = g_l/ρw,

and the face gives off g_l = β p_sat (a_w(c) h − h_air). J is zero while the face holds a solution.
Once that is saturated, J is what feeds the crust.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import brentq

from fem_chloride.verification.benchmark import Benchmark, Expected, of_case, probes

_THICKNESS, _DEPTHS = 0.02, np.array([0.005, 0.01, 0.015, 0.018])
_SATURATED, _WATER_DIFFUSIVITY, _SALT_DIFFUSIVITY = 100.0, 4e-10, 5e-11
_SEA, _WET, _TRANSFER = 19.0, 0.98, 5e-9
_SATURATION_PRESSURE = 610.5 * np.exp(17.269 * 20 / 257.3)


def benchmarks() -> Iterator[tuple[str, Benchmark]]:
    for name, air, years in (("salt-evaporation", 0.65, 5), ("salt-crust", 0.4, 1)):
        yield name, of_case(name, _tables(air, years), *_steady(air))


def _tables(air: float, years: int) -> dict[str, Any]:
    flow = {
        "diffusivity": f"{_WATER_DIFFUSIVITY} m2/s",
        "alpha": 1,
        "critical": 0.75,
        "exponent": 6,
    }
    return {
        "duration": f"{years} yr",
        "geometry": {"shape": "slab", "size": f"{_THICKNESS} m"},
        "chloride": {"transport": "pore", "diffusivity": f"{_SALT_DIFFUSIVITY} m2/s"},
        "moisture": {
            "initial": _WET,
            "isotherm": {"kind": "table", "humidities": [1], "contents": [f"{_SATURATED} kg/m3"]},
            "transport": {"kind": "bazant-najjar", **flow},
        },
        "exposure": {
            "front": {"chloride": f"{_SEA} g/L", "humidity": _WET},
            "back": {
                "humidity": air,
                "temperature": "20 degC",
                "vapour_transfer": f"{_TRANSFER} s/m",
            },
        },
        "steel": {"cover": "10 mm", "threshold": "1 kg/m3"},
        "probes": probes(_DEPTHS),
    }


def _steady(air: float) -> Iterator[Expected]:
    def concentrated(humidity: Any) -> Any:
        return (humidity / _WET) ** (-_WATER_DIFFUSIVITY / _SALT_DIFFUSIVITY)

    def unevaporated(humidity: float) -> float:
        x = min(_SEA * concentrated(humidity) / 190, 1)
        activity = np.exp(-0.1715 * x - 0.055 * x**2 - 0.0528 * x**3)
        liquid = _WATER_DIFFUSIVITY * _SATURATED * (_WET - humidity) / _THICKNESS
        return liquid - _TRANSFER * _SATURATION_PRESSURE * (activity * humidity - air)

    dry = brentq(unevaporated, air, _WET, xtol=1e-14)
    humidity, most = _WET + (dry - _WET) * _DEPTHS[:, None] / _THICKNESS, concentrated(dry)
    feeding = max(_SEA * most - 190, 0) / (most - 1)  # J/v
    free = feeding + (_SEA - feeding) * concentrated(humidity)
    yield Expected("free_chloride_g_l", free, 0.01)
    if not feeding:  # under a crust the humidity is exact on any mesh, and shows no order
        yield Expected("humidity", humidity, 1e-5)
