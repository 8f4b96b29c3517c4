"""A posterior carried in a case: against SciPy's distributions, quadrature and simulated cores."""

import json
import tomllib

import numpy as np
import pytest
from scipy import optimize, special, stats

import fem_chloride
from fem_chloride import Case, InputError
from fem_chloride.ensemble.inputs import inputs_of
from fem_chloride.io.toml import as_toml
from fem_chloride.report.text import summary
from stochastic.inference.mixture import Mixture

from support import CASES, YEAR, case, command_json, lognormal, tables

FAULTS = CASES / "faults"
SURFACE, DIFFUSIVITY = "exposure.front.chloride", "chloride.diffusivity"
EXPONENT = "chloride.ageing.exponent"


def _mixture(count):
    rng = np.random.default_rng(0)
    factor = np.tril(rng.normal(size=(count, 2, 2))) * 0.4 + np.eye(2)
    weights = rng.dirichlet(np.full(count, 5))
    return Mixture(weights, rng.normal(size=(count, 2)), factor @ factor.swapaxes(1, 2))


def test_rosenblatts_transform_inverts_each_conditional_distribution():
    own, scores = _mixture(5), np.array([[-6.0, -1, 0.3, 7], [5.0, -7, 0, 2]])
    first, second = own.at_normal(scores)[..., None]
    (a, b), (_, c) = own.covariance.transpose(1, 2, 0)
    marginal = stats.norm(own.mean[:, 0], np.sqrt(a))
    given = stats.norm(own.mean[:, 1] + b / a * (first - own.mean[:, 0]), np.sqrt(c - b**2 / a))
    weights = own.weights * marginal.pdf(first)
    pairs = (marginal, first, own.weights[None]), (given, second, weights)
    for score, (law, value, w) in zip(scores, pairs, strict=True):
        tail = np.where(score[:, None] < 0, law.cdf(value), law.sf(value))
        assert special.ndtri((w * tail).sum(1) / w.sum(1)) == pytest.approx(-abs(score), abs=1e-5)


def test_thinning_and_smoothing_keep_the_moments():
    own = _mixture(5000)
    for other in (own.thinned(400), own.smoothed(0.1)):
        assert other.moments()[0] == pytest.approx(own.moments()[0])
        assert other.moments()[1] == pytest.approx(own.moments()[1], abs=0.1)


@pytest.fixture(scope="module")
def three_cores():
    own = fem_chloride.load_case(FAULTS / "infer-few-cores.toml")
    errors = {"relative_error": "5 %", "absolute_error": "0.01 %binder"}
    return own.changed(fem_chloride.identify(own, FAULTS / "few-cores.csv", **errors).findings)


def test_three_cores_leave_a_wide_credible_interval_and_a_heavy_tail(three_cores, tmp_path):
    # The references are from the exact posterior, under the manual's prior.
    result = fem_chloride.reliability(three_cores, method="sobol", samples=2**15)
    assert result.service_life_credible_yr == pytest.approx((29.0, 74.5), rel=0.08)
    assert result.pf[0] == pytest.approx(1.75e-3, rel=0.4)
    assert result.pf[3] == pytest.approx(0.0802, rel=0.1)
    assert result.pf_credible[3][0] < 0.01 and result.pf_credible[3][1] > 0.3
    assert len(result.curve.pf_credible) == len(result.curve.pf)
    assert "years (95% credible interval" in summary(result)


@pytest.mark.long
def test_form_gives_the_credible_interval_and_says_where_it_is_off(three_cores):
    short = three_cores.changed({"output.times": ["50 yr"]})
    result = fem_chloride.reliability(short, method="form")
    assert result.service_life_credible_yr == pytest.approx((29.0, 74.5), rel=0.08)
    assert "Use importance or sobol" in result.warnings[-1]


def test_a_value_that_is_replaced_leaves_the_posterior(three_cores):
    assert three_cores.posterior.keys == (SURFACE, DIFFUSIVITY)
    assert inputs_of(three_cores).groups[0] == (DIFFUSIVITY, SURFACE)
    less = three_cores.changed({DIFFUSIVITY: "1e-12 m2/s"})
    assert less.posterior.keys == (SURFACE,) and less._digest != three_cores._digest
    assert less.changed({"exposure.front": {"chloride": "3 %binder"}}).posterior is None


