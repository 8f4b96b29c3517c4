"""The states and contents within a jump over cycles. `runge_kutta_chebyshev` has the method."""

from collections.abc import Iterator

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.discretisation.runge_kutta_chebyshev import Tableau
from fem_chloride.engines.finite_elements.stepper import Snapshot
from fem_chloride.physics.fields import CHLORIDE, MOISTURE

_DRIEST, _WETTEST = 1e-3, 1 + 1e-4  # of saturation
_TIMES_AT_ONCE = 512  # which bounds the memory


class Stages:
    """The three-term recurrence of one jump."""

    def __init__(self, tableau: Tableau, start: Snapshot, *, is_extended: bool = False) -> None:
        """An extension may store more water than the pores can hold."""
        self._wettest = np.inf if is_extended else _WETTEST * start.saturated
        self._tableau, self._start, self._stage = tableau, start, 0
        self._now = self._first_drift = start.values
        self._before, self._term = np.zeros((2, *start.values.shape))

    def after(self, end: Array) -> Array:
        """From the values at the end of a stage's cycle, those that the next stage starts from."""
        j, own, drift = self._stage, self._tableau, end - self._now
        if j == 0:
            self._first_drift, term = drift, own.w1 * drift
        else:
            term = 2 * own.w0 * self._term - self._before + 2 * own.w1 / own.scale[j] * drift
            term += 2 * own.w1 * (own.at_w0[j] - 1 / own.scale[j]) * self._first_drift
        self._stage, self._before, self._term = j + 1, self._term, term
        self._now = self._start.values + own.scale[j + 1] * term
        return self._physical(self._now.copy())

    def _physical(self, values: Array) -> Array:
        """Water beyond the pores' room runs off. Negative chloride is taken from the rest."""
        volume, saturated = self._start.volume, self._start.saturated
        water, salt = values[:, 1, MOISTURE, :-1], values[:, 1, CHLORIDE, :-1]
        held = np.minimum(np.maximum(water, _DRIEST * saturated), self._wettest)
        values[:, 1, MOISTURE, -1] += np.einsum("n,gns->gs", volume, held - water)
        positive = np.maximum(salt, 0.0)
        total, gross = (np.einsum("n,gns->gs", volume, each) for each in (salt, positive))
        water[:], salt[:] = held, positive * (np.maximum(total, 0) / (gross + 1e-300))[:, None]
        return values


def within_gap(
    times: Array, contents: Array, resume: float, then: Array
) -> Iterator[tuple[Array, Array]]:
    """The contents within a gap: the swings of the stage before it, about a parabola.

    The steel corrodes at a season's peak, which the parabola alone would put off.
    """
    period = times[-1] - times[0]
    cycles, phase = round((resume - times[-1]) / period), (times[1:] - times[0]) / period
    rise = contents[-1] - contents[0]
    swing = contents[1:] - contents[0] - phase[:, None, None] * rise
    curvature = ((then - contents[-1]) / cycles - rise) / (cycles + 1)
    collectively = max(_TIMES_AT_ONCE // len(phase), 1)
    for first in range(0, cycles, collectively):
        own = np.arange(first, min(first + collectively, cycles))
        since = own[:, None] + phase
        ahead, share = since[..., None, None], since / cycles
        values = contents[-1] + ahead * (rise + (ahead + 1) * curvature) + swing
        inside = share < 1
        yield times[-1] + share[inside] * (resume - times[-1]), np.maximum(values[inside], 0.0)
