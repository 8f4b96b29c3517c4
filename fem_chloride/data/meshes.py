"""A 2D section from any mesh file that meshio reads."""

import contextlib
import io
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.data.files import check_length, read_text
from fem_chloride.data.triangulation import Array, Indices, Triangulation, cross
from fem_chloride.errors import InputError

_CORNERS = {"line": 2, "triangle": 3, "quad": 4}
_MOST_CELLS = 5_000_000
_LARGEST_FILE = 512 * 2**20


class _Fault(Exception):
    """Why a mesh that was read cannot be used."""


def read_mesh(path: Path, metres: float) -> Triangulation:
    """`metres` is the length of the file's unit. Quadrilaterals are cut into triangles."""
    try:
        return _section(_load(path), metres)
    except _Fault as fault:
        raise InputError(f"{path}: {fault}") from None


def _load(path: Path) -> Any:
    if not os.path.isfile(path):  # noqa: PTH113, as Path's raises on a name that is too long
        raise _Fault("is not a regular file" if os.path.lexists(path) else "there is no such file")
    check_length(path, path.stat().st_size, _LARGEST_FILE)

    import meshio

    # meshio prints, and exits, where it cannot read; and it would try .msh as ANSYS first.
    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            with path.open("rb") as file:
                start = file.read(4096)
            if b"$MeshFormat" not in start.replace(b"\0", b""):
                return meshio.read(path)
            if start.startswith((b"$MeshFormat\n", b"$MeshFormat\r\n", b"$Comments")):
                return meshio.gmsh.read(path)
            # A text editor has changed its encoding or its line ends.
            with tempfile.TemporaryDirectory() as folder:
                plain = Path(folder, "plain.msh")
                plain.write_bytes(read_text(path, largest=_LARGEST_FILE).lstrip().encode())
                return meshio.gmsh.read(plain)
    except (Exception, SystemExit) as error:
        cause = " ".join((said.getvalue() or str(error) or type(error).__name__).split())[:200]
        mend = "save it again as a Gmsh 4.1 or 2.2 file"
        if "gmsh:physical" in cause:
            mend = "put every saved element in a physical group (Mesh.SaveAll = 0)"
        raise _Fault(f"is not a mesh that meshio can read ({cause}); {mend}") from None


def _section(mesh: Any, metres: float) -> Triangulation:
    _check_cell_types(mesh)
    points = np.asarray(mesh.points, dtype=float) * metres
    groups: dict[int, dict[str, list[Indices]]] = {1: {}, 2: {}}
    surface = []
    for index, block in enumerate(mesh.cells):
        if block.type in _CORNERS:
            nodes = np.asarray(block.data, dtype=np.int64)
            if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(points):
                raise _Fault("has a cell whose nodes are not in the file; save it again")
            for name, members in _groups(mesh, index):
                if len(nodes[members]):
                    groups[block.dim].setdefault(name, []).append(nodes[members])
            if block.dim == 2:
                surface.append(nodes)
    used = np.unique(np.concatenate([nodes.ravel() for nodes in surface]))
    flat = _flattened(points, used)
    cells = _distinct(np.vstack([_triangles(flat, nodes) for nodes in surface]))
    regions = {
        name: np.isin(_rows(cells), _rows(np.vstack([_triangles(flat, n) for n in blocks])))
        for name, blocks in groups[2].items()
    }
    number = np.full(len(points), -1)
    number[used] = np.arange(len(used))
    section = Triangulation(flat[used], number[cells], {}, regions)
    _check_joins(section)
    return _with_faces(section, {name: number[np.vstack(b)] for name, b in groups[1].items()})


