"""Salt and water in marine concrete, calibrated by `benchmarks/coupled_calibration.py`."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.resources import files

from fem_chloride.analyses.init import deiced, fib, field, life365, moisture
from fem_chloride.analyses.init.choices import DEICED, ZONES, Binder, Choices, Site
from fem_chloride.analyses.init.entries import Entry, around, lognormal, said
from fem_chloride.analyses.inspection.coring import DIFFUSIVITY
from fem_chloride.case.sources import CAUTION
from fem_chloride.case.tides import SHORTEST, TIDE, WEEK, Wetting, with_waves
from fem_chloride.constants import DAY, HOUR

NAME = "coupled moisture"
OWN_ZONES = tuple(ZONES)
ABOUT = (
    "Chloride moves in the pore water, and with it. Drying slows the chloride, and rain washes it "
    "out. By the sea, the diffusivity, the binding and the wetting are fitted to cores of Florida "
    "bridges. The ageing and the effect of temperature are borrowed, and no forecast beyond about "
    "ten years has been validated."
)
SEA_WATER, BINDER = 19.0, 400.0  # in kg/m³: of chloride, and what `Calibration.alpha` is for
BETA = 0.08  # Langmuir's, in m³/kg

_FITTED = "Fitted to sound cores of Florida bridges (Sagüés, Kranc and others, 2001)"
_SHORE = 100.0  # m: the deposition on land falls only beyond it
_ON_LAND = 45.0  # mg/(m² d): with the rain, a w/b of 0.5 then has McGee's 3 kg/m³ at the shore
_DAMP = 0.95  # the air at a face in the tide: the cores there show no salt from evaporation
_RAIN = 4 * HOUR  # a week
_FOOT, _TOP = 0.5, 4.0  # m of a pier: below low tide, and above high tide
_CORE_AGES = 3.0  # the slope of ln D over ten years in the ageing exponent, about
CLEAR = 0.3  # m above high tide


@dataclass(frozen=True)
class Calibration:
    """Medians. Each scatter is the standard deviation of a logarithm."""

    factor: float  # the pore water's diffusivity, over the apparent one of the mix
    silica_fume: float  # the fall of ln D with its share
    alpha: float  # Langmuir's
    conductivity: float  # of liquid water in s, for an apparent diffusivity of 1e-11 m²/s
    splash: float  # hours a week, 1 m above high tide
    deposition: float  # above the sea, in mg/(m² d)
    between: dict[str, float]  # structures: of the `diffusivity`, `binding` and `salt`
    within: dict[str, float]  # one structure

    @classmethod
    def shipped(cls) -> "Calibration":
        return cls(**json.loads(files(__package__).joinpath("coupled.json").read_text("utf-8")))

    def scatter(self, name: str) -> float:
        return math.hypot(self.between[name], self.within[name])

    def at_28_days(self, ratio: float, binder: Binder) -> float:
        """Apparent: Life-365's rule, with a smaller effect of silica fume."""
        plain = life365.at_28_days(ratio, replace(binder, silica_fume=0))
        return plain * math.exp(-self.silica_fume * binder.silica_fume)


def entries(choices: Choices) -> Iterator[Entry]:
    yield Entry("chloride.transport", "pore", "Free chloride moves in, and with, the pore water.")
    if choices.zone in DEICED:
        yield from deiced.entries(choices)
        return
    own = Calibration.shipped()
    yield from _concrete(choices, own)
    yield from _exposure(choices, own)
    yield from fib.steel(choices)
    yield life365.propagation()


def cautions(choices: Choices) -> Iterator[tuple[str, str]]:
    """Each after the key that it is about."""
    if choices.zone in DEICED:
        text = "No de-iced concrete has checked this preset: saturated, it is Life-365's model."
        yield DIFFUSIVITY, text
        return
    yield from field.cautions(choices, "coupled")
    if choices.concrete:
        text = "The preset was not calibrated with the moisture laws of this named concrete."
        yield "moisture.transport.liquid_conductivity", text


def remarks(choices: Choices) -> Iterator[str]:
    if choices.zone in DEICED:
        yield from deiced.remarks(choices)
        return
    yield from life365.on_mix(choices)
    if choices.concrete:
        yield from moisture.on_concrete(choices.concrete, choices)


