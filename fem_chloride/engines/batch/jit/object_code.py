"""From LLVM instructions to code that runs, by way of a cache that processes share.

An entry is named by its instructions, the compiler and the processor. It is written whole or not
at all, and one that is damaged, or cannot be read, is compiled again.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from fem_chloride.engines.batch.jit.caching import read_entry, write_entry

ENTRY = "law"  # the name of a module's function

_MOST_ENTRIES = 512  # a law's fixed values are in its instructions, so each edit adds one


class MachineCode:
    """A compiled function, at `address` for as long as this object lives.

    `identity` must settle what the function does. `module` is called only if it is not cached.
    """

    def __init__(self, identity: str, module: Callable[[], str]) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        triple, cpu = llvm.get_process_triple(), llvm.get_host_cpu_name()
        features = llvm.get_host_cpu_features().flatten()
        machine = llvm.Target.from_triple(triple).create_target_machine(cpu, features, jit=True)
        compiler = f"{llvmlite.__version__} {llvm.llvm_version_info} {triple} {cpu} {features}"
        name = hashlib.sha256(f"{compiler} {identity}".encode()).hexdigest()
        if (code := _recalled(name)) is None:
            _keep(name, code := _optimised(module(), machine))
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(ENTRY)


def _optimised(module: str, machine: Any) -> bytes:
    parsed = llvm.parse_assembly(module)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
    passes.getModulePassManager().run(parsed, passes)
    return machine.emit_object(parsed)


def _folder() -> Path:
    """Raises RuntimeError for a user who has no home."""
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(chosen or Path.home() / ".cache") / "fem-chloride" / "laws"


def _recalled(name: str) -> bytes | None:
    try:
        return read_entry(_folder() / f"{name}.law")
    except RuntimeError:
        return None


def _keep(name: str, code: bytes) -> None:
    with suppress(OSError, RuntimeError):  # with nowhere to write, each process compiles its own
        (folder := _folder()).mkdir(parents=True, exist_ok=True)
        write_entry(folder / f"{name}.law", code)
        entries = list(folder.glob("*.law"))
        if len(entries) > _MOST_ENTRIES:
            entries.sort(key=lambda entry: entry.stat().st_mtime_ns)
            for oldest in entries[: -_MOST_ENTRIES // 2]:
                oldest.unlink(missing_ok=True)
