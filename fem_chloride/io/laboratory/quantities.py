"""The quantities in a laboratory's table, in SI, each from its cell and its heading."""

import re

from fem_chloride.constants import CHLORIDE_MOLAR_MASS, WATER_DENSITY
from fem_chloride.errors import InputError
from fem_chloride.io import numerals
from fem_chloride.io.laboratory.entries import Entries
from fem_chloride.parameters import unit_names
from fem_chloride.parameters.kinds import CHLORIDE_DIFFUSIVITY, TEMPERATURE
from fem_chloride.parameters.problems import Problem, shown
from fem_chloride.parameters.words import plain

_SOLUTIONS = {
    r"\bmmol ?/? ?l|\bmol ?/? ?m\^?3": ("mmol/L", CHLORIDE_MOLAR_MASS),
    r"\bmol ?/? ?(l|dm\^?3)|[(\[]m[)\]]|^m$": ("mol/L", 1000 * CHLORIDE_MOLAR_MASS),
    r"\bmg ?/? ?l\b": ("mg/L", 1e-3),
    r"\bg ?/? ?l\b|\bkg ?/? ?m\^?3": ("g/L", 1.0),
}
# A unit's pattern, and its name, size and basis. The first that fits applies.
_MASSES = {
    r"\bkg ?[/ .·] ?m ?\^?-?2": ("kg/m2", 1.0, "kg/m2"),
    r"\bmg ?[/ .·] ?cm ?\^?-?2": ("mg/cm2", 1e-2, "kg/m2"),
    r"\bg ?[/ .·] ?m ?\^?-?2": ("g/m2", 1e-3, "kg/m2"),
    r"\bg ?[/ .·] ?cm ?\^?-?2": ("g/cm2", 10.0, "kg/m2"),
    r"(^|[(\[, ])mm[)\]]?$": ("mm", 1e-3 * WATER_DENSITY, "kg/m2"),
    r"(^|[(\[, ])g[)\]]?$": ("g", 1e-3, "kg"),
    r"(^|[(\[, ])kg[)\]]?$": ("kg", 1.0, "kg"),
}
_WATERS = {
    r"\bkg ?[/ .·] ?m ?\^?-?3": ("kg/m3", 1.0, "kg/m3"),
    r"\bm\^?3 ?/ ?m\^?3": ("m3/m3", WATER_DENSITY, "kg/m3"),
    r"vol.*%|%.*vol": ("% by volume", WATER_DENSITY / 100, "kg/m3"),
    r"\b(k?g) ?/ ?\1\b": ("kg/kg", 1.0, "kg/kg"),
    r"\b(mass|weight|wt)\b.*%|%.*(mass|weight|wt)\b": ("% by mass", 0.01, "kg/kg"),
}
_STATES = dict.fromkeys(("yes", "true", "on", "wet", "ponded", "ponding", "immersed"), 1.0)
_STATES |= dict.fromkeys(("no", "false", "off", "dry", "drying"), 0.0)


def said(cell: str) -> str:
    return plain(cell).replace("−", "-")


def _number(entries: Entries, cell: str, heading: str) -> tuple[float, str]:
    """The value, and the text that gives its unit."""
    parts = numerals.split(cell)
    if not parts or parts["below"] or parts["second"]:
        raise numerals.not_a_number(cell)
    return entries.numerals.read(parts["first"], cell), said(parts["unit"] or heading)


def age(entries: Entries, cell: str, heading: str) -> float:
    if (age := entries.exposure(cell, heading)) == 0:
        raise Problem("an age of zero has no place in a power law; remove the row")
    return age


def temperature(entries: Entries, cell: str, heading: str) -> float:
    value, unit = _number(entries, cell, heading)
    scale = unit_names.temperature_unit(unit)
    if not scale:
        raise Problem(f"{shown(cell)} has no unit; add (degC), (degF) or (K) to the heading")
    entries.read_in(scale)
    size, zero = unit_names.TEMPERATURES[scale]
    if not TEMPERATURE.holds(found := value * size + zero):
        raise Problem(f"{shown(cell)} is not {TEMPERATURE.allowed}; check it and its unit")
    return found


def _diffusivity_unit(text: str) -> tuple[float | None, float | None]:
    """Its size, and its power of ten. "D × 10¹²" and "D (10⁻¹² m²/s)" both mean 1e-12."""
    unit = re.search(r"([mc]?m|in) ?\^?2(?: ?/ ?| per |[ .·*])([a-z]+)", text)
    power = re.search(r"(?:10 ?\^ ?[-+]?|10-|(?<![a-z])e[-+]?)(\d\d?)", text)
    known = unit and unit[2] in unit_names.TIMES
    size = unit_names.LENGTHS[unit[1]] ** 2 / unit_names.TIMES[unit[2]] if unit and known else None
    return size, 10.0 ** -int(power[1]) if power else None


