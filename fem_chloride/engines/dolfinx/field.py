"""One balance's state on this rank, and its recent past."""

import numpy as np

from fem_chloride.engines.protocol import Array


class Field:
    """Potentials are by node. Amounts are by site, and last comes this rank's inflow so far."""

    def __init__(self, nodes: int, sites: int) -> None:
        self.potential_now, self.potential_slope, self.anchor = np.zeros((3, nodes))
        self.stored_now, self.slope, self.bend, self.source = np.zeros((4, sites + 1))
        # In the step being tried:
        self.potential, self.stored = self.potential_now, self.stored_now
        self.history = self.stored_now
        self.pinned = np.zeros(nodes, dtype=bool)
        self.weight = self.increment = self.last_increment = np.zeros(1)  # by zone

    def extrapolated(self, length: float, last: float, known: int) -> Array:
        slope = self.slope + (length + last) * self.bend * (known > 1)
        return self.stored_now + length * slope * (known > 0)

    def commit(self, length: float, last: float, kept_share: float) -> None:
        stored = np.append(np.maximum(self.stored[:-1], 0.0) * kept_share, self.stored[-1])
        slope = (stored - self.stored_now) / length
        self.bend, self.slope = (slope - self.slope) / (length + last), slope
        self.potential_slope = (self.potential - self.potential_now) / length
        self.potential_now, self.stored_now = self.potential, stored
        self.last_increment = self.increment
