"""From a number written with its unit to SI."""

import re
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from fem_chloride.constants import CHLORIDE_MOLAR_MASS
from fem_chloride.parameters import unit_names
from fem_chloride.parameters.words import plain

INCHES, POUNDS = "in", "lb/yd3"

_LONGEST = 100
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_POWER = re.compile(r"(?<=[^\W\d])(?:\^|\*\*)?(-?[1-4])(?!\d)")
# One small power to a name, and no other digits: Pint would evaluate any arithmetic it is given.
_UNIT = re.compile(r"(?:1/)?(?:[^\W\d](?:\*\*-?[1-4])?|[ /()]|\*(?!\*)){1,60}")
_MISREAD = re.compile(
    r"(?!kiloyear)(nano|micro|milli|centi|deci|kilo|mega|giga)"
    r"(minute|hour|day|week|month|year|inch|foot|yard|pound|degree|of_|percent)"
)
_BASES = {"kg/m3": "kg/m3", "%binder": "of_binder", "%concrete": "of_concrete"}


class UnitError(ValueError):
    """The text is not a number with a unit of the kind asked for."""


def split(text: str) -> tuple[float, str]:
    """Return the number and its unit as written, which may be empty."""
    if len(text) > _LONGEST:
        raise UnitError(f"is longer than {_LONGEST} characters")
    # Some keyboards have only º, or ˚, for a degree.
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).replace("−", "-")
    match = _NUMBER.fullmatch(plain.strip())
    if not match:
        raise UnitError("does not start with a number")
    if any(unicodedata.category(each) == "No" for each in text.strip()[: len(match[1])]):
        raise UnitError("has a raised digit or a fraction in its number")  # 10² is not 102
    if re.match(r"[,.']\d|(?!1/[^\W\d])\d", match[2]):
        raise UnitError("has a separator in its number; use a decimal point and nothing else")
    return float(match[1]), match[2]


def is_quantity(text: str) -> bool:
    """Whether the text is a number with a unit that is known."""
    try:
        unit = split(text)[1]
        return bool(unit) and _parse(unit) is not None
    except UnitError:
        return False


def to_si(number: float, unit: str, target: str, *, difference: bool = False) -> float:
    """Convert to the SI unit `target`. A `difference` of temperatures ignores the scale's zero."""
    offset = _convert(0.0, unit, target) if difference else 0.0
    return _convert(number, unit, target) - offset


def _convert(number: float, unit: str, target: str) -> float:
    (size, known), (_, wanted) = _parse(unit), _parse(target)
    quantity = _registry().Quantity(number * size, known)
    if quantity.is_compatible_with(wanted):
        return float(quantity.to(wanted).magnitude)
    if "[substance]" in quantity.dimensionality:
        # Moles in a concentration, or in its inverse, are moles of chloride.
        molar_mass = _registry().Quantity(CHLORIDE_MOLAR_MASS, "kg/mol")
        by_mass = quantity * molar_mass ** quantity.dimensionality["[substance]"]
        if target in ("kg/m3", "m3/kg") and by_mass.is_compatible_with(wanted):
            return float(by_mass.to(wanted).magnitude)
    raise UnitError("has the wrong kind of unit")


@cache
def _parse(unit: str) -> tuple[float, Any]:
    """As a multiple of one of Pint's units. It may be spelled in any way that a table's may."""
    try:
        return 1.0, _symbols(unit)
    except UnitError:
        if content := unit_names.whole_content_unit(unit):
            return content.size, _symbols(_BASES[str(content.basis)])
        if re.fullmatch(r"(?i)(° ?|deg(rees?)?\W*)?(c|f|k|celsius|fahrenheit|kelvin)", unit):
            return 1.0, _symbols(str(unit_names.temperature_unit(unit)))
        respelled = re.sub(r'[^\W\d]+\.?|"', _symbol_of, unit)
        with suppress(UnitError):
            return 1.0, _symbols(respelled)
        raise


def _symbol_of(word: re.Match[str]) -> str:
    said = plain(word[0]).rstrip(".")
    if len(said) == 1 and word[0].isupper():  # M is no metre, and S no second
        return "mol/L" if word[0] == "M" else word[0]
    for sizes in (unit_names.LENGTHS, unit_names.TIMES):
        if said in sizes:
            return next(name for name, size in sizes.items() if size == sizes[said])
    return {"per": "/", '"': "in"}.get(said, word[0])


def _symbols(unit: str) -> Any:
    text = re.sub(r"%\s*(?=binder|concrete)", "percent_", unit)
    text = _POWER.sub(r"**\1", re.sub(r"°\s*", "deg", text).replace("·", " ").replace("⋅", " "))
    text = "1" * text.startswith("/") + text  # a price, like "400 /m2"
    unknown = UnitError(f'has a unit that is not known, "{unit}"')
    if not _UNIT.fullmatch(text):
        raise unknown
    try:
        parsed = _registry().parse_units(text)
    except Exception:  # Pint's tokenizer raises many kinds
        raise unknown from None
    # Pint puts a prefix on anything, and so takes "dy" for a tenth of a year.
    if _MISREAD.search(f"{parsed:D}"):
        raise unknown
    return parsed


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(str(Path(__file__).with_name("units.txt")))
