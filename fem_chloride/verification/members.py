"""Closed forms for whole members and for tests in a laboratory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import integrate
from scipy.special import erf, erfc

from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Amount, Basis
from fem_chloride.case.timetable import Timetable
from fem_chloride.constants import DAY, YEAR
from fem_chloride.verification.benchmark import Benchmark, Expected, of_case, probes

_D, _SURFACE, _TIME = 2e-12, 5.0, 10 * YEAR
_REACH = 2 * np.sqrt(_D * _TIME)
_DEPTHS = np.array([0.012, 0.02, 0.035, 0.05])


def benchmarks() -> Iterator[tuple[str, Benchmark]]:
    for each in (_cube_corner, _pier, _crack, _timetable, _drying):
        name = each.__name__.strip("_").replace("_", "-")
        changes, expected = each()
        tables = {
            "duration": f"{_TIME} s",
            "geometry": {"shape": "slab", "size": "300 mm"},
            "chloride": {"transport": "apparent", "diffusivity": f"{_D} m2/s"},
            "steel": {"cover": "40 mm", "threshold": "1 kg/m3"},
        }
        tables = {key: own for key, own in (tables | changes).items() if own}
        levels = {"cube-corner": (0.25, 0.5, 1), "crack": (0.5, 1, 2)}.get(name, (1, 2, 4))
        yield name, of_case(name, tables, expected, levels=levels)


def _chloride(contents: Array, share: float = 0.001) -> Expected:
    return Expected("chloride", contents[:, None], share * _SURFACE)


def _cube_corner() -> tuple[dict[str, Any], Expected]:
    points = np.column_stack([_DEPTHS, _DEPTHS[::-1], np.roll(_DEPTHS, 1)])
    changes = {
        "geometry": {"shape": "cube-corner", "size": "150 mm"},
        "exposure": {"all": {"chloride": f"{_SURFACE} kg/m3"}},
        "probes": probes(points),
    }
    return changes, _chloride(_SURFACE * (1 - erf(points / _REACH).prod(axis=1)), 0.003)


def _pier() -> tuple[dict[str, Any], Expected]:
    """A surface content that is linear in the height stays so at each depth."""
    heights, surface = np.array([0.5, 1, 1.5, 1]), ["0 kg/m3", f"{_SURFACE} kg/m3"]
    changes = {
        "geometry": {"shape": "pier", "size": ["300 mm", "2 m"]},
        "exposure": {"front": {"chloride": {"heights": ["0 m", "2 m"], "values": surface}}},
        "probes": probes(np.column_stack([_DEPTHS, heights])),
    }
    return changes, _chloride(_SURFACE * heights / 2 * erfc(_DEPTHS / _REACH))


def _crack() -> tuple[dict[str, Any], Expected]:
    """Whipple's solution (1954) for a grain boundary. The pores make the crack count as wider."""
    width, ratio, pores, root = 1e-4, 200, 0.125, _REACH / 2
    points = np.column_stack([2 * _DEPTHS, [0.0, 0.005, 0.0, 0.01]])
    beta = (ratio - 1) * width / (2 * pores * root)

    def share(eta: float, xi: float) -> float:
        def along(s: float) -> float:
            across = np.sqrt((ratio - 1) / (ratio - s)) * (xi + (s - 1) / beta) / 2
            return s**-1.5 * np.exp(-(eta**2) / (4 * s)) * erfc(across)

        return erfc(eta / 2) + eta / (2 * np.sqrt(np.pi)) * integrate.quad(along, 1, ratio)[0]

    crack = {"width": f"{width} m", "depth": "450 mm", "spacing": "300 mm"}
    changes = {
        "geometry": {"shape": "slab", "size": "500 mm"},
        "concrete": {"porosity": pores},
        "chloride": {"transport": "pore", "diffusivity": f"{_D} m2/s"},
        "cracks": {"long": crack | {"diffusivity": f"{ratio * _D} m2/s"}},
        "exposure": {"front": {"chloride": f"{_SURFACE / pores} g/L"}},
        "probes": probes(points),
    }
    return changes, _chloride(_SURFACE * np.array([share(*each) for each in points / root]))


def _timetable() -> tuple[dict[str, Any], Expected]:
    """Each change of the surface content adds an erfc of its own."""
    times, values = _TIME * np.array([0, 0.3, 0.45, 0.8]), _SURFACE * np.array([0.5, 0, 1, 0.2])
    rows = Amount(Timetable(tuple(times.tolist()), tuple(values.tolist())), Basis.VOLUME)
    each = erfc(_DEPTHS[:, None] / (2 * np.sqrt(_D * (_TIME - times))))
    changes = {"exposure": {"front": {"chloride": rows}}, "probes": probes(_DEPTHS)}
    return changes, _chloride(each @ np.diff(values, prepend=0))


def _drying() -> tuple[dict[str, Any], Expected]:
    """Crank's series for a disc of water alone, which dries through one face."""
    diffusivity, size, time, wave = 8e-11, 0.05, 60 * DAY, np.pi * (np.arange(50) + 0.5)
    flow = {"kind": "bazant-najjar", "alpha": 1, "critical": 0.5, "exponent": 1}
    changes = {
        "duration": f"{time} s",
        "geometry": {"shape": "slab", "size": f"{size} m"},
        "moisture": {
            "initial": 0.9,
            "isotherm": {"kind": "table", "humidities": [1], "contents": ["100 kg/m3"]},
            "transport": flow | {"diffusivity": f"{diffusivity} m2/s"},
        },
        "exposure": {"front": {"humidity": 0.5}},
        "probes": probes(_DEPTHS / 2),
        "chloride": None,
        "steel": None,
    }
    modes = np.sin(wave * _DEPTHS[:, None] / (2 * size)) * 2 / wave
    left = modes @ np.exp(-diffusivity * time * (wave / size) ** 2)
    return changes, Expected("water_kg_m3", 50 + 40 * left[:, None], 0.02)
