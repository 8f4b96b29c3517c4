"""Chloride in the pore water of one of Baroghel-Bouny's concretes, which takes up water or dries.

Saturated, it is Life-365's model: linear binding makes the change of variables exact.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from fem_chloride.analyses.init import life365
from fem_chloride.analyses.init.choices import DEICED, ZONES, Choices
from fem_chloride.analyses.init.entries import Entry, lognormal
from fem_chloride.case.sources import CAUTION
from fem_chloride.constants import WATER_DENSITY

NAME = "coupled moisture"
OWN_ZONES = life365.OWN_ZONES
ABOUT = (
    "While saturated, this concrete follows Life-365. Drying slows the chloride, and the water "
    "carries it. In the tidal and splash zones each wetting is simulated; elsewhere the surface "
    "has its mean humidity."
)


class _Concrete(NamedTuple):
    porosity: float
    pressure: float  # van Genuchten's, in MPa
    inverse_m: float
    permeability: float  # in m²


CONCRETES = {
    "ordinary": _Concrete(0.122, 18.62, 2.27, 3e-21),
    "high-performance": _Concrete(0.082, 46.93, 2.06, 5.22e-22),
}

_WATER_VISCOSITY = 1e-3  # Pa s, at 20 °C
DENSITY = 2350.0
_BINDING = 0.2
_DENSE_BELOW = 0.4  # water/binder
_HUMIDITIES = {"spray": 0.9, "within-800m": 0.8, "within-1500m": 0.8} | dict.fromkeys(DEICED, 0.8)
_WETTINGS = {"tidal": ("12.42 h", "6 h"), "splash": ("7 d", "12 h")}  # how often, and how long


def entries(choices: Choices) -> Iterator[Entry]:
    concrete = CONCRETES[choices.concrete]
    capacity = concrete.porosity + _BINDING  # total content over free concentration, saturated
    yield Entry("chloride.transport", "pore", "Free chloride moves in, and with, the pore water.")
    apparent, entry = life365.diffusivity(choices)
    pore = f"{apparent * capacity / concrete.porosity:.4g} m2/s"
    yield replace(
        entry,
        value=lognormal(pore, life365.DIFFUSIVITY_COV),
        comment="In the pore water, saturated, at 28 days and 20 degC: the apparent diffusivity "
        "times (porosity + alpha)/porosity. If you change either, change this too.",
        source=f"{entry.source} That is {pore} in the pore water, with a porosity of "
        f"{concrete.porosity:g} and an alpha of {_BINDING:g}.",
    )
    yield Entry(
        "chloride.binding",
        {"kind": "linear", "alpha": _BINDING},
        "The paste binds alpha times the free concentration.",
    ).assumed(f"linear, with an alpha of {_BINDING:g}")
    yield Entry(
        "chloride.humidity_factor", {"critical": 0.75}, "Diffusion is halved at this humidity."
    ).assumed("0.75")
    yield from life365.ageing_and_temperature(choices.binder)
    yield from _moisture(choices.concrete)
    if choices.zone in _WETTINGS:
        yield from _wetted(choices)
    elif choices.zone in DEICED and choices.weather:
        yield from _salted(choices)
    else:
        yield from _averaged(choices, capacity)
    yield from life365.steel(choices)


def _wetted(choices: Choices) -> Iterator[Entry]:
    face, (period, duration) = choices.exposure, _WETTINGS[choices.zone]
    yield Entry(f"{face}.chloride", "19 g/L", "In the water.").assumed("19 g/L, as in the open sea")
    yield Entry(
        f"{face}.wet", {"period": period, "duration": duration}, "The face dries in between."
    ).assumed(f"{duration} in every {period}")
    yield from _drying(face)


def _salted(choices: Choices) -> Iterator[Entry]:
    yield Entry(
        f"{choices.exposure}.chloride",
        {"salting": "10 g/m2", "file": choices.weather},
        "Salt is spread in cold hours that are wet or humid, and precipitation dilutes it.",
        "TransChlor spreads 10 g/m2 of NaCl, at most every 8 hours. Second-hand, from its source. "
        f"{CAUTION} In New York's typical year this salting gave a tenth of the surface content "
        "that Life-365 takes for a deck there, so the life may be far too long.",
    )
    yield Entry(f"{choices.exposure}.wet", {"file": choices.weather}, "While it rains or snows.")
    yield from _drying(choices.exposure)


def _drying(face: str) -> Iterator[Entry]:
    yield Entry(f"{face}.humidity", 0.78, "Of the air, on average.").assumed("0.78")
    yield Entry(
        f"{face}.vapour_transfer", "2e-8 s/m", "How fast the air takes vapour away."
    ).assumed("2e-8 s/m")


def _averaged(choices: Choices, capacity: float) -> Iterator[Entry]:
    solution = life365.SURFACES[choices.zone][0] / 100 * DENSITY / capacity
    entry = life365.surface(choices, solution, "g/L")
    yield replace(
        entry,
        comment="In the pore water at the surface, where drying makes it saltier than the sea.",
        source=f"{entry.source} Saturated, {solution:.4g} g/L holds that content, with the "
        f"assumed density of {DENSITY:g} kg/m3 and alpha of {_BINDING:g}.",
    )
    mean = _HUMIDITIES[choices.zone]
    yield Entry(
        f"{choices.exposure}.humidity",
        mean,
        "In the pores at the surface, with rain and spray averaged in. Seasons take longer to "
        'solve:\nhumidity = { mean = 0.9, amplitude = 0.05, period = "1 yr", peak = "0 d" }',
    ).assumed(f"{mean:g} {ZONES[choices.zone]}")


def remarks(choices: Choices) -> Iterator[str]:
    yield from life365.on_mix(choices) if choices.weather else life365.remarks(choices)
    ratio = choices.water_binder.value
    if not choices.diffusivity and (ratio < _DENSE_BELOW) == (choices.concrete == "ordinary"):
        yield (
            f"The water moves as in {choices.concrete} concrete, but the chloride as at a "
            f"water/binder ratio of {ratio:g}. Check that the two describe your concrete."
        )


def _moisture(name: str) -> Iterator[Entry]:
    def gives(what: str) -> str:
        return f"Baroghel-Bouny's {name} concrete has {what}. Second-hand, from the SIFEL code."

    porosity, pressure, inverse_m, permeability = CONCRETES[name]
    yield Entry("moisture.initial", 0.9, "The pore humidity at first exposure.").assumed("0.9")
    yield Entry(
        "moisture.isotherm",
        {
            "kind": "van-genuchten",
            "saturated": f"{porosity * WATER_DENSITY:g} kg/m3",
            "pressure": f"{pressure:g} MPa",
            "m": round(1 / inverse_m, 4),
        },
        "The water content at each humidity.",
        gives(f"a porosity of {porosity:g}, p = {pressure:g} MPa and m = 1/{inverse_m:g}"),
    )
    conductivity = f"{permeability * WATER_DENSITY / _WATER_VISCOSITY:.3g} s"
    yield Entry("moisture.transport.kind", "capillary")
    yield Entry(
        "moisture.transport.liquid_conductivity",
        conductivity,
        "The intrinsic permeability, times water's density, over its viscosity.",
        gives(f"a permeability of {permeability:g} m2, which is {conductivity} at 20 degC"),
    )
    yield Entry(
        "moisture.transport.vapour_resistance", 200, "Vapour moves so much slower than in air."
    ).assumed("200")
