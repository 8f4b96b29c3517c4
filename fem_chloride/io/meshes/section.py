"""A mesh file's cells as a sound triangulation, with faces and regions."""

from dataclasses import replace
from typing import Any

import numpy as np

from fem_chloride.arrays import Array, Indices
from fem_chloride.io.meshes.contents import Contents, Fault
from fem_chloride.io.meshes.simplices import cross, nearest_points, signed_sizes
from fem_chloride.io.meshes.triangulation import Triangulation

_MOST_CELLS = 5_000_000


def section_of(contents: Contents, metres: float) -> Triangulation:
    points, surfaces = contents.points * metres, contents.cells
    if not (count := sum(map(len, surfaces))):
        raise Fault("has no triangles or quadrilaterals; in Gmsh, add a Physical Surface or Volume")
    if count > _MOST_CELLS:
        raise Fault(f"has {count:,} cells; the limit is {_MOST_CELLS:,}")
    lines = {name: np.vstack(blocks) for name, blocks in contents.facets.items()}
    for nodes in (*surfaces, *lines.values(), *contents.node_sets.values()):
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(points):
            raise Fault("has a cell whose nodes are not in the file; save it again")
    used = np.unique(np.concatenate([nodes.ravel() for nodes in surfaces]))
    if not np.isfinite(points[used]).all():
        raise Fault("has a point that is not a number; save it again")
    is_solid = contents.dimension == 3
    flat, simplices = (points, _tetrahedra) if is_solid else (_flattened(points, used), _triangles)
    cells = _distinct(np.vstack([simplices(flat, nodes) for nodes in surfaces]))
    regions = {
        name: np.isin(_rows(cells), _rows(np.vstack([simplices(flat, n) for n in blocks])))
        for name, blocks in contents.regions.items()
    }
    number = np.full(len(points), -1)
    number[used] = np.arange(len(used))
    notes = tuple(dict.fromkeys(contents.notes))
    section = Triangulation(flat[used], number[cells], {}, regions, (), notes, contents.on_names)
    _check_joins(section)
    node_sets = {name: number[nodes] for name, nodes in contents.node_sets.items()}
    named = _between(section, node_sets) | {name: number[own] for name, own in lines.items()}
    return _with_faces(section, named)


def _between(section: Triangulation, node_sets: dict[str, Indices]) -> dict[str, Indices]:
    """The boundary's edges between the nodes of each set that marks a line, and not an area."""
    boundary, found = section.boundary(), {}
    for name, nodes in node_sets.items():
        edges = boundary[np.isin(boundary, nodes).all(axis=1)]
        # A corner's triangle can have all its nodes on a line.
        filled = np.isin(section.cells, nodes).all(axis=1)
        if len(edges) and filled.sum() < max(len(edges) / 2, 1.5) and not filled.all():
            found[name] = edges
    return found


def _flattened(points: Array, used: Indices) -> Array:
    extent = np.ptp(points[used], axis=0)
    if points.shape[1] == 3 and extent[2] > 1e-9 * extent.max():
        raise Fault(
            "does not lie in a plane of constant z; draw a section in x and y, or give a solid "
            "its tetrahedra (in Gmsh, a Physical Volume)"
        )
    return points[:, :2]


def _triangles(points: Array, nodes: Indices) -> Indices:
    """The cells as counter-clockwise triangles."""
    corners = points[nodes]
    edges = np.roll(corners, -1, axis=1) - corners
    turns = cross(edges, np.roll(edges, -1, axis=1))
    area = cross(corners - corners[:, :1], edges).sum(axis=1)
    least = 1e-9 * (edges**2).sum(axis=2).max(axis=1)
    folded = (turns * np.sign(area)[:, None] < -least[:, None]).any(axis=1)
    bad = (np.abs(area) <= least) | folded | ((edges**2).sum(axis=2).min(axis=1) == 0)
    if bad.any():
        raise Fault(f"has a flat or folded cell near {_place(corners[bad][0])}; mesh it again")
    nodes = np.where(area[:, None] > 0, nodes, nodes[:, ::-1])
    if nodes.shape[1] == 3:
        return nodes
    # Start from the lowest node, so that a cell listed twice is cut the same way twice.
    nodes = np.take_along_axis(nodes, (nodes.argmin(axis=1)[:, None] + np.arange(4)) % 4, axis=1)
    cuts = nodes[:, [[[0, 1, 2], [0, 2, 3]], [[1, 2, 3], [1, 3, 0]]]]
    halves = points[cuts]
    areas = cross(halves[..., 1, :] - halves[..., 0, :], halves[..., 2, :] - halves[..., 0, :])
    smaller = areas.min(axis=2)
    return cuts[np.arange(len(cuts)), 1 * (smaller[:, 1] > 1.01 * smaller[:, 0])].reshape(-1, 3)


