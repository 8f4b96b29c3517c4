"""Confidence intervals for a probability that was estimated by counting."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2

type Array = NDArray[np.float64]


def interval(failures: NDArray[np.int64], sizes: NDArray[np.int64]) -> tuple[Array, Array]:
    """From the failures [replicate, time] in independent replicates of these sizes.

    One replicate is of independent samples, and gets Clopper and Pearson's exact interval. For
    several, their scatter gives the number of independent samples that would do as well, and that
    number goes into the same formula (Korn and Graubard). Replicates that do not scatter, as with
    no failures at all, prove nothing about the gain, and are given none.
    """
    samples, replicates = int(sizes.sum()), len(sizes)
    probability = failures.sum(axis=0) / samples
    worth = np.full(len(probability), float(samples))
    if 1 < replicates < samples:
        deviations = (failures - sizes[:, None] * probability) / samples
        variance = (deviations**2).sum(axis=0) * replicates / (replicates - 1)
        few = special.stdtrit(samples - 1, _TAIL) / special.stdtrit(replicates - 1, _TAIL)
        scatters = (np.ptp(failures, axis=0) > 0) & (variance > 0)
        np.divide(probability * (1 - probability) * few**2, variance, out=worth, where=scatters)
    failed, sound = probability * worth, (1 - probability) * worth
    lower = special.betaincinv(np.maximum(failed, 1e-9), sound + 1, _TAIL)
    upper = special.betaincinv(failed + 1, np.maximum(sound, 1e-9), 1 - _TAIL)
    return np.where(failed > 0, lower, 0.0), np.where(sound > 0, upper, 1.0)
