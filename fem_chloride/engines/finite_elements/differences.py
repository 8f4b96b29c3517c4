"""How far apart two solves of one case are."""

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.engines.finite_elements.stepper import KELVINS
from fem_chloride.engines.protocol import Solution
from fem_chloride.parameters.measure import Value

_NO_CHLORIDE, _LITTLE = 1e-3, 0.005  # of the threshold; of what is held at first
_EARLY, _THIN = 0.1, 1e-3  # of the largest uptake; in m, of concrete at the threshold


def check_times(case: Case) -> Array:
    return np.geomspace(case.duration / 1000, case.duration, 60)


def steel_difference(coarse: Array, fine: Array, times: Array, threshold: Value) -> Array:
    """For each sample, how far two histories [time, sample] of the highest content are apart.

    That is the relative difference in content or, where the content rises steeply, in the time
    that it takes. Contents below the threshold are measured against the threshold.
    """
    rise = np.gradient(fine, np.log(times), axis=0)
    scale = np.maximum(np.maximum(fine, rise), np.maximum(threshold, 1e-30))
    return (np.abs(fine - coarse) / scale).max(axis=0)


def solution_difference(case: Case, coarse: Solution, fine: Solution) -> float:
    """The largest relative difference at any bar, and in anything that a probe reports."""
    times, threshold = check_times(case), case.per_volume(case.steel.threshold)

    def peaks(solution: Solution) -> Array:
        highest = map(np.maximum.accumulate, solution.history.values())
        return np.column_stack([np.interp(times, solution.history_times, h) for h in highest])

    at_steel = peaks(fine)
    differences = [steel_difference(peaks(coarse), at_steel, times, threshold)]
    # Each of these is measured against its value, or against this where that is smaller.
    least = {name: own.typical for name, own in case.added_fields().items()}
    least |= {"chloride": threshold, "water": 0.0, "humidity": 1.0}
    for name, values in fine.probes.items():
        scales = {
            key: np.maximum(np.abs(values[key]), least[key]) for key in least if key in values
        }
        scales |= {"temperature": KELVINS} if case.heat else {}
        differences += [np.abs(values[k] - coarse.probes[name][k]) / scales[k] for k in scales]
    # In a test of water alone, nothing else may have changed.
    if not case.has_steel or (case.moisture and at_steel.max() < _NO_CHLORIDE * threshold):
        differences += gain_differences(case, coarse, fine).values()
    return float(np.concatenate(differences[not case.has_steel :]).max())


def gain_differences(case: Case, coarse: Solution, fine: Solution) -> dict[str, Array]:
    """Of each uptake at the output times, relative. One that passes through zero is no worse."""
    found = {}
    for name, gain in fine.gains.items():
        least = _LITTLE * abs(fine.held[name][0]) + 1e-30
        if name == "chloride":
            least += _THIN * case.per_volume(case.steel.threshold)
        scale = np.maximum(np.abs(gain), max(_EARLY * np.abs(gain).max(), least))
        found[name] = np.abs(gain - coarse.gains[name]) / scale
    return found
