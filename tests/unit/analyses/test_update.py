"""Gu and Meng's way to update from a survey: their case study, and a case with a closed form."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import fem_chloride
from fem_chloride import ComputationError, InputError
from fem_chloride.analyses.update.survey import Survey
from stochastic.inference.proportion import Share

from support import CASES, YEAR, case, command_json, random

# Only the threshold is random, so pf(t) is its distribution at the erfc content.
WALL = {
    "duration": "60 yr",
    "geometry": {"shape": "slab", "size": "1 m"},
    "chloride": {"transport": "apparent", "diffusivity": "1e-12 m2/s"},
    "exposure": {"front": {"chloride": "3 %binder"}},
    "steel": {"cover": "50 mm", "threshold": random("lognormal", mean="0.6 %binder", cov=0.3)},
    "output": {"times": ["20 yr", "30 yr"]},
}
LOG_STD = math.sqrt(math.log(1.09))
SURVEY = {"at": "20 yr", "inspected": 40, "corroded": 4, "samples": 4096, "method": "beta"}


def at_steel(years):
    return 3 * special.erfc(0.05 / np.sqrt(4e-12 * np.asarray(years) * YEAR))


def update(member=None, **options):
    return fem_chloride.update(member or case(WALL), **SURVEY | options)


@pytest.mark.parametrize(
    ("prior", "inspected", "corroded", "posterior", "variance"),
    [
        (0.0099, 48, 12, 0.2549, 0.0040),
        (0.0091, 48, 15, 0.3187, 0.0045),
        (0.3137, 30, 6, 0.1995, 0.0052),
        (0.5077, 30, 10, 0.3333, 0.0072),
        (0.8256, 30, 13, 0.4277, 0.0080),
        (0.9828, 30, 12, 0.3813, 0.0078),
    ],
)
def test_gu_table_3_follows_from_an_improper_prior(prior, inspected, corroded, posterior, variance):
    before = Share.spread(prior, 0.5)
    after = before.after(corroded, inspected)
    assert before.alpha < 0 and before.beta < 0
    assert after.mean == pytest.approx(posterior, abs=5e-5)
    assert after.std**2 == pytest.approx(variance, abs=5e-5)


@pytest.mark.parametrize(
    ("surface", "cover", "spread", "corroded", "prior", "posterior", "threshold"),
    [
        (0.0670, 41.1, 0.82, 12, 0.0101, 0.2549, 0.027),
        (0.0494, 39.75, 4.37, 15, 0.0085, 0.3187, 0.020),
    ],
    ids=["plate", "beam"],
)
@pytest.mark.slow
def test_gu_plate_and_beam(surface, cover, spread, corroded, prior, posterior, threshold):
    # The model error multiplies the surface content, as there is no initial content.
    member = case(
        WALL,
        duration="12 yr",
        output=None,
        chloride__diffusivity="1.4909e-8 cm2/s",
        exposure__front__chloride=random(
            "lognormal", mean=f"{1.3688 * surface} %concrete", cov=0.1648 / 1.3688
        ),
        steel__cover=random("normal", mean=f"{cover} mm", std=f"{spread} mm"),
        steel__threshold=random("normal", mean="0.158 %concrete", cov=0.375),
    )
    survey = {"at": "12 yr", "inspected": 48, "corroded": corroded, "samples": 2**16}
    result = update(member, **survey, prior_std=0.5, allow_improper=True)
    assert result.prior.mean == pytest.approx(prior, abs=1e-4)
    assert result.posterior.mean == pytest.approx(posterior, abs=5e-5)
    assert result.after.threshold == pytest.approx(threshold, abs=5e-4)
    assert "improper" in " ".join(result.warnings)
    with pytest.raises(InputError, match="no Beta distribution"):
        update(member, **survey | {"samples": 1024}, prior_std=0.5)


def test_the_update_matches_its_closed_form():
    result = update(prior_weight=10)
    prior = stats.lognorm(LOG_STD, scale=0.6 / math.sqrt(1.09)).cdf(at_steel(20))
    posterior = stats.beta(10 * prior + 4, 10 * (1 - prior) + 36)

    def threshold_for(share):
        return at_steel(20) * math.exp(-LOG_STD * special.ndtri(share)) * math.sqrt(1.09)

    def later(share, years):
        return special.ndtr(special.ndtri(share) + np.log(at_steel(years) / at_steel(20)) / LOG_STD)

    assert result.prior.mean == result.before.pf[0] == pytest.approx(prior, abs=1e-3)
    assert result.after.pf == pytest.approx(later(posterior.mean(), [20, 30]), abs=2e-3)
    assert result.after.threshold == pytest.approx(threshold_for(posterior.mean()), rel=2e-3)
    ends = posterior.interval(0.95)
    assert result.posterior.interval == pytest.approx(ends, abs=1e-3)
    wanted = [threshold_for(end) for end in reversed(ends)]
    assert result.after.threshold_interval == pytest.approx(wanted, rel=3e-3)
    assert result.after.pf_interval[1] == pytest.approx([later(end, 30) for end in ends], abs=4e-3)
    life = result.after.service_life_yr
    assert later(posterior.mean(), life) == pytest.approx(special.ndtr(-1.3), abs=2e-3)
    assert result.after.remaining_life_yr == pytest.approx(max(life - 20, 0))


def test_holding_the_standard_deviation():
    member = case(WALL, steel__threshold=random("normal", mean="0.6 %binder", std="0.1 %binder"))
    result = update(member, hold="std")
    wanted = at_steel(20) - 0.1 * special.ndtri(result.posterior.mean)
    assert result.after.threshold == pytest.approx(wanted, rel=2e-3)
    assert result.findings["steel.threshold"]["std"] == "0.1 %binder"


@pytest.mark.parametrize(
    "threshold",
    [
        "0.6 %binder",
        random("beta", mean="0.6 %binder", std="0.15 %binder", min="0.2 %binder", max="2 %binder"),
        random("normal", mean="0.6 %binder", cov=0.3, min="0.3 %binder"),
        random("uniform", min="0.3 %binder", max="0.9 %binder"),
        random("triangular", min="0.3 %binder", mode="0.3 %binder", max="1 %binder"),
        random("weibull", mean="2 kg/m3", cov=0.3),
    ],
)
@pytest.mark.slow
def test_reliability_gives_the_updated_curve_from_the_findings(threshold):
    pair = {"between": ["steel.threshold", "steel.cover"], "rank": 0.6}
    member = case(
        WALL,
        concrete__binder=random("normal", mean="350 kg/m3", cov=0.1),
        steel__cover=random("normal", mean="50 mm", cov=0.1),
        steel__threshold=threshold,
        correlations=[pair] if isinstance(threshold, dict) else None,
    )
    result = update(member, samples=1024)
    changed = member.changed(result.findings)
    again = fem_chloride.reliability(changed, method="sobol", samples=1024)
    assert changed.correlations == member.correlations
    assert again.pf[0] == pytest.approx(result.posterior.mean, abs=2 / 1024)
    assert again.pf == pytest.approx(result.after.pf, abs=2 / 1024)
    assert again.service_life_yr == pytest.approx(result.after.service_life_yr, rel=0.01)


@pytest.mark.parametrize("mean", [1e-6, 0.0099, 0.5, 0.8256, 0.9828])
def test_the_default_prior_is_proper_at_any_mean(mean):
    prior = Share.vague(mean)
    assert min(prior.alpha, prior.beta) == pytest.approx(0.5)
    assert stats.beta(prior.alpha, prior.beta).mean() == pytest.approx(mean)


def test_the_chance_of_a_count_is_the_binomial_averaged_over_the_prior():
    def density(share):
        return stats.binom.sf(8, 20, share) * stats.beta.pdf(share, 2, 8)

    assert Share.weighted(0.2, 10).chance_of(9, 20) == pytest.approx(
        integrate.quad(density, 0, 1)[0]
    )


@pytest.mark.parametrize("mean", [0.02, 0.3, 0.9])
def test_the_posterior_interval_covers_shares_drawn_from_the_prior(mean):
    rng, prior = np.random.default_rng(0), Share.vague(mean)
    shares = rng.beta(prior.alpha, prior.beta, 2000)
    surveys = [Survey(YEAR, 40, count, 0.5, None, False) for count in range(41)]
    ends = np.array([each.posterior(each.prior(mean)).interval() for each in surveys])
    low, high = ends[rng.binomial(40, shares)].T
    assert np.mean((low < shares) & (shares < high)) == pytest.approx(0.95, abs=0.02)


def test_a_case_that_the_survey_refutes_does_not_outvote_it():
    result = update(at="8 yr", corroded=10)
    assert result.prior.mean < 1e-3
    assert result.posterior.mean == pytest.approx(10 / 41, abs=1e-3)
    assert "contradicts" in result.warnings[0]


def test_finding_nothing_where_little_was_expected_changes_little():
    early, later = update(at="5 yr", corroded=0), update(at="15 yr", corroded=0, inspected=10)
    assert early.after.pf == early.before.pf
    assert "stays as it is" in early.warnings[0]
    prior = stats.lognorm(LOG_STD, scale=0.6 / math.sqrt(1.09)).cdf(at_steel(15))
    shift = special.ndtri(prior) - special.ndtri(0.5 / (0.5 / prior + 10))
    assert later.after.threshold == pytest.approx(0.6 * math.exp(LOG_STD * shift), rel=3e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"corroded": 41}, "more than the 40"),
        ({"inspected": 0}, "inspected"),
        ({"at": "70 yr"}, "raise its duration"),
        ({"at": 20}, "needs a unit"),
        ({"prior_cov": 0.5, "prior_weight": 2}, "only one of"),
        ({"prior_cov": 0.5, "at": "40 yr"}, "no Beta distribution.*keep it below"),
        ({"prior_std": 0.5, "allow_improper": True, "corroded": 0}, "improper posterior"),
        ({"prior_weight": math.nan}, "not finite"),
        ({"hold": "mean"}, "hold"),
    ],
)
def test_bad_surveys_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        update(**options)


def test_a_share_that_no_threshold_gives_is_an_error():
    with pytest.raises(ComputationError, match="far too little"):
        update(at="0.5 yr")
    with pytest.raises(ComputationError, match="far too little"):
        update(at="0.5 yr", method="bayes")
    wide = case(WALL, steel__threshold=random("normal", mean="0.6 %binder", cov=0.6))
    with pytest.raises(ComputationError, match="below zero"):
        update(wide, corroded=0, inspected=200)


def test_finite_elements_give_the_same_update():
    exact, meshed = (update(at="10 yr", engine=e, samples=1024) for e in ("erfc", "batch"))
    assert meshed.engine == "batch"
    assert meshed.after.threshold == pytest.approx(exact.after.threshold, rel=0.03)
    assert meshed.after.service_life_yr == pytest.approx(exact.after.service_life_yr, rel=0.01)


@pytest.mark.slow
def test_the_command_hands_on_the_findings_that_it_was_given(tmp_path):
    pair = {"between": ["chloride.diffusivity", "steel.cover"], "rank": 0.5}
    earlier = {"chloride.diffusivity": random("lognormal", mean="4e-12 m2/s", cov=0.3)}
    (tmp_path / "fit.json").write_text(json.dumps({"findings": earlier | {"correlations": [pair]}}))
    survey = ["--at", "30 yr", "--inspected", 40, "--corroded", 4, "--samples", 1024]
    member = CASES / "marine.toml"
    found = command_json(
        "update", member, *survey, "--using", tmp_path / "fit.json", "--out", tmp_path
    )
    assert {"update.csv", "update.png"} < {path.name for path in tmp_path.iterdir()}
    assert found["findings"]["correlations"] == [pair]
    changed = fem_chloride.load_case(member, using=[tmp_path / "update.json"])
    again = fem_chloride.reliability(changed, method="sobol", samples=1024)
    assert again.service_life_yr == pytest.approx(found["after"]["service_life_yr"], rel=0.01)


@pytest.mark.slow
def test_a_draw_that_is_not_physical_is_counted_once():
    wide = case(WALL, steel__cover=random("normal", mean="50 mm", std="25 mm"))
    result = fem_chloride.update(wide, at="20 yr", inspected=40, corroded=20)
    assert result.nonphysical_samples == pytest.approx(result.samples * special.ndtr(-2), abs=16)
