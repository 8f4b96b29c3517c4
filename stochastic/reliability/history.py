"""FORM or SORM through time: each time starts from the design points of its neighbour."""

import math
from contextlib import suppress

import numpy as np
from scipy import optimize, special

from stochastic.arrays import Array
from stochastic.model import Model
from stochastic.reliability.approximation import Approximation, approximate, beyond_reach
from stochastic.reliability.curve import FailureCurve, MethodError
from stochastic.reliability.design_points import FARTHEST

_SPACING = 0.7  # of the times that are solved for the curve alone
_MOST_TIMES = 12
_LAST_BETA = 4.5  # on the curve, unless an earlier time is asked for
_EARLIEST = 1e-6  # of the duration; a life shorter than that is none
_TIME_TOLERANCE = {True: 1e-6, False: 2e-3}  # for an exact model and a noisy one
_SLACK = 0.05  # by which β may seem to rise with time


class Unsolved(MethodError):
    def __init__(self, cause: str, time: float) -> None:
        super().__init__(cause)
        self.time = time


class History:
    def __init__(self, model: Model, *, curved: bool) -> None:
        self._model, self._curved = model, curved
        self.solved: dict[float, Approximation] = {}
        self.skipped: list[float] = []  # times wanted for the curve alone, where the method failed

    def at(self, time: float) -> Approximation:
        """Raises Unsolved."""
        if time not in self.solved:
            self.solved[time] = self._solve(time)
        return self.solved[time]

    def trace(self, times: Array, *, curve: bool) -> None:
        """Solve at these times, latest first, where there is most to see; and between them."""
        extra = self._model.duration * _SPACING ** np.arange(_MOST_TIMES * curve)
        for time in sorted({*times.tolist(), *extra.tolist()}, reverse=True):
            if time in times:
                self.at(time)
            elif time > times.min() or all(each.beta < _LAST_BETA for each in self.solved.values()):
                with suppress(Unsolved):
                    self.at(time)
                self.skipped += [time] * (time not in self.solved)

    def time_to(self, beta: float) -> float:
        """When the index falls to `beta`. Infinite if that is after the duration."""
        if self.at(self._model.duration).beta > beta:
            return math.inf
        late = min(time for time, each in self.solved.items() if each.beta <= beta)
        early = max((time for time in self.solved if 0 < time < late), default=late)
        while self.at(early).beta <= beta:
            late, early = early, early / 3
            if early < _EARLIEST * self._model.duration:
                return 0.0
        kept, ends = set(self.solved), {math.log(time): time for time in (early, late)}

        def excess(log_time: float) -> float:
            index = self.at(ends.get(log_time, math.exp(log_time))).beta
            return min(max(index, -FARTHEST), FARTHEST) - beta

        root = optimize.brentq(excess, *ends, xtol=_TIME_TOLERANCE[self._model.exact])
        life = ends.get(root, math.exp(root))
        self.solved = {t: each for t, each in self.solved.items() if t in kept or t == life}
        return life

    def curve(self) -> FailureCurve:
        times = np.array(sorted(self.solved))
        probability = special.ndtr([-self.solved[time].beta for time in times])
        return FailureCurve(times, probability, *np.full((2, len(times)), np.nan))

    def _solve(self, time: float) -> Approximation:
        later = [each for at, each in self.solved.items() if at > time]
        earlier = [each for at, each in self.solved.items() if at < time]
        if any(each.form == np.inf for each in later):
            return beyond_reach(failed=False, curved=self._curved)
        known = [at for at, each in self.solved.items() if each.points]
        nearest = min(known, key=lambda at: abs(at - time) / (at + time), default=None)
        starts = self.solved[nearest].points if nearest is not None else ()
        try:
            with self._model.searching():
                found = approximate(self._model, time, starts, curved=self._curved)
        except MethodError as error:
            raise Unsolved(str(error), time) from None
        # What has failed stays failed, so one of two such times lacks a design point.
        if any(found.form < each.form - _SLACK for each in later) or any(
            found.form > each.form + _SLACK for each in earlier
        ):
            raise Unsolved("its index rises with time, so a design point was missed", time)
        return found
