"""The fields of the three forms, and their values as a case file writes them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from fem_chloride.analyses.init.choices import ZONES

OPTIONS = (2, 3, 4)  # the member itself is option 1
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_LONGEST_TEXT = 100

type Pair = tuple[str, str]  # in SI, and in US units


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: str = "number"  # or text, choice, file or table
    units: Pair = ("", "")
    empty: Pair = ("", "")  # what holds if it is left empty
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Form:
    question: str
    about: str
    groups: dict[str, tuple[Field, ...]]

    @property
    def fields(self) -> dict[str, Field]:
        return {each.name: each for group in self.groups.values() for each in group}


class FormError(Exception):
    """Messages by the name of their field. That under "" belongs to the whole form."""

    def __init__(self, messages: dict[str, str]) -> None:
        super().__init__(messages)
        self.messages = messages


def _both(text: str) -> Pair:
    return text, text


_LENGTH, _YEARS, _SHARE = ("mm", "in"), _both("yr"), _both("%")
_BY_AREA, _NONE = ("/m2", "/ft2"), _both("Assumed: 0")
_SHAPES = {"slab": "Wall, slab or deck", "corner": "Corner of a beam or column", "circle": "Pile"}
_STEELS = {
    "black": "Black steel",
    "epoxy": "Epoxy-coated",
    "galvanised": "Galvanised",
    "a1035": "ASTM A1035",
    "stainless": "Stainless 316",
}
_PRESETS = {
    "life365": "Life-365",
    "fib": "fib Bulletin 34",
    "field": "Field: from marine bridges",
    "coupled": "Coupled: with water (slow)",
}
_PLACES = {name: text[0].upper() + text[1:] for name, text in ZONES.items()}

_TITLE = Field("title", "Name", "text")
_CASE = Field(
    "case",
    "A case file (.toml), if you have one",
    "file",
    hint="Then leave the member and its concrete empty: the file gives all that you leave "
    "out. You can still change the cover, the years and the prices.",
)
_SIZE = Field(
    "size",
    "Size",
    units=_LENGTH,
    empty=("Assumed: 300 mm; for a pile, 600 mm", "Assumed: 11.8 in; for a pile, 23.6 in"),
    hint="The thickness; half the side of a column; or the diameter.",
)
_COVER = Field("cover", "Mean cover", units=_LENGTH)
_STEEL = Field("steel", "Bars", "choice", empty=_both("Assumed: black steel"), choices=_STEELS)
_MEMBER = (
    Field("shape", "Shape", "choice", empty=_both("Assumed: wall, slab or deck"), choices=_SHAPES),
    _SIZE,
    _COVER,
    _STEEL,
    Field("zone", "Where it stands", "choice", choices=_PLACES),
    Field(
        "temperature",
        "Yearly mean temperature",
        units=("degC", "degF"),
        empty=("Assumed: 15 °C", "Assumed: 59 °F"),
    ),
)
_MIX = (
    Field("water_binder", "Water/binder ratio", empty=_both("Assumed: 0.45")),
    Field("fly_ash", "Fly ash in the binder", units=_SHARE, empty=_NONE),
    Field("slag", "Slag in the binder", units=_SHARE, empty=_NONE),
    Field("silica_fume", "Silica fume in the binder", units=_SHARE, empty=_NONE),
)
_CONCRETE = (
    Field("preset", "Model", "choice", choices=_PRESETS, hint="Models give different lives."),
    *_MIX,
    Field(
        "binder",
        "Binder content",
        units=("kg/m3", "lb/yd3"),
        empty=("Assumed: 350 kg/m³", "Assumed: 590 lb/yd³"),
    ),
)
_LIFE = Field("life", "Service life that you need", units=_YEARS, empty=_both("Assumed: 100 years"))
_INSPECTION = (
    Field("today", "Exposure until today", units=_YEARS),
    replace(_LIFE, label="Last year to compute", hint="Counted from first exposure."),
    Field(
        "cores",
        "Chloride in the cores",
        "table",
        hint="Give the units in the headings, like: core, exposure (yr), depth (mm), "
        "chloride (%binder).",
    ),
    Field(
        "readings",
        "Cover readings",
        "table",
        hint="One column, with a heading like: cover (mm). They replace the mean cover above.",
    ),
    Field(
        "exposure",
        "Exposure when the cores were taken",
        units=_YEARS,
        hint="Only if the table does not say.",
    ),
    Field("skip", "Outer slices to leave out", empty=_both("Assumed: those before the peak")),
    Field(
        "initial",
        "Chloride in the fresh concrete",
        empty=_both("Assumed: that of the case, or 0"),
        hint="In the unit of the table.",
    ),
)
_FIRST_COST = (
    Field("concrete", "Price of the concrete", units=("/m3", "/yd3")),
    Field(
        "construction",
        "Other first costs",
        units=_BY_AREA,
        empty=_NONE,
        hint="Such as the bars. For each unit of exposed area.",
    ),
)
_PRICES = (
    replace(_LIFE, label="Time over which costs count"),
    Field("currency", "Currency", "text"),
    *_FIRST_COST,
    Field("repair", "Price of a repair", units=_BY_AREA),
    Field("repair_area", "Share of the area in each repair", units=_SHARE),
    Field("repair_interval", "Time between repairs", units=_YEARS),
    Field("discount", "Discount rate", units=_SHARE),
    Field("inflation", "Inflation", units=_SHARE, empty=_NONE),
)
_PROJECT = Field(
    "project",
    "Or a Life-365 project",
    "file",
    hint="As its web version saves it. Then leave all the fields below empty.",
)


def _option(number: int) -> Iterator[Field]:
    yield replace(_TITLE, name=f"title-{number}")
    for each in (_SIZE, _COVER, _STEEL, *_MIX, *_FIRST_COST):
        yield replace(each, name=f"{each.name}-{number}", empty=_both("As in option 1"), hint="")


_DESCRIPTION = {"Start": (_TITLE, _CASE), "Member": _MEMBER, "Concrete": _CONCRETE}
FORMS = {
    "new": Form(
        "How long will a new member last?",
        "Its service life, and the cover that it needs.",
        _DESCRIPTION | {"Aim": (_LIFE,)},
    ),
    "existing": Form(
        "How long has an existing member left?",
        "Its remaining life, from its cores and cover readings.",
        _DESCRIPTION | {"Inspection": _INSPECTION},
    ),
    "costs": Form(
        "Which option costs least?",
        "Up to four designs, or a Life-365 project, with their repairs.",
        _DESCRIPTION
        | {"Start": (_TITLE, _CASE, _PROJECT), "Prices": _PRICES}
        | {f"Option {number}": tuple(_option(number)) for number in OPTIONS},
    ),
}


def written(form: Form, typed: Mapping[str, str]) -> dict[str, str]:
    """The fields that were filled in, each number with its unit. Files and tables are left out."""
    if typed.get("units") not in ("si", "us"):
        raise FormError({"": "Choose SI or US units."})
    values, errors = {}, {}
    for name, each in form.fields.items():
        if each.kind in ("file", "table") or not (text := typed.get(name, "").strip()):
            continue
        if each.kind == "number" and not _NUMBER.fullmatch(text):
            # 1,500 is one and a half to some, and fifteen hundred to others.
            errors[name] = "Write a number alone, like 2.5 or 1500: no comma, and no unit."
        elif each.kind == "choice" and text not in each.choices:
            errors[name] = "Choose one from the list."
        elif len(text) > _LONGEST_TEXT or not text.isprintable():
            errors[name] = f"Write one line of up to {_LONGEST_TEXT} letters."
        values[name] = f"{text} {each.units[typed['units'] == 'us']}".strip()
    if errors:
        raise FormError(errors)
    return values
