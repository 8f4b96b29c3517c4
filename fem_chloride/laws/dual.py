"""Forward-mode differentiation, so that no law needs its derivative written out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fem_chloride.parameters.measure import Expr

# For each function, its partial derivatives in terms of its result and its arguments.
_PARTIALS: dict[np.ufunc, tuple[Callable[..., Expr], ...]] = {
    np.add: (lambda y, a, b: 1.0, lambda y, a, b: 1.0),
    np.subtract: (lambda y, a, b: 1.0, lambda y, a, b: -1.0),
    np.multiply: (lambda y, a, b: b, lambda y, a, b: a),
    np.divide: (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    np.power: (lambda y, a, b: _power_slope(y, a, b), lambda y, a, b: y * np.log(a)),
    np.negative: (lambda y, a: -1.0,),
    np.exp: (lambda y, a: y,),
    np.log: (lambda y, a: 1 / a,),
    np.sqrt: (lambda y, a: 0.5 / y,),
    np.absolute: (lambda y, a: 2 * np.heaviside(a, 1.0) - 1,),
    np.heaviside: (lambda y, a, b: 0.0, lambda y, a, b: 0.0),
    np.maximum: (
        lambda y, a, b: np.heaviside(a - b, 1.0),
        lambda y, a, b: np.heaviside(b - a, 0.0),
    ),
    np.minimum: (
        lambda y, a, b: np.heaviside(b - a, 1.0),
        lambda y, a, b: np.heaviside(a - b, 0.0),
    ),
}


def _power_slope(result: Expr, base: Expr, exponent: Expr) -> Expr:
    if isinstance(exponent, int | float) and exponent % 1 == 0:
        return exponent * base ** (exponent - 1)
    # The base cannot be negative here, and a division is far cheaper than a second power.
    return exponent * result / np.maximum(base, 1e-250)


class Dual(NDArrayOperatorsMixin):
    def __init__(self, value: Expr, slope: Expr) -> None:
        self.value, self.slope = value, slope

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        if method != "__call__" or ufunc not in _PARTIALS:
            return NotImplemented
        values = [x.value if isinstance(x, Dual) else x for x in inputs]
        result = ufunc(*values)
        first, *others = (
            partial(result, *values) * x.slope
            for partial, x in zip(_PARTIALS[ufunc], inputs, strict=True)
            if isinstance(x, Dual)
        )
        return Dual(result, sum(others, first))


def with_slope(function: Callable[[Expr], Expr], at: Expr) -> tuple[Expr, Expr]:
    """Return the function's value and its derivative."""
    return parts(function(Dual(at, 1.0)))


def parts(result: Expr) -> tuple[Expr, Expr]:
    """A result's value and its slope, which is zero if no `Dual` went into it."""
    return (result.value, result.slope) if isinstance(result, Dual) else (result, 0.0)
