"""Salt slows evaporation and crystallises: against closed forms and independent finite volumes."""

import csv
import io
import shutil

import numpy as np
import pytest
from scipy.optimize import brentq

import fem_chloride
from fem_chloride import InputError
from fem_chloride.laws.salt import water_activity
from fem_chloride.report import run_plots, run_tables

from support import CASES, ELEMENT_ENGINES, at_probes, case, field, needs_dolfinx, solve, tables

# From the acceptance cases, by the method of `method_of_lines.py`: [probe, output time].
FINITE_VOLUMES = {
    "salt-crust": [[4.8724, 12.084], [0.54617, 9.6792], [6.0262e-06, 0.85257]],
    "salt-splash": [[12.782, 15.1], [10.188, 13.655], [4.9273, 11.128], [0.92323, 8.8772]],
    "salt-tides": [[10.027, 11.662], [7.7303, 10.833], [0.72527, 7.7599]],
}


def test_water_activity_is_that_of_sodium_chloride():
    # The aquasol package at 25 °C; a saturated solution's is the standard 75.3 to 75.6 %.
    found = water_activity(np.array([0, 34.7, 100.1, 160.0, 190, 500]))
    rounding = 5e-5 + 0.05 * 1.7e-3  # of these activities, and of the concentrations
    assert found == pytest.approx([1, 0.9669, 0.8932, 0.8063, 0.7563, 0.7563], abs=3e-4 + rounding)


@pytest.mark.parametrize("name", FINITE_VOLUMES)
def test_years_of_wetting_and_drying(name):
    result = solve(name)
    assert at_probes(result) == pytest.approx(np.array(FINITE_VOLUMES[name]), rel=0.015, abs=0.02)
    assert abs(result.balance.chloride) < 1e-8 and abs(result.balance.water) < 1e-8
    assert result.discretisation.error < 0.01 and field(result, "free_chloride").max() <= 190


@pytest.mark.long
def test_probability_in_the_splash_zone():
    result = fem_chloride.reliability(case("salt-random"), method="sobol", samples=256, seed=1)
    assert result.pf == pytest.approx([0.080543, 0.594, 0.9788], abs=0.04)
    assert result.failed_solves == 0 and result.discretisation.skipped_cycles


def test_fewer_samples_are_the_default_with_wetting_and_drying_and_it_is_said():
    short = case("salt-random", duration="14 d", output=None, numerics__refinement=0.5)
    result = fem_chloride.reliability(short)
    assert result.samples == 1024 and "1,024 are drawn" in result.warnings[0]


def _drying(air, content, **changes):
    """A thin salty slab, with w = 100 h and no binding, that only dries."""
    return tables(
        "salt-weeks",
        duration="30 yr",
        output=None,
        geometry__size="10 mm",
        steel__cover="5 mm",
        probes={"inside": ["5 mm"]},
        chloride={"transport": "pore", "diffusivity": "1e-9 m2/s", "initial": f"{content} kg/m3"},
        moisture__initial=0.99,
        moisture__isotherm={"kind": "table", "humidities": [1], "contents": ["100 kg/m3"]},
        moisture__transport__m=0.44,
        exposure__front={"humidity": air, "temperature": "20 degC", "vapour_transfer": "1e-10 s/m"},
        numerics__refinement=0.5,
        **changes,
    )


SHARED = {"kind": "bazant-najjar", "diffusivity": "3e-10 m2/s", "alpha": 0.05, "critical": 0.75}


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("flow", [None, {}, {"liquid_share": 0.5}], ids=str)
def test_a_salty_slab_dries_until_its_vapour_pressure_is_the_airs(engine, flow):
    def excess(h):
        x = 8 / (0.1 * h) / 190
        return np.exp(-0.1715 * x - 0.055 * x**2 - 0.0528 * x**3) * h - 0.7

    base = _drying(0.7, 8)
    if flow is not None:
        base["moisture"]["transport"] = SHARED | {"exponent": 6} | flow
    probe = solve(base, engine).probes["inside"]
    assert probe.humidity[0] == pytest.approx(humidity := brentq(excess, 0.7, 1), abs=1e-4)
    assert probe.free_chloride_g_l[0] == pytest.approx(80 / humidity, rel=1e-3)
    assert probe.solid_chloride == (0,)


def test_the_classical_model_dries_to_the_airs_humidity_and_reports_no_solid():
    probe = solve(_drying(0.7, 8, moisture__salt_effects=False)).probes["inside"]
    assert probe.humidity[0] == pytest.approx(0.7, abs=1e-4) and probe.solid_chloride is None


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_what_the_solution_cannot_hold_is_solid(engine):
    result = solve(_drying(0.4, 15), engine)
    humidity, depth = 0.4 / np.exp(-0.1715 - 0.055 - 0.0528), result._solution.fields.points[:, 0]
    assert field(result, "humidity") == pytest.approx(humidity, abs=1e-4)
    assert field(result, "free_chloride") == pytest.approx(190, abs=1e-3)
    solid = np.trapezoid(field(result, "solid_chloride")[0], depth) / 0.01
    assert solid == pytest.approx(15 - 19 * humidity, rel=1e-3)
    assert abs(result.balance.chloride) < 1e-8 and "salt crystallises" in result.warnings[-1]


