"""Numba types for a SIMD vector of samples, so that the kernel reads like scalar code.

`Lanes` is a number in each lane, `Mask` a truth in each, and `Column` a pointer to a run of
`Lanes`. Numba's own vectoriser gives up on loops like the kernel's; these types cannot.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fem_chloride.engines.batch.jit import vector_math as vm
from fem_chloride.engines.batch.jit.tracing import SIGNATURE

type Lanes = Any
type Mask = Any
type Column = Any


def _primitive(name: str, llvm_type: Any) -> Any:
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, numba_type: Any) -> None:
            super().__init__(manager, numba_type, llvm_type)

    # Under its own name in this module, so that Numba's cache can pickle it.
    kind = globals()[name] = type(name, (types.Type,), {"__module__": __name__})
    register_model(kind)(Model)
    return kind(name)


_LANES = _primitive("LanesType", vm.VECTOR)
_MASK = _primitive("MaskType", ir.VectorType(ir.IntType(1), vm.LANES))
_COLUMN = _primitive("ColumnType", vm.VECTOR.as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if not isinstance(kind, types.Number):
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(vm.constant(0), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vm.LANES)(None))


def _define(function: Any, operand: Any, result: Any, emit: Callable[..., Any], arity: int) -> None:
    """Teach Numba `function` on `operand`, where all but one may be a plain number."""

    def result_of(*kinds: Any) -> Any:
        fits = all(kind == operand or isinstance(kind, types.Number) for kind in kinds)
        return result if fits and operand in kinds else None

    typer = (lambda a: result_of(a)) if arity == 1 else (lambda a, b: result_of(a, b))
    type_callable(function)(lambda _: typer)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    own = type(operand)
    for kinds in [(own,)] if arity == 1 else [(own, own), (own, types.Number), (types.Number, own)]:
        lower_builtin(function, *kinds)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _builtin(name: str) -> Callable[..., Any]:
    return lambda builder, a: vm.builtin(builder, name, a)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _LANES, _LANES, _arithmetic(_instruction), 2)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _LANES, _MASK, _comparison(_symbol), 2)
for _function, _name in ((abs, "fabs"), (math.sqrt, "sqrt"), (math.ceil, "ceil")):
    _define(_function, _LANES, _LANES, _builtin(_name), 1)
_define(max, _LANES, _LANES, vm.maximum, 2)
_define(min, _LANES, _LANES, vm.minimum, 2)
_define(operator.neg, _LANES, _LANES, ir.IRBuilder.fneg, 1)
_define(operator.invert, _MASK, _MASK, lambda b, a: b.xor(a, a.type([1] * vm.LANES)), 1)
_define(operator.and_, _MASK, _MASK, ir.IRBuilder.and_, 2)
_define(operator.iand, _MASK, _MASK, ir.IRBuilder.and_, 2)
_define(operator.or_, _MASK, _MASK, ir.IRBuilder.or_, 2)


def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(values[0], [context.cast(builder, values[1], signature.args[1], types.intp)])


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda column, index: _LANES if column == _COLUMN else None


@lower_builtin(operator.getitem, type(_COLUMN), types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_element(context, builder, signature, values), align=8)


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda column, index, value: types.none if column == _COLUMN else None


@lower_builtin(operator.setitem, type(_COLUMN), types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = _spread(context, builder, values[2], signature.args[2])
    builder.store(vector, _element(context, builder, signature, values), align=8)
    return context.get_dummy_value()


@intrinsic
def shifted(_: Any, column: Any, offset: Any) -> Any:
    """The column that starts `offset` further on."""
    return _COLUMN(column, offset), _element


@intrinsic
def column_of(_: Any, array: Any) -> Any:
    """A contiguous array whose last axis is the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, vm.VECTOR.as_pointer())

    return (_COLUMN(array), emit) if array.layout == "C" else None


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    return _LANES(number), lambda context, builder, _, v: _spread(context, builder, v[0], number)


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], (yes, no), strict=True)
        chosen = builder.select(values[0], *(_spread(context, builder, *pair) for pair in pairs))
        # Or LLVM would store it under a mask, and the next load of it would stall.
        return vm.builtin(builder, "arithmetic.fence", chosen)

    return _LANES(mask, yes, no), emit


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(vm.LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(mask), emit


@intrinsic
def call(_: Any, address: Any, state: Any, stride: Any, nodes: Any, parameters: Any) -> Any:
    """Run a nodal function of `tracing`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.call(builder.inttoptr(values[0], SIGNATURE.as_pointer()), values[1:])
        return context.get_dummy_value()

    return types.none(types.int64, state, types.int64, types.int64, parameters), emit
