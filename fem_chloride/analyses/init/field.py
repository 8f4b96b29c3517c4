"""A model calibrated on measured marine concrete, by `benchmarks/field_calibration.py`."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files

from fem_chloride.analyses.init import fib, life365
from fem_chloride.analyses.init.choices import ZONES, Binder, Choices, check_range
from fem_chloride.analyses.init.entries import Entry, around, lognormal, said
from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY
from fem_chloride.case.sources import CAUTION
from fem_chloride.constants import DAY, YEAR

NAME = "field"
ABOUT = (
    "Its surface content is from published records of marine sites, and its diffusivity from sound "
    "cores of six Florida bridges. Those are of one warm region, and of one age each. So the "
    "ageing exponent and the effect of temperature are borrowed, and no forecast beyond about ten "
    "years has been validated."
)
CALIBRATED_ZONES = ("submerged", "tidal", "splash")
OWN_ZONES = (*CALIBRATED_ZONES, "within-800m", "within-1500m")
REFERENCE_YEARS, UNTIL_YEARS = 10, 25
TEMPERATURE = 23  # °C: taken as the yearly mean of the bridges' sites

_CORES = "Calibrated on sound cores of Florida bridges (Sagüés, Kranc and others, 2001)"
_BORROWED = "Borrowed from Life-365, second-hand: the cores cannot show it"


@dataclass(frozen=True)
class Calibration:
    """Surface contents are medians, and each `_sigma` is the standard deviation of a logarithm."""

    surface: dict[str, float]  # by zone, at one year, in %concrete
    surface_exponent: float
    surface_sigma: dict[str, float]
    surface_cap: float
    factor: float  # on `base_diffusivity`
    ratios: list[float]  # the range of the bridges' water/binder ratios
    diffusivity_sigma: float
    measured_sigma: float  # where a test stands in for the rule for mixes
    initial: dict[str, float]  # its mean, std and max, in %concrete

    @classmethod
    def shipped(cls) -> "Calibration":
        return cls(**json.loads(files(__package__).joinpath("field.json").read_text("utf-8")))

    def diffusivity(self, ratio: float, binder: Binder) -> float:
        """The median, apparent over the reference time."""
        return self.factor * base_diffusivity(ratio, binder)


def base_diffusivity(ratio: float, binder: Binder) -> float:
    """Life-365's, aged to the reference time. It says how mixes differ."""
    aged = (28 * DAY / (REFERENCE_YEARS * YEAR)) ** life365.exponent_of(binder)
    return life365.at_28_days(ratio, binder) * aged


def entries(choices: Choices) -> Iterator[Entry]:
    own = Calibration.shipped()
    yield Entry("chloride.transport", "apparent", "Diffusion of the total content.")
    yield _diffusivity(choices, own)
    yield initial_content()
    exponent = life365.exponent_of(choices.binder)
    yield Entry(
        "chloride.ageing.exponent",
        {"distribution": "beta", "mean": exponent, "cov": 0.25},
        "The apparent diffusivity falls as (reference_age/time)^exponent.",
        f"{_BORROWED}: {exponent:g} for {choices.binder}, with a CoV of 0.25.",
    )
    yield Entry("chloride.ageing.convention", "apparent")
    yield Entry("chloride.ageing.reference_age", f"{REFERENCE_YEARS} yr", "That of the cores.")
    yield Entry("chloride.ageing.until", f"{UNTIL_YEARS} yr", "", f"{_BORROWED}: {UNTIL_YEARS} yr.")
    energy = "35 kJ/mol"
    yield Entry("chloride.arrhenius.activation_energy", energy, "", f"{_BORROWED}: {energy}.")
    source = f"{TEMPERATURE} degC is taken as the yearly mean at the bridges."
    yield Entry("chloride.arrhenius.reference", f"{TEMPERATURE} degC", "", source)
    yield _airborne(choices) if choices.site.distance else _surface(choices, own)
    yield from fib.steel(choices)


def initial_content() -> Entry:
    initial = {key: f"{v:.3g} %concrete" for key, v in Calibration.shipped().initial.items()}
    return Entry(
        "chloride.initial",
        {"distribution": "beta", "min": "0 %concrete", **initial},
        "What was in the mix.",
        f"{_CORES}: a mean of {initial['mean']} in their deepest samples.",
    )


