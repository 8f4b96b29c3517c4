"""Importance and subset sampling, and the two cheap estimators: their bias and their intervals."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import fem_chloride
from fem_chloride import InputError
from stochastic.inputs import Inputs
from stochastic.model import Model, Outcomes
from stochastic.reliability.importance import importance_sampling
from stochastic.reliability.multifidelity import corrected_sampling
from stochastic.reliability.subset import subset_simulation
from stochastic.reliability.surrogate import surrogate_sampling
from stochastic.variables import Variable

from support import ELEMENT_ENGINES, ROOT, case, lognormal, needs_dolfinx, random, tables

RARE_BETA = 4.3917  # of rare.toml, whose limit state is linear in the logarithms
DIRECTION = np.ones(3) / np.sqrt(3)


def _model(distortion=lambda points: 0):
    """ln(life) is normal with a standard deviation of 0.5, unless it is distorted."""

    def evaluate(points, times, _):
        life = np.exp(0.5 * points @ DIRECTION + distortion(points))
        demand = np.exp(1 - life / times[:, None])[:, None]
        return Outcomes(demand, np.ones(len(life)), np.where(life <= 3, life, np.inf))

    return Model(Inputs(dict.fromkeys("abc", Variable("normal", 0, 1))), evaluate, 3.0)


def _trials(estimate, truth, count):
    """By time: how often the interval covers, the mean estimate, and the mean half-width."""
    curves = [estimate(seed, np.exp(0.5 * ndtri(truth))) for seed in range(count)]
    estimates, lower, upper = np.array(
        [[c.probability, c.lower, c.upper] for c in curves]
    ).swapaxes(0, 1)
    return ((lower <= truth) & (truth <= upper)).mean(0), estimates, (upper - lower).mean(0) / 2


def _is_unbiased(estimates, truth):
    error = estimates.std(axis=0) / np.sqrt(len(estimates))
    return (np.abs(estimates.mean(axis=0) - truth) < 3.5 * error).all()


@pytest.mark.slow
def test_importance_intervals_cover_95_times_in_100():
    truth = np.array([1e-6, 1e-4, 0.1, 0.5, 0.95])
    centres = np.outer(ndtri(truth), DIRECTION)
    covered, estimates, _ = _trials(
        lambda seed, times: importance_sampling(_model(), centres[:1], centres, 2000, seed, times),
        truth,
        400,
    )
    assert covered == pytest.approx(0.95, abs=0.03) and _is_unbiased(estimates, truth)


def test_importance_sampling_owns_up_where_it_has_no_samples():
    times = np.exp(0.5 * ndtri([1e-12, 0.5]))
    curve = importance_sampling(_model(), [], [], 1000, 0, times)
    assert curve.probability[0] == curve.lower[0] == 0 and curve.upper[0] > 0.003


@pytest.mark.long
@pytest.mark.slow
def test_subset_intervals_cover_95_times_in_100():
    truth = np.array([2e-3, 0.02, 0.2, 0.5])
    covered, estimates, _ = _trials(
        lambda seed, times: subset_simulation(_model(), 10_000, seed, times, times[0], 1),
        truth,
        100,
    )
    assert covered.mean() == pytest.approx(0.95, abs=0.03) and covered.min() >= 0.89
    assert estimates.mean(axis=0) == pytest.approx(truth, rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    ("distortion", "gain"),
    [
        (lambda u: 0.3 + 0.1 * u[:, 0] + 0.02 * np.sin(9 * u[:, 1]), 10),
        (lambda u: np.sin(5 * u[:, 0]) - u[:, 1] * u[:, 2], 0.5),
    ],
    ids=["good", "useless"],
)
@pytest.mark.slow
def test_multifidelity_is_unbiased_whatever_the_cheap_model(distortion, gain):
    truth, cheap = np.array([0.1, 0.5]), _model(distortion)
    covered, estimates, half_width = _trials(
        lambda seed, times: corrected_sampling(_model(), cheap, 200, 10_000, seed, times).curve,
        truth,
        150,
    )
    assert (covered >= 0.93).all() and _is_unbiased(estimates, truth)
    assert (half_width < 1.96 * np.sqrt(truth * (1 - truth) / (200 * gain))).all()


def test_the_surrogates_interval_covers_and_its_error_is_that_of_fresh_samples():
    truth = np.array([1e-6, 0.01, 0.1, 0.5])
    covered, _, _ = _trials(
        lambda seed, times: surrogate_sampling(_model(), 100, 4000, seed, times).curve, truth, 30
    )
    assert (covered >= 0.93).all()
    # No polynomial of a low degree follows this, so its variance is left unexplained.
    noisy = _model(lambda u: 0.1 * np.sqrt(2) * np.sin(1000 * u[:, 0]))
    fit = surrogate_sampling(noisy, 400, 100, 0, np.ones(1))
    assert fit.error[0] == pytest.approx(0.1, rel=0.25)


@pytest.mark.parametrize("engine", ["erfc", "batch"])
@pytest.mark.parametrize(("method", "within"), [("importance", 0.03), ("subset", 0.15)])
@pytest.mark.slow
def test_a_small_probability(engine, method, within):
    result = fem_chloride.reliability(case("rare"), method=method, engine=engine, samples=5000)
    assert result.beta[0] == pytest.approx(RARE_BETA, abs=within)
    assert np.all(np.diff(result.curve.pf) >= 0) and result.curve.times_yr == tuple(range(51))


@pytest.mark.parametrize("method", ["importance", "subset"])
@pytest.mark.slow
def test_the_service_life_at_a_high_beta(method):
    longer = case("rare", duration="200 yr", output=None)
    result = fem_chloride.reliability(longer, method=method, target_beta=RARE_BETA)
    earliest, latest = result.service_life_interval_yr
    assert earliest < 50 < latest < 1.08 * earliest


@pytest.mark.slow
def test_subset_simulation_ends_where_nothing_can_fail():
    safe = case(
        "slab",
        duration="5 yr",
        output=None,
        steel__cover=random("uniform", min="50 mm", max="60 mm"),
    )
    result = fem_chloride.reliability(safe, method="subset", samples=5000)
    assert result.pf == (0,) and 0 < result.pf_interval[0][1] < 1e-6


def test_subset_simulation_with_samples_that_fail_at_once():
    wide = case(
        "rare", steel__threshold=random("normal", mean="1 kg/m3", cov=0.3), output__times=["1 yr"]
    )
    low, high = fem_chloride.reliability(wide, method="subset").pf_interval[0]
    assert low < ndtr(-1 / 0.3) < high < 3 * low


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("method", ["importance", "subset", "multifidelity", "surrogate"])
@pytest.mark.slow
def test_each_method_runs_on_the_finite_elements(engine, method):
    """With the steel alone random, one solve serves a whole batch, which keeps dolfinx quick."""
    steel = {"cover": lognormal("50 mm", 0.1), "threshold": lognormal("1 kg/m3", 0.2)}
    slab = case("slab", steel=steel, duration="10 yr", output=None, numerics__refinement=1)
    exact = fem_chloride.reliability(slab, method="sobol", samples=2**16).pf[0]
    options = {"samples": 5000, "target_beta": 0}
    result = fem_chloride.reliability(slab, method=method, engine=engine, **options)
    assert result.engine == engine and result.pf[0] == pytest.approx(exact, abs=0.02)


@pytest.mark.slow
def test_a_corner_is_corrected_from_a_slab():
    corner = case(
        "marine",
        geometry__shape="corner",
        exposure={"all": tables("marine")["exposure"]["front"]},
        output__times=["65 yr"],
    )
    exact = fem_chloride.reliability(corner, method="sobol", samples=2**16)
    result = fem_chloride.reliability(corner, method="multifidelity")
    low, high = result.pf_interval[0]
    assert low < exact.pf[0] < high and result.multifidelity.equivalent_samples[0] > 2000
    earliest, latest = result.service_life_interval_yr
    assert earliest < exact.service_life_yr < latest and result.evaluations == 200


@pytest.mark.long
@needs_dolfinx
@pytest.mark.slow
def test_a_meshed_section_is_corrected_from_slabs():
    beam = fem_chloride.load_case(ROOT / "examples" / "t-beam.toml").changed(
        {
            "steel.threshold": lognormal("0.05 %concrete", 0.3),
            "steel.bars.corner.position[2]": random("normal", mean="60 mm", std="6 mm"),
            "steel.bars.haunch.position[2]": random("normal", mean="390 mm", std="5 mm"),
            "duration": "15 yr",
            "output": None,
            "exposure.all.chloride": "0.12 %concrete",
            "numerics.refinement": 1,
        }
    )
    plain = fem_chloride.reliability(beam, samples=640, seed=1)
    result = fem_chloride.reliability(beam, method="multifidelity")
    (low, high), (plain_low, plain_high) = result.pf_interval[0], plain.pf_interval[0]
    assert 0.02 < plain.pf[0] < 0.98 and low < plain_high and plain_low < high
    assert (
        high - low < (plain_high - plain_low) / 2 and result.multifidelity.cheap_engine == "batch"
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "subset", "samples": 100}, "samples: 100 .* 5000 or more"),
        ({"method": "multifidelity", "solves": 5}, "solves: 5"),
        ({"method": "surrogate", "solves": 32}, "solves: a surrogate in .* needs"),
        ({"method": "sorm"}, "sorm takes at most 100"),
    ],
)
def test_a_method_that_cannot_serve_says_so(options, words):
    unsteady = {"chloride": {"cov": 0.3, "correlation_time": "1 yr"}}
    with pytest.raises(InputError, match=words):
        fem_chloride.reliability(case("marine", exposure__front__fluctuation=unsteady), **options)
