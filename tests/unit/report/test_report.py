"""What a report says, and that it can be computed again from what it says."""

import csv
import hashlib
import io
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfc, erfcinv, ndtr
from typer.testing import CliRunner

import fem_chloride
from fem_chloride.cli import app
from fem_chloride.io.toml import as_toml
from fem_chloride.laws import Binding
from fem_chloride.report import rerun
from fem_chloride.report.assumptions import assumptions_of
from fem_chloride.report.commands import reporter
from fem_chloride.report.figures import figure, literal, with_legend
from fem_chloride.report.inputs import inputs_of
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import summary
from fem_chloride.results.provenance import Provenance
from fem_chloride.results.types import Check

from reports import parsed, report_in, saved
from support import CASES, ROOT, YEAR, case, lognormal, random, solve

CORES = ROOT / "examples" / "inspected-wall-cores.csv"
HOSTILE = "_</title><script>document.title='ran'</script><img src=x> $\\bad{ $ & 桥 é"
# The slab's steel starts to corrode when erfc(x / 2√(Dt)) is a fifth.
START = (0.05 / (2 * erfcinv(0.2))) ** 2 / 2e-12 / YEAR


def verdict(result):
    return reporter(result).verdict(result)


def scattered(**changes):
    """The slab with a lognormal diffusivity, so that its life is lognormal too."""
    return case("slab", **{"chloride__diffusivity": lognormal("2e-12 m2/s", 0.3), **changes})


def _wall():
    wall = fem_chloride.load_case(ROOT / "examples" / "inspected-wall.toml")
    return wall.changed({"chloride.ageing": None})


STUDIES = {
    "run": lambda: solve("slab", "erfc", steel__propagation="6 yr"),
    "reliability": lambda: fem_chloride.reliability(
        scattered(), method="lhs", samples=320, seed=7, target_beta=-0.5
    ),
    "sensitivity": lambda: fem_chloride.sensitivity(case("marine"), samples=64, seed=2),
    "design": lambda: fem_chloride.design(scattered(), service_life="30 yr", corner=False),
    "compare": lambda: fem_chloride.compare(
        [scattered(title="a"), case("marine")],
        variants=[{"steel.cover": lognormal("70 mm", 0.1), "title": "it's; thick", "probes": None}],
        samples=200,
    ),
    "fit": lambda: fem_chloride.fit(
        CORES, skip=1, cores=["W1", "W2"], initial="0.05 %binder", with_model_error=True
    ),
    "identify": lambda: fem_chloride.identify(
        _wall(), CORES, method="network", skip=1, states=[8, 9], child_states=10, fitted=True
    ),
    "update": lambda: fem_chloride.update(
        scattered(), at="10 yr", inspected=40, corroded=6, samples=512, prior_weight=10
    ),
    "plan": lambda: fem_chloride.plan(
        _wall(), times=["10 yr"], spacings=["10 mm"], cores=range(20, 22), relative_error=0.04
    ),
    "fuzzy": lambda: fem_chloride.fuzzy(case("fuzzy"), levels=2, samples=64, max_pf=0.2),
    "mets": lambda: fem_chloride.mets(case("mets"), samples=64, accumulate="independent"),
    "verify": lambda: fem_chloride.verify("cylinder", engine="batch"),
}


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.slow
def test_each_report_is_whole_and_its_command_gives_the_result_again(
    name, tmp_path, monkeypatch, undrawn
):
    result = STUDIES[name]()
    report = saved(result, tmp_path / "out")
    assert summary(result).endswith(report["verdict"].text)
    assert report["results"].all("table") and report["assumptions"].all("li")
    assert report["inputs"].rows()
    plots = list((tmp_path / "out").glob("*.png"))
    assert len(report.all("figcaption")) == len(report.all("img")) == len(plots) > 0
    assert all(each.attributes["src"].startswith("data:") for each in report.all("img"))
    assert not (report.all("script") or report.all("link") or report.all(kind="caveat"))

    monkeypatch.chdir(tmp_path)
    shutil.copy(CORES, tmp_path)
    parts = (report["rerun"].all("h3"), report.all(kind="case"), report.all(kind="digest"))
    for file, text, digest in zip(*parts, strict=True):
        Path(file.text).write_text(text.text, encoding="utf-8")
        assert fem_chloride.load_case(file.text)._digest == digest.text
    program, *arguments = shlex.split(report["command"].text.replace("\\\n", ""))
    again = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
    assert program == "fem-chloride" and again.exit_code == 0, again.stderr
    assert json.loads(again.stdout) == result.to_dict()


