"""The dolfinx engine's three linear solvers, and its recorded laws."""

import json
import sys
from functools import partial

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fem_chloride.engines.elements.engine import FiniteElements
from fem_chloride.engines.elements.resolution import Resolution
from fem_chloride.engines.elements.section import Section
from fem_chloride.errors import ComputationError
from fem_chloride.laws.dual import with_slope

from support import CASES, case, launch, needs_dolfinx

pytestmark = needs_dolfinx
METHODS = ["Elimination", "Direct", "Multigrid"]
BRIEF = {"duration": "60 d", "output__times": ["60 d"], "probes": None}
FREUNDLICH = {"kind": "freundlich", "alpha": 1.0, "beta": 0.4}


@pytest.fixture(scope="module")
def linear():
    from fem_chloride.engines.dolfinx import linear

    return linear


@pytest.fixture(scope="module")
def domain(linear):
    from mpi4py import MPI

    return linear.Domain(Section.of(case("coupled-corner"), Resolution(1)), MPI.COMM_SELF)


def _system(domain, seed):
    """Unsymmetric and conservative, like the chloride's, and as small as its values are in SI."""
    rng = np.random.default_rng(seed)
    inbound = 1e-9 * domain.half_width * rng.uniform(0.5, 2, len(domain.half_width))
    diagonal = 1e-4 * domain.volume + np.bincount(domain.head_node, inbound)
    right, pinned = 1e-9 * rng.normal(size=domain.size), domain.area("left") > 0
    links = sparse.csr_array((inbound, (domain.tail_node, domain.head_node)))
    return (diagonal, inbound, right, pinned), (sparse.diags_array(diagonal) - links).tocsr()


def _simulated(method, **changes):
    from fem_chloride.engines.dolfinx.solver import DolfinxSolver

    brief = case("coupled-corner", **BRIEF, **changes)
    engine = FiniteElements(brief, Resolution(0.4), partial(DolfinxSolver, linear=method))
    return engine.simulate({}, lambda _: None)


@pytest.mark.parametrize("method", METHODS)
def test_each_solver_agrees_with_superlu_as_the_matrix_changes(linear, domain, method):
    solver = getattr(linear, method)(domain)
    for seed in range(3):
        system, matrix = _system(domain, seed)
        free, expected = ~system[-1], np.zeros(domain.size)
        expected[free] = spsolve(matrix[free][:, free], system[2][free])
        assert solver.solve(0, *system) == pytest.approx(expected, abs=1e-8 * abs(expected).max())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spoilt", range(3))
def test_a_system_with_nan_fails_and_leaves_the_solver_usable(linear, domain, method, spoilt):
    solver, (system, _) = getattr(linear, method)(domain), _system(domain, 0)
    system[spoilt][:] = np.nan
    assert solver.solve(0, *system) is None
    assert np.isfinite(solver.solve(0, *_system(domain, 0)[0])).all()


def test_multigrid_keeps_mass_however_early_it_stops(linear, domain, monkeypatch):
    monkeypatch.setattr(linear, "_RESIDUAL", 1e-5)
    (*_, right, pinned), matrix = system = _system(domain, 0)
    left_over = (right - matrix @ linear.Multigrid(domain).solve(0, *system[0]))[~pinned]
    assert abs(left_over).sum() > 1e-8 * abs(right).sum()
    assert abs(left_over.sum()) < 1e-13 * abs(right).sum()


def test_multigrid_that_does_not_converge_is_noticed(linear, domain):
    assert linear.Multigrid(domain, most_iterations=2).solve(0, *_system(domain, 0)[0]) is None
    with pytest.raises(ComputationError, match="did not converge"):
        _simulated(partial(linear.Multigrid, most_iterations=0))


@pytest.mark.parametrize("changes", [{}, {"chloride__binding": FREUNDLICH}])
def test_a_coupled_corner_is_the_same_by_every_solver(linear, changes):
    first, *others = (_simulated(getattr(linear, method), **changes) for method in METHODS)
    for other in others:
        assert max(map(abs, other.balance.values())) < 1e-12
        for name, values in first.fields.values.items():
            assert other.fields.values[name] == pytest.approx(values, abs=1e-6 * values.max())


ON_TWO_RANKS = """
import json, tomllib
from functools import partial
from fem_chloride import Case
from fem_chloride.engines.dolfinx.linear import Multigrid
from fem_chloride.engines.dolfinx.solver import DolfinxSolver, MPI
from fem_chloride.engines.elements.engine import FiniteElements, Resolution
tables = tomllib.load(open({path!r}, "rb")) | dict(duration="60 d", output=dict(times=["60 d"]))
solver = partial(DolfinxSolver, comm=MPI.COMM_WORLD, linear=Multigrid)
found = FiniteElements(Case.from_dict(tables), Resolution(0.4), solver).simulate({{}}, abs)
if MPI.COMM_WORLD.rank == 0:
    print(json.dumps([found.fields.values["chloride"].tolist(), found.balance]))
"""


def test_multigrid_on_two_ranks(linear):
    script = ON_TWO_RANKS.format(path=str(CASES / "coupled-corner.toml"))
    done = launch(sys.executable, "-c", script, ranks=2)
    assert done.returncode == 0, done.stderr
    contents, balance = json.loads(done.stdout)
    expected = _simulated(linear.Elimination).fields.values["chloride"]
    assert np.array(contents) == pytest.approx(expected, abs=1e-6 * expected.max())
    assert max(map(abs, balance.values())) < 1e-12


def test_the_solver_follows_the_size_of_the_mesh(linear, domain, monkeypatch):
    chosen = [type(linear.suited_to(domain)).__name__]
    for limit in ("_MOST_FOR_ELIMINATION", "_MOST_FOR_DIRECT"):
        monkeypatch.setattr(linear, limit, domain.size - 1)
        chosen.append(type(linear.suited_to(domain)).__name__)
    assert chosen == METHODS


def test_a_recorded_law_gives_what_the_law_gives():
    from fem_chloride.engines.dolfinx.tape import Tape

    def law(u, ambient):
        value, slope = with_slope(lambda x: (1 * x) ** 7 / (0 + np.exp(x / 1)) - x**-0.3, u)
        return value, slope, 0 - u, 1 / u, 1**u, np.maximum(u, ambient), 2 * ambient, 3.0, None

    at = np.linspace(0.1, 4, 9)
    *replayed, nothing = Tape(law, 2, len(at))(at, 2.5)
    assert nothing is None
    assert np.array(replayed) == pytest.approx(np.array(np.broadcast_arrays(*law(at, 2.5)[:-1])))
