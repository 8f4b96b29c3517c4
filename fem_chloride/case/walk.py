"""Finding and replacing the values in a case by their keys."""

import dataclasses
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from itertools import groupby
from typing import Any, cast

from fem_chloride.case.amounts import Amount
from fem_chloride.case.deicing import Deicing
from fem_chloride.case.fluctuation import Fluctuation
from fem_chloride.case.heights import ByHeight
from fem_chloride.case.initial_profile import InitialProfile
from fem_chloride.case.time_functions import BuildUp, Harmonic, Monthly, Ramp, Season
from fem_chloride.parameters.fuzzy_number import Fuzzy
from fem_chloride.parameters.measure import Given, Value
from fem_chloride.parameters.problems import KeyPath, dotted
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.parameters.table import Table

type _Places = tuple[tuple[KeyPath, Any], ...]

# By a living table's id, and a kind. Tables never change, and a case is searched for every chunk
# of samples.
_KNOWN: dict[int, dict[Any, _Places]] = {}


def find[T](node: object, kind: type[T], within: KeyPath = ()) -> Iterator[tuple[str, T]]:
    """Every value of this kind with its key, in an order that the file's order does not change."""
    return ((dotted(within + path), value) for path, value in _places(node, kind))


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


def is_random(node: object) -> bool:
    return bool(random_variables(node) or fluctuations(node))


def with_values[T](node: T, values: Mapping[str, Value]) -> T:
    """A copy in which each random variable is replaced by the value under its key.

    A fluctuation with no values stays at its mean.
    """

    def drawn(key: str, old: RandomVariable | Fluctuation) -> Given:
        if isinstance(old, RandomVariable):
            return values[key]
        return dataclasses.replace(old, values=values[key]) if key in values else old

    return replaced(node, RandomVariable | Fluctuation, drawn)


def with_variables[T](node: T, changes: Mapping[str, Given]) -> T:
    """A copy in which some random variables are replaced, by numbers or by others."""
    return replaced(node, RandomVariable, changes.get)


def at_means[T](node: T) -> T:
    """A copy at the means as written, before any truncation."""
    return replaced(node, RandomVariable, lambda _, variable: variable.mean)


def replaced(node: Any, kind: Any, choose: Callable[[str, Any], Given]) -> Any:
    """A copy in which each value of this kind is what `choose` makes of its key and itself."""
    chosen = ((path, old, choose(dotted(path), old)) for path, old in _places(node, kind))
    changes = [(path, new) for path, old, new in chosen if new is not old]
    return _changed(node, changes) if changes else node


def _places(node: object, kind: Any) -> _Places:
    if not isinstance(node, Table) or isinstance(node, kind):
        return tuple(_search(node, kind, ()))
    if id(node) not in _KNOWN:
        _KNOWN[id(node)] = {}
        weakref.finalize(node, _KNOWN.pop, id(node), None)
    known = _KNOWN[id(node)]
    if (places := known.get(kind)) is None:
        places = known[kind] = tuple(_search(node, kind, ()))
    return places


def _search(node: Any, kind: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    if isinstance(node, kind):
        yield path, node
    elif isinstance(node, Amount):
        yield from _search(node.value, kind, path)
    elif items := _lister(cast(type, type(node))):
        for key, child in items(node):
            if child is not None:
                yield from _search(child, kind, (*path, key))


def _changed(node: Any, changes: list[tuple[KeyPath, Given]]) -> Any:
    if isinstance(node, Amount):
        return Amount(_changed(node.value, changes), node.basis)
    if not changes[0][0]:
        return changes[0][1]
    children = node if isinstance(node, tuple | dict) else vars(node)
    new: dict[Any, Any] = {}
    for key, own in groupby(changes, lambda change: change[0][0]):
        new[key] = _changed(children[cast(Any, key)], [(path[1:], value) for path, value in own])
    if isinstance(node, Table):
        return node.model_copy(update=new)
    if isinstance(node, tuple):
        return tuple(new.get(index, child) for index, child in enumerate(node))
    return node | new if isinstance(node, dict) else dataclasses.replace(node, **new)


@cache
def _lister(kind: type) -> Callable[[Any], Iterable[tuple[Any, Any]]] | None:
    if issubclass(kind, Table | Harmonic | Monthly | Ramp | BuildUp | Season):
        return lambda node: vars(node).items()
    if issubclass(kind, Deicing):
        return lambda node: [("salting", node.salting), ("weather", node.weather)]
    if issubclass(kind, InitialProfile):
        return lambda node: [("contents", node.contents)]
    if issubclass(kind, ByHeight):
        return lambda node: [("values", node.values)]
    if issubclass(kind, dict):
        return lambda node: sorted(node.items())
    return enumerate if issubclass(kind, tuple) else None
