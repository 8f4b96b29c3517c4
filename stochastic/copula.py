"""The Gaussian copula that gives variables the correlations asked for (Nataf's model)."""

import math
from typing import Any

import numpy as np
from scipy import optimize

from stochastic.variables import Variable

_NODES = 64


def from_rank(spearman: float) -> float:
    return 2 * math.sin(math.pi * spearman / 6)


def to_rank(normal: Any) -> Any:
    return 6 / np.pi * np.arcsin(normal / 2)


def from_pearson(pearson: float, one: Variable, other: Variable) -> float:
    """The correlation of the normal scores. Raises ValueError if no joint distribution has it."""
    scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    weights = weights / weights.sum()

    def standardised(variable: Variable, at: np.ndarray) -> np.ndarray:
        # By the rule's own moments, so that its error cancels as the correlation nears one.
        values = variable.at_normal(scores)
        mean = weights @ values
        return (variable.at_normal(at) - mean) / math.sqrt(weights @ (values - mean) ** 2)

    first = weights * standardised(one, scores)

    def reached(normal: float) -> float:
        mixed = normal * scores[:, None] + math.sqrt(1 - normal**2) * scores
        return float(first @ standardised(other, mixed) @ weights)

    least, most = reached(-1), reached(1)
    if not least < pearson < most:
        raise ValueError(
            f"these two distributions can have a coefficient only from {least:.3f} to {most:.3f}"
        )
    return optimize.brentq(lambda normal: reached(normal) - pearson, -1, 1, xtol=1e-12)
