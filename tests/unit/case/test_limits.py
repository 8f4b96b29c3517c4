"""Files and values that are too large, or not what they seem, against docs/limits.md."""

import json
import os

import pytest

import fem_chloride
from fem_chloride import Case, InputError, load_case
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.problems import Problem

from support import CASES, case, solve, tables

SLAB = CASES / "slab.toml"
MIB = 2**20
needs_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this platform has no pipes")


def _as_mesh(path):
    return case("slab", geometry={"shape": "mesh", "file": str(path), "unit": "mm"})


READERS = {
    "case": (load_case, 1),
    "using": (lambda path: load_case(SLAB, using=path), 64),
    "weather": (lambda path: case("slab", exposure__front__temperature={"file": str(path)}), 64),
    "table": (fem_chloride.fit, 64),
    "mesh": (_as_mesh, 512),
}


@pytest.mark.parametrize("kind", READERS)
def test_a_file_over_its_limit(tmp_path, kind):
    read, limit = READERS[kind]
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limit * MIB + 1)
    with pytest.raises(InputError, match=f"large: is larger than {limit} MiB"):
        read(tmp_path / "large")


def test_a_case_of_the_largest_size_is_read(tmp_path):
    (tmp_path / "case.toml").write_bytes((SLAB.read_bytes() + b"\n#").ljust(MIB, b"x"))
    assert load_case(tmp_path / "case.toml") == load_case(SLAB)


@needs_pipes
@pytest.mark.parametrize("kind", READERS)
def test_what_is_not_a_file(tmp_path, kind):
    os.mkfifo(tmp_path / "pipe")
    faults = {
        os.devnull: "is a device",
        tmp_path / "pipe": "is a pipe that nothing writes to",
        tmp_path: "Is a directory",
    }
    for path, words in faults.items():
        with pytest.raises(InputError, match="is not a regular file" if kind == "mesh" else words):
            READERS[kind][0](path)
    with pytest.raises(InputError, match=r"too long|no such file"):
        READERS[kind][0](tmp_path / ("x" * 300))


@needs_pipes
def test_a_case_from_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, SLAB.read_bytes())
    os.close(writing)
    try:
        assert load_case(f"/dev/fd/{reading}") == load_case(SLAB)
    finally:
        os.close(reading)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_case_and_a_result_in_any_unicode(tmp_path, encoding, newline):
    findings = {"chloride.diffusivity": "3e-12 m²/s", "exposure.front.temperature": "−5 °C"}
    texts = {
        "case.toml": SLAB.read_text().replace("m2/", "m²/"),
        "fit.json": json.dumps({"findings": findings}, indent=1, ensure_ascii=False),
    }
    mark = "\ufeff" * encoding.endswith("e")
    for name, text in texts.items():
        (tmp_path / name).write_bytes((mark + text).replace("\n", newline).encode(encoding))
    read = load_case(tmp_path / "case.toml", using=tmp_path / "fit.json")
    assert read.chloride.diffusivity == pytest.approx(3e-12, abs=0)
    assert read.exposure["front"].temperature == pytest.approx(268.15)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a = " + "[" * 100_000, "nested more than 16 deep"),
        ("a = " + "{b=" * 20 + "1" + "}" * 20, "a.b.b: is nested more than 16 deep"),
        ("a." * 400_000 + "b = 1", "line 2: is nested more than 16 deep"),
        ("[" + '"a" . ' * 100_000 + "b]", "line 2: is nested more than 16 deep"),
        ("a = [" + "1," * 20_000 + "]", "a: takes the case past 20,000 values"),
        ("duration = 0x" + "f" * 10_000, "duration: has too many digits"),
        ("title = “Quay”", "left double quotation mark"),
        ("title =\u00a0'Quay'", "no-break space"),
        ("format = 1", "given twice"),
        ("```", "A line holds key = value"),
    ],
    ids=lambda text: text[:12],
)
def test_a_case_file_that_cannot_be_one(tmp_path, line, words):
    (tmp_path / "case.toml").write_text(f"format = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"case.toml: .*{words}"):
        load_case(tmp_path / "case.toml")


@pytest.mark.parametrize(
    ("findings", "words"),
    [
        ("[" * 100_000, "is not a JSON result"),
        ('{"title": ' + "[" * 900 + "]" * 900 + "}", "nested more than 16 deep"),
        ('{"' + "a." * 5000 + 'b": 1}', "nested more than 16 deep"),
        ('{"steel.cover": "4 cm", "steel.cover": "5 cm"}', "steel.cover is given twice"),
        ('{"concrete.porosity": NaN}', "is not finite"),
        ('{"correlations": 1}', "must be a list"),
        ('{"correlations[1]": 1}', "correlations"),
        ('{"correlations.between": 1}', "correlations"),
        ('{"sources": 1, "correlations": [1]}', "sources: must be a table"),
    ],
    ids=lambda text: text[:18],
)
def test_findings_that_cannot_be_used(tmp_path, findings, words):
    (tmp_path / "fit.json").write_text(f'{{"findings": {findings}}}')
    with pytest.raises(InputError, match=f"(?s)fit.json: .*{words}"):
        load_case(SLAB, using=tmp_path / "fit.json")


def test_a_table_that_holds_itself():
    looped = tables("slab")
    looped["steel"]["bars"] = looped
    with pytest.raises(InputError, match="nested more than 16 deep"):
        Case.from_dict(looped)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((f"1 {u}", "not known") for u in ("m**9**9**9", "m^2^2^2", "(m**4)**4", "m*9**99", "m5")),
        ("1 " + "(" * 90 + "m", "not known"),
        ("1 " + "m/m " * 10_000 + "m", "longer than 100 characters"),
        ("10² mm", "raised digit"),
        ("1½ in", "fraction"),
        ("5×10⁻³ m", "not known"),
        ("1,5 mm", "separator"),
        ("1e999 m", "not finite"),
        ("1e-300 m", "too extreme"),
    ],
    ids=lambda text: text[:14],
)
def test_a_value_that_is_not_evaluated(text, words):
    with pytest.raises(Problem, match=words):
        Measure("m", "").read(text)


