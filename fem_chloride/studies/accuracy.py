"""The discretisation error, from two resolutions; and refinement until it is within tolerance."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fem_chloride.case.geometry import Meshed
from fem_chloride.case.schema import Case
from fem_chloride.engines.elements.resolution import Resolution
from fem_chloride.engines.protocol import Array
from fem_chloride.parameters.measure import Value

if TYPE_CHECKING:
    from fem_chloride.engines.elements.engine import FiniteElements

_SAFETY = 1.25  # on Richardson's estimate, which takes the error to be of second order
_FINEST = 32
_LONGEST_SOLVE = 120.0  # estimated seconds, beyond which refinement is left to the user


@dataclass(frozen=True)
class Refined[T]:
    engine: "FiniteElements"
    level: float
    result: T
    coarser: T | None = None
    share: float = 0.0  # the error, as a share of the difference between the two results
    error: float | None = None

    def warnings(self, case: Case) -> Iterator[str]:
        if self.error is not None and self.error > case.numerics.tolerance:
            yield (
                f"The discretisation error is about {self.error:.1%}, above the tolerance of "
                f"{case.numerics.tolerance:.2%}. To refine further, set numerics.refinement above "
                f"{self.level:g}, or a smaller mesh_size and time_step."
            )


def refine[T](
    case: Case,
    build: Callable[[Resolution], "FiniteElements"],
    solve: Callable[["FiniteElements"], T],
    difference: Callable[[T, T], float],
    *,
    profiles: bool,
) -> Refined[T]:
    """One run in full starts finer than an ensemble, whose cost is that of thousands of runs."""
    numerics, meshed = case.numerics, isinstance(case.geometry, Meshed)
    # A user's mesh cannot be coarsened, so it is the coarser of the first two.
    level = numerics.refinement or (2.0 if profiles or meshed else 1.0)
    resolution = Resolution(level, profiles, numerics.mesh_size, numerics.time_step)
    engine = build(resolution)
    if numerics.refinement:
        return Refined(engine, level, solve(engine))
    coarse_engine, factor = build(resolution.finer(0.5)), 2.0
    coarse = solve(coarse_engine)
    while True:
        fine, share = solve(engine), _SAFETY / (factor**2 - 1)
        error = share * difference(coarse, fine)
        if meshed and not profiles and error * factor**2 <= numerics.tolerance:
            return Refined(
                coarse_engine, resolution.level / factor, coarse, error=error * factor**2
            )
        wanted = 1.1 * math.sqrt(error / numerics.tolerance)
        factor = 2.0 if meshed or wanted > 1.5 else 1.5
        cost = engine.cost * factor ** (2 if len(engine.section.axes) == 1 else 3.4)
        if (
            error <= numerics.tolerance
            or numerics.mesh_size
            or numerics.time_step
            or resolution.level * factor > _FINEST
            or cost > _LONGEST_SOLVE
        ):
            return Refined(engine, resolution.level, fine, coarse, share, error)
        resolution, coarse, coarse_engine = resolution.finer(factor), fine, engine
        engine = build(resolution)


def check_times(case: Case) -> Array:
    return np.geomspace(case.duration / 1000, case.duration, 60)


def steel_difference(coarse: Array, fine: Array, times: Array, threshold: Value) -> Array:
    """For each sample, how far two histories [time, sample] of the highest content are apart.

    That is the relative difference in content or, where the content rises steeply, in the time
    that it takes. Contents below the threshold are measured against the threshold.
    """
    rise = np.gradient(fine, np.log(times), axis=0)
    scale = np.maximum(np.maximum(fine, rise), np.maximum(threshold, 1e-30))
    return (np.abs(fine - coarse) / scale).max(axis=0)
