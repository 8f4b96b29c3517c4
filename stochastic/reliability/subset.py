"""Subset simulation on the lifetime, so that its levels give pf at every time.

OpenTURNS's estimate of the error leaves out the correlation between levels, so the error is read
from independent runs instead.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stochastic.arrays import Array
from stochastic.model import Model, Outcomes
from stochastic.openturns_adapter import openturns
from stochastic.reliability.curve import FailureCurve, MethodError
from stochastic.reliability.intervals import from_variance

RUNS, STEPS = 10, 10  # a level keeps one sample in STEPS, and each starts a chain of that length
LEAST_SAMPLES = RUNS * STEPS * 50  # the bias is about one part in the number of chains, a level

_MOST_LEVELS = 15
_AT_ONCE = -50.0  # the score of a lifetime of zero
_END = -100.0  # a score that no sample has: OpenTURNS aims for it, and is given it to make it stop


@dataclass(frozen=True)
class _Run:
    scores: list[Array]  # by level, sorted
    bounds: list[float]  # by level: the score that the next is conditional on

    def below(self, scores: Array) -> tuple[Array, float]:
        """The probability of each score or less, and that of the last bound."""
        probability, reached, above = np.zeros(len(scores)), 1.0, np.inf
        for level, bound in zip(self.scores, self.bounds, strict=True):
            shares = np.searchsorted(level, [*scores, bound], side="right") / len(level)
            probability = np.where(scores <= above, reached * shares[:-1], probability)
            reached, above = reached * shares[-1], bound
        return probability, reached


def subset_simulation(
    model: Model, samples: int, seed: int, times: Array, earliest: float, least: float
) -> FailureCurve:
    """With `samples` on each level, down to the time `earliest` and the probability `least`."""
    chains, scores = samples // (RUNS * STEPS), _score(times / model.duration)
    aim = float(_score(np.array(earliest / model.duration)))
    seeds = np.random.SeedSequence(seed).generate_state(RUNS).tolist()
    runs = [_run(model, chains, own, aim, least) for own in seeds]
    estimates, deepest = map(np.array, zip(*(run.below(scores) for run in runs), strict=True))
    probability, variance = estimates.mean(axis=0), estimates.var(axis=0, ddof=1) / RUNS
    lower, upper = from_variance(probability, variance, samples, RUNS)
    # Below its last bound a run has few samples, and all that is sure is that pf is less.
    beyond = scores < np.median([run.bounds[-1] for run in runs])
    unsure = np.minimum(np.maximum(upper, deepest.max()), upper[~beyond].min(initial=1.0))
    unsure = np.where(probability > 0, np.maximum(unsure, upper), min(deepest.max(), 1.0))
    return FailureCurve(times, probability, lower, np.where(beyond, unsure, upper))


def life_scores(outcomes: Outcomes, model: Model) -> Array:
    """ln(lifetime/duration); and for a sample that outlasts that, its margin at the end.

    The demands must be those at the end.
    """
    margin = np.maximum(outcomes.margin(model.floor)[0].min(axis=0), 1e-12)
    scores = np.where(
        np.isinf(outcomes.lifetime), margin, _score(outcomes.lifetime / model.duration)
    )
    return np.nan_to_num(scores, nan=_AT_ONCE)


def _score(share_of_duration: Array) -> Array:
    return np.log(np.maximum(share_of_duration, np.exp(_AT_ONCE)))


def _run(model: Model, chains: int, seed: int, aim: float, least: float) -> _Run:
    calls, levels, end = 0, 0, np.array([model.duration])

    def score(points: Array) -> Array:
        nonlocal calls, levels
        if calls and calls % STEPS == 0 and is_deep_enough(list(algorithm.getThresholdPerStep())):
            levels = calls // STEPS
            adapter.stopped = True
            return np.full((len(points), 1), _END)
        calls += 1
        return life_scores(model.outcomes(points, end), model)[:, None]

    def is_deep_enough(bounds: list[float]) -> bool:
        stalled = len(bounds) > 1 and bounds[-1] == bounds[-2]
        arrived = bounds[-1] <= aim and float(STEPS) ** -len(bounds) <= least
        return stalled or arrived or bounds[-1] == _AT_ONCE or len(bounds) == _MOST_LEVELS

    with openturns(seed) as adapter:
        callback = adapter.callback(score, lambda points: np.full((len(points), 1), _END))
        function = adapter.ot.PythonFunction(model.inputs.dimension, 1, func_sample=callback)
        algorithm = adapter.ot.SubsetSampling(adapter.failure(function, _END))
        algorithm.setConditionalProbability(1 / STEPS)
        algorithm.setBlockSize(chains)
        algorithm.setMaximumOuterSampling(STEPS)
        algorithm.setKeepSample(True)
        # Its own variance is not a number on a level where every sample is at the end.
        with suppress(TypeError):
            algorithm.run()
    if not levels:
        raise MethodError("subset simulation ended early; use importance or mc")
    scores = [np.sort(np.ravel(algorithm.getOutputSample(k))) for k in range(levels)]
    return _Run(scores, list(algorithm.getThresholdPerStep())[:levels])
