"""Jumps over cycles and years, against the same case with every cycle resolved."""

import numpy as np
import pytest
from scipy.special import erfc

import fem_chloride
from fem_chloride.discretisation.runge_kutta_chebyshev import Tableau
from fem_chloride.engines.finite_elements.cycle_jumping import Stages
from fem_chloride.engines.finite_elements.stepper import Snapshot

from support import ELEMENT_ENGINES, YEAR, at_probes, case, lognormal, needs_dolfinx, solve, tables


def _jumped(factors, cycles):
    """One jump of the map y → factors · y, from ones. It is held as heat, which has no bounds."""
    values = np.zeros((1, 2, 3, len(factors), 1))
    values[0, 1, 0] = 1.0
    tableau = Tableau.over(cycles, 0.7, 1.1)
    stages = Stages(tableau, Snapshot(values, np.ones(len(factors) - 1), np.zeros((1, 1, 1))))
    for _ in range(tableau.stages):
        values = stages.after(values * factors[:, None])
    return values[0, 1, 0, :, 0], tableau


@pytest.mark.parametrize("cycles", [4, 12, 175, 5000])
def test_a_jump_is_stable_and_of_second_order(cycles):
    result, tableau = _jumped(np.linspace(-0.1, 1, 2000), cycles)
    assert np.abs(result).max() <= 1 + 1e-9
    assert tableau.stages <= 1.5 * np.sqrt(cycles) + 1 and min(np.diff(tableau.offsets)) >= 1
    slow = 1 - np.array([0.1, 0.05]) / cycles
    errors = np.abs(_jumped(slow, cycles)[0] - slow**cycles)
    assert errors[0] < 1e-4 and errors[0] / errors[1] == pytest.approx(8, rel=0.05)


def _both(base, engine="batch"):
    """With jumps, and without."""
    jumped, resolved = solve(base, engine), solve(base, numerics__skip_cycles=False)
    assert jumped.discretisation.skipped_cycles and not resolved.discretisation.skipped_cycles
    assert abs(jumped.balance.chloride) < 1e-8 and abs(jumped.balance.water) < 1e-8
    return jumped, resolved


def _assert_near(jumped, resolved, gain):
    assert jumped.discretisation.steps < resolved.discretisation.steps / gain
    assert at_probes(jumped) == pytest.approx(at_probes(resolved), rel=0.02, abs=0.04)
    assert jumped.initiation_yr == pytest.approx(resolved.initiation_yr, rel=0.02)


def test_skipped_tides_stay_near_a_resolved_run():
    base = tables(
        "wet-dry",
        duration="2 yr",
        output=None,
        heat=None,
        exposure__front__wet={"period": "12.42 h", "duration": "6 h"},
        exposure__front__humidity={
            "mean": 0.93,
            "amplitude": 0.04,
            "period": "1 yr",
            "peak": "0 d",
        },
        numerics__refinement=1,
    )
    skipped, resolved = _both(base)
    assert skipped.discretisation.steps < resolved.discretisation.steps / 3
    assert at_probes(skipped) == pytest.approx(at_probes(resolved), rel=0.02)
    assert skipped.initiation_yr == pytest.approx(resolved.initiation_yr, rel=0.02)


COARSE = {"output": None, "numerics__refinement": 0.5}
DE_ICING = {"in_season": "40 g/L", "start": "320 d", "duration": "110 d"}
MONTHS = {"monthly": [f"{t} degC" for t in (2, 3, 7, 12, 17, 21, 24, 23, 19, 14, 9, 4)]}
CHANGES = {
    "seasons of humidity": {
        "exposure__front__humidity": {
            "mean": 0.82,
            "amplitude": 0.05,
            "period": "1 yr",
            "peak": "0 d",
        }
    },
    "a salting season": {"exposure__front__chloride": DE_ICING},
    "monthly temperatures": {"exposure__front__temperature": MONTHS},
    "a sealer": {
        "exposure__front__coating": {"efficiency": 0.9, "life": "1.3 yr", "applications": 2}
    },
    "saturation": {"exposure__front__wet__humidity": 1, "moisture__initial": 1},
    "heat": {
        "concrete__density": "2300 kg/m3",
        "heat": {
            "initial": "15 degC",
            "conductivity": "2 W/(m K)",
            "specific_heat": "900 J/(kg K)",
        },
    },
}


@pytest.mark.parametrize("name", CHANGES)
def test_salty_tides_under(name):
    base = tables("salt-tides", duration="4 yr", steel__cover="30 mm", **COARSE, **CHANGES[name])
    _assert_near(*_both(base), gain=2)


