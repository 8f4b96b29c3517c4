"""Evaluates scalar UFL as the NumPy arithmetic that the tracer and `Dual` understand."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np
from ufl import classes as nodes

from fem_chloride.engines.batch.jit.tracing import select
from fem_chloride.laws.dual import Dual, parts
from fem_chloride.parameters.measure import Expr

# Abramowitz and Stegun, 7.1.26: within 1.5e-7. From the highest power down.
_ERF = (1.061405429, -1.453152027, 1.421413741, -0.284496736, 0.254829592, 0.0)
_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(13))]


def _polynomial(coefficients: Expr, x: Expr) -> Expr:
    return reduce(lambda total, each: total * x + each, coefficients)


def _sin(x: Expr) -> Expr:
    angle = x - 2 * np.pi * np.floor(parts(x)[0] / (2 * np.pi) + 0.5)
    return angle * _polynomial(_SINE, angle * angle)


def _erf(x: Expr) -> Expr:
    sign = 2 * np.heaviside(parts(x)[0], 1.0) - 1
    return sign * (1 - _polynomial(_ERF, 1 / (1 + 0.3275911 * sign * x)) * np.exp(-x * x))


def _above(a: Expr, b: Expr, if_equal: float) -> Expr:
    """A condition is one or zero."""
    return np.heaviside(parts(a)[0] - parts(b)[0], if_equal)


def _conditional(condition: Expr, yes: Expr, no: Expr) -> Expr:
    """The branch that is not taken may be NaN."""
    if isinstance(yes, Dual) or isinstance(no, Dual):
        return Dual(*(select(condition, *own) for own in zip(parts(yes), parts(no), strict=True)))
    return select(condition, yes, no)


OPERATORS: dict[type, Callable[..., Expr]] = {
    nodes.Sum: np.add,
    nodes.Product: np.multiply,
    nodes.Division: np.divide,
    nodes.Power: np.power,
    nodes.Abs: np.absolute,
    nodes.Exp: np.exp,
    nodes.Ln: np.log,
    nodes.Sqrt: lambda x: np.sqrt(x + 1e-300),  # whose slope is then finite at zero
    nodes.MaxValue: np.maximum,
    nodes.MinValue: np.minimum,
    nodes.Sin: _sin,
    nodes.Cos: lambda x: _sin(x + np.pi / 2),
    nodes.Sinh: lambda x: (np.exp(x) - np.exp(-x)) / 2,
    nodes.Cosh: lambda x: (np.exp(x) + np.exp(-x)) / 2,
    nodes.Tanh: lambda x: 1 - 2 / (np.exp(np.minimum(2 * x, 100.0)) + 1),
    nodes.Erf: _erf,
    nodes.Conditional: _conditional,
    nodes.GT: lambda a, b: _above(a, b, 0.0),
    nodes.GE: lambda a, b: _above(a, b, 1.0),
    nodes.LT: lambda a, b: _above(b, a, 0.0),
    nodes.LE: lambda a, b: _above(b, a, 1.0),
    nodes.EQ: lambda a, b: _above(a, b, 1.0) * _above(b, a, 1.0),
    nodes.NE: lambda a, b: _above(a, b, 0.0) + _above(b, a, 0.0),
    nodes.AndCondition: np.minimum,
    nodes.OrCondition: np.maximum,
    nodes.NotCondition: lambda a: 1 - a,
}


def evaluator(symbol: Callable[[Expr], Expr]) -> Callable[[Expr], Expr]:
    """`symbol` gives the value of anything that is neither a number nor one of the `OPERATORS`."""
    known: dict[Expr, Expr] = {}

    def value(expression: Expr) -> Expr:
        if isinstance(expression, float | nodes.RealValue | nodes.Zero):
            return float(expression)
        if type(expression) not in OPERATORS:
            return symbol(expression)
        if expression not in known:
            known[expression] = OPERATORS[type(expression)](*map(value, expression.ufl_operands))
        return known[expression]

    return value