def test_input_files_are_named_with_the_hash_that_they_had_when_read(tmp_path, undrawn):
    table = Path(shutil.copy(CORES, tmp_path / "cores.csv"))
    result = fem_chloride.fit(table, cores=["W1"], skip=1)
    table.write_text("edited since")
    report = saved(result, tmp_path / "out")
    assert hashlib.sha256(CORES.read_bytes()).hexdigest() in report["rerun"].text
    assert "cores.csv" in report["rerun"].text and str(tmp_path) not in report.text


def test_a_cases_mesh_and_weather_are_hashed(epw):
    mesh = ROOT / "meshes" / "patch-repair.msh"
    patch = fem_chloride.load_case(ROOT / "examples" / "patch-repair.toml")
    patch = patch.changed({"exposure.face.temperature": {"file": epw}})
    assert {each.name: each.sha256 for each in Provenance.of({}, patch).files} == {
        "../meshes/patch-repair.msh": hashlib.sha256(mesh.read_bytes()).hexdigest(),
        epw: hashlib.sha256(Path(epw).read_bytes()).hexdigest(),
    }


def test_findings_are_in_the_reports_case_and_their_file_is_named(tmp_path, undrawn):
    findings = tmp_path / "fit.json"
    findings.write_text(json.dumps({"findings": {"steel.cover": "61 mm"}}))
    line = ["run", CASES / "slab.toml", "--using", findings, "--out", tmp_path]
    CliRunner().invoke(app, list(map(str, line)), catch_exceptions=False)
    report = report_in(tmp_path)
    assert tomllib.loads(report.all(kind="case")[0].text)["steel"]["cover"] == "61 mm"
    assert hashlib.sha256(findings.read_bytes()).hexdigest() in report["rerun"].text


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.stem)
def test_every_example_can_be_described_and_written_back(path):
    example = fem_chloride.load_case(path)
    written = tomllib.loads(path.read_text())
    assert tomllib.loads(as_toml(written)) == written
    assert assumptions_of(example)
    assert not any("{" in each.value + each.name for each in inputs_of(example))


