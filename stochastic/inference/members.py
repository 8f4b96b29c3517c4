"""The members of a population: noisy readings of each, and the parameters that fit them best."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stochastic.arrays import Array

type Flags = NDArray[np.bool_]
type Curves = Callable[[Array], Array]  # from [..., member, parameter] to [..., member, reading]

_STEP = 1e-5  # of a finite difference; parameters are of order one
_PROBE = 0.03  # the step that measures a curvature, in deviations
_SETTLED = 5e-3  # in a member's log-density


@dataclass(frozen=True)
class Readings:
    """[member, reading]. The error is normal, with a variance of (relative·true)² + absolute²."""

    values: Array
    present: Flags  # false where a member has fewer readings than others
    censored: Flags  # the value is a limit that the reading was below

    def terms(
        self, true: Array, errors: Array, *, frozen: bool = False
    ) -> tuple[Array, Array, Array]:
        """Each reading's log-likelihood, its slope in the true value, and Fisher's information.

        `errors` is [draw, relative and absolute]. If `frozen`, the variance does not follow the
        true value.
        """
        relative, absolute = (errors[:, k, None, None] ** 2 for k in range(2))
        precision = self.present / (relative * true**2 + absolute)
        residual = self.values - true
        squares = residual**2 * precision
        value = 0.5 * (np.log(precision + ~self.present) - squares)
        slope, information = residual * precision, precision
        growth = np.zeros(()) if frozen else relative * true * precision  # of ln(deviation)
        if not frozen:
            slope, information = slope + (squares - 1) * growth, precision + 2 * growth**2
        if (below := self.censored).any():
            root = np.sqrt(precision[:, below])
            score = residual[:, below] * root
            rate = -root - score * np.broadcast_to(growth, precision.shape)[:, below]
            hazard = math.sqrt(2 / math.pi) / special.erfcx(-np.minimum(score, 30) / math.sqrt(2))
            value[:, below], slope[:, below] = special.log_ndtr(score), hazard * rate
            information[:, below] = np.clip(hazard * (hazard + score), 0, 1) * rate**2
        return value, slope, information


@dataclass(frozen=True)
class Tangent:
    """The curves to first order about one point for each draw and member."""

    points: Array  # [draw, member, parameter]
    true: Array  # [draw, member, reading]
    slopes: Array  # [draw, member, parameter, reading]

    @classmethod
    def at(cls, curves: Curves, points: Array) -> "Tangent":
        steps = _STEP * np.eye(points.shape[-1] + 1, points.shape[-1], -1)
        values = curves(points + steps[:, None, None])
        slopes = np.stack([(each - values[0]) / _STEP for each in values[1:]], axis=-2)
        return cls(points, values[0], slopes)

    def likelihood(
        self, readings: Readings, errors: Array, *, frozen: bool = False
    ) -> tuple[Array, Array, Array]:
        """Each member's log-likelihood, with its gradient and information in the parameters."""
        value, slope, information = readings.terms(self.true, errors, frozen=frozen)
        weighted = self.slopes * information[..., None, :]
        return value.sum(-1), times(self.slopes, slope), weighted @ self.slopes.swapaxes(-1, -2)


@dataclass(frozen=True)
class Modes:
    points: Array  # [draw, member, parameter]
    height: Array  # [draw, member]: the log-likelihood less half the squared distance to the mean
    curvature: Array  # [draw, member, parameter, parameter]


def times(matrices: Array, vectors: Array) -> Array:
    if (columns := vectors.shape[-1]) > 4:
        return np.vecdot(matrices, vectors[..., None, :])
    # NumPy's loops are slow along so short an axis.
    rows = np.moveaxis(matrices, (-2, -1), (0, 1))
    return np.stack([sum(row[k] * vectors[..., k] for k in range(columns)) for row in rows], -1)


def inverted(matrices: Array) -> tuple[Array, Array]:
    """The inverses and log-determinants of positive definite matrices, by the sweep operator.

    For very many of two or three rows, this is ten times as fast as LAPACK.
    """
    swept, logarithm = np.moveaxis(matrices, (-2, -1), (0, 1)).copy(), np.zeros(())
    for k in range(len(swept)):
        pivot = swept[k, k].copy()
        row, logarithm = swept[k] / pivot, logarithm + np.log(pivot)
        swept -= swept[k][:, None] * row
        swept[k], swept[:, k], swept[k, k] = row, row, -1 / pivot
    return -np.moveaxis(swept, (0, 1), (-2, -1)), logarithm


def modes(
    curves: Curves,
    readings: Readings,
    start: Array,
    population: tuple[Array, Array],
    errors: Array,
    steps: int = 60,
) -> Modes:
    """Each member's most probable parameters, by Fisher scoring with steps that are cut back.

    The `population` is normal, with a mean [draw, parameter] and a precision matrix.
    """
    mean, precision = (each[:, None] for each in population)
    points, move = start.copy(), np.zeros_like(start)
    height, gain = np.full(start.shape[:-1], -np.inf), np.zeros(start.shape[:-1])
    curvature, active = np.zeros((*start.shape, start.shape[-1])), np.arange(len(start))
    for _ in range(steps):
        trial = points[active] + move[active]
        value, slope, information = Tangent.at(curves, trial).likelihood(readings, errors[active])
        pull = times(precision[active], mean[active] - trial)
        value = value - 0.5 * (pull * (mean[active] - trial)).sum(-1)
        information, slope = information + precision[active], slope + pull
        step = times(inverted(information)[0], slope)
        move[active] *= 0.3
        gain[active] *= 0.3
        rows, members = better = np.nonzero(value > height[active])
        own = active[rows], members
        points[own], height[own], curvature[own] = trial[better], value[better], information[better]
        gain[own] = 0.5 * (step * slope).sum(-1)[better]
        move[own] = (step / np.maximum(np.abs(step).max(axis=-1, keepdims=True), 1))[better]
        if not len(active := active[gain[active].max(axis=1) > _SETTLED]):
            break
    # The last step is taken unchecked where it is short.
    return Modes(
        points + move * (gain < _SETTLED)[..., None], height + np.minimum(gain, 1), curvature
    )


def log_integrals(
    curves: Curves, readings: Readings, found: Modes, precision: Array, errors: Array
) -> Array:
    """Laplace's integral of each member's density [draw, member], but for a constant.

    Fisher's information in place of the true curvature would bias a mean by the square of the
    relative error, so the curvature is measured, along the axes that the information gives.
    """
    covariance, logarithm = inverted(found.curvature)
    axes = _PROBE * np.moveaxis(np.linalg.cholesky(covariance), -1, 0)
    middle, *sides = (
        readings.terms(true, errors, frozen=True)[0].sum(-1)  # the same value, for less work
        for true in curves(found.points + np.concatenate([0 * axes[:1], axes, -axes]))
    )
    bends = 2 * middle - np.reshape(sides, (2, *axes.shape[:-1])).sum(0)
    bends += (axes * times(precision[:, None], axes)).sum(-1)
    return found.height - 0.5 * (logarithm + np.log(np.clip(bends / _PROBE**2, 0.3, 10)).sum(0))


def common_start(curves: Curves, readings: Readings, candidates: Array) -> Array:
    """Of [candidate, parameter], the one that suits all members best: [1, member, parameter]."""
    shape = (1, len(readings.values), candidates.shape[1])
    targets = np.where(readings.censored, readings.values / 2, readings.values)
    misfits = [
        np.abs(curves(np.broadcast_to(each, shape))[0] - targets)[readings.present].sum()
        for each in candidates
    ]
    return np.broadcast_to(candidates[np.argmin(misfits)], shape).copy()