def test_a_posterior_can_be_written_as_a_case_file_and_read_again(three_cores):
    text = as_toml(three_cores._written)
    assert Case.from_dict(tomllib.loads(text))._digest == three_cores._digest
    assert max(map(len, text.splitlines())) <= 100


@pytest.mark.parametrize(
    ("posterior", "message"),
    [
        ([], "must be a table"),
        ({"weights": [1, 1]}, "needs several draws"),
        ({"weights": [1, -1], "threshold_scale": [1, 1]}, "weights: has a number that is out"),
        ({"weights": [1, 1], "threshold_scale": [1]}, "one number for each draw"),
        ({"weights": [1, 1], "threshold_scale": [1, "2"]}, "list of numbers"),
        ({"weights": [1, 1], "inputs": {"x": {"mean": [0, 0], "factor": [[1, 1]]}}}, "not a rand"),
        ({"weights": [1, 1], "inputs": {"x": {"mean": [0, 0], "factor": []}}}, "no scatter"),
    ],
)
def test_a_damaged_posterior_is_refused(posterior, message):
    with pytest.raises(InputError, match=f"posterior.*{message}"):
        case("slab", posterior=posterior)


def _life(own):
    return fem_chloride.reliability(own, method="sobol", samples=4096).service_life_yr


def _rank(findings, *keys):
    return next(c["rank"] for c in findings["correlations"] if set(c["between"]) == set(keys))


