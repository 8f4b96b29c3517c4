"""Estimates in the syntax of a case file."""

import math
from typing import Any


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


def normal(mean: float, std: float, ends: tuple[float, float], unit: str = "") -> dict[str, Any]:
    """Cut off at the ends of its physical range."""
    numbers = {"mean": mean, "std": max(std, 1e-6 * mean), "min": ends[0], "max": ends[1]}
    return {"distribution": "normal"} | {key: quantity(n, unit) for key, n in numbers.items()}


def correlated(one: str, other: str, of_scores: float) -> dict[str, Any]:
    """By rank, which holds whatever the two distributions are."""
    rank = 6 / math.pi * math.asin(min(max(of_scores, -0.9999), 0.9999) / 2)
    return {"correlations": [{"between": [one, other], "rank": quantity(rank)}]}
