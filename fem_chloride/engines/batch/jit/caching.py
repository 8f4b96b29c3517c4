"""Numba's cache, made safe against a failed write and a damaged file.

Its own index can come to name a file that holds older code. Here each entry is one file, named by
what was compiled, written whole or not at all, and checked when it is read.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from fem_chloride.stages import stage

_CHECK_BYTES = hashlib.sha256().digest_size


def cached[F: Callable[..., Any]](function: F, version: str, **options: Any) -> F:
    """Compiled by Numba. `version` must change with any code that the function calls."""
    dispatcher = numba.njit(**options)(function)
    compiler = dispatcher._compiler  # which is not called for what the cache has
    compiler.compile = stage("compiling the solver, on its first use")(compiler.compile)
    with suppress(RuntimeError):  # nowhere to write a cache
        dispatcher._cache = _Cache(function, version)
    return dispatcher


def version_of(*sources: str | Path) -> str:
    return hashlib.sha256(b"".join(Path(each).read_bytes() for each in sources)).hexdigest()


def read_entry(path: Path) -> bytes | None:
    """None if it is missing, damaged, or was written under another name."""
    try:
        entry = path.read_bytes()
    except OSError:
        return None
    content = entry[_CHECK_BYTES:]
    return content if entry[:_CHECK_BYTES] == _check(path, content) else None


def write_entry(path: Path, content: bytes) -> None:
    """Raises OSError, and then leaves nothing behind."""
    draft = path.with_name(f"{os.urandom(8).hex()}{path.suffix}")
    try:
        draft.write_bytes(_check(path, content) + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _check(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.stem.encode() + content).digest()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], version: str) -> None:
        super().__init__(function)
        own = f"{version} {version_of(function.__code__.co_filename)} {numba.__version__}"
        self._cache_file = _Entries(Path(self.cache_path), self._impl.filename_base, own)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # with a full disk, each process compiles its own
            super().save_overload(signature, compiled)


class _Entries:
    """In the place of Numba's IndexDataCacheFile."""

    def __init__(self, folder: Path, base: str, version: str) -> None:
        self._folder, self._base, self._version = folder, base, _short(version)

    def load(self, key: Any) -> Any:
        content = read_entry(self._path(key))
        return None if content is None else pickle.loads(content)

    def save(self, key: Any, compiled: Any) -> None:
        for each in self._folder.glob(f"{self._base}.*.nb[ci]"):
            if self._version not in each.name:
                each.unlink(missing_ok=True)
        write_entry(self._path(key), dumps(compiled))

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._base}.{self._version}.{_short(repr(key))}.nbc"


def _short(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]
