"""Many runs of a cheap model, corrected by a few of the costly one.

A regression carries the cheap margins to the costly ones, and predicts whether a sample fails.
pf is the predicted share among the cheap runs, plus the share by which the prediction is wrong
among the costly runs. Each costly run meets a regression that was fitted without it, so the sum is
unbiased however poor the cheap model is: that only widens the interval.
"""

from dataclasses import dataclass, replace

import numpy as np

from stochastic.arrays import Array
from stochastic.model import Counts, Model, Outcomes
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.intervals import from_variance, supported
from stochastic.reliability.limit_state import LEAST_SEEN, compressed, near_limit
from stochastic.sampling import Design
from stochastic.workers import fingerprint

FOLDS = 8

_RUNS_A_TERM = 4
_RIDGE = 1e-4


@dataclass(frozen=True)
class Correction:
    curve: FailureCurve
    mispredicted: Counts  # [time]: among the costly runs
    worth: Array  # [time]: the plain samples that would give as narrow an interval


def corrected_sampling(
    costly: Model, cheap: Model, solves: int, samples: int, seed: int, times: Array
) -> Correction:
    """Both models take the same points, and have the same components."""
    dimension, variables = costly.inputs.dimension, len(costly.inputs.variables)
    points = Design("mc", solves, dimension, seed, stream=1).points()
    truth = compressed(costly.outcomes(points, times, lifetimes=False), costly.floor)
    guess = np.nan_to_num(compressed(cheap.outcomes(points, times, lifetimes=False), cheap.floor))
    fold = np.arange(solves) % FOLDS
    regression = _Regression(guess, truth, points[:, :variables], fold)
    held_out = regression.predict(guess, points[:, :variables])[fold, :, np.arange(solves)].T

    least, uncomputed = truth.min(axis=1), np.isnan(truth).any(axis=(0, 1))
    failed = ~(least > 0)
    wrong = failed.astype(int) - (held_out <= 0)
    errors = np.sort(np.abs(near_limit(least - held_out, least)), axis=1)

    def count(piece: Array) -> tuple[Counts, Outcomes]:
        outcomes = cheap.evaluate(piece, times, False)
        margins = np.nan_to_num(compressed(outcomes, cheap.floor))
        predicted = regression.predict(margins, piece[:, :variables])
        distances = zip(errors, np.abs(predicted[0]), strict=True)
        reached = [(len(own) - np.searchsorted(own, gaps)).sum() for own, gaps in distances]
        return np.vstack([(predicted <= 0).sum(axis=2), reached]), outcomes

    name = fingerprint("corrected", times, regression.coefficients, errors)
    *by_fold, reached = cheap.counted(name, count, Design("mc", samples, dimension, seed))[0][0]
    predicted = np.bincount(fold) / solves @ np.array(by_fold) / samples
    probability = np.clip(predicted + wrong.mean(axis=1), 0, 1)
    # Few costly runs, or none, may be mispredicted at a time. How many could be is known far
    # better from the errors of all those near the limit, half of which point towards it.
    may_be_wrong = np.maximum((wrong**2).mean(axis=1), reached / (2 * samples * errors.shape[1]))
    variance = predicted * (1 - predicted) / samples + may_be_wrong / solves
    lower, upper = from_variance(probability, variance, solves)
    curve = FailureCurve(times, probability, np.maximum(lower - uncomputed.mean(), 0), upper)
    curve = supported(curve, failed.sum(axis=1), solves, LEAST_SEEN)
    # Where the correction took the estimate to an end, it says nothing of the error.
    reach = 2 * np.sqrt(variance)
    curve = replace(
        curve,
        lower=np.minimum(curve.lower, np.maximum(probability - reach, 0)),
        upper=np.maximum(curve.upper, np.minimum(probability + reach, 1)),
    )
    half_width = np.maximum(curve.upper - curve.lower, 1e-300) / 2
    worth = probability * (1 - probability) * (1.96 / half_width) ** 2
    return Correction(curve, np.abs(wrong).sum(axis=1), worth)


class _Regression:
    """For each fold, time and component: the costly margin less the cheap one."""

    def __init__(self, guess: Array, truth: Array, scores: Array, fold: Counts) -> None:
        # Scales from the cheap model alone would still tie the folds together, so there are none.
        self._terms = len(fold) * (FOLDS - 1) // FOLDS // _RUNS_A_TERM
        count = self._features(guess[0, 0], scores).shape[1]
        self.coefficients = np.zeros((*guess.shape[:2], count, FOLDS))
        for index in np.ndindex(guess.shape[:2]):
            features, known = self._features(guess[index], scores), np.nan_to_num(truth[index])
            # Only the sign is used, so the fit need be good only near zero.
            weights = ~np.isnan(truth[index]) / (1 + (2 * known) ** 2) ** 2
            for left_out in range(FOLDS):
                own = weights * (fold != left_out)
                weighted = features.T * own / max(own.sum(), 1e-300)
                self.coefficients[(*index, slice(None), left_out)] = np.linalg.solve(
                    weighted @ features + _RIDGE * np.eye(count), weighted @ (known - guess[index])
                )

    def predict(self, guess: Array, scores: Array) -> Array:
        """The least margin [fold, time, sample] of any component."""
        least = np.full((FOLDS, len(guess), len(scores)), np.inf)
        for time, component in np.ndindex(guess.shape[:2]):
            own = guess[time, component]
            change = self._features(own, scores) @ self.coefficients[time, component]
            np.minimum(least[:, time], own + change.T, out=least[:, time])
        return least

    def _features(self, guess: Array, scores: Array) -> Array:
        """As many whole sets of terms as the runs can bear. All are tame far from the limit."""
        bounded = np.tanh(guess / 2)[:, None]
        features = np.hstack([bounded**0, guess[:, None], bounded**2, bounded**3])
        count = scores.shape[1]
        if 4 + count <= self._terms:
            features = np.hstack([features, scores])
        if 4 + 2 * count <= self._terms:
            features = np.hstack([features, scores * bounded])
        if 4 + 2 * count + count * (count + 1) // 2 <= self._terms:
            first, second = np.triu_indices(count)
            features = np.hstack([features, scores[:, first] * scores[:, second] / 4])
        return features
