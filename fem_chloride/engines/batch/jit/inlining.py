"""Numba functions that exist only to be inlined into the kernel.

Numba optimises every function and makes its machine code, and does so again in each caller that it
is inlined into. Here that is left to the kernel alone, which halves the time to compile it.
"""

from functools import partial
from typing import Any

import llvmlite.binding as llvm
from numba import njit
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForLinkingOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()
        # Numba still stores into the module's globals, so those must reach the JIT.
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = llvm.Linkage.available_externally
        super()._finalize_final_module()


class _Inlined(Compiler):
    def __init__(self, typing: Any, target: Any, _library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _ForLinkingOnly(target.codegen(), "inlined"), *rest)


# The kernel allocates nothing, so reference counting (_nrt) would only cost time.
_jit = partial(
    njit,
    _nrt=False,
    error_model="numpy",
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    pipeline_class=_Inlined,
)
compiled = _jit(forceinline=True)
called = _jit()  # for what is large, and is used in several places
