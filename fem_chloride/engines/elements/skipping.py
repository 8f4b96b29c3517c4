"""Skipping wet and dry cycles: the drift over one resolved cycle stands for many.

Carrying a drift forward explicitly is unstable, so it is damped by the balances' own implicit
operator. That operator holds the face all the time, though, and would let out salt that tides
keep in. So it acts only on the departure from the trend since the last skip: the state leaps
along that trend at once, and the source is the drift less the leap. To damp enough, it also
diffuses the chloride wherever the water stirred it during the measured cycle.
"""

from dataclasses import dataclass

import numpy as np

from fem_chloride.engines.elements.scheme import HEAT
from fem_chloride.engines.elements.stepper import Leap, Source, State
from fem_chloride.engines.protocol import Array

_MOMENTUM = 0.97  # of the trend. With all of it, an error would ring on from skip to skip.


@dataclass(frozen=True)
class Drift:
    """The rates of change over the cycle that ends at `time`, in `state`."""

    time: float
    period: float
    state: State
    stored: Array
    inflow: Array

    @classmethod
    def over(cls, start: State, end: State, time: float, period: float) -> "Drift":
        gain, inflow = end.stored - start.stored, end.inflow - start.inflow
        return cls(time, period, end, gain / period, inflow / period)

    def source(self, length: float, last: "Drift | None") -> Source:
        """For a skip of this length. `last` is the drift of the skip before."""
        now = self.state
        if last is None:
            return Source(
                self.stored, self.inflow, Leap(0 * now.stored, 0 * now.potential, self.period)
            )
        share = min(length / (self.time - last.time), 2)
        trend = _MOMENTUM * share * (now.stored - last.state.stored)
        trend[HEAT] = 0  # it follows the face within hours
        leap = np.maximum(trend, -now.stored / 2)
        kept = np.divide(leap, trend, out=np.zeros_like(leap), where=trend != 0)
        shift = _MOMENTUM * share * kept * (now.potential - last.state.potential)
        # From the middle of the measured cycle to the middle of the skip, for second order.
        ahead = share / 2 * (1 + self.period / length)
        stored = self.stored + ahead * (self.stored - last.stored)
        inflow = self.inflow + ahead * (self.inflow - last.inflow)
        return Source(stored - leap / length, inflow, Leap(leap, shift, self.period))