_VALUES = st.recursive(
    st.text()
    | st.booleans()
    | st.integers(-9, 9)
    | st.floats(allow_nan=False, allow_infinity=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=12,
)


@settings(max_examples=50, deadline=None)
@given(st.dictionaries(st.text() | st.just("exposure"), _VALUES, max_size=3))
def test_any_tables_survive_as_toml(tables):
    assert tomllib.loads(as_toml(tables)) == tables


def test_a_law_from_a_script_is_owned_up_to():
    class Halving(Binding):
        def bound(self, free):
            return free / 2

    own = case("coupled-slab", chloride__binding=Halving())
    (file,) = rerun.case_files(replace(solve("slab", "erfc"), _provenance=Provenance.of({}, own)))
    assert "chloride.binding is defined in a Python script" in file.caveat


def test_inputs_are_in_words_with_units_sources_and_defaults():
    own = case(
        "marine",
        concrete=None,
        chloride__arrhenius={"activation_energy": "40 kJ/mol", "reference": "20 degC"},
        exposure__front__temperature={
            **{"mean": random("normal", mean="9 degC", std="1 K"), "amplitude": "8 K"},
            **{"period": "1 yr", "peak": "0 d"},
        },
        steel__threshold={"fuzzy": ["1 kg/m3", "1.2 kg/m3", "2 kg/m3"]},
        sources={"steel": {"cover": "Drawing 4"}, "chloride.diffusivity.cov": "A guess"},
    )
    rows = {each.name: (each.value, each.source) for each in inputs_of(own)}
    assert rows["Cover"] == (
        "Normal distribution: mean 80 mm, coefficient of variation 0.1",
        "Drawing 4",
    )
    assert rows["Chloride diffusivity"][1] == "cov: A guess"
    assert rows["Age at first exposure"] == ("28 d", "Default")
    assert rows["Chloride threshold"][0] == (
        "Fuzzy: 1.2 kg/m³ at the likeliest, 1 kg/m³ to 2 kg/m³ at the widest"
    )
    assert rows["Temperature (face “front”)"][0].startswith(
        "mean [Normal distribution: mean 9 °C, standard deviation 1 K], swinging by ± 8 K"
    )


def test_a_wide_table_is_split_and_loses_no_column(tmp_path, undrawn):
    probes = {f"p{k}": [f"{k} mm"] for k in range(12)}
    times = [f"{k + 1} yr" for k in range(13)]
    report = saved(solve("slab", "erfc", probes=probes, output__times=times), tmp_path)
    first, second = (table.rows() for table in report["results"].all("table"))
    assert [*first[0], *second[0][1:]] == ["year", "steel", *(f"probe {name}" for name in probes)]
    content = 5 * erfc(0.011 / (2 * math.sqrt(2e-12 * 13 * YEAR)))
    assert (second[-1][0], second[-1][-1]) == ("13", f"{content:.4g}")


def test_assumptions_follow_the_case():
    plain, coupled = (" ".join(assumptions_of(case(name))) for name in ("slab", "coupled-corner"))
    for words in ("saturated throughout", "does not fall with age", "is a slab", "Fick's law"):
        assert words in plain and words not in coupled
    for words in ("Heat conduction is solved", "binds chloride", "liquid water carries"):
        assert words in coupled and words not in plain


def test_the_first_repair_follows_the_start_of_corrosion():
    result = solve("slab", "erfc", steel__propagation="60 yr")
    assert result.to_dict()["first_repair_yr"] == pytest.approx(START + 60, rel=1e-6)
    assert f"first repair is due after {START + 60:.4g} years" in verdict(result)
    assert solve("slab", "erfc", steel__propagation="0 d").first_repair_yr == pytest.approx(START)
    without = solve("slab", "erfc")
    assert without.first_repair_yr is without.propagation_yr is None
    assert "repair" not in verdict(without)


def test_the_first_repair_follows_the_service_life():
    result = fem_chloride.reliability(scattered(steel__propagation="6 yr"), method="form")
    sigma = math.sqrt(math.log(1 + 0.3**2))
    life = START * math.exp(sigma**2 / 2 - 1.3 * sigma)
    assert result.first_repair_yr == pytest.approx(life + 6, rel=1e-3)
    assert f"is {life:.3g} years." in verdict(result)
    assert f"due after {life + 6:.3g} years" in verdict(result)


def test_the_verdict_where_the_steel_never_corrodes():
    result = solve("slab", "erfc", steel__cover="150 mm", steel__propagation="6 yr")
    peak = 5 * erfc(0.15 / (2 * math.sqrt(2e-12 * 50 * YEAR)))
    assert result.first_repair_yr is None
    assert f"does not start within 50 years: the chloride at the steel reaches {peak:.4g}" in (
        verdict(result)
    )
    assert "later than 56 years" in verdict(result)


def test_the_verdict_of_one_life_says_that_it_is_at_the_means():
    assert verdict(fem_chloride.run(scattered())).startswith("With every input at its mean")
    assert "starts at once" in verdict(solve("slab", "erfc", chloride__initial="2 kg/m3"))


# With no failures in n samples, the upper end of a 95 % interval solves (1 − p)^n = 0.025.
@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"steel__cover": "300 mm"}, {"samples": 500}, "longer than the 50 years simulated. No"),
        ({"steel__cover": "300 mm"}, {"samples": 500}, f"below {100 - 100 * 0.025**0.002:.3g}%"),
        ({"steel__cover": "300 mm"}, {"samples": 500, "target_beta": 3}, "The samples are too few"),
        (
            {"steel__cover": "300 mm", "steel__propagation": "6 yr"},
            {"samples": 10},
            "first repair is not known",
        ),
        ({"steel__threshold": "6 kg/m3"}, {"method": "form"}, "too near 0 for this method"),
        ({"steel__cover": "5 mm"}, {"samples": 100}, f"is over {100 * 0.025**0.01:.3g}%"),
        ({"chloride__initial": "2 kg/m3"}, {"samples": 100}, "the service life is zero"),
    ],
)
@pytest.mark.slow
def test_the_verdict_of_reliability_at_the_edges(changes, options, words, tmp_path, undrawn):
    result = fem_chloride.reliability(scattered(**changes), **options)
    assert words in saved(result, tmp_path)["verdict"].text


def test_the_verdict_gives_pf_at_the_duration_whatever_the_output_times():
    result = fem_chloride.reliability(
        scattered(duration="15 yr", output__times=["2 yr"]), method="form"
    )
    sigma = math.sqrt(math.log(1 + 0.3**2))
    pf = ndtr((math.log(15 / START) - sigma**2 / 2) / sigma)
    assert f"By 15 years the probability of corrosion is {100 * pf:.3g}%" in verdict(result)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"chloride__initial": "2 kg/m3"}, "No cover that was tried"),
        ({"exposure__front__chloride": "0.5 kg/m3"}, "Every cover that was tried"),
    ],
)
def test_the_verdict_of_a_design_with_no_least_cover(changes, words, tmp_path, undrawn):
    result = fem_chloride.design(scattered(**changes), corner=False, method="mc", samples=200)
    assert saved(result, tmp_path)["verdict"].text.startswith(words)


