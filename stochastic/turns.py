"""Calling OpenTURNS without its global state, or its handling of errors, reaching the caller."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from stochastic.arrays import Array


class Bridge:
    """OpenTURNS prints and rewords an error in a callback. This keeps it, to raise it as it was.

    Once `stopped`, callbacks give their `fallback`, which should end the algorithm soon.
    """

    def __init__(self) -> None:
        import openturns

        self.ot: Any = openturns
        self.stopped = False
        self.error: BaseException | None = None

    def callback(
        self, function: Callable[[Array], Array], fallback: Callable[[Array], Array]
    ) -> Callable[[Any], Array]:
        def guarded(given: Any) -> Array:
            points = np.array(given)
            if not self.stopped:
                try:
                    return function(points)
                except BaseException as error:
                    self.stopped, self.error = True, error
            return fallback(points)

        return guarded

    def failure(self, function: Any, level: float = 0.0) -> Any:
        """The event that a function of standard normal variables is at most `level`."""
        normal = self.ot.RandomVector(self.ot.Normal(function.getInputDimension()))
        response = self.ot.CompositeRandomVector(function, normal)
        return self.ot.ThresholdEvent(response, self.ot.LessOrEqual(), level)


@contextmanager
def openturns(seed: int = 0) -> Iterator[Bridge]:
    bridge = Bridge()
    log, generator = bridge.ot.Log, bridge.ot.RandomGenerator
    flags, state = log.Flags(), generator.GetState()
    log.Show(log.NONE)
    generator.SetSeed(seed)
    try:
        yield bridge
    finally:
        log.Show(flags)
        generator.SetState(state)
        if bridge.error:
            raise bridge.error
