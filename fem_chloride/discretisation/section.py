"""The mesh of a case, and the material in each of its cells.

A *zone* is the set of cells that share a history of materials. A *site* is a node as one zone
sees it, numbered zone × nodes + node: potentials are continuous, but contents belong to sites.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from fem_chloride.arrays import Array, Indices
from fem_chloride.case.cracks import ELEMENT_WIDTH, WALL
from fem_chloride.case.geometry import Block, Circle, Meshed
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.discretisation.axes import crack_tip, graded_axes, steel_depths
from fem_chloride.discretisation.delaunay import made_delaunay
from fem_chloride.discretisation.frame import Frame
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.errors import InputError
from fem_chloride.io.meshes.simplices import nearest_points
from fem_chloride.io.meshes.triangulation import Triangulation
from fem_chloride.parameters.measure import Value

_MOST_CELLS = 8_000_000
_NEAREST_FACETS = 8
_CORNERS = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])


@dataclass(frozen=True, eq=False)
class Section:
    points: Array  # [node, axis]
    cells: Indices  # [cell, corner], corners in turn: of a box, its bottom and then its top
    faces: dict[str, Indices]  # [facet, corner]
    zone: Indices  # [cell]
    timelines: tuple[dict[float, int], ...]  # by zone: from each time, an index into `made_of`
    cover_share: float  # roughly, the share of the volume that lies outside the steel
    axes: tuple[Array, ...] = ()  # of a built-in shape; the last axis runs fastest
    radius: float | None = None  # of a circle, whose one axis is the depth
    triangles: Triangulation | None = None
    added: tuple[int, ...] = ()  # the zones of an overlay that are not there until it is placed
    faces_before: dict[str, Indices] = field(default_factory=dict)  # until then
    crack_zones: tuple[int, ...] = ()  # their cells, and the nodes on their far side, come last

    @classmethod
    def of(cls, case: Case, resolution: Resolution) -> "Section":
        """The case holds no random variables."""
        if isinstance(case.geometry, Meshed):
            return _meshed(case, case.geometry.mesh, resolution)
        assert isinstance(case.geometry, Block)
        section = _tensor(case, case.geometry, resolution)
        return _cracked(case, section) if case.crack else section

    @property
    def site_count(self) -> int:
        return len(self.timelines) * len(self.points)

    def cell_sites(self) -> Indices:
        return self.cells + self.zone[:, None] * len(self.points)

    def stretch(self, samples: Case) -> Value:
        """Their size over the section's."""
        return Frame.of(samples).spans[0] / self.axes[0][-1] if self.axes else 1.0

    def depth_below(self, faces: list[str]) -> Array:
        """By node: the distance to the nearest of these faces."""
        ends = self.points[np.vstack([self.faces[face] for face in faces])]
        nearest = range(1, min(_NEAREST_FACETS, len(ends)) + 1)
        near = ends[KDTree(ends.mean(axis=1)).query(self.points, list(nearest))[1]]
        gap = nearest_points(self.points[:, None], near) - self.points[:, None]
        return np.linalg.norm(gap, axis=-1).min(axis=1)


def _tensor(case: Case, geometry: Block, resolution: Resolution) -> Section:
    axes = graded_axes(case, resolution)
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    node = np.arange(len(points)).reshape([len(axis) for axis in axes])
    cells = _cells(node)
    frame, depth, cover_share = Frame.of(case), np.full(len(cells), np.inf), 0.0
    ends = (np.abs(a[:, None] - frame.ends(k)).argmin(axis=0) for k, a in enumerate(axes))
    old = [slice(first, last + 1) for first, last in ends]
    for face in case.taking_salt():
        axis, far = geometry.sides[face]
        centres = points[cells, axis].mean(axis=1)
        depth = np.minimum(depth, (centres - frame.ends(axis)[far]) * (-1 if far else 1))
        cover_share += steel_depths(case).min() / axes[axis][-1]
    layers = list(case.materials.values())
    filled = [(depth < (m.depth or 0)) & ((depth > 0) | bool(m.thickness)) for m in layers]
    zone, timelines = _zones(case, [*filled, depth < 0], len(cells))
    is_late = any(each.thickness and each.placed for each in layers)
    return Section(
        points,
        cells,
        _faces(geometry, node),
        zone,
        timelines,
        min(cover_share or 1, 1),
        axes,
        axes[0][-1] if isinstance(geometry, Circle) else None,
        added=tuple(np.unique(zone[depth < 0]).tolist()) if is_late else (),
        faces_before=_faces(geometry, node[tuple(old)] if is_late else node),
    )


