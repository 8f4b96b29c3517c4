"""An exposure value that changes with the height on a pier."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fem_chloride.case.initial_profile import read_points
from fem_chloride.parameters.kinds import LENGTH
from fem_chloride.parameters.measure import Given, Measure
from fem_chloride.parameters.problems import check_keys

KEYS = ("heights", "values")


@dataclass(frozen=True)
class ByHeight:
    """Straight between its points, and level beyond them."""

    heights: tuple[float, ...]
    values: tuple[Given, ...]

    def at(self, height: float) -> Given:
        below = max(bisect_right(self.heights, height) - 1, 0)
        if height <= self.heights[below] or height >= self.heights[-1]:
            return self.values[below]
        (low, high), (first, last) = self.heights[below : below + 2], self.values[below : below + 2]
        return first + (height - low) / (high - low) * (last - first)


def is_by_height(written: object) -> bool:
    return isinstance(written, Mapping) and bool(written.keys() & KEYS)


def read_by_height(written: Any, measure: Measure) -> ByHeight:
    check_keys(written, KEYS, KEYS)
    return ByHeight(*read_points(written, KEYS, LENGTH.unbounded(), measure))
