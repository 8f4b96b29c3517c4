"""The probability of failure by each time, from the lifetimes of samples."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stochastic.parallel import Team
from stochastic.reliability.intervals import Array, interval
from stochastic.sampling import Design
from stochastic.variables import Variable


@dataclass(frozen=True)
class Outcome:
    lifetime: Array  # infinite if it never fails; NaN if it could not be computed
    counts: Mapping[str, int]  # of anything else that the caller wants summed


@dataclass(frozen=True)
class Model:
    evaluate: Callable[[dict[str, Array]], Outcome]
    chunk: int
    threads: int


@dataclass(frozen=True)
class FailureCurve:
    """Samples that could not be computed count as failed, except in the lower bound."""

    times: Array
    probability: Array
    lower: Array
    upper: Array
    uncomputed: int
    counts: Counter[str]

    def time_to(self, beta: float) -> tuple[float, float, float]:
        """When the reliability index falls to `beta`: the estimate, the earliest and the latest.

        Infinite where that is after the last time.
        """
        target = special.ndtr(-beta)
        estimate, early, late = (
            _crossing(self.times, each, target)
            for each in (self.probability, self.upper, self.lower)
        )
        return estimate, early, late


def reliability_index(probability: Array) -> Array:
    return -special.ndtri(probability)


def count_failures(
    model: Model,
    variables: Mapping[str, Variable],
    design: Design,
    times: Array,
    team: Team,
    progress: Callable[[float], None],
) -> FailureCurve:
    """Only whole numbers are summed, so the result is the same however the work is shared."""
    sizes = np.array(design.sizes)
    # After a bin for each time come the samples that never fail, and those not computed.
    bins = np.zeros((len(sizes), len(times) + 2), dtype=np.int64)
    counts: Counter[str] = Counter()

    def work(chunk: tuple[int, Array]) -> tuple[int, NDArray[np.int64], Mapping[str, int]]:
        replicate, points = chunk
        columns = zip(variables.items(), points.T, strict=True)
        outcome = model.evaluate({name: each.quantile(u) for (name, each), u in columns})
        found = np.searchsorted(times, outcome.lifetime) + np.isnan(outcome.lifetime)
        return replicate, np.bincount(found, minlength=bins.shape[1]), outcome.counts

    def collect(result: tuple[int, NDArray[np.int64], Mapping[str, int]]) -> None:
        bins[result[0]] += result[1]
        counts.update(result[2])
        progress(min(1.0, float(bins.sum()) * team.size / design.samples))

    team.share(design.chunks(model.chunk), work, collect, model.threads)
    parts = team.gathered((bins, counts))
    total = np.sum([part for part, _ in parts], axis=0)
    failed, uncomputed = np.cumsum(total[:, :-2], axis=1), total[:, -1:]
    return FailureCurve(
        times,
        (failed + uncomputed).sum(axis=0) / design.samples,
        interval(failed, sizes)[0],
        interval(failed + uncomputed, sizes)[1],
        int(uncomputed.sum()),
        sum((part for _, part in parts), Counter()),
    )


def _crossing(times: Array, curve: Array, target: float) -> float:
    if not (reached := curve >= target).any():
        return np.inf
    last = int(reached.argmax())
    first = max(last - 1, 0)
    return float(np.interp(target, curve[first : last + 1], times[first : last + 1]))
