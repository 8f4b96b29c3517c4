"""Fitting profiles. All are simulated, but for the worked example of ASTM C1556."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import fem_chloride
from fem_chloride import InputError
from fem_chloride.analyses.inspection.coring import core_line
from stochastic.inference.regression import regress

from support import DAY, ROOT, YEAR, at_probes, case, command_json, random, shared_data, solve

DEPTHS = np.arange(2.5, 50, 5)
WALL = {
    "duration": "60 yr",
    "geometry": {"shape": "slab", "size": "1 m"},
    "chloride": {"transport": "apparent", "diffusivity": "5e-12 m2/s"},
    "exposure": {"front": {"chloride": "1 %binder"}},
    "steel": {"cover": "50 mm", "threshold": random("lognormal", mean="0.6 %binder", cov=0.3)},
}


def curve(depths, surface=3.0, diffusivity=1.0, years=10, initial=0.0):
    """In mm, %binder and 1e-12 m²/s."""
    reach = 2000 * np.sqrt(1e-12 * diffusivity * years * YEAR)
    return initial + (surface - initial) * special.erfc(np.asarray(depths) / reach)


def rows(core, contents, depths=DEPTHS, years=10):
    return [f"{core},{years},{depth},{each}" for depth, each in zip(depths, contents, strict=True)]


def noisy(contents, rng, std=0.03, limit=0.0):
    values = contents + rng.normal(0, std, len(contents))
    return [value if value > limit else f"<{limit or 1e-9}" for value in values]


def estimates(profile):
    return profile.surface, profile.diffusivity_m2_s * 1e12


def mean_of(written):
    return float(str(written["mean"]).split()[0])


@pytest.fixture
def table(tmp_path):
    def table(*groups, unit="%binder"):
        lines = [
            f"core,exposure (yr),depth (mm),chloride ({unit})",
            *(r for g in groups for r in g),
        ]
        (tmp_path / "simulated.csv").write_text("\n".join(lines))
        return tmp_path / "simulated.csv"

    return table


@pytest.fixture
def fit(table):
    return lambda *groups, **options: fem_chloride.fit(table(*groups), **options)


def test_the_worked_example_of_astm_c1556():
    path = shared_data("astm-c1556.csv")
    (profile,) = fem_chloride.fit(path, initial="0.085 %concrete").profiles
    assert estimates(profile) == pytest.approx((0.605, 0.486), abs=5e-4)
    assert profile.used == (False, *[True] * 12)
    assert "levels off" in " ".join(fem_chloride.fit(path).warnings)


def test_estimates_intervals_and_model_error_agree_with_scipy(fit):
    measured = curve(DEPTHS, initial=0.2) + np.random.default_rng(0).normal(0, 0.03, 10)
    result = fit(rows("A", measured), initial="0.2 %binder")
    (profile,) = result.profiles

    def model(depths, surface, diffusivity):
        return curve(depths, surface, diffusivity, initial=0.2)

    wanted, covariance = optimize.curve_fit(model, DEPTHS, measured, [1, 1])
    stds = np.sqrt(np.diag(covariance))
    ends = wanted * np.exp(np.outer([-1, 1], stats.t.ppf(0.975, 8) * stds / wanted))
    assert estimates(profile) == pytest.approx(wanted, rel=1e-6)
    assert profile.surface_interval == pytest.approx(ends[:, 0], rel=1e-5)
    assert np.array(profile.diffusivity_interval_m2_s) * 1e12 == pytest.approx(ends[:, 1], rel=1e-5)
    assert profile.correlation == pytest.approx(covariance[0, 1] / stds.prod(), rel=1e-4)
    ratios, error = measured / model(DEPTHS, *wanted), result.model_error
    assert (error.mean, error.std) == pytest.approx((ratios.mean(), ratios.std(ddof=1)), rel=1e-5)
    plain = result.findings["exposure.front.chloride"]
    result = fit(rows("A", measured), initial="0.2 %binder", with_model_error=True)
    product = result.findings["exposure.front.chloride"]
    assert mean_of(product) == pytest.approx(mean_of(plain) * error.mean, rel=1e-5)
    squares = (1 + plain["cov"] ** 2) * (1 + (error.std / error.mean) ** 2)
    assert 1 + product["cov"] ** 2 == pytest.approx(squares, rel=1e-5)


@pytest.mark.parametrize("through", [{}, {"case": case(WALL)}], ids=["erfc", "case"])
def test_a_slice_is_compared_with_the_mean_over_it(fit, through):
    edges = list(pairwise([0, 10, 20, 40, 60, 80]))
    means = [integrate.quad(curve, *edge)[0] / (edge[1] - edge[0]) for edge in edges]
    sliced = fit(rows("A", means, [f"{a}-{b}" for a, b in edges]), **through).profiles[0]
    at_middles = fit(rows("A", means, np.mean(edges, axis=1)), **through).profiles[0]
    assert estimates(sliced) == pytest.approx((3, 1), rel=1e-5)
    assert estimates(at_middles)[1] > 1.02


def test_a_detection_limit_is_no_measurement(fit):
    contents = [each if each > 0.4 else "<0.4" for each in curve(DEPTHS)]
    assert estimates(fit(rows("A", contents)).profiles[0]) == pytest.approx((3, 1), rel=1e-5)


def test_censored_regression_maximises_tobins_likelihood():
    x = np.linspace(0, 1, 400)
    values = 1 - 2 * x + np.random.default_rng(1).normal(0, 0.3, 400)
    below, observed = values < 0, np.maximum(values, 0)

    def cost(trial):
        law = stats.norm(trial[0] + trial[1] * x, trial[2])
        return -np.where(below, law.logcdf(observed), law.logpdf(observed)).sum()

    best = optimize.minimize(cost, [1, -2, 0.3], method="Nelder-Mead").x
    found = regress(lambda p: p[:, :1] + p[:, 1:] * x, observed, [0, 0], censored=below)
    # They differ by two degrees of freedom in the noise.
    assert [*found.estimate, found.noise] == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize("errors", ["absolute", "censored", "relative"])
@pytest.mark.slow
def test_the_intervals_cover(fit, errors):
    rng = np.random.default_rng(2)
    draw = {
        "absolute": lambda: noisy(curve(DEPTHS, diffusivity=2), rng, 0.1),
        "censored": lambda: noisy(curve(DEPTHS, diffusivity=2), rng, 0.1, limit=0.8),
        "relative": lambda: curve(DEPTHS, diffusivity=2) * rng.lognormal(0, 0.1, 10),
    }[errors]
    options = {"residuals": "relative"} if errors == "relative" else {}
    profiles = fit(*(rows(core, draw()) for core in range(200)), **options).profiles
    least, most = stats.binom.interval(0.995, 200, 0.95)
    for name, truth in (("surface_interval", 3), ("diffusivity_interval_m2_s", 2e-12)):
        ends = np.array([getattr(profile, name) for profile in profiles])
        assert least <= ((ends[:, 0] < truth) & (truth < ends[:, 1])).sum() <= most


def test_the_convection_zone_is_left_out(fit):
    washed = curve(DEPTHS) * [0.3, 0.7, *[1] * 8]
    for options in ({}, {"skip": 2}):
        assert estimates(fit(rows("A", washed), **options).profiles[0]) == pytest.approx((3, 1))
    assert all(fit(rows("A", washed), skip=0).profiles[0].used)
    shifted = np.where(DEPTHS > 10, curve(DEPTHS - 10), 1.0)
    result = fit(rows("A", shifted), convection_depth="10 mm")
    assert estimates(result.profiles[0]) == pytest.approx((3, 1))
    assert case(WALL).changed(result.findings).chloride.convection_depth == 0.01


def test_the_initial_content_can_be_fitted(fit):
    result = fit(rows("A", curve(DEPTHS, diffusivity=0.4, initial=0.15)), initial="fit")
    assert (*estimates(result.profiles[0]), result.profiles[0].initial) == pytest.approx(
        (3, 0.4, 0.15)
    )
    assert result.findings["chloride.initial"] == "0.15 %binder"


@pytest.mark.parametrize(
    ("contents", "reason"),
    [
        ([0.5] * 6, "flat"),
        ([0.52, 0.49, 0.51, 0.48, 0.5, 0.49], "flat"),
        ([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], "flat"),
        ([0] * 6, "flat"),
        ([2, 1], "too few points"),
        ([2, 1, "<0.1", "<0.1"], "too few points"),
        (["<0.1"] * 4, "too few points"),
        ([2, 0, 0, 0, 0], "on the slope"),
    ],
)
def test_a_profile_that_fixes_nothing_leaves_the_others_fitted(fit, contents, reason):
    result = fit(rows("bad", contents, DEPTHS[: len(contents)]), rows("good", curve(DEPTHS)))
    bad, good = result.to_dict()["profiles"]
    assert (bad["identifiable"], bad["surface"], bad["diffusivity_m2_s"]) == (False, None, None)
    assert reason in bad["reason"]
    assert good["surface"] == pytest.approx(3)
    assert "Not identifiable: core bad" in result.warnings[0]


def test_noise_is_seldom_taken_for_a_profile(fit):
    rng = np.random.default_rng(3)
    result = fit(*(rows(core, rng.normal(0.5, 0.05, 10)) for core in range(100)))
    assert sum(profile.identifiable for profile in result.profiles) <= 3


def population(rng, years, exponent=0.0, correlation=0.0):
    """Medians of 3 %binder and 1e-12 m²/s at ten years, each with a logarithmic spread of 0.25."""
    scores = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], len(years))
    surfaces, diffusivities = np.exp(0.25 * scores.T) * [[3], [1]]
    diffusivities *= (10 / np.array(years)) ** exponent
    cores = enumerate(zip(surfaces, diffusivities, years, strict=True))
    return [rows(k, curve(DEPTHS, *core), years=core[2]) for k, core in cores], diffusivities


def test_the_age_factor_across_ages(fit):
    years = [1, 3, 10] * 4
    groups, diffusivities = population(np.random.default_rng(4), years, exponent=0.4)
    line = stats.linregress(np.log(28 / 365 / np.array(years)), np.log(diffusivities))
    result = fit(*groups)
    reach = stats.t.ppf(0.975, 10) * line.stderr
    ends = line.slope - reach, line.slope + reach
    assert result.ageing.exponent_interval == pytest.approx(ends, rel=1e-4)
    assert result.ageing.diffusivity_m2_s * 1e12 == pytest.approx(
        math.exp(line.intercept), rel=1e-4
    )
    ageing = case("ageing").changed(result.findings).chloride.ageing
    assert (ageing.convention, ageing.until) == ("apparent", 30 * YEAR)
    assert ageing.reference_age == pytest.approx(30 ** (1 / 3) * YEAR, rel=1e-5)


@pytest.mark.slow
def test_the_findings_give_the_populations_own_probability(fit):
    rng = np.random.default_rng(5)
    result = fit(*population(rng, [2, 10] * 150, exponent=0.4, correlation=-0.7)[0])
    # This case's own temperature and coating are already in what the cores show.
    member = case(
        WALL,
        chloride__arrhenius={"activation_energy": "40 kJ/mol", "reference": "20 degC"},
        exposure__front__temperature="5 degC",
        exposure__front__coating={"efficiency": 0.9, "life": "50 yr"},
        output__times=["30 yr"],
    )
    found = fem_chloride.reliability(member.changed(result.findings), method="sobol", samples=4096)
    scores = rng.multivariate_normal([0, 0], [[1, -0.7], [-0.7, 1]], 100_000)
    surfaces, diffusivities = np.exp(0.25 * scores.T) * [[3], [3**-0.4]]
    thresholds = rng.lognormal(math.log(0.6 / 1.09**0.5), math.log(1.09) ** 0.5, 100_000)
    wanted = np.mean(curve(50, surfaces, diffusivities, 30) >= thresholds)
    assert found.pf[0] == pytest.approx(wanted, abs=0.05)  # two standard errors for 300 cores
    assert result.findings["correlations"][0]["rank"] == pytest.approx(-0.68, abs=0.06)


def test_the_findings_of_few_cores_are_those_for_the_next_core(fit):
    groups, diffusivities = population(np.random.default_rng(6), [10] * 4)
    written, logs = fit(*groups).findings["chloride.diffusivity"], np.log(diffusivities * 1e-12)
    spread = 1 + written["cov"] ** 2
    found = stats.lognorm(math.log(spread) ** 0.5, scale=mean_of(written) / spread**0.5)
    predictive = stats.t(3, logs.mean(), logs.std(ddof=1) * math.sqrt(1 + 1 / 4))
    assert np.log(found.ppf([0.1, 0.9])) == pytest.approx(predictive.ppf([0.1, 0.9]), abs=1e-4)


def test_a_rising_surface_is_taken_from_the_oldest_cores(fit):
    result = fit(*(rows(t, curve(DEPTHS, t**0.5, years=t), years=t) for t in (1, 4, 9, 16)))
    assert mean_of(result.findings["exposure.front.chloride"]) == pytest.approx(4, rel=1e-4)
    assert "rises with age" in " ".join(result.warnings)


def test_ages_too_close_to_fix_an_age_factor_give_none(fit):
    result = fit(*population(np.random.default_rng(4), [10, 11] * 3, exponent=0.4)[0])
    low, high = result.ageing.exponent_interval
    assert high - low > 1
    assert result.findings["chloride.ageing"] is None


def test_one_core_does_not_make_the_concrete_certain(fit):
    result = fit(rows("A", curve(DEPTHS)))
    assert result.findings["chloride.diffusivity"]["cov"] > 0.25
    assert case("ageing").changed(result.findings).chloride.ageing is None


def test_findings_are_refused_where_they_would_mean_something_else(fit):
    findings = fit(rows("A", curve(DEPTHS))).findings
    with pytest.raises(InputError, match="needs a solution"):
        case("coupled-slab", chloride__binding=None).changed(findings)
    with pytest.raises(InputError, match="no such face"):
        case("corner").changed(findings)
    own = case(
        "corner",
        exposure={face: {"chloride": "9 %binder"} for face in ("left", "bottom")},
        steel__threshold="0.6 %binder",
    )
    faces = own.changed(fit(rows("A", curve(DEPTHS)), face="all").findings).exposed()
    assert faces["left"].chloride is faces["bottom"].chloride


def test_a_case_gives_the_diffusivity_and_age_factor_their_meaning(fit):
    def apparent(years):  # of the ageing case, with an exponent of 0.45
        start, end = 180 * DAY, 180 * DAY + years * YEAR
        return 4 * (28 * DAY) ** 0.45 * (end**0.55 - start**0.55) / 0.55 / (years * YEAR)

    groups = [rows(t, curve(DEPTHS, 2, apparent(t), t, 0.1), years=t) for t in (1, 4, 12, 20)]
    result = fit(*groups, case=case("ageing"))
    assert result.ageing.convention == "instantaneous"
    assert result.ageing.exponent == pytest.approx(0.45, rel=1e-4)
    assert result.ageing.diffusivity_m2_s * 1e12 == pytest.approx(4, rel=1e-3)
    again = fem_chloride.run(case("ageing").changed(result.findings))
    assert at_probes(again)[0, 1] == pytest.approx(curve(15, 2, apparent(20), 20, 0.1), rel=1e-3)


def test_an_assumed_age_factor_adds_no_scatter_at_the_age_of_the_cores(fit):
    member = case("ageing", chloride__ageing__exponent=random("beta", mean=0.3, std=0.12))
    findings = fit(rows("A", curve(DEPTHS, initial=0.1)), case=member).findings
    median = mean_of(written := findings["chloride.diffusivity"]) / (1 + written["cov"] ** 2) ** 0.5
    for exponent in (0.2, 0.3, 0.4):
        fixed = {"chloride.ageing.exponent": exponent, "chloride.diffusivity": f"{median} m2/s"}
        chloride = member.changed(findings).changed(fixed).chloride
        assert chloride.integral(10 * YEAR, 180 * DAY) * 1e12 == pytest.approx(10 * YEAR, rel=0.01)


def test_the_coupled_solver_is_identified(table):
    truth = {"chloride__diffusivity": "4e-12 m2/s", "exposure__front__chloride": "30 g/L"}
    depths, brief = DEPTHS[:7] / 2, {"duration": "2 yr", "output": None}
    probes = {str(depth): [f"{depth} mm"] for depth in depths}
    contents = at_probes(solve("coupled-slab", probes=probes, **truth, **brief))[:, 0]
    path = table(rows("A", contents / 23, depths, years=2), unit="%concrete")
    result = fem_chloride.fit(path, case=case("coupled-slab"), skip=0)
    assert (result.engine, result.surface_unit) == ("batch", "g/L")
    assert estimates(result.profiles[0]) == pytest.approx((30, 4), rel=0.02)
    with pytest.raises(InputError):
        case(WALL).changed(result.findings)


def test_a_core_is_drilled_square_to_its_face():
    depths = np.array([0, 0.02])
    block = case(
        WALL,
        geometry={"shape": "rectangle", "size": ["0.3 m", "0.5 m"]},
        exposure={"all": {"chloride": "1 %binder"}},
    )
    assert core_line(block, "top", depths) == pytest.approx(np.array([[0.15, 0.5], [0.15, 0.48]]))
    beam = fem_chloride.load_case(ROOT / "examples" / "t-beam.toml")
    for face, edges in beam.geometry.mesh.faces.items():
        points = core_line(beam, face, depths)
        middles = beam.geometry.mesh.points[edges].mean(axis=1)
        nearest = np.linalg.norm(points[:, None] - middles, axis=2).min(axis=1)
        assert nearest == pytest.approx(depths)
        assert beam.geometry.holds(points).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": "0.1 %concrete"}, "table's unit"),
        ({"initial": "0.1 %"}, "ambiguous"),
        ({"skip": -1}, "skip"),
        ({"engine": "batch"}, "give --case"),
        ({"isotherm": "linear"}, "no meaning"),
        ({"residuals": "log"}, "residuals"),
        ({"case": case("marine")}, "concrete.binder: is needed"),
        ({"case": case(WALL), "face": "back"}, "meets no chloride"),
        ({"case": case(WALL, geometry__size="40 mm", steel__cover="20 mm")}, "outside the member"),
    ],
)
def test_bad_options_are_refused(fit, options, message):
    with pytest.raises(InputError, match=message):
        fit(rows("A", curve(DEPTHS)), **options)


@pytest.mark.slow
def test_the_command_writes_what_reliability_reads(table, tmp_path):
    groups = population(np.random.default_rng(7), [2, 10] * 2, exponent=0.4)[0]
    path = table(*groups, rows("flat", [1] * 10), unit="%")
    result = command_json("fit", path, "--unit", "%binder", "--out", tmp_path / "out")
    written = {each.name for each in (tmp_path / "out").iterdir()}
    assert {"fit-profiles.csv", "fit-profiles.png", "fit-ageing.png"} < written
    changed = fem_chloride.load_case(
        ROOT / "tests/cases/ageing.toml", using=[tmp_path / "out/fit.json"]
    )
    assert changed.chloride.diffusivity.mean == mean_of(result["findings"]["chloride.diffusivity"])
