"""The engine for any mesh, on DOLFINx and PETSc, with the mesh shared among ranks."""

import contextlib

# The PyPI wheel must load MPI before DOLFINx does. A conda or source build has no such module.
with contextlib.suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401

import petsc4py

# PETSc's handler would abort on a closed pipe, before the results are saved.
petsc4py.init(["fem-chloride", "-no_signal_handler"])
