"""The research studies in examples/studies, at their small size."""

import json
import runpy
import sys

import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit
from scipy.special import erf, erfc

from support import ROOT, YEAR

STUDIES = ROOT / "examples" / "studies"


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    def run(name):
        monkeypatch.syspath_prepend(STUDIES)
        monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path)])
        runpy.run_path(str(STUDIES / f"{name}.py"), run_name="__main__")
        assert "crystallise" not in capsys.readouterr().out
        stem = tmp_path / name.replace("_", "-")
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        return json.loads(stem.with_suffix(".json").read_text())

    return run


def test_a_columns_corner_corrodes_before_its_face(study):
    corner, face = study("marine_corner").values()
    assert corner["pf"][-1] > 2 * face["pf"][-1] > 0


def test_the_corner_bar_follows_the_closed_form(study):
    found = study("corner_bar")
    flat = brentq(lambda z: 1 - erf(z) - 0.2, 0, 5)
    corner = brentq(lambda z: 1 - erf(z) * erf(z) - 0.2, 0, 5)
    (constant,), (ageing,), (binding,) = found.values()
    for key, z in (("flat_yr", flat), ("corner_yr", corner)):
        assert constant[key] == pytest.approx((0.05 / (2 * z)) ** 2 / 2e-12 / YEAR, rel=0.01)
    sooner = ageing["corner_yr"] / ageing["flat_yr"]
    assert sooner == pytest.approx((flat / corner) ** (2 / 0.7), rel=0.01)
    for each in (constant, ageing):
        assert each["extra_mm"] == pytest.approx(50 * (corner / flat - 1), abs=0.25)
    # With any isotherm, depths grow as √t, which ties the extra cover to the times.
    deeper = np.sqrt(binding["flat_yr"] / binding["corner_yr"])
    assert binding["extra_mm"] == pytest.approx(50 * (deeper - 1), abs=0.25)


def test_erfc_is_fitted_and_carried_on_as_stated(study):
    found = study("erfc_extrapolation")
    submerged, splashed = found.values()
    # Under water, depths grow as the root of ∫D dt, from an age of 28 days.
    early, late = ((years + 28 / 365) ** 0.8 - (28 / 365) ** 0.8 for years in (5, 50))
    front = np.interp(-1.5, -np.array(submerged["profiles"]["5"][:40]), np.arange(40))
    assert submerged["front_mm"] == pytest.approx(front * np.sqrt(late / early), rel=0.01)

    profile, middles = np.array(splashed["profiles"]["5"]), np.arange(12.5, 80, 5)
    core = np.interp(middles, np.arange(len(profile)), profile)
    (surface, spread), _ = curve_fit(lambda x, c, s: c * erfc(x / s), middles, core, (10, 30))
    for ageing, exponent in (("No ageing", 0), ("The concrete's own n", 0.2)):
        fit = splashed["fits"][f"{ageing}, outer 10 mm skipped"]
        carried = surface * erfc(60 / (spread * 10 ** ((1 - exponent) / 2)))
        assert fit["at_steel"] == pytest.approx(carried, rel=0.01)
        assert fit["at_steel"] < 0.8 * splashed["at_steel"]


def test_wetting_and_drying_leaves_a_peak_below_the_face_only_just_after_a_wetting(study):
    found = study("wet_fraction")
    submerged, weekly = found["slab"].values()
    # A front at 2 mm √10 leaves its peak just below it, once the face has dried.
    assert all(6 < depth < 10 for depth in found["surfaces"]["With both"]["peak_mm"][1:])
    assert submerged["peak_mm"] == [0, 0, 0]
    # Sea water holds the face at θc + Cb(c), and evaporation has left more than that beneath it.
    just_wetted = weekly["profiles"][0]
    assert just_wetted[0] == pytest.approx(0.122 * 19 + 0.4 * 19 / (1 + 0.09 * 19), rel=0.01)
    assert 0 < weekly["peak_mm"][0] < 3 and max(just_wetted) > 2 * just_wetted[0]
    assert weekly["initiation_yr"] < submerged["initiation_yr"]


def test_warmth_shortens_the_life_as_arrhenius_says_with_each_isotherm(study):
    cold, warm = study("binding_and_climate").values()
    faster = np.exp(41800 / 8.314 * (1 / 279.15 - 1 / 291.15))
    for isotherm in ("Linear", "Langmuir", "Freundlich"):
        longer = cold[isotherm]["service_life_yr"] / warm[isotherm]["service_life_yr"]
        # The samples' ageing exponents lie between 0 and 0.3.
        assert faster < longer < faster ** (1 / 0.7)
    assert warm["Linear"]["pf_50"] < warm["Langmuir"]["pf_50"] <= warm["Freundlich"]["pf_50"]


def test_the_end_of_ageing_and_the_scatter_ask_for_more_cover(study):
    found = study("presets")
    written, ended = found["as written"], found["ageing ends at 10 years"]
    assert all(ended[name] > 1.05 * written[name] for name in written)
    assert found["field"]["Scatter of the cover"] == written["fib"] < found["field"]["Its scatter"]


def test_more_faces_bring_more_chloride(study):
    bars = study("three_faces")["Saturated"]["bars"]
    face, edge, corner = (each["chloride"][-1] for each in bars.values())
    assert 0 < face < edge < corner


@pytest.mark.long
def test_a_pier_holds_less_salt_high_up_and_a_crack_lets_more_in(study):
    found = study("pier")
    assert found["bands"][1][0] > found["bands"][1][-1]
    assert all(ratios[-1] > 1 for ratios in found["cracks"].values())
