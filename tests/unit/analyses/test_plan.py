"""`plan`, against sampling theory and against identifications of simulated cores."""

import json

import numpy as np
import pytest
from scipy.special import erfcinv
from simulated_cores import (
    DIFFUSIVITY,
    SURFACE,
    TRUTH,
    YEAR,
    fick,
    measured,
    members,
    profiles,
    relative_errors,
    table_of,
    true_wall,
)

from fem_chloride import InputError, identify, plan

from support import ROOT, command

EXACT = {"relative_error": 0, "absolute_error": "0 kg/m3"}


def errors(scheme):
    return np.array([[scheme.mean_error[key], scheme.std_error[key]] for key in TRUTH])


def test_exact_profiles_leave_the_errors_of_a_lognormal_sample():
    result = plan(true_wall(), times=["10 yr"], spacings=["5 mm", "20 mm"], cores=[200], **EXACT)
    rng = np.random.default_rng(0)
    samples = np.reshape(members(200 * 4000, rng), (2, 4000, 200))
    deviation = np.log(samples).std(axis=-1, ddof=1)
    mean = np.exp(np.log(samples).mean(axis=-1) + deviation**2 / 2)
    std = mean * np.sqrt(np.expm1(deviation**2))
    expected = np.transpose([each.std(axis=1) / each.mean(axis=1) for each in (mean, std)])
    for scheme in result.schemes:
        assert errors(scheme) == pytest.approx(expected, rel=0.04)


@pytest.mark.long
@pytest.mark.slow
def test_the_errors_are_those_that_identify_makes():
    """On a poor scheme, where measurement makes up much of them."""
    noise, rng, top = (0.1, 0.05), np.random.default_rng(0), np.arange(0, 0.05, 0.015)
    options = {"times": ["10 yr"], "spacings": ["15 mm"], "cores": [40], "depth": "50 mm"}
    noisy, exact = (
        plan(true_wall(), **options, **own).recommendation
        for own in ({"relative_error": 0.1, "absolute_error": "0.05 kg/m3"}, EXACT)
    )
    assert errors(noisy)[1, 1] > 1.5 * errors(exact)[1, 1]
    made = []
    for _ in range(40):
        surface, diffusivity = members(40, rng)
        contents = measured(fick(surface, diffusivity * 10 * YEAR, top, top + 0.003), noise, rng)
        table = table_of(profiles(contents, 10 * YEAR, top, top + 0.003))
        made.append(relative_errors(identify(true_wall(), table, samples=100)))
    # The root mean square of 40 has a standard error of 11 %.
    assert np.sqrt(np.mean(np.square(made), axis=0)) == pytest.approx(errors(noisy), rel=0.28)


def test_the_recommendation_is_the_cheapest_within_the_targets():
    result = plan(true_wall())
    best = result.recommendation
    within = [
        s for s in result.schemes if (errors(s) <= [0.1, 0.2]).all() and s.samples_per_core >= 6
    ]
    assert (best.cores, best.analyses) == min((s.cores, s.analyses) for s in within)
    assert best.meets_targets
    for scheme in result.best_by_time:
        # Two deviations above the median D, the content is 1 % of the surface's there.
        front = 2000 * erfcinv(0.01) * np.sqrt(1.33e-12 * 1.33 * scheme.time_yr * YEAR)
        assert front - scheme.spacing_mm - 3 <= scheme.depth_mm <= front + 3


def test_a_core_of_fixed_depth_has_a_best_time():
    """Too early, the chloride has reached few samples; too late, the profile is flat."""
    times = ["0.1 yr", "10 yr", "2000 yr"]
    result = plan(true_wall(), times=times, spacings=["10 mm"], cores=[15], depth="50 mm")
    early, middle, late = (each.std_error[DIFFUSIVITY] for each in result.schemes)
    assert middle < min(early, late) / 1.5
    assert not result.recommendation.meets_targets
    assert any("No scheme meets" in each for each in result.warnings)


def test_the_network_does_best_at_a_middling_spacing():
    """As in the thesis's figure 3.6: finer is not better, because the spread collapses."""
    spacings = ["3 mm", "15 mm", "60 mm"]
    options = {"times": ["10 yr"], "cores": [1000], "depth": "123 mm", "repeats": 2}
    result = plan(true_wall(), method="network", spacings=spacings, **options, **EXACT)
    fine, middling, coarse = (each.std_error[DIFFUSIVITY] for each in result.schemes)
    assert middling < min(fine, coarse)
    assert max(each.mean_error[SURFACE] for each in result.schemes) < 0.05


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({DIFFUSIVITY: "1e-12 m2/s"}, {}, "diffusivity: needs the scatter"),
        ({}, {"times": [10]}, "time: 10 needs a unit"),
        ({}, {"times": []}, "one or more"),
        ({}, {"cores": [1]}, "2 or more"),
        ({}, {"spacings": ["0.1 mm"]}, "from 1 mm"),
        ({}, {"depth": "2 mm"}, "no room"),
        ({}, {"depth": "900 mm"}, "outside the member"),
        ({}, {"target_std": 20}, "target std"),
        ({}, {"repeats": 5}, "needs the method network"),
    ],
)
def test_bad_input_is_refused_with_advice(changes, options, message):
    with pytest.raises(InputError, match=message):
        plan(true_wall(changes), **options)


@pytest.mark.slow
def test_the_command_prints_and_writes_its_plan(tmp_path):
    options = [ROOT / "examples" / "inspected-wall.toml", "--time", "20 yr", "--start", "5 mm"]
    done = command("plan", *options, "--cores", 10, "--cores", 40, "--out", tmp_path)
    best = json.loads((tmp_path / "plan.json").read_text())["recommendation"]
    assert (best["cores"], best["time_yr"]) == (40, 20)
    assert (best["depth_mm"] - 5 - 3) % best["spacing_mm"] == 0
    assert "Recommended: 40 cores after 20 years" in done.stdout
    assert len((tmp_path / "schemes.csv").read_text().splitlines()) == 1 + 5 * 2
    assert (tmp_path / "schemes.png").exists()
