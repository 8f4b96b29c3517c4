"""Hard fronts, error control, and steps that fail."""

from typing import Annotated

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erfcinv

import fem_chloride
from fem_chloride import ComputationError, InputError
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.engines.finite_elements.engine import FiniteElements
from fem_chloride.engines.selection import solver_of
from fem_chloride.laws import DiffusiveFlow, parameter

from support import (
    ELEMENT_ENGINES,
    YEAR,
    at_probes,
    case,
    field,
    needs_dolfinx,
    random,
    solve,
    tables,
)

PONDED = {"chloride": "19 g/L", "humidity": 1, "temperature": "20 degC"}
SATURATED = tables(
    "slab", chloride__transport="pore", concrete__porosity=0.1, exposure__front__chloride="20 g/L"
)


def _falls_with_depth(profiles, slack=1e-9):
    return (np.diff(profiles) <= slack * profiles.max()).all() and profiles.min() >= 0


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("base", ["wet-dry", "coupled-slab"])
def test_dry_concrete_suddenly_wetted(base, engine):
    times = ["1 h", "1 d", "20 d"]
    changes = {"exposure__front": PONDED, "moisture__initial": 0.2, "heat": None}
    result = solve(
        base, engine, duration="20 d", output__times=times, numerics__refinement=1, **changes
    )
    assert _falls_with_depth(field(result, "water"), 1e-4)
    assert _falls_with_depth(field(result), 1e-3)
    assert field(result, "water").max() == pytest.approx(122, rel=1e-4)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_freundlich_binding_from_zero_against_its_similarity_solution(engine):
    alpha, beta, theta = 1.0, 0.4, 0.1

    def from_front(front):
        """In η = x/√(Dt), with u = c^(1 − β) and the flux F: from just behind the front, out."""

        def slopes(eta, y):
            free = max(y[0], 0) ** (1 / (1 - beta))
            stored = theta * free + alpha * free**beta
            return [-(1 - beta) * (eta * stored / 2 + y[1]) / (theta * free**beta), -stored / 2]

        start = [(1 - beta) * alpha * front / (2 * theta) * 1e-7, 0]
        span = (front - 1e-7, 0)
        return solve_ivp(slopes, span, start, rtol=1e-9, atol=1e-13, dense_output=True).sol

    shape = from_front(brentq(lambda f: from_front(f)(0)[0] - 20 ** (1 - beta), 0.5, 5))
    free = shape(0.02 / np.sqrt(2e-12 * np.array([10, 50]) * YEAR))[0] ** (1 / (1 - beta))
    result = solve(
        SATURATED, engine, chloride__binding={"kind": "freundlich", "alpha": alpha, "beta": beta}
    )
    assert at_probes(result)[0] == pytest.approx(theta * free + alpha * free**beta, rel=0.005)
    assert _falls_with_depth(field(result))


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize(("initial", "inflowing"), [(0, 20), (2, 0), (2, 5)])
def test_a_front_that_the_water_carries_does_not_oscillate(engine, initial, inflowing):
    flow = {
        "kind": "bazant-najjar",
        "diffusivity": "1e-6 m2/s",
        "alpha": 1,
        "critical": 0.5,
        "exponent": 1,
    }
    isotherm = {"kind": "table", "humidities": [1], "contents": ["100 kg/m3"]}
    result = solve(
        SATURATED,
        engine,
        duration="5 yr",
        output__times=["2 yr", "5 yr"],
        chloride__diffusivity="1e-14 m2/s",
        chloride__initial=f"{initial} kg/m3",
        moisture={"initial": 1, "isotherm": isotherm, "transport": flow},
        exposure={
            "front": {"chloride": f"{inflowing} g/L", "humidity": 1},
            "back": {"chloride": f"{10 * initial} g/L", "humidity": 1 - 1e-4},
        },
    )
    share = (field(result) - initial) / (inflowing / 10 - initial)
    assert (np.diff(share) < 1e-3).all() and share.max() < 1.001 and field(result).min() >= 0
    middle = np.interp(-0.5, -share[1], result._solution.fields.points[:, 0])
    assert middle == pytest.approx(1e-6 * 1e-4 / 0.4 * 5 * YEAR, rel=0.02)


@needs_dolfinx
def test_upwinding_does_not_turn_the_seasons_ebb_and_flow_into_a_diffusion():
    own = {"duration": "25 yr", "output": None, "chloride__diffusivity": "1e-11 m2/s"}
    own["probes"] = {"a": ["40 mm"], "b": ["50 mm"]}
    fine = solve("coupled-slab", numerics__refinement=6, **own)
    coarse = solve(
        "coupled-slab", "dolfinx", numerics={"refinement": 1, "mesh_size": "14 mm"}, **own
    )
    assert at_probes(coarse) == pytest.approx(at_probes(fine), rel=0.01)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("tolerance", [0.01, 0.0005])
