"""Confidence intervals for a probability."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stochastic.arrays import Array
from stochastic.reliability.curve import FailureCurve
from stochastic.sampling import CONFIDENCE

_TAIL = (1 - CONFIDENCE) / 2


def interval(failures: NDArray[np.int64], sizes: NDArray[np.int64]) -> tuple[Array, Array]:
    """From the failures [replicate, time] in independent replicates of these sizes.

    One replicate is of independent samples, and gets Clopper and Pearson's exact interval. For
    several, their scatter gives the number of independent samples that would do as well, and that
    number goes into the same formula (Korn and Graubard). Replicates that do not scatter, as with
    no failures at all, prove nothing about the gain, and are given none.
    """
    samples, replicates = int(sizes.sum()), len(sizes)
    probability = failures.sum(axis=0) / samples
    variance = np.zeros(len(probability))
    if 1 < replicates < samples:
        deviations = (failures - sizes[:, None] * probability) / samples
        scatters = np.ptp(failures, axis=0) > 0
        variance = scatters * (deviations**2).sum(axis=0) * replicates / (replicates - 1)
    return from_variance(probability, variance, samples, replicates)


def from_variance(
    probability: Array, variance: Array, samples: int, replicates: int | None = None
) -> tuple[Array, Array]:
    """The exact interval of so many independent samples as would give this variance.

    Where it is zero, that is `samples`. It may have been estimated from a few `replicates`.
    """
    worth, spread = np.full(len(probability), float(samples)), probability * (1 - probability)
    if (known := (variance > 0) & (spread > 0)).any():
        few = special.ndtri(_TAIL) / special.stdtrit(replicates - 1, _TAIL) if replicates else 1.0
        np.divide(spread * few**2, variance, out=worth, where=known)
    # The rarer outcome keeps its digits. Among very many samples, its count is Poisson's.
    count = np.minimum(probability, 1 - probability) * worth
    some, rest = np.maximum(count, 1e-9), np.minimum(worth - count, 1e10)
    low, high = (
        np.where(rest < 1e10, special.betaincinv(a, b, tail), special.gammaincinv(a, tail) / worth)
        for a, b, tail in ((some, rest + 1, _TAIL), (count + 1, rest, 1 - _TAIL))
    )
    low = low * (count > 0)
    is_failure = probability <= 0.5
    return np.where(is_failure, low, 1 - high), np.where(is_failure, high, 1 - low)


def supported(curve: FailureCurve, seen: NDArray[Any], runs: int, least: int) -> FailureCurve:
    """Where under `least` of the runs were `seen` to fail, or to survive, trust no estimate.

    pf only rises, so the nearest time with enough of them still bounds it. With no such time,
    the bound is that of the runs as a plain sample.
    """
    early, late = seen < least, runs - seen < least
    plain = from_variance(seen / runs, np.zeros(len(seen)), runs)
    upper = curve.upper[~early][0] if not early.all() else plain[1]
    lower = curve.lower[~late][-1] if not late.all() else plain[0]
    return replace(
        curve,
        lower=np.select([early, late], [0.0, np.minimum(curve.probability, lower)], curve.lower),
        upper=np.select([late, early], [1.0, np.maximum(curve.probability, upper)], curve.upper),
    )
