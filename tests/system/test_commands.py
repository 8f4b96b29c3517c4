"""The command line, its files, and the examples."""

import csv
import json
import os
import pty
import re
import subprocess
import sys
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from scipy.special import erf

import fem_chloride

from support import CASES, PROGRAMS, ROOT, case, command, command_json, launch, needs_dolfinx, solve

EXAMPLES = ROOT / "examples"


def test_run_prints_a_verdict():
    done = command("run", CASES / "slab.toml")
    assert done.returncode == 0
    assert "Engine: erfc" in done.stdout and "starts after 12.07 years" in done.stdout


def test_json_is_strict_and_alone_on_standard_output(tmp_path):
    result = command_json("reliability", CASES / "marine.toml", "--samples", 20, "--out", tmp_path)
    assert {"times_yr", "pf", "beta", "pf_interval", "service_life_yr"} <= result.keys()
    assert result["curve"]["pf"][0] == 0 and result["curve"]["beta"][0] is None
    assert json.loads((tmp_path / "reliability.json").read_text()) == result
    rows = list(csv.DictReader((tmp_path / "pf.csv").read_text().splitlines()))
    assert [float(row["pf"]) for row in rows] == result["curve"]["pf"]
    assert (tmp_path / "pf.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "nowhere.toml"], "nowhere.toml: cannot be read"),
        (["run", CASES / "coupled-slab.toml", "--engine", "erfc"], "use batch"),
        (["run", CASES / "slab.toml", "--out", CASES / "slab.toml"], "cannot hold the results"),
        (["reliability", CASES / "marine.toml", "--samples", "many"], "--samples"),
        (["verify", "hamster"], "hamstad-2"),
    ],
)
def test_bad_input_exits_2_without_a_traceback(arguments, words):
    done = command(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr and "Traceback" not in done.stderr


def test_help_loads_no_heavy_library():
    done = launch(sys.executable, "-X", "importtime", "-m", "fem_chloride", "--help")
    assert "reliability" in done.stdout
    assert not re.search(r"\| +(numpy|numba|pydantic|mpi4py)$", done.stderr, re.MULTILINE)


def test_a_progress_bar_shows_on_a_terminal_only():
    arguments = ["reliability", CASES / "marine.toml", "--json"]
    reader, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "80"}
    line = [PROGRAMS / "fem-chloride", *arguments]
    subprocess.run(line, stdout=subprocess.DEVNULL, stderr=terminal, env=environment, check=True)
    assert b"Solving 10,000 samples" in os.read(reader, 1 << 16)
    os.close(reader), os.close(terminal)
    assert "Solving" not in command(*arguments).stderr


def test_verify_prints_its_table_and_its_caveat(tmp_path):
    done = command("verify", "cylinder", "--engine", "batch", "--out", tmp_path)
    assert re.search(r"reference +result +error +tolerance +order", done.stdout)
    assert "1 of 1 hold" in done.stdout and "not whether they describe real concrete" in done.stdout
    assert {path.name for path in tmp_path.iterdir()} == {
        ".fem-chloride.json",
        "report.html",
        "verify.json",
        "results.md",
        "convergence.png",
    }


def test_a_corners_files(tmp_path):
    result = solve(
        "corner", title="$5 \\x", probes={"=cmd()": ["20 mm", "35 mm"]}, numerics__refinement=1
    )
    names = {path.name for path in fem_chloride.save(result, tmp_path)}
    assert {"run.json", "profiles.png", "field.png", "steel.csv", "fields.csv"} <= names
    assert (tmp_path / "probes.csv").read_text().splitlines()[1].startswith("'=cmd(),10,3.55")
    with meshio.xdmf.TimeSeriesReader(tmp_path / "fields.xdmf") as series:
        points, _ = series.read_points_cells()
        time, values, _ = series.read_data(1)
    unreached = erf(points[:, :2] / (2 * np.sqrt(2e-12 * 50 * 365 * 86400))).prod(axis=1)
    assert time == 50 and values["chloride"] == pytest.approx(5 * (1 - unreached), abs=0.06)


@pytest.mark.parametrize("engine", ["erfc", "batch"])
@pytest.mark.parametrize(
    "changes",
    [
        {"geometry": {"shape": "rectangle", "size": ["200 mm", "300 mm"]}},
        {"exposure": {"bottom": {"chloride": "5 kg/m3"}}},
        {"exposure": {}, "chloride__initial": "2 kg/m3"},
        {"exposure__all__chloride": "0 kg/m3", "output__times": ["0 d"]},
    ],
)
def test_unusual_cases_are_saved_too(tmp_path, changes, engine):
    result = solve("corner", engine, numerics__refinement=1, **changes)
    assert all(path.stat().st_size > 0 for path in fem_chloride.save(result, tmp_path))


def test_a_slabs_fields_say_how_long_their_lines_are(tmp_path):
    fem_chloride.save(solve("slab", "erfc"), tmp_path)
    topology = ElementTree.parse(tmp_path / "fields.xdmf").find(".//Topology")
    assert topology.get("NodesPerElement") == "2"


def test_a_failed_write_leaves_the_earlier_result(tmp_path, monkeypatch):
    fem_chloride.save(solve("slab", "erfc"), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def full_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    with pytest.raises(fem_chloride.InputError, match="No space left"):
        fem_chloride.save(solve("ageing", "erfc"), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@needs_dolfinx
def test_a_closed_pipe_does_not_lose_the_files(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [PROGRAMS / "fem-chloride", "run", CASES / "slab.toml", "--engine", "dolfinx"]
    done = subprocess.run([*line, "--out", tmp_path], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (tmp_path / "run.json").exists() and done.stderr == b""


def test_without_dolfinx_the_engine_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "fem_chloride.engines.dolfinx.solver", None)
    with pytest.raises(fem_chloride.InputError, match="conda-forge"):
        fem_chloride.run(case("slab"), engine="dolfinx")


@pytest.mark.parametrize(
    ("variables", "words"),
    [({"PYTHON": "false"}, "Python 3.12"), ({"CC": "no-such-cc"}, "C compiler")],
)
def test_setup_says_what_to_install(tmp_path, variables, words):
    environment = {**os.environ, "PYTHON": sys.executable, **variables}
    done = launch("sh", ROOT / ".ci" / "setup", cwd=tmp_path, env=environment)
    assert done.returncode == 1 and words in done.stderr and done.stderr.count("\n") == 1


@needs_dolfinx
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_example_cases_run(tmp_path, path):
    example = fem_chloride.load_case(path)
    quick = example.numerics.model_copy(update={"refinement": 0.5})
    result = fem_chloride.run(example.model_copy(update={"numerics": quick}))
    if example.has_steel:
        assert 0 < max(result.bars[bar].chloride[-1] for bar in result.bars) < 20
    elif path.stem == "drying-disc":
        assert -10 < result.water_gain_kg_m2[-1] < 0
    else:
        assert 0 < result.chloride_gain_kg_m2[-1] < 2
    assert fem_chloride.save(result, tmp_path)


@needs_dolfinx
def test_the_example_of_a_users_law():
    batch, dolfinx = re.findall(
        r"[\d.]+(?= years)", launch(sys.executable, EXAMPLES / "own_law.py").stdout
    )
    assert float(batch) == pytest.approx(float(dolfinx), rel=0.002)
