"""Nonlinear least squares with intervals, where some observations are only upper limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from stochastic.arrays import Array
from stochastic.sampling import CONFIDENCE

type Curves = Callable[[Array], Array]  # from [trial, parameter] to [trial, observation]

_MOST_ROUNDS = 50


@dataclass(frozen=True)
class Regression:
    estimate: Array
    fitted: Array
    leverage: Array  # the covariance for a noise of one; infinite if the data do not fix it
    noise: float  # the standard deviation of an observation; NaN with no freedom left
    freedom: int
    converged: bool
    slopes: Array  # [observation, parameter]

    @property
    def std(self) -> Array:
        return self.std_at(self.noise)

    def std_at(self, noise: float) -> Array:
        return np.sqrt(np.diag(self.leverage)) * max(noise, 1e-300)

    def correlation(self, one: int, other: int) -> float:
        own = self.leverage
        return float(own[one, other] / math.sqrt(own[one, one] * own[other, other]))

    def interval(self, parameter: int) -> tuple[float, float]:
        """From Student's t. It covers well in parameters in which the curve is nearly linear."""
        reach = special.stdtrit(self.freedom, (1 + CONFIDENCE) / 2) * self.std[parameter]
        return float(self.estimate[parameter] - reach), float(self.estimate[parameter] + reach)

    def chance_of_gain(self, squares: float, freedom: int) -> float:
        """The F test: how often noise alone would beat a simpler model by as much as this does."""
        gain = (squares - self.noise**2 * self.freedom) / (freedom - self.freedom)
        if gain <= 0:
            return 1.0
        ratio = gain / max(self.noise**2, 1e-30 * gain)
        return float(special.fdtrc(freedom - self.freedom, self.freedom, ratio))


def regress(
    curves: Curves,
    observed: Array,
    start: ArrayLike,
    *,
    censored: NDArray[np.bool_] | None = None,
    bounds: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    step: float = 1e-7,
) -> Regression:
    """Where `censored`, the value is known only to lie below `observed` (Tobin's likelihood).

    Parameters should be of order one. `step` is that of the finite differences, and must be well
    above the curves' numerical noise. The points for one Jacobian are asked for in one call.
    """
    below = np.zeros(len(observed), dtype=bool) if censored is None else censored
    estimate = np.clip(np.asarray(start, dtype=float), *bounds)
    freedom, size = int((~below).sum()) - len(estimate), float(np.abs(observed).max()) or 1.0

    @lru_cache(maxsize=4)
    def linearised(*at: float) -> tuple[Array, Array]:
        values = curves(np.array(at) + step * np.eye(len(at) + 1, len(at), k=-1))
        return values[0], (values[1:] - values[0]).T / step

    def residuals(at: Array, noise: float) -> Array:
        misfit = linearised(*at)[0] - observed
        misfit[below] = noise * _deviance(-misfit[below] / noise)
        return misfit / size

    def jacobian(at: Array, noise: float) -> Array:
        fitted, slopes = linearised(*at)
        scores, weights = (observed - fitted)[below] / noise, np.ones(len(observed))
        weights[below] = _hazard(scores) / np.maximum(_deviance(scores), 1e-100)
        return weights[:, None] * slopes / size

    noise, tolerance = 0.05 * size, max(step**2, 1e-12)
    for _ in range(_MOST_ROUNDS):
        found = optimize.least_squares(
            residuals,
            estimate,
            jacobian,
            bounds,
            args=(noise,),
            xtol=tolerance / 10,
            ftol=tolerance,
            gtol=1e-14,
            max_nfev=100,
        )
        estimate, before = found.x, noise
        fitted, slopes = linearised(*estimate)
        noise = _noise(observed - fitted, below, max(freedom, 1), 1e-9 * size)
        if settled := not below.any() or abs(noise - before) <= 1e-2 * noise + 1e-7 * size:
            break
    scores, information = (observed - fitted)[below] / noise, np.ones(len(observed))
    information[below] = np.clip(_hazard(scores) * (scores + _hazard(scores)), 0, 1)
    return Regression(
        estimate,
        fitted,
        _inverse_of_square(np.sqrt(information)[:, None] * slopes),
        noise if freedom > 0 else math.nan,
        freedom,
        bool(found.success and settled),
        slopes,
    )


def widening(freedom: int, probability: float = 0.9) -> float:
    """What makes a normal variable as wide as Student's t, at this quantile."""
    return float(special.stdtrit(freedom, probability) / special.ndtri(probability))


def _deviance(scores: Array) -> Array:
    """The residual whose square stands for −2 ln Φ in a sum of squares."""
    return np.sqrt(-2 * special.log_ndtr(scores))


def _hazard(scores: Array) -> Array:
    """φ/Φ"""
    return math.sqrt(2 / math.pi) / special.erfcx(-scores / math.sqrt(2))


def _noise(gaps: Array, below: NDArray[np.bool_], freedom: int, least: float) -> float:
    """The root of the likelihood's equation, with the degrees of freedom for the count."""
    squares = float(gaps[~below] @ gaps[~below])
    if not below.any():
        return max(math.sqrt(squares / freedom), least)

    def excess(log_noise: float) -> float:
        scores = gaps[below] / math.exp(log_noise)
        return squares / math.exp(2 * log_noise) - float(scores @ _hazard(scores)) - freedom

    low = math.log(least)
    if excess(low) <= 0:
        return least
    high = math.log(10 * len(gaps) * np.abs(gaps).max())
    return math.exp(optimize.brentq(excess, low, high, xtol=1e-6))


def _inverse_of_square(slopes: Array) -> Array:
    _, sizes, directions = np.linalg.svd(slopes, full_matrices=False)
    if len(sizes) < slopes.shape[1] or sizes[-1] <= max(1e-9 * sizes[0], 1e-100):
        return np.full((slopes.shape[1],) * 2, np.inf)
    return directions.T / sizes**2 @ directions