def _check_cell_types(mesh: Any) -> None:
    if any(block.dim == 3 for block in mesh.cells):
        raise _Fault("is a 3D mesh; give a 2D cross-section")
    for block in mesh.cells:
        if block.dim > 0 and block.type not in _CORNERS:
            raise _Fault(f"has {block.type} cells; mesh it with first-order triangles or quads")
    count = sum(len(block) for block in mesh.cells if block.dim == 2)
    if not count:
        raise _Fault("has no triangles or quadrilaterals; in Gmsh, add a Physical Surface")
    if count > _MOST_CELLS:
        raise _Fault(f"has {count:,} cells; the limit is {_MOST_CELLS:,}")


def _groups(mesh: Any, index: int) -> Iterator[tuple[str, Any]]:
    """The named groups in one block of cells. A group without a name goes by its number."""
    for name, members in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and members[index] is not None:
            yield name, np.asarray(members[index], dtype=np.int64)
    for key in ("gmsh:physical", "medit:ref"):
        if key in mesh.cell_data:
            tags, dimension = np.ravel(mesh.cell_data[key][index]), mesh.cells[index].dim
            names = {tuple(np.ravel(value)): name for name, value in mesh.field_data.items()}
            for tag in np.unique(tags[tags > 0]):
                yield names.get((tag, dimension), str(int(tag))), tags == tag


def _flattened(points: Array, used: Indices) -> Array:
    if not np.isfinite(points[used]).all():
        raise _Fault("has a point that is not a number; save it again")
    extent = np.ptp(points[used], axis=0)
    if points.shape[1] == 3 and extent[2] > 1e-9 * extent.max():
        raise _Fault("does not lie in a plane of constant z; draw the section in x and y")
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
        x, y = corners[bad][0].mean(axis=0) * 1000
        raise _Fault(f"has a flat or folded cell near ({x:g}, {y:g}) mm; mesh it again")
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


def _rows(cells: Indices) -> Any:
    return np.ascontiguousarray(np.sort(cells, axis=1)).view("V24").ravel()


def _distinct(cells: Indices) -> Indices:
    """Gmsh 2.2 lists a cell once for each group that it is in."""
    return cells[np.sort(np.unique(_rows(cells), return_index=True)[1])]


def _check_joins(section: Triangulation) -> None:
    from scipy.spatial import KDTree

    def refuse(fault: str, node: int) -> _Fault:
        x, y = section.points[node] * 1000
        return _Fault(f"{fault} at ({x:g}, {y:g}) mm; make the parts share their lines and nodes")

    sides = section.sides().reshape(-1, 2)
    directed, uses = np.unique(sides[:, 0] * len(section.points) + sides[:, 1], return_counts=True)
    if uses.max() > 1:
        raise refuse("has cells that overlap", directed[uses.argmax()] // len(section.points))
    # Parts that touch without sharing nodes would be sealed from each other.
    edges = section.boundary()
    nodes, (start, end) = np.unique(edges), section.points[edges].transpose(1, 0, 2)
    lengths = np.linalg.norm(end - start, axis=1)
    near = KDTree(section.points[nodes]).query_ball_point((start + end) / 2, lengths * 0.500001)
    for edge, origin, tip, length, found in zip(edges, start, end, lengths, near, strict=True):
        for node in set(nodes[found]) - set(edge):
            if abs(cross(tip - origin, section.points[node] - origin)) < 1e-6 * length**2:
                raise refuse("has parts that touch but are not joined", node)


def _with_faces(section: Triangulation, lines: dict[str, Indices]) -> Triangulation:
    boundary = section.boundary()
    faces, inner, notes = {}, [], []
    for name, edges in lines.items():
        outer = boundary[np.isin(section.keys(boundary), section.keys(edges))]
        if len(outer) == 0:
            inner.append(name)
            continue
        faces[name] = outer
        if len(outer) < len(np.unique(section.keys(edges))):
            notes.append(f"The mesh's line {name} is a face only where it is on the boundary.")
    if "all" in faces:
        raise _Fault('names a face "all", which in a case means every face; rename it')
    faces = faces or {"boundary": boundary}
    return replace(section, faces=faces, inner_lines=tuple(inner), notes=tuple(notes))
