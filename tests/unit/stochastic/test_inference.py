"""The numerics under the hierarchical method, against closed forms and brute force."""

import numpy as np
import pytest
from scipy import special, stats

from stochastic.inference import importance
from stochastic.inference.chebyshev import interpolate, nodes
from stochastic.inference.hierarchical import Hierarchy
from stochastic.inference.members import Readings, inverted
from stochastic.inference.population import Prior

ENDS = [0.05, 0.5, 0.95]


def posterior(curves, readings, prior):
    start = np.zeros((1, len(readings.values), len(prior.mean)))
    return Hierarchy.fitted(curves, readings, prior, start).posterior(
        4000, np.random.default_rng(0)
    )


def assert_same_quantiles(found, values, exact, weights):
    """To 3 % of the interval's width, which is three sampling errors of its ends."""
    expected = np.quantile(exact, ENDS, weights=weights, method="inverted_cdf")
    assert found.draws.quantiles(values, ENDS) == pytest.approx(
        expected, abs=0.03 * np.ptp(expected)
    )


def test_a_series_meets_its_tolerance_and_says_when_it_cannot():
    def smooth(points):
        x, y = points.T
        return np.column_stack([x**2 * np.exp(y), np.sin(5 * y) + 0 * x])

    low, high = np.array([0.0, -1]), np.array([2.0, 2])
    series, error = interpolate(smooth, low, high, 1e-8, 16)
    points = np.random.default_rng(0).uniform(low, high, (500, 2))
    assert series(points) == pytest.approx(smooth(points), abs=1e-7)
    assert error < 1e-8
    grid = np.stack(np.meshgrid(points[:3, 0], points[:4, 1], indexing="ij"), -1).reshape(-1, 2)
    found = series.on_grids([points[None, :3, 0], points[None, :4, 1]], 0)[0]
    assert found == pytest.approx(smooth(grid)[:, 0], abs=1e-7)
    assert interpolate(lambda p: np.sign(p[:, 1:] - 0.3), low, high, 1e-8, 16)[1] > 0.01


def test_outputs_at_nodes_become_one_more_variable():
    times = nodes(17, 0, 2)
    series, _ = interpolate(lambda p: np.exp(-p * times), np.zeros(1), np.ones(1), 1e-9, 4)
    assert series.with_axis(17, 0, 2)(np.array([0.3, 1.234])) == pytest.approx(np.exp(-0.3 * 1.234))


def test_small_matrices_are_inverted():
    roots = np.random.default_rng(0).normal(size=(5, 7, 4, 6))
    matrices = roots @ roots.swapaxes(-1, -2)
    inverse, logarithm = inverted(matrices)
    assert inverse == pytest.approx(np.linalg.inv(matrices))
    assert logarithm == pytest.approx(np.linalg.slogdet(matrices)[1])


def test_importance_sampling_finds_a_skewed_density_from_a_poor_start():
    law = stats.loggamma(2, loc=6)
    draws = importance.sample(
        lambda points: (law.logpdf(points).sum(1), points),
        np.zeros(3),
        np.eye(3),
        4000,
        np.random.default_rng(0),
    )
    assert draws.effective >= 4000
    assert draws.quantiles(draws.kept[:, 1], ENDS) == pytest.approx(law.ppf(ENDS), abs=0.08)


@pytest.mark.parametrize("shape", [0.1, 1.0])
def test_the_tail_of_the_weights_is_measured(shape):
    weights = stats.genpareto(shape).ppf((np.arange(4000) + 0.5) / 4000)
    found = importance.Weighted(weights, weights / weights.sum()).pareto_shape()
    assert found == pytest.approx(shape, abs=0.05)


def test_straight_lines_give_the_posterior_of_the_linear_mixed_model():
    rng, design = np.random.default_rng(2), np.array([[1.0, 1, 1], [-1, 0.5, 2]])
    values = rng.normal([0.3, -0.2], [0.4, 0.2], (6, 2)) @ design + rng.normal(0, 0.2, (6, 3))
    everything = np.ones(values.shape, bool)
    prior = Prior(np.ones(2), np.full(2, 0.5), np.array([0, 0.2]), (True, False), np.zeros(2))
    found = posterior(lambda own: own @ design, Readings(values, everything, ~everything), prior)
    # Draws from the prior, weighed by the normal density of all the readings at once.
    cube = stats.qmc.Sobol(4, rng=1).random(2**15)
    deviations, normal = stats.halfnorm(scale=0.5).ppf(cube[:, :2]), special.ndtri(cube[:, 2:])
    correlation, error = np.tanh(0.7 * normal[:, 0]), 0.2 * np.exp(1.5 * normal[:, 1])
    population = deviations[:, :, None] * deviations[:, None]
    population[:, [0, 1], [1, 0]] *= correlation[:, None]
    within = design.T @ population @ design + error[:, None, None] ** 2 * np.eye(3)
    whole = np.kron(np.eye(6), within) + np.kron(np.ones((6, 6)), design.T @ design)
    solved = np.linalg.solve(whole, values.ravel())
    weights = special.softmax(-0.5 * (solved @ values.ravel() + np.linalg.slogdet(whole)[1]))
    for k in range(2):
        assert_same_quantiles(found, np.sqrt(found.covariance[:, k, k]), deviations[:, k], weights)
    assert_same_quantiles(found, found.errors[:, 1], error, weights)
    assert found.predictive.moments()[0] == pytest.approx(
        weights @ solved @ np.tile(design, 6).T, abs=0.01
    )


def test_curved_censored_and_ragged_readings_give_the_posterior_by_quadrature():
    rng, depths, limit = np.random.default_rng(3), np.array([0.4, 1.0, 1.6]), 0.05

    def curves(own):
        return special.erfc(depths * np.exp(-own / 2))

    def deviation(true):
        return np.hypot(0.1 * true, 0.01)

    true = curves(rng.normal(0.2, 0.35, (8, 1)))
    values, present = rng.normal(true, deviation(true)), rng.random(true.shape) > 0.15
    readings = Readings(np.maximum(values, limit), present, present & (values < limit))
    assert readings.censored.any() and not present.all()
    prior = Prior(np.ones(1), np.full(1, 0.5), np.array([0.1, 0.01]), (True, True), np.zeros(2))
    found = posterior(curves, readings, prior)
    own = np.linspace(-3, 3, 601)
    reading = stats.norm(curves(own[:, None, None]), deviation(curves(own[:, None, None])))
    each = np.where(readings.censored, reading.cdf(limit), reading.pdf(values))
    likelihood = np.where(present, each, 1).prod(axis=-1)
    mean, spread = (
        g.ravel() for g in np.meshgrid(np.arange(-0.8, 1.2, 0.01), np.arange(0.02, 1.3, 0.01))
    )
    kernel = np.exp(-0.5 * ((own - mean[:, None]) / spread[:, None]) ** 2) / spread[:, None]
    weights = (kernel @ likelihood).prod(axis=1) * np.exp(-0.5 * (mean**2 + (spread / 0.5) ** 2))
    assert_same_quantiles(found, found.mean[:, 0], mean, weights)
    assert_same_quantiles(found, np.sqrt(found.covariance[:, 0, 0]), spread, weights)
