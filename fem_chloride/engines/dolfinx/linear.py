"""The linear solvers, and which of them suits a mesh."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from petsc4py import PETSc

from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.dolfinx.elimination import Elimination
from fem_chloride.engines.elements.schedule import Flags
from fem_chloride.engines.protocol import Array

_MOST_FOR_ELIMINATION = 20_000  # nodes
_MOST_FOR_DIRECT = 100_000
_RESIDUAL = 1e-10  # of the right-hand side
_MOST_ITERATIONS = 200
_SWEEPS = 2
_STALE = 10  # iterations more than a fresh multigrid took


class LinearSolver(Protocol):
    def solve(
        self, field: int, diagonal: Array, inbound: Array, right: Array, pinned: Flags
    ) -> Array | None:
        """Solve diagonal·x − Σ inbound·x_neighbour = right, with x = 0 where pinned; or fail."""


type LinearFactory = Callable[[Domain], LinearSolver]


def suited_to(domain: Domain) -> LinearSolver:
    nodes = domain.index_map.size_global
    # On a line of nodes, elimination makes no fill.
    if domain.alone and (nodes <= _MOST_FOR_ELIMINATION or domain.dimension == 1):
        return Elimination(domain)
    if nodes <= _MOST_FOR_DIRECT or domain.dimension == 1:
        return Direct(domain)
    return Multigrid(domain)


class _System:
    """A PETSc matrix on the domain's links, with its vectors and its solver."""

    def __init__(self, domain: Domain) -> None:
        self._domain, comm = domain, domain.comm
        # PETSc frees parallel objects only when all ranks ask together.
        PETSc.garbage_cleanup(comm)
        number = domain.index_map.local_to_global(np.arange(domain.size, dtype=np.int32))
        own, sizes = number[: domain.owned], (domain.owned, domain.index_map.size_global)
        self.matrix = PETSc.Mat().create(comm)
        self.matrix.setSizes((sizes, sizes))
        self.matrix.setType("aij")
        rows, columns = (np.append(own, number[n]) for n in (domain.tail_node, domain.head_node))
        self.matrix.setPreallocationCOO(rows.astype(PETSc.IntType), columns.astype(PETSc.IntType))
        self.unknown, self.right = self.matrix.createVecs()
        self.krylov = PETSc.KSP().create(comm)
        self.krylov.setOperators(self.matrix)

    def fill(self, diagonal: Array, coupling: Array, right: Array) -> bool:
        """False, on every rank, if any value is not finite."""
        values, right = (
            np.append(diagonal[: self._domain.owned], coupling),
            right[: self._domain.owned],
        )
        if not np.isfinite(self._domain.largest(np.abs(values), np.abs(right))).all():
            return False
        self.matrix.setValuesCOO(values)
        self.right.array[:] = right
        return True

    def solve(self) -> bool:
        self.krylov.solve(self.right, self.unknown)
        return self.krylov.getConvergedReason() > 0