def test_years_are_jumped_too_and_keep_the_seasons_peak_at_the_steel():
    # Monthly splash leaves no room for a jump within a year, and 13 cycles nearly fill one.
    base = tables("salt-splash", duration="120 yr", chloride__diffusivity="4e-12 m2/s", **COARSE)
    jumped, resolved = _both(tables(base, exposure__front__wet__period="28 d"))
    _assert_near(jumped, resolved, gain=1.2)

    def highest_so_far(result):
        (content,), times = result._solution.history.values(), result._solution.history_times
        return np.interp(np.arange(20, 120, 0.7) * YEAR, times, np.maximum.accumulate(content))

    assert highest_so_far(jumped) == pytest.approx(highest_so_far(resolved), rel=0.005)


def test_years_of_rain_are_jumped(epw):
    rain = {"exposure__front__wet": {"file": epw}, "exposure__front__temperature": {"file": epw}}
    base = tables("salt-random", duration="100 yr", **COARSE, **rain)
    _assert_near(*_both(base), gain=1.2)


def test_jumps_that_are_unstable_are_found_and_shortened():
    # In this desert air crystals come and go. The first jumps tried lose a fifth of the chloride.
    base = tables(
        "salt-crust",
        duration="6 yr",
        chloride__binding={"kind": "freundlich", "alpha": 1.0, "beta": 0.4},
        moisture__transport__liquid_conductivity="2e-14 s",
        exposure__front__humidity=0.45,
        exposure__front__wet={"period": "12.42 h", "duration": "0.5 h", "humidity": 0.98},
        **COARSE,
    )
    resolved = solve(base, numerics__skip_cycles=False)
    assert at_probes(solve(base)) == pytest.approx(at_probes(resolved), rel=0.02, abs=0.04)


def test_a_random_season_is_not_jumped_through():
    season = DE_ICING | {"duration": lognormal("110 d", 0.2)}
    own = case("salt-tides", duration="1 yr", exposure__front__chloride=season, **COARSE)
    assert not fem_chloride.reliability(own, samples=8).discretisation.skipped_cycles


def test_a_corner_is_jumped_as_a_slab_is():
    face = tables("salt-tides")["exposure"]["front"]
    probes = {"corner": ["10 mm", "10 mm"], "face": ["10 mm", "140 mm"]}
    base = tables("salt-tides", duration="120 d", probes={"face": ["10 mm"]}, **COARSE)
    corner = tables(base, geometry={"shape": "corner", "size": "150 mm"}, exposure={"all": face})
    jumped, resolved = _both(tables(corner, probes=probes))
    assert at_probes(jumped) == pytest.approx(at_probes(resolved), rel=0.02)
    assert at_probes(jumped)[1] == pytest.approx(at_probes(solve(base))[0], rel=0.05)


@needs_dolfinx
def test_dolfinx_jumps_over_salty_tides():
    base = tables("salt-tides", duration="40 d", output=None, numerics__refinement=0.25)
    jumped, resolved = (solve(base, "dolfinx", numerics__skip_cycles=s) for s in (True, False))
    assert jumped.discretisation.steps < 0.8 * resolved.discretisation.steps
    assert at_probes(jumped) == pytest.approx(at_probes(resolved), rel=0.02, abs=0.01)
    assert abs(jumped.balance.chloride) < 1e-8 and abs(jumped.balance.water) < 1e-8


def test_skipping_is_stable_where_the_water_stirs_more_than_the_salt_diffuses():
    base = tables(
        "wet-dry",
        duration="150 d",
        output=None,
        heat=None,
        chloride={"transport": "pore", "diffusivity": "1e-12 m2/s"},
        moisture__transport__liquid_conductivity="2e-14 s",
        exposure__front__wet={"period": "12 h", "duration": "3 h"},
        numerics={"refinement": 0.5, "mesh_size": "20 mm"},
    )
    resolved = at_probes(solve(base, numerics__skip_cycles=False))
    assert at_probes(solve(base)) == pytest.approx(resolved, abs=0.03 * resolved.max())


@pytest.mark.long
@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_fast_tides_on_saturated_concrete_act_as_immersion(engine):
    period = 2 if engine == "batch" else 100  # hours; dolfinx would take a minute over the first
    tides = {"period": f"{period} h", "duration": f"{period / 2} h"}
    result = solve("slab", engine, exposure__front__wet=tides, numerics__refinement=0.5)
    assert result.discretisation.skipped_cycles
    exact = 5 * erfc(0.02 / (2 * np.sqrt(2e-12 * np.array([10, 50]) * YEAR)))
    assert at_probes(result)[0] == pytest.approx(exact, rel=0.02)
