"""All that is random in a model, as a function of one point in standard normal space."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np
from scipy.sparse.csgraph import connected_components

from stochastic.arrays import Array
from stochastic.processes import Process
from stochastic.variables import Variable


class Inputs:
    """A point has a coordinate for each variable, and then one for each mode of each process.

    `copula` holds the correlations of the variables' normal scores, by pair of names. Raises
    ValueError if no distribution has them all.
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        copula: Mapping[tuple[str, str], float] | None = None,
        processes: Mapping[str, Process] | None = None,
    ) -> None:
        self.variables, self.processes = dict(variables), dict(processes or {})
        self.copula = dict(copula or {})
        names, sizes = [*variables, *self.processes], [p.modes for p in self.processes.values()]
        ends = list(accumulate([1] * len(variables) + sizes, initial=0))
        self.axes = {name: np.arange(*ends[k : k + 2]) for k, name in enumerate(names)}
        self.dimension = ends[-1]
        matrix = np.eye(len(variables))
        for (one, other), value in self.copula.items():
            matrix[self.axes[one], self.axes[other]] = value
            matrix[self.axes[other], self.axes[one]] = value
        labels = connected_components(matrix != 0)[1] if self.copula else np.arange(len(matrix))
        sets = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        for members in (each for each in sets if len(each) > 1):
            if np.linalg.eigvalsh(matrix[np.ix_(members, members)])[0] < 1e-10:
                among = ", ".join(names[k] for k in members)
                raise ValueError(f"no distribution has all those given among {among}")
        # Each is independent of the others: a variable, some that are correlated, or a process.
        self.groups = [tuple(names[k] for k in members) for members in sets]
        self.groups += [(name,) for name in self.processes]
        self._mixing = np.linalg.cholesky(matrix) if len(sets) < len(variables) else None

    def scores(self, points: Array) -> Array:
        """The variables' correlated normal scores [variable, sample]."""
        own = points[:, : len(self.variables)].T
        return own if self._mixing is None else self._mixing @ own

    def values(self, points: Array) -> dict[str, Array]:
        """Of the variables, from points [sample, dimension]."""
        pairs = zip(self.variables.items(), self.scores(points), strict=True)
        return {name: variable.at_normal(score) for (name, variable), score in pairs}

    def importance(self, direction: Array) -> dict[str, float]:
        """Each input's share in a function that rises this way: Der Kiureghian's γ².

        A variable that the function does not use has none, whatever it is correlated with.
        """
        slopes, count = direction.copy(), len(self.variables)
        if self._mixing is not None:
            slopes[:count] = np.linalg.solve(self._mixing.T, direction[:count])
        shares = slopes**2 / (slopes @ slopes)
        return {name: float(shares[axes].sum()) for name, axes in self.axes.items()}
