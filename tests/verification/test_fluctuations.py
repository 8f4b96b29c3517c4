"""Random processes in time and random fields in space."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.special import erfc, erfcinv

import fem_chloride
from fem_chloride import InputError
from fem_chloride.ensemble.model import Ensemble
from stochastic.random_fields import Process
from stochastic.workers import Workers

from support import ELEMENT_ENGINES, YEAR, case, lognormal, needs_dolfinx, random, solve, tables

KERNELS = {
    "squared-exponential": lambda lag: np.exp(-(lag**2)),
    "exponential": lambda lag: np.exp(-lag),
}
SLAB = tables("slab", output__times=["50 yr"], probes=None)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("scale", "extents"), [(0.1, [3]), (500, [3]), (1, [2, 0.7]), (30, [1, 2])]
)
def test_a_process_has_its_covariance_less_what_is_reported_lost(kernel, scale, extents):
    process = Process(kernel, scale, extents, 0.95)
    points = np.random.default_rng(0).random((40, len(extents))) * extents
    modes = process.at(np.eye(process.modes), points)
    lags = np.linalg.norm(points[:, None] - points, axis=-1)
    assert 0.95 <= process.variance_kept <= 1
    assert (modes**2).sum(axis=0) == pytest.approx(process.variance_kept, abs=0.002)
    lost = 1 - process.variance_kept
    assert modes.T @ modes == pytest.approx(KERNELS[kernel](lags / scale), abs=lost + 0.003)


@pytest.mark.parametrize("scale", [0.02, 3, 1e4])
def test_levels_are_the_process_at_their_middles(scale):
    process = Process("exponential", scale, [2.0], 0.9)
    coefficients = np.random.default_rng(0).standard_normal((3, process.modes))
    levels = process.levels(coefficients)
    middles = 2 * (np.arange(levels.shape[1]) + 0.5) / levels.shape[1]
    assert levels == pytest.approx(process.at(coefficients, middles[:, None]), abs=1e-9)


def _drawn(fluctuating, engine, points, samples=1):
    points = np.array(points)
    ensemble = Ensemble.of(fluctuating, engine, Workers(), points=points)
    normal = np.random.default_rng(1).standard_normal((samples, ensemble.inputs.dimension))
    draws = ensemble.draws(normal)
    return ensemble, *draws.values(), ensemble.contents(draws, points)[-1]


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_surface_content_that_wanders_follows_duhamels_integral(engine):
    unsteady = {"chloride": {"cov": 0.5, "correlation_time": "3 yr"}}
    _, (factor,), found = _drawn(
        case(SLAB, exposure__front__fluctuation=unsteady), engine, [[0.03]]
    )
    since = 50 * YEAR * (1 - np.arange(len(factor)) / len(factor))
    exact = 5 * np.diff(factor, prepend=0) @ erfc(0.03 / np.sqrt(8e-12 * since))
    assert np.ptp(factor) > 1 and found[0, 0] == pytest.approx(exact, rel=0.01)


def test_the_factor_has_the_mean_and_spread_that_were_written():
    unsteady = {"chloride": {"cov": 0.5, "correlation_time": "1 yr"}}
    _, factors, _ = _drawn(
        case(SLAB, exposure__front__fluctuation=unsteady), "batch", [[0.05]], 1000
    )
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.5), abs=0.012)


def test_warm_and_cold_years_change_the_pace():
    climate = {
        "chloride__arrhenius": {"activation_energy": "50 kJ/mol", "reference": "20 degC"},
        "exposure__front__temperature": "20 degC",
        "exposure__front__fluctuation": {
            "temperature": {"std": "6 K", "correlation_time": "12 yr"}
        },
    }
    _, anomaly, found = _drawn(case(SLAB, **climate), "batch", [[0.08]], 5)
    time_factor = np.exp(5e4 / 8.314 * (1 / 293.15 - 1 / (293.15 + anomaly))).mean(axis=1)
    assert np.ptp(time_factor) > 0.1
    assert found[0] == pytest.approx(
        5 * erfc(0.08 / np.sqrt(8e-12 * 50 * YEAR * time_factor)), rel=0.01
    )


@pytest.mark.parametrize("transfer", [None, "5e-8 s/m"])
def test_a_very_slow_change_of_humidity_is_a_shift_of_its_mean(transfer):
    base = tables("coupled-slab", duration="3 yr", output=None, probes={"at": ["10 mm"]})
    base = tables(base, exposure__front__vapour_transfer=transfer)
    slow = {"humidity": {"std": 0.1, "correlation_time": "1e5 yr"}}
    _, (anomaly,), found = _drawn(case(base, exposure__front__fluctuation=slow), "batch", [[0.01]])
    mean = base["exposure"]["front"]["humidity"]["mean"]
    shifted, plain = (
        solve(base, exposure__front__humidity__mean=mean + k * anomaly.mean())
        .probes["at"]
        .chloride[0]
        for k in (1, 0)
    )
    assert found[0, 0] == pytest.approx(shifted, rel=0.015) and abs(plain / shifted - 1) > 0.04


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_steady_flow_through_a_random_field(engine):
    """The content falls in proportion to the resistance ∫dx/D."""
    thin = {
        "geometry__size": "60 mm",
        "steel__cover": "30 mm",
        "chloride__diffusivity": "2e-11 m2/s",
        "chloride__field": {"cov": 0.8, "correlation_length": "15 mm"},
        "exposure__back": {"chloride": "0 kg/m3"},
    }
    ensemble, (factor,), found = _drawn(case(SLAB, **thin), engine, [[0.02], [0.04]])
    nodes = ensemble.engine.section.points[:, 0]
    resistance = cumulative_trapezoid(1 / factor, nodes, initial=0)
    exact = 5 * (1 - np.interp([0.02, 0.04], nodes, resistance) / resistance[-1])
    assert found[:, 0] == pytest.approx(exact, rel=0.015)
    assert np.abs(exact - [10 / 3, 5 / 3]).max() > 0.2


@needs_dolfinx
def test_a_field_breaks_the_symmetry_of_a_corner_alike_on_both_engines():
    patchy = {"cov": 0.6, "correlation_length": "60 mm"}
    corner = case(
        "corner", chloride__field=patchy, numerics__refinement=0.7, output__times=["20 yr"]
    )
    mirrored = [[0.04, 0.15], [0.15, 0.04]]
    batch, dolfinx = (_drawn(corner, engine, mirrored)[2][:, 0] for engine in ("batch", "dolfinx"))
    assert batch == pytest.approx(dolfinx, rel=0.005) and abs(batch[0] / batch[1] - 1) > 0.03


def test_a_field_with_a_long_reach_is_a_random_variable():
    even = {"cov": 0.3, "correlation_length": "1000 m", "variance_kept": 0.999}
    field = case(SLAB, chloride__field=even, output__times=["6 yr"])
    result = fem_chloride.reliability(field, method="form")
    median = (0.05 / (2 * erfcinv(0.2))) ** 2 / (2e-12 / np.sqrt(1.09)) / YEAR
    assert result.beta[0] == pytest.approx(np.log(median / 6) / np.sqrt(np.log(1.09)), abs=0.012)
    assert 0.999 <= result.variance_kept["chloride.field"] <= 1 and result.engine == "batch"


def test_variance_that_cannot_be_kept_is_reported():
    rough = {"cov": 0.3, "correlation_length": "0.05 mm", "kernel": "exponential"}
    result = fem_chloride.reliability(
        case(SLAB, chloride__field=rough, numerics__refinement=1), samples=8
    )
    # The share of a Cauchy spectrum below the highest of 2,048 waves in 425 mm.
    kept = 2 / np.pi * np.arctan(2 * np.pi * 2048.5 / 425 * 0.05)
    assert result.variance_kept["chloride.field"] == pytest.approx(kept, abs=1e-3)
    assert f"keeps {kept:.1%} of its variance" in result.warnings[0]


def test_run_says_that_it_leaves_a_fluctuation_out():
    result = solve(SLAB, chloride__field={"cov": 0.3, "correlation_length": "50 mm"})
    assert result.initiation_yr == pytest.approx(12.067, rel=0.005)
    assert result.warnings == ("chloride.field is left out, as run takes the means.",)


def test_a_face_keeps_what_all_gives_when_its_own_values_are_drawn():
    drawn = random("normal", mean="10 degC", std="1 K")
    exposure = {"all": {"chloride": "5 kg/m3"}, "front": {"temperature": drawn}}
    assert solve(SLAB, "erfc", exposure=exposure).initiation_yr == pytest.approx(12.067, rel=1e-4)


WANDERS = {"cov": 0.3, "correlation_time": "1 yr"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exposure__front__fluctuation__chloride": WANDERS}, "erfc cannot .*fluctuation.chloride"),
        ({"exposure__front__fluctuation__chloride": {"cov": 0.3}}, "correlation_time: is missing"),
        ({"exposure__front__fluctuation__chloride": WANDERS | {"kernel": "exp"}}, "kernel"),
        ({"exposure__front__fluctuation__temperature": WANDERS}, "cov: unknown key"),
        ({"exposure__back__fluctuation__chloride": WANDERS}, "needs chloride on the same face"),
        ({"chloride__field": 0.3}, "write it like"),
        (
            {"chloride__field": {"cov": lognormal(1, 1), "correlation_length": "1 m"}},
            "cannot be random",
        ),
        (
            {
                "chloride__field": {"cov": 0.3, "correlation_length": "50 mm"},
                "geometry__shape": "circle",
                "exposure": {"all": {"chloride": "5 kg/m3"}},
            },
            "draw the section as a mesh",
        ),
    ],
)
def test_bad_fluctuations(changes, words):
    with pytest.raises(InputError, match=words):
        fem_chloride.reliability(case(SLAB, **changes), engine="erfc")
