"""Straight lines through tabulated points, in arithmetic that every engine can run."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fem_chloride.parameters.measure import Value
from fem_chloride.parameters.problems import Problem

_MOST_POINTS = 100


def polyline(at: Value, xs: Sequence[float], ys: Sequence[float]) -> Value:
    """From the origin through the points, and level after the last."""
    total: Value = 0.0
    for (x0, y0), (x1, y1) in pairwise([(0.0, 0.0), *zip(xs, ys, strict=True)]):
        if x1 > x0:
            total = total + (y1 - y0) / (x1 - x0) * np.minimum(np.maximum(at - x0, 0.0), x1 - x0)
    return total


def check_points(xs: Sequence[float], ys: Sequence[float], x_key: str, y_key: str) -> None:
    if len(xs) != len(ys):
        raise Problem(f"has {len(ys)} values and {x_key} has {len(xs)}; give one for each", y_key)
    if not xs or xs[-1] == 0 or len(xs) > _MOST_POINTS:
        raise Problem(f"needs from 1 to {_MOST_POINTS} points besides the origin", x_key)
    if any(later <= earlier for earlier, later in pairwise(xs)):
        raise Problem("must increase; sort the points and remove repeats", x_key)
    if any(later < earlier for earlier, later in pairwise(ys)):
        raise Problem(f"must not fall as {x_key} rise; smooth the data", y_key)
    if xs[0] == 0 and ys[0] != 0:
        raise Problem(f"must be zero where {x_key} is zero", y_key, 0)
