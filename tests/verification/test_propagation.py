"""Cracking, section loss and repair, against published values and quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from fem_chloride import InputError, compare, design, fuzzy, reliability, run, sensitivity
from fem_chloride.laws.corrosion import pitted_share

from reports import saved
from support import ELEMENT_ENGINES, YEAR, case, lognormal

CORROSION = {
    "rate": "3 um/yr",
    "bar_diameter": "16 mm",
    "pitting_factor": 6,
    "section_loss": "10 %",
}
WALL = {
    "duration": "60 yr",
    "geometry": {"shape": "slab", "size": "400 mm"},
    "chloride": {"transport": "apparent", "diffusivity": "1e-12 m2/s"},
    "exposure": {"front": {"chloride": "3 %binder"}},
    "steel": {"cover": "50 mm", "threshold": "0.6 %binder"},
    "corrosion": CORROSION,
    "output": {"times": ["30 yr", "60 yr"]},
}
RANDOM = {
    "chloride__diffusivity": lognormal("1e-12 m2/s", 0.4),
    "corrosion__rate": lognormal("3 um/yr", 0.6),
}
START = (0.05 / (2 * special.erfcinv(0.2))) ** 2 / 1e-12 / YEAR
APPROXIMATIONS = {"form": 0.2, "sorm": 0.1}  # a sum of two lognormals is a curved limit
ALONSO = 7.53 + 9.32 * 50 / 16  # µm


def _over(mean, cov):
    """One over a lognormal variable."""
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=np.sqrt(1 + cov**2) / mean)


def _pf(years, later=None, start=START):
    """Of a lognormal initiation time and an independent later one."""
    first, later = _over(1 / start, 0.4), later or _over(3 / ALONSO, 0.6)
    return integrate.quad(lambda t: first.pdf(t) * later.cdf(years - t), 0, years)[0]


def test_the_area_of_a_pit():
    areas = pitted_share(np.array([2, 4, 8, 12]) / 16) * np.pi * 8**2
    assert areas == pytest.approx([5.949, 22.449, 78.616, 149.128], abs=1e-3)


@pytest.mark.parametrize(("zone", "loss"), [(None, 36.7), ("10 um", 13.8), ("20 um", 18.4)])
def test_the_published_losses_at_cracking(zone, loss):
    own = {
        "cracking": "el-maaddawy-soudki",
        "tensile_strength": "3 MPa",
        "elastic_modulus": "30 GPa",
    }
    times = run(
        case(WALL, corrosion=CORROSION | (own | {"porous_zone": zone} if zone else {}))
    ).limit_states_yr
    assert times["initiation"] == pytest.approx(START)
    assert 3 * (times["cracking"] - START) == pytest.approx(loss, abs=0.06)


def test_a_pit_of_four_millimetres():
    own = case(WALL, corrosion__section_loss=22.449 / (np.pi * 8**2))
    assert run(own).limit_states_yr["section-loss"] == pytest.approx(START + 4000 / 6 / 3, rel=1e-4)


@pytest.mark.parametrize(
    "method",
    ["mc", "lhs", "sobol", "form", "sorm", "importance", "subset", "multifidelity", "surrogate"],
)
def test_every_method_gives_the_probability_of_cracking(method):
    result = reliability(
        case(WALL, **RANDOM), method=method, limit_state="cracking", samples=20_000
    )
    exact = -special.ndtri([_pf(30), _pf(60)])
    assert result.beta == pytest.approx(exact, abs=APPROXIMATIONS.get(method, 0.04))
    assert result.limit_states["initiation"].service_life_yr == pytest.approx(
        _over(1 / START, 0.4).ppf(special.ndtr(-1.3)), rel=0.02
    )


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_finite_elements_give_it_too(engine):
    own = case(WALL, corrosion__rate=RANDOM["corrosion__rate"])
    result = reliability(own, method="sobol", samples=1024, engine=engine, limit_state="cracking")
    assert result.pf == pytest.approx(
        _over(3 / ALONSO, 0.6).cdf([30 - START, 60 - START]), abs=0.01
    )


def test_a_design_point_needs_no_time_beyond_the_duration():
    brief, long = (case(WALL, **RANDOM, duration=each) for each in ("60 yr", "600 yr"))
    found = reliability(brief, method="sorm", engine="batch", limit_state="cracking")
    exact = reliability(long, method="sorm", limit_state="cracking")
    assert found.beta == pytest.approx(exact.beta, abs=0.02)


def test_each_bar_has_its_own_cover_and_diameter():
    bars = {
        "thick": {"position": ["66 mm"], "diameter": "32 mm"},
        "thin": {"position": ["48 mm"], "diameter": "6 mm"},
    }
    own = case(WALL, steel__cover=None, steel__bars=bars, corrosion__bar_diameter=None)
    times = run(own).limit_states_yr
    assert times["initiation"] == pytest.approx(START * 0.9**2)
    assert times["cracking"] == pytest.approx(START + (7.53 + 9.32 * 50 / 32) / 3)
    scattered = own.changed({"corrosion.rate": lognormal("3 um/yr", 0.001)})
    draws = reliability(scattered, samples=8).draws
    assert draws["cracking_yr"] == pytest.approx(times["cracking"], rel=0.002)


@pytest.mark.parametrize("method", ["sobol", "sorm"])
def test_the_first_repair_with_a_random_propagation(method):
    own = case(WALL, **RANDOM, corrosion=None, steel__propagation=lognormal("8 yr", 0.7))
    later = stats.lognorm(np.sqrt(np.log(1.49)), scale=8 / np.sqrt(1.49))
    exact = optimize.brentq(lambda years: _pf(years, later) - special.ndtr(-1.3), 5, 60)
    result = reliability(own, method=method)
    assert (result.propagation_yr, result.first_repair_yr) == pytest.approx((8, exact), rel=0.01)
    direct = reliability(own, method=method, limit_state="repair")
    assert direct.service_life_yr == direct.first_repair_yr == pytest.approx(exact, rel=0.01)


def test_the_other_analyses_take_a_limit_state():
    own, state = case(WALL, **RANDOM), {"limit_state": "cracking"}
    assert sensitivity(own, **state).pf[0] == pytest.approx(_pf(30), abs=0.005)
    fixed = case(WALL)
    designs = compare({"random": own, "fixed": fixed}, method="sobol", **state).designs
    assert designs["random"].pf[0] == pytest.approx(_pf(30), abs=0.005)
    assert designs["fixed"].service_life_yr == pytest.approx(START + ALONSO / 3)
    cover = design(own, corner=False, **state).cover_mm
    later = _over(3 / (7.53 + 9.32 * cover / 16), 0.6)
    assert _pf(60, later, START * (cover / 50) ** 2) == pytest.approx(special.ndtr(-1.3), rel=0.05)
    vague = fuzzy(case(WALL, corrosion__rate={"fuzzy": ["2 um/yr", "3 um/yr", "6 um/yr"]}), **state)
    lives = vague.service_life_lower_yr[0], vague.service_life_upper_yr[0]
    assert lives == pytest.approx([START + ALONSO / 6, START + ALONSO / 2], rel=0.005)


def test_a_checkpoint_keeps_the_limit_states_apart(tmp_path):
    own = case(WALL, **RANDOM)
    for state in ("initiation", "cracking", "initiation"):
        kept = reliability(own, samples=500, limit_state=state, checkpoint=tmp_path)
        assert kept.pf == reliability(own, samples=500, limit_state=state).pf


@pytest.mark.usefixtures("undrawn")
def test_the_report_draws_them_together(tmp_path):
    report = saved(reliability(case(WALL, **RANDOM), limit_state="cracking"), tmp_path)
    assert "the probability of cracking is" in report.text
    heading = (tmp_path / "limit-states.csv").read_text().splitlines()[0]
    assert heading == "time_yr,initiation,cracking,section-loss"


@pytest.mark.parametrize(
    ("changes", "state", "words"),
    [
        ({"corrosion": None}, "cracking", "needs corrosion.rate"),
        ({}, "repair", "needs steel.propagation"),
        ({}, "crack", 'did you mean "cracking"'),
        ({"corrosion__bar_diameter": None}, "cracking", "bar_diameter: is missing"),
        ({"corrosion__pitting_factor": None}, "cracking", "give both or neither"),
        ({"corrosion__cracking": "el-maaddawy-soudki"}, "cracking", "tensile_strength"),
    ],
)
def test_what_is_missing_is_named(changes, state, words):
    with pytest.raises(InputError, match=words):
        reliability(case(WALL, **RANDOM, **changes), limit_state=state)


def test_a_formula_beyond_its_tests_is_named():
    assert "extrapolated to 6.2" in run(case(WALL, corrosion__bar_diameter="8 mm")).warnings[0]