def _concrete(choices: Choices, own: Calibration) -> Iterator[Entry]:
    binder, measured = choices.binder, choices.diffusivity
    apparent = measured.value if measured else own.at_28_days(field.ratio_of(choices), binder)
    named = moisture.CONCRETES[choices.concrete] if choices.concrete else None
    pore = own.factor * apparent
    pore *= moisture.POROSITY / named.porosity if named else 1
    # The cores' scatter includes what the ageing exponent's has done by their age.
    of_ageing = _CORE_AGES * life365.EXPONENT_COV * life365.exponent_of(binder)
    # A test shows which concrete this is, and not how it varies within a structure.
    scatter = own.within["diffusivity"] if measured else own.scatter("diffusivity")
    value = around(pore, math.sqrt(scatter**2 - of_ageing**2), "m2/s")
    comment = "In the pore water, saturated, at 28 days and 20 degC."
    source = f"{_FITTED}: {said(value)}, for an apparent diffusivity of {apparent:.3g} m2/s."
    if measured:
        yield measured.entry(DIFFUSIVITY, value, comment, source)
    else:
        yield choices.estimated_diffusivity(Entry(DIFFUSIVITY, value, comment, source))
    alpha = around(own.alpha * choices.binder_mass / BINDER, own.scatter("binding"))
    yield Entry(
        "chloride.binding",
        {"kind": "langmuir", "alpha": alpha, "beta": f"{BETA:g} m3/kg"},
        "The paste binds alpha c/(1 + beta c), where c is the free concentration.",
        f"{_FITTED}: for alpha, {said(alpha)}, in proportion to the binder's mass.",
    ).assumed(f"a beta of {BETA:g} m3/kg")
    yield field.initial_content()
    yield moisture.humidity_factor()
    yield life365.exponent(binder)
    yield from life365.ageing_and_warmth("25 yr")
    if choices.concrete:
        yield from moisture.of_concrete(choices.concrete)
    else:
        conductivity = f"{own.conductivity * apparent / 1e-11:.3g} s"
        source = f"{_FITTED}, loosely: {conductivity}, in proportion to the apparent diffusivity."
        yield from moisture.of_marine_concrete(conductivity, source)
    yield Entry(
        "moisture.transport.arrhenius",
        {"activation_energy": "17.5 kJ/mol", "reference": "20 degC"},
        "Warm water flows more easily.",
        "The viscosity of water gives 17.5 kJ/mol.",
    )


def _exposure(choices: Choices, own: Calibration) -> Iterator[Entry]:
    face, site = choices.exposure, choices.site
    if choices.is_pier:
        yield from _pier(choices, own)
        return
    if choices.zone == "submerged":
        yield _sea_water(face)
        yield Entry(f"{face}.humidity", 1.0, "Under water.")
        return
    height = site.elevation.value if site.elevation else math.inf
    wetting = site.elevation and wetting_at(height, site.tidal_range.value, own.splash)
    if wetting:
        yield _splash(face, own, height) if wetting.period > TIDE else _sea_water(face)
        wet = {"period": _time(wetting.period), "duration": _time(wetting.duration)}
        said_so = f"{wet['duration']} in every {wet['period']}, {site.place}"
        entry = Entry(f"{face}.wet", wet, "The sea wets the face, which dries in between.")
        if wetting.period == TIDE:
            yield entry.assumed(f"{said_so}, in a tide of {site.tidal_range.text}")
        else:
            entry = replace(entry, source=f"{_FITTED}, whose wetting was not recorded: {said_so}.")
            yield entry.assumed(site.place) if site.given == "zone" else entry
    # Where each tide brings new salt, rain and spray change little.
    if not wetting or wetting.period > TIDE:
        yield _deposition(choices, own)
        yield _rain(face)
    drier = out_of_the_tide(height) * (_DAMP - moisture.AIR_HUMIDITY)
    yield from moisture.drying(face, round(_DAMP - drier, 3))
    yield from _skin(choices)


def pier_heights(site: Site) -> tuple[float, float, float]:
    """Of low tide, high tide and the top, from its foot."""
    return _FOOT, _FOOT + site.tidal_range.value, _FOOT + site.tidal_range.value + _TOP


