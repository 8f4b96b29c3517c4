"""Jumping over cycles, by a stabilised explicit Runge-Kutta method on the map of one cycle.

Let Φ take the state through one resolved cycle, so that Φ(y) − y is its drift. The skin forgets its
start within a cycle and the depths hardly change, so the drift's Jacobian has its eigenvalues
between −1 and 0, and plain extrapolation is unstable beyond two cycles. The Runge-Kutta-Chebyshev
method (van der Houwen and Sommeijer, 1980) is stable over about 0.6 s² cycles for s resolved ones,
and of second order. It needs no Jacobian, and its stages are linear in states that each keep mass.

Here the stages are scaled to start on whole cycles, so each is a true cycle of the exposure, and
the order conditions are those of repeating Φ. The same jump serves for whole years.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import count

from numpy.polynomial import Chebyshev


@dataclass(frozen=True)
class Tableau:
    """Stage j is y + scale[j] (T_j(w0 + w1 z) − T_j(w0)) y, for a drift z y."""

    offsets: tuple[int, ...]  # in cycles: where each stage starts, and last the landing
    w0: float
    w1: float
    at_w0: tuple[float, ...]  # T_j(w0)
    scale: tuple[float, ...]

    @staticmethod
    @cache
    def over(cycles: int, damping: float, spectral_radius: float) -> "Tableau":
        """With the fewest stages that are stable for eigenvalues down to −`spectral_radius`.

        `damping` widens the stable region around the real axis, as advection needs.
        """
        for stages in count(max(2, math.isqrt(cycles))):
            w0, last = 1 + damping / stages**2, Chebyshev.basis(stages)
            w1 = (cycles - 1) * last.deriv()(w0) / last.deriv(2)(w0)
            if w1 * spectral_radius <= 1 + w0:
                break
        basis = [Chebyshev.basis(j) for j in range(stages + 1)]
        slopes = [w1 * each.deriv()(w0) for each in basis]
        offsets = [0, 1]
        for j in range(2, stages):
            # Where this stage is of second order too, as nearly as a whole cycle can be.
            best = round(1 + w1**2 * basis[j].deriv(2)(w0) / slopes[j])
            offsets.append(min(max(best, offsets[-1] + 1), cycles - (stages - j)))
        offsets.append(cycles)
        scale = [1.0, *(c / slope for c, slope in zip(offsets[1:], slopes[1:], strict=True))]
        return Tableau(tuple(offsets), w0, w1, tuple(each(w0) for each in basis), tuple(scale))

    @property
    def stages(self) -> int:
        return len(self.offsets) - 1