def test_a_failed_check_is_the_verdict(tmp_path, undrawn):
    failed = Check(
        **{"benchmark": "slab", "engine": "batch", "quantity": "chloride", "passed": False},
        **{"reference": 1, "result": 2, "error": 1, "tolerance": 0.1, "order": 0, "least_order": 2},
        levels=(1, 2),
        errors=(1, 1),
    )
    checks = (failed, replace(failed, benchmark="corner", passed=True))
    report = saved(fem_chloride.VerifyResult(passed=False, checks=checks), tmp_path)
    assert report["verdict"].text == "Verification FAILED, in slab on batch: 1 of 2 hold."


@pytest.mark.parametrize(
    "text",
    ["=1+1", "+1", "-1", "@A1", "\t=1", "\r=1", "\tA1", " =1", "＝1", "a;=1", 'a;"=1', "a\n=1"],
)
def test_no_text_becomes_a_formula(text):
    content = as_csv([text], [[text, -1.5]]).decode("utf-8-sig")
    header, (cell, value) = csv.reader(io.StringIO(content, newline=""))
    assert header == [cell] and cell.replace("'", "") == text and value == "-1.5"
    assert not cell.startswith(("\t", "\r"))
    for piece in re.split(r"[;\t\r\n]", cell):
        assert not piece.lstrip(' "').startswith(("=", "+", "-", "@", "＝"))


def test_only_csv_that_needs_it_is_marked_as_utf8():
    assert as_csv(["Pfeiler Süd-1"], []) == "\ufeffPfeiler Süd-1\r\n".encode()
    assert as_csv(["time_yr"], [[None, math.inf]]) == b"time_yr\r\n,\r\n"


def test_a_plot_shows_a_name_as_it_is():
    axes = figure("", "x", "y")
    axes.plot([0, 1], label=literal("_$x^2$ and $y$"))
    with_legend(axes)
    (entry,) = axes.get_legend().get_texts()
    assert entry._preprocess_math(entry.get_text()) == ("\u200b_$x^2$ and $y$", False)


@pytest.fixture
def browser(tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        reason = "no Chromium on PATH; install it to test the report in a browser"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [
        program,
        *(f"--{each}" for each in flags.split()),
        f"--user-data-dir={tmp_path / 'own'}",
    ]
    return lambda *more: (
        subprocess.run(
            [*line, *more], capture_output=True, encoding="utf-8", timeout=120, check=True
        ).stdout
    )


# The report has no script, so a page around it asks the browser what became of it.
INSPECTOR = """<meta charset="utf-8"><pre id="found"></pre>
<iframe src="alone.html" width="680" onload="
  const page = this.contentDocument, all = (tag) => [...page.querySelectorAll(tag)];
  found.textContent = JSON.stringify({
    title: page.title,
    heading: all('h1')[0].textContent,
    source: all('td.source').map((each) => each.textContent),
    scripts: all('script').length,
    images: all('img').map((each) => each.naturalWidth),
    fetched: this.contentWindow.performance.getEntriesByType('resource').length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  })"></iframe>"""


def test_in_a_browser_the_report_stands_alone_keeps_text_as_text_and_prints(browser, tmp_path):
    own = scattered(
        title=HOSTILE,
        steel={
            "threshold": "1 kg/m3",
            "bars": {HOSTILE: {"position": ["60 mm"], "diameter": "0 m"}},
        },
        probes={"x" * 200: ["20 mm"]},
        sources={"duration": HOSTILE},
    )
    fem_chloride.save(fem_chloride.reliability(own, method="form"), tmp_path / "out")
    alone = shutil.copy(tmp_path / "out" / "report.html", tmp_path / "alone.html")
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    found = json.loads(
        parsed(browser("--dump-dom", (tmp_path / "inspector.html").as_uri()))["found"].text
    )
    assert found["heading"] == HOSTILE and found["title"].startswith(HOSTILE)
    assert HOSTILE in found["source"]
    assert (found["scripts"], found["fetched"], found["overflow"]) == (0, 0, 0)
    assert len(found["images"]) == 3 and min(found["images"]) > 1000
    browser(f"--print-to-pdf={tmp_path / 'report.pdf'}", alone.as_uri())
    printed = (tmp_path / "report.pdf").read_bytes()
    assert 3 <= len(re.findall(rb"/Type /Page\b", printed)) <= 7
    assert len(re.findall(rb"/Subtype /Image", printed)) >= 3
