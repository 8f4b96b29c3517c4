"""Compiling UFL forms into a cache that processes share, and that a killed one cannot block."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dolfinx import fem, jit
from mpi4py import MPI

from fem_chloride.errors import ComputationError


def compiled_form(integral: Any) -> Any:
    try:
        with _own_cache() as folder:
            options = {"cache_dir": folder, "timeout": 1}
            try:
                return fem.form(integral, jit_options=options, jit_comm=MPI.COMM_SELF)
            except (ImportError, TimeoutError):  # a damaged entry
                for each in folder.glob("libffcx*"):
                    each.unlink()
                return fem.form(integral, jit_options=options, jit_comm=MPI.COMM_SELF)
    except Exception as error:
        raise ComputationError(
            "DOLFINx could not compile its forms; it needs a C compiler, such as gcc, and a cache "
            f"folder that it can write ({' '.join(str(error).split())[:200]})"
        ) from None


@contextmanager
def _own_cache() -> Iterator[Path]:
    """FFCx takes a source file for a lock, which outlives a killed process. This lock does not."""
    folder = Path(jit.get_options()["cache_dir"]) / "fem-chloride"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("a") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        for source in folder.glob("*.c"):
            if not source.with_suffix(".c.cached").exists():
                source.unlink()
        yield folder