def _tetrahedra(points: Array, nodes: Indices) -> Indices:
    """The cells, each with a positive volume."""
    corners = points[nodes]
    volume = signed_sizes(corners)
    if (bad := np.abs(volume) <= 1e-12 * np.ptp(corners, axis=1).max(axis=1) ** 3).any():
        raise Fault(f"has a flat cell near {_place(corners[bad][0])}; mesh it again")
    return np.where(volume[:, None] > 0, nodes, nodes[:, [1, 0, 2, 3]])


def _place(corners: Array) -> str:
    return f"({', '.join(f'{1000 * x:g}' for x in corners.mean(axis=0))}) mm"


def _rows(cells: Indices) -> Any:
    return np.ascontiguousarray(np.sort(cells, axis=1)).view(f"V{8 * cells.shape[1]}").ravel()


def _distinct(cells: Indices) -> Indices:
    """Gmsh 2.2 lists a cell once for each group that it is in."""
    return cells[np.sort(np.unique(_rows(cells), return_index=True)[1])]


def _check_joins(section: Triangulation) -> None:
    from scipy.spatial import KDTree

    def refuse(fault: str, node: int) -> Fault:
        place = _place(section.points[[node]])
        return Fault(f"{fault} at {place}; make the parts share their lines and nodes")

    # Two cells pass round the facet between them in opposite directions.
    sides = section.sides().reshape(-1, section.dimension)
    turn = np.prod(np.sign(np.roll(sides, -1, axis=1) - sides)[:, : 2 * section.dimension - 3], 1)
    _, first, uses = np.unique(section.keys(sides) * turn, return_index=True, return_counts=True)
    if uses.max() > 1:
        raise refuse("has cells that overlap", sides[first[uses.argmax()], 0])
    # Parts that touch without sharing nodes would be sealed from each other.
    facets = section.boundary()
    nodes, corners = np.unique(facets), section.points[facets]
    centres = corners.mean(axis=1)
    reach = np.linalg.norm(corners - centres[:, None], axis=-1).max(axis=1)
    near = KDTree(section.points[nodes]).query_ball_point(centres, reach * 1.000002)
    facet = np.repeat(np.arange(len(facets)), list(map(len, near)))
    node = nodes[np.concatenate(near).astype(int)]
    others = (facets[facet] != node[:, None]).all(axis=1)
    facet, place = facet[others], section.points[node[others]]
    gaps = np.linalg.norm(nearest_points(place, corners[facet]) - place, axis=1)
    for touching in node[others][gaps < 2e-6 * reach[facet]]:
        raise refuse("has parts that touch but are not joined", touching)


def _with_faces(section: Triangulation, lines: dict[str, Indices]) -> Triangulation:
    boundary = section.boundary()
    faces, inner, notes = {}, [], list(section.notes)
    for name, edges in lines.items():
        outer = boundary[np.isin(section.keys(boundary), section.keys(edges))]
        if len(outer) == 0:
            inner.append(name)
            continue
        faces[name] = outer
        if len(outer) < len(np.unique(section.keys(edges))):
            notes.append(f"The mesh's line {name} is a face only where it is on the boundary.")
    if "all" in faces:
        raise Fault('names a face "all", which in a case means every face; rename it')
    faces = faces or {"boundary": boundary}
    return replace(section, faces=faces, inner_lines=tuple(inner), notes=tuple(notes))