def test_solid_salt_is_shown_in_the_cases_unit():
    result = solve(_drying(0.4, 15, steel__threshold="0.5 %binder"), probes={"face": ["0 mm"]})
    (probe,) = result.probes.values()
    dissolved = (probe.chloride[0] - probe.solid_chloride[0]) * 380 / 100
    assert dissolved == pytest.approx(0.19 * probe.water_kg_m3[0], rel=1e-3)
    for table in (run_tables.probes, run_tables.fields):
        header = next(csv.reader(io.StringIO(table(result).decode("utf-8-sig"))))
        assert "solid_chloride (%binder)" in header
    (axes, *_) = run_plots.profiles(result).axes
    solid = 10 * (15 - 19 * 0.4 / np.exp(-0.2793))  # g/m², in 10 mm
    assert f"Solid salt: up to {solid:.3g} g/m² of chloride" in axes.get_legend_handles_labels()[1]
    assert axes.get_ylim()[1] < probe.chloride[0] / 10  # the crust does not flatten the profile


def test_a_face_holds_no_more_than_a_saturated_solution():
    over, at = (
        solve("salt-weeks", exposure__front__chloride=f"{c} g/L", numerics__refinement=0.5)
        for c in (300, 190)
    )
    assert at_probes(over) == pytest.approx(at_probes(at), rel=1e-9)
    assert "stronger than a saturated one" in over.warnings[0]


@needs_dolfinx
def test_the_engines_agree_where_brine_crosses_a_transfer_coefficient():
    faces = {
        "front": {"chloride": "60 g/L", "chloride_transfer": "1e-9 m/s", "humidity": 0.97},
        "back": {"humidity": 0.6, "temperature": "20 degC", "vapour_transfer": "5e-8 s/m"},
    }
    base = tables("salt-weeks", geometry__size="25 mm", steel__cover="10 mm", exposure=faces)
    batch, dolfinx = (solve(base, each, numerics__refinement=1) for each in ("batch", "dolfinx"))
    assert at_probes(batch) == pytest.approx(at_probes(dolfinx), rel=0.005)
    assert abs(batch.balance.chloride) < 1e-8 and abs(dolfinx.balance.chloride) < 1e-8


def test_hourly_humidity_is_followed_where_a_salty_face_wets_and_dries(epw):
    weather = {f"exposure__front__{key}": {"file": epw} for key in ("wet", "humidity")}
    base = tables("salt-weeks", **weather, numerics__refinement=1)
    result, finer = solve(base), solve(base, numerics__time_step="20 min")
    assert at_probes(result) == pytest.approx(at_probes(finer), rel=0.02, abs=0.02)
    (only,) = result.warnings
    assert "as if it rained salt water" in only
    assert "is cut to 1 h" in solve(base, numerics__time_step="2 d").warnings[-1]


def test_freundlich_binding_converges_while_no_chloride_has_come_in():
    result = fem_chloride.run(CASES / "faults" / "weather-running-totals.toml")
    assert abs(result.balance.chloride) < 1e-8 and result.initiation_yr > 4 / 365  # the first rain


def test_the_switch_holds_for_the_whole_member():
    own = tables("salt-weeks")["moisture"]
    layer = {"overlay": {"depth": "20 mm", "moisture": own}}
    views = case("salt-weeks", materials=layer, moisture__salt_effects=False).made_of()
    assert [view.moisture.salt_effects for view in views] == [False, False]
    own["salt_effects"] = False
    with pytest.raises(InputError, match=r"materials.overlay.moisture.salt_effects: holds for"):
        case("salt-weeks", materials=layer)


# Written by release 0.1.0, which knew no salt effects: 16 samples of this case, with seed 0.
STORED = {"duration": "1400 d", "output": None, "steel__cover__mean": "22 mm"}


def test_a_checkpoint_without_salt_is_not_mixed_with_new_samples_and_still_resumes(tmp_path):
    folder = shutil.copytree(CASES / "classical-checkpoint", tmp_path / "checkpoint")
    before = (folder / "part-0.sqlite").read_bytes()
    with pytest.raises(InputError, match=r"without salt's effects.*another folder.*= false"):
        fem_chloride.reliability(case("salt-random", **STORED), samples=16, checkpoint=folder)
    classical = case("salt-random", **STORED, moisture__salt_effects=False)
    resumed = fem_chloride.reliability(classical, samples=16, checkpoint=folder)
    assert (folder / "part-0.sqlite").read_bytes() == before
    afresh = fem_chloride.reliability(classical, samples=16)
    assert 0 < resumed.pf[0] < 1 and afresh.pf == resumed.pf


def test_a_case_that_salt_does_not_change_keeps_its_digest():
    on, off = (case("coupled-slab", moisture__salt_effects=each) for each in (True, False))
    assert on._digest == off._digest == case("coupled-slab")._digest
    assert case("salt-weeks")._digest != case("salt-weeks", moisture__salt_effects=False)._digest


def test_a_probe_at_the_face_reads_the_concrete_beneath_the_crust():
    """Its pores hold a saturated solution, on any mesh."""
    dry = {"exposure__front__humidity": 0.5, "duration": "364 d", "output": None}
    coarse, fine = (
        solve("salt-splash", "batch", probes={"face": ["0 mm"]}, numerics__refinement=level, **dry)
        for level in (1, 2)
    )
    probe = fine.probes["face"]
    assert fine.fields["solid_chloride"][-1].max() > 100
    assert probe.free_chloride_g_l[-1] == pytest.approx(190, rel=0.01)
    assert probe.chloride[-1] == pytest.approx(coarse.probes["face"].chloride[-1], rel=0.01)
