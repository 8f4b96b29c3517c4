"""Finding and replacing the values in a case by their keys."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from fem_chloride.case.amounts import Amount
from fem_chloride.case.fluctuation import Fluctuation
from fem_chloride.case.time_functions import BuildUp, Harmonic, Monthly, Ramp, Season
from fem_chloride.parameters.fuzzy_number import Fuzzy
from fem_chloride.parameters.measure import Value
from fem_chloride.parameters.problems import KeyPath, dotted
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.parameters.table import Table


def find[T](node: object, kind: type[T], path: KeyPath = ()) -> Iterator[tuple[str, T]]:
    """Every value of this kind with its key, in an order that the file's order does not change."""
    if isinstance(node, kind):
        yield dotted(path), node
    elif isinstance(node, Amount):
        yield from find(node.value, kind, path)
    else:
        for key, child in _children(node).items():
            yield from find(child, kind, (*path, key))


def random_variables(node: object) -> dict[str, RandomVariable]:
    return dict(find(node, RandomVariable))


def fuzzy_numbers(node: object) -> dict[str, Fuzzy]:
    """Those that stand alone, and those that are parameters of a distribution."""
    found = dict(find(node, Fuzzy))
    for key, variable in find(node, RandomVariable):
        found |= {f"{key}.{k}": v for k, v in variable.given.items() if isinstance(v, Fuzzy)}
    return found


def fluctuations(node: object) -> dict[str, Fluctuation]:
    return dict(find(node, Fluctuation))


def with_values[T](node: T, values: Mapping[str, Value]) -> T:
    """A copy in which each random variable is replaced by the value under its key.

    A fluctuation with no values stays at its mean.
    """

    def drawn(key: str, old: RandomVariable | Fluctuation) -> Value:
        if isinstance(old, RandomVariable):
            return values[key]
        return dataclasses.replace(old, values=values[key]) if key in values else old

    return replaced(node, RandomVariable | Fluctuation, drawn)


def with_variables[T](node: T, changes: Mapping[str, Value]) -> T:
    """A copy in which some random variables are replaced, by numbers or by others."""
    return replaced(node, RandomVariable, changes.get)


def at_means[T](node: T) -> T:
    """A copy at the means as written, before any truncation."""
    return replaced(node, RandomVariable, lambda _, variable: variable.mean)


def replaced(node: Any, kind: Any, choose: Callable[[str, Any], Value], path: KeyPath = ()) -> Any:
    """A copy in which each value of this kind is what `choose` makes of its key and itself."""
    if isinstance(node, kind):
        return choose(dotted(path), node)
    if isinstance(node, Amount):
        return Amount(replaced(node.value, kind, choose, path), node.basis)
    if not (children := _children(node)):
        return node
    new = {key: replaced(child, kind, choose, (*path, key)) for key, child in children.items()}
    new = {key: child for key, child in new.items() if child is not children[key]}
    if not new:
        return node
    if isinstance(node, Table):
        return node.model_copy(update=new)
    if isinstance(node, tuple):
        return tuple(new.get(index, child) for index, child in enumerate(node))
    return node | new if isinstance(node, dict) else dataclasses.replace(node, **new)


def _children(node: Any) -> dict[Any, Any]:
    """Without those that are None, which most are: a case is walked for every chunk of samples."""
    kind: type = type(node)
    items = _lister(kind)
    return {key: child for key, child in items(node) if child is not None} if items else {}


@cache
def _lister(kind: type) -> Callable[[Any], Iterable[tuple[Any, Any]]] | None:
    if issubclass(kind, Table | Harmonic | Monthly | Ramp | BuildUp | Season):
        return lambda node: vars(node).items()
    if issubclass(kind, dict):
        return lambda node: sorted(node.items())
    return enumerate if issubclass(kind, tuple) else None
