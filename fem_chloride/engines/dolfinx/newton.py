"""One implicit step, solved by PETSc's SNES with the exact Jacobian."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from dolfinx import fem, la
from dolfinx.fem import petsc
from petsc4py import PETSc

from fem_chloride.arrays import Array, Indices
from fem_chloride.engines.dolfinx.problem import Forms, Problem
from fem_chloride.errors import InputError

# From the unknowns and Newton's change in them, both [node, balance], to the next iterate.
type Safeguard = Callable[[Array, Array], Array]

_REASON = PETSc.SNES.ConvergedReason
_MOST_FOR_DIRECT = 100_000  # unknowns, in 2D
_NEWTON = {"snes_linesearch_type": "basic", "snes_max_it": 25, "snes_rtol": 0.03}
_LU = {
    "pc_type": "lu",
    "pc_factor_mat_ordering_type": "nd",
    "pc_factor_zeropivot": 1e-300,  # rates are small in SI
}
_MULTIGRID = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.05,  # graded meshes have long thin cells
    "pc_gamg_threshold_scale": 0.5,  # or the coarse levels would be many and dense
    "pc_gamg_reuse_interpolation": "false",
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
    "mg_levels_pc_sor_diagonal_shift": 1e-300,  # or blocks of small rates are taken for singular
    "mg_coarse_sub_pc_factor_zeropivot": 1e-300,
}
_KRYLOV = {"ksp_type": "gmres", "ksp_pc_side": "right", "ksp_rtol": 1e-5, "ksp_max_it": 200}
_STALE = 6  # iterations more than a fresh preconditioner took
_LOOSEST, _TIGHTEST = 0.02, 1e-4  # a step's residual, over its tolerance
_ROUNDING = 1e-14  # of an unknown
_DIVERGED = 1e4  # of the first residual


class Newton:
    """After a solve, `unbalanced` and `reaction` are the sums of each balance's residual at its
    free nodes and at its held ones.
    """

    def __init__(self, problem: Problem, forms: Forms, tolerance: float) -> None:
        self._problem, self._domain, self._tolerance = problem, problem.domain, tolerance
        comm, space, self._width = self._domain.comm, self._domain.space, len(problem.names)
        PETSc.garbage_cleanup(comm)  # it frees parallel objects only when all ranks ask together
        self._owned = space.dofmap.index_map.size_local * self._width
        self._residual = fem.create_vector(space)
        self._rows, self._unknowns = self._residual.array, problem.values.ravel()[: self._owned]
        self._is_shared = comm.size > 1
        self._ones = np.ones(self._owned // self._width)
        given = PETSc.Options().getAll()
        defaults = _defaults(problem, given.get("pc_type"))
        self._defaults = {name: value for name, value in defaults.items() if name not in given}
        # Factorising by blocks is the quickest, but few other preconditioners can take them.
        is_default = not any(name.startswith("pc_") for name in given)
        kind = "baij" if is_default and defaults["pc_type"] == "lu" and self._width > 1 else "aij"
        self._matrix = petsc.create_matrix(forms.jacobian, kind)
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._matrix.setOption(PETSc.Mat.Option.NO_OFF_PROC_ZERO_ROWS, True)
        petsc.assemble_matrix(self._matrix, forms.jacobian).assemble()  # which fixes its pattern
        self._iterate, self._right = self._matrix.createVecs()
        self._snes = snes = PETSc.SNES().create(comm)
        with _options(self._defaults):
            snes.setFromOptions()
        if defaults.get("pc_type") == "lu":  # the others read their options as they go
            self._defaults = {}
        self._reduction, self._krylov = snes.getTolerances()[0], snes.getKSP()
        # A Krylov method is preconditioned by an earlier Jacobian, until that has gone stale.
        self._earlier = self._matrix
        if self._krylov.getType() != "preonly":
            self._earlier = self._matrix.duplicate()
        own = weakref.proxy(self)  # or PETSc would keep this, and the mesh, alive for ever
        snes.setFunction(partial(Newton._assemble_residual, own), self._right)
        snes.setJacobian(partial(Newton._assemble_jacobian, own), self._matrix, self._earlier)
        snes.setConvergenceTest(partial(Newton._test, own))
        snes.setLineSearchPreCheck(partial(Newton._limit, own))
        self.renew()

    @property
    def preconditioner(self) -> str:
        return self._krylov.getPC().getType()

    def renew(self) -> None:
        """Build the preconditioner afresh for the next linear solve."""
        self._when_fresh: int | None = None  # the iterations that it took then

    def solve(self, forms: Forms, held: Indices, safeguard: Safeguard) -> bool:
        """From the unknowns' present values, of which those `held` stay. False if it fails."""
        self._forms, self._safeguard, snes = forms, safeguard, self._snes
        self._held = held[held < self._owned].astype(PETSc.IntType)
        self._constants = fem.pack_constants(forms.residual)
        self._iterate.array[:] = self._unknowns
        with _options(self._defaults):
            snes.solve(None, self._iterate)
        if not (converged := snes.getConvergedReason() > 0):
            self.renew()
        return converged

    def _assemble_residual(self, _snes: Any, iterate: Any, result: Any) -> None:
        self._unknowns[:], self._rows[:] = iterate.array_r, 0.0
        if self._is_shared:
            self._problem.unknown.x.scatter_forward()
        fem.assemble_vector(self._rows, self._forms.residual, self._constants)
        if self._is_shared:
            self._residual.scatter_reverse(la.InsertMode.add)
        own = self._rows[: self._owned]
        by_node = own.reshape(-1, self._width)
        whole = self._ones @ by_node
        own[self._held] = 0.0
        result.array[:] = own
        sums = self._domain.summed([whole, self._ones @ by_node, self._ones @ np.abs(by_node)])
        self.reaction, self.unbalanced = sums[0] - sums[1], sums[1]
        self._norms = sums[2] * self._problem.step.length[0]

    def _assemble_jacobian(self, _snes: Any, _iterate: Any, matrix: Any, earlier: Any) -> None:
        matrix.zeroEntries()
        petsc.assemble_matrix(matrix, self._forms.jacobian)
        matrix.assemble()
        matrix.zeroRowsLocal(self._held)
        if self._when_fresh is None and self._earlier is not self._matrix:
            matrix.copy(earlier, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)

    def _limit(self, iterate: Any, downhill: Any) -> bool:
        iterations = self._krylov.getIterationNumber()
        self._when_fresh = self._when_fresh or iterations
        if iterations > self._when_fresh + _STALE:
            self.renew()
        now, change = iterate.array_r, -downhill.array_r
        shape = (-1, self._width)
        change = self._safeguard(now.reshape(shape), change.reshape(shape)).ravel() - now
        change[self._held] = 0.0
        downhill.array[:] = -change
        self._change = change
        return True

    def _test(self, _snes: Any, iteration: int, _norms: Any) -> int:
        """Each balance's residual must fall well below the first guess's, and the step's error."""
        norms = self._norms
        if iteration == 0:
            wanted = np.minimum(self._reduction * norms, _LOOSEST * self._tolerance)
            self._wanted = np.maximum(wanted, _TIGHTEST * self._tolerance)
            self._most = _DIVERGED * (norms.max() + 1)
            return _REASON.ITERATING
        if (norms <= self._wanted).all():
            return _REASON.CONVERGED_FNORM_RELATIVE
        if not norms.max() <= self._most:
            return _REASON.DIVERGED_DTOL
        moved = np.abs(self._change) > _ROUNDING * np.abs(self._unknowns) + 1e-20
        if not self._domain.highest(moved.any()):
            is_balanced = np.abs(self.unbalanced) * self._problem.step.length[0] <= self._wanted
            if is_balanced.all():  # what is left is the rounding of very stiff cells
                return _REASON.CONVERGED_SNORM_RELATIVE
        return _REASON.ITERATING