def diffusivity(entries: Entries, cell: str, heading: str, given: str | None) -> float:
    value, text = _number(entries, cell, heading)
    given_by, asked = _diffusivity_unit(text), _diffusivity_unit(said(given or ""))
    if given and not asked[0]:
        raise InputError(f'unit: {shown(given)} is not a unit of diffusivity, like "1e-12 m2/s"')
    if any(a and b and a != b for a, b in zip(given_by, asked, strict=True)):
        raise Problem(f"{shown(heading)} contradicts --unit {given}; leave it out")
    if not (size := given_by[0] or asked[0]):
        raise Problem(
            f"{shown(cell)} has no unit; add one like (1e-12 m2/s) to the heading, or give --unit "
            '"1e-12 m2/s"'
        )
    size *= given_by[1] or asked[1] or 1.0
    entries.read_in("m2/s" if size == 1 else f"{size:.4g} m2/s")
    value *= size
    if not 1e-18 <= value <= CHLORIDE_DIFFUSIVITY.high:
        raise Problem(
            f"{shown(cell)} is {value:.3g} m2/s, which is no diffusivity of chloride; check it, "
            "and put any power of ten in the heading, like (1e-12 m2/s)"
        )
    return value


def solution(entries: Entries, cell: str, heading: str) -> float:
    value, unit = _number(entries, cell, heading)
    known = (each for pattern, each in _SOLUTIONS.items() if re.search(pattern, unit))
    name, size = next(known, ("", 0.0))
    entries.read_in(name)
    if not size or ("nacl" in unit and not re.search(r"mol|\bm\b", unit)):
        raise Problem(f"{shown(cell)} needs a unit of chloride in solution: mol/L, or g/L of Cl")
    if not 0 <= value * size <= 400:
        raise Problem(f"{shown(cell)} is not from 0 to 400 g/L; check it and its unit")
    return value * size


def elapsed(entries: Entries, cell: str, heading: str) -> float:
    if re.search(r"√|sqrt|root|[.,]5\b|1[/⁄]2", text := said(heading)):
        raise Problem("is the root of a time; give the time itself")
    if not re.search(r"\bmin(ute)?s?\b", text):
        return entries.exposure(cell, heading)
    minutes, unit = _number(entries, cell, heading)
    if minutes < 0 or not re.search(r"\bmin", unit):
        raise Problem(f"{shown(cell)} is not a time in minutes since the start")
    entries.read_in("min")
    return 60 * minutes


def humidity(entries: Entries, cell: str, heading: str) -> float:
    value, unit = _number(entries, cell, heading)
    in_percent = bool(re.search(r"%|per ?cent", unit))
    entries.read_in("%" if in_percent else "fraction")
    if not 0 <= (share := value / 100 if in_percent else value) <= 1:
        raise Problem(f"{shown(cell)} is no humidity; give 0 to 1, or put (%) in the heading")
    return share


def is_wet(entries: Entries, cell: str, heading: str) -> float:
    if said(cell) in _STATES:
        return _STATES[said(cell)]
    if not numerals.split(cell) or (value := _number(entries, cell, heading)[0]) < 0:
        raise Problem(f"{shown(cell)} does not say whether it is wet; write wet or dry, or 1 or 0")
    return float(value > 0)


def mass(entries: Entries, cell: str, heading: str) -> tuple[float, str]:
    """A loss is negative."""
    value, basis = _in_one_of(_MASSES, "(kg/m2) or (g)", entries, cell, heading)
    if not re.search(r"\b(loss|lost|evaporat\w*)\b", said(heading)):
        return value, basis
    entries.notes.append(f"{shown(heading)} is a loss, so its positive values are drying.")
    return -value, basis


def water(entries: Entries, cell: str, heading: str) -> tuple[float, str]:
    value, basis = _in_one_of(_WATERS, "(kg/m3) or (% by mass)", entries, cell, heading)
    if not 0 <= value <= (WATER_DENSITY if basis == "kg/m3" else 1):
        raise Problem(f"{shown(cell)} is more or less than concrete can hold; check its unit")
    return value, basis


def chloride(entries: Entries, cell: str, heading: str, column: int) -> tuple[float, str]:
    """A solution, or a content."""
    unit = _number(entries, cell, heading)[1]
    if re.search(r"salin|salt", said(heading)) and not re.search(r"\b(cl|chloride)\b", unit):
        raise Problem(
            "may be the salt, not its chloride; give chloride (g/L). That is 0.55 of the salinity "
            "of sea water, and 0.607 of NaCl"
        )
    if re.search(r"mol|g ?/? ?l\b|[(\[]m[)\]]", unit):
        return solution(entries, cell, heading), "g/L"
    return content(entries, cell, column)


def content(entries: Entries, cell: str, column: int) -> tuple[float, str]:
    if not (found := entries.content(cell, column)) or found[1]:
        raise Problem(f"{shown(cell)} is a limit; give the value, or leave the cell blank")
    return found[0], found[2]


def _in_one_of(
    units: dict[str, tuple[str, float, str]], advice: str, entries: Entries, cell: str, heading: str
) -> tuple[float, str]:
    value, unit = _number(entries, cell, heading)
    for pattern, (name, size, basis) in units.items():
        if re.search(pattern, unit):
            entries.read_in(name)
            return value * size, basis
    raise Problem(f"{shown(cell)} has no unit that is known; put {advice} in the heading")
