"""Flipping and splitting triangles so that no edge has a negative conductance."""

from dataclasses import replace

import numpy as np

from fem_chloride.arrays import Array, Indices
from fem_chloride.io.meshes.simplices import cross
from fem_chloride.io.meshes.triangulation import Triangulation

_MOST_ROUNDS = 200
_MOST_SPLITS = 8


def made_delaunay(mesh: Triangulation) -> Triangulation:
    """The same section, with edges flipped and borders split until it is Delaunay.

    An edge conducts in proportion to the cotangents of the angles that face it. Were their sum
    negative, chloride would flow uphill and could go below zero. No such cure exists in 3D.
    """
    if mesh.dimension == 3:
        return mesh
    for _ in range(_MOST_SPLITS):
        mesh = _flipped(mesh)
        split = _with_borders_split(mesh)
        if split is mesh:
            return mesh
        mesh = split
    return _flipped(mesh)


def _cotangents(mesh: Triangulation) -> Array:
    """Of the angle at each corner, flattened like the sides that face them."""
    rays = mesh.points[mesh.sides()] - mesh.points[mesh.cells][:, :, None]
    one, other = rays[:, :, 0], rays[:, :, 1]
    return ((one * other).sum(axis=-1) / cross(one, other)).ravel()


def _twins(mesh: Triangulation) -> tuple[Indices, Indices]:
    """For each side, the same edge in the next cell or −1; and the same, within a region only."""
    keys = mesh.keys(mesh.sides()).ravel()
    order = np.argsort(keys, kind="stable")
    paired = np.flatnonzero(np.diff(keys[order]) == 0)
    twin = np.full(len(keys), -1)
    twin[order[paired]], twin[order[paired + 1]] = order[paired + 1], order[paired]
    inner = twin.copy()
    for region in mesh.regions.values():
        inner[np.repeat(region, 3) != region[twin // 3]] = -1
    return twin, inner


def _one_to_a_cell(sides: Indices, twins: Indices, cells: int) -> Indices:
    """Those of the sides that can be changed together, as no two touch the same cell."""
    touched = np.stack([sides, np.where(twins[sides] < 0, sides, twins[sides])]) // 3
    # Scrambled priorities keep a row of neighbours from being done one at a time.
    priority = sides * 2654435761 % 2**32
    claim = np.full(cells, -1)
    np.maximum.at(claim, touched.ravel(), np.tile(priority, 2))
    return sides[(claim[touched] == priority).all(axis=0)]


def _flipped(mesh: Triangulation) -> Triangulation:
    for _ in range(_MOST_ROUNDS):
        cotangent, (_, twin) = _cotangents(mesh), _twins(mesh)
        bad = (twin > np.arange(len(twin))) & (cotangent + cotangent[twin] < -1e-9)
        if not bad.any():
            break
        side = _one_to_a_cell(np.flatnonzero(bad), twin, len(mesh.cells))
        start, end = mesh.sides().reshape(-1, 2)[side].T
        apex, opposite = mesh.cells.ravel()[side], mesh.cells.ravel()[twin[side]]
        cells = mesh.cells.copy()
        cells[side // 3] = np.column_stack([apex, start, opposite])
        cells[twin[side] // 3] = np.column_stack([apex, opposite, end])
        mesh = replace(mesh, cells=cells)
    return mesh


def _with_borders_split(mesh: Triangulation) -> Triangulation:
    """Split each edge that cannot be flipped at the foot of the obtuse corner that faces it."""
    twin, inner = _twins(mesh)
    bad = np.flatnonzero((inner < 0) & (_cotangents(mesh) < -1e-2))
    if not len(bad):
        return mesh
    side = _one_to_a_cell(bad, twin, len(mesh.cells))
    sides, corners = mesh.sides().reshape(-1, 2), mesh.cells.ravel()
    start, end = mesh.points[sides[side]].transpose(1, 0, 2)
    along = ((mesh.points[corners[side]] - start) * (end - start)).sum(axis=1)
    feet = start + (along / ((end - start) ** 2).sum(axis=1))[:, None] * (end - start)
    foot = len(mesh.points) + np.arange(len(side))
    shared = twin[side] >= 0
    cut, middle = np.concatenate([side, twin[side][shared]]), np.concatenate([foot, foot[shared]])
    cells = mesh.cells.copy()
    cells[cut // 3] = np.column_stack([corners[cut], sides[cut, 0], middle])
    added = np.column_stack([corners[cut], middle, sides[cut, 1]])
    foot_of = dict(zip(mesh.keys(sides[side]).tolist(), foot.tolist(), strict=True))
    faces = {}
    for name, edges in mesh.faces.items():
        middles = np.array([foot_of.get(key, -1) for key in mesh.keys(edges).tolist()])
        halves = np.column_stack([edges[:, 0], middles, middles, edges[:, 1]])[middles >= 0]
        faces[name] = np.vstack([edges[middles < 0], halves.reshape(-1, 2)])
    return replace(
        mesh,
        points=np.vstack([mesh.points, feet]),
        cells=np.vstack([cells, added]),
        faces=faces,
        regions={name: np.append(mask, mask[cut // 3]) for name, mask in mesh.regions.items()},
    )
