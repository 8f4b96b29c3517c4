"""Richardson's estimate of the discretisation error, and the order that it needs."""

import math

import numpy as np

from fem_chloride.case.geometry import Meshed
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means

_SAFETY = 1.25


def observed_order(case: Case, gaps: list[tuple[float, float]]) -> float:
    """Of the error, from each refinement's change in the result, and its factor.

    A mesh file may have re-entrant corners, or unlike materials that meet at corners. The gradient
    is infinite there, so a low order is assumed until three solves show it.
    """
    highest, is_meshed = highest_order(case), isinstance(case.geometry, Meshed)
    if len(gaps) < 2 and case.crack:  # at its tip
        return 1
    if len(gaps) < 2:
        return (2 / 3 if case.materials else 1) if is_meshed else highest
    (before, first), (last, second) = gaps[-2:]
    orders = np.linspace(0.5 if is_meshed else 1, highest, 31)
    ratios = second**orders * (first**orders - 1) / (second**orders - 1)
    return float(np.interp(before / max(last, 1e-300), ratios, orders))


def highest_order(case: Case) -> int:
    """Binding with an infinite slope ends the profile in a kink, which costs one."""
    laws = [each.chloride.binding for each in case.made_of()]
    onsets = (at_means(each).steep_onset for each in laws if each)
    return 1 if any(each is not None and each < 1 for each in onsets) else 2


def error_share(factor: float, order: float) -> float:
    """The finer result's error, as a share of its difference from one coarser by this factor."""
    return _SAFETY / (factor**order - 1)


def errors_of(gap: float, of_jumps: float, factor: float, order: float) -> tuple[float, float]:
    """Of the finer and the coarser of two results that are this far apart."""
    finer = error_share(factor, order) * gap
    return math.hypot(of_jumps, finer), math.hypot(of_jumps, finer * factor**order)