def _airborne(choices: Choices) -> Entry:
    assert choices.site.distance
    kilometres, place = choices.site.distance.value / 1000, choices.site.place
    content = f"{max(1.15 - 1.81 * math.log10(max(kilometres, 0.1)), 0.35):.3g} kg/m3"
    source = (
        f"McGee's formula gives that. Second-hand. {CAUTION} The surface content {place} is "
        "unchecked. The JSCE's is 1.2 to 1.5 times as high, and 3 times at the shore."
    )
    entry = Entry(
        f"{choices.exposure}.chloride", lognormal(content, 0.5), "At the surface.", source
    )
    return entry.assumed(f"{content} {place}, with a CoV of 0.5")


def _surface(choices: Choices, own: Calibration) -> Entry:
    first = around(own.surface[choices.zone], own.surface_sigma[choices.zone], "%concrete")
    cap = f"{own.surface_cap:.3g} %concrete"
    return Entry(
        f"{choices.exposure}.chloride",
        {"at_one_year": first, "exponent": round(own.surface_exponent, 3), "cap": cap},
        "At the surface. It builds up as a power of time.",
        f"Calibrated on published records {ZONES[choices.zone]} and on the Florida cores: "
        f"{said(first)} at one year, up to the highest record, {cap}.",
    )


def cautions(choices: Choices, preset: str = NAME) -> Iterator[tuple[str, str]]:
    """Each after the key that it is about."""
    (low, high), binder = Calibration.shipped().ratios, choices.binder
    outside = {
        f"a water/binder ratio of {choices.water_binder.value:g} (they have {low:g} to {high:g})": (
            not (choices.diffusivity or low <= choices.water_binder.value <= high)
        ),
        "over 20 % fly ash": binder.fly_ash > 0.2,
        "over 70 % slag": binder.slag > 0.7,
        "over 8 % silica fume": binder.silica_fume > 0.08,
        "slag with another addition": binder.slag and (binder.fly_ash or binder.silica_fume),
        "a yearly mean outside 18 to 28 °C": abs(choices.celsius - TEMPERATURE) > 5,
        "a place under water": choices.zone == "submerged",
        "a place on land": choices.site.distance,
    }
    ageing = (
        f"The {preset} preset rests on cores of about {REFERENCE_YEARS} years, so its ageing, "
        "which decides a long life, is borrowed and not validated."
    )
    yield AGE_FACTOR, ageing
    if named := [name for name, holds in outside.items() if holds]:
        yield DIFFUSIVITY, f"Its diffusivity is extrapolated, as no core had: {'; '.join(named)}."


def remarks(choices: Choices) -> Iterator[str]:
    yield from life365.remarks(choices)


def ratio_of(choices: Choices) -> float:
    """Of water to binder, if the mix is an ordinary one."""
    check_range("water binder", choices.water_binder.value, 0.2, 0.8, "it takes 0.2 to 0.8")
    check_range("silica fume", choices.binder.silica_fume, 0, 0.2, "it takes up to 20 %")
    return choices.water_binder.value


def _diffusivity(choices: Choices, own: Calibration) -> Entry:
    key, binder = "chloride.diffusivity", choices.binder
    comment = f"Apparent, over the first {REFERENCE_YEARS} years, at {TEMPERATURE} degC."
    if measured := choices.diffusivity:
        # A test is of saturated young concrete, as Life-365's formula is: so find its w/b.
        ratio = life365.ratio_for(measured.value, binder)
        value = around(own.diffusivity(ratio, binder), own.measured_sigma, "m2/s")
        rest = f"Taken as a water/binder ratio of {ratio:.3g}. {_CORES}: {said(value)}."
        return measured.entry(key, value, comment, rest)
    ratio = ratio_of(choices)
    value = around(own.diffusivity(ratio, binder), own.diffusivity_sigma, "m2/s")
    source = f"{_CORES}: {said(value)} for a water/binder ratio of {ratio:g} and {binder}."
    return choices.estimated_diffusivity(Entry(key, value, comment, source))
