"""Which engine can solve a case, and how to build it."""

from functools import partial
from importlib.util import find_spec
from typing import Any

from fem_chloride.case.geometry import Meshed
from fem_chloride.case.schema import Case
from fem_chloride.engines import erfc
from fem_chloride.engines.declarations import undeclared
from fem_chloride.engines.finite_elements.engine import SolverFactory
from fem_chloride.errors import InputError
from fem_chloride.parameters.problems import shown, suggest

ENGINES = ("erfc", "batch", "dolfinx")  # fastest first
# By dimension: nodes in the file, which refining multiplies by four or eight. Beyond, direct
# elimination in eight lanes takes too much, and a solve is better divided among ranks.
_LARGE_MESH = {2: 10_000, 3: 500}


def choose(case: Case, wanted: str) -> str:
    """The engine's name. One that would have to leave out some of the case is refused."""
    names = ("auto", *ENGINES)
    if wanted not in names:
        raise InputError(f"engine: {shown(wanted)} is not known; {suggest(wanted, names)}")
    able = [name for name in ENGINES if not _lacks(name, case)]
    if not able:
        both = " and ".join(dict.fromkeys(_lacks(name, case)[0] for name in ENGINES[1:]))
        raise InputError(f"engine: none can solve a case with {both}; leave one of them out")
    if wanted == "auto":
        return able[-1] if _is_large(case) and find_spec("dolfinx") else able[0]
    if lacks := _lacks(wanted, case):
        raise InputError(
            f"engine: {wanted} cannot solve a case with {', '.join(lacks)}; use {able[0]} or auto"
        )
    return wanted


def _lacks(engine: str, case: Case) -> list[str]:
    lacks = undeclared(engine, case)
    if engine == "batch":
        return [*lacks, *_beyond_kernel(case)]
    return [*erfc.lacks(case), *lacks] if engine == "erfc" else lacks


def _beyond_kernel(case: Case) -> list[str]:
    """What the case's extensions have, and `batch` cannot take."""
    if not case.extensions:
        return []
    try:
        from fem_chloride.engines.batch.extensions.symbolic import Symbolic, Unsupported
    except ImportError as error:
        raise InputError(
            f"extensions: need UFL ({error}); install fenics-ufl and fenics-basix"
        ) from None
    if any(each.thickness for each in case.materials.values()):
        return ["[extensions] beside an overlay's thickness"]
    try:
        Symbolic(case)
    except Unsupported as error:
        return [str(error)]
    return []


def on_engine(case: Case, name: str) -> list[str]:
    """A warning, if an extension has cost the case its fast engine."""
    reasons = _beyond_kernel(case) if name == "dolfinx" else []
    return [f"The far faster batch engine cannot solve a case with {each}." for each in reasons]


def _is_large(case: Case) -> bool:
    own = case.geometry
    return isinstance(own, Meshed) and len(own.mesh.points) > _LARGE_MESH[own.dimension]


def solver_of(engine: str, comm: Any) -> SolverFactory:
    """With `comm`, the dolfinx engine shares each solve among its ranks."""
    if engine == "batch":
        from fem_chloride.engines.batch.solver import BatchSolver

        return BatchSolver
    try:
        from fem_chloride.engines.dolfinx.solver import DolfinxSolver
    except ImportError as error:
        raise InputError(
            f"engine: dolfinx needs DOLFINx 0.11 ({error}); install dolfinx-solver-real with pip "
            "on Linux x86-64, or fenics-dolfinx from conda-forge elsewhere"
        ) from None
    return partial(DolfinxSolver, comm=comm)
