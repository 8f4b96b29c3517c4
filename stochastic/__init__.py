"""Sampling, reliability and sensitivity of any function of random variables.

The names below are the whole public API. They load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stochastic.distributions import (
        Beta,
        Gumbel,
        Lognormal,
        Normal,
        Triangular,
        Uniform,
        Weibull,
    )
    from stochastic.methods import (
        Failure,
        MethodError,
        Sample,
        SobolIndices,
        failure_probability,
        sample,
        sobol_indices,
    )

__all__ = [
    "Beta",
    "Failure",
    "Gumbel",
    "Lognormal",
    "MethodError",
    "Normal",
    "Sample",
    "SobolIndices",
    "Triangular",
    "Uniform",
    "Weibull",
    "failure_probability",
    "sample",
    "sobol_indices",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    distributions, methods = (
        import_module(f"{__name__}.{m}") for m in ("distributions", "methods")
    )
    return getattr(distributions if hasattr(distributions, name) else methods, name)


def __dir__() -> list[str]:
    return __all__
