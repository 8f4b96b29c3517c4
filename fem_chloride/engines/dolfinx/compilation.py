"""Compiling UFL into a cache that processes share, and that a killed one cannot block."""

import fcntl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from dolfinx import fem, jit
from mpi4py import MPI

from fem_chloride.arrays import Array
from fem_chloride.errors import ComputationError


@cache
def _flags() -> list[str]:
    """With these, a cell's exponentials and logarithms are taken four at a time.

    They are part of an entry's name, so machines that share a cache each get their own.
    """
    described = Path("/proc/cpuinfo")
    features = set(described.read_text().split()) if described.exists() else set()
    # The loop over quadrature points is vectorised only once those inside it are unrolled.
    flags = ["-O3", "-g0", "-ffast-math", "--param=max-completely-peeled-insns=4000"]
    return flags + ["-mavx2", "-mfma"] * ({"avx2", "fma"} <= features)


class Compiler:
    """For one residual, and all that is derived from it. Each rank compiles or loads by itself."""

    def __init__(self, residual: Any) -> None:
        root = Path(jit.get_options()["cache_dir"])
        self._folder = root / "fem-chloride" / residual.signature()[:32]

    def form(self, form: Any) -> Any:
        return self._built(lambda own: fem.form(form, jit_options=own, jit_comm=MPI.COMM_SELF))

    def expression(self, expression: Any, points: Array) -> Any:
        return self._built(
            lambda own: fem.Expression(expression, points, MPI.COMM_SELF, jit_options=own)
        )

    def _built(self, build: Callable[[dict[str, Any]], Any]) -> Any:
        options = {"cache_dir": self._folder, "timeout": 1, "cffi_extra_compile_args": _flags()}
        try:
            with self._locked():
                try:
                    return build(options)
                except (ImportError, TimeoutError):  # a damaged entry
                    for each in self._folder.glob("libffcx*"):
                        each.unlink()
                    return build(options)
        except Exception as error:
            raise ComputationError(
                "DOLFINx could not compile its forms; it needs a C compiler, such as gcc, and a "
                f"cache folder that it can write ({' '.join(str(error).split())[:200]})"
            ) from error

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """FFCx takes a source file for a lock, which outlives a killed process. This does not."""
        self._folder.mkdir(parents=True, exist_ok=True)
        with (self._folder / "lock").open("a") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)
            for source in self._folder.glob("*.c"):
                if not source.with_suffix(".c.cached").exists():
                    source.unlink()
            yield
