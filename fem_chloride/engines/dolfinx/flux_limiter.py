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
        linear, nodes = domain.linear.dofmap, domain.space.dofmap.list
        order = np.argsort(self.upwinding.function_space.dofmap.list.ravel())
        self._shares, self._vertices = self.upwinding.x.array, linear.list[order].T.astype(int, "C")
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
        self._weights = self._summed(self._unsigned.sum(axis=1), 0.0)[0].copy()

    def update(self, before: Array, guess: Array) -> None:
        """From the free chloride at the nodes, at the step's start and as guessed for its end."""
        rise = self._rise @ guess[self._nodes]
        net, gross = self._summed(self._signed @ rise, self._unsigned @ np.abs(rise))
        roughness = (np.abs(net) + _FLAT) / (gross + _FLAT)
        courant = np.abs(guess - before)[self._nodes] * self._weights / (gross + _FLAT)
        share = np.maximum(2 * roughness - 1, (4 * courant - 1) * roughness).clip(0.0, 1.0)
        share[self._vertices].max(axis=0, out=self._shares)

    def _summed(self, first: Array, second: Array | float) -> Array:
        """Both, by vertex, over the ranks."""
        sums = self._sums.array.reshape(-1, 2).T
        sums[0], sums[1] = first, second
        self._sums.scatter_reverse(la.InsertMode.add)
        self._sums.scatter_forward()
        return sums
