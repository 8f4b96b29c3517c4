"""The points at which the steel meets the concrete."""

from itertools import combinations_with_replacement, pairwise, product

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.base import CaseTables
from fem_chloride.case.couplings import only_diffuses_in
from fem_chloride.case.geometry import Block, Corner, CubeCorner, Geometry, Meshed, Rectangle
from fem_chloride.parameters.measure import Value

# Between two of 32 points, the surface of a bar comes 0.24 % of its diameter nearer a face.
_ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_RAYS = np.array([each for each in product(range(-2, 3), repeat=3) if max(map(abs, each)) == 2])
_AROUND = {
    1: np.array([[-1.0], [1.0]]),
    2: np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]),
    3: _RAYS / np.linalg.norm(_RAYS, axis=1, keepdims=True),  # a ball, to within 1.5 %
}
# From a corner bar along a face, in covers. Beyond a few, the corner is no longer felt.
_ALONG = np.array([0.2, 0.4, 0.7, 1.1, 1.6, 2.3, 3.3, 5, np.inf])
_SPECIMEN = 0.02  # m: about as deep as a laboratory's test reaches
_PER_PATCH, _MOST_PER_LEG = 4, 200  # points in a random field's correlation length; and in all


def steel_points(case: CaseTables) -> dict[str, Array]:
    """For each bar, the points on its surface: [point, sample, coordinate].

    With a cover in a corner or a rectangle, the steel is the line at that depth below the faces.
    In a cube corner it is three planes. Its first point is the one nearest the origin.
    """
    geometry = case.geometry
    if not case.has_steel:
        return {"steel": _stacked(_inside(geometry))[None]}
    if not case.steel.bars:
        assert isinstance(geometry, Block)
        points = [geometry.at_depth(case.steel.cover)]
        if case.crack:
            points += _beside_crack(case, case.crack.spacing)
        elif isinstance(geometry, CubeCorner):
            points = _planes_of_steel(case, geometry)
        elif isinstance(geometry, Corner | Rectangle):
            points = _line_of_steel(case, geometry)
        return {"steel": np.array(np.broadcast_arrays(*map(_stacked, points)))}
    around = _AROUND[geometry.dimension][:, None]
    return {
        name: _stacked(bar.position) + np.reshape(bar.diameter, (-1, 1)) / 2 * around
        for name, bar in case.steel.bars.items()
    }


def faces_above(case: CaseTables, point: Array) -> list[str]:
    """Those that a point on the line of steel is one cover below: two, if it is in a corner."""
    geometry = case.geometry
    assert isinstance(geometry, Block)
    return [
        face
        for face, (axis, far) in geometry.sides.items()
        if abs(abs(far * geometry.lengths[axis] - point[axis]) - case.steel.cover) < 1e-6
    ]


def watches_far_sides(case: CaseTables) -> bool:
    """Whether the steel along a rectangle's right or top can be worse off than its mirror image."""
    is_ring = isinstance(case.geometry, Rectangle) and not case.steel.bars
    salted = case.taking_salt()
    pairs = (("left", "right"), ("bottom", "top"))
    return is_ring and any(far in salted and not _alike(case, near, far) for near, far in pairs)


def _line_of_steel(case: CaseTables, geometry: Corner | Rectangle) -> list[tuple[Value, ...]]:
    """Less the parts that symmetry repeats, or that plain diffusion leaves better off."""
    cover, is_ring = case.steel.cover, isinstance(geometry, Rectangle)
    patches = case.chloride.field
    ends: list[list[Value]] = []  # by axis: where the line turns
    legs: list[list[Value]] = []  # by axis: its points between
    for length, faces in zip(geometry.lengths, (("left", "right"), ("bottom", "top")), strict=True):
        last = np.maximum(length - cover, cover) if is_ring else length
        reach = np.maximum(last - cover, 0) / (2 if is_ring else 1)
        offsets = [np.minimum(k * np.maximum(cover, 1e-6), reach) for k in _ALONG]
        if patches:
            wanted = np.inf if np.ndim(length) else _PER_PATCH * length / patches.scale + 1
            count = int(min(wanted, _MOST_PER_LEG))
            offsets += [k / count * reach for k in range(1, count)]
        has_far_end = is_ring and bool(patches or not _alike(case, *faces))
        ends.append([cover, last] if has_far_end else [cover])
        legs.append([cover + each for each in offsets])
        legs[-1] += [last - each for each in offsets] * has_far_end
    points: list[tuple[Value, ...]] = [(x, y) for x in ends[0] for y in ends[1]]
    if _is_plain(case):
        return points
    points += [(x, y) for x in legs[0] for y in ends[1]]
    if is_ring or patches or not _alike(case, "left", "bottom"):
        points += [(x, y) for x in ends[0] for y in legs[1]]
    return points


def _inside(geometry: Geometry) -> tuple[Value, ...]:
    """Where there is no steel, the mesh still needs a depth to be graded for."""
    if isinstance(geometry, Meshed):
        return tuple(geometry.mesh.points[geometry.mesh.cells[0]].mean(axis=0))
    assert isinstance(geometry, Block)
    return geometry.at_depth(np.minimum(geometry.lengths[0] / 4, _SPECIMEN))


def _beside_crack(case: CaseTables, spacing: Value) -> list[tuple[Value, ...]]:
    """A crack can also let salt out, and then the steel is worse off away from it."""
    cover, shares = case.steel.cover, [] if _is_plain(case) else [0.05, 0.1, *_ALONG]
    return [(cover, np.minimum(k * np.maximum(cover, 1e-6), spacing / 2)) for k in shares]


def _planes_of_steel(case: CaseTables, geometry: CubeCorner) -> list[tuple[Value, ...]]:
    cover, patches = case.steel.cover, case.chloride.field
    if _is_plain(case):
        return [geometry.at_depth(cover)]
    reach = np.maximum(geometry.size - cover, 0)
    offsets = [0.0, *(np.minimum(k * np.maximum(cover, 1e-6), reach) for k in _ALONG[1::2]), reach]
    if patches:
        count = (
            16 if np.ndim(geometry.size) else int(min(2 * geometry.size / patches.scale + 1, 16))
        )
        offsets += [k / count * reach for k in range(1, count)]
    places = range(len(offsets))
    is_even = not patches and all(_alike(case, *two) for two in pairwise(geometry.faces))
    picks = combinations_with_replacement(places, 3) if is_even else product(places, repeat=3)
    return [tuple(cover + offsets[k] for k in pick) for pick in picks if 0 in pick]


def _is_plain(case: CaseTables) -> bool:
    """Whether the steel nearest to a corner is surely the worst off."""
    pairs = pairwise(case.taking_salt())
    return only_diffuses_in(case) and all(_alike(case, *two) for two in pairs)


def _alike(case: CaseTables, one: str, other: str) -> bool:
    exposed = case.exposed()
    try:
        return exposed.get(one) == exposed.get(other)
    except ValueError:  # arrays of samples, from two random variables
        return False


def _stacked(coordinates: tuple[Value, ...]) -> Array:
    return np.stack(np.broadcast_arrays(*map(np.atleast_1d, coordinates)), axis=-1)
