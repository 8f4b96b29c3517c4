"""The named distributions. A mean and a spread are those of the variable, not of its logarithm."""

import math

from stochastic.variables import Variable


class _ByMoments(Variable):
    _least_mean = -math.inf

    def __init__(
        self, mean: float, std: float, *, low: float = -math.inf, high: float = math.inf
    ) -> None:
        name = type(self).__name__
        if not self._least_mean < mean < math.inf:
            raise ValueError(f"{name}: the mean must be finite, and above {self._least_mean:g}")
        if not 0 < std < math.inf:
            raise ValueError(f"{name}: std must be finite, and above 0")
        super().__init__(name.lower(), mean, std, low, high)


class Normal(_ByMoments):
    """A normal variable.

    Args:
        mean, std: Its mean and standard deviation, before any truncation.
        low, high: Where it is truncated.
    """


class Lognormal(_ByMoments):
    """A lognormal variable. The arguments are those of `Normal`, not of the logarithm."""

    _least_mean = 0.0


class Gumbel(_ByMoments):
    """A Gumbel variable of the largest value. The arguments are those of `Normal`."""


class Weibull(_ByMoments):
    """A two-parameter Weibull variable. The arguments are those of `Normal`."""

    _least_mean = 0.0


class Beta(Variable):
    """A beta variable.

    Args:
        mean, std: Its mean and standard deviation.
        low, high: Its ends.
    """

    def __init__(self, mean: float, std: float, *, low: float = 0.0, high: float = 1.0) -> None:
        _check_ends("Beta", low, high)
        if not (std > 0 and std**2 < (mean - low) * (high - mean)):
            raise ValueError("Beta: needs 0 < std² < (mean − low)(high − mean)")
        super().__init__("beta", mean, std, low, high)


class Uniform(Variable):
    """A uniform variable.

    Args:
        low, high: Its ends.
    """

    def __init__(self, low: float, high: float) -> None:
        _check_ends("Uniform", low, high)
        super().__init__("uniform", (low + high) / 2, (high - low) / math.sqrt(12), low, high)


class Triangular(Variable):
    """A triangular variable.

    Args:
        low, high: Its ends.
        mode: Its likeliest value.
    """

    def __init__(self, low: float, mode: float, high: float) -> None:
        _check_ends("Triangular", low, high)
        if not low <= mode <= high:
            raise ValueError("Triangular: the mode must lie from low to high")
        std = math.sqrt(((high - low) ** 2 - (mode - low) * (high - mode)) / 18)
        super().__init__("triangular", (low + mode + high) / 3, std, low, high)


def _check_ends(name: str, low: float, high: float) -> None:
    if not -math.inf < low < high < math.inf:
        raise ValueError(f"{name}: low must be below high, and both finite")
