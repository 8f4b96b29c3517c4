"""Skipping wet and dry cycles: the drift over one resolved cycle stands for many.

Carrying a drift forward explicitly is unstable, so it is damped by the balances' own implicit
operator. That operator holds the face all the time, though, and would let out salt that tides
keep in. So it acts only on the departure from the trend since the last skip.
"""

import numpy as np

from fem_chloride.engines.elements.scheme import HEAT
from fem_chloride.engines.elements.stepper import Leap, Source, State

# Of the trend. With all of it, an error would ring on from skip to skip.
_MOMENTUM = 0.97


def skip(
    now: State, cycle_ago: State, period: float, earlier: tuple[State, float] | None, length: float
) -> Source:
    """`earlier` is the state at the start of the last skip, and how long ago that was."""
    leap, shift = np.zeros_like(now.stored), np.zeros_like(now.potential)
    if earlier:
        then, ago = earlier
        share = _MOMENTUM * min(length / ago, 2)
        trend = share * (now.stored - then.stored)
        trend[HEAT] = 0
        leap = np.maximum(trend, -now.stored / 2)
        kept = np.divide(leap, trend, out=np.zeros_like(leap), where=trend != 0)
        shift = share * kept * (now.potential - then.potential)
    drift = (now.stored - cycle_ago.stored) / period
    return Source(
        drift - leap / length, (now.inflow - cycle_ago.inflow) / period, Leap(leap, shift)
    )
