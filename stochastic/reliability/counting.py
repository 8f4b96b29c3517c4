"""The probability of failure by each time, from the lifetimes of samples."""

import numpy as np

from stochastic.arrays import Array
from stochastic.checkpoint import Record
from stochastic.model import NO_TIMES, Counts, Model, Outcomes
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.intervals import interval
from stochastic.sampling import Design
from stochastic.workers import fingerprint


def count_failures(model: Model, design: Design, times: Array) -> FailureCurve:
    return sample_failures(model, design, times, keep=False)[0]


def sample_failures(
    model: Model, design: Design, times: Array, *, keep: bool
) -> tuple[FailureCurve, Record]:
    """With `keep`, the lifetimes and details too: see `Model.counted`."""

    def count(points: Array) -> tuple[Counts, Outcomes]:
        outcomes = model.evaluate(points, NO_TIMES, True)
        return _binned(outcomes.lifetime, times), outcomes

    bins, kept = model.counted(fingerprint("failures", times), count, design, keep=keep)
    return _curve(bins, times), kept


def curve_of(lifetimes: Array, sizes: list[int], times: Array) -> FailureCurve:
    """From the lifetimes of replicates of these sizes, one after another."""
    replicates = np.split(lifetimes, np.cumsum(sizes)[:-1])
    return _curve(np.array([_binned(each, times) for each in replicates]), times)


def bin_of(lifetimes: Array, times: Array) -> Counts:
    """After a bin for each time come the samples that never fail, and those not computed."""
    return np.searchsorted(times, lifetimes) + np.isnan(lifetimes)


def _binned(lifetimes: Array, times: Array) -> Counts:
    """Sorting the few that fail is far quicker than looking each sample up."""
    failed = np.searchsorted(np.sort(lifetimes[lifetimes <= times[-1]]), times, side="right")
    uncomputed = np.count_nonzero(np.isnan(lifetimes))
    return np.diff(np.append(failed, [len(lifetimes) - uncomputed, len(lifetimes)]), prepend=0)


def _curve(bins: Counts, times: Array) -> FailureCurve:
    failed, uncomputed, sizes = np.cumsum(bins[:, :-2], axis=1), bins[:, -1:], bins.sum(axis=1)
    lower, upper = interval(failed + uncomputed, sizes)
    if uncomputed.any():
        lower = interval(failed, sizes)[0]
    return FailureCurve(times, (failed + uncomputed).sum(axis=0) / sizes.sum(), lower, upper)
