"""What the heading of a column says: its role, its unit, and perhaps a core and a time."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from fem_chloride.constants import DAY, YEAR, ZERO_CELSIUS
from fem_chloride.data.numerals import NUMBER


def _each(sizes: dict[str, float]) -> dict[str, float]:
    return {word: size for names, size in sizes.items() for word in names.split()}


LENGTHS = _each(
    {
        "mm millimetre millimetres millimeter millimeters": 1e-3,
        "cm centimetre centimetres centimeter centimeters": 1e-2,
        "m metre metres meter meters": 1.0,
        "in inch inches": 0.0254,
        "um μm": 1e-6,
        "ft feet": 0.3048,
    }
)
TIMES = _each(
    {
        "s sec seconds": 1.0,
        "h hr hrs hour hours": 3600.0,
        "d day days tage tagen jour jours dias dagen dager": DAY,
        "wk wks week weeks wochen semaines": 7 * DAY,
        "mo month months monate mois meses": YEAR / 12,
        "a y yr yrs year years jahr jahre jahren ans annees anos anni jaar": YEAR,
    }
)
# The size of a degree, and where the scale's zero lies, in kelvin.
TEMPERATURES = {
    "degC": (1.0, ZERO_CELSIUS),
    "degF": (1 / 1.8, ZERO_CELSIUS - 32 / 1.8),
    "K": (1.0, 0.0),
}
_VOCABULARY = {
    # Columns that mention depth, chloride or a core, and are none of them.
    "other": "std sd stdev deviation error uncertainty cov variance limit lod loq threshold "
    "critical initial background cover carbonation temperature temp ph humidity moisture rh "
    "resistivity potential strength porosity density date note notes comment comments remark "
    "remarks class diameter thickness height elevation fit fitted predicted ratio curing",
    "summary": "mean average avg median min max minimum maximum sum total",
    "depth": "depth depths slice layer increment interval midpoint distance tiefe profondeur "
    "profundidad profundidade profondita diepte dybde djup",
    "top": "from top start upper min von de",
    "bottom": "to bottom end lower max bis",
    "chloride": "chloride chlorides cl chlorid chloridgehalt chlorure chlorures cloruro cloruros "
    "cloreto cloretos cloruri klorid",
    "content": "content concentration conc c value result gehalt teneur",
    "exposure": "exposure exposed time duration period t immersion ponding service exposition "
    "expositionszeit expositionsdauer auslagerung dauer zeit duree temps tiempo exposicion",
    "age": "age alter edad leeftijd alder",
    "core": "core profile borehole hole kern bohrkern carotte testigo kjerne",
    "specimen": "specimen cylinder prism location position point probekorper eprouvette",
    "sample": "sample id name label probe echantillon muestra",
    "replicate": "replicate repeat rep duplicate determination",
    "filler": "no nr number num id name ref label code of in the at since test mid",
}
WORDS = {role: frozenset(words.split()) for role, words in _VOCABULARY.items()}
NAMING = ("core", "specimen", "sample")  # the best first

_BINDER = r"binder|cement(?:itious)?|cem\b|zement|bindemittel|ciment|liant|cemento"
_CONCRETE = r"concrete|beton|hormigon|(?:dry )?sample(?! ?\w?\d)"
_BY_MASS = {
    r"%|\b(?:pct|percent|per cent|perc)\b": 1e-2,
    r"‰|\bg ?(?:/|per)? ?kg\b|\bmg ?(?:/|per)? ?g\b": 1e-3,
    r"\bppm\b|\bmg ?(?:/|per)? ?kg\b": 1e-6,
    r"\bkg ?/ ?kg\b|\bg ?/ ?g\b": 1.0,
}
_BY_VOLUME = {
    r"\bkg(?: cl-?)?[ /.·]*(?:per )?m ?\^?[-−]?3": 1.0,
    r"\blbs?[ /]*(?:per )?(?:yd ?\^?3|cy\b|cu\.? ?yd)|\bpcy\b": 0.45359237 / 0.9144**3,
}
_ANY_UNIT = re.compile("|".join([*_BY_MASS, *_BY_VOLUME]), re.IGNORECASE)
_UNIT_PHRASE = re.compile(
    rf"(?:\b(?:in|wt|mass|ma?)\b[-. ]*)*(?:{_ANY_UNIT.pattern})"
    rf"(?:[ .]*(?:\b(?:by|of|mass|weight|wt|dry)\b|{_BINDER}|{_CONCRETE}))*",
    re.IGNORECASE,
)
_TIME = re.compile(
    rf"(?<![\w.,])(?:t ?= ?)?({NUMBER})([ -]?)({'|'.join(w for w in TIMES if w != 's')})(?!\w)",
    re.IGNORECASE,
)


class ContentUnit(NamedTuple):
    """`basis` is kg/m3, %binder or %concrete; None where a share does not say of what."""

    basis: str | None
    size: float  # in kg/m³ or kg/kg


def plain(text: str) -> str:
    """In lower case, without accents, and with spaces between words that were joined."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text)
    letters = unicodedata.normalize("NFKD", spaced).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))


