"""Importance sampling about design points. One set of weighted lifetimes serves every time."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from stochastic.arrays import Array
from stochastic.model import Model
from stochastic.reliability.counting import bin_of
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.intervals import from_variance, supported
from stochastic.sampling import Design, page_size

# Shares of the samples. Those about the origin bound the weights, whatever FORM has missed.
_WANTED, _ALONG, _ORIGIN = 0.7, 0.2, 0.1
_LEAST_SEEN = 20


def importance_sampling(
    model: Model,
    wanted: Sequence[Array],
    along: Sequence[Array],
    samples: int,
    seed: int,
    times: Array,
) -> FailureCurve:
    """Most samples go about the `wanted` centres, and some about those `along` the curve."""
    dimension = model.inputs.dimension
    sets = ((wanted, _WANTED), (along, _ALONG), ([np.zeros(dimension)], _ORIGIN))
    centres = np.array([centre for own, _ in sets for centre in own])
    shares = np.cumsum([0, *(share / len(own) for own, share in sets for _ in own)])
    sizes = np.diff(np.round(samples * shares / shares[-1]).astype(int))
    centres, sizes = centres[sizes > 0], sizes[sizes > 0]
    offsets = np.log(sizes / samples) - (centres**2).sum(axis=1) / 2

    # By power of the weight, centre and bin: one for each time, never failed, not computed.
    sums, done = np.zeros((3, len(sizes), len(times) + 2)), 0
    for _, page in Design("mc", samples, dimension, seed).chunks(page_size(dimension)):
        own = np.searchsorted(np.cumsum(sizes), done + np.arange(len(page)), side="right")
        points, done = page + centres[own], done + len(page)
        weights = np.exp(-special.logsumexp(points @ centres.T + offsets, axis=1))
        bins = bin_of(model.outcomes(points).lifetime, times)
        for power, total in enumerate(sums):
            np.add.at(total, (own, bins), weights**power)
    failed, everything = np.cumsum(sums[..., :-2], axis=-1), sums.sum(axis=-1, keepdims=True)
    high = _curve(times, failed + sums[..., -1:], everything)
    return FailureCurve(
        times, high.probability, _curve(times, failed, everything).lower, high.upper
    )


def _curve(times: Array, failed: Array, everything: Array) -> FailureCurve:
    """From the sums [power, centre, time] over the failed samples, and over all."""
    sizes, samples = everything[0], int(everything[0].sum())
    # The weights are known to average one. Leaning on that as far as the failed samples carry
    # their scatter leaves a small pf as it is, and takes a large one from the survivors.
    lean = failed[2].sum(axis=0) / everything[2].sum()
    totals = failed[1] - lean * everything[1]
    squares = (1 - 2 * lean) * failed[2] + lean**2 * everything[2]
    variance = np.maximum(squares - totals**2 / sizes, 0).sum(axis=0) / samples**2
    probability = np.maximum.accumulate(np.clip(lean + totals.sum(axis=0) / samples, 0, 1))
    curve = FailureCurve(times, probability, *from_variance(probability, variance, samples))
    return supported(curve, failed[0].sum(axis=0), samples, _LEAST_SEEN)
