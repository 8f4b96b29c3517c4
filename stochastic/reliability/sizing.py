"""The value of a design quantity at which the reliability index meets a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from stochastic.reliability.curve import FailureCurve, reliability_index
from stochastic.reliability.design_points import FARTHEST

_FIRST_STEP = 0.2  # all in the logarithm of the value
_TOLERANCE = 1e-3
_SLOPE_STEP = 0.05


@dataclass(frozen=True)
class Sizing:
    value: float  # that meets the target, and is within 0.1 % of one that does not; NaN if none
    trials: dict[float, float]  # the index at each value that was tried
    interval: tuple[float, float] = (math.nan, math.nan)  # from that of the estimate, if it has one
    is_unbounded: bool = False  # even the weakest value meets the target


def size_for(
    estimate: Callable[[float], FailureCurve],
    target: float,
    start: float,
    weakest: float,
    safest: float,
) -> Sizing:
    """`estimate` gives pf at one time, for a value above zero. Safety is monotone in the value."""
    way, span = math.copysign(1, safest - weakest), abs(math.log(safest / weakest))
    curves: dict[float, FailureCurve] = {}
    trials: dict[float, float] = {}

    def value_at(safety: float) -> float:
        return safest if safety == span else weakest * math.exp(way * safety)

    def excess(safety: float) -> float:
        if (value := value_at(safety)) not in trials:
            curves[value] = estimate(value)
            trials[value] = float(reliability_index(curves[value].probability)[0])
        return min(max(trials[value], -FARTHEST), FARTHEST) - target

    here, step = min(max(way * math.log(start / weakest), 0), span), _FIRST_STEP
    meets = excess(here) >= 0
    while True:
        there = min(max(here + (-step if meets else step), 0), span)
        if there == here:
            return Sizing(value_at(here) if meets else math.nan, trials, is_unbounded=meets)
        if (excess(there) >= 0) != meets:
            break
        here, step = there, 1.6 * step
    root = optimize.brentq(excess, here, there, xtol=_TOLERANCE)
    while excess(root) < 0 and root < max(here, there):
        root = min(root + _TOLERANCE / 2, max(here, there))
    value = value_at(root)
    ends = reliability_index(np.append(curves[value].lower, curves[value].upper))
    if np.isnan(ends).any():
        return Sizing(value, trials)
    slope = (excess(root) - excess(root - _SLOPE_STEP)) / _SLOPE_STEP
    reach = np.clip((target - ends) / max(slope, 1e-9), -root, span - root)
    return Sizing(value, trials, (value_at(root + reach[0]), value_at(root + reach[1])))
