"""A fuzzy result as its cuts, between which its membership is taken to be linear."""

from dataclasses import dataclass

import numpy as np

from stochastic.arrays import Array


@dataclass(frozen=True)
class Cuts:
    alpha: Array  # rising from 0 to 1
    lower: Array  # [level]
    upper: Array

    def centroid(self) -> float:
        """Of the area under the membership."""
        if not np.isfinite(self.upper[0]):
            return np.inf
        width, middle = self.upper - self.lower, (self.upper + self.lower) / 2
        spans, between = np.diff(self.alpha), (width[1:] + width[:-1]) / 2
        # Simpson's rule is exact for the product of two straight lines.
        ends = width * middle
        moment = spans @ (ends[1:] + ends[:-1] + 2 * between * (middle[1:] + middle[:-1])) / 6
        return float(moment / area if (area := spans @ between) > 0 else middle[-1])

    def maxima(self) -> tuple[float, float, float]:
        """The smallest, the middle and the largest of the values of full membership."""
        return self.lower[-1], (self.lower[-1] + self.upper[-1]) / 2, self.upper[-1]

    def possibility_at_most(self, limit: float) -> float:
        """The highest membership of any value that is within the limit."""
        return _last_level(self.alpha, self.lower, limit, self.lower <= limit)

    def possibility_above(self, limit: float) -> float:
        return _last_level(self.alpha, self.upper, limit, self.upper > limit)


def _last_level(alpha: Array, ends: Array, limit: float, holds: np.ndarray) -> float:
    if holds.all() or not holds.any():
        return float(holds.all())
    last = int(holds.sum()) - 1
    share = (limit - ends[last]) / (ends[last + 1] - ends[last])
    return float(alpha[last] + share * (alpha[last + 1] - alpha[last]))
