"""Anderson's acceleration of a fixed-point iteration on a vector that the ranks share."""

import numpy as np

from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.protocol import Array

_MEMORY = 6
_RELAXATION = 0.3  # the plain iteration overshoots several times over


class Anderson:
    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._guesses: list[Array] = []
        self._residuals: list[Array] = []

    def following(self, guess: Array, result: Array) -> Array:
        """The next guess, from the `result` of this one. Both are by node."""
        self._guesses = [*self._guesses[-_MEMORY:], guess]
        self._residuals = [*self._residuals[-_MEMORY:], residual := result - guess]
        steps, changes = np.diff(self._guesses, axis=0), np.diff(self._residuals, axis=0)
        own = np.vstack([changes, residual])[:, : self._domain.owned]
        products = self._domain.summed(own @ own.T)
        weights = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=1e-10)[0]
        return guess + _RELAXATION * residual - weights @ (steps + _RELAXATION * changes)
