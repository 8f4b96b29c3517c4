"""A component's margin at one time, with its derivatives from whole batches of points."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from stochastic.arrays import Array
from stochastic.model import Model, Outcomes
from stochastic.reliability.curve import MethodError

# In standard deviations, for an exact model and a noisy one.
_GRADIENT_STEPS = {True: 1e-3, False: 0.1}
_HESSIAN_STEPS = {True: 0.1, False: 0.5}


@dataclass(frozen=True)
class LimitState:
    """Failure is where the margin is zero or less."""

    model: Model
    time: float
    component: int = 0
    known: dict[bytes, Array] = field(default_factory=dict)  # the margins of all components

    def margins(self, points: Array) -> Array:
        """Of all components: [component, sample]."""
        new = {point.tobytes(): point for point in points if point.tobytes() not in self.known}
        if new:
            asked, time = np.array(list(new.values())), np.array([self.time])
            found = self.model.outcomes(asked, time, lifetimes=False).margin(self.model.floor)[0]
            if np.isnan(found).any():
                raise MethodError("the model could not be solved at a point of the search")
            self.known.update(zip(new, found.T, strict=True))
        return np.array([self.known[point.tobytes()] for point in points]).T

    def at(self, points: Array) -> Array:
        return self.margins(points)[self.component]

    def tangent(self, point: Array) -> tuple[float, Array]:
        """The margin and its gradient."""
        step = _GRADIENT_STEPS[self.model.exact]
        moves = step * np.eye(len(point))
        here, *around = self.at(np.vstack([point, point + moves, point - moves]))
        ahead, behind = np.reshape(around, (2, -1))
        return float(here), (ahead - behind) / (2 * step)

    def hessian(self, point: Array) -> Array:
        step, size = _HESSIAN_STEPS[self.model.exact], len(point)
        first, second = np.array(list(combinations(range(size), 2)), dtype=int).reshape(-1, 2).T
        axes = np.eye(size)
        moves = step * np.vstack([axes, axes[first] + axes[second]])
        here, *around = self.at(np.vstack([point, point + moves, point - moves]))
        curvatures = (np.reshape(around, (2, -1)).sum(axis=0) - 2 * here) / step**2
        hessian = np.diag(curvatures[:size])
        mixed = (curvatures[size:] - curvatures[first] - curvatures[second]) / 2
        hessian[first, second] = hessian[second, first] = mixed
        return hessian


LEAST_SEEN = 3  # runs on each side of the limit; with fewer, a fit there is an extrapolation


def compressed(outcomes: Outcomes, floor: float) -> Array:
    """[time, component, sample]. Far from failure a margin grows like a power of the inputs, and
    its logarithm is the smoother."""
    return np.arcsinh(outcomes.margin(floor))


def near_limit(values: Array, margins: Array) -> Array:
    """Of both [..., run]: the values of the third of the runs whose margins are nearest zero."""
    nearest = np.argsort(np.abs(margins), axis=-1, kind="stable")[..., : margins.shape[-1] // 3]
    return np.take_along_axis(values, nearest, axis=-1)
