"""The Dirichlet conditions, which change as faces wet and dry."""

from typing import NamedTuple

import numpy as np

from fem_chloride.arrays import Array, Flags, Indices
from fem_chloride.case.extensions import held_values
from fem_chloride.case.schema import Case
from fem_chloride.engines.dolfinx.problem import Problem
from fem_chloride.engines.dolfinx.weak_form import holds_moisture_weakly
from fem_chloride.physics.fields import BALANCES, MOISTURE


class DirichletValues(NamedTuple):
    dofs: Indices
    points: Indices  # the same, in an array [point, balance] made flat
    shares: Array  # [dof, value]: a node on two held faces takes the mean of their values
    added: Array  # the values of added fields, which follow the built-in ones

    def values(self, outside: Array) -> Array:
        return self.shares @ np.concatenate([outside[:-1], self.added])


class DirichletConditions:
    def __init__(self, problem: Problem, case: Case) -> None:
        self._problem, width = problem, len(problem.names)
        faces = [
            (BALANCES[condition.field], condition.face) for condition in problem.boundary_conditions
        ]
        faces += _added(case)
        self._dofs = [
            problem.domain.nodes_on(face) * width + problem.names.index(name)
            for name, face in faces
        ]
        self._is_strong = [
            not (condition.field == MOISTURE and holds_moisture_weakly(case, condition.face))
            for condition in problem.boundary_conditions
        ]
        self._known: dict[bytes, tuple[Indices, Indices, Array]] = {}

    def during(self, held: Flags, sample: Case) -> DirichletValues:
        """While these conditions are held."""
        added = np.array(list(_added(sample).values()), dtype=float)
        if (key := held.tobytes()) not in self._known:
            domain, shape = self._problem.domain, self._problem.values.shape
            active = np.flatnonzero([*(held & self._is_strong), *[True] * len(added)])
            dofs = np.unique(np.concatenate([np.zeros(0, int), *(self._dofs[k] for k in active)]))
            shares = np.zeros((len(dofs), len(self._dofs)))
            for k in active:
                shares[np.searchsorted(dofs, self._dofs[k]), k] = 1.0
            by_node, by_point = (
                np.zeros(shape, bool),
                np.zeros((len(domain.volume), shape[1]), bool),
            )
            by_node.flat[dofs] = True
            by_point[domain.nodal_points] = by_node[domain.nodes]
            shares /= shares.sum(axis=1, keepdims=True)
            self._known[key] = dofs, np.flatnonzero(by_point), shares
        return DirichletValues(*self._known[key], added)


def _added(case: Case) -> dict[tuple[str, str], float]:
    """By added field and face."""
    return {
        (name, face): value
        for name, field in case.added_fields().items()
        for face, value in held_values(case, field).items()
    }
