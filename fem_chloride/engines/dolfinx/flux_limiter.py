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
    while the slopes are within a factor of three. More would turn the ebb and flow of water into
    a diffusion. But BDF2 overshoots a front that moves over a quarter of a cell in a step, so
    beyond that Courant number the share grows with it. A cell takes its vertices' largest share.
    """

    def __init__(self, domain: Domain) -> None:
        self.upwinding = fem.Function(fem.functionspace(domain.mesh, ("DG", 0)))
        self._shares, self._vertices = self.upwinding.x.array, domain.linear.dofmap.list.T.copy()
        self._cells = self.upwinding.function_space.dofmap.list.ravel()
        index_map, vertices = domain.linear.dofmap.index_map, domain.linear.dofmap.list
        self._sums = la.vector(index_map, 3)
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

    def update(self, before: Array, guess: Array) -> None:
        """From the free chloride at the nodes, at the step's start and as guessed for its end."""
        first, second = self._ends
        rise, change, sums = guess[second] - guess[first], np.abs(guess - before), self._sums.array
        sums[0::3], sums[1::3] = self._signed @ rise, self._unsigned @ np.abs(rise)
        sums[2::3] = self._unsigned @ (change[first] + change[second]) / 2
        self._sums.scatter_reverse(la.InsertMode.add)
        self._sums.scatter_forward()
        slopes = sums[1::3] + _FLAT
        roughness, courant = (np.abs(sums[0::3]) + _FLAT) / slopes, sums[2::3] / slopes
        share = np.maximum(2 * roughness - 1, (4 * courant - 1) * roughness)
        self._shares[self._cells] = np.clip(share[self._vertices].max(axis=0), 0.0, 1.0)
