"""Runs the laws, which are NumPy arithmetic, on UFL expressions.

Their parameters become constants of the form, so one compiled form serves every sample, and every
case with the same laws.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from numpy.lib.mixins import NDArrayOperatorsMixin

from fem_chloride.case.schema import Case
from fem_chloride.parameters.measure import Expr
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.parameters.table import Table

_BLOCK = 64  # parameters in one constant


def _power(base: Expr, exponent: Expr) -> Expr:
    if isinstance(exponent, float) and exponent.is_integer():
        product = reduce(operator.mul, [base] * abs(int(exponent)), 1.0)
        return product if exponent >= 0 else 1 / product
    # The floor keeps the derivative finite at zero.
    return ufl.exp(exponent * ufl.ln(ufl.max_value(base, 1e-200)))


def _heaviside(x: Expr, at_zero: Expr) -> Expr:
    return ufl.conditional(ufl.gt(x, 0), 1.0, ufl.conditional(ufl.lt(x, 0), 0.0, at_zero))


_IN_UFL: dict[np.ufunc, Callable[..., Expr]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.absolute: abs,
    np.power: _power,
    np.exp: ufl.exp,
    np.log: ufl.ln,
    np.sqrt: lambda x: ufl.sqrt(ufl.max_value(x, 1e-200)),
    np.maximum: ufl.max_value,
    np.minimum: ufl.min_value,
    np.heaviside: _heaviside,
}


class _Symbol(NDArrayOperatorsMixin):
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        if method != "__call__" or ufunc not in _IN_UFL:
            return NotImplemented
        if any(isinstance(each, _Expression) for each in inputs):
            return _Expression(_IN_UFL[ufunc](*map(as_ufl, inputs)))
        # What depends on the parameters alone is worked out once a sample, not in every cell.
        owner = next(each.owner for each in inputs if isinstance(each, _Parameter))
        return _Parameter(owner, lambda case: ufunc(*(_value(each, case) for each in inputs)))

    def __bool__(self) -> bool:
        raise TypeError("a law cannot branch on its input")


class _Expression(_Symbol):
    def __init__(self, expression: Expr) -> None:
        self.expression = expression


class _Parameter(_Symbol):
    def __init__(self, owner: "Parameters", read: Callable[[Any], Expr]) -> None:
        self.owner, self.read = owner, read
        self.constant: Expr = None  # made when the form first uses it


def _value(operand: Expr, views: Any) -> Expr:
    return operand.read(views) if isinstance(operand, _Parameter) else operand


def as_ufl(value: Expr) -> Expr:
    if isinstance(value, _Parameter):
        if value.constant is None:
            value.constant = value.owner.constant(value.read)
        return value.constant
    return value.expression if isinstance(value, _Expression) else float(value)


def law(function: Callable[..., Expr], *arguments: Expr) -> Expr:
    """A law's value at these UFL expressions. Other arguments are passed as they are."""
    return ufl.as_ufl(as_ufl(function(*map(_traceable, arguments))))


def _traceable(value: Expr) -> Expr:
    return _Expression(value) if isinstance(value, ufl.core.expr.Expr) else value


class Traced:
    """Shows an object's UFL attributes to a law. Each is built only if the law asks for it."""

    def __init__(self, source: object) -> None:
        self._source = source

    def __getattr__(self, name: str) -> Expr:
        return _traceable(getattr(self._source, name))


class Parameters:
    """The constants of a form, and how each follows from the materials of a sample."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh
        self._blocks: list[Any] = []
        self._readers: list[Callable[[list[Case]], Expr]] = []

    def constant(self, read: Callable[[list[Case]], Expr]) -> Expr:
        block, index = divmod(len(self._readers), _BLOCK)
        if index == 0:
            self._blocks.append(fem.Constant(self._mesh, np.zeros(_BLOCK)))
        self._readers.append(read)
        return self._blocks[block][index]

    def assign(self, views: list[Case]) -> None:
        for number, read in enumerate(self._readers):
            self._blocks[number // _BLOCK].value[number % _BLOCK] = read(views)

    def symbolic(self, view: Case, material: int) -> Case:
        """One material's case, with symbols for its parameters. An extension gets plain UFL."""
        tables = {
            name: self._table(
                table, partial(_attribute, operator.itemgetter(material), name), plain=False
            )
            for name in ("concrete", "chloride", "moisture", "heat", "carbonation")
            if (table := getattr(view, name))
        }
        extensions = {
            name: self._table(each, partial(_extension, name), plain=True)
            for name, each in view.extensions.items()
        }
        return view.model_copy(update=tables | {"extensions": extensions})

    def _table[T: Table](self, table: T, find: Callable[[list[Case]], Any], *, plain: bool) -> T:
        # A user's law may branch on a parameter that is not random.
        is_built_in = type(table).__module__.startswith("fem_chloride.")
        symbols: dict[str, Expr] = {}
        for name, value in vars(table).items():
            read = partial(_attribute, find, name)
            if isinstance(value, Table):
                symbols[name] = self._table(value, read, plain=plain)
            elif isinstance(value, RandomVariable) or (is_built_in and isinstance(value, float)):
                symbols[name] = self.constant(read) if plain else _Parameter(self, read)
        copy = table.model_copy()
        vars(copy).update(symbols)  # unlike `update=`, this does not mark the keys as written
        return copy


def _extension(name: str, views: list[Case]) -> Any:
    return views[0].extensions[name]


def _attribute(find: Callable[[list[Case]], Any], name: str, views: list[Case]) -> Any:
    return getattr(find(views), name)
