"""The model of fib Bulletin 34: a migration coefficient, and a constant surface content."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fem_chloride.analyses.init.choices import ZONES, Binder, Choice, Choices, check_range
from fem_chloride.analyses.init.entries import Entry, lognormal
from fem_chloride.constants import GAS_CONSTANT
from fem_chloride.errors import InputError

NAME = "fib Bulletin 34"
OWN_ZONES = ("tidal", "splash", "spray", "within-800m", "within-1500m")
ABOUT = "The service life of `reliability` ends at fib's target, a reliability index of 1.3."


class _Cement(NamedTuple):
    name: str
    exponent: tuple[float, float]  # the mean and the standard deviation
    migration: dict[float, float]  # in 1e-12 m²/s, by the equivalent water/cement ratio


# The migration coefficients are as the rational-rc package has them. Two that break the trend of
# their rows may be slips, and are left out: 17.9 for CEM I at 0.55, and 8.3 for CEM III/B at 0.40.
_PORTLAND = _Cement("CEM I", (0.3, 0.12), {0.4: 8.9, 0.45: 10.0, 0.5: 15.8, 0.6: 25.0})
_FLY_ASH = _Cement(
    "CEM I with fly ash", (0.6, 0.15), {0.4: 5.6, 0.45: 6.9, 0.5: 9.0, 0.55: 10.9, 0.6: 14.9}
)
_SLAG = _Cement("CEM III/B", (0.45, 0.2), {0.45: 1.9, 0.5: 2.8, 0.55: 3.0, 0.6: 3.4})
_FLY_ASH_EFFICIENCY = 0.5
# The inverse resistance to carbonation, in 1e-11 (m²/s)/(kg/m³), at w/c 0.40, 0.45, … 0.60.
_CARBONATION = np.array(
    [[3.1, 5.2, 6.8, 9.8, 13.4], [0.3, 1.9, 2.4, 6.5, 8.3], [8.3, 16.9, 26.6, 44.3, 80.0]]
)  # of CEM I, CEM I with 20 % fly ash, and CEM III/B
_SURFACES = dict(zip(OWN_ZONES, (3.0, 3.0, 3.0, 1.5, 1.0), strict=True))  # %binder


def entries(choices: Choices) -> Iterator[Entry]:
    cement = _cement(choices.binder)
    yield Entry("chloride.transport", "apparent", "Diffusion of the total content.")
    yield _diffusivity(choices, cement)
    if choices.zone in ("tidal", "splash"):
        yield Entry(
            "chloride.convection_depth",
            _beta("mm", 8.9, 5.6, 0, 50),
            "Wetting and drying carry the surface content to this depth.",
            _gives("a beta on 0 to 50 mm, of mean 8.9 mm and std 5.6 mm, in the splash zone"),
        )
    mean, std = cement.exponent
    yield Entry(
        "chloride.ageing.exponent",
        {"distribution": "beta", "mean": mean, "std": std},
        "The apparent diffusivity falls as (reference_age/time)^exponent.",
        _gives(f"a beta on 0 to 1, of mean {mean:g} and std {std:g}, for {cement.name}"),
    )
    yield Entry("chloride.ageing.convention", "apparent")
    yield Entry("chloride.ageing.reference_age", "28 d", "", _gives("28 d"))
    energy, scatter = (f"{kelvin * GAS_CONSTANT / 1000:.5g} kJ/mol" for kelvin in (4800, 700))
    yield Entry(
        "chloride.arrhenius.activation_energy",
        {"distribution": "normal", "mean": energy, "std": scatter},
        "Warmth speeds diffusion.",
        _gives(f"a normal E/R of mean 4800 K and std 700 K, so {energy} and {scatter}"),
    )
    yield Entry("chloride.arrhenius.reference", "293 K", "", _gives("293 K"))
    content = f"{_SURFACES[choices.zone]:g} %binder"
    yield Entry(
        f"{choices.exposure}.chloride",
        lognormal(content, 0.3),
        "At the surface. Take it from cores of a structure nearby: see `fem-chloride fit`.",
    ).assumed(f"{content} {ZONES[choices.zone]}, with a CoV of 0.3")
    yield from steel(choices)


def steel(choices: Choices) -> Iterator[Entry]:
    cover = {"distribution": "lognormal", "mean": choices.cover.text, "std": "8 mm"}
    yield choices.cover.entry("steel.cover", cover, "The mean, as built.").assumed(
        "a lognormal scatter of 8 mm"
    )
    yield Entry(
        "steel.threshold",
        _beta("%binder", 0.6, 0.15, 0.2, 2),
        "Corrosion starts when the content at the steel reaches this.",
        _gives("a beta on 0.2 to 2 %binder, of mean 0.6 and std 0.15"),
    )


def carbonation(choices: Choices, humidity: float, wet_days: float) -> float:
    """The depth in mm at one year that, growing as √t, reaches the formula's at ten years.

    That is after 7 days of curing, on a face that rain wets on this share of the days.
    """
    binder = choices.binder
    ratio = choices.water_binder.value / (1 - (1 - _FLY_ASH_EFFICIENCY) * binder.fly_ash)
    slag = min(binder.slag / 0.7, 1)
    ash = min(binder.fly_ash / 0.2, 1 - slag)
    row = np.array([1 - slag - ash, ash, slag]) @ _CARBONATION
    inverse = 315.36 * np.interp(ratio, np.linspace(0.4, 0.6, 5), row)  # in (mm²/yr)/(kg/m³)
    dryness = ((1 - humidity**5) / (1 - 0.65**5)) ** 2.5
    weather = (0.0767 / 10) ** (wet_days**0.446 / 2)
    return float(np.sqrt(2 * dryness * (1.25 * inverse + 315.5) * 0.00082) * weather)


def as_bulk_diffusion(migration: Choice, binder: Binder) -> Choice:
    """What Life-365's rule would give a mix that has this migration coefficient.

    For Portland cement, 223 published tests average 0.97 times the rule. Slag lowers the test's
    value at once, and the rule credits it by ageing, so that gain must not count twice.
    """
    factor = (_PORTLAND.migration[0.5] / _SLAG.migration[0.5]) ** min(binder.slag / 0.7, 1)
    link = f"that an NT Build 492 coefficient of {migration.text} means an apparent diffusivity of "
    link += f"{factor:.2g} times that, with this slag" if binder.slag else "the same size"
    value = factor * migration.value
    return Choice(f"{value:.4g} m2/s", value, True, f"{link}; no data link the test to the field")


def remarks(choices: Choices) -> Iterator[str]:
    if choices.binder.slag:
        yield f"Any share of slag that fib takes gives the same values, those of {_SLAG.name}."


def _cement(binder: Binder) -> _Cement:
    if binder.silica_fume or (binder.fly_ash and binder.slag):
        raise InputError.at(
            "preset",
            f"fib has no ageing exponent for {binder}; it takes Portland cement alone, "
            "with fly ash or with slag. Use life365",
        )
    if binder.fly_ash:
        check_range("fly ash", binder.fly_ash, 0.17, 0.35, "fib takes 17 to 35 %; or use life365")
        return _FLY_ASH
    if binder.slag:
        check_range("slag", binder.slag, 0.66, 0.8, "fib takes 66 to 80 %; or use life365")
        return _SLAG
    return _PORTLAND


def _diffusivity(choices: Choices, cement: _Cement) -> Entry:
    key, comment = "chloride.diffusivity", "From the rapid migration test, at 28 days and 20 degC."
    if measured := choices.diffusivity:
        value = {"distribution": "normal", "mean": measured.text, "cov": 0.2}
        return measured.entry(key, value, comment, _gives("a normal CoV of 0.2"))
    active = 1 - (1 - _FLY_ASH_EFFICIENCY) * choices.binder.fly_ash
    ratio, ratios = choices.water_binder.value / active, list(cement.migration)
    check_range(
        "water binder",
        ratio,
        ratios[0],
        ratios[-1],
        f"with {choices.binder}, fib takes {ratios[0] * active:.4g} to {ratios[-1] * active:.4g}; "
        "for another concrete, give its measured diffusivity",
    )
    text = f"{1e-12 * np.interp(ratio, ratios, list(cement.migration.values())):.3g} m2/s"
    source = (
        f"{NAME}'s table for orientation gives {text} for {cement.name} at an equivalent w/c of "
        f"{ratio:.3g}, interpolated, with a normal CoV of 0.2. Second-hand, from one public "
        "implementation, rational-rc."
    )
    value = {"distribution": "normal", "mean": text, "cov": 0.2}
    return choices.estimated_diffusivity(Entry(key, value, comment, source))


def _beta(unit: str, *numbers: float) -> dict[str, str]:
    named = zip(("mean", "std", "min", "max"), numbers, strict=True)
    return {"distribution": "beta"} | {key: f"{number:g} {unit}" for key, number in named}


def _gives(what: str) -> str:
    return f"{NAME} gives {what}. Second-hand, from public implementations."
