"""Values that are possible, but that no concrete or site is likely to have: mostly slips."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from fem_chloride.case.amounts import Basis, basis_of
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables
from fem_chloride.parameters import units
from fem_chloride.parameters.problems import KeyPath, Problem, dotted, shown


class Usual(NamedTuple):
    low: float
    high: float
    unit: str = ""
    others: tuple[str, ...] = ()  # units that a number may have been meant in


def _length(low: float, high: float) -> Usual:
    return Usual(low, high, "mm", ("cm", "in", "m"))


def _time(low: float, high: float, unit: str) -> Usual:
    return Usual(low, high, unit, ("yr", "d", "h"))


def _diffusivity(low: float, high: float) -> Usual:
    return Usual(low, high, "m2/s", ("mm2/yr", "cm2/s", "in2/s", "cm2/yr", "in2/yr"))


def _contents(
    low: float, high: float, solution: tuple[float, float] = (0, 250)
) -> dict[Basis, Usual]:
    """From a range in kg/m³, for 350 kg of binder in 2,300 kg of concrete."""
    found = {Basis.VOLUME: Usual(low, high, "kg/m3", _BASES)}
    for basis, per in ((Basis.BINDER, 3.5), (Basis.CONCRETE, 23)):
        least, most = (float(f"{end / per:.1g}") for end in (low, high))
        found[basis] = Usual(least, most, basis.value, _BASES)
    return found | {Basis.SOLUTION: Usual(*solution, "g/L", ("mol/L", "mg/L"))}


_BASES = ("%binder", "kg/m3", "%concrete")
_TEMPERATURE = Usual(-45, 62, "degC", ("degF", "K"))
_FACE = r"exposure\.[^\n]+\."
_LEVEL = r"(\.(ramp_to|at_one_year|cap|in_season|monthly|values))?"
# By the end of a key, so that they hold in materials and paths too. The first that fits applies.
# Zero switches a thing off, and is never a slip. None marks a key that its own range bounds well.
USUAL: dict[str, Usual | dict[Basis, Usual] | None] = {
    r"fluctuation\..*|field\.\w+|\.(peak|start|amplitude)|chloride\.(exponent|duration)": None,
    r"geometry\.size": _length(5, 20_000),
    r"age_at_exposure": _time(0.5, 36_500, "d"),
    r"concrete\.density": Usual(800, 4500, "kg/m3", ("lb/ft3", "lb/yd3")),
    r"concrete\.binder": Usual(120, 1300, "kg/m3", ("lb/ft3", "lb/yd3")),
    r"concrete\.porosity": Usual(0.02, 0.45),
    r"cracks\..+\.width": Usual(0.005, 3, "mm", ("um", "in")),
    r"cracks\..+\.(depth|spacing)": _length(1, 20_000),
    r"\.heights|wet\.(low|high)|cored_at": None,
    r"wet\.splash": _time(0.05, 100, "h"),
    r"(crack|cracks\..+)\.diffusivity": _diffusivity(1e-13, 1e-8),
    r"crack\.intensity": Usual(1e-6, 0.2),
    r"transport\.diffusivity": _diffusivity(1e-13, 1e-7),
    r"(chloride|paths\.[^.]+|as_built)\.diffusivity": _diffusivity(5e-15, 2e-9),
    r"chloride\.initial": _contents(0.002, 12),
    r"initial\.contents": _contents(0, 70),
    r"initial\.depths": _length(0.1, 1000),
    r"initial\.at|today": None,
    r"convection_depth": _length(1, 60),
    r"ageing\.exponent": Usual(0.02, 0.95),
    r"reference_age": _time(1, 60_000, "d"),
    r"ageing\.until": _time(0.2, 1000, "yr"),
    r"activation_energy": Usual(5, 100, "kJ/mol", ("kcal/mol", "J/mol")),
    r"arrhenius\.reference|isotherm\.temperature|heat\.initial": _TEMPERATURE,
    r"\.critical": Usual(0.4, 0.97),
    r"binding\.alpha": Usual(0.005, 50),
    r"binding\.beta": Usual(0.002, 10, "m3/kg", ("L/mol", "L/g")),
    r"moisture\.initial|(wet|rain)\.humidity": Usual(0.2, 1),
    r"isotherm\.(saturated|contents)": Usual(1, 400, "kg/m3"),
    r"isotherm\.pressure": Usual(0.1, 300, "MPa", ("kPa", "Pa")),
    r"isotherm\.paste": Usual(200, 1500, "kg/m3"),
    r"isotherm\.age": _time(5, 36_500, "d"),
    r"liquid_conductivity": Usual(1e-19, 1e-10, "s"),
    r"vapour_resistance": Usual(5, 3000),
    r"heat\.conductivity": Usual(0.2, 5, "W/(m K)", ("Btu/(h ft K)",)),
    r"conductivity_per_water": Usual(1e-4, 0.05, "W m2/(kg K)"),
    r"specific_heat": Usual(500, 1800, "J/(kg K)", ("kJ/(kg K)", "kcal/(kg K)")),
    r"materials\.[^\n]+\.(depth|thickness)": _length(0.1, 1000),
    rf"{_FACE}chloride{_LEVEL}|\.surface": _contents(0.2, 70, (0.1, 250)),
    r"chloride\.otherwise": _contents(0, 70),
    r"chloride\.over": _time(0.01, 300, "yr"),
    rf"{_FACE}humidity{_LEVEL}": Usual(0.1, 1),
    rf"{_FACE}temperature{_LEVEL}": _TEMPERATURE,
    r"(wet|rain)\.period": _time(1, 17_520, "h"),
    r"(wet|rain)\.duration": _time(0.01, 8760, "h"),
    r"(wet|rain)\.above": Usual(0.01, 30, "mm/h", ("mm/d",)),
    r"(wet|rain)\.start": None,
    r"\.deposition(\.values)?": Usual(0.1, 5000, "mg/(m2 d)", ("g/(m2 yr)", "g/(m2 d)")),
    r"depth_at_one_year": _length(0.02, 20),
    r"binding_left": Usual(0.01, 1),
    r"front_width": _length(0.2, 30),
    r"(chloride|humidity|temperature)\.period": _time(0.4, 36_500, "d"),
    r"\.warming": Usual(-0.15, 0.15, "K/yr"),
    r"chloride_transfer": Usual(1e-13, 1, "m/s"),
    r"vapour_transfer": Usual(1e-10, 1e-6, "s/m"),
    r"heat_transfer": Usual(1, 2000, "W/(m2 K)"),
    r"coating\.efficiency": Usual(0.05, 1),
    r"coating\.life": _time(0.2, 200, "yr"),
    r"steel\.cover": _length(5, 300),
    r"\.diameter": _length(2, 150),
    r"steel\.threshold": _contents(0.2, 25),
    r"steel\.propagation": _time(0.3, 100, "yr"),
    r"chloride\.salting": Usual(1, 100, "g/m2", ("kg/m2",)),
    r"chloride\.below": Usual(-10, 6, "degC", ("degF",)),
    r"chloride\.(humid|interval|film)|costs\.(inflation|start)": None,
    r"costs\.(concrete|steel|construction|coating|repair|materials.*)": None,
    r"repair_interval": _time(1, 100, "yr"),
    r"corrosion\.rate": Usual(0.1, 2000, "um/yr", ("mm/yr",)),
    r"corrosion\.bar_diameter": _length(3, 60),
    r"tensile_strength": Usual(0.5, 15, "MPa", ("psi",)),
    r"elastic_modulus": Usual(5, 70, "GPa", ("MPa", "psi")),
    r"porous_zone": Usual(1, 200, "um", ("mm",)),
    r"pitting_factor": Usual(1, 20),
    r"costs\.discount": Usual(-0.03, 0.2),
    r"costs\.(repair_area|damaged_share)|corrosion\.section_loss": Usual(0.001, 1),
    r"costs\.steel_share": Usual(0.001, 0.1),
}
_PARTS = re.compile(r"(\.(mean|min|max|mode|fuzzy)|\[\d+\])+$")
_WIDEST_COV, _LEAST_COV, _NO_SPREAD = 2.5, 0.005, 1e-5
_WIDEST_KELVINS = 15


def implausible(case: Case) -> Iterator[str]:
    for key, written in _values(case._written, ()):
        if not re.search(r"\.(min|max)$", key) and (warning := _on_value(key, written)):
            yield warning
    for key, variable in random_variables(case).items():
        if variable.measure.unit == "K":
            if variable.std > _WIDEST_KELVINS:
                yield f"{key}: a spread of {variable.std:.3g} K is more than climates differ by."
            continue
        cov = variable.std / (abs(variable.mean) or variable.std or 1)
        has_std = "std" in variable.given
        if has_std and (cov > _WIDEST_COV or _NO_SPREAD < cov < _LEAST_COV) and variable.unit:
            yield (
                f"{key}: its std is {cov:.2g} times its mean, which is no usual spread. If that "
                "number is a coefficient of variation, write it as cov, with no unit."
            )
        elif "cov" in variable.given and _NO_SPREAD < cov < _LEAST_COV:
            yield f'{key}: a cov of {cov:.2g} is next to no spread. A fifth is 0.2, or "20 %".'


def _values(written: Any, path: KeyPath) -> Iterator[tuple[str, Any]]:
    if isinstance(written, Mapping):
        for key, value in written.items():
            if path or key not in ("sources", "posterior", "probes"):
                yield from _values(value, (*path, key))
    elif isinstance(written, list | tuple):
        for index, each in enumerate(written):
            yield from _values(each, (*path, index))
    elif isinstance(written, str | int | float):
        yield dotted(path), written


def _on_value(key: str, written: Any) -> str | None:
    bare = _PARTS.sub("", key)
    usual = next((own for end, own in USUAL.items() if re.search(f"(?:{end})$", bare)), None)
    try:
        number, unit = units.split(written) if isinstance(written, str) else (written, "")
        own = usual[basis_of(unit, written)] if isinstance(usual, dict) else usual
        if own is None or (number == 0 and own is not _TEMPERATURE) or _holds(own, number, unit):
            return None
    except (units.UnitError, Problem):  # a word, or a key of the same name in another law
        return None
    trials = [(number, each) for each in (own.unit, *own.others)]
    trials += [(number * 1e-12, own.unit)] * (own.unit == "m2/s") + [
        (100 * number, unit),
        (number, "%"),
    ] * (not own.unit)
    slip = "Check it, and its unit."
    for value, other in reversed(trials):
        with suppress(units.UnitError, Problem):
            if _holds(usual[basis_of(other, "")] if isinstance(usual, dict) else own, value, other):
                slip = f"Is {shown(f'{value:g} {other}'.strip())} meant?"
    span = f"{own.low:g} to {own.high:g} {own.unit}".strip()
    return f"{key}: {shown(written)} is outside the usual {span}. {slip}"


def _holds(usual: Usual, number: float, unit: str) -> bool:
    if bool(usual.unit) != (unit not in ("", "%")):
        raise units.UnitError
    value = units.to_si(number, unit, usual.unit) if usual.unit else number / (100 if unit else 1)
    slack = 1e-9 * abs(value)
    return usual.low - slack <= value <= usual.high + slack
