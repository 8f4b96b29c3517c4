"""All that is random in a model, as a function of one point in standard normal space."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np
from scipy.sparse.csgraph import connected_components

from stochastic.arrays import Array
from stochastic.inference.posterior import Posterior
from stochastic.random_fields import Process
from stochastic.variables import Variable


class Inputs:
    """A point has a coordinate for each variable, and then one for each mode of each process.

    `copula` holds the correlations of the variables' normal scores, by pair of names. Raises
    ValueError if no distribution has them all.

    The variables of a `posterior` follow its predictive distribution instead. A scale in it takes
    one more coordinate, the last.
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        copula: Mapping[tuple[str, str], float] | None = None,
        processes: Mapping[str, Process] | None = None,
        posterior: Posterior | None = None,
    ) -> None:
        self.variables, self.processes = dict(variables), dict(processes or {})
        self.copula, self._given = dict(copula or {}), posterior and posterior.of(variables)
        self.posterior = self._given and self._given.smoothed()
        names, sizes = [*variables, *self.processes], [p.modes for p in self.processes.values()]
        ends = list(accumulate([1] * len(variables) + sizes, initial=0))
        self.axes = {name: np.arange(*ends[k : k + 2]) for k, name in enumerate(names)}
        self.dimension = ends[-1]
        self.correlation = matrix = np.eye(len(variables))
        for (one, other), value in self.copula.items():
            matrix[self.axes[one], self.axes[other]] = value
            matrix[self.axes[other], self.axes[one]] = value
        joined = matrix != 0
        if own := self.posterior:
            shared = [names.index(name) for name in (*own.names, own.scaled) if name]
            joined[np.ix_(shared, shared)] = True
            if own.scaled:
                self.axes[own.scaled] = np.append(self.axes[own.scaled], self.dimension)
                self.dimension += 1
        labels = connected_components(joined)[1] if self.copula or own else np.arange(len(matrix))
        sets = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        for members in (each for each in sets if len(each) > 1):
            if np.linalg.eigvalsh(matrix[np.ix_(members, members)])[0] < 1e-10:
                among = ", ".join(names[k] for k in members)
                raise ValueError(f"no distribution has all those given among {among}")
        # Each is independent of the others: a variable, some that are correlated, or a process.
        self.groups = [tuple(names[k] for k in members) for members in sets]
        self.groups += [(name,) for name in self.processes]
        self._mixing = np.linalg.cholesky(matrix) if len(sets) < len(variables) else None

    def with_variables(self, variables: Mapping[str, Variable]) -> "Inputs":
        """With other distributions, or more variables, and the same dependence."""
        return Inputs(variables, self.copula, self.processes, self._given)

    def scores_and_scales(self, points: Array) -> tuple[Array, Array]:
        """The variables' dependent normal scores [variable, sample], and the posterior's scale."""
        scores = points[:, : len(self.variables)].T
        scores = scores if self._mixing is None else self._mixing @ scores
        if (own := self.posterior) is None:
            return scores, np.ones(len(points))
        rows = [self.axes[name][0] for name in own.names]
        factor = np.linalg.cholesky(self.correlation[np.ix_(rows, rows)])
        independent = np.linalg.solve(factor, scores[rows])
        found = own.mixture.at_normal(np.vstack([independent, *[points[:, -1]] * bool(own.scaled)]))
        scores = scores.copy()
        scores[rows] = found[: len(rows)]
        return scores, np.exp(found[-1]) if own.scaled else np.ones(len(points))

    def values(self, points: Array) -> dict[str, Array]:
        """Of the variables, from points [sample, dimension]."""
        scores, scales = self.scores_and_scales(points)
        pairs = zip(self.variables.items(), scores, strict=True)
        values = {name: variable.at_normal(score) for (name, variable), score in pairs}
        if self.posterior and (name := self.posterior.scaled):
            values[name] = values[name] * scales
        return values

    def importance(self, direction: Array) -> dict[str, float]:
        """Each input's share in a function that rises this way: Der Kiureghian's γ².

        A variable that the function does not use has none, whatever it is correlated with.
        """
        slopes, count = direction.copy(), len(self.variables)
        if self._mixing is not None:
            slopes[:count] = np.linalg.solve(self._mixing.T, direction[:count])
        shares = slopes**2 / (slopes @ slopes)
        return {name: float(shares[axes].sum()) for name, axes in self.axes.items()}
