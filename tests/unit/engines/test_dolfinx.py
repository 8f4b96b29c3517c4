"""The dolfinx engine's own parts: its Jacobian, its elements, and PETSc's options."""

import gc
import json
import os
import sys
import weakref

import numpy as np
import pytest
from scipy.special import erf, erfc

from fem_chloride import ComputationError, InputError
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.engines.finite_elements.engine import FiniteElements
from fem_chloride.engines.selection import solver_of

from support import (
    CASES,
    YEAR,
    at_probes,
    case,
    command,
    field,
    launch,
    needs_dolfinx,
    solve,
    tables,
)

pytestmark = needs_dolfinx
BRIEF = {"duration": "60 d", "output": None, "numerics__refinement": 0.4}


@pytest.fixture
def options():
    solver_of("dolfinx", None)
    from petsc4py import PETSc

    database = PETSc.Options()
    before = database.getAll()
    yield database
    for name in database.getAll().keys() - before.keys():
        del database[name]


def _engine(name, level=0.4, **changes):
    return FiniteElements(case(name, **changes), Resolution(level), solver_of("dolfinx", None))


def test_the_jacobian_is_that_of_finite_differences():
    engine = _engine("wet-dry", duration="3 d", output=None, moisture__salt_effects=True)
    engine.simulate({}, lambda _: None)
    from dolfinx import fem

    problem = engine.solver.problem
    forms, unknowns = problem.forms((0,)), problem.values
    direction = np.random.default_rng(0).normal(size=unknowns.shape) * [1e-5, 1e-7, 1e-6]
    unknowns[:, 2] += 1  # away from the kink that binding has at zero
    exact = fem.assemble_matrix(forms.jacobian).to_dense() @ direction.ravel()
    residuals = []
    for step in (1, -2):
        unknowns += step * direction
        residuals.append(fem.assemble_vector(forms.residual).array.copy())
    gap = np.abs((residuals[0] - residuals[1]) / 2 - exact).reshape(-1, 3)
    assert (gap.max(axis=0) < 1e-5 * np.abs(exact).reshape(-1, 3).max(axis=0)).all()


def test_quadratic_elements_leave_a_fraction_of_the_error_on_one_mesh():
    errors = []
    for degree in (1, 2):
        numerics = {"degree": degree, "refinement": 8, "mesh_size": "16 mm"}
        fields = solve("slab", "dolfinx", numerics=numerics)._solution.fields
        exact = 5 * erfc(fields.points[:, 0] / (2 * np.sqrt(2e-12 * 10 * YEAR)))
        errors.append(np.abs(fields.values["chloride"][0] - exact).max())
    assert errors[1] < errors[0] / 20


@pytest.mark.long
def test_quadratic_elements_on_a_corner_and_on_triangles(tmp_path):
    from verification.test_sections import grid_mesh, meshed

    for own in (tables("corner"), meshed(grid_mesh(tmp_path / "m.msh"))):
        errors = []
        for degree in (1, 2):
            numerics = {"degree": degree, "refinement": 1, "time_step": "100 d"}
            fields = solve(own, "dolfinx", numerics=numerics)._solution.fields
            exact = 5 - 5 * erf(fields.points / (2 * np.sqrt(2e-12 * 10 * YEAR))).prod(axis=1)
            errors.append(np.abs(fields.values["chloride"][0] - exact).max())
        assert errors[1] < errors[0] / 2


def test_quadratic_elements_meet_the_reference_of_salty_wetting_and_drying():
    result = solve("salt-weeks", "auto", numerics={"degree": 2, "refinement": 1})
    assert at_probes(result)[:, 0] == pytest.approx([5.3353, 4.11, 2.7328, 0.40897], rel=0.02)
    assert abs(result.balance.chloride) < 1e-8 and abs(result.balance.water) < 1e-8