@lru_cache(maxsize=4096)
def unit_among(text: str, kind: str) -> float | None:
    """The size in SI of the one unit of `length` or `time` that the text names."""
    sizes = LENGTHS if kind == "length" else TIMES
    found = [word for word in words(text.replace('"', " in")) if word in sizes]
    if "in" in found and not re.search(r'(\bin\b\W*|"\W*)$|[(\[]in\W', plain(text)):
        found.remove("in")
    if len(found) > 1:
        # "Depth in mm" and "durée d'exposition (ans)" each name one unit.
        found = [word for word in found if word not in ("in", "a", "d", "s")] or found[-1:]
    return sizes[found[0]] if len({sizes[word] for word in found}) == 1 else None


def temperature_unit(text: str) -> str | None:
    """The one key of TEMPERATURES that the text names; by a bare letter, if by nothing else."""
    marked = (
        r"(?:° ?|deg(?:rees?)?\W*|\bo|\bte?mp)([cfk])\b|\b(c(?=elsius)|f(?=ahrenheit)|k(?=elvin))"
    )
    said = plain(text)
    letters = {a or b for a, b in re.findall(marked, said)} or set(re.findall(r"\b[cfk]\b", said))
    return {"c": "degC", "f": "degF", "k": "K"}[letters.pop()] if len(letters) == 1 else None


@lru_cache(maxsize=4096)
def content_unit(text: str) -> ContentUnit | None:
    text = plain(text)
    for pattern, size in _BY_VOLUME.items():
        if re.search(pattern, text):
            return ContentUnit("kg/m3", size)
    for pattern, size in _BY_MASS.items():
        if unit := re.search(pattern, text):
            # "Chloride in concrete (%)" does not say of what it is a share.
            by = re.search(r"\b(?:by|per|mass of|weight of)\b(?! cent)", text[: unit.start()])
            said = text[by.start() if by else unit.end() :]
            bases = {"%binder": _BINDER, "%concrete": _CONCRETE}
            named = [basis for basis, names in bases.items() if re.search(names, said)]
            return ContentUnit(named[0] if len(named) == 1 else None, size)
    return None


def role(heading: str) -> str | None:
    """What a column holds, as far as its heading alone tells."""
    said = set(words(name_in(heading, keep_chloride=True)))
    is_weight = said & {"mass", "weight"} and said <= {"mass", "weight", "sample", "g", "kg"}
    if said & WORDS["other"] or is_weight or said in ({"w", "c"}, {"w", "b"}):
        return "other"
    if content_unit(heading) or said & WORDS["chloride"]:
        summary = said & WORDS["summary"] - {"total"}
        return "summary" if summary else "chloride" if said & WORDS["chloride"] else "content"
    bare = said - LENGTHS.keys() - WORDS["filler"]
    for end in ("top", "bottom"):
        if bare & WORDS[end] and bare <= WORDS[end] | WORDS["depth"] | {"x", "z", "of"}:
            return end
    is_symbol = heading in ("x", "z") or (
        bare and bare <= {"x", "z", "d"} and said & LENGTHS.keys()
    )
    if said & WORDS["depth"] or is_symbol:
        return "depth"
    if not time_in(heading):
        if said & WORDS["age"]:
            return "other" if {"at", "exposure"} <= said else "age"
        long_names = {word for word in TIMES if len(word) > 2}
        if (said & WORDS["exposure"] - {"t"}) or (
            said & (long_names | {"t"}) and said <= TIMES.keys() | WORDS["filler"] | {"t"}
        ):
            return "exposure"
    known = WORDS["filler"].union(*(WORDS[each] for each in NAMING))
    for each in ("replicate", *NAMING):
        if said & WORDS[each] and said <= known | WORDS[each]:
            return each
    if said and said <= WORDS["filler"]:
        return "other"
    return "summary" if said & WORDS["summary"] else None


def qualifies_depth(cell: str) -> bool:
    """Whether it may stand below the depth's heading, as `from` and `(mm)` may."""
    return not cell or role(cell) in ("top", "bottom") or unit_among(cell, "length") is not None


def is_foreign(heading: str) -> bool:
    """Whether its unit is of a solution, of a salt or of the paste, or has a power of ten."""
    said = (
        r"\b(m?mol|m?g ?/ ?l|nacl|cacl2?|paste)\b|(of|m3) (pore )?solution|10 ?\^|\b1e-\d|\bx ?10-"
    )
    return bool(re.search(said, plain(heading).replace("×", "x")))


def core_in(heading: str) -> str:
    """The name in the heading of a column that may be a table's only one of contents."""
    name = name_in(heading)
    return "" if role(heading) == "chloride" or plain(name) in WORDS["content"] else name


def time_in(heading: str) -> re.Match[str] | None:
    """The number, the gap and the unit in a heading like `B2 (10 yr)`. `2a` and `1D` are names."""
    for match in _TIME.finditer(heading.replace("_", " ")):
        unit = match[3]
        if len(unit) > 1 or (unit.islower() and (match[2] == " " or unit in "dy")):
            return match
    return None


def name_in(heading: str, *, keep_chloride: bool = False) -> str:
    """What is left of a heading without its unit and the words for a chloride content."""
    text = heading.replace("_", " ")
    if not keep_chloride:
        common = "|".join((WORDS["chloride"] | WORDS["content"] | {"total", "ion"}) - {"c"})
        text = re.sub(rf"(?i)\b(?:{common}|acid.soluble)\b[-−]?", " ", text)
        text = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda m: "" if content_unit(m[0]) else m[0], text)
    text = re.sub(r"[(\[]\W*[)\]]", " ", _UNIT_PHRASE.sub(" ", text))
    name = " ".join(text.split()).strip(" ,;:-/@")
    return heading if name == heading.replace("_", " ") else name
