"""Where the carbonation front is, and whether it reaches the steel."""

import math
from collections.abc import Iterator
from functools import reduce
from statistics import NormalDist

import numpy as np

from fem_chloride.case.base import CaseTables
from fem_chloride.case.faces import distance_below, faces_in_air
from fem_chloride.case.geometry import Meshed
from fem_chloride.case.steel import steel_points
from fem_chloride.case.walk import at_means, random_variables
from fem_chloride.constants import YEAR
from fem_chloride.parameters.measure import Expr

_UNLIKELY = 0.01
_NOT_COUNTED = "Carbonation alone can start corrosion, and the result does not count that."


def front_depth(case: CaseTables, time: Expr, placed: float = 0.0) -> Expr:
    """In a concrete that was `placed` then, from the faces as they are after any overlay.

    A new layer starts a new front, and stops the one beneath it. A region of a mesh may leave
    the old concrete bare, so there the old front goes on.
    """
    assert case.carbonation
    later = [] if isinstance(case.geometry, Meshed) else case.placings()
    starts = sorted({placed, *(each for each in later if each > placed)})
    fronts = []
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        depth = case.carbonation.depth_after((np.minimum(time, end) if end else time) - start)
        cover = _added_after(case, start)
        fronts.append(depth + cover if cover else depth)
    return reduce(np.maximum, fronts)


def _added_after(case: CaseTables, time: float) -> float:
    return sum(each.thickness or 0.0 for each in case.materials.values() if each.placed > time)


def on_carbonation(case: CaseTables) -> Iterator[str]:
    if case.carbonation is None:
        return
    if not any(view.chloride.binding for view in case.made_of()):
        yield "Carbonation does not change the chloride: chloride.binding is not given."
    if not case.has_steel:
        return
    typical = at_means(case)
    steel = np.vstack([points[:, 0] for points in steel_points(typical).values()])
    cover = distance_below(typical, faces_in_air(case), steel).min() + _added_after(case, -1.0)
    times = np.linspace(0, case.duration, 2001)
    front = front_depth(typical, times)
    if front[-1] >= cover:
        year = times[np.argmax(front >= cover)] / YEAR
        yield f"At the means, carbonation reaches the steel in year {year:.3g}. {_NOT_COUNTED}"
    elif (chance := _chance(case, front[-1] / cover)) >= _UNLIKELY:
        yield (
            f"Carbonation reaches the steel by year {case.duration / YEAR:.3g} with a chance of "
            f"roughly {100 * chance:.0f} %. {_NOT_COUNTED}"
        )


def _chance(case: CaseTables, ratio: float) -> float:
    """That the front passes the cover, from the ratio of their means. Both count as lognormal."""
    variables = random_variables(case)
    own = (variables.get(key) for key in ("carbonation.depth_at_one_year", "steel.cover"))
    front, cover = (math.log1p((each.std / each.mean) ** 2) if each else 0.0 for each in own)
    if not (ratio and front + cover):
        return 0.0
    return NormalDist(0, math.sqrt(front + cover)).cdf(math.log(ratio) + (cover - front) / 2)
