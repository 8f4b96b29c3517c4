"""Turns NumPy arithmetic into LLVM instructions, by running it on values that emit them.

A law is traced afresh for each solver, and its code is reused only for the very same instructions,
so a changed law can never meet a stale kernel.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.lib.mixins import NDArrayOperatorsMixin

from fem_chloride.engines.batch.jit import vector_math as vm
from fem_chloride.engines.batch.jit.object_code import ENTRY, MachineCode
from fem_chloride.parameters.measure import Expr

# exp and log are long chains of instructions that wait for each other. The processor can fill the
# waits only with work that is near in the code, so a law that has them takes several nodes at once.
_INTERLEAVED = 4
_LONG, _VERY_LONG = 80, 800  # instructions; the very long would run out of registers
_INDEX = ir.IntType(64)
# A nodal function's arguments: the state's rows, the length of a row, the nodes, the parameters.
SIGNATURE = ir.FunctionType(
    ir.VoidType(), [vm.VECTOR.as_pointer(), _INDEX, _INDEX, vm.VECTOR.as_pointer()]
)

type Load = Callable[[int], Expr]
# Given a way to load a row's value at the node and one to load a parameter, the rows to store.
type NodalFunction = Callable[[Load, Load], Mapping[int, Expr]]


def _heaviside(builder: Any, x: Any, at_zero: Any) -> Any:
    zero = vm.constant(0)
    not_below = builder.select(builder.fcmp_ordered(">", x, zero), vm.constant(1), at_zero)
    return builder.select(builder.fcmp_ordered("<", x, zero), zero, not_below)


# NumPy's `where` is no ufunc, and so would not reach a traced value.
select = np.frompyfunc(lambda condition, yes, no: yes if condition > 0 else no, 3, 1)

_EMITTERS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: lambda b, x, y: b.fadd(x, y, flags=vm.FLAGS),
    np.subtract: lambda b, x, y: b.fsub(x, y, flags=vm.FLAGS),
    np.multiply: lambda b, x, y: b.fmul(x, y, flags=vm.FLAGS),
    np.divide: lambda b, x, y: b.fdiv(x, y, flags=vm.FLAGS),
    np.negative: lambda b, x: b.fneg(x),
    np.absolute: lambda b, x: vm.builtin(b, "fabs", x),
    np.sqrt: lambda b, x: vm.builtin(b, "sqrt", x),
    np.floor: lambda b, x: vm.builtin(b, "floor", x),
    select: lambda b, x, yes, no: b.select(b.fcmp_ordered(">", x, vm.constant(0)), yes, no),
    np.exp: vm.exp,
    np.log: vm.log,
    np.maximum: vm.maximum,
    np.minimum: vm.minimum,
    np.heaviside: _heaviside,
}


class _Builder(ir.IRBuilder):
    """Emits nothing twice: laws repeat each other's terms, and LLVM is slow to find that out."""

    def __init__(self, block: Any) -> None:
        super().__init__(block)
        self._known: dict[tuple[Any, ...], Any] = {}

    def applying(self, ufunc: np.ufunc, *operands: Any) -> Any:
        if (key := (ufunc, *operands)) not in self._known:
            self._known[key] = _EMITTERS[ufunc](self, *operands)
        return self._known[key]


