"""How the steel lies below the faces of a member."""

from dataclasses import dataclass

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.base import CaseTables
from fem_chloride.case.cracks import WALL
from fem_chloride.case.exposure import Exposure
from fem_chloride.case.geometry import Block, Circle, CrackedSlab, Meshed
from fem_chloride.case.steel import steel_points, watches_far_sides
from fem_chloride.case.time_functions import is_constant
from fem_chloride.case.walk import at_means
from fem_chloride.io.meshes.simplices import nearest_points
from fem_chloride.parameters.measure import Value

_PROFILE = np.linspace(0, 1.5, 13)  # in depths of the steel
_SEA = 0.975  # sea water has a humidity of 0.98


@dataclass(frozen=True)
class Below:
    """A bar, and the plane of its nearest face."""

    bar: str
    face: str
    origin: Array
    normal: Array | None  # inwards; none in a circle, where `origin` holds the radius

    def depth(self, case: CaseTables) -> Array:
        points = steel_points(case)[self.bar]
        if self.normal is None:
            return np.maximum(self.origin - np.linalg.norm(points, axis=-1).max(axis=0), 0)
        return np.maximum(((points - self.origin) @ self.normal).min(axis=0), 0)


def is_in_air(own: Exposure) -> bool:
    """Whether a face is not always under water. It holds no random variables."""
    if any(key is not None for key in (own.wet, own.rain, own.deposition, own.vapour_transfer)):
        return True
    return own.humidity is not None and not (is_constant(own.humidity) and own.humidity >= _SEA)


def faces_in_air(case: CaseTables) -> list[str]:
    """Those that are not always under water, at the means. Where all are, the exposed faces."""
    exposed = at_means(case).exposed()
    dry = [face for face, own in exposed.items() if is_in_air(own)]
    return dry or list(case.taking_salt() or exposed or case.geometry.faces)


def wets_crack(case: CaseTables) -> bool:
    """Whether the concrete can draw water through the walls of a crack that is open."""
    own = case.geometry
    is_wet = isinstance(own, CrackedSlab) and (own.is_under_water or "front" in case.wetted())
    return is_wet and case.moisture is not None


def boundaries(case: CaseTables) -> dict[str, Exposure]:
    """What each face meets; and the wall of a crack, which is wet while the front face is.

    Under water, the wall takes in the salt of the water that it draws. Between spells it is sealed.
    """
    exposed = case.exposed()
    if not (case.crack and wets_crack(case)) or at_means(case.crack).is_closed:
        return exposed
    own = {"temperature": None, "warming": None, "heat_transfer": None, "deposition": None}
    sealing = "chloride_transfer" if case.crack_holds_water else "vapour_transfer"
    return exposed | {WALL: exposed["front"].model_copy(update=own | {sealing: 0.0})}


def covers(case: CaseTables, drawn: CaseTables) -> dict[str, Value]:
    """Of each bar, below the nearest face that meets chloride. `drawn` has the samples' values."""
    if not case.steel.bars:
        return {"steel": drawn.steel.cover}
    return {bar: nearest_face(at_means(case), bar).depth(drawn) for bar in case.steel.bars}


def profile_line(case: CaseTables) -> tuple[Array, Array]:
    """Depths and points [point, coordinate] from a face, through the shallowest bar and beyond.

    With a cover in a corner, that is the diagonal. The case holds no random variables.
    """
    geometry = case.geometry
    place = min(
        (nearest_face(case, bar) for bar in steel_points(case)), key=lambda p: p.depth(case)[0]
    )
    depths = _PROFILE * (case.steel.cover or max(place.depth(case)[0], 1e-3))
    is_diagonal = case.steel.cover and not watches_far_sides(case)
    if isinstance(geometry, Block) and (is_diagonal or place.normal is None):
        points = np.column_stack(np.broadcast_arrays(*geometry.at_depth(depths)))
    else:
        assert place.normal is not None
        points = place.origin + depths[:, None] * place.normal
    inside = geometry.holds(points)
    return depths[inside], points[inside]


def nearest_face(case: CaseTables, bar: str) -> Below:
    """The case holds no random variables."""
    geometry, points = case.geometry, steel_points(case)[bar][:, 0]
    faces = list(case.taking_salt() or case.exposed() or geometry.faces)
    if isinstance(geometry, Circle):
        return Below(bar, faces[0], np.array(geometry.size / 2), None)
    centres = [points.mean(axis=0)] if case.steel.bars else points
    face, centre, foot = min(
        ((face, centre, _foot(case, face, centre)) for centre in centres for face in faces),
        key=lambda each: round(float(np.linalg.norm(each[1] - each[2])), 12),
    )
    inwards = centre - foot
    return Below(bar, face, foot, inwards / max(np.linalg.norm(inwards), 1e-300))


def distance_below(case: CaseTables, faces: list[str], points: Array) -> Array:
    """From each of the points [point, coordinate] to the nearest of these faces."""
    if isinstance(case.geometry, Circle):
        return case.geometry.along_axes(points)[0]
    feet = [[_foot(case, face, point) for face in faces] for point in points]
    gaps = np.reshape(feet, (len(points), len(faces), points.shape[1])) - points[:, None]
    return np.linalg.norm(gaps, axis=-1).min(axis=1)


def _foot(case: CaseTables, face: str, point: Array) -> Array:
    """The point of a face that is nearest to this one."""
    if isinstance(case.geometry, Meshed):
        mesh = case.geometry.mesh
        feet = nearest_points(point, mesh.points[mesh.faces[face]])
        return feet[np.linalg.norm(feet - point, axis=1).argmin()]
    assert isinstance(case.geometry, Block)
    (axis, far), foot = case.geometry.sides[face], point.copy()
    foot[axis] = far * case.geometry.lengths[axis]
    return foot
