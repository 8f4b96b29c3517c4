"""The probability of failure by each of some times, which every method gives."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from stochastic.arrays import Array


class MethodError(RuntimeError):
    """The method cannot give a number that could be trusted. The message says why."""


@dataclass(frozen=True)
class FailureCurve:
    """Samples that could not be computed count as failed, except in the lower bound."""

    times: Array
    probability: Array
    lower: Array  # NaN where the method has no interval
    upper: Array

    def at(self, times: Array) -> "FailureCurve":
        """At some of its own times."""
        index = np.searchsorted(self.times, times)
        return FailureCurve(*(each[index] for each in vars(self).values()))

    def time_to(self, beta: float) -> tuple[float, float, float]:
        """When the reliability index falls to `beta`: the estimate, the earliest and the latest.

        Infinite where that is after the last time.
        """
        target = special.ndtr(-beta)
        estimate, early, late = (
            crossing(self.times, each, target)
            for each in (self.probability, self.upper, self.lower)
        )
        return estimate, early, late


def reliability_index(probability: Array) -> Array:
    return -special.ndtri(probability)


def crossing(times: Array, curve: Array, target: float) -> float:
    """When a curve first reaches the target. Infinite if it never does."""
    if not (reached := curve >= target).any():
        return np.inf
    last = int(reached.argmax())
    first = max(last - 1, 0)
    return float(np.interp(target, curve[first : last + 1], times[first : last + 1]))
