"""How rough the concentration is in each cell, which the flux limiter needs."""

import basix
import numpy as np
from dolfinx import fem, la
from scipy import sparse

from fem_chloride.arrays import Array
from fem_chloride.engines.dolfinx.domain import Domain

_FLAT = 1e-9  # kg/m³ in a metre


class Roughness:
    """At a vertex, |Σ slopes| over Σ|slopes| along its edges is zero where the concentration is
    straight, and one at a peak or at the tip of a front. A cell takes its roughest vertex's.
    """

    def __init__(self, domain: Domain) -> None:
        self.function = fem.Function(fem.functionspace(domain.mesh, ("DG", 0)))
        linear, nodes = domain.linear.dofmap, domain.space.dofmap.list
        order = np.argsort(self.function.function_space.dofmap.list.ravel())
        self._values, self._vertices = self.function.x.array, linear.list[order].T.astype(int, "C")
        self._nodes = np.zeros(len(domain.section_node), dtype=int)  # by vertex
        self._nodes[linear.list] = nodes[:, : linear.list.shape[1]]
        # An edge counts once for each of its cells, so the sums are the same on any ranks.
        in_cells = linear.list[:, basix.topology(domain.mesh.basix_cell())[1]].reshape(-1, 2)
        ends, cells = np.unique(np.sort(in_cells), axis=0, return_counts=True)
        first, second = domain.section.points[domain.section_node[ends.T]]
        places = np.repeat(np.arange(len(ends)), 2), ends.ravel()
        shape = len(ends), len(self._nodes)
        self._rise = sparse.csr_array((np.tile([-1.0, 1.0], len(ends)), places), shape)
        self._signed = (self._rise.T * (cells / np.linalg.norm(second - first, axis=1))).tocsr()
        self._unsigned, self._sums = abs(self._signed), la.vector(linear.index_map, 2)

    def update(self, free: Array) -> None:
        """From the free chloride at the nodes. It stays fixed through a step."""
        rise, sums = self._rise @ free[self._nodes], self._sums.array
        sums[0::2], sums[1::2] = self._signed @ rise, self._unsigned @ np.abs(rise)
        self._sums.scatter_reverse(la.InsertMode.add)
        self._sums.scatter_forward()
        at_vertices = (np.abs(sums[0::2]) + _FLAT) / (sums[1::2] + _FLAT)
        at_vertices[self._vertices].max(axis=0, out=self._values)
