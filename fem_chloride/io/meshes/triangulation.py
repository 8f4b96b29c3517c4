"""A member as triangles or tetrahedra, with named faces and regions."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Array, Indices
from fem_chloride.io.meshes.simplices import SIDES, cross, facet_keys, facet_sizes, signed_sizes

_NEARBY_CELLS = 12
# The parts of a line, a triangle or a tetrahedron. The middles of its edges follow its corners.
_PARTS = {
    2: [[0, 2], [2, 1]],
    3: [[0, 3, 4], [1, 5, 3], [2, 4, 5], [5, 4, 3]],
    4: [[0, 4, 5, 6], [4, 1, 7, 8], [5, 7, 2, 9], [6, 8, 9, 3]],
}
# A tetrahedron's middle is cut along one of three diagonals, and these are the nodes around each.
_DIAGONALS = {(4, 9): (5, 6, 8, 7), (5, 8): (4, 7, 9, 6), (6, 7): (4, 5, 9, 8)}


@dataclass(frozen=True, eq=False, repr=False)
class Triangulation:
    """Cells of positive size. Faces are lists of boundary facets; regions mask the cells."""

    points: Array
    cells: Indices
    faces: dict[str, Indices]
    regions: dict[str, NDArray[np.bool_]]
    inner_lines: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    on_names: str = ""  # how its file's format comes to lose them

    def __repr__(self) -> str:
        return f"Triangulation({len(self.points)} points, {len(self.cells)} cells)"

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    def keys(self, facets: Indices) -> Indices:
        return facet_keys(facets, len(self.points))

    def sides(self) -> Indices:
        """[cell, corner, end]: the facet opposite each corner."""
        return self.cells[:, SIDES[self.dimension]]

    def boundary(self) -> Indices:
        sides = self.sides().reshape(-1, self.dimension)
        _, first, uses = np.unique(self.keys(sides), return_index=True, return_counts=True)
        return sides[first[uses == 1]]

    def face_size(self, face: str) -> float:
        """Its length, or in 3D its area."""
        return float(facet_sizes(self.points[self.faces[face]]).sum())

    def sizes(self) -> Array:
        """Each cell's area, or in 3D its volume."""
        return signed_sizes(self.points[self.cells])

    def holes(self) -> list[Indices]:
        """In 2D, the edges round each. They run clockwise, as the concrete is on their left."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        if self.dimension == 3:
            return []
        edges, count = self.boundary(), len(self.points)
        loop = connected_components(coo_array((np.ones(len(edges)), edges.T), (count, count)))[1]
        ends = self.points[edges] - self.points.mean(axis=0)
        areas = np.bincount(loop[edges[:, 0]], cross(ends[:, 0], ends[:, 1]))
        return [edges[loop[edges[:, 0]] == each] for each in np.flatnonzero(areas < 0)]

    def faces_overlap(self, one: str, other: str) -> bool:
        return bool(np.isin(self.keys(self.faces[one]), self.keys(self.faces[other])).any())

    def locate(self, points: Array) -> tuple[Indices, Array, NDArray[np.bool_]]:
        """Each point's cell, its weights on that cell's corners, and whether it is inside.

        A point outside is taken to the edge of a cell near it.
        """
        count = min(_NEARBY_CELLS, len(self.cells))
        nearby = self._centres.query(points, k=count)[1].reshape(len(points), count)
        cell, weights = self._best(points, nearby)
        for lost in np.flatnonzero(weights.min(axis=1) < -1e-9):
            # Long thin cells can hold a point that is far from their centres.
            found = self._best(points[[lost]], np.arange(len(self.cells))[None])
            if found[1].min() >= -1e-9:
                cell[lost], weights[lost] = found[0][0], found[1][0]
        inside = weights.min(axis=1) >= -1e-6
        weights = np.maximum(weights, 0.0)
        return cell, weights / weights.sum(axis=1, keepdims=True), inside

    def refined(self) -> "Triangulation":
        """Each triangle as four, or each tetrahedron as eight."""
        count, edges = len(self.points), np.unique(self.keys(_edges(self.cells)))
        middles = (self.points[edges // count] + self.points[edges % count]) / 2
        points = np.vstack([self.points, middles])

        def split(simplices: Indices) -> Indices:
            corners, own = simplices.shape[1], self.keys(_edges(simplices))
            nodes = np.hstack([simplices, count + np.searchsorted(edges, own)])
            parts = nodes[:, _PARTS[corners]]
            if corners == 4:
                parts = np.hstack([parts, _inner_tetrahedra(points, nodes)])
            return parts.reshape(-1, corners)

        return replace(
            self,
            points=points,
            cells=split(self.cells),
            faces={name: split(face) for name, face in self.faces.items()},
            regions={name: np.repeat(own, 2**self.dimension) for name, own in self.regions.items()},
        )

    @cached_property
    def _centres(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points[self.cells].mean(axis=1))

    def _best(self, points: Array, candidates: Indices) -> tuple[Indices, Array]:
        corners = self.points[self.cells[candidates]] - points[:, None, None]
        # The size of the simplex between the point and each side.
        sides = corners[:, :, SIDES[self.dimension]]
        sizes = cross(*np.moveaxis(sides, 3, 0)) if self.dimension == 2 else np.linalg.det(sides)
        weights = sizes / sizes.sum(axis=-1, keepdims=True)
        best = np.arange(len(points)), weights.min(axis=-1).argmax(axis=-1)
        return candidates[best], weights[best]


def _edges(simplices: Indices) -> Indices:
    return simplices[:, list(combinations(range(simplices.shape[1]), 2))]


def _inner_tetrahedra(points: Array, nodes: Indices) -> Indices:
    """Around the shortest diagonal, which keeps their shape however often they are split."""
    ends = points[nodes[:, list(_DIAGONALS)]]
    shortest = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1).argmin(axis=1)
    parts = [[[*axis, ring[k - 1], ring[k]] for k in range(4)] for axis, ring in _DIAGONALS.items()]
    return nodes[np.arange(len(nodes))[:, None, None], np.array(parts)[shortest]]
