"""Meshes, layers and overlays on the batch engine: against closed forms, and against dolfinx."""

import shutil

import meshio
import numpy as np
import pytest
from scipy.special import erf, erfc

import fem_chloride
from fem_chloride import InputError

from support import CASES, ROOT, YEAR, at_probes, case, lognormal, needs_dolfinx, solve, tables

D = 2e-12  # of the cases slab and corner, whose faces hold 5 kg/m³


def _after_overlay(depth, thickness, placed, years):
    """By the method of images, for an overlay of the same concrete."""
    old = np.linspace(0, 0.4, 80_001)
    left, reach = 5 * erfc(old / np.sqrt(4 * D * placed * YEAR)), np.sqrt(4 * D * years * YEAR)
    near, far = depth - old, depth + old + 2 * thickness
    images = np.exp(-((near / reach) ** 2)) - np.exp(-((far / reach) ** 2))
    fresh = 5 * erfc((depth + thickness) / reach)
    return fresh + np.trapezoid(left * images, old) / (np.sqrt(np.pi) * reach)


@pytest.mark.parametrize("face", ["front", "back"])
def test_an_overlay_adds_thickness_when_it_is_placed(face):
    size, depths = 0.4, np.array([0, 0.02, 0.05])
    places = depths if face == "front" else size - depths
    result = solve(
        "slab",
        geometry__size=f"{size} m",
        exposure={face: {"chloride": "5 kg/m3"}},
        materials={"overlay": {"thickness": "30 mm", "placed": "10 yr"}},
        output__times=["10 yr", "12 yr", "30 yr"],
        probes={f"p{k}": [f"{place} m"] for k, place in enumerate(places)},
    )
    before = 5 * erfc(depths / np.sqrt(4 * D * 10 * YEAR))
    after = [[_after_overlay(depth, 0.03, 10, years) for years in (2, 20)] for depth in depths]
    assert at_probes(result) == pytest.approx(np.column_stack([before, after]), abs=0.01)
    assert abs(result.balance.chloride) < 1e-8


def test_an_overlay_on_a_corner_moves_both_faces_out():
    overlay = {"overlay": {"thickness": "15 mm", "depth": "10 mm"}}
    result = solve("corner", materials=overlay, probes={"p": ["20 mm", "35 mm"]})
    reach = np.sqrt(4 * D * np.array([10, 50]) * YEAR)
    assert at_probes(result)[0] == pytest.approx(
        5 - 5 * erf(0.035 / reach) * erf(0.05 / reach), abs=0.01
    )


@pytest.mark.parametrize("shape", ["corner", "circle"])
def test_an_overlay_changes_nothing_before_it_is_placed(shape):
    face = tables("salt-weeks")["exposure"]["front"]
    base = tables(
        "salt-weeks",
        duration="15 d",
        geometry={"shape": shape, "size": "100 mm"},
        exposure={"all": face},
        steel__cover="10 mm",
        output__times=["13 d", "15 d"],
        probes={"p": ["3 mm", "4 mm"] if shape == "corner" else ["47 mm", "0 mm"]},
        numerics__refinement=0.75,
    )
    covered = solve(base, materials={"overlay": {"thickness": "20 mm", "placed": "13 d"}})
    assert at_probes(covered)[0, 0] == pytest.approx(at_probes(solve(base))[0, 0], rel=0.03)
    assert abs(covered.balance.chloride) < 1e-8 and abs(covered.balance.water) < 1e-8


def test_what_an_overlay_cannot_be_is_refused():
    overlay = {"thickness": "30 mm"}
    with pytest.raises(InputError, match="dolfinx cannot solve a case with an overlay's thickness"):
        solve("slab", "dolfinx", materials={"overlay": overlay})
    with pytest.raises(InputError, match="thickness: can be added once, and by the last"):
        case("slab", materials={"a": overlay, "b": {"depth": "9 mm", "placed": "9 yr"}})


