"""The keys of a case, in words."""

import re

from fem_chloride.parameters.problems import is_within

_TABLES = "concrete|chloride|moisture|heat|exposure|steel|materials|correlations"
_OF_FACE = (
    "chloride|humidity|temperature|warming|vapour|heat|wet|rain|deposition|coating|fluctuation"
)
# A table that the user names: the pattern, whose key it is then, and how the key goes on.
_OWNERS = (
    (r"exposure\.(all)\.", "all faces", "exposure."),
    (rf"exposure\.(?!fluctuation\.)(.+?)\.(?={_OF_FACE})", "face “{}”", "exposure."),
    (rf"materials\.(.+?)\.(?=region|depth|thickness|placed|{_TABLES})", "material “{}”", ""),
    (rf"paths\.(.+?)\.(?=diffusivity|surface|profiles|reference|{_TABLES})", "path “{}”", ""),
    (r"cracks\.(.+?)\.(?=width|depth|spacing|diffusivity)", "crack “{}”", ""),
    (r"(as_built)\.", "as built", ""),
    (r"steel\.bars\.(.+?)\.(?=position|diameter)", "bar “{}”", ""),
    (r"probes\.(.+)", "“{}”", "probe"),
)
_WORDS = {
    "duration": "time simulated",
    "today": "today, from first exposure",
    "corrosion.arrhenius.activation_energy": "activation energy of corrosion",
    "corrosion.arrhenius.reference": "reference temperature of corrosion",
    "corrosion.bar_diameter": "bar diameter",
    "output.times": "times reported",
    "geometry.shape": "shape",
    "geometry.size": "size",
    "geometry.cored_at": "height of the cores",
    "geometry.file": "mesh file",
    "geometry.unit": "unit of the mesh",
    "concrete.age_at_exposure": "age at first exposure",
    "concrete.binder": "binder content",
    "chloride.transport": "kind of chloride transport",
    "chloride.diffusivity": "chloride diffusivity",
    "chloride.initial": "initial chloride content",
    "chloride.convection_depth": "depth of the convection zone",
    "chloride.ageing": "ageing",
    "chloride.ageing.exponent": "ageing exponent",
    "chloride.ageing.until": "age at which ageing stops",
    "chloride.arrhenius.activation_energy": "activation energy of diffusion",
    "chloride.arrhenius.reference": "reference temperature of diffusion",
    "chloride.humidity_factor": "slowing of diffusion on drying",
    "chloride.humidity_factor.critical": "humidity that halves diffusion",
    "chloride.binding": "chloride binding",
    "chloride.crack": "cracks",
    "chloride.field": "scatter of the diffusivity in space",
    "moisture.initial": "initial pore humidity",
    "moisture.isotherm": "sorption isotherm",
    "moisture.transport": "moisture transport",
    "moisture.transport.diffusivity": "moisture diffusivity",
    "moisture.transport.liquid_conductivity": "liquid conductivity",
    "moisture.transport.vapour_resistance": "vapour resistance",
    "moisture.isotherm.saturated": "water content when saturated",
    "moisture.isotherm.pressure": "pressure of the isotherm",
    "moisture.isotherm.m": "shape of the isotherm",
    "moisture.salt_effects": "effects of salt on drying",
    "heat.initial": "initial temperature",
    "heat.conductivity": "thermal conductivity",
    "heat.conductivity_per_water": "rise of conductivity with water",
    "heat.specific_heat": "specific heat",
    "exposure.chloride": "surface chloride",
    "exposure.humidity": "relative humidity",
    "exposure.temperature": "temperature",
    "exposure.warming": "warming",
    "exposure.chloride_transfer": "chloride transfer coefficient",
    "exposure.vapour_transfer": "vapour transfer coefficient",
    "exposure.heat_transfer": "heat transfer coefficient",
    "exposure.wet": "wetting",
    "exposure.deposition": "deposition of chloride",
    "exposure.rain": "rain",
    "carbonation.depth_at_one_year": "carbonation depth at one year",
    "carbonation.binding_left": "binding left after carbonation",
    "carbonation.front_width": "width of the carbonation front",
    "exposure.coating": "coating",
    "exposure.fluctuation": "fluctuation",
    "steel.cover": "cover",
    "steel.threshold": "chloride threshold",
    "steel.propagation": "propagation period",
    "corrosion.rate": "corrosion rate",
    "corrosion.cracking": "model of cracking",
    "costs.discount": "discount rate",
    "costs.repair": "price of repair",
    "diffusivity_ratio": "diffusivity, laboratory over site",
    "surface_ratio": "surface chloride, laboratory over site",
    "surface": "surface chloride",
    # Options that their names do not explain.
    "names": "named on the command line",
    "at": "time of the survey",
    "inspected": "points inspected",
    "corroded": "points corroding",
    "free": "values fitted",
    "skip": "outer depths left out",
    "table": "table of measurements",
    "target_beta": "target β",
}


def label(key: str) -> str:
    words = in_sentence(key)
    return words[:1].upper() + words[1:]


def in_sentence(key: str) -> str:
    """A key with no words of its own is spelled out. Correlated keys come joined by a plus."""
    return " + ".join(map(_words, key.split(" + ")))


def _words(key: str) -> str:
    for pattern, owner, prefix in _OWNERS:
        if match := re.match(pattern, key, re.DOTALL):
            return f"{_words(prefix + key[match.end() :])} ({owner.format(match[1])})"
    known = max((each for each in _WORDS if is_within(key, each)), key=len, default="")
    rest = re.sub(r"[._\[\]]+", " ", key[len(known) :]).strip()
    return ", ".join(filter(None, [_WORDS.get(known), rest]))
