"""Compiled loops for this rank's part in the scheme's decisions.

An extreme is zero at least, and infinite where it meets NaN.
"""

import numpy as np

from fem_chloride.engines.dolfinx.compiling import compiled
from fem_chloride.engines.dolfinx.links import HEAD, TAIL, Graph
from fem_chloride.engines.elements import scheme
from fem_chloride.engines.elements.schedule import Flags
from fem_chloride.engines.protocol import Array


@compiled
def _larger(most: float, value: float) -> float:
    return most if value <= most else np.inf if np.isnan(value) else value


@compiled
def of_mismatch(
    graph: Graph, stored: Array, level: Array, potential: Array, linear: Array
) -> tuple[float, float, float, float, float]:
    """The storage, its deficit and its mismatch with the law; the potential and its mismatch."""
    most = deficit = mismatch = highest = gap = 0.0
    for site, node in enumerate(graph.node):
        amount = stored[site]
        most, deficit = _larger(most, amount), _larger(deficit, -amount)
        mismatch = _larger(mismatch, abs(level[site] - max(amount, 0.0)))
        highest = _larger(highest, abs(potential[node]))
        gap = _larger(gap, abs(potential[node] - linear[node]) * (amount >= 0))
    return most, deficit, mismatch, highest, gap


@compiled
def of_departure(values: Array, expected: Array, scale: Array) -> float:
    most = 0.0
    for site in range(len(values)):
        most = _larger(most, abs(values[site] - expected[site]) / (scale[site] + 1e-300))
    return most


@compiled
def of_history(
    graph: Graph, pinned: Flags, stored: Array, slope: Array, lead: float, full: Array | None
) -> tuple[float, float, float]:
    """Of the amounts carried `lead` ahead: the largest, the deficit, and the excess over `full`."""
    most = deficit = overfull = 0.0
    for site, node in enumerate(graph.node):
        if not pinned[node]:
            amount = stored[site] + lead * slope[site]
            most, deficit = _larger(most, amount), _larger(deficit, -amount)
            if full is not None:
                overfull = _larger(overfull, amount - full[site])
    return most, deficit, overfull


@compiled
def of_range(values: Array) -> tuple[float, float]:
    """The highest, and the lowest negated, which alone can be below zero."""
    highest, lowest = 0.0, -np.inf
    for value in values:
        highest, lowest = _larger(highest, value), _larger(lowest, -value)
    return highest, lowest


@compiled
def distance(graph: Graph, pinned: Flags, stored: Array, expected: Array) -> tuple[float, float]:
    """Not extremes but sums: ∫|stored − expected| where the nodes are free, and ∫stored."""
    off, total = np.zeros(len(pinned)), 0.0
    for site, node in enumerate(graph.node):
        off[node] += graph.volume[site] * (stored[site] - expected[site]) * (not pinned[node])
        total += graph.volume[site] * stored[site]
    apart = 0.0
    for each in off:
        apart += abs(each)
    return apart, total


@compiled
def of_new_peaks(
    graph: Graph,
    pinned: Flags,
    now: Array,
    ahead: Array,
    bounds: tuple[float, ...],
    margin: float,
) -> float:
    """Positive where a step has raised a peak, or dug a trough, beyond `of_range`."""
    ends, most = graph.ends, 0.0
    for sign, bound in ((1.0, bounds[0]), (-1.0, bounds[1])):
        beyond = False
        for node in range(graph.owned):
            beyond |= not pinned[node] and not sign * ahead[node] - bound <= margin
        if not beyond:
            continue
        around, around_ahead = np.full(len(now), -np.inf), np.full(len(now), -np.inf)
        for k in range(ends.shape[1]):
            tail, head = ends[TAIL, k], ends[HEAD, k]
            around[tail] = max(around[tail], sign * now[head])
            around_ahead[tail] = max(around_ahead[tail], sign * ahead[head])
        for i in range(graph.owned):
            peak = scheme.new_peak(
                sign * now[i], around[i], sign * ahead[i], around_ahead[i], bound, margin
            )
            most = _larger(most, peak * (not pinned[i]))
    return most
