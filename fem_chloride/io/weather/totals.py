"""Rain that a file gives as a running total, which starts again each day, month or year."""

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.io.weather.timeline import DAY, Timeline

_SHARE = 0.95
_LEAST_RESETS = 5


def is_running_total(timeline: Timeline, depths: Array) -> bool:
    """Rain that is not summed falls back as often as it rises, and at any time of day."""
    known = ~np.isnan(depths)
    depths, times = depths[known], (timeline.starts[known] + timeline.origin) % DAY
    change = np.diff(depths)
    falls, rises = change < 0, (change > 0) & (depths[:-1] > 0)
    if falls.sum() <= 13 * timeline.years:
        return bool(
            (depths > 0).mean() > 0.5 and rises.sum() > max(2 * int(falls.sum()), _LEAST_RESETS)
        )
    if timeline.step >= DAY or np.bincount(times[1:][falls]).max() < _SHARE * falls.sum():
        return False
    # Showers at fixed hours would end together too, but would also start together.
    return bool(rises.any() or len(np.unique(times[1:][change > 0])) > 2)


def increments(timeline: Timeline, totals: Array) -> Array:
    """The depth of each record. After a gap, it holds that of the gap too."""
    known = np.flatnonzero(~np.isnan(totals))
    own, times = totals[known], (timeline.starts[known] + timeline.origin) % DAY
    change = np.diff(own, prepend=own[0] if own[0] > 0.05 else 0.0)
    restarts = change < -1e-7
    if restarts.sum() > 13 * timeline.years:  # daily, so also where a wet hour hides the fall
        restarts |= times == np.bincount(times[restarts]).argmax()
    found = totals.copy()
    found[known] = np.where(restarts, own, np.maximum(change, 0.0))
    return found
