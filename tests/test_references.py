"""With default settings, against closed forms and an independent finite-volume solver."""

import numpy as np
import pytest

import fem_chloride
from fem_chloride import InputError

from support import ELEMENT_ENGINES, ENGINES, at_probes, case, solve

CLOSED_FORMS = {
    "slab": ([[2.8668, 4.0059]], 0.01, 12.067),
    "corner": ([[3.5588, 4.6614]], 0.01, 7.5665),
    "ageing": ([[0.85945, 2.2231, 2.5449]], 0.006, None),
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
    result = fem_chloride.reliability(
        case("marine"), method="sobol", samples=samples, engine=engine
    )
    assert result.beta[0] == pytest.approx(0.9625, abs=margin)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_every_verification_benchmark(engine):
    result = fem_chloride.verify(engine=engine)
    assert len({check.benchmark for check in result.checks}) == 19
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
