"""Random variables, given by their own mean and standard deviation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, optimize, special, stats

from stochastic.sampling import normal_scores


class Variable:
    """`low` and `high` are the ends of a beta, uniform or triangular variable.

    They truncate any other: `mean` and `std` then describe it before truncation, and the
    attributes of those names after.
    """

    def __init__(
        self,
        distribution: str,
        mean: float,
        std: float,
        low: float = -math.inf,
        high: float = math.inf,
    ) -> None:
        self.distribution, self.mean, self.std = distribution, mean, std
        if std == 0:  # as a fuzzy spread may be, at its end
            self._exact: Callable[[Any], Any] | None = lambda score: mean + 0 * score
            return
        self._law, self._ends = _law(distribution, mean, std, low, high), (low, high)
        self._first, self._last = self._law.cdf(self._ends)
        if not self._last > self._first:
            raise ValueError(f"no {distribution} variable has this mean, spread and range")
        self._beyond = self._law.sf(high)
        self._exact = _closed_form(distribution, mean, std) if np.isinf(self._ends).all() else None
        if self._last - self._first < 1 - 1e-12:
            self.mean = mean + std * self._expectation(lambda x: (x - mean) / std)
            self.std = std * math.sqrt(self._expectation(lambda x: ((x - self.mean) / std) ** 2))

    def quantile(self, probability: Any) -> NDArray[np.float64]:
        return self.at_normal(normal_scores(probability))

    def at_normal(self, score: Any) -> NDArray[np.float64]:
        """The value that is as probable as this standard normal one, far into both tails."""
        if self._exact:
            return self._exact(score)
        tail = np.maximum(special.ndtr(-np.abs(score)) * (self._last - self._first), 1e-300)
        lower, upper = self._law.ppf(self._first + tail), self._law.isf(self._beyond + tail)
        return np.clip(np.where(score < 0, lower, upper), *self._ends)

    def _expectation(self, function: Any) -> float:
        # In normal space the integrand has no singular ends.
        z = np.linspace(-8, 8, 1601)
        values = function(self.at_normal(z))
        return float(integrate.trapezoid(values * stats.norm.pdf(z), z))


def _closed_form(distribution: str, mean: float, std: float) -> Callable[[Any], Any] | None:
    if distribution == "normal":
        return lambda score: mean + std * score
    if distribution == "lognormal":
        variance = math.log1p((std / mean) ** 2)
        return lambda score: mean * np.exp(math.sqrt(variance) * score - variance / 2)
    return None


def _law(distribution: str, mean: float, std: float, low: float, high: float) -> Any:
    match distribution:
        case "normal":
            return stats.norm(mean, std)
        case "lognormal":
            spread = 1 + (std / mean) ** 2
            return stats.lognorm(math.sqrt(math.log1p((std / mean) ** 2)), 0, mean / spread**0.5)
        case "gumbel":
            scale = std * math.sqrt(6) / math.pi
            return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
        case "weibull":
            inverse = _inverse_weibull_shape(std / mean)
            return stats.weibull_min(1 / inverse, 0, mean / special.gamma(1 + inverse))
        case "uniform":
            return stats.uniform(low, high - low)
        case "triangular":
            peak = (3 * mean - 2 * low - high) / (high - low)
            return stats.triang(min(max(peak, 0), 1), low, high - low)
        case "beta":
            weight = ((mean - low) * (high - mean) / std**2 - 1) / (high - low)
            return stats.beta(weight * (mean - low), weight * (high - mean), low, high - low)
    raise ValueError(f"unknown distribution {distribution!r}")


def _inverse_weibull_shape(cov: float) -> float:
    if cov < 1e-5:  # where the gamma functions below would cancel
        return cov * math.sqrt(6) / math.pi

    def excess(inverse: float) -> float:
        ratio = special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse)
        return ratio - math.log1p(cov**2)

    return optimize.brentq(excess, 1e-6, 100, xtol=1e-15)
