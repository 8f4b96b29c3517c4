"""The keys that each engine solves. It refuses any other, so a new key is never left out unseen.

Each line has a table's class, and its keys. A class with no keys listed is taken whole.
"""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from inspect import get_annotations

from fem_chloride.case.amounts import Amount
from fem_chloride.case.schema import Case
from fem_chloride.parameters.problems import KeyPath, dotted
from fem_chloride.parameters.table import Law, Table

_EVERY_ENGINE = """
CaseTables: format title duration geometry concrete chloride exposure steel corrosion costs output
CaseTables: today probes correlations posterior paths as_built numerics sources
Block: size
Slab: size
Corner: size
CubeCorner: size
Rectangle: size
CrackedSlab:
Concrete: age_at_exposure density binder porosity
Chloride: transport diffusivity initial convection_depth ageing arrhenius humidity_factor crack
Ageing: exponent convention reference_age until
Arrhenius: activation_energy reference
HumidityFactor: critical
Crack: intensity diffusivity ageing
Exposure: chloride humidity temperature warming vapour_transfer fluctuation
Fluctuations: chloride humidity temperature
Harmonic: mean amplitude period peak
Monthly: monthly
Steel: cover threshold bars propagation
Bar: position diameter
Corrosion: rate bar_diameter cracking tensile_strength elastic_modulus porous_zone
Corrosion: pitting_factor section_loss arrhenius
Output: times
Numerics: tolerance refinement mesh_size time_step skip_cycles
RandomVariable:
WeatherFile:
Timetable:
Costs:
Correlation:
PosteriorDraws:
MetsPath:
"""
_FINITE_ELEMENTS = """
CaseTables: moisture heat materials carbonation cracks extensions
DiscreteCrack: width depth spacing diffusivity
Pier: size cored_at
Tide: period low high splash humidity start
ByHeight: heights values
TimedSpells: timetable humidity start
Carbonation: depth_at_one_year binding_left front_width
Circle: size
Meshed:
Chloride: binding field
Linear: alpha
Langmuir: alpha beta
Freundlich: alpha beta
TabulatedBinding: solutions contents
Moisture: initial isotherm transport salt_effects
VanGenuchten: saturated pressure m
Bsb: paste water_cement age cement_type temperature
TabulatedIsotherm: humidities contents
MoistureTransport: arrhenius
DiffusiveFlow: liquid_share
BazantNajjar: diffusivity alpha critical exponent
Mualem: liquid_conductivity vapour_resistance m vapour_exponent
Heat: initial conductivity specific_heat conductivity_per_water
Material: region depth placed concrete chloride moisture heat
Exposure: chloride_transfer heat_transfer wet rain deposition coating
Cycles: period duration humidity start
Rain: file column unit sheet date_column accumulated above humidity start
Coating: efficiency life applications start
InitialProfile:
Ramp: ramp_to over
BuildUp: at_one_year exponent cap
Season: in_season start duration otherwise
Deicing: salting below humid interval film weather
Fluctuation:
"""
_OWN = {
    "erfc": "",
    "batch": _FINITE_ELEMENTS + "Material: thickness",
    "dolfinx": _FINITE_ELEMENTS + "Numerics: degree",
}
_IN_WORDS = {"thickness": "an overlay's thickness", "degree": "quadratic elements"}


def declared(engine: str) -> dict[str, set[str]]:
    keys: dict[str, set[str]] = {}
    for line in filter(None, (_EVERY_ENGINE + _OWN[engine]).splitlines()):
        table, names = line.split(":")
        keys.setdefault(table, set()).update(names.split())
    return keys


def undeclared(engine: str, case: Case) -> list[str]:
    """What the case has, and the engine does not say that it solves."""
    return list(dict.fromkeys(_undeclared(case, (), declared(engine))))


def _undeclared(node: object, path: KeyPath, known: dict[str, set[str]]) -> Iterator[str]:
    if isinstance(node, Amount):
        yield from _undeclared(node.value, path, known)
    elif isinstance(node, dict | tuple):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _undeclared(child, (*path, key), known)
    elif isinstance(node, Table) or is_dataclass(node):
        yield from _in_table(node, path, known)


def _in_table(node: object, path: KeyPath, known: dict[str, set[str]]) -> Iterator[str]:
    kind = type(node)
    if not (isinstance(node, Case | Law) or kind.__name__ in known):
        yield f"a {shape}" if (shape := getattr(node, "shape", None)) else f"that {dotted(path)}"
    elif isinstance(node, Case | Law) or known[kind.__name__]:
        for key, value in _given(node):
            owner = next(each for each in kind.__mro__ if key in get_annotations(each))
            # The parameters of a user's own law reach an engine through the law's methods.
            if isinstance(node, Law) and not owner.__module__.startswith("fem_chloride."):
                continue
            if key in known.get(owner.__name__, ()):
                yield from _undeclared(value, (*path, key), known)
            else:
                yield _IN_WORDS.get(key, dotted((*path, key))) if path else f"[{key}]"


def _given(node: object) -> Iterator[tuple[str, object]]:
    """The keys whose values are not their defaults."""
    if isinstance(node, Table):
        defaults = {key: info.default for key, info in type(node).model_fields.items()}
    else:
        defaults = {each.name: each.default for each in fields(node)}  # type: ignore[arg-type]
    for key, default in defaults.items():
        value = getattr(node, key)
        if not (type(value) is type(default) and value == default):
            yield key, value
