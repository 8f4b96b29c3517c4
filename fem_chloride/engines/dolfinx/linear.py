"""The sparse direct solve, by PETSc."""

import numpy as np
from petsc4py import PETSc

from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.protocol import Array


class LinearSolver:
    """One matrix and one ordering serve every field, step and sample."""

    def __init__(self, domain: Domain) -> None:
        self._domain, comm = domain, domain.comm
        # PETSc frees parallel objects only when all ranks ask together.
        PETSc.garbage_cleanup(comm)
        number = domain.index_map.local_to_global(np.arange(domain.size, dtype=np.int32))
        own, sizes = number[: domain.owned], (domain.owned, domain.index_map.size_global)
        self._matrix = PETSc.Mat().create(comm)
        self._matrix.setSizes((sizes, sizes))
        self._matrix.setType("aij")
        rows, columns = (np.append(own, number[n]) for n in (domain.tail_node, domain.head_node))
        self._matrix.setPreallocationCOO(rows.astype(PETSc.IntType), columns.astype(PETSc.IntType))
        self._unknown, self._right = self._matrix.createVecs()
        self._krylov = PETSc.KSP().create(comm)
        self._krylov.setOperators(self._matrix)
        self._krylov.setType("preonly")
        self._krylov.getPC().setType("lu")
        self._krylov.getPC().setFactorSolverType("petsc" if comm.size == 1 else "mumps")

    def solve(self, diagonal: Array, inbound: Array, right: Array, pinned: Array) -> Array | None:
        """Solve diagonal·x − Σ inbound·x_neighbour = right, with x = 0 where pinned; or fail."""
        domain = self._domain
        # The unknowns are scaled so that each column sums to at most one. A capacity that is
        # nearly infinite, like Freundlich's at zero, then cannot upset the factorisation.
        scale = domain.shared(np.where(pinned, 0.0, 1 / np.maximum(diagonal, 1e-300)))
        coupling = np.where(pinned[domain.tail_node], 0.0, -inbound * scale[domain.head_node])
        right = np.where(pinned, 0.0, right)[: domain.owned]
        if not np.isfinite(domain.largest(np.abs(coupling), np.abs(right))).all():
            return None
        self._matrix.setValuesCOO(np.append(np.ones(domain.owned), coupling))
        self._right.array[:] = right
        self._krylov.solve(self._right, self._unknown)
        if self._krylov.getConvergedReason() < 0:
            return None
        return scale * domain.shared(self._unknown.array_r)
