"""Finding and replacing the values in a case by their keys."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fem_chloride.case.amounts import Amount
from fem_chloride.case.time_functions import BuildUp, Harmonic, Monthly, Ramp, Season
from fem_chloride.parameters.measure import Value
from fem_chloride.parameters.problems import dotted
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.parameters.table import Table

type KeyPath = tuple[str | int, ...]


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


def with_values[T](node: T, values: Mapping[str, Value]) -> T:
    """A copy in which each random variable is replaced by the value under its key."""
    return _replaced(node, lambda key, _: values[key], ())


def at_means[T](node: T) -> T:
    """A copy at the means as written, before any truncation."""
    return _replaced(node, lambda _, variable: variable.mean, ())


def _replaced(node: Any, choose: Callable[[str, RandomVariable], Value], path: KeyPath) -> Any:
    if isinstance(node, RandomVariable):
        return choose(dotted(path), node)
    if isinstance(node, Amount):
        return Amount(_replaced(node.value, choose, path), node.basis)
    children = _children(node)
    new = {key: _replaced(child, choose, (*path, key)) for key, child in children.items()}
    if all(new[key] is child for key, child in children.items()):
        return node
    if isinstance(node, Table):
        return node.model_copy(update=new)
    if isinstance(node, tuple):
        return tuple(new.values())
    return new if isinstance(node, dict) else dataclasses.replace(node, **new)


def _children(node: object) -> dict[Any, Any]:
    if isinstance(node, Table | Harmonic | Monthly | Ramp | BuildUp | Season):
        return vars(node)
    if isinstance(node, dict):
        return dict(sorted(node.items()))
    return dict(enumerate(node)) if isinstance(node, tuple) else {}
