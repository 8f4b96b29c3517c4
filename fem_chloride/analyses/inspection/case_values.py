"""Estimates in the syntax of a case file."""

import math
from typing import Any

from fem_chloride.arrays import Array
from stochastic.copula import to_rank
from stochastic.inference.regression import widening


def quantity(value: float, unit: str = "") -> str | float:
    return f"{value:.7g} {unit}" if unit else float(f"{value:.7g}")


def lognormal(median: float, log_std: float, unit: str = "") -> dict[str, Any]:
    # Some spread is kept, so that it stays a variable, which a correlation may name.
    variance = min(max(log_std, 1e-6), 10) ** 2
    return {
        "distribution": "lognormal",
        "mean": quantity(median * math.exp(variance / 2), unit),
        "cov": quantity(math.sqrt(math.expm1(variance))),
    }


def next_spread(logs: Array, parameters: int = 1) -> float:
    """Of one more, allowing for how few these are. `parameters` were fitted."""
    freedom = max(len(logs) - parameters, 1)
    return math.sqrt(logs.var() * len(logs) / freedom * (1 + 1 / len(logs))) * widening(freedom)


def next_value(logs: Array, unit: str, parameters: int = 1) -> dict[str, Any]:
    return lognormal(math.exp(logs.mean()), next_spread(logs, parameters), unit)


def normal(mean: float, std: float, ends: tuple[float, float], unit: str = "") -> dict[str, Any]:
    """Cut off at the ends of its physical range."""
    numbers = {"mean": mean, "std": max(std, 1e-6 * mean), "min": ends[0], "max": ends[1]}
    return {"distribution": "normal"} | {key: quantity(n, unit) for key, n in numbers.items()}


def bounded(mean: float, std: float) -> dict[str, Any]:
    """Between zero and one."""
    widest = 0.9 * math.sqrt(mean * (1 - mean))
    return {"distribution": "beta", "mean": quantity(mean), "std": quantity(min(std, widest))}


def correlated(*pairs: tuple[str, str, float]) -> dict[str, Any]:
    """From the correlations of normal scores, by rank, which holds for any distributions."""
    ranks = (([one, other], to_rank(min(max(r, -0.9999), 0.9999))) for one, other, r in pairs)
    listed = [{"between": keys, "rank": quantity(rank)} for keys, rank in ranks]
    return {"correlations": listed} if listed else {}
