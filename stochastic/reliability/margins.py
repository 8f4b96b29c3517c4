"""Margins as something to fit a regression to."""

import numpy as np

from stochastic.arrays import Array
from stochastic.model import Lives

LEAST_SEEN = 3  # runs on each side of the limit; with fewer, a fit there is an extrapolation


def compressed(lives: Lives, floor: float) -> Array:
    """[time, component, sample]. Far from failure a margin grows like a power of the inputs, and
    its logarithm is the smoother."""
    return np.arcsinh(lives.margin(floor))


def near_limit(values: Array, margins: Array) -> Array:
    """Of both [..., run]: the values of the third of the runs whose margins are nearest zero."""
    nearest = np.argsort(np.abs(margins), axis=-1, kind="stable")[..., : margins.shape[-1] // 3]
    return np.take_along_axis(values, nearest, axis=-1)
