"""Closed forms for chloride: Fick's law in several shapes, and the erfc models of design."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import integrate, special

from fem_chloride.arrays import Array
from fem_chloride.constants import DAY, YEAR
from fem_chloride.verification.benchmark import Benchmark, Expected, of_case, probes

_D, _SURFACE = 2e-12, 5.0
_DEPTHS = np.array([0.012, 0.02, 0.035, 0.05])
_TIMES = np.array([10.0, 50.0]) * YEAR
_X = _DEPTHS[:, None]
_TOLERANCE = 0.001 * _SURFACE


def benchmarks() -> Iterator[tuple[str, Benchmark]]:
    for name, changes, content in (*_shapes(), *_design_models(), _ogata_banks()):
        yield name, of_case(name, _tables(**changes), Expected("chloride", content, _TOLERANCE))


def _tables(chloride: Any = None, **changes: Any) -> dict[str, Any]:
    return {
        "duration": "50 yr",
        "geometry": {"shape": "slab", "size": "500 mm"},
        "chloride": {"transport": "apparent", "diffusivity": f"{_D} m2/s", **(chloride or {})},
        "exposure": {"front": {"chloride": f"{_SURFACE} kg/m3"}},
        "steel": {"cover": "40 mm", "threshold": "1 kg/m3"},
        "output": {"times": [f"{time} s" for time in _TIMES]},
        "probes": probes(_DEPTHS),
        **changes,
    }


def _erfc(spread: Array, depth: Array = _X, initial: float = 0.0) -> Array:
    return initial + (_SURFACE - initial) * special.erfc(depth / (2 * np.sqrt(spread)))


def _shapes() -> Iterator[tuple[str, dict[str, Any], Array]]:
    spread, every_face = _D * _TIMES, {"all": {"chloride": f"{_SURFACE} kg/m3"}}
    yield "erfc", {}, _erfc(spread)

    corner = {
        "geometry": {"shape": "corner", "size": "400 mm"},
        "exposure": every_face,
        "probes": probes(np.column_stack([_DEPTHS, _DEPTHS[::-1]])),
    }
    unreached = special.erf(_X / (2 * np.sqrt(spread)))
    yield "corner", corner, _SURFACE * (1 - unreached * unreached[::-1])

    thickness, odd = 0.12, np.arange(1, 200, 2)[:, None, None] * np.pi
    modes = 4 / odd * np.sin(odd * _X / thickness) * np.exp(-(odd**2) * spread / thickness**2)
    slab = {"geometry": {"shape": "slab", "size": f"{thickness} m"}, "exposure": every_face}
    yield "finite-slab", slab, _SURFACE * (1 - modes.sum(axis=0))

    radius, zeros = 0.1, special.jn_zeros(0, 100)[:, None, None]
    modes = special.j0(zeros * (1 - _X / radius)) / (zeros * special.j1(zeros))
    modes = 2 * modes * np.exp(-(zeros**2) * spread / radius**2)
    cylinder = {
        "geometry": {"shape": "circle", "size": f"{2 * radius} m"},
        "exposure": every_face,
        "probes": probes((radius - _X) * [0.6, 0.8]),
    }
    yield "cylinder", cylinder, _SURFACE * (1 - modes.sum(axis=0))

    transfer, z = 1e-10, _X / (2 * np.sqrt(spread))
    held_back = np.exp(-(z**2)) * special.erfcx(z + transfer / _D * np.sqrt(spread))
    is_robin = {"chloride": f"{_SURFACE} kg/m3", "chloride_transfer": f"{transfer} m/s"}
    yield (
        "surface-transfer",
        {"exposure": {"front": is_robin}},
        _erfc(spread) - _SURFACE * held_back,
    )


def _aged(exponent: float, first_age: float, until: float = np.inf) -> Array:
    """∫(28 d/age)^n dt, by quadrature."""

    def factor(time: float) -> float:
        return (28 * DAY / min(first_age + time, until)) ** exponent

    return np.array([integrate.quad(factor, 0, time, limit=200)[0] for time in _TIMES])


def _design_models() -> Iterator[tuple[str, dict[str, Any], Array]]:
    fast, apparent = {"diffusivity": "1e-11 m2/s"}, {"convention": "apparent"}
    instantaneous = {"convention": "instantaneous"}
    fib = {
        "chloride": {
            **fast,
            "ageing": {"exponent": 0.3, **apparent},
            "arrhenius": {"activation_energy": f"{4800 * 8.314} J/mol", "reference": "293 K"},
            "initial": "0.2 kg/m3",
            "convection_depth": "9 mm",
        },
        "exposure": {"front": {"chloride": f"{_SURFACE} kg/m3", "temperature": "283 K"}},
    }
    spread = np.exp(4800 * (1 / 293 - 1 / 283)) * 1e-11 * (28 * DAY / _TIMES) ** 0.3 * _TIMES
    yield "duracrete-fib", fib, _erfc(spread, _X - 0.009, 0.2)

    nilsson = {
        "chloride": {**fast, "ageing": {"exponent": 0.4, "until": "30 yr", **instantaneous}},
        "concrete": {"age_at_exposure": "90 d"},
    }
    yield "nilsson-tang", nilsson, _erfc(1e-11 * _aged(0.4, 90 * DAY, 30 * YEAR))

    crack = {
        "intensity": 0.02,
        "diffusivity": "1e-9 m2/s",
        "ageing": {"exponent": 0.6, **instantaneous},
    }
    cracked = {"chloride": {"ageing": {"exponent": 0.2, **instantaneous}, "crack": crack}}
    yield "cracked", cracked, _erfc(_D * _aged(0.2, 28 * DAY) + 2e-11 * _aged(0.6, 28 * DAY))

    mets = {
        "chloride": {
            **fast,
            "ageing": {"exponent": 0.35, "until": "25 yr", **apparent},
            "convection_depth": "5 mm",
        },
        "concrete": {"age_at_exposure": "0 d"},
    }
    spread = 1e-11 * (28 * DAY / np.minimum(_TIMES, 25 * YEAR)) ** 0.35 * _TIMES
    yield "mets", mets, _erfc(spread, _X - 0.005)


def _ogata_banks() -> tuple[str, dict[str, Any], Array]:
    """A steady flow, made by a tiny difference in humidity across a very permeable wall."""
    theta, alpha, thickness, drop, seepage, solution = 0.1, 0.15, 0.5, 1e-4, 1e-6, 20.0
    changes = {
        "chloride": {"transport": "pore", "binding": {"kind": "linear", "alpha": alpha}},
        "moisture": {
            "initial": 1,
            "isotherm": {"kind": "table", "humidities": [1], "contents": [f"{1000 * theta} kg/m3"]},
            "transport": {
                "kind": "bazant-najjar",
                "diffusivity": f"{seepage} m2/s",
                **{"alpha": 1, "critical": 0.5, "exponent": 1},
            },
        },
        "exposure": {
            "front": {"chloride": f"{solution} g/L", "humidity": 1},
            "back": {"humidity": 1 - drop},
        },
    }
    retardation = 1 + alpha / theta
    speed, spread = seepage * drop / thickness / retardation, _D / retardation
    ahead, behind = ((_X + s * speed * _TIMES) / (2 * np.sqrt(spread * _TIMES)) for s in (-1, 1))
    share = (special.erfc(ahead) + np.exp(speed * _X / spread) * special.erfc(behind)) / 2
    return "ogata-banks", changes, (theta + alpha) * solution * share
