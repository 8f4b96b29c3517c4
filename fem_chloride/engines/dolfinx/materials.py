"""The balances of all zones together, evaluated at the sites."""

from typing import NamedTuple

import numpy as np

from fem_chloride.case.couplings import has_vapour
from fem_chloride.case.schema import Case
from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.dolfinx.tape import Tape
from fem_chloride.engines.elements.balances import (
    Balance,
    Storage,
    Surroundings,
    Transport,
    balances,
)
from fem_chloride.engines.elements.scheme import CHLORIDE
from fem_chloride.engines.protocol import Array
from fem_chloride.parameters.measure import Value


class _Laws(NamedTuple):
    """Those of one balance in one zone. The ambient temperature is each one's last argument."""

    corrected: Tape
    storage: Tape
    transport: Tape


class Materials:
    def __init__(self, case: Case, domain: Domain) -> None:
        self._domain, self._views, self._vapour = domain, case.made_of(), has_vapour(case)
        self._balances = [balances(view) for view in self._views]
        self.placed = [0] * len(domain.zones)  # by zone: its material now
        self._laws: list[dict[int, _Laws]] = [{}, {}, {}]  # by field and zone
        self._patches: Array | None = None  # by site: a random field's factor on the diffusivity
        self._is_whole = len(domain.zones) == 1  # and then its sites are the nodes
        self.ones = np.ones(len(domain.node))

    def place(self, zone: int, material: int) -> None:
        domain, view, sites = self._domain, self._views[material], self._domain.zones[zone]
        self.placed[zone], nodes = material, domain.node[sites]
        for field, balance in enumerate(self._balances[material]):
            if balance:
                self._laws[field][zone] = self._recorded(balance, view, len(nodes))
        if (patches := view.chloride.field) and patches.values is not None:
            self._patches = self.ones.copy() if self._patches is None else self._patches
            self._patches[sites] = patches.values[0, domain.section_node[nodes]]
        elif self._patches is not None:
            self._patches[sites] = 1.0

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
        if self._is_whole:
            return self._laws[field][0].corrected(potential, change, None)[0]
        result = np.full(len(potential), -np.inf)
        for zone, sites in enumerate(self._domain.zones):
            nodes = self._domain.node[sites]
            (own,) = self._laws[field][zone].corrected(potential[nodes], change[nodes], None)
            result[nodes] = np.maximum(result[nodes], own)
        return result

    def storage(self, field: int, potential: Array, around: Surroundings) -> Storage:
        if self._is_whole:
            return Storage(*self._laws[field][0].storage(potential, *around))
        tapes = {zone: laws.storage for zone, laws in self._laws[field].items()}
        return Storage(*self._by_zones(tapes, potential, around))

    def transport(self, field: int, potential: Array, around: Surroundings) -> Transport:
        if self._is_whole:
            values = self._laws[field][0].transport(potential, *around)
        else:
            tapes = {zone: laws.transport for zone, laws in self._laws[field].items()}
            values = self._by_zones(tapes, potential, around)
        if field == CHLORIDE and self._patches is not None:
            values[0] = values[0] * self._patches
        return Transport(*values)

    def _by_zones(
        self, tapes: dict[int, Tape], potential: Array, around: Surroundings
    ) -> list[Value]:
        at_sites = potential[self._domain.node], *around[:-1]
        parts = [
            tapes[zone](*(each[sites] for each in at_sites), around.ambient)
            for zone, sites in enumerate(self._domain.zones)
        ]
        return [None if row[0] is None else np.concatenate(row) for row in zip(*parts, strict=True)]

    def _recorded(self, balance: Balance, view: Case, size: int) -> _Laws:
        def storage(potential: Value, *around: Value) -> Storage:
            return balance.storage(potential, Surroundings(*around).completed(view))

        def transport(potential: Value, *around: Value) -> Transport:
            found = balance.transport(potential, Surroundings(*around).completed(view))
            return found if self._vapour else found._replace(saturation_pressure=None)

        inputs = 1 + len(Surroundings._fields)
        return _Laws(
            Tape(lambda potential, change, _: [balance.corrected(potential, change)], 3, size),
            Tape(storage, inputs, size),
            Tape(transport, inputs, size),
        )
