"""The options that SNES gets, where the user has given none of their own."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from petsc4py import PETSc

from fem_chloride.engines.dolfinx.problem import Problem
from fem_chloride.errors import InputError

_MOST_FOR_DIRECT = {1: math.inf, 2: 100_000, 3: 3000}  # nodes, by dimension
_NEWTON = {"snes_linesearch_type": "basic", "snes_max_it": 25, "snes_rtol": 0.03}
# Flexible GMRES keeps its preconditioned vectors, which saves one application in each solve.
_KRYLOV = {"ksp_type": "fgmres", "ksp_rtol": 1e-5, "ksp_max_it": 200}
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


def default_options(problem: Problem) -> dict[str, Any]:
    """To suit the user's preconditioner, or else the problem."""
    given = PETSc.Options().getAll()
    options = _NEWTON | _KRYLOV | _linear(problem, given)
    return {name: value for name, value in options.items() if name not in given}


def _linear(problem: Problem, given: dict[str, Any]) -> dict[str, Any]:
    domain, width = problem.domain, len(problem.names)
    is_line = domain.mesh.topology.dim == 1
    is_large = (
        domain.space.dofmap.index_map.size_global > _MOST_FOR_DIRECT[domain.mesh.topology.dim]
    )
    direct = _LU | ({"pc_factor_mat_solver_type": "mumps"} if domain.comm.size > 1 else {})
    each = "gamg" if is_large else "lu"
    # The balances mostly feed one another one way, so solving them in turn is nearly exact.
    # MUMPS would be quicker with them all together, but the result would change with the ranks.
    splits = width > 1 and not is_line and given.get("ksp_type") != "preonly"
    match given.get("pc_type", "fieldsplit" if splits else each):
        case "lu":
            return direct | ({"ksp_type": "preonly"} if is_line else {})
        case "gamg":
            return _MULTIGRID
        case "fieldsplit":
            options: dict[str, Any] = {"pc_type": "fieldsplit"}
            for prefix in (f"fieldsplit_{k}_" for k in range(width)):
                kind = given.get(prefix + "pc_type", each)
                own = {"lu": direct, "gamg": _MULTIGRID}.get(kind, {}) | {"ksp_type": "preonly"}
                options |= {prefix + name: value for name, value in own.items()}
            return options
    return {"pc_factor_zeropivot": 1e-300, "sub_pc_factor_zeropivot": 1e-300}


@contextmanager
def lent(options: dict[str, Any]) -> Iterator[None]:
    """Lend these to PETSc's database, which is the user's, and explain its errors."""
    database = PETSc.Options()
    for name, value in options.items():
        database[name] = value
    try:
        yield
    except PETSc.Error as error:
        lines = [line.split("] ", 1)[-1] for line in str(error).splitlines() if "() at" not in line]
        cause = "; ".join(lines[1:])[:300]
        raise InputError(f"PETSc could not solve, so check its options: {cause}") from None
    finally:
        for name in options:
            del database[name]
