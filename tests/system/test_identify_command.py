"""`identify` as a user meets it: the example and the command line."""

import re
import runpy
import sys

import pytest
from simulated_cores import (
    DIFFUSIVITY,
    SURFACE,
    inspection,
    write,
)

import fem_chloride
from fem_chloride import identify

from support import ROOT, command, command_json, random

WALL = ROOT / "examples" / "inspected-wall.toml"
CORES = ROOT / "examples" / "inspected-wall-cores.csv"


@pytest.mark.long
def test_the_example_walks_from_cores_to_the_life_of_the_wall_they_were_simulated_from(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(sys, "argv", ["remaining_life.py", "4096"])
    runpy.run_path(str(ROOT / "examples" / "remaining_life.py"))
    remaining = float(re.search(r"Remaining life: (\S+)", capsys.readouterr().out)[1])
    truth = {
        SURFACE: random("lognormal", mean="3 %binder", cov=0.2),
        DIFFUSIVITY: random("lognormal", mean="5e-12 m2/s", cov=0.2),
        "chloride.ageing.exponent": 0.4,
    }
    true_life = fem_chloride.reliability(
        fem_chloride.load_case(WALL).changed(truth)
    ).service_life_yr
    # Fifteen cores fix the means to about 5 %, and what they leave open shortens the life.
    assert 0.8 * true_life < 20 + remaining < 1.05 * true_life
    done = command("identify", WALL, CORES, "--skip", 1, "--out", tmp_path)
    assert "Converged" in done.stdout
    assert {"parameters.csv", "identified-cores.csv", "predicted.png"} < {
        p.name for p in tmp_path.iterdir()
    }
    after = fem_chloride.reliability(fem_chloride.load_case(WALL, using=tmp_path / "identify.json"))
    assert after.service_life_yr == pytest.approx(20 + remaining, rel=0.03)


def test_the_network_reads_its_options_and_gives_the_same_on_two_ranks(tmp_path):
    member = ROOT / "tests" / "cases" / "marine.toml"
    table = write(inspection(200, 0.02), tmp_path / "cores.csv")
    options = ["--parameter", DIFFUSIVITY, "--states", 30, "--core", "c1*", "--out", tmp_path]
    found = command_json(
        "identify", member, table, "--method", "network", "--child-states", 3, *options, ranks=2
    )
    expected = identify(
        fem_chloride.load_case(member),
        table,
        method="network",
        parameters=[DIFFUSIVITY],
        states=30,
        child_states=3,
        cores=["c1*"],
    )
    assert found == expected.to_dict()
    assert found["profiles"] == 111
    assert (tmp_path / "histograms.png").exists()
