"""A normal population of parameter vectors: its prior, and its posterior for linear curves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from stochastic.arrays import Array
from stochastic.inference.members import Readings, Tangent, inverted, times

CORRELATION_DEVIATION = 0.7  # of a partial correlation's artanh: nearly flat within ±0.7
ERROR_DEVIATION = 1.5  # of the logarithm of an error that is not known
FARTHEST = 12.0  # a score beyond which nothing changes
_LEAST_DEVIATION = 1e-3  # in any direction, which keeps the precision well conditioned


@dataclass(frozen=True)
class Prior:
    """The mean is normal about zero, and each deviation half-normal.

    All but the mean are functions of independent standard normal scores, so that a posterior is
    normal in the directions of which the readings say nothing.

    That describes residuals. The parameters are `mixing` times those, plus `slopes` times the
    residuals in units of their own deviations, which keeps a correlation whatever the scatter.
    """

    mean: Array  # [parameter]: the deviation of the population's mean
    spread: Array  # [parameter]: the scale of the population's deviation
    errors: Array  # relative and absolute: their medians, or their values where `known`
    known: tuple[bool, bool]
    least_errors: Array  # added in quadrature, since exact readings have no likelihood
    mixing: Array | None = None  # [parameter, parameter], like the slopes
    slopes: Array | float = 0.0

    @cached_property
    def mean_covariance(self) -> Array:
        mixing = np.eye(len(self.mean)) if self.mixing is None else self.mixing
        return (mixing * self.mean**2) @ mixing.T

    @cached_property
    def mean_precision(self) -> Array:
        return np.linalg.inv(self.mean_covariance)

    @property
    def dimension(self) -> int:
        return len(self.mean) * (len(self.mean) + 1) // 2 + self.known.count(False)

    def at(self, scores: Array) -> tuple[Array, Array]:
        """From [draw, dimension]: the covariance's Cholesky factor, and the two errors."""
        count, scores = len(self.mean), np.clip(scores, -FARTHEST, FARTHEST)
        halves = -special.ndtri(special.ndtr(-scores[:, :count]) / 2)
        factor, rest = np.tile(np.eye(count), (len(scores), 1, 1)), iter(scores.T[count:])
        for row, column in zip(*np.tril_indices(count, -1), strict=True):
            angle = CORRELATION_DEVIATION * next(rest)
            factor[:, row, column] = factor[:, row, row] * np.tanh(angle)
            factor[:, row, row] /= np.cosh(angle)
        logs = [0 * halves[:, 0] if known else ERROR_DEVIATION * next(rest) for known in self.known]
        errors = np.hypot(self.errors * np.exp(np.transpose(logs)), self.least_errors)
        scaled = factor * (self.spread * halves)[..., None]
        factor = scaled if self.mixing is None else self.mixing @ scaled + self.slopes @ factor
        covariance = factor @ factor.swapaxes(1, 2) + _LEAST_DEVIATION**2 * np.eye(count)
        return np.linalg.cholesky(covariance), errors


@dataclass(frozen=True)
class Linearised:
    """For each draw of the scores, what follows in closed form if the curves are their tangents."""

    density: Array  # the logarithm of the scores' posterior, but for a constant
    factor: Array
    precision: Array  # of the population
    errors: Array
    mean: Array  # the posterior of the population's mean is normal about this
    mean_factor: Array  # with this Cholesky factor
    _shift: Array  # [draw, member, parameter]
    _pull: Array  # [draw, member, parameter, parameter]

    @classmethod
    def of(cls, scores: Array, tangent: Tangent, readings: Readings, prior: Prior) -> "Linearised":
        factor, errors = prior.at(scores)
        inverse = np.linalg.inv(factor)
        precision, at = inverse.swapaxes(-1, -2) @ inverse, tangent.points
        # Finite differences repeat most errors, and the readings are the costly part.
        distinct, index = np.unique(errors, axis=0, return_inverse=True)
        value, slope, information = (
            each[index] for each in tangent.likelihood(readings, distinct, frozen=True)
        )
        within, logarithm = inverted(information + precision[:, None])
        step, pull = times(within, slope), within @ precision[:, None]
        # Each member is now a normal observation of the mean, with this precision.
        weight, lean = information @ pull, times(precision[:, None], step)
        weighed = times(weight, at)
        value = value + (0.5 * step * slope - (lean + 0.5 * weighed) * at).sum(-1)
        value -= 0.5 * logarithm + log_determinant(factor)[:, None]
        total, linear = weight.sum(1) + prior.mean_precision, (lean + weighed).sum(1)
        covariance = np.linalg.inv((total + total.swapaxes(-1, -2)) / 2)
        mean, mean_factor = times(covariance, linear), np.linalg.cholesky(covariance)
        density = value.sum(1) + 0.5 * (mean * linear).sum(-1) + log_determinant(mean_factor)
        density -= 0.5 * (scores**2).sum(-1)
        shift = at + step - times(pull, at)
        return cls(density, factor, precision, errors, mean, mean_factor, shift, pull)

    def members(self, mean: Array) -> Array:
        """Their most probable parameters, in a population with this mean [draw, parameter]."""
        return self._shift + times(self._pull, mean[:, None])


def log_determinant(triangular: Array) -> Array:
    return np.log(np.diagonal(triangular, axis1=-2, axis2=-1)).sum(-1)
