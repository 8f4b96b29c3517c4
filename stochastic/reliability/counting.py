"""The probability of failure by each time, from the lifetimes of samples."""

import numpy as np

from stochastic.model import NO_TIMES, Counts, Lives, Model
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.intervals import interval
from stochastic.sampling import Design
from stochastic.workers import Array, fingerprint


def count_failures(model: Model, design: Design, times: Array) -> FailureCurve:
    def count(points: Array) -> tuple[Counts, Lives]:
        lives = model.evaluate(points, NO_TIMES, True)
        # After a bin for each time come the samples that never fail, and those not computed.
        found = np.searchsorted(times, lives.lifetime) + np.isnan(lives.lifetime)
        return np.bincount(found, minlength=len(times) + 2), lives

    bins, sizes = (
        model.counted(fingerprint("failures", times), count, design),
        np.array(design.sizes),
    )
    failed, uncomputed = np.cumsum(bins[:, :-2], axis=1), bins[:, -1:]
    return FailureCurve(
        times,
        (failed + uncomputed).sum(axis=0) / design.samples,
        interval(failed, sizes)[0],
        interval(failed + uncomputed, sizes)[1],
    )
