"""A crack that is solved in its place. `verify` holds it against Whipple's solution."""

import numpy as np
import pytest

import fem_chloride
from fem_chloride import InputError

from support import ELEMENT_ENGINES, YEAR, at_probes, case, lognormal, solve, tables
from verification.reference_values import fick

FINITE_VOLUMES = [1.0655, 1.5737, 0.90795]
COARSE = {"numerics__refinement": 0.7}
MOISTURE = tables("member-tide", moisture__isotherm__saturated="120 kg/m3")["moisture"]


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("solves_water", [False, True])
def test_in_saturated_concrete(engine, solves_water):
    water = {"moisture": MOISTURE | {"initial": 1}, "exposure__front__humidity": 1}
    result = solve("member-crack", engine, **COARSE, **(water if solves_water else {}))
    assert at_probes(result).ravel() == pytest.approx(FINITE_VOLUMES, rel=0.01)
    assert result.bars["steel"].worst_point_mm == (50, 0)


def test_the_width_sets_the_diffusivity():
    def content(width, diffusivity=None):
        own = {"cracks__flexural__width": width, "cracks__flexural__diffusivity": diffusivity}
        return solve("member-crack", **own, **COARSE).probes["tip"].chloride[0]

    assert content("0.02 mm") == pytest.approx(fick([0.05], 2e-11 * YEAR, 0.12 * 19), rel=0.01)
    assert content("0.05 mm") == pytest.approx(content("0.05 mm", "6e-10 m2/s"), rel=1e-5)
    assert content("0.2 mm") == pytest.approx(FINITE_VOLUMES[0], rel=0.01)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_walls_that_are_wet_with_the_face_take_up_what_it_does(engine):
    """In the first spell, before any drying. Far from its ends, the wall is one more face."""
    crack = {"c": {"width": "0.2 mm", "depth": "60 mm", "spacing": "100 mm"}}
    probes = {"face": ["1.5 mm", "45 mm"], "wall": ["30 mm", "1.5 mm"]}
    changes = {"cracks": crack, "probes": probes, "duration": "20 h", "output": None}
    result = solve("salt-weeks", engine, numerics__refinement=1, **changes)
    for quantity in ("chloride", "water_kg_m3"):
        face, wall = at_probes(result, quantity)
        assert wall == pytest.approx(face, rel=0.05)
    assert result.probes["wall"].chloride[0] > 0.5
    assert any("walls are wet" in each for each in result.warnings)


def test_dry_concrete_under_water_draws_salt_water_through_the_crack():
    """With next to no diffusion, each kg of water that comes in brings its 19 g of chloride."""
    slow = {"chloride__diffusivity": "1e-16 m2/s", "cracks__flexural__diffusivity": "1e-16 m2/s"}
    water = {"moisture": MOISTURE | {"initial": 0.8}, "exposure__front__humidity": 1}
    changes = {"duration": "2 d", "output": None, "moisture__transport__vapour_resistance": 3000}
    cracked = solve("member-crack", **slow, **water, **changes, **COARSE)
    sound = solve(
        "member-crack", **slow, **water, **changes, **COARSE, cracks__flexural__depth="0.1 mm"
    )
    water, salt = (
        getattr(cracked, key)[0] - getattr(sound, key)[0]
        for key in ("water_gain_kg_m2", "chloride_gain_kg_m2")
    )
    assert water > 0.1 * sound.water_gain_kg_m2[0] and salt == pytest.approx(0.019 * water, rel=0.1)


@pytest.mark.parametrize("key", ["width", "depth", "spacing"])
def test_each_sample_has_its_own_crack(key):
    mean = {"width": "0.06 mm", "depth": "40 mm", "spacing": "40 mm"}[key]
    changes = {"cracks__flexural__diffusivity": None, "probes": {"a": ["45 mm", "5 mm"]}, **COARSE}
    own = case("member-crack", **changes, **{f"cracks__flexural__{key}": lognormal(mean, 0.4)})
    draws = fem_chloride.reliability(own, samples=4).draws
    values, found = draws[f"cracks.flexural.{key}"], draws["probes.a.chloride at 10 yr"]
    for k in (values.argmin(), values.argmax()):
        alone = fem_chloride.run(own.changed({f"cracks.flexural.{key}": f"{values[k]} mm"}))
        assert found[k] == pytest.approx(alone.probes["a"].chloride[0], rel=0.01)
    assert np.ptp(found) > 0.03 * found.mean()


def test_a_repair_that_goes_below_the_tip_ends_the_crack():
    repair = {"materials": {"new": {"depth": "200 mm", "placed": "5 yr"}}}
    result = solve("member-crack", **repair, numerics__refinement=1)
    expected = fick([np.array([0.05, 0.03, 0.03])], 1e-11 * YEAR, 0.12 * 19)
    assert at_probes(result).ravel() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geometry__shape": "corner"}, 'cracks: need shape = "slab"'),
        ({"cracks__flexural__depth": "300 mm"}, "depth: must be at most 294 mm"),
        ({"cracks__other": tables("member-crack")["cracks"]["flexural"]}, "one kind of crack"),
        ({"probes__a": ["5 mm"]}, "probes.a: a point in this slab"),
        (
            {"chloride__transport": "apparent", "exposure__front__chloride": "5 kg/m3"},
            "smear them",
        ),
    ],
)
def test_faults_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        case("member-crack", **changes)
