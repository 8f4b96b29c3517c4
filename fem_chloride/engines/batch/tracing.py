"""Turns NumPy arithmetic into machine code, by running it on values that emit instructions.

The laws are compiled afresh in each process, in a fraction of a second, so a changed law can
never meet a stale kernel.
"""

from collections.abc import Callable, Mapping
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numpy.lib.mixins import NDArrayOperatorsMixin

from fem_chloride.engines.batch import vector_math as vm
from fem_chloride.parameters.measure import Value

_INDEX = ir.IntType(64)
# A nodal function's arguments: the state's rows, the length of a row, the nodes, the parameters.
SIGNATURE = ir.FunctionType(
    ir.VoidType(), [vm.VECTOR.as_pointer(), _INDEX, _INDEX, vm.VECTOR.as_pointer()]
)

type Load = Callable[[int], "Traced"]
# Given a way to load a row's value at the node and one to load a parameter, the rows to store.
type NodalFunction = Callable[[Load, Load], Mapping[int, Value]]


def _heaviside(builder: Any, x: Any, at_zero: Any) -> Any:
    zero = vm.constant(0)
    not_below = builder.select(builder.fcmp_ordered(">", x, zero), vm.constant(1), at_zero)
    return builder.select(builder.fcmp_ordered("<", x, zero), zero, not_below)


_EMITTERS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: lambda b, x, y: b.fadd(x, y, flags=vm.FLAGS),
    np.subtract: lambda b, x, y: b.fsub(x, y, flags=vm.FLAGS),
    np.multiply: lambda b, x, y: b.fmul(x, y, flags=vm.FLAGS),
    np.divide: lambda b, x, y: b.fdiv(x, y, flags=vm.FLAGS),
    np.power: lambda b, x, y: vm.exp(b, b.fmul(y, vm.log(b, x))),
    np.negative: lambda b, x: b.fneg(x),
    np.absolute: lambda b, x: vm.builtin(b, "fabs", x),
    np.sqrt: lambda b, x: vm.builtin(b, "sqrt", x),
    np.exp: vm.exp,
    np.log: vm.log,
    np.maximum: vm.maximum,
    np.minimum: vm.minimum,
    np.heaviside: _heaviside,
}


class Traced(NDArrayOperatorsMixin):
    def __init__(self, builder: Any, vector: Any) -> None:
        self._builder, self.vector = builder, vector

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        known = all(isinstance(x, Traced | int | float | np.number | np.ndarray) for x in inputs)
        if method != "__call__" or ufunc not in _EMITTERS or not known:
            return NotImplemented
        if ufunc is np.power and not isinstance(inputs[1], Traced) and inputs[1] % 1 == 0:
            return self._whole_power(int(inputs[1]))
        return Traced(self._builder, _EMITTERS[ufunc](self._builder, *map(_vector, inputs)))

    def __bool__(self) -> bool:
        raise TypeError("a law cannot branch on its input")

    def _whole_power(self, exponent: int) -> Value:
        if exponent < 0:
            return 1 / self._whole_power(-exponent)
        if exponent < 2:
            return self if exponent else 1.0
        half = self._whole_power(exponent // 2)
        return half * half * self if exponent % 2 else half * half


def _vector(value: Value) -> Any:
    return value.vector if isinstance(value, Traced) else vm.constant(value)


class MachineCode:
    """The compiled functions, at `addresses`, for as long as this object lives."""

    def __init__(self, functions: Mapping[str, NodalFunction]) -> None:
        module = ir.Module()
        for name, function in functions.items():
            _emit_loop(ir.Function(module, SIGNATURE, name), function)
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), jit=True
        )
        parsed = llvm.parse_assembly(str(module))
        passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
        passes.getModulePassManager().run(parsed, passes)
        self._engine = llvm.create_mcjit_compiler(parsed, machine)
        self._engine.finalize_object()
        self.addresses = {name: self._engine.get_function_address(name) for name in functions}


def _emit_loop(target: Any, function: NodalFunction) -> None:
    state, stride, nodes, parameters = target.args
    parameters.add_attribute("noalias")
    entry, body, done = (target.append_basic_block() for _ in range(3))
    ir.IRBuilder(entry).branch(body)
    builder = ir.IRBuilder(body)
    node = builder.phi(_INDEX)

    def at(row: int) -> Any:
        return builder.gep(state, [builder.add(builder.mul(_INDEX(row), stride), node)])

    def load(pointer: Any) -> Traced:
        return Traced(builder, builder.load(pointer, align=8))

    results = function(
        lambda row: load(at(row)), lambda index: load(builder.gep(parameters, [_INDEX(index)]))
    )
    for row, value in results.items():
        builder.store(_vector(value), at(row), align=8)
    following = builder.add(node, _INDEX(1))
    node.add_incoming(_INDEX(0), entry)
    node.add_incoming(following, body)
    builder.cbranch(builder.icmp_signed("<", following, nodes), body, done)
    ir.IRBuilder(done).ret_void()
