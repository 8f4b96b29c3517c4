"""The balances of all zones together, evaluated at the sites."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fem_chloride.case.schema import Case
from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.elements.balances import (
    Balance,
    Storage,
    Surroundings,
    Transport,
    balances,
)
from fem_chloride.engines.elements.scheme import CHLORIDE
from fem_chloride.engines.protocol import Array


class Materials:
    def __init__(self, case: Case, domain: Domain, placed: list[int]) -> None:
        self._domain, self._views = domain, case.made_of()
        self._balances = [balances(view) for view in self._views]
        self.placed = placed  # by zone: its material now

    def balance(self, zone: int, field: int) -> Balance:
        balance = self._balances[self.placed[zone]][field]
        assert balance
        return balance

    def saturated(self) -> Array:
        water = np.zeros(len(self._domain.node))
        for zone, sites in enumerate(self._domain.zones):
            if moisture := self._balances[self.placed[zone]].moisture:
                water[sites] = moisture.saturated
        return water

    def corrected(self, field: int, potential: Array, change: Array) -> Array:
        """Where zones meet their iterates agree to first order; the highest avoids any zero."""
        result = np.full(len(potential), -np.inf)
        for balance, _, nodes, _ in self._zones(field):
            result[nodes] = np.maximum(
                result[nodes], balance.corrected(potential[nodes], change[nodes])
            )
        return result

    def storage(self, field: int, potential: Array, around: Surroundings) -> Storage:
        return Storage(*self._at_sites(field, potential, around, lambda b: b.storage))

    def transport(self, field: int, potential: Array, around: Surroundings) -> Transport:
        transport = Transport(*self._at_sites(field, potential, around, lambda b: b.transport))
        for _, sites, nodes, view in self._zones(field) if field == CHLORIDE else ():
            if (patches := view.chloride.field) and patches.values is not None:
                transport.conductivity[sites] *= patches.values[0, self._domain.section_node[nodes]]
        return transport

    def _zones(self, field: int) -> Iterator[tuple[Balance, slice, Any, Case]]:
        for zone, sites in enumerate(self._domain.zones):
            view = self._views[self.placed[zone]]
            yield self.balance(zone, field), sites, self._domain.node[sites], view

    def _at_sites(
        self, field: int, potential: Array, around: Surroundings, law: Callable[[Balance], Any]
    ) -> Array:
        parts = []
        for balance, sites, nodes, view in self._zones(field):
            own = Surroundings._make([*(each[sites] for each in around[:-1]), around.ambient])
            values = law(balance)(potential[nodes], own.completed(view))
            part = np.empty((len(values), len(nodes)))
            for row, value in zip(part, values, strict=True):
                row[:] = np.nan if value is None else value
            parts.append(part)
        return np.hstack(parts)