def _cores_of_the_case(path, ages):
    """Simulated from a Sobol sample of infer-ageing.toml, so that they agree with it closely."""
    share = stats.qmc.Sobol(3, rng=0).random(64)
    diffusivity, surface = (
        stats.lognorm(s := np.sqrt(np.log1p(cov**2)), scale=mean * np.exp(-(s**2) / 2)).ppf(own)
        for mean, cov, own in ((8e-12, 0.2, share[:, 0]), (3, 0.3, share[:, 1]))
    )
    weight, years = 0.6 * 0.4 / 0.15**2 - 1, np.repeat(ages, 64 // len(ages))
    exponent = stats.beta(0.6 * weight, 0.4 * weight).ppf(share[:, 2])
    spread = 2000 * np.sqrt(diffusivity * (28 / 365 / years) ** exponent * years * YEAR)
    rows = [
        f"{k},{years[k]},{depth},{surface[k] * special.erfc(depth / spread[k]):.3f}"
        for k in range(64)
        for depth in (2, 5, 8, 12, 16, 22)
    ]
    path.write_text("\n".join(["core,exposure (yr),depth (mm),chloride (%binder)", *rows]))
    return path


@pytest.mark.long
@pytest.mark.parametrize("ages", [(5,), (3, 8)])
@pytest.mark.parametrize("command", ["identify", "fit"])
def test_cores_that_agree_with_a_case_leave_its_life_alone(tmp_path, command, ages):
    own = fem_chloride.load_case(FAULTS / "infer-ageing.toml")
    cores = _cores_of_the_case(tmp_path / "cores.csv", ages)
    errors = {"relative_error": 0.02, "absolute_error": "0.005 %binder", "samples": 200}
    if command == "fit":
        findings = fem_chloride.fit(cores, case=own).findings
    else:
        findings = fem_chloride.identify(own, cores, **errors).findings
    assert _life(own.changed(findings)) == pytest.approx(71, rel=0.15 if len(ages) == 1 else 0.3)
    assert _rank(findings, DIFFUSIVITY, EXPONENT) < (-0.93 if len(ages) == 1 else -0.6)


def test_plain_fit_says_that_it_removes_ageing_and_what_to_do():
    warnings = " ".join(fem_chloride.fit(FAULTS / "few-cores.csv").warnings)
    assert "remove any ageing" in warnings and "identify CASE TABLE" in warnings


# Only the threshold is random, so Bayes's rule is an integral over the factor alone.
WALL = tables(
    "slab",
    duration="60 yr",
    geometry__size="1 m",
    chloride={"transport": "apparent", "diffusivity": "1e-12 m2/s"},
    exposure={"front": {"chloride": "3 %binder"}},
    steel={"cover": "50 mm", "threshold": lognormal("0.6 %binder", 0.3)},
    output={"times": ["20 yr", "30 yr"]},
    probes=None,
)


def _by_quadrature(sigma, *surveys):
    """pf at the output times, and the ends of the life's credible interval."""
    logs = np.linspace(-6, 6, 24001) * sigma
    threshold = stats.lognorm(np.sqrt(np.log(1.09)), scale=0.6 / np.sqrt(1.09))

    def share(years, log):
        return threshold.cdf(3 * special.erfc(0.05 / np.sqrt(4e-12 * years * YEAR)) / np.exp(log))

    weights = stats.norm.pdf(logs, 0, sigma)
    for years, inspected, corroded in surveys:
        weights *= stats.binom.pmf(corroded, inspected, share(years, logs))
    weights /= weights.sum()
    ends = np.interp([0.025, 0.975], np.cumsum(weights), logs)
    lives = [optimize.brentq(lambda t, e=e: share(t, e) - special.ndtr(-1.3), 1, 900) for e in ends]
    return [weights @ share(years, logs) for years in (20, 30)], lives


@pytest.mark.parametrize(("sigma", "corroded"), [(None, 2), (None, 3), (0.2, 37), (1.0, 12)])
def test_a_survey_updates_by_bayes_rule(sigma, corroded):
    survey = {"at": "20 yr", "inspected": 40, "corroded": corroded, "prior_sigma": sigma}
    result = fem_chloride.update(case(WALL), **survey)
    pf, lives = _by_quadrature(sigma or 0.5, (20, 40, corroded))
    assert result.method == "bayes" and result.after.pf == pytest.approx(pf, rel=0.01)
    assert result.after.service_life_credible_yr == pytest.approx(lives, rel=0.01)
    again = fem_chloride.reliability(case(WALL).changed(result.findings), method="sobol")
    assert again.pf == pytest.approx(pf, rel=0.03)
    assert again.service_life_credible_yr == pytest.approx(lives, rel=0.01)
    assert any("contradicts" in each for each in result.warnings) == (corroded == 37)


@pytest.mark.long
def test_a_second_survey_starts_from_the_first(tmp_path):
    (file := tmp_path / "wall.toml").write_text(as_toml(WALL | {"format": 1}))
    first = command_json("update", file, "--at", "20 yr", "--inspected", 40, "--corroded", 4)
    (stored := tmp_path / "first.json").write_text(json.dumps(first))
    later = ["--at", "25 yr", "--inspected", 30, "--corroded", 15]
    second = command_json("update", file, *later, "--using", stored)
    pf, lives = _by_quadrature(0.5, (20, 40, 4), (25, 30, 15))
    assert second["after"]["pf"] == pytest.approx(pf, rel=0.02)
    assert second["after"]["service_life_credible_yr"] == pytest.approx(lives, rel=0.01)
    both = fem_chloride.reliability(case(WALL).changed(second["findings"]), method="sobol")
    assert both.pf == pytest.approx(pf, rel=0.03)


def test_a_survey_narrows_what_the_cores_left_open(three_cores):
    result = fem_chloride.update(three_cores, at="40 yr", inspected=40, corroded=4, samples=4096)
    low, high = result.after.service_life_credible_yr
    assert 30 < low < 40 < high < 55  # a tenth corroded is the end of the life
    assert three_cores.changed(result.findings).posterior.keys == (SURFACE, DIFFUSIVITY)


def test_a_fixed_threshold_takes_a_posterior_too():
    own = case(WALL, steel={"cover": lognormal("50 mm", 0.1), "threshold": "0.6 %binder"})
    result = fem_chloride.update(own, at="20 yr", inspected=40, corroded=6)
    again = fem_chloride.reliability(own.changed(result.findings), method="sobol")
    assert again.pf == pytest.approx(result.after.pf, rel=0.03)


def test_options_of_the_two_methods_do_not_mix():
    survey = {"at": "20 yr", "inspected": 40, "corroded": 4, "samples": 256}
    assert fem_chloride.update(case(WALL), prior_weight=2, **survey).method == "beta"
    for options in ({"method": "bayes", "hold": "std"}, {"prior_sigma": 1, "prior_cov": 0.5}):
        with pytest.raises(InputError, match="bayes"):
            fem_chloride.update(case(WALL), **survey, **options)
