"""With default settings, against closed forms and an independent finite-volume solver.

The finite-volume values are from the project's acceptance cases. `method_of_lines.py` beside this
file computes those of `salt-weeks` again, and `test_contenders.py` checks the other cases' physics
against scripts that share no code with the engines.
"""

import numpy as np
import pytest
from scipy.optimize import brentq

import fem_chloride
from fem_chloride import InputError

from support import DAY, ELEMENT_ENGINES, ENGINES, YEAR, at_probes, case, solve
from verification.reference_values import aged_integral, fick

FICK = 2e-12 * YEAR * np.array([10, 50])
AGED = [aged_integral(t * YEAR, 6e-12, 0.3, 28 * DAY, 180 * DAY, 30 * YEAR) for t in (1, 20, 80)]


def _start(faces):
    return brentq(lambda years: fick([0.05] * faces, 2e-12 * YEAR * years, 5) - 1, 1, 50)


CLOSED_FORMS = {
    "slab": ([fick([0.02], FICK, 5)], 0.01, _start(1)),
    "corner": ([fick([0.02, 0.035], FICK, 5)], 0.01, _start(2)),
    "ageing": ([fick([0.015], np.array(AGED), 3, 0.1)], 0.006, None),
}
FINITE_VOLUMES = {
    "coupled-slab": ([[1.5049, 1.6152], [1.0393, 1.2892], [0.50477, 0.8593]], 0.01),
    "coupled-corner": ([[1.6238, 1.746], [0.81607, 1.282], [1.0316, 1.3027]], 0.01),
    "salt-weeks": ([[5.3353], [4.11], [2.7328], [0.40897]], 0.02),
    "wet-dry": ([[5.8692], [4.4271], [2.8644], [0.37363]], 0.02),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name, engine):
    contents, tolerance, initiation = CLOSED_FORMS[name]
    result = solve(name, engine)
    assert at_probes(result) == pytest.approx(np.array(contents), abs=tolerance)
    assert initiation is None or result.initiation_yr == pytest.approx(initiation, rel=0.005)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("name", FINITE_VOLUMES)
def test_coupled_transport(name, engine):
    contents, tolerance = FINITE_VOLUMES[name]
    result = solve(name, engine)
    assert at_probes(result) == pytest.approx(np.array(contents), rel=tolerance)
    assert abs(result.balance.chloride) < 1e-8 and abs(result.balance.water) < 1e-8


def test_a_saved_life365_run():
    """From a project saved by the public front end markaehlen/laravel_life365."""
    result = solve("life365", "auto")
    assert (result.engine, result.chloride_unit) == ("batch", "%concrete")
    assert result.initiation_yr == pytest.approx(19.58, rel=0.025)


def test_probability_under_coupled_transport():
    result = fem_chloride.reliability(case("coupled-random"), method="sobol", samples=2048)
    assert result.pf == pytest.approx([0.058645, 0.53368, 0.88268], abs=0.015)
    assert (result.failed_solves, result.nonphysical_samples) == (0, 0)


@pytest.mark.parametrize(
    ("engine", "samples", "margin"), [("erfc", 2**19, 0.004), ("batch", 2**14, 0.02)]
)
def test_published_reliability_index(engine, samples, margin):
    """The marine member of the first source in docs/methods.md."""
    result = fem_chloride.reliability(
        case("marine"), method="sobol", samples=samples, engine=engine
    )
    assert result.beta[0] == pytest.approx(0.9625, abs=margin)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_every_verification_benchmark(engine):
    result = fem_chloride.verify(engine=engine)
    assert len({check.benchmark for check in result.checks}) == 28
    assert [each for each in result.checks if each.error > each.tolerance or each.order < 1.7] == []
    assert result.passed


def test_hamstads_series_gives_its_published_figures():
    (check,) = fem_chloride.verify(["hamstad"], engine="batch").checks
    assert min(abs(check.reference - w) for w in (27.29, 54.41, 69.46, 36.91)) < 0.005


@pytest.mark.parametrize(
    ("name", "changes", "fastest"),
    [
        ("corner", {}, "erfc"),
        ("life365", {}, "batch"),
        ("coupled-slab", {}, "batch"),
        ("corner", {"exposure__left__chloride": "1 kg/m3"}, "batch"),
        ("slab", {"exposure__front__chloride_transfer": "1e-9 m/s"}, "batch"),
    ],
)
def test_an_engine_refuses_what_it_lacks(name, changes, fastest):
    assert solve(name, "auto", numerics__refinement=0.5, **changes).engine == fastest
    if fastest != "erfc":
        with pytest.raises(InputError, match=f"erfc cannot solve a case with .*; use {fastest}"):
            solve(name, "erfc", **changes)