@pytest.mark.parametrize("degree", ["°C", "° C", "ºC", "˚C", "℃"])
def test_signs_for_a_degree(degree):
    assert Measure("K", "").read(f"20 {degree}") == pytest.approx(293.15)


def _named(count, value):
    return {f"n{k}": value for k in range(count)}


@pytest.mark.parametrize(
    ("key", "most", "entries"),
    [
        ("output__times", 1200, lambda n: [f"{k + 1} d" for k in range(n)]),
        ("probes", 1000, lambda n: _named(n, ["1 mm"])),
        ("steel__bars", 100, lambda n: _named(n, {"position": ["5 cm"], "diameter": "1 cm"})),
        ("materials", 50, lambda n: {f"n{k}": {"depth": f"{k + 1} mm"} for k in range(n)}),
        ("paths", 50, lambda n: _named(n, {"diffusivity_ratio": 2})),
    ],
)
def test_the_most_entries(key, most, entries):
    base = tables("slab", steel__cover=None) if key == "steel__bars" else "slab"
    case(base, **{key: entries(most)})
    with pytest.raises(InputError, match=f"has {most + 1:,} entries; the limit is {most:,}"):
        case(base, **{key: entries(most + 1)})


WAVE = {"mean": "5 kg/m3", "amplitude": "1 kg/m3", "period": "1 s", "peak": "0 s"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duration": "1e5 yr"}, "duration: .*10,000 yr"),
        ({"numerics__refinement": 1000}, "refinement: .*to 64"),
        ({"numerics__time_step": "1e-90 s"}, "30,000,000 steps"),
        ({"numerics__mesh_size": "1e-90 m"}, "limit is 4,000,000"),
        ({"exposure__front__chloride": WAVE}, "30,000,000 steps"),
        ({"exposure__front__coating": {"efficiency": 1, "life": "1 s"}}, "30,000,000 steps"),
        ({"exposure__front__wet": {"period": "2 s", "duration": "1 s"}}, "2,000,000 cycles"),
    ],
)
def test_a_run_that_would_never_end(changes, words):
    with pytest.raises(InputError, match=words):
        solve("slab", **changes)


@pytest.mark.parametrize(
    ("study", "base", "options", "words"),
    [
        ("reliability", "marine", {"samples": 10**9 + 1}, "samples: .* at most 1,000,000,000"),
        ("reliability", "marine", {"samples": True}, "samples: true must be a whole number"),
        ("reliability", "marine", {"solves": 10**5 + 1}, "solves: .* at most 100,000"),
        ("reliability", "marine", {"seed": 2**63}, "seed: must be at most"),
        ("sensitivity", "marine", {"samples": 10**30}, "samples: must be at most"),
        ("plan", "marine", {"cores": [10**6]}, "cores: .* at most 100,000"),
        ("plan", "marine", {"method": "network", "repeats": 10**5}, "repeats: .* at most 10,000"),
        ("mets", "mets", {"samples": 10**12}, "samples: must be at most"),
        ("fuzzy", "fuzzy", {"levels": 102}, "levels: .* at most 101"),
    ],
)
def test_an_absurd_count(study, base, options, words):
    with pytest.raises(InputError, match=words):
        getattr(fem_chloride, study)(case(base), **options)
