"""A smooth function of a few variables, with many outputs, replaced by a Chebyshev series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray
from scipy import fft

from stochastic.arrays import Array

type Function = Callable[[Array], Array]  # from [point, variable] to [point, output]

_FIRST_NODES, _MOST_NODES = 5, 65  # along one axis
_MOST_POINTS = 25_000
_SMALL_OUTPUT = 0.02  # of the largest: the error of a smaller one is measured against this
_BLOCK = 2**18  # numbers held at once, so that they stay in the cache


@dataclass(frozen=True)
class Interpolant:
    """Beyond its box it keeps the value that it has on the border."""

    low: Array
    high: Array
    coefficients: Array  # [degree along each axis..., output]

    @classmethod
    def through(cls, values: Array, low: Array, high: Array) -> "Interpolant":
        """From values [node along each axis..., output] at the `nodes`."""
        return cls(low, high, _transformed(values, range(len(low))))

    def __call__(self, points: Array) -> Array:
        """[..., output] at points [..., variable]."""
        flat, shape = points.reshape(-1, len(self.low)), self.coefficients.shape
        order = np.argsort(shape[:-1])[::-1]  # the longest axis goes to BLAS
        matrix = self.coefficients.transpose(*order, -1).reshape(shape[order[0]], -1)
        found, size = np.empty((len(flat), shape[-1])), max(1, _BLOCK // matrix.shape[1])
        for first in range(0, len(flat), size):
            block = flat[first : first + size]
            sums = self._basis(order[0], block[:, order[0]]) @ matrix
            for axis in order[1:]:
                basis = self._basis(axis, block[:, axis])
                sums = np.einsum("pd,pdr->pr", basis, sums.reshape(len(block), shape[axis], -1))
            found[first : first + size] = sums
        return found.reshape(*points.shape[:-1], -1)

    def on_grids(self, axes: Sequence[Array], output: int) -> Array:
        """One output [grid, point] on tensor grids, given by each axis's [grid, coordinate]."""
        sums = self.coefficients[None, ..., output]
        for axis, coordinates in enumerate(axes):
            ahead = sums.reshape(len(sums), self.coefficients.shape[axis], -1)
            sums = ahead.swapaxes(1, 2) @ self._basis(axis, coordinates).swapaxes(1, 2)
        return sums.reshape(len(sums), -1)

    def of(self, outputs: NDArray[np.int64]) -> "Interpolant":
        return replace(self, coefficients=self.coefficients[..., outputs])

    def with_axis(self, count: int, low: float, high: float) -> "Interpolant":
        """Where the outputs are those at so many `nodes` of one more variable, node by node."""
        values = self.coefficients.reshape(*self.coefficients.shape[:-1], count, -1)
        ends = np.append(self.low, low), np.append(self.high, high)
        return Interpolant(*ends, _transformed(values, [len(self.low)]))

    def tails(self, scales: Array) -> Array:
        """For each axis, the size of its last two terms: a rough bound on what is left out."""
        sizes = np.abs(self.coefficients) / scales
        return np.array([sizes.take([-2, -1], axis).max() for axis in range(len(self.low))])

    def _basis(self, axis: int, values: Array) -> Array:
        scaled = 2 * (values - self.low[axis]) / (self.high[axis] - self.low[axis]) - 1
        return chebvander(np.clip(scaled, -1, 1), self.coefficients.shape[axis] - 1)


def nodes(count: int, low: float, high: float) -> Array:
    """Lobatto's, from low to high. Those of 2·count − 1 include them."""
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def interpolate(
    function: Function, low: Array, high: Array, tolerance: float, checks: int
) -> tuple[Interpolant, float]:
    """Refine axis by axis. Returns the series, and its largest error at so many other points.

    Both that and the tolerance are relative to the largest value of each output in the box.
    """
    from scipy.stats import qmc

    def on_grid(axes: list[Array]) -> Array:
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        return function(grid.reshape(-1, len(axes))).reshape(*grid.shape[:-1], -1)

    axes = [nodes(_FIRST_NODES, *ends) for ends in zip(low, high, strict=True)]
    values = on_grid(axes)
    while True:
        series, largest = Interpolant.through(values, low, high), _largest(values)
        scales = np.maximum(largest, max(_SMALL_OUTPUT * largest.max(), 1e-300))
        tails = series.tails(scales) * (np.array(values.shape[:-1]) < _MOST_NODES)
        if tails.max() <= tolerance or 2 * values[..., 0].size > _MOST_POINTS:
            break
        axis = int(tails.argmax())
        finer = nodes(2 * len(axes[axis]) - 1, low[axis], high[axis])
        between = on_grid([*axes[:axis], finer[1::2], *axes[axis + 1 :]])
        values = np.insert(values, np.arange(1, len(axes[axis])), between, axis)
        axes[axis] = finer
    series = _trimmed(series, scales * tolerance / 30)
    others = qmc.scale(qmc.Halton(len(low), rng=0).random(checks), low, high)
    return series, float((np.abs(series(others) - function(others)) / scales).max())


def _largest(values: Array) -> Array:
    return np.abs(values).reshape(-1, values.shape[-1]).max(axis=0)


def _transformed(values: Array, axes: Sequence[int]) -> Array:
    for axis in axes:
        values = fft.dct(np.flip(values, axis), type=1, axis=axis) / (values.shape[axis] - 1)
        np.moveaxis(values, axis, 0)[[0, -1]] /= 2
    return values


def _trimmed(series: Interpolant, negligible: Array) -> Interpolant:
    needed = np.argwhere((np.abs(series.coefficients) > negligible).any(axis=-1))
    kept = tuple(slice(degree + 1) for degree in needed.max(axis=0, initial=1))
    return replace(series, coefficients=series.coefficients[kept])