class Direct:
    """One matrix and one ordering serve every field, step and sample."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self._system = domain, _System(domain)
        self._system.krylov.setType("preonly")
        factors = self._system.krylov.getPC()
        factors.setType("lu")
        factors.setFactorSolverType("petsc" if domain.alone else "mumps")

    def solve(
        self, field: int, diagonal: Array, inbound: Array, right: Array, pinned: Flags
    ) -> Array | None:
        domain, system = self._domain, self._system
        # The unknowns are scaled so that each column sums to at most one. A capacity that is
        # nearly infinite, like Freundlich's at zero, then cannot upset the factorisation.
        scale = domain.shared(np.where(pinned, 0.0, 1 / np.maximum(diagonal, 1e-300)))
        coupling = np.where(pinned[domain.tail_node], 0.0, -inbound * scale[domain.head_node])
        filled = system.fill(np.ones(domain.owned), coupling, np.where(pinned, 0.0, right))
        return scale * domain.shared(system.unknown.array_r) if filled and system.solve() else None


class Multigrid:
    """GMRES with algebraic multigrid. Each field keeps its own, until that has gone stale."""

    def __init__(self, domain: Domain, most_iterations: int = _MOST_ITERATIONS) -> None:
        self._domain, self._most_iterations = domain, most_iterations
        self._systems: dict[int, _System] = {}
        self._when_fresh: dict[int, int] = {}  # iterations, by field with a multigrid to reuse

    def solve(
        self, field: int, diagonal: Array, inbound: Array, right: Array, pinned: Flags
    ) -> Array | None:
        domain = self._domain
        system = self._systems.get(field) or self._systems.setdefault(field, self._new_system())
        # One scale for all rows keeps the residual an amount, and constants smooth.
        unit = float(domain.largest(inbound)[0]) or 1.0
        cut = pinned[domain.tail_node] | pinned[domain.head_node]
        values = diagonal / unit, np.where(cut, 0.0, -inbound / unit)
        if not system.fill(*values, np.where(pinned, 0.0, right / unit)):
            return None
        if not (self._converges_as_before(field) or self._converges_afresh(field)):
            return None
        # Where the capacity is nearly infinite, like Freundlich's at zero, the least noise in the
        # change is a great deal of salt. Jacobi's sweeps take it from the neighbours instead.
        change = domain.shared(system.unknown.array_r) * ~pinned
        for _ in range(_SWEEPS):
            brought = right + domain.by_tail(inbound * change[domain.head_node])
            change = domain.shared(np.where(pinned, 0.0, brought / np.maximum(diagonal, 1e-300)))
        return domain.shared(self._conserving(system, change[: domain.owned]))

    def _new_system(self) -> _System:
        system = _System(self._domain)
        system.krylov.setType("gmres")
        system.krylov.setPCSide(PETSc.PC.Side.RIGHT)  # so that it judges the true residual
        return system

    def _converges_as_before(self, field: int) -> bool:
        if field not in self._when_fresh:
            return False
        krylov = self._systems[field].krylov
        most = min(self._when_fresh[field] + 2 * _STALE, self._most_iterations)
        krylov.setTolerances(rtol=_RESIDUAL, atol=0.0, max_it=most)
        krylov.getPC().setReusePreconditioner(True)
        converged = self._systems[field].solve()
        if krylov.getIterationNumber() > self._when_fresh[field] + _STALE:
            del self._when_fresh[field]
        return converged

    def _converges_afresh(self, field: int) -> bool:
        system = self._systems[field]
        _renew_multigrid(system.krylov)
        system.krylov.setTolerances(rtol=_RESIDUAL, atol=0.0, max_it=self._most_iterations)
        self._when_fresh.pop(field, None)
        if converged := system.solve():
            self._when_fresh[field] = system.krylov.getIterationNumber()
        return converged

    def _conserving(self, system: _System, change: Array) -> Array:
        """The solution, stretched so that its residuals sum to zero and no mass is lost.

        Each entry moves in proportion to its own size, so none changes its sign.
        """
        ones, column_sums = system.matrix.createVecs()
        ones.set(1.0)
        system.matrix.multTranspose(ones, column_sums)
        sums, size = column_sums.array_r.copy(), np.abs(change)
        ones.destroy(), column_sums.destroy()
        lost, room = self._domain.summed([system.right.array_r.sum() - sums @ change, sums @ size])
        # Where rounding has swamped the storage, the sums say nothing.
        return change + lost / room * size if abs(lost) < 1e-3 * room else change


def _renew_multigrid(krylov: Any) -> None:
    multigrid, options = krylov.getPC(), PETSc.Options("fem_chloride_")
    settings = {
        "pc_gamg_threshold": 0.05,  # graded meshes have long thin cells
        "pc_gamg_threshold_scale": 0.5,  # or the coarse levels would be many and dense
        "mg_levels_ksp_type": "richardson",
        "mg_levels_ksp_max_it": 1,
        "mg_levels_pc_type": "sor",
    }
    for name, value in settings.items():
        options[name] = value
    multigrid.setType("none")  # which discards the old aggregates
    multigrid.setReusePreconditioner(False)
    multigrid.setOptionsPrefix("fem_chloride_")
    multigrid.setType("gamg")
    multigrid.setFromOptions()