def test_each_sample_gets_its_own_values_in_each_material():
    own = {"transport": "apparent", "diffusivity": lognormal("5e-13 m2/s", 0.5)}
    uncertain = case(
        "slab", materials={"skin": {"depth": "20 mm", "chloride": own}}, duration="200 yr"
    )
    life = fem_chloride.reliability(uncertain, method="sobol", samples=2048, target_beta=1)
    one_deviation = 5e-13 / np.sqrt(1.25) * np.exp(np.sqrt(np.log(1.25)))
    fixed = uncertain.changed({"materials.skin.chloride.diffusivity": f"{one_deviation} m2/s"})
    assert life.engine == "batch"
    assert life.service_life_yr == pytest.approx(fem_chloride.run(fixed).initiation_yr, rel=0.01)


def test_a_node_keeps_all_of_its_many_neighbours(tmp_path):
    angles, radii = np.linspace(0, 2 * np.pi, 24, endpoint=False), np.linspace(0, 60, 13)[1:]
    rings = radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    node = 1 + np.arange(12 * 24).reshape(12, 24)
    turned = np.roll(node, -1, axis=1)
    fan = np.column_stack([0 * node[0], node[0], turned[0]])
    quads = np.stack([node[:-1], node[1:], turned[1:], turned[:-1]], -1).reshape(-1, 4)
    mesh = meshio.Mesh(np.vstack([[0, 0], *rings]), [("triangle", fan), ("quad", quads)])
    meshio.write(file := tmp_path / "disc.xdmf", mesh)
    centre = {
        "bars": {"bar": {"position": ["0 mm"] * 2, "diameter": "0 mm"}},
        "threshold": "1 kg/m3",
    }
    base = tables("corner", exposure={"all": {"chloride": "5 kg/m3"}}, steel=centre, probes=None)
    meshed = solve(base, geometry={"shape": "mesh", "file": str(file), "unit": "mm"})
    circle = solve(base, geometry={"shape": "circle", "size": "119.3 mm"})  # of the same area
    assert meshed.initiation_yr == pytest.approx(circle.initiation_yr, rel=0.015)
    assert abs(meshed.balance.chloride) < 1e-8


@needs_dolfinx
@pytest.mark.parametrize("name", ["t-beam", "patch-repair"])
def test_the_engines_agree_on_the_meshed_examples(name):
    own = fem_chloride.load_case(ROOT / "examples" / f"{name}.toml").changed(
        {"numerics.refinement": 1}
    )
    batch, dolfinx = fem_chloride.run(own), fem_chloride.run(own, engine="dolfinx")
    assert batch.engine == "batch" and abs(batch.balance.chloride) < 1e-8
    least = 0.01 * batch.threshold  # as in the error estimate, for contents below the threshold
    for bar, found in batch.bars.items():
        assert found.chloride == pytest.approx(dolfinx.bars[bar].chloride, rel=0.01, abs=least)


@needs_dolfinx
def test_the_engines_agree_on_a_salty_repair_in_another_concrete():
    base = tables("salt-weeks", duration="28 d", output=None, numerics__refinement=2)
    mortar = tables(base["moisture"], initial=0.9, isotherm__saturated="160 kg/m3")
    dense = tables(base["chloride"], diffusivity="3e-12 m2/s")
    repair = {"depth": "4 mm", "placed": "10 d", "moisture": mortar, "chloride": dense}
    batch, dolfinx = (solve(base, each, materials={"m": repair}) for each in ("batch", "dolfinx"))
    assert at_probes(batch) == pytest.approx(at_probes(dolfinx), rel=0.01, abs=0.01)
    assert abs(batch.balance.chloride) < 1e-8 and abs(batch.balance.water) < 1e-8


@needs_dolfinx
def test_a_checkpoint_that_a_release_left_to_dolfinx_resumes_there(tmp_path):
    folder = shutil.copytree(CASES / "layered-checkpoint", tmp_path / "checkpoint")
    before = (folder / "part-0.sqlite").read_bytes()
    own = case("slab", materials={"skin": {"depth": "10 mm"}}, steel__cover=lognormal("50 mm", 0.3))
    assert fem_chloride.reliability(own, samples=16, checkpoint=folder).engine == "dolfinx"
    assert (folder / "part-0.sqlite").read_bytes() == before
    assert fem_chloride.reliability(own, samples=16, checkpoint=tmp_path / "new").engine == "batch"