@pytest.mark.parametrize(
    ("name", "chosen"),
    [
        ("coupled-corner", {"pc_type": "lu"}),
        ("coupled-corner", {"pc_type": "lu", "ksp_type": "preonly"}),
        ("coupled-corner", {"pc_type": "fieldsplit", "fieldsplit_1_pc_type": "gamg"}),
        ("coupled-corner", {"pc_type": "ilu"}),
        ("corner", {"pc_type": "gamg"}),
    ],
)
def test_the_users_preconditioner_is_used_and_changes_nothing(options, name, chosen):
    expected = field(solve(name, "dolfinx", **BRIEF))
    for key, value in chosen.items():
        options[key] = value
    before, result = options.getAll(), solve(name, "dolfinx", **BRIEF)
    assert field(result) == pytest.approx(expected, abs=1e-3 * expected.max())
    assert abs(result.balance.chloride) < 1e-12 and options.getAll() == before
    assert _engine(name).solver.newton.preconditioner == chosen["pc_type"]


@pytest.mark.parametrize(("most", "kind"), [(10, "gamg"), (10_000, "lu")])
def test_only_a_large_section_gets_multigrid(options, monkeypatch, most, kind):
    from fem_chloride.engines.dolfinx.petsc_options import _MOST_FOR_DIRECT

    monkeypatch.setitem(_MOST_FOR_DIRECT, 2, most)
    slab, corner, coupled = (
        _engine(name).solver.newton for name in ("slab", "corner", "coupled-corner")
    )
    assert [each.preconditioner for each in (slab, corner, coupled)] == ["lu", kind, "fieldsplit"]
    assert [coupled.options[f"fieldsplit_{k}_pc_type"] for k in range(3)] == [kind] * 3


def test_options_that_cannot_work_are_an_error(options):
    options["pc_type"] = "no-such"
    with pytest.raises(InputError, match=r"PETSc.*no-such"):
        solve("slab", "dolfinx")
    options["pc_type"], options["ksp_max_it"] = "none", 0
    with pytest.raises(ComputationError, match="did not converge"):
        solve("slab", "dolfinx")


@pytest.mark.slow
def test_options_from_the_environment_on_two_ranks(tmp_path):
    path = tmp_path / "case.toml"
    text = (CASES / "coupled-corner.toml").read_text()
    path.write_text(text + "\n[numerics]\nrefinement = 0.25\n")
    chosen = f"-fieldsplit_2_pc_type gamg -snes_view :{tmp_path}/view"
    environment = os.environ | {"PETSC_OPTIONS": chosen}
    done = command("run", path, "--engine", "dolfinx", "--json", ranks=2, env=environment)
    assert done.returncode == 0, done.stderr
    assert all(name in (tmp_path / "view").read_text() for name in ("gamg", "mumps"))
    expected = solve("coupled-corner", "dolfinx", numerics__refinement=0.25).probes["a"].chloride
    assert json.loads(done.stdout)["probes"]["a"]["chloride"] == pytest.approx(expected, rel=1e-3)


def test_cases_that_differ_in_their_numbers_share_a_compiled_form():
    changes = {"moisture__transport__exponent": 4.5, "chloride__binding__alpha": 0.3}
    engines = [_engine("coupled-slab"), _engine("coupled-slab", 1, **changes)]
    assert len({each.solver.problem.forms((0,)).signature for each in engines}) == 1


@pytest.mark.slow
def test_openturns_loads_quietly_after_dolfinx():
    script = (
        "import fem_chloride.engines.dolfinx.solver, stochastic.openturns_adapter as t; t.Adapter()"
    )
    done = launch(sys.executable, "-c", script)
    assert done.returncode == 0 and done.stderr == ""


def test_an_engine_is_freed_with_its_communicators():
    engine = _engine("slab")
    engine.simulate({}, lambda _: None)
    problem = weakref.ref(engine.solver.problem)
    del engine
    gc.collect()
    assert problem() is None


@pytest.mark.parametrize(
    "chosen",
    [
        {"snes_type": "ksponly"},
        {"snes_type": "ksponly", "ksp_type": "preonly", "pc_type": "jacobi"},
        {"snes_type": "qn"},
        {"snes_linesearch_type": "bt"},
        {"snes_max_it": 1, "snes_convergence_test": "skip"},
    ],
)
def test_any_nonlinear_solver_gives_the_closed_form(options, chosen):
    for key, value in chosen.items():
        options[key] = value
    result = solve("slab", "dolfinx", numerics__refinement=1)
    exact = solve("slab", "erfc")
    assert result.initiation_yr == pytest.approx(exact.initiation_yr, rel=0.02)
    assert at_probes(result) == pytest.approx(at_probes(exact), rel=0.02)
