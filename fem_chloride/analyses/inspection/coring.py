"""What a core is in a case: its face, its line into the member, and its unit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.amounts import Basis
from fem_chloride.case.derived_geometry import in_other_shape
from fem_chloride.case.geometry import Block, Circle, Corner, Geometry, Meshed, Pier
from fem_chloride.case.heights import ByHeight
from fem_chloride.case.salted_faces import salted_faces
from fem_chloride.case.schema import Case
from fem_chloride.case.tables import Output
from fem_chloride.case.time_functions import BuildUp, Cycle, Ramp, Season
from fem_chloride.case.timetable import Timetable
from fem_chloride.case.walk import at_means, is_random
from fem_chloride.ensemble.inputs import typical
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.profiles import Profile
from fem_chloride.io.meshes.simplices import facet_sizes
from fem_chloride.parameters.problems import shown, suggest

DIFFUSIVITY, AGE_FACTOR = "chloride.diffusivity", "chloride.ageing.exponent"

_LEVELS = {Ramp: "ramp_to", BuildUp: "at_one_year", Season: "in_season"}


def mass_of(case: Case, unit: str, what: str) -> float:
    """The case's contents, as its engines give them, for one of this unit."""
    basis, concrete = Basis(unit), at_means(case).concrete
    masses = {Basis.BINDER: concrete.binder, Basis.CONCRETE: concrete.density}
    own = case.steel.threshold.basis
    for each in (basis, own) if basis is not own else ():
        if masses.get(each, 1.0) is None:
            key = "binder" if each is Basis.BINDER else "density"
            raise InputError(
                f"concrete.{key}: is needed to convert {what} from {unit} to the case's "
                f"{own.value}; give it in kg/m3"
            )
    return float(typical(case).mass_of(basis) * basis.unit_in_si)


@dataclass(frozen=True)
class Surface:
    """The value of the face that the cores were taken from."""

    face: str
    key: str | None  # None where it has no one level to fit, like a cycle or deposition
    basis: Basis
    level: float  # at the means, in the unit of its basis

    @classmethod
    def of(cls, case: Case, face: str | None) -> "Surface":
        salted = typical(case).taking_salt()
        if not salted:
            raise InputError("exposure: no face meets chloride, so the case has no profile to fit")
        face = salted_faces(case)[0] if face in (None, "all") else face
        if face not in salted:
            raise InputError(f"face: {shown(face)} meets no chloride; {suggest(face, salted)}")
        if (amount := salted[face].chloride) is None:
            return cls(face, None, Basis.SOLUTION, 1.0)
        has_own = face in case.exposure and case.exposure[face].chloride is not None
        key, value = f"exposure.{face if has_own else 'all'}.chloride", amount.value
        if isinstance(value, Cycle | ByHeight | Timetable):
            return cls(face, None, amount.basis, 1.0)
        if part := _LEVELS.get(type(value)):
            key, value = f"{key}.{part}", getattr(value, part)
        return cls(face, key, amount.basis, float(value) / amount.basis.unit_in_si)


def up_to(case: Case, times: Array) -> Case:
    """The case with these output times, and nothing after the last."""
    output, end = Output.model_construct(times=tuple(times.tolist())), float(times[-1])
    materials = {name: own for name, own in case.materials.items() if own.placed < end}
    return in_other_shape(case, duration=end, output=output, materials=materials)


def overlay_at(case: Case, exposures: Array | float) -> Array:
    """How far outside the member's own face the drilled surface lies.

    A core from the day that an overlay is placed is one from before it, as in the engines.
    """
    added = np.zeros(np.shape(exposures))
    for each in case.materials.values():
        added += (each.thickness or 0.0) * (exposures > each.placed * (1 + 1e-9))
    return added


def moves_with_size(case: Case, face: str) -> bool:
    """Whether the face has other coordinates in a member of another size."""
    geometry = case.geometry
    return isinstance(geometry, Circle) or (isinstance(geometry, Block) and geometry.sides[face][1])


def is_inside(case: Case, face: str, depths: Array) -> Flags:
    """Whether a core is still in the member at each of `core_line`'s depths."""
    return _geometry(case).holds(core_line(case, face, np.maximum(depths, 0)))


def _geometry(case: Case) -> Geometry:
    return typical(case).geometry if is_random(case.geometry) else at_means(case.geometry)


