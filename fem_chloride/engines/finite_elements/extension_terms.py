"""Asks a case's extensions for their terms in UFL, and names any fault in them."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import ufl

from fem_chloride.case.schema import Case
from fem_chloride.errors import InputError
from fem_chloride.laws.extension import Extension, State
from fem_chloride.parameters.measure import Expr
from fem_chloride.parameters.problems import shown, suggest


class Term(NamedTuple):
    method: str  # of `Extension`
    balance: str
    face: str | None  # of an inflow
    expression: Expr
    where: str  # for a message


def terms_of(
    extensions: Mapping[str, Extension], case: Case, state: State, balances: Collection[str]
) -> Iterator[Term]:
    """The extensions have UFL constants for their random parameters."""
    asked: list[tuple[str, str | None]] = [("storage", None), ("flux", None), ("source", None)]
    asked += [("inflow", face) for face in case.geometry.faces]
    stores = set()
    for key, own in extensions.items():
        for name, face in asked:
            method, shape = getattr(own, name), state.liquid_flux.ufl_shape * (name == "flux")
            with _reported(where := f"extensions.{key}: {method.__qualname__}"):
                found = _checked(method(state, face) if face else method(state), shape, balances)
            if name == "storage":
                stores |= set(found)
            if "heat" in stores:
                raise InputError(f"extensions.{key}: heat takes no storage; give it as a source")
            yield from (Term(name, balance, face, term, where) for balance, term in found.items())
    for name, unknown in state.fields.items():
        if name not in stores:
            yield Term("storage", name, None, unknown, name)


def _checked(terms: object, shape: tuple[int, ...], balances: Collection[str]) -> dict[str, Expr]:
    if not isinstance(terms, Mapping):
        raise ValueError('it must return its terms by balance, like {"chloride": ...}')
    found = {name: ufl.as_ufl(term) for name, term in terms.items()}
    for name, term in found.items():
        if name not in balances:
            raise ValueError(f"the case has no balance {shown(name)}; {suggest(name, balances)}")
        if term.ufl_shape != shape:
            raise ValueError(f"its term for {name} must be a {'vector' if shape else 'scalar'}")
    return found


@contextmanager
def _reported(where: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise InputError(f"{where}: no extension adds the field {error}") from error
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"{where} gives no terms in UFL: {error}") from error