def _defaults(problem: Problem, preconditioner: str | None) -> dict[str, Any]:
    """PETSc's options, to suit the user's preconditioner or else the size of the mesh."""
    domain, width = problem.domain, len(problem.names)
    unknowns = domain.space.dofmap.index_map.size_global * width
    is_large = unknowns > _MOST_FOR_DIRECT and domain.mesh.topology.dim > 1
    match preconditioner or (("gamg", "fieldsplit")[width > 1] if is_large else "lu"):
        case "lu":
            parallel = {"pc_factor_mat_solver_type": "mumps"} if domain.comm.size > 1 else {}
            linear = _KRYLOV if domain.mesh.topology.dim > 1 else {"ksp_type": "preonly"}
            return _NEWTON | linear | _LU | parallel
        case "gamg":
            return _NEWTON | _KRYLOV | _MULTIGRID
        case "fieldsplit":
            each = (_MULTIGRID | {"ksp_type": "preonly"}).items()
            own = {f"fieldsplit_{k}_{name}": value for k in range(width) for name, value in each}
            return _NEWTON | _KRYLOV | own | {"pc_type": "fieldsplit"}
    return _NEWTON | _KRYLOV | {"pc_factor_zeropivot": 1e-300, "sub_pc_factor_zeropivot": 1e-300}


@contextmanager
def _options(defaults: dict[str, Any]) -> Iterator[None]:
    """Lend these to PETSc's database, which is the user's, and explain its errors."""
    database = PETSc.Options() if defaults else {}
    for name, value in defaults.items():
        database[name] = value
    try:
        yield
    except PETSc.Error as error:
        lines = [line.split("] ", 1)[-1] for line in str(error).splitlines() if "() at" not in line]
        cause = "; ".join(lines[1:])[:300]
        raise InputError(f"PETSc could not solve, so check its options: {cause}") from None
    finally:
        for name in defaults:
            del database[name]
