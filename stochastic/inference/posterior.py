"""What is not known of a whole population, as weighted draws of a posterior."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from stochastic.arrays import Array
from stochastic.inference.mixture import Mixture, systematic

DRAWS = 400
BANDWIDTH = 0.1  # of the kernel that makes so few draws a smooth distribution


@dataclass(frozen=True)
class Posterior:
    """In each draw, the normal scores of the variables `names` are jointly normal.

    If a variable is `scaled`, each draw also has a factor on its values, whose logarithm is the
    mixture's last coordinate.
    """

    names: tuple[str, ...]
    mixture: Mixture
    scaled: str | None = None

    @classmethod
    def certain(cls) -> "Posterior":
        return cls((), Mixture(np.ones(1), np.zeros((1, 0)), np.zeros((1, 0, 0))))

    @property
    def populations(self) -> Mixture:
        return self.mixture.marginal(range(len(self.names)))

    @property
    def log_scales(self) -> Array:
        return self.mixture.mean[:, -1] if self.scaled else np.zeros(len(self.mixture.weights))

    def with_scales(self, scaled: str, log_scales: Array) -> "Posterior":
        own = self.populations
        covariance = np.pad(own.covariance, ((0, 0), (0, 1), (0, 1)))
        mixture = Mixture(own.weights, np.column_stack([own.mean, log_scales]), covariance)
        return Posterior(self.names, mixture, scaled)

    def of(self, names: Collection[str]) -> "Posterior | None":
        """Its marginal for those of these variables that it has; None if it has none."""
        kept = [k for k, name in enumerate(self.names) if name in names]
        scaled = self.scaled if self.scaled in names else None
        mixture = self.mixture.marginal([*kept, *[len(self.names)] * bool(scaled)])
        own = Posterior(tuple(self.names[k] for k in kept), mixture, scaled)
        return own if kept or scaled else None

    def beside(self, other: "Posterior | None") -> "Posterior":
        """With an independent posterior of other variables. Only that one may have a scale."""
        if other is None:
            return self
        own, count = self.mixture, len(self.names)
        index = systematic(other.mixture.weights, len(own.weights))
        theirs = other.mixture.components(np.random.default_rng(0).permutation(index), own.weights)
        covariance = np.pad(theirs.covariance, ((0, 0), (count, 0), (count, 0)))
        covariance[:, :count, :count] = own.covariance
        mixture = Mixture(own.weights, np.hstack([own.mean, theirs.mean]), covariance)
        return Posterior((*self.names, *other.names), mixture, other.scaled)

    def smoothed(self) -> "Posterior":
        return replace(self, mixture=self.mixture.smoothed(BANDWIDTH))
