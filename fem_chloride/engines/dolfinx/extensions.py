"""Adds the terms of a case's extensions to the built-in balances."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ufl

from fem_chloride.case.schema import Case
from fem_chloride.engines.dolfinx.weak_form import Balance
from fem_chloride.errors import InputError
from fem_chloride.laws.extension import State
from fem_chloride.parameters.measure import Value
from fem_chloride.parameters.problems import shown, suggest


def extend(balances: dict[str, Balance], case: Case, state: State) -> None:
    """The case has constants for its extensions' random parameters."""
    vector = state.liquid_flux.ufl_shape
    balances |= {name: Balance(None, ufl.zero(*vector)) for name in state.fields}
    for key, own in case.extensions.items():

        def terms(method: Callable[..., Any], shape: tuple[int, ...], *more: str) -> Any:
            with _reported(f"extensions.{key}: {method.__qualname__}"):  # noqa: B023
                return _checked(method(state, *more), shape, balances).items()

        for name, term in terms(own.storage, ()):
            if name == "heat":
                raise InputError(f"extensions.{key}: heat takes no storage; give it as a source")
            stored = balances[name].stored
            balances[name].stored = term if stored is None else stored + term
        for name, term in terms(own.flux, vector):
            balances[name].flux += term
        for name, term in terms(own.source, ()):
            balances[name].source += term
        for face in case.geometry.faces:
            for name, term in terms(own.inflow, (), face):
                balances[name].inflow[face] = balances[name].inflow.get(face, 0.0) + term
    for name, unknown in state.fields.items():
        if balances[name].stored is None:
            balances[name].stored = unknown


def _checked(
    terms: object, shape: tuple[int, ...], balances: Mapping[str, Balance]
) -> dict[str, Value]:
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
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{where} gives no terms in UFL: {error}") from error
