"""Fuzzy inputs: exact bounds where pf is monotone, and a dense search where it is not."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc, erfcinv, ndtr, ndtri

import fem_chloride
from fem_chloride import InputError
from fem_chloride.case.walk import fuzzy_numbers
from stochastic.fuzzy.membership import Cuts
from stochastic.fuzzy.search import Search, cut

from support import DAY, ELEMENT_ENGINES, ROOT, YEAR, case, lognormal, random, solve, tables

MEANS = np.array([[0.8, 0.9, 1.0], [1.6, 1.4, 1.2]]) * 1e-12  # of fuzzy.toml: [end, level]
SIGMA = np.sqrt(np.log(1.04))
REACH = (0.08 / (2 * erfcinv(0.2))) ** 2  # the D t at which its steel corrodes


def fuzzy(*values):
    return {"fuzzy": list(values)}


def _pf(mean, years=50, reach=REACH):
    return ndtr(np.log(mean * years * YEAR / reach) / SIGMA - SIGMA / 2)


@pytest.fixture(scope="module")
def monotone():
    longer = case("fuzzy", duration="70 yr", output__times=["15 yr", "50 yr", "70 yr"])
    return fem_chloride.fuzzy(longer, levels=3, samples=2**14, max_pf=0.08)


@pytest.mark.slow
def test_the_bounds_of_a_monotone_case(monotone):
    exact = _pf(MEANS[..., None], np.array([15, 50, 70]))
    assert np.array([monotone.pf_lower, monotone.pf_upper]) == pytest.approx(exact, abs=3e-4)
    assert monotone.curve.pf_upper[1] == pytest.approx(_pf(1.4e-12, np.arange(1e-9, 71)), abs=3e-4)
    lives = REACH / MEANS / YEAR * np.exp(SIGMA**2 / 2 + SIGMA * ndtri(0.08))
    assert monotone.service_life_upper_yr == pytest.approx(lives[0], rel=1e-3)
    assert monotone.service_life_lower_yr == pytest.approx(lives[1], rel=1e-3)
    low, high = monotone.pf_interval[1]
    assert low < exact[0, 0, 1] < exact[1, 0, 1] < high


def test_the_quantiles_of_the_profile(monotone):
    profile = monotone.profile
    factors = np.exp(SIGMA * ndtri(profile.quantiles) - SIGMA**2 / 2)
    spread = MEANS[:, :, None, None] * factors[:, None] * 50 * YEAR
    exact = 5 * erfc(np.array(profile.depths_mm) / 1000 / np.sqrt(4 * spread))
    assert np.array([profile.lower, profile.upper])[:, :, 1] == pytest.approx(exact, abs=1e-3)
    assert 80 in profile.depths_mm


def test_verdicts(monotone):
    assert [each.state for each in monotone.verdicts] == ["met", "partly met", "not met"]
    # The limit lies between the lower bounds at memberships 0.5 and 1.
    below, above = _pf(MEANS[0, 1:])
    membership = 0.5 + 0.5 * (0.08 - below) / (above - below)
    partly = monotone.verdicts[1]
    assert (partly.membership, partly.possibility, partly.necessity) == pytest.approx(
        (membership, membership, 0), abs=0.003
    )


@pytest.mark.slow
def test_the_files(monotone, tmp_path):
    names = {path.name for path in fem_chloride.save(monotone, tmp_path)}
    assert {"fuzzy.json", "fuzzy-pf.png", "fuzzy-membership.png", "fuzzy-profile.csv"} < names


def test_defuzzification_of_a_trapezoid():
    alpha = np.linspace(0, 1, 4)
    cuts = Cuts(alpha, 1 + alpha, 9 - 5 * alpha)
    assert cuts.centroid() == pytest.approx(stats.trapezoid(1 / 8, 3 / 8, 1, 8).mean())
    assert cuts.maxima() == (2, 3, 4)
    assert (cuts.possibility_at_most(8), cuts.possibility_above(8)) == pytest.approx((1, 0.2))


def test_an_extreme_inside_the_cut():
    """With D given at one year, ageing first lowers the integral to five, and then raises it."""
    ageing = {
        "exponent": fuzzy(0.1, 0.3, 0.85),
        "reference_age": "1 yr",
        "convention": "instantaneous",
    }
    young = case(
        "fuzzy",
        duration="5 yr",
        output=None,
        concrete__age_at_exposure="0 d",
        chloride__diffusivity=lognormal("12e-12 m2/s", 0.2),
        chloride__ageing=ageing,
    )
    result = fem_chloride.fuzzy(young, levels=3, samples=2**14)
    for level, ends in enumerate([(0.1, 0.85), (0.2, 0.575)]):
        n = np.linspace(*ends, 10_001)
        dense = _pf(12e-12, 5 ** (1 - n) / (1 - n))
        assert result.pf_lower[level][0] == pytest.approx(dense.min(), abs=7e-4)
        assert result.pf_upper[level][0] == pytest.approx(dense.max(), abs=7e-4)
        assert dense.min() < min(dense[0], dense[-1]) - 0.04


@pytest.mark.parametrize("seed", range(6))
def test_the_search_against_a_dense_one(seed):
    """A tilted, turned bowl with a ripple: extremes inside, on edges and at corners."""
    rng = np.random.default_rng(seed)
    turn, centre = np.eye(3) + 0.3 * rng.standard_normal((3, 3)), rng.uniform(0.2, 0.8, 3)

    def objective(points):
        bowl = (((points - centre) @ turn) ** 2).sum(axis=1) + 0.05 * np.sin(7 * points[:, 0])
        return 2000 * bowl[:, None]

    corners = np.tile([0, 0.4, 0.6, 1.0], (3, 1))
    search = Search(objective, corners)
    for alpha in (1, 0.5, 0):
        box = cut(corners, alpha)
        leaders = search.extremes(box)
        found = objective(search.points[leaders])
        dense = objective(np.stack(np.meshgrid(*np.linspace(*box, 61).T), -1).reshape(-1, 3))
        assert (found.min(), found.max()) == pytest.approx(
            (dense.min(), dense.max()), abs=0.005 * np.ptp(dense) + 2
        )


def test_the_cost_does_not_double_with_each_input():
    def evaluations(count):
        slopes = np.random.default_rng(0).standard_normal(count)
        corners = np.tile([0, 0.4, 0.6, 1.0], (count, 1))
        search = Search(lambda points: 1000 * points @ slopes[:, None], corners)
        leaders = search.extremes(cut(corners, 0))
        assert np.ptp(search.points[leaders] @ slopes) == pytest.approx(np.abs(slopes).sum())
        return len(search.points)

    assert evaluations(16) < 2.2 * evaluations(8) < 2**9


def test_a_crisp_fuzzy_number_gives_the_plain_probability():
    crisp = case(
        "marine",
        steel__cover__mean=fuzzy(*["80 mm"] * 3),
        chloride__ageing__until=fuzzy(*["30 yr"] * 4),
    )
    plain = fem_chloride.reliability(case("marine"), method="sobol", samples=4096)
    result = fem_chloride.fuzzy(crisp, levels=2)
    assert result.pf_lower == result.pf_upper == (plain.pf, plain.pf)
    assert result.service_life_defuzzified_yr.centroid == pytest.approx(plain.service_life_yr)


def test_fuzzy_numbers_alone_and_whose_imprecision_matters_most():
    vague = case(
        "slab",
        chloride__diffusivity=fuzzy("1.8e-12 m2/s", "2e-12 m2/s", "2.2e-12 m2/s"),
        steel__cover={"fuzzy": "medium", "min": "30 mm", "max": "70 mm"},
        concrete__density=fuzzy("2200 kg/m3", "2300 kg/m3", "2400 kg/m3"),
    )
    result = fem_chloride.fuzzy(vague, levels=2)
    assert result.samples == 1 and result.pf_upper[0] == (1, 1) and result.pf_lower[0] == (0, 1)
    lives = (*result.service_life_lower_yr, result.service_life_upper_yr[0])
    assert lives == pytest.approx(12.067 * np.array([0.64 / 1.1, 1, 1.44 / 0.9]), rel=2e-3)
    widths = np.array([1.44 - 0.64, 1 / 0.9 - 1 / 1.1, 0])
    assert list(result.imprecision) == ["steel.cover", "chloride.diffusivity", "concrete.density"]
    assert [each.share for each in result.imprecision.values()] == pytest.approx(
        widths / widths.sum(), abs=0.004
    )


def test_a_fuzzy_spread_widens_either_tail():
    spread = case("fuzzy", chloride__diffusivity=lognormal("1.2e-12 m2/s", fuzzy(0, 0.2, 0.4)))
    result = fem_chloride.fuzzy(
        spread.changed({"duration": "70 yr", "output.times": ["30 yr", "70 yr"]}), levels=2
    )
    sigma = np.sqrt(np.log(1.16))
    widest = ndtr(np.log(1.2e-12 * np.array([30, 70]) * YEAR / REACH) / sigma - sigma / 2)
    assert result.pf_lower[0] == pytest.approx([0, widest[1]], abs=1e-3)
    assert result.pf_upper[0] == pytest.approx([widest[0], 1], abs=1e-3)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.slow
def test_the_finite_elements_give_erfcs_bounds(engine):
    changes = {"steel__cover": lognormal(fuzzy("60 mm", "70 mm", "75 mm"), 0.1)}
    if engine == "dolfinx":  # so that one solve serves all samples
        changes |= {"chloride__diffusivity": "1e-12 m2/s", "numerics__refinement": 2}
    exact, found = (
        fem_chloride.fuzzy(case("fuzzy", **changes), levels=2, samples=512, engine=each)
        for each in ("erfc", engine)
    )
    for key in ("pf_lower", "pf_upper"):
        assert np.array(getattr(found, key)) == pytest.approx(
            np.array(getattr(exact, key)), abs=0.015
        )
    assert found.service_life_lower_yr == pytest.approx(exact.service_life_lower_yr, rel=0.01)
    assert np.array(found.profile.upper) == pytest.approx(np.array(exact.profile.upper), abs=0.02)


@pytest.mark.long
@pytest.mark.slow
def test_the_cracked_composite_has_the_papers_diffusivity_and_cuts_that_nest():
    composite = fem_chloride.load_case(ROOT / "examples" / "cracked-composite.toml")
    assert len(fuzzy_numbers(composite)) == 8
    t, t0 = 100 * YEAR, 28 * DAY

    def factor(n):
        return ((1 + t0 / t) ** (1 - n) - (t0 / t) ** (1 - n)) * (t0 / t) ** n / (1 - n)

    k_e = np.exp(4e4 / 8.314 * (1 / 293.15 - 1 / 284.15))
    apparent = k_e * (factor(0.45) * 2.9e-12 + factor(0.5) * 0.0005 * 1.5e-9)
    middle = fem_chloride.run(composite)
    assert middle.bars["steel"].chloride[-1] == pytest.approx(
        2.5 * erfc(0.02 / np.sqrt(apparent * t))
    )
    assert "middles of their cores" in middle.warnings[0]
    result = fem_chloride.fuzzy(composite.changed({"output": None}), levels=3, samples=256)
    for lower, upper in [
        (result.curve.pf_lower, result.curve.pf_upper),
        (result.profile.lower, result.profile.upper),
    ]:
        assert (np.diff([*lower, *upper[::-1]], axis=0) >= 0).all()
    assert not any("cores" in warning or "settle" in warning for warning in result.warnings)


def test_run_takes_the_middle_of_the_core():
    middle = solve("slab", "erfc", steel__cover=fuzzy("20 mm", "45 mm", "55 mm", "57 mm"))
    assert middle.initiation_yr == pytest.approx(12.067, rel=1e-4)


@pytest.mark.parametrize(
    ("cover", "words"),
    [
        (fuzzy("50 mm", "60 mm"), "three values for a triangle"),
        (fuzzy("50 mm", "40 mm", "60 mm"), "must not decrease"),
        (fuzzy("40 mm", 50, "60 mm"), r"fuzzy\[2\]: .*needs a unit"),
        (fuzzy("-1 mm", "50 mm", "60 mm"), "out of range"),
        ({"fuzzy": "hihg", "min": "1 mm", "max": "9 mm"}, 'did you mean "high"'),
        ({"fuzzy": "high"}, "min: is missing"),
        (fuzzy("4 mm", "5 mm", "6 mm") | {"distribution": "normal"}, "goes inside a parameter"),
        (
            random("uniform", min=fuzzy("40 mm", "45 mm", "70 mm"), max="60 mm"),
            "at the ends of the fuzzy",
        ),
        (lognormal("50 mm", fuzzy(0, 0, 0.2)), "no spread in the middle"),
    ],
)
def test_bad_fuzzy_numbers(cover, words):
    with pytest.raises(InputError, match=f"steel.cover.*{words}"):
        case("slab", steel__cover=cover)


@pytest.mark.parametrize(
    ("base", "options", "words"),
    [
        ("marine", {}, "no fuzzy number"),
        ("fuzzy", {"levels": 1}, "levels: 1"),
        ("fuzzy", {"max_pf": 10.0}, "between 0 and 1"),
        ("fuzzy", {"max_pf": 0.1, "target_beta": 1.3}, "give one of them"),
    ],
)
def test_bad_options(base, options, words):
    with pytest.raises(InputError, match=words):
        fem_chloride.fuzzy(case(tables(base)), **options)
