"""Values at points between the nodes."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fem_chloride.arrays import Array, Indices
from fem_chloride.case.couplings import water_depends_on_salt
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.frame import Frame
from fem_chloride.discretisation.section import Section

_HOLDS_CRUST = 5e-5  # m: only a face that evaporates has an element so thin


@dataclass(frozen=True)
class Stencil:
    """Weights on sites, both [..., term]. The first `corners` terms are the point's own cell.

    On a tensor mesh the weights are cubic, since a straight line between nodes would err more
    than the solution does. The result is kept within the values at the cell's corners.
    """

    sites: Indices
    weights: Array
    corners: int

    @classmethod
    def at(
        cls,
        section: Section,
        case: Case,
        points: Array,
        *,
        cored: bool = False,
        crust: bool = False,
    ) -> "Stencil":
        """For points [point, sample, coordinate] in the member, beneath any crust by default."""
        if section.triangles is not None:
            cell, weights, _ = section.triangles.locate(points.reshape(-1, points.shape[-1]))
            shape = (*points.shape[:-1], section.cells.shape[1])
            return cls(section.cell_sites()[cell].reshape(shape), weights.reshape(shape), shape[-1])
        # Contents jump, and gradients kink, between materials.
        width = 4 if len(section.timelines) - len(section.crack_zones) == 1 else 2
        fractions = np.broadcast_arrays(*Frame.of(case).fractions(points, cored=cored))
        positions = [f * a[-1] for a, f in zip(section.axes, fractions, strict=True)]
        if water_depends_on_salt(case) and not crust:
            positions = list(map(_below_crust, section.axes, positions))
        lines = [_along(a, x, width) for a, x in zip(section.axes, positions, strict=True)]
        shape = tuple(len(axis) for axis in section.axes)
        cell = np.ravel_multi_index([n[..., 0] for n, _ in lines], [n - 1 for n in shape])
        sites, factors = [], []
        for term in sorted(product(range(width), repeat=len(lines)), key=max):
            picked = [(n[..., k], w[..., k]) for (n, w), k in zip(lines, term, strict=True)]
            sites.append(np.ravel_multi_index([node for node, _ in picked], shape))
            factors.append(np.prod([weight for _, weight in picked], axis=0))
        first_site = section.zone[cell][..., None] * len(section.points)
        return cls(np.stack(sites, -1) + first_site, np.stack(factors, -1), 2 ** len(lines))

    def reshaped(self, points: int, samples: int, solves: int) -> "Stencil":
        """Broadcast to [point, sample], then laid out as [solve, point of that solve]."""
        terms = self.sites.shape[-1]

        def laid_out(array: np.ndarray) -> np.ndarray:
            by_sample = np.broadcast_to(array, (points, samples, terms)).transpose(1, 0, 2)
            return by_sample.reshape(solves, -1, terms)

        return Stencil(laid_out(self.sites), laid_out(self.weights), self.corners)

    def of(self, terms: Array) -> Array:
        """Combine the values that were taken at `sites`."""
        own = terms[..., : self.corners]
        return np.clip((terms * self.weights).sum(axis=-1), own.min(axis=-1), own.max(axis=-1))


def _below_crust(axis: Array, position: Array) -> Array:
    """A crust has no depth, so the content at its node would grow as the mesh is refined."""
    first, last = np.diff(axis)[[0, -1]] < _HOLDS_CRUST
    return np.clip(position, axis[int(first)], axis[-1 - int(last)])


def _along(axis: Array, position: Array, width: int) -> tuple[Indices, Array]:
    """Lagrange weights on `width` nodes, of which the first two enclose the position."""
    cell = np.clip(np.searchsorted(axis, position, side="right") - 1, 0, len(axis) - 2)
    nodes = cell[..., None] + np.array([0, 1, -1, 2])[:width]
    nodes = nodes + 4 * (nodes < 0) - 4 * (nodes >= len(axis))
    at, weights = axis[nodes], np.ones(nodes.shape)
    for own, other in product(range(width), repeat=2):
        if own != other:
            weights[..., own] *= (position - at[..., other]) / (at[..., own] - at[..., other])
    return nodes, weights
