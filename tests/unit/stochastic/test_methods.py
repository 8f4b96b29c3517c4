"""The public face of `stochastic`, against closed forms."""

import math

import numpy as np
import pytest
from scipy import special, stats

import stochastic
from stochastic import Lognormal, Normal, Uniform

LOADS = {"R": Lognormal(200, 20), "S": Lognormal(100, 20)}
SIGMAS = np.sqrt(np.log1p([0.01, 0.04]))


def margin(R, S):
    return R - S


def _beta(correlation=0.0):
    """R < S where ln R − ln S, which is normal, is below zero."""
    covariance = np.log1p(correlation * 0.1 * 0.2)
    mean = math.log(2) - (SIGMAS[0] ** 2 - SIGMAS[1] ** 2) / 2
    return mean / math.sqrt(SIGMAS @ SIGMAS - 2 * covariance)


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("correlation", [0.0, 0.5])
@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e9])
def test_the_design_point_in_any_unit(method, correlation, unit):
    result = stochastic.failure_probability(
        lambda R, S: unit * (R - S), LOADS, method=method, correlations={("R", "S"): correlation}
    )
    assert result.beta == pytest.approx(_beta(correlation), abs=2e-3)
    assert result.design_point["R"] == pytest.approx(result.design_point["S"], rel=1e-4)
    assert result.interval is None and sum(result.importance.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("mc", {"samples": 400_000}),
        ("lhs", {"samples": 400_000}),
        ("sobol", {"samples": 2**18}),
        ("importance", {"samples": 2000}),
        ("subset", {}),
        ("surrogate", {"samples": 400_000}),
    ],
)
def test_the_interval_holds_the_exact_probability(method, options):
    result = stochastic.failure_probability(margin, LOADS, method=method, **options)
    low, high = result.interval
    assert low < special.ndtr(-_beta()) < high < 1.8 * low


def test_a_biased_cheap_function_is_corrected():
    result = stochastic.failure_probability(
        lambda x, y: 1 - x - y,
        {"x": Normal(0, 0.6), "y": Normal(0, 0.8)},
        method="multifidelity",
        cheap=lambda x, y: 1.4 - x - 0.9 * y,
    )
    assert result.interval[0] < special.ndtr(-1) < result.interval[1] < 0.19
    assert result.evaluations < 250


def test_a_function_that_has_mostly_failed():
    for method in ("form", "sobol", "subset"):
        found = stochastic.failure_probability(lambda x: x - 1, {"x": Normal(0, 1)}, method=method)
        assert found.pf == pytest.approx(special.ndtr(1), abs=0.015)


def test_ishigami():
    """Its partial variances are in closed form."""
    a, b, pi = 7, 0.1, math.pi
    of_x, of_y, of_xz = (1 + b * pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * pi**8 / 225
    found = stochastic.sobol_indices(
        lambda x, y, z: np.sin(x) + a * np.sin(y) ** 2 + b * z**4 * np.sin(x),
        {name: Uniform(-pi, pi) for name in "xyz"},
        samples=2**14,
    )
    whole = of_x + of_y + of_xz
    assert [*found.first.values()] == pytest.approx(np.array([of_x, of_y, 0]) / whole, abs=0.01)
    total = np.array([of_x + of_xz, of_y, of_xz]) / whole
    assert [*found.total.values()] == pytest.approx(total, abs=0.01)


@pytest.mark.parametrize(
    ("variable", "law"),
    [
        (Normal(3, 2, low=0), stats.truncnorm(-1.5, np.inf, 3, 2)),
        (stochastic.Gumbel(np.euler_gamma, math.pi / 6**0.5), stats.gumbel_r()),
        (
            stochastic.Weibull(*np.array(stats.weibull_min(2).stats()) ** [1, 0.5]),
            stats.weibull_min(2),
        ),
        (stochastic.Beta(1.4, 0.2, low=1, high=2), stats.beta(2, 3, 1, 1)),
        (stochastic.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
        (Uniform(2, 5), stats.uniform(2, 3)),
    ],
)
def test_each_distribution_is_scipys(variable, law):
    drawn = stochastic.sample(lambda x: 2 * x, {"x": variable}, method="sobol", samples=4096)
    assert stats.kstest(drawn.inputs["x"], law.cdf).statistic < 0.005
    assert (drawn.values == 2 * drawn.inputs["x"]).all()
    assert (variable.mean, variable.std) == pytest.approx((law.mean(), law.std()), rel=1e-4)


def test_a_function_of_one_sample():
    def one(x):
        return math.exp(x) if x > 0 else -1.0

    variables = {"x": Normal(1, 1)}
    with pytest.raises(ValueError, match="vectorised=False"):
        stochastic.failure_probability(one, variables)
    found = stochastic.failure_probability(one, variables, method="lhs", vectorised=False)
    assert found.pf == pytest.approx(special.ndtr(-1), abs=0.002)


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        (lambda R, S: np.where(R > 230, np.nan, R), {}, "returned nan at R = 2"),
        (lambda R, S: 1.0, {}, "one number for each sample"),
        (margin, {"method": "FORM"}, "not one of mc"),
        (margin, {"method": "subset", "samples": 100}, "samples: .* 5000 or more"),
        (margin, {"method": "multifidelity"}, "cheap"),
        (margin, {"correlations": {("R", "T"): 0.5}}, "pair of the variables"),
        (margin, {"correlations": {("R", "S"): 1.0}}, "only from"),
    ],
)
def test_bad_input_is_named(function, options, words):
    with pytest.raises(ValueError, match=words):
        stochastic.failure_probability(function, LOADS, **options)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Normal(1, 0),
        lambda: Lognormal(-1, 1),
        lambda: stochastic.Beta(0.5, 0.6),
        lambda: Uniform(2, 1),
    ],
)
def test_an_impossible_distribution_is_refused(make):
    with pytest.raises(ValueError, match=r"^[A-Z]\w+: "):
        make()
