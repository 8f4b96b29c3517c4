"""Stationary Gaussian processes of unit variance, on an interval, a rectangle or a box.

The domain is set in a longer periodic one. There the Karhunen-Loève modes are sines and cosines
and their variances are the spectral density, so no eigenproblem is solved, and one set of
coefficients is the same process on every mesh and time grid.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stochastic.arrays import Array

MOST_MODES = 4097
# In correlation scales: beyond this lag the correlation is under 0.1 %.
_REACH = {"squared-exponential": 2.7, "exponential": 7.0}
_PARTS = 16  # a period is a whole number of such parts of the extent
_LEVELS_A_WAVE = 8


class Process:
    """The correlation is exp(−(lag/scale)²) or exp(−lag/scale), by `kernel`."""

    def __init__(self, kernel: str, scale: float, extents: Sequence[float], wanted: float) -> None:
        self._parts = [math.ceil(_PARTS * (1 + _REACH[kernel] * scale / each)) for each in extents]
        self._periods = np.array(self._parts) * extents / _PARTS
        waves = _half_lattice(self._periods)
        squares = ((2 * np.pi * scale * waves / self._periods) ** 2).sum(axis=1)
        variances = _density(kernel, squares, len(extents)) * np.prod(scale / self._periods)
        variances[1:] *= 2  # a wave stands for its opposite too
        count = min(int(np.searchsorted(np.cumsum(variances), wanted)) + 1, len(waves))
        self._waves, self._amplitudes = waves[:count], np.sqrt(variances[:count])
        self.modes = 2 * count - 1
        self.variance_kept = min(float(variances[:count].sum()), 1.0)  # the same at every point

    def at(self, coefficients: Array, points: Array) -> Array:
        """From coefficients [sample, mode] and points [point, axis] to values [sample, point]."""
        lowest = self._waves.min(axis=0)
        spans = zip(points.T, lowest, self._waves.max(axis=0), self._periods, strict=True)
        first, *others = (
            np.exp(2j * np.pi * np.outer(along, np.arange(low, high + 1)) / period)
            for along, low, high, period in spans
        )
        second = np.ones((len(points), 1))
        for each in others:
            second = (second[:, :, None] * each[:, None]).reshape(len(points), -1)
        lattice = np.zeros((first.shape[1], second.shape[1]), dtype=complex)
        shape = [each.shape[1] for each in (first, *others)]
        place = np.ravel_multi_index(tuple((self._waves - lowest).T), shape)
        values = np.empty((len(coefficients), len(points)))
        for row, phasors in zip(values, self._phasors(coefficients), strict=True):
            lattice.flat[place] = phasors
            row[:] = (first @ lattice * second).sum(axis=1).real
        return values

    def levels(self, coefficients: Array) -> Array:
        """On an interval: values [sample, level] at the middles of many equal parts of it."""
        (parts,), waves = self._parts, len(self._waves)
        count = _PARTS * max(math.ceil(_LEVELS_A_WAVE * waves / parts), 16)
        whole = parts * count // _PARTS
        if whole > 64 * count:  # the period is far longer than the interval
            middles = (np.arange(count) + 0.5) * self._periods[0] / whole
            return self.at(coefficients, middles[:, None])
        spectrum = self._phasors(coefficients) * np.exp(1j * np.pi * np.arange(waves) / whole)
        spectrum[:, 1:] /= 2
        return np.fft.irfft(spectrum, whole, norm="forward")[:, :count]

    def _phasors(self, coefficients: Array) -> NDArray[np.complex128]:
        waves = coefficients[:, 1::2] + 1j * coefficients[:, 2::2]
        return np.column_stack([coefficients[:, 0], waves]) * self._amplitudes


def _density(kernel: str, squares: Array, axes: int) -> Array:
    """The spectral density at these squares of the wavenumber, for a scale of one."""
    if kernel == "exponential":
        return (2, 2 * np.pi, 8 * np.pi)[axes - 1] / (1 + squares) ** ((axes + 1) / 2)
    return np.pi ** (axes / 2) * np.exp(-squares / 4)


def _half_lattice(periods: Array) -> NDArray[np.int64]:
    """Turns a period [wave, axis], from the longest wave on: one of each opposite pair."""
    most = MOST_MODES // 2 + 1
    if len(periods) == 1:
        return np.arange(most)[:, None]
    side = (most / periods.prod()) ** (1 / len(periods))
    reach = np.minimum(np.ceil(side * periods), most).astype(int)
    waves = np.indices(2 * reach + 1).reshape(len(periods), -1).T - reach
    waves = waves[len(waves) // 2 :]
    return waves[np.argsort(((waves / periods) ** 2).sum(axis=1), kind="stable")[:most]]
