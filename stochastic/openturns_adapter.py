"""Calling OpenTURNS without its global state, or its handling of errors, reaching the caller."""

import importlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from stochastic.arrays import Array


def _library() -> Any:
    """Bound to its own HDF5, though another package may have loaded one under the same symbols."""
    if "openturns" in sys.modules or not hasattr(os, "RTLD_DEEPBIND"):
        return importlib.import_module("openturns")
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        return importlib.import_module("openturns")
    finally:
        sys.setdlopenflags(flags)


class Adapter:
    """OpenTURNS prints and rewords an error in a callback. This keeps it, to raise it as it was.

    Once `stopped`, callbacks give their `fallback`, which should end the algorithm soon.
    """

    def __init__(self) -> None:
        self.ot: Any = _library()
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
def openturns(seed: int = 0) -> Iterator[Adapter]:
    adapter = Adapter()
    log, generator = adapter.ot.Log, adapter.ot.RandomGenerator
    flags, state = log.Flags(), generator.GetState()
    log.Show(log.NONE)
    generator.SetSeed(seed)
    try:
        yield adapter
    finally:
        log.Show(flags)
        generator.SetState(state)
        if adapter.error:
            raise adapter.error
