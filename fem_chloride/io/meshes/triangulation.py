"""A section as triangles with named faces and regions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Array, Indices

_SIDES = [[1, 2], [2, 0], [0, 1]]  # the side opposite each corner
_NEARBY_CELLS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Triangulation:
    """Counter-clockwise triangles. Faces are lists of boundary edges; regions mask the cells."""

    points: Array
    cells: Indices
    faces: dict[str, Indices]
    regions: dict[str, NDArray[np.bool_]]
    inner_lines: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    on_names: str = ""  # how its file's format comes to lose them

    def __repr__(self) -> str:
        return f"Triangulation({len(self.points)} points, {len(self.cells)} cells)"

    def keys(self, edges: Indices) -> Indices:
        """One number for each edge, whichever way it runs."""
        return edges.min(axis=-1) * len(self.points) + edges.max(axis=-1)

    def sides(self) -> Indices:
        """[cell, corner, end]: the edge opposite each corner."""
        return self.cells[:, _SIDES]

    def boundary(self) -> Indices:
        sides = self.sides().reshape(-1, 2)
        _, first, uses = np.unique(self.keys(sides), return_index=True, return_counts=True)
        return sides[first[uses == 1]]

    def lengths(self, edges: Indices) -> Array:
        return np.linalg.norm(self.points[edges[:, 1]] - self.points[edges[:, 0]], axis=1)

    def areas(self) -> Array:
        first, second, third = self.points[self.cells].swapaxes(0, 1)
        return cross(second - first, third - first) / 2

    def holes(self) -> list[Indices]:
        """The edges round each. They run clockwise, as the concrete is always on their left."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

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
        """Each triangle as four."""
        edges, side = np.unique(self.keys(self.sides()), return_inverse=True)
        count = len(self.points)
        middles = (self.points[edges // count] + self.points[edges % count]) / 2
        nodes = np.hstack([self.cells, count + side.reshape(-1, 3)])
        faces = {}
        for name, face in self.faces.items():
            middle = count + np.searchsorted(edges, self.keys(face))
            faces[name] = np.column_stack([face[:, 0], middle, middle, face[:, 1]]).reshape(-1, 2)
        return replace(
            self,
            points=np.vstack([self.points, middles]),
            cells=nodes[:, [[0, 5, 4], [1, 3, 5], [2, 4, 3], [3, 4, 5]]].reshape(-1, 3),
            faces=faces,
            regions={name: np.repeat(mask, 4) for name, mask in self.regions.items()},
        )

    @cached_property
    def _centres(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points[self.cells].mean(axis=1))

    def _best(self, points: Array, candidates: Indices) -> tuple[Indices, Array]:
        corners = self.points[self.cells[candidates]] - points[:, None, None]
        areas = cross(corners[:, :, [1, 2, 0]], corners[:, :, [2, 0, 1]])
        weights = areas / areas.sum(axis=-1, keepdims=True)
        best = np.arange(len(points)), weights.min(axis=-1).argmax(axis=-1)
        return candidates[best], weights[best]


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