def _cracked(case: Case, section: Section) -> Section:
    """With the crack's wall as a face, and a row of elements along it if it holds water."""
    depths, across = section.axes[0], len(section.axes[1])
    wall = across * np.flatnonzero(depths <= crack_tip(case) + 1e-9)
    if case.crack_holds_water:
        far = len(section.points) + np.arange(len(wall))
        # The crack passes through each layer, until new concrete replaces that.
        beside, zone = np.unique(section.zone[:: across - 1][: len(wall) - 1], return_inverse=True)
        own, first = {0.0: len(case.placings()) - 1}, len(section.timelines)
        section = replace(
            section,
            points=np.vstack([section.points, section.points[wall] - [0, ELEMENT_WIDTH]]),
            cells=np.vstack([section.cells, _cells(np.column_stack([far, wall]))]),
            zone=np.append(section.zone, first + zone),
            timelines=(*section.timelines, *(section.timelines[k] | own for k in beside)),
            crack_zones=tuple(range(first, first + len(beside))),
        )
        wall = far
    face = {WALL: _cells(wall)}
    return replace(section, faces=section.faces | face, faces_before=section.faces_before | face)


def _cells(node: Indices) -> Indices:
    """Of a tensor mesh with these numbers of its nodes."""
    offsets = _CORNERS[: 2**node.ndim, : node.ndim]
    corners = [node[tuple(slice(1, None) if k else slice(-1) for k in own)] for own in offsets]
    return np.stack(corners, axis=-1).reshape(-1, len(offsets))


def _faces(geometry: Block, node: Indices) -> dict[str, Indices]:
    sides = geometry.sides.items()
    return {face: _cells(np.take(node, -1 if far else 0, axis)) for face, (axis, far) in sides}


def _meshed(case: Case, mesh: Triangulation, resolution: Resolution) -> Section:
    halvings = max(0, round(math.log2(resolution.level)))
    if (cells := len(mesh.cells) * (2**mesh.dimension) ** halvings) > _MOST_CELLS:
        raise InputError(
            f"numerics.refinement: the mesh would have {cells:,} cells, and the limit is "
            f"{_MOST_CELLS:,}; set refinement = 1"
        )
    mesh = made_delaunay(mesh)
    for _ in range(halvings):
        mesh = made_delaunay(mesh.refined())
    filled = [mesh.regions[str(material.region)] for material in case.materials.values()]
    zones = _zones(case, filled, len(mesh.cells))
    share = _cover_share(case, mesh)
    return Section(
        mesh.points, mesh.cells, mesh.faces, *zones, share, triangles=mesh, faces_before=mesh.faces
    )


def _cover_share(case: Case, mesh: Triangulation) -> float:
    if not (faces := case.taking_salt()):
        return 1.0
    ends = mesh.points[np.vstack([mesh.faces[face] for face in faces])]
    steel = np.vstack([points[:, 0] for points in steel_points(case).values()])
    cover = np.linalg.norm(steel[:, None] - ends[:, 0], axis=-1).min()
    return float(np.clip(cover * sum(map(mesh.face_size, faces)) / mesh.sizes().sum(), 0.01, 1))


def _zones(
    case: Case, filled: list[np.ndarray], cells: int
) -> tuple[Indices, tuple[dict[float, int], ...]]:
    """`filled` marks each material's cells, and then any others that need their own zone."""
    membership = np.column_stack([np.ones(cells, dtype=bool), *filled])
    kinds, zone = np.unique(membership, axis=0, return_inverse=True)
    # Of two layers placed together, the thinner lies on top.
    materials = sorted(enumerate(case.materials.values(), 1), key=lambda m: -(m[1].depth or 0))
    timelines = tuple(
        {0.0: 0} | {material.placed: index for index, material in materials if kind[index]}
        for kind in kinds
    )
    return zone.ravel(), timelines
