"""A discrete Bayesian network in which every child has all the parents, and no other link.

The parents' joint states form one clique, to which each child sends one message, so inference is
exact. A joint distribution is an array with an axis for each parent.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from stochastic.arrays import Array

type Flags = NDArray[np.bool_]

RULES = ("likelihood", "jeffrey")


class Contradiction(ValueError):
    """No state of the parents allows the evidence on this child, with that on those before it."""

    def __init__(self, child: int) -> None:
        super().__init__(f"the evidence on child {child} has no probability")
        self.child = child


@dataclass(frozen=True)
class Child:
    edges: Array  # of its states
    counts: sparse.csr_array  # [joint state of the parents, state]: its table, times `total`
    total: float

    @classmethod
    def counted(cls, values: Array, edges: Array) -> "Child":
        """From values [sample, joint state], on equal states. The end ones take any beyond."""
        (samples, rows), states = values.shape, len(edges) - 1
        scaled = (values - edges[0]) * (states / (edges[-1] - edges[0]))
        columns = np.clip(scaled, 0, states - 1, out=scaled).astype(np.int32).T.ravel()
        starts = np.arange(0, columns.size + 1, samples, dtype=np.int32)
        ones = np.ones(columns.size, dtype=np.min_scalar_type(samples))
        counts = sparse.csr_array((ones, columns, starts), shape=(rows, states))
        counts.sum_duplicates()
        return cls(edges, counts.copy(), samples)

    def marginal(self, joint: Array) -> Array:
        return joint.ravel() @ self.counts / self.total

    def message(self, weights: Array) -> Array:
        """The mean weight of its state, for each joint state of the parents."""
        return self.counts @ weights / self.total

    def given(self, posterior: Array, likelihood: Array) -> Array:
        """Its own posterior, from that of the parents and the evidence that it had."""
        message = self.message(likelihood)
        without = np.divide(posterior.ravel(), message, np.zeros_like(message), where=message > 0)
        return self.marginal(without) * likelihood

    def histogram(self, values: Array, censored: Flags, possible: Flags) -> tuple[Array, int]:
        """The count in each state, and of the values that fall in no `possible` one.

        A censored value is an upper limit, and is spread evenly below it.
        """
        edges, width = self.edges, self.edges[1] - self.edges[0]
        # The range was found by sampling, so it stops a little short of the truth.
        near = (values >= edges[0] - width / 2) & (censored | (values <= edges[-1] + width / 2))
        place = np.clip((values[near, None] - edges[0]) / width, 1e-9, len(possible) - 1e-9)
        states = np.arange(len(possible))
        shares = np.where(censored[near, None], np.clip(place - states, 0, 1), place // 1 == states)
        shares = shares * possible
        explained = shares[shares.any(axis=1)]
        counts = (explained / explained.sum(axis=1, keepdims=True)).sum(axis=0)
        return counts, len(values) - len(explained)


def within_states(edges: Sequence[Array], samples: int, seed: int) -> list[Array]:
    """For each parent, values [sample, state] that put a Latin hypercube in each joint state."""
    from scipy.stats import qmc

    cube = qmc.LatinHypercube(len(edges), scramble=False, rng=seed).random(samples)
    return [own[:-1] + np.outer(cube[:, k], np.diff(own)) for k, own in enumerate(edges)]


def independent(marginals: Sequence[Array]) -> Array:
    joint = np.ones(())
    for each in marginals:
        joint = np.multiply.outer(joint, each)
    return joint


def marginals(joint: Array) -> Iterator[Array]:
    for axis in range(joint.ndim):
        yield np.moveaxis(joint, axis, 0).reshape(joint.shape[axis], -1).sum(axis=1)


def updated(
    prior: Array, children: Sequence[Child], histograms: Sequence[Array], rule: str = "likelihood"
) -> Array:
    """The parents' joint posterior. A histogram that is all zero is no evidence.

    By `likelihood`, a histogram weighs the child's states. By `jeffrey`, it is imposed as the
    child's distribution, child after child, over the states that are still possible.
    """
    with np.errstate(divide="ignore"):
        logarithm = np.log(prior.ravel())
        for index, (child, weights) in enumerate(zip(children, histograms, strict=True)):
            if not weights.any():
                continue
            if rule == "jeffrey":
                expected = child.marginal(special.softmax(logarithm))
                weights = np.divide(weights, expected, 0 * expected, where=expected > 1e-250)
            logarithm = logarithm + np.log(child.message(weights / (weights.max() or 1)))
            if np.isneginf(logarithm.max()):
                raise Contradiction(index)
    return special.softmax(logarithm).reshape(prior.shape)


def moments(edges: Array, probability: Array) -> tuple[float, float]:
    """The mean and the standard deviation, with an even density in each state."""
    middles = (edges[1:] + edges[:-1]) / 2
    mean = probability @ middles
    variance = probability @ ((middles - mean) ** 2 + np.diff(edges) ** 2 / 12)
    return float(mean), float(np.sqrt(variance))


def rank_correlation(joint: Array, one: int, other: int) -> float:
    """Spearman's, of two parents, with an even density in each joint state."""
    pair = np.einsum(joint, range(joint.ndim), [one, other])
    first, second = (np.cumsum(each) - each / 2 - 0.5 for each in marginals(pair))
    return float(12 * first @ pair @ second)
