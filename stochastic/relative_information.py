"""The measures of the RI-METS method (Jin, Zhang and Li)."""

import numpy as np
from scipy import special

from stochastic.arrays import Array
from stochastic.reliability.curve import FailureCurve


def accumulated(curve: FailureCurve, steps: Array) -> FailureCurve:
    """pf as if each of the `steps`, which are among the curve's times, were an independent trial.

    Between two steps the chance of survival falls geometrically.
    """

    def product(pointwise: Array) -> Array:
        at_steps = np.minimum(pointwise[np.searchsorted(curve.times, steps)], 1 - 1e-16)
        return -np.expm1(np.interp(curve.times, steps, np.cumsum(np.log1p(-at_steps))))

    return FailureCurve(curve.times, *map(product, (curve.probability, curve.lower, curve.upper)))


def entropy(probability: Array) -> Array:
    """In bits, of an event and its opposite."""
    return (special.entr(probability) + special.entr(1 - probability)) / np.log(2)


def distance(one: FailureCurve, other: FailureCurve) -> float:
    """The area between two curves on the same times: the mean shift from one life to the other."""
    return float(np.trapezoid(np.abs(one.probability - other.probability), one.times))
