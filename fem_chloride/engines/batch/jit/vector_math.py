"""LLVM instructions on a vector of samples, with an exp and a log that stay vectorised."""

import math
from functools import cache, lru_cache
from typing import Any

from llvmlite import ir
from numpy.polynomial import Chebyshev, Polynomial

LANES = 8
DOUBLE = ir.DoubleType()
VECTOR = ir.VectorType(DOUBLE, LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)

# Fused multiply-adds and reciprocals only: NaN must survive, to mark a failed sample.
FLAGS = ("contract", "arcp")
_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a number's nearest integer in the low bits


def _economised(taylor: list[float], terms: int, low: float, high: float) -> list[float]:
    """Fewer coefficients that are as exact over this range: the Chebyshev series, cut short."""
    tail = Polynomial([0.0] * terms + taylor[terms:]).convert([low, high], Chebyshev)
    folded = tail.truncate(terms).convert(kind=Polynomial)
    return (Polynomial(taylor[:terms]) + folded).coef.tolist()


# The first is of (e^r − 1)/r, so that e^0 is exactly one. The second is of 2 artanh(z)/z, in z².
_EXP = _economised([1 / math.factorial(k + 1) for k in range(16)], 10, -0.3466, 0.3466)
_LOG = _economised([2 / (2 * k + 1) for k in range(12)], 7, 0.0, 0.02944)


def constant(value: float) -> Any:
    return _constant(float(value))


@lru_cache(maxsize=1024)  # one that is used again keeps its text, which is slow to make
def _constant(value: float) -> Any:
    return ir.Constant(VECTOR, [value] * LANES)


def builtin(builder: Any, name: str, value: Any) -> Any:
    """Call one of LLVM's own functions of one vector, such as sqrt."""
    full_name = f"llvm.{name}.v{LANES}f64"
    function = builder.module.globals.get(full_name)
    if function is None:
        function = ir.Function(builder.module, ir.FunctionType(VECTOR, [VECTOR]), full_name)
    return builder.call(function, [value])


def maximum(builder: Any, a: Any, b: Any) -> Any:
    """NaN if `a` is."""
    return builder.select(builder.fcmp_ordered("<", a, b), b, a)


def minimum(builder: Any, a: Any, b: Any) -> Any:
    """NaN if `a` is."""
    return builder.select(builder.fcmp_ordered(">", a, b), b, a)


def exp(builder: Any, x: Any) -> Any:
    """2^n e^r with |r| ≤ ln 2/2."""
    x = minimum(builder, maximum(builder, x, constant(-700)), constant(700))
    shifted = _fused(builder, x, constant(1 / math.log(2)), constant(_ROUNDER))
    n = builder.fsub(shifted, constant(_ROUNDER))
    rest = _fused(builder, n, constant(-_LN2_LOW), _fused(builder, n, constant(-_LN2_HIGH), x))
    series = _polynomial(builder, rest, [1.0, *_EXP])
    exponent = builder.shl(builder.add(builder.bitcast(shifted, _WORDS), _word(1023)), _word(52))
    return builder.fmul(series, builder.bitcast(exponent, VECTOR))


def log(builder: Any, x: Any) -> Any:
    """n ln 2 + 2 artanh((m − 1)/(m + 1)) with m near one. Zero gives about −709, not −∞."""
    root_half = 0x3FE6A09E667F3BCD
    bits = builder.add(
        builder.bitcast(builtin(builder, "fabs", x), _WORDS), _word(2**62 - 2**52 - root_half)
    )
    biased = builder.or_(builder.lshr(bits, _word(52)), _word(0x4330000000000000))
    n = builder.fsub(builder.bitcast(biased, VECTOR), constant(2.0**52 + 1023))
    m = builder.bitcast(builder.add(builder.and_(bits, _word(2**52 - 1)), _word(root_half)), VECTOR)
    z = builder.fdiv(builder.fsub(m, constant(1)), builder.fadd(m, constant(1)))
    series = _polynomial(builder, builder.fmul(z, z), _LOG)
    result = _fused(builder, n, constant(math.log(2)), builder.fmul(z, series))
    return builder.select(builder.fcmp_ordered(">=", x, constant(0)), result, constant(math.nan))


@cache
def _word(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * LANES)


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=FLAGS), c, flags=FLAGS)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    """By Horner's rule. It is one long chain, but `tracing` interleaves those of several nodes."""
    total = constant(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = _fused(builder, total, x, constant(coefficient))
    return total
