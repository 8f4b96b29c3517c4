"""The JSON Schema against the reader, the examples and the manual."""

import json
import re
import tomllib

import pytest
from jsonschema import Draft7Validator

from fem_chloride import Case, InputError
from fem_chloride.case.json_schema import schema_text

from support import CASES, ROOT, case, lognormal, random, tables

SCHEMA = json.loads(schema_text())
VALIDATOR = Draft7Validator(SCHEMA)
FILES = sorted([*CASES.glob("*.toml"), *(ROOT / "examples").glob("*.toml")])
WAVE = {"mean": "5 kg/m3", "amplitude": "1 kg/m3", "period": "1 yr", "peak": "0 d"}
SEASON = {"in_season": "5 kg/m3", "start": "0 d", "duration": "90 d"}
PATCHES = {"cov": 0.3, "correlation_length": "5 cm", "kernel": "exponential"}


def test_the_committed_schema_is_current():
    Draft7Validator.check_schema(SCHEMA)
    advice = "run make reference"
    assert json.loads((ROOT / "docs" / "case.schema.json").read_text()) == SCHEMA, advice


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_every_case_is_valid(file):
    VALIDATOR.validate(tomllib.loads(file.read_text()))


SPELLINGS = [
    {"steel__cover": "5cm", "chloride__diffusivity": "2e-12 m²/s"},
    {"exposure__front__temperature": "−5 °C", "exposure__front__humidity": "80 %"},
    {"steel__cover": {"fuzzy": "high", "min": "4 cm", "max": "6 cm"}},
    {"steel__cover": lognormal({"fuzzy": ["4 cm", "5 cm", "6 cm"]}, "10 %")},
    {"steel__cover": random("triangular", min="4 cm", mode="5 cm", max="7 cm")},
    {"exposure__front__chloride": WAVE},
    {"exposure__front__chloride": SEASON},
    {"exposure__front__chloride": {"at_one_year": "1 kg/m3", "exponent": 0.5, "cap": "9 kg/m3"}},
    {"exposure__front__coating": {"efficiency": 0.9, "life": "10 yr"}},
    {"exposure__front__fluctuation": {"chloride": {"cov": 0.3, "correlation_time": "1 yr"}}},
    {"chloride__field": PATCHES},
    {"geometry": {"shape": "rectangle", "size": ["3 dm", "5 dm"]}, "probes": None}
    | {"exposure": {"all": {"chloride": "5 kg/m3"}}},
    {"paths__a": {"diffusivity_ratio": {"laboratory": ["2 mm2/d"], "site": "1 mm2/d"}}},
    {"as_built": {"surface": "5 kg/m3", "steel": {"cover": "6 cm"}}},
    {"sources": {"steel": {"cover": "a survey"}, "chloride.diffusivity": "a test"}},
]


@pytest.mark.parametrize("changes", SPELLINGS)
def test_what_the_reader_takes_is_valid(changes):
    case("slab", **changes)
    VALIDATOR.validate(tables("slab", **changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"durations": "5 yr"},
        {"duration": None},
        {"format": 2},
        {"duration": lognormal("50 yr", 0.1)},
        {"steel__cover": 50},
        {"steel__cover": "50"},
        {"steel__cover": "5,5 cm"},
        {"steel__covre": "5 cm"},
        {"steel__threshold": "0.6 %"},
        {"chloride__diffusivity": "2e-12"},
        {"chloride__transport": "Fick"},
        {"chloride__ageing": {"exponent": 0.3}},
        {"chloride__ageing": {"exponent": 30, "convention": "apparent"}},
        {"chloride__binding": {"kind": "langmuir", "alpha": 0.1}},
        {"chloride__field": {"cov": 0.3}},
        {"geometry__shape": "cube"},
        {"geometry": {"shape": "rectangle", "size": "300 mm"}},
        {"steel__cover": random("gauss", mean="5 cm", cov=0.1)},
        {"steel__cover": random("normal", mean="5 cm")},
        {"steel__cover": random("normal", mean="5 cm", cov=0.1, std="5 mm")},
        {"steel__cover": random("normal", mean="5 cm", sd="5 mm")},
        {"steel__cover": {"fuzzy": ["4 cm", "5 cm"]}},
        {"steel__cover": {"fuzzy": "high"}},
        {"exposure__front__humidity": 80},
        {"exposure__front__humidity": {"monthly": [0.8] * 11}},
        {"exposure__front__temperature": {"ramp_to": "20 degC", "over": "1 yr"}},
        {"exposure__front__vapour_transfer": {"file": "site.epw"}},
        {"exposure__front__wet": {"period": "12 h"}},
        {"output__times": "50 yr"},
        {"numerics__skip_cycles": "false"},
    ],
    ids=str,
)
def test_a_mistake_is_flagged_by_both(changes):
    assert not VALIDATOR.is_valid(tables("slab", **changes))
    with pytest.raises(InputError):
        case("slab", **changes)


def _nodes(node):
    if isinstance(node, dict | list):
        yield node
        for child in node.values() if isinstance(node, dict) else node:
            yield from _nodes(child)


def _having(keyword):
    return [node[keyword] for node in _nodes(SCHEMA) if isinstance(node, dict) and keyword in node]


KEYS = {key for table in _having("properties") for key in table}
WORDS = {word for words in _having("enum") for word in words if isinstance(word, str)}


def test_every_key_is_explained():
    assert all(each["description"] for table in _having("properties") for each in table.values())


def test_the_schema_has_each_key_that_the_reader_offers(epw):
    """Some tables have no class, so ask the reader: it answers a wrong key with the right ones."""
    weather = {"exposure__front__temperature": {"file": epw}, "exposure__front__wet": {"file": epw}}
    cases = [tables("slab", **changes) for changes in (*SPELLINGS[2:], weather)]
    offered = set()
    for written in [*cases, tables("wet-dry"), tables("life365")]:
        for table in [node for node in _nodes(written) if isinstance(node, dict)]:
            table["wrong"] = 1
            try:
                Case.from_dict(written)
            except InputError as error:
                for keys in re.findall("wrong: unknown key.*alid here: (.*)", str(error)):
                    offered |= set(keys.split(", "))
            del table["wrong"]
    assert {"sheet", "mode", "otherwise", "variance_kept", "profiles"} <= offered <= KEYS


def _code(page):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(r"`([^`\n]+)`", re.sub(r"```.*?```", "", text, flags=re.S))


def test_the_manual_has_every_key_and_word():
    code = _code("case.md") + _code("reference/case.md")
    said = {*code, *re.findall(r"[\w-]+", " ".join(code))}
    assert (KEYS | WORDS) - said == set()


def test_the_manual_has_no_key_that_the_schema_lacks():
    faces = {"front", "back", "left", "right", "bottom", "top", "surface", "boundary", "all"}
    commands = {"init", "run", "identify", "update", "fuzzy", "first_repair_yr"}
    unquoted = (re.sub(r'"[^"]*"', "", each) for each in _code("case.md") if ".json" not in each)
    # Not units, file names, options or lines for a shell.
    keys = [each for each in unquoted if re.fullmatch(r"[a-z_]+(\.\w+)*|[\[{].*|.* = .*", each)]
    names = {name for each in keys for name in re.findall(r"\b[a-z_]{2,}\b", each)}
    assert names - KEYS - WORDS - faces - commands - {"false", "width", "height"} == set()
