"""Points along a line, in space or in time, at a spacing that varies."""

import numpy as np

from fem_chloride.arrays import Array, Indices


class Grading:
    """The wanted `spacing` at each of many increasing `positions`."""

    def __init__(self, positions: Array, spacing: Array) -> None:
        self._positions = positions
        mean = (spacing[1:] + spacing[:-1]) / 2
        self._pieces = np.concatenate([[0], np.cumsum(np.diff(positions) / mean)])

    def counts(self, marks: Array, least: int = 1) -> Indices:
        """How many pieces each gap between the marks needs."""
        wanted = np.diff(np.interp(marks, self._positions, self._pieces))
        return np.maximum(np.ceil(np.minimum(wanted, 1e15) - 1e-6), least).astype(np.int64)

    def fill(self, marks: Array, counts: Indices) -> Array:
        """The marks, exactly, and the points that cut their gaps into so many pieces."""
        first = np.concatenate([[0], np.cumsum(counts)])
        at_marks = np.interp(marks, self._positions, self._pieces)
        pieces = np.interp(np.arange(first[-1] + 1), first, at_marks)
        points = np.interp(pieces, self._pieces, self._positions)
        points[first] = marks
        return points
