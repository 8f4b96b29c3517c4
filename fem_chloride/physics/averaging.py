"""Means of a cycle over steps that may span many of its levels, or many of its periods."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fem_chloride.arrays import Array, Indices
from fem_chloride.case.fluctuation import Fluctuation
from fem_chloride.case.time_functions import Cycle
from fem_chloride.case.timetable import Timetable
from fem_chloride.parameters.measure import Given, Value

type Mean = Callable[[Array, Array], Value]  # from starts and ends [step, 1] to [step, sample]


def mean_of(value: Given, function: Callable[[Array], Value] = lambda level: level) -> Mean:
    """The mean over time of `function` of a constant, a cycle or a timetable."""
    if isinstance(value, Timetable):  # steps end on each of its changes
        return lambda start, end: function(value.after(start))
    if not isinstance(value, Cycle):
        return lambda start, end: function(value)
    edges, levels = value.levels()
    levels = np.asarray(function(levels))
    low, high = levels.min(axis=0), levels.max(axis=0)
    # Sums are kept small, so that the difference across a very short step keeps its digits.
    excess = levels - low
    before = np.zeros((len(edges), levels.shape[1]))
    np.cumsum(excess * np.diff(edges)[:, None], axis=0, out=before[1:])

    def integral(periods: Array) -> tuple[Array, Array]:
        whole, phase = np.divmod(periods, 1.0)
        level = np.clip(np.searchsorted(edges, phase, side="right") - 1, 0, len(levels) - 1)
        return whole, _at(before, level) + (phase - edges[level]) * _at(excess, level)

    def mean(start: Array, end: Array) -> Array:
        first, last = start / value.repeats_after, end / value.repeats_after
        (whole_first, part_first), (whole_last, part_last) = integral(first), integral(last)
        area = (whole_last - whole_first) * before[-1] + (part_last - part_first)
        return np.minimum(low + np.maximum(area * (1 / (last - first)), 0), high)

    return mean


def _at(levels: Array, index: Indices) -> Array:
    """Whole rows are far quicker to take, and serve unless the period varies by sample."""
    return levels[index[:, 0]] if index.shape[1] == 1 else np.take_along_axis(levels, index, axis=0)


@dataclass(frozen=True)
class _Mirrored(Cycle):
    """Equal levels [sample, level] through the duration. A mean about its end looks beyond it."""

    values: Array
    duration: float

    @property
    def repeats_after(self) -> float:
        return 2 * self.duration

    def levels(self) -> tuple[Array, Array]:
        both = np.vstack([self.values.T, self.values.T[::-1]])
        return np.linspace(0, 1, len(both) + 1), both


def mean_fluctuation(fluctuation: Fluctuation | None, duration: float, otherwise: float) -> Mean:
    if fluctuation is None or fluctuation.values is None:
        return mean_of(otherwise)
    return mean_of(_Mirrored(fluctuation.values, duration))


def mean_through(value: Cycle, inputs: Array, outputs: Array) -> Mean:
    """The constant that has the same mean of a rising function as the cycle has.

    The function is tabulated as `outputs` [point, sample] at `inputs` [point].
    """

    def forward(levels: Array) -> Array:
        return np.column_stack([np.interp(levels[:, 0], inputs, each) for each in outputs.T])

    mean = mean_of(value, forward)

    def inverse(start: Array, end: Array) -> Array:
        pairs = zip(np.transpose(mean(start, end)), outputs.T, strict=True)
        return np.column_stack([np.interp(means, each, inputs) for means, each in pairs])

    return inverse