def test_the_tolerance_is_met_and_the_error_estimate_is_fair(engine, tolerance):
    result = solve("slab", engine, numerics__tolerance=tolerance)
    error = abs(result.initiation_yr - (0.05 / (2 * erfcinv(0.2))) ** 2 / 2e-12 / YEAR)
    assert error < tolerance * result.initiation_yr
    assert error < result.initiation_error_yr < 2 * error


def test_a_season_that_only_just_misses_the_threshold_widens_the_error():
    base = tables("coupled-slab", duration="12 yr", output=None, probes=None, steel__cover="25 mm")

    def last_peak(**changes):
        content = solve(base, **changes)._solution.history["steel"]
        inner = content[1:-1]
        return inner[(inner > content[:-2]) & (inner > content[2:])][-3]

    between = (last_peak() + last_peak(numerics__refinement=12)) / 2
    base = tables(base, steel__threshold=f"{between} kg/m3")
    result, converged = solve(base), solve(base, numerics__refinement=12)
    error = abs(result.initiation_yr - converged.initiation_yr)
    assert error > 0.3
    assert result.initiation_error_yr == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_steps_are_cut_where_the_error_demands(engine):
    base = tables("coupled-slab", duration="2 yr", output=None, numerics__refinement=1)
    long_steps = solve(base, engine, numerics__time_step="120 d", numerics__tolerance=0.2)
    controlled = solve(base, engine, numerics__time_step="120 d", numerics__tolerance=0.001)
    assert controlled.discretisation.steps > 1.5 * long_steps.discretisation.steps


def test_a_coarse_mesh_that_the_user_set_is_kept_and_reported():
    result = solve("slab", numerics__mesh_size="25 mm")
    assert result.discretisation.nodes < 15 and "above the tolerance" in result.warnings[0]


@pytest.mark.parametrize("changes", [{"time_step": "1 s"}, {"mesh_size": "1 nm"}])
def test_an_absurd_resolution_is_refused(changes):
    with pytest.raises(InputError, match="numerics: "):
        solve("corner", numerics=changes)


class Breaking(DiffusiveFlow):
    """Not a number in a band of humidities that the trial of a law steps over, if `fault` > 1."""

    kind = "breaking"
    fault: Annotated[float, parameter()]

    def diffusivity_at(self, humidity):
        inside = np.heaviside(0.003 - np.abs(humidity - 0.805), 0.0)
        return 3e-10 + 1e-30 * np.log(1 - self.fault * inside)


def _breaking(fault, **changes):
    transport = {"kind": "breaking", "fault": fault}
    return tables(
        "coupled-slab", moisture__transport=transport, duration="1 yr", output=None, **changes
    )


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_step_that_never_converges_is_an_error(engine):
    with pytest.raises(ComputationError, match="did not converge"):
        solve(_breaking(2), engine)


def test_failed_solves_are_counted_and_widen_the_interval():
    rarely = _breaking(random("uniform", min=0, max=1 / (1 - 1 / 128)), numerics__refinement=0.5)
    result = fem_chloride.reliability(case(rarely), method="lhs", samples=2048)
    assert result.failed_solves == 16 and "16 solves failed" in result.warnings[0]
    assert result.pf[0] == 16 / 2048 and result.pf_interval[0][0] == 0


def test_many_failed_solves_are_an_error():
    often = _breaking(random("uniform", min=0, max=1.5), numerics__refinement=0.5)
    with pytest.raises(ComputationError, match="of 64 solves failed"):
        fem_chloride.reliability(case(often), samples=64)


def test_a_sample_does_not_depend_on_those_beside_it():
    uncertain = case(
        "wet-dry",
        duration="15 d",
        output=None,
        steel__cover="5 mm",
        exposure__front__heat_transfer="8 W/(m2 K)",
        moisture__transport__liquid_conductivity=random("lognormal", mean="3e-15 s", cov=1),
    )
    engine = FiniteElements(uncertain, Resolution(1), solver_of("batch", None))
    values, end = np.geomspace(1e-16, 1e-13, 11), np.array([uncertain.duration])
    key = "moisture.transport.liquid_conductivity"
    together = engine.respond({key: values}, end).peak[0, 0]
    alone = [engine.respond({key: values[[k]]}, end).peak[0, 0, 0] for k in range(len(values))]
    assert together.tolist() == alone and len(set(alone)) == len(alone)
