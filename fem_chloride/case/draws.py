"""Draws that mean nothing physically, such as a negative diffusivity from a normal variable."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Flags
from fem_chloride.case.cracks import DEEPEST
from fem_chloride.case.exposure import Cycles
from fem_chloride.case.geometry import Block, Circle
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.case.time_functions import Harmonic, swing_holds
from fem_chloride.case.walk import find, random_variables, with_values
from fem_chloride.laws.diffusivity import Ageing
from fem_chloride.parameters.kinds import HUMIDITY, POSITIVE, TEMPERATURE
from fem_chloride.parameters.measure import Value

# The values of a case's random variables by key, one entry a sample. A fluctuation's is a row.
type Draws = Mapping[str, NDArray[np.float64]]


def count(draws: Draws) -> int:
    """A case without random variables is one sample."""
    return len(next(iter(draws.values()), [0]))


def only_sample(draws: Draws) -> dict[str, Value]:
    """The draws of one sample, with its variables as plain numbers."""
    return {key: each.item() if each.ndim == 1 else each for key, each in draws.items()}


def made_physical(case: Case, draws: Draws) -> tuple[Draws, dict[str, NDArray[np.bool_]]]:
    """Move each draw into its physical range, and say by key which samples were outside it.

    Limits that join two values (the steel within the member, a wave within its range) are only
    flagged here: the engines apply them where they use the values.
    """
    moved, outside = dict(draws), {}
    for key, variable in random_variables(case).items():
        outside[key] = ~variable.measure.holds(draws[key])
        if outside[key].any():
            moved[key] = variable.measure.nearest(draws[key], variable.mean)
    for key, broken in _joint_limits(case, with_values(case, moved)).items():
        outside[key] = outside.get(key, np.zeros(count(draws), dtype=bool)) | broken
    return moved, outside


def _joint_limits(written: Case, case: Case) -> dict[str, Flags]:
    def drawn[T](kind: type[T]) -> Iterator[tuple[str, T]]:
        """What the written case has is remembered, but each drawn one is searched anew."""
        return find(case, kind) if any(find(written, kind)) else iter(())

    geometry, depth = case.geometry, case.chloride.convection_depth
    broken = {}
    for name, points in steel_points(case).items():
        key = f"steel.bars.{name}" if case.steel.bars else "steel.cover"
        broken[key] = ~geometry.holds(points).all(axis=0)
    if case.steel.cover is not None and isinstance(geometry, Circle):
        broken["steel.cover"] = case.steel.cover > geometry.size / 2
    if depth is not None and isinstance(geometry, Block):
        broken["chloride.convection_depth"] = depth >= geometry.lengths[0] / 2
    for name, crack in case.cracks.items():
        assert isinstance(geometry, Block)
        broken[f"cracks.{name}.depth"] = crack.depth > DEEPEST * geometry.size
    for key, ageing in find(case.chloride, Ageing):
        broken[f"chloride.{key}.until"] = ageing.ends_before(case.concrete.age_at_exposure)
    for key, cycles in drawn(Cycles):
        broken[f"{key}.duration"] = cycles.duration >= cycles.period
    ranges = {"humidity": HUMIDITY, "temperature": TEMPERATURE, "chloride": POSITIVE.or_zero()}
    for key, wave in drawn(Harmonic):
        measure = ranges[key.rsplit(".", 1)[1]]
        broken[key] = np.logical_not(swing_holds(wave.mean, wave.amplitude, measure))
    return broken
