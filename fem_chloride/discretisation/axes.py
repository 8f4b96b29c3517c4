"""The graded tensor mesh of a built-in shape."""

import math
from itertools import pairwise

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.couplings import water_depends_on_salt
from fem_chloride.case.cracks import DEEPEST
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.discretisation.frame import Frame
from fem_chloride.discretisation.grading import Grading
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.time_grid import has_humid_weather
from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Expr

# Elements grow in proportion to their depth, as the width of a diffusion front does.
_GROWTH = 0.1
# Evaporation leaves salt in a crust, of which the next wetting washes off whatever lies in the
# first element. Unless that element is very thin, tides lose a tenth of their salt that way.
_CRUST = 5e-6
# In a random field no element is longer than that at a depth of so many correlation lengths.
_PATCH = 5
_AT_TIP, _WALL_SKIN = 0.3, 3e-4  # of the surface layer; in m, as no crust forms in a crack
_MOST_NODES = 4_000_000


def graded_axes(case: Case, resolution: Resolution) -> tuple[Array, ...]:
    """Node positions along each axis of the case's Frame. The case holds no random variables."""
    frame = Frame.of(case)
    steel = steel_depths(case)
    layer, reach = _surface_layer(case, steel.min()), 3 * steel.max()
    if not case.has_steel:  # a test's uptake starts in a thin skin
        layer = min(layer, steel.min() / 20)
    if resolution.profiles:
        probes = _depths(case, np.array(list(case.probes.values())))
        layer = min(layer, max(_earliest_front(case), layer / 30), *probes[probes > layer / 30])
        reach = max([reach, *(3 * probes)])

    def spacing(depth: Expr) -> Expr:
        if _evaporates(case) and water_depends_on_salt(case):
            return _under_brine(depth, layer, steel.min(), reach / 3, len(frame.spans))
        usual = layer + depth + depth**2 / reach
        return np.minimum(usual, 3 * (_CRUST + depth)) if _evaporates(case) else usual

    growth = _GROWTH / resolution.level
    if resolution.mesh_size:
        growth = resolution.mesh_size / float(spacing(steel.min()))
    plans = []
    for axis, span in enumerate(frame.spans):
        # Beneath an overlay, the old face needs a mesh as fine as the new one's.
        borders = np.unique([0.0, *frame.ends(axis), span])
        borders = borders[np.diff(borders, append=np.inf) > 1e-12]
        positions = np.unique(np.concatenate([_towards_both(*each) for each in pairwise(borders)]))
        depths = [span - positions if far else positions for far in _ends(case, axis)]
        for far in _ends(case, axis) if frame.overlay else ():
            below = (positions - frame.ends(axis)[far]) * (-1 if far else 1)
            depths.append(np.where(below >= 0, below, np.inf))
        # Nothing varies along an axis with no exposed end.
        wanted = (
            growth * spacing(np.min(depths, axis=0)) if depths else np.full_like(positions, span)
        )
        if case.crack:  # the gradient is infinite at its tip
            tip = crack_tip(case) if axis == 0 else 0.0
            near = _AT_TIP * layer + 1.5 * np.abs(positions - tip)
            beside = spacing(positions + _WALL_SKIN) if axis else wanted / growth
            wanted = growth * np.minimum(near, beside)
        if case.chloride.field and len(frame.spans) > 1:
            wanted = np.minimum(wanted, growth * _PATCH * case.chloride.field.scale)
        grading, marks = Grading(positions, wanted), _layer_borders(case, axis, span)
        least = max(3, math.ceil(3 * resolution.level)) if depths else 3
        plans.append((grading, marks, grading.counts(marks, least)))
    if (nodes := math.prod(int(counts.sum()) + 1 for _, _, counts in plans)) > _MOST_NODES:
        raise InputError(
            f"numerics: the mesh would have {nodes:,} nodes, and the limit is {_MOST_NODES:,}; "
            "raise mesh_size or lower refinement"
        )
    return tuple(grading.fill(marks, counts) for grading, marks, counts in plans)


def crack_tip(case: Case) -> float:
    """Along the first axis."""
    assert case.crack
    start, end = Frame.of(case).ends(0)
    return start + np.clip(case.crack.depth, 1e-5, DEEPEST * (end - start))


def _towards_both(start: float, end: float) -> Array:
    near = (end - start) * np.concatenate([[0], np.geomspace(1e-8, 0.5, 4000)])
    return np.concatenate([start + near, end - near[-2::-1]])


def steel_depths(case: Case) -> Array:
    """How far each bar is from the nearest face that meets chloride."""
    depths = np.array([_depths(case, points).min() for points in steel_points(case).values()])
    # Steel at the surface, or in the convection zone, gives no scale to the mesh.
    frame = Frame.of(case)
    return np.maximum(depths, max(max(frame.starts) / 2, min(min(frame.spans) / 100, 0.002)))


def _depths(case: Case, points: Array) -> Array:
    if not points.size:
        return np.empty(0)
    frame = Frame.of(case)
    along, sides = frame.fractions(points), frame.geometry.sides
    faces = [sides[face] for face in case.taking_salt() or sides]
    depths = [np.abs(along[axis] - far) * frame.spans[axis] for axis, far in faces]
    return np.min(depths, axis=0) - frame.overlay


def _ends(case: Case, axis: int) -> list[bool]:
    sides = Frame.of(case).geometry.sides
    return [sides[face][1] for face in case.exposed() if sides[face][0] == axis]


def _layer_borders(case: Case, axis: int, span: float) -> Array:
    frame = Frame.of(case)
    depths = [each.depth for each in case.materials.values() if each.depth]
    borders = [
        frame.ends(axis)[far] + depth * (-1 if far else 1)
        for own, far in (frame.geometry.sides[face] for face in case.taking_salt())
        for depth in [*depths, *[0.0] * bool(frame.overlay)]
        if own == axis and depth < np.diff(frame.ends(axis))[0]
    ]
    borders += [crack_tip(case)] if case.crack and axis == 0 else []
    inner = np.unique(np.round(borders, 10))
    return np.concatenate([[0.0], inner, [span]])


def _under_brine(depth: Expr, layer: float, cover: float, deepest: float, axes: int) -> Expr:
    """The spacing where salt slows its own evaporation.

    That bounds the crust, and evens out the errors of the skin. But the brine there drives a steep
    front, so the elements stay short down to the `deepest` steel or probe.
    """
    # In 2D the cost grows as the cube of the nodes on an axis, so a level is coarser there.
    crust, skin, front = (3, 1.5, 0.28) if axes == 1 else (4, 2.5, 0.5)
    deep = front * np.clip(depth, cover, deepest) + 5 * np.maximum(depth - 1.2 * deepest, 0)
    return np.minimum(np.minimum(crust * (2 * _CRUST + depth), skin * (layer + depth)), deep)


def _evaporates(case: Case) -> bool:
    return bool(case.moisture and case.meeting("vapour_transfer"))


def _surface_layer(case: Case, cover: float) -> float:
    """The depth over which elements are at their smallest."""
    if _evaporates(case) and not water_depends_on_salt(case):
        return min(cover / 4, 0.001)
    if _evaporates(case) or case.wetted() or has_humid_weather(case):
        return min(cover / 4, 0.003)
    return cover / 4


def _earliest_front(case: Case) -> float:
    time = next((time for time in case.times if time > 0), case.duration)
    depth = math.sqrt(case.chloride.integral(time, case.concrete.age_at_exposure))
    # Binding and dryness slow the front in the pores.
    return depth / 2 if case.chloride.transport == "pore" else depth