def _pier(choices: Choices, own: Calibration) -> Iterator[Entry]:
    face, (low, high, _) = choices.exposure, pier_heights(choices.site)
    heights = [f"{each:g} m" for each in (high, high + CLEAR)]
    splash = _splash(face, own, CLEAR)
    yield replace(
        splash, value={"heights": heights, "values": [f"{SEA_WATER:g} g/L", splash.value]}
    )
    tide = {"period": _time(TIDE), "low": f"{low:g} m", "high": heights[0]}
    yield Entry(
        f"{face}.wet",
        tide | {"splash": f"{own.splash:g} h"},
        "The tide, by height from the foot; and how long waves wet it each week, 1 m above that.",
        f"{_FITTED}, whose wetting was not recorded: a splash of {own.splash:g} h.",
    ).assumed(f"a tide of {choices.site.tidal_range.text}")
    yield _deposition(choices, own)
    yield _rain(face)
    air, transfer = moisture.drying(face)
    damp = {"heights": heights, "values": [_DAMP, air.value]}
    yield replace(air, value=damp).assumed(f"{_DAMP:g} in the tide")
    yield transfer
    yield from _skin(choices)


def _rain(face: str) -> Entry:
    return Entry(
        f"{face}.rain",
        {"period": _time(WEEK), "duration": _time(_RAIN), "start": "80 h"},
        "Fresh water, which washes salt out. Remove it for a sheltered face, which gathers more "
        "salt.",
    ).assumed(f"{_time(_RAIN)} a week")


def _sea_water(face: str) -> Entry:
    sea = f"{SEA_WATER:g} g/L"
    return Entry(f"{face}.chloride", sea, "In the water.").assumed(f"{sea}, as in the open sea")


def _splash(face: str, own: Calibration, height: float) -> Entry:
    value = around(SEA_WATER, own.scatter("salt") * out_of_the_tide(height), "g/L")
    return Entry(
        f"{face}.chloride",
        value,
        "In the water that wets the face. Its scatter stands for that of waves and shelter.",
        f"The median is sea water's {SEA_WATER:g} g/L. {_FITTED}: a CoV of {value['cov']:g}.",
    )


def _deposition(choices: Choices, own: Calibration) -> Entry:
    key, site = f"{choices.exposure}.deposition", choices.site
    comment, unit = "Chloride that settles on the face from the air.", "mg/(m2 d)"
    if not site.distance:
        value = around(own.deposition, own.scatter("salt"), unit)
        source = (
            f"{_FITTED}, of which three are high up: {said(value)}. {CAUTION} The splash and the "
            "airborne salt are those of sheltered water in Florida. An open coast can give far "
            f"more: published values for a shore need {_ON_LAND / own.deposition:.0f} times this "
            "deposition."
        )
        return Entry(key, value, comment, source)
    fall = max(site.distance.value / _SHORE, 1) ** -0.6
    value = around(_ON_LAND * fall, own.scatter("salt"), unit)
    source = (
        f"It gives about McGee's surface content at the shore, and falls as distance^-0.6 beyond "
        f"{_SHORE:g} m. Second-hand. {CAUTION} The airborne salt {site.place} is unchecked. Wind "
        "and surf can change it tenfold."
    )
    return Entry(key, value, comment, source).assumed(f"{said(value)}, {site.place}")


def _skin(choices: Choices) -> Iterator[Entry]:
    depth = f"{fib.carbonation(choices, moisture.AIR_HUMIDITY, wet_days=0.3 / 7):.2g} mm"
    yield Entry(
        "carbonation.depth_at_one_year",
        lognormal(depth, 0.4),
        "A skin that is carbonated, or leached by the sea, binds less chloride.",
        f"{fib.NAME}'s formula gives {depth} for this mix, matched at ten years. Second-hand, from "
        "rational-rc.",
    ).assumed("a CoV of 0.4, and that 30 % of a weekly rain reaches the face")
    yield Entry("carbonation.binding_left", 0.2, "In that skin.").assumed("0.2")


def _time(seconds: float) -> str:
    if seconds < HOUR:
        return f"{seconds / 60:.3g} min"
    return f"{seconds / DAY:g} d" if seconds >= WEEK else f"{seconds / HOUR:.4g} h"


def wetting_at(elevation: float, tidal_range: float, hours_at_1m: float) -> Wetting | None:
    """Above low tide. None where the sea hardly ever reaches."""
    wetting = with_waves(elevation, tidal_range, hours_at_1m * HOUR)
    return wetting if wetting.duration > SHORTEST else None


def out_of_the_tide(elevation: float) -> float:
    """From 0 in the tide, where a face stays damp and its salt is certain, to 1 a little above."""
    return min(max(elevation, 0) / CLEAR, 1)
