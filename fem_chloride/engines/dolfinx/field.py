"""One balance's state on this rank, and its recent past."""

import numpy as np

from fem_chloride.engines.dolfinx.compiling import compiled
from fem_chloride.engines.elements.schedule import Flags
from fem_chloride.engines.protocol import Array


class Field:
    """Potentials are by node. Amounts are by site, and last comes this rank's inflow so far."""

    def __init__(self, nodes: int, sites: int, *, bends: bool) -> None:
        """If it `bends`, its potential is its amount, and the first guess follows a parabola."""
        self._bends, self._reach = bends, 0.0
        self.potential_now, self.potential_slope = np.zeros((2, nodes))
        self.stored_now, self.slope, self.bend, self.source = np.zeros((4, sites + 1))
        # In the step being tried:
        self.potential, self.stored = self.potential_now, self.stored_now
        self.history = self.expected = self.stored_now
        self.weight = np.zeros(1)  # by zone

    def hold(self, own: Flags, held: Flags, areas: Array) -> None:
        """Pin the nodes of those of its `own` contacts that are held; the others exchange."""
        self.tied, self._holding = own & ~held, np.flatnonzero(own & held)
        self.exchanges = bool(self.tied.any())
        touches = areas[self._holding] > 0
        self.pinned: Flags = np.any(touches, axis=0, out=np.empty(areas.shape[1], dtype=bool))
        self._pinned_nodes = np.flatnonzero(self.pinned)
        self._touches = 1.0 * touches[:, self._pinned_nodes]
        self._faces = self._touches.sum(axis=0)

    def first_guess(self, surface: Array, lead: float) -> tuple[Array, Array]:
        """A potential and its change. A node on two held faces takes the mean of their values."""
        guess, change = self.potential.copy(), lead * self.potential_slope
        if self._reach:
            change += lead * self._reach * self.bend[:-1]
        guess[self._pinned_nodes] = surface[self._holding].dot(self._touches) / self._faces
        change[self._pinned_nodes] = 0.0
        return guess, change

    def begin(self, length: float, last: float, carry: float, leads: tuple[float, float]) -> None:
        """Set BDF2's history, and the amounts to expect: `leads` weigh the slope and the bend."""
        self.history, self.expected = _ahead(
            self.stored_now, self.slope, self.bend, self.source, length, last, carry, leads
        )
        self.potential = self.potential_now
        self._reach = leads[1] * self._bends

    def commit(self, length: float, last: float) -> None:
        _commit(self.stored, self.stored_now, self.slope, self.bend, length, last)
        self.potential_slope = (self.potential - self.potential_now) / length
        self.potential_now = self.potential


@compiled
def _ahead(
    now: Array,
    slope: Array,
    bend: Array,
    source: Array,
    length: float,
    last: float,
    carry: float,
    leads: tuple[float, float],
) -> tuple[Array, Array]:
    history = now + carry * last * slope + (length - carry * last) * source
    return history, now + leads[0] * (slope + leads[1] * bend)


@compiled
def _commit(
    stored: Array, now: Array, slope: Array, bend: Array, length: float, last: float
) -> None:
    for site, amount in enumerate(stored):
        new = max(amount, 0.0) if site < len(stored) - 1 else amount
        rate = (new - now[site]) / length
        now[site], slope[site], bend[site] = new, rate, (rate - slope[site]) / (length + last)
