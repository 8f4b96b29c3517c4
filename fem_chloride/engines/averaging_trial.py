"""The effect of steps that are longer than the swings of the exposure, by trial solves.

Water that comes and goes by the hour can pump in many times the salt that its mean brings. So the
effect is measured for each case: at the means of its inputs, on a slab below each of its faces.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.faces import distance_below
from fem_chloride.case.geometry import Block, Pier, Slab
from fem_chloride.case.identity import digest
from fem_chloride.case.pier import heights_of, slab_at
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.case.tables import Bar, Numerics, Output
from fem_chloride.case.walk import at_means, fluctuations
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.time_grid import TimeGrid, step_to_follow
from fem_chloride.engines.finite_elements.averaging import Averaging
from fem_chloride.engines.finite_elements.differences import solution_difference
from fem_chloride.engines.finite_elements.engine import FiniteElements
from fem_chloride.engines.selection import solver_of
from fem_chloride.errors import ComputationError
from fem_chloride.stages import stage

_FOLLOWS = 2.5  # times the step that follows a swing: up to this, the error estimate sees it
_MOST_STEPS = 1e6  # of a trial. Beyond, it is cut short, and looks at a depth to match
_CHEAP_STEPS = 1e4  # so many cost a trial next to nothing
_SHALLOWER = 0.5  # of the steel's depth, which stands for the samples that corrode first


@stage("checking the exposure")
def averaging_of(case: Case, *, probes: bool = True) -> Averaging | None:
    """None where the steps follow every swing that matters."""
    typical, given = at_means(case), case.numerics.time_step
    if math.isinf(step := step_to_follow(typical)):
        return None
    if isinstance(case.geometry, Pier):
        slabs = (slab_at(typical, height) for height in heights_of(case))
        distinct = {digest(slab): slab for slab in slabs}.values()
        found = filter(None, (averaging_of(slab, probes=probes) for slab in distinct))
        return max(found, key=lambda each: each.effect, default=None)
    usual = Resolution(1.0, probes, time_step=given)
    if TimeGrid.of(typical, usual).followed.max() <= _FOLLOWS * step:
        return None
    if given and any(given > each.scale for each in fluctuations(case.exposure).values()):
        return Averaging(step, math.inf)  # at the means, a fluctuation does not swing
    effects = []
    for slab in _slabs(typical if probes else typical.model_copy(update={"probes": {}}), step):
        try:
            effects.append(_effect(slab, usual, step))
        except ComputationError:  # which jumps over cycles can cause
            effects.append(_effect(slab, replace(usual, jump_level=math.inf), step))
    return Averaging(step, max(effects))


def _effect(slab: Case, usual: Resolution, step: float) -> float:
    # Both take shorter steps than they must, so that their own errors count for little here.
    step = np.clip(slab.duration / _CHEAP_STEPS, step / 8, step)
    resolutions = replace(usual, step_ratio=2.0), replace(usual, time_step=step)
    engines = (FiniteElements(slab, each, solver_of("batch", None)) for each in resolutions)
    averaged, followed = (engine.simulate({}, lambda _: None) for engine in engines)
    return solution_difference(slab, averaged, followed)


def _slabs(case: Case, step: float) -> Iterator[Case]:
    steel = np.vstack([points[:, 0] for points in steel_points(case).values()])
    probes = np.reshape(list(case.probes.values()), (-1, case.geometry.dimension))
    if isinstance(case.geometry, Slab):
        yield _trial(case, step, steel[:, 0], probes[:, 0])
        return
    exposed = case.exposed()
    for first, exposure in exposed.items():
        faces = [face for face, own in exposed.items() if own == exposure]
        if first != faces[0]:
            continue
        bar = distance_below(case, faces, steel).min(keepdims=True)
        depths = distance_below(case, faces, probes)
        size = max([3 * bar[0], *depths, 0.01])
        tables: dict[str, object] = {"exposure": {"front": exposure}, "cracks": {}}
        views = [case]
        if isinstance(case.geometry, Block):
            size = max(size, min(case.geometry.lengths))
        else:  # any of a mesh's regions may lie at this face
            size, views, tables["materials"] = 2 * size, case.made_of(), {}
        tables["geometry"] = Slab.model_construct(size=size)
        yield from (_trial(view.model_copy(update=tables), step, bar, depths) for view in views)


def _trial(slab: Case, step: float, steel: Array, probes: Array) -> Case:
    duration = min(slab.duration, _MOST_STEPS * step)
    depths = np.append(steel, _SHALLOWER * steel.min()) * math.sqrt(duration / slab.duration)
    bars = {str(k): Bar.model_construct(position=(x,), diameter=0.0) for k, x in enumerate(depths)}
    times = tuple(time for time in slab.times if time <= duration)
    tables = {
        "duration": duration,
        "materials": {name: own for name, own in slab.materials.items() if own.placed < duration},
        "extensions": {},
        "steel": slab.steel.model_copy(update={"cover": None, "bars": bars}),
        "probes": {str(k): (x,) for k, x in enumerate(probes)},
        "output": Output.model_construct(times=times),
        "numerics": Numerics.model_construct(skip_cycles=slab.numerics.skip_cycles),
    }
    return slab.model_copy(update=tables)
