"""Where the salt that water carries is upwinded."""

import basix
import numpy as np
from dolfinx import fem, la
from scipy import sparse

from fem_chloride.arrays import Array
from fem_chloride.engines.dolfinx.domain import Domain

_FLAT = 1e-9  # kg/m³ in a metre


class FluxLimiter:
    """At a vertex, |Σ slopes| over Σ|slopes| along its edges is zero where the concentration is
    straight, and one at a peak or at the tip of a front.

    The monotonised central limiter (van Leer, 1977) upwinds by twice that less one: not at all
    while the slopes are within a factor of three. A cell takes its roughest vertex's share.
    Upwinding a smooth profile would turn the ebb and flow of water into a diffusion.
    """

    def __init__(self, domain: Domain) -> None:
        self.upwinding = fem.Function(fem.functionspace(domain.mesh, ("DG", 0)))
        self._shares, self._vertices = self.upwinding.x.array, domain.linear.dofmap.list.T.copy()
        self._cells = self.upwinding.function_space.dofmap.list.ravel()
        index_map, vertices = domain.linear.dofmap.index_map, domain.linear.dofmap.list
        self._sums = la.vector(index_map, 2)
        edges = basix.topology(domain.mesh.basix_cell())[1]
        ends, self._ends = (
            each.dofmap.list[:, edges].reshape(-1, 2).T for each in (domain.linear, domain.space)
        )
        first, second = domain.section.points[domain.section_node[ends]]
        weight = np.outer([1, -1], 1 / np.linalg.norm(second - first, axis=1)).ravel()
        places = ends.ravel(), np.tile(np.arange(len(first)), 2)
        shape = vertices.max(initial=-1) + 1, len(first)
        self._signed = sparse.csr_array((weight, places), shape)
        self._unsigned = abs(self._signed)

    def update(self, free: Array) -> None:
        """From the free chloride at the nodes. It stays fixed through a step."""
        rise, sums = free[self._ends[1]] - free[self._ends[0]], self._sums.array
        sums[0::2], sums[1::2] = self._signed @ rise, self._unsigned @ np.abs(rise)
        self._sums.scatter_reverse(la.InsertMode.add)
        self._sums.scatter_forward()
        roughness = (np.abs(sums[0::2]) + _FLAT) / (sums[1::2] + _FLAT)
        self._shares[self._cells] = np.maximum(2 * roughness[self._vertices].max(axis=0) - 1, 0.0)