def core_line(case: Case, face: str, depths: Array) -> Array:
    """Points [point, coordinate] along a core, drilled as far from other faces as can be.

    Depths count from the member's own face: a table's are less `overlay_at` its exposure.
    """
    geometry = _geometry(case)
    if isinstance(geometry, Meshed):
        mouth, inwards = _normal(geometry, face)
        return mouth + depths[:, None] * inwards
    assert isinstance(geometry, Block)
    if isinstance(geometry, Circle):
        return np.column_stack([geometry.size / 2 - depths, np.zeros(len(depths))])
    axis, is_far = geometry.sides[face]
    lengths = np.array(geometry.lengths)
    points = np.tile(lengths if isinstance(geometry, Corner) else lengths / 2, (len(depths), 1))
    if isinstance(geometry, Pier):
        if geometry.cored_at is None:
            raise InputError('geometry.cored_at: give the height of the cores, like "2.5 m"')
        points[:, 1] = geometry.cored_at
    if case.crack:
        points = np.column_stack([points, 0 * depths + at_means(case.crack).spacing / 2])
    points[:, axis] = lengths[axis] - depths if is_far else depths
    return points


def _normal(geometry: Meshed, face: str) -> tuple[Array, Array]:
    """At the middle of the face's largest flat part."""
    ends = geometry.mesh.points[geometry.mesh.faces[face]]
    along, middles = ends[:, 1] - ends[:, 0], ends.mean(axis=1)
    lengths, is_solid = facet_sizes(ends), geometry.dimension == 3
    normals = np.cross(along, ends[:, 2] - ends[:, 0]) if is_solid else along[:, ::-1] * [1, -1]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    outwards = ~geometry.holds(middles + 1e-2 * np.linalg.norm(along, axis=1)[:, None] * normals)
    normals[outwards] *= -1
    lines = np.round(np.column_stack([normals, (normals * middles).sum(axis=1)]), 5)
    stretch = np.unique(lines + 0.0, axis=0, return_inverse=True)[1].ravel()
    own = np.flatnonzero(stretch == np.bincount(stretch, lengths).argmax())
    centre = np.average(middles[own], axis=0, weights=lengths[own])
    nearest = min(own, key=lambda edge: math.dist(middles[edge], centre))
    return middles[nearest], normals[nearest]


_PANEL = 0.005  # m of a slice, for each three of Gauss's points


def cored_surface(case: Case, face: str | None) -> Surface:
    """Which face it is may be left unsaid only where that makes no difference."""
    surface, exposed = Surface.of(case, face), case.taking_salt()
    first, *others = exposed.values()
    if (
        face is None
        and others
        and (isinstance(case.geometry, Meshed) or others != [first] * len(others))
    ):
        raise InputError(f"face: say which of {', '.join(exposed)} the cores are drilled from")
    return surface


def slice_means(top: Array, bottom: Array) -> tuple[Array, sparse.csr_array]:
    """Distinct depths, and the weights [slice, depth] that give each slice's mean."""
    offsets, weights = np.polynomial.legendre.leggauss(3)
    depths, shares, rows = [], [], []
    for row, (start, end) in enumerate(zip(top, bottom, strict=True)):
        panels = max(1, int(np.ceil((end - start) / _PANEL - 1e-9)))
        along = (np.arange(panels)[:, None] + (1 + offsets) / 2).ravel() / panels
        depths.append(start + (end - start) * along)
        shares.append(np.tile(weights, panels) / (2 * panels))
        rows.append(np.full(len(along), row))
    distinct, columns = np.unique(np.concatenate(depths).round(12), return_inverse=True)
    return distinct, sparse.csr_array((np.concatenate(shares), (np.concatenate(rows), columns)))


def below_convection_zone(profile: Profile, skip: int | None) -> Flags:
    """All samples but those of the outer `skip` depths; or with None, those before the peak."""
    # Repeated analyses of one slice go together.
    order = np.unique(profile.top + profile.bottom, return_inverse=True)[1]
    if skip is not None:
        return order >= skip
    contents = np.bincount(order, profile.content * ~profile.below_limit) / np.bincount(order)
    peak = int(contents.argmax())
    # A peak in the deeper half is no convection zone, and the whole profile must answer for it.
    return order >= (peak if 2 * peak < len(contents) else 0)