class Traced(NDArrayOperatorsMixin):
    """A vector for each of a few nodes; or one for all, where it does not depend on the node."""

    def __init__(self, builder: Any, vectors: Sequence[Any]) -> None:
        self._builder, self.vectors = builder, vectors

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        known = all(isinstance(x, Traced | int | float | np.number | np.ndarray) for x in inputs)
        if method != "__call__" or ufunc not in (*_EMITTERS, np.power) or not known:
            return NotImplemented
        if ufunc is np.power and not isinstance(inputs[1], Traced) and inputs[1] % 1 == 0:
            return self._whole_power(int(inputs[1]))
        if ufunc is np.power:  # in turn for all nodes, so that their chains interleave
            base = inputs[0] if isinstance(inputs[0], Traced) else max(float(inputs[0]), 1e-300)
            return np.exp(inputs[1] * np.log(base))
        width = max(len(x.vectors) for x in inputs if isinstance(x, Traced))
        by_node = zip(*(_vectors(x, width) for x in inputs), strict=True)
        return Traced(self._builder, [self._builder.applying(ufunc, *own) for own in by_node])

    def __bool__(self) -> bool:
        raise TypeError("a law cannot branch on its input")

    def _whole_power(self, exponent: int) -> Expr:
        if exponent < 0:
            return 1 / self._whole_power(-exponent)
        if exponent < 2:
            return self if exponent else 1.0
        half = self._whole_power(exponent // 2)
        return half * half * self if exponent % 2 else half * half


def _vectors(value: Expr, width: int) -> Sequence[Any]:
    own = value.vectors if isinstance(value, Traced) else [vm.constant(value)]
    return own if len(own) == width else [*own] * width


@dataclass(frozen=True)
class _Trace:
    module: str  # for one node at a time
    length: int
    functions: Sequence[NodalFunction] = field(compare=False)


def machine_code(functions: Sequence[NodalFunction], choice: int) -> MachineCode:
    """Of several functions, a node takes the one whose index it has in the row `choice`."""
    return _compiled(_Trace(*_loop(functions, 1, choice), functions))


@lru_cache(maxsize=64)
def _compiled(trace: _Trace) -> MachineCode:
    def module() -> str:
        if len(trace.functions) > 1 or trace.length <= _LONG:
            return trace.module
        width = _INTERLEAVED // 2 if trace.length > _VERY_LONG else _INTERLEAVED
        return _loop(trace.functions, width, 0)[0]

    # The interleaved module is slow to trace, and follows from the plain one and from this file.
    return MachineCode(trace.module + Path(__file__).read_text(encoding="utf-8"), module)


def _loop(functions: Sequence[NodalFunction], width: int, choice: int) -> tuple[str, int]:
    """A module with a loop that takes `width` nodes at a time, and the length of its body."""
    target = ir.Function(ir.Module(), SIGNATURE, ENTRY)
    state, stride, nodes, parameters = target.args
    parameters.add_attribute("noalias")
    entry, head, *bodies, tail, done = (
        target.append_basic_block() for _ in range(len(functions) + 4)
    )
    ir.IRBuilder(entry).branch(head)
    builder = ir.IRBuilder(head)
    first, last = builder.phi(_INDEX), builder.sub(nodes, _INDEX(1))
    # Past the end it takes the last node again. All loads come before all stores, so that is safe.
    ahead = [builder.add(first, _INDEX(k)) for k in range(width)]
    own = [builder.select(builder.icmp_signed("<", node, last), node, last) for node in ahead]
    index = builder.load(
        builder.gep(state, [builder.add(builder.mul(_INDEX(choice), stride), first)]), align=8
    )
    index = builder.fptosi(builder.extract_element(index, _INDEX(0)), _INDEX)
    switch = builder.switch(index, bodies[0])
    for number, (function, body) in enumerate(zip(functions, bodies, strict=True)):
        if number:
            switch.add_case(number, body)
        _emit(function, _Builder(body), target.args, own).branch(tail)
    builder = ir.IRBuilder(tail)
    following = builder.add(first, _INDEX(width))
    first.add_incoming(_INDEX(0), entry)
    first.add_incoming(following, tail)
    builder.cbranch(builder.icmp_signed("<", following, nodes), head, done)
    ir.IRBuilder(done).ret_void()
    return str(target.module), len(bodies[0].instructions)


def _emit(function: NodalFunction, builder: _Builder, arguments: Any, nodes: list[Any]) -> _Builder:
    state, stride, _, parameters = arguments

    def at(row: int) -> list[Any]:
        start = builder.gep(state, [builder.mul(_INDEX(row), stride)])
        return [builder.gep(start, [node]) for node in nodes]

    def load(pointers: list[Any]) -> Traced:
        return Traced(builder, [builder.load(pointer, align=8) for pointer in pointers])

    results = function(
        lambda row: load(at(row)), lambda index: load([builder.gep(parameters, [_INDEX(index)])])
    )
    for row, value in results.items():
        for vector, pointer in zip(_vectors(value, len(nodes)), at(row), strict=True):
            builder.store(vector, pointer, align=8)
    return builder
