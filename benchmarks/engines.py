"""Samples per core-second of `batch` and `dolfinx`, each at its cheapest 1 % resolution.

The error is the largest relative one in the highest content at the steel at 20, 50 and 100 years
(against the threshold, where the content is below that), over the median sample and the two whose
cover and diffusivity are one standard deviation off, for better and for worse.
"""

import statistics
import time

import numpy as np
from threadpoolctl import threadpool_limits
from work import coupled_random, machine

from fem_chloride import Case
from fem_chloride.engines.elements.engine import FiniteElements
from fem_chloride.engines.elements.resolution import Resolution
from fem_chloride.engines.selection import solver_of
from fem_chloride.studies.uncertainty import variables_of

LEVELS = (0.5, 0.7, 1, 1.2, 1.4, 1.7, 2)
CONVERGED = {"slab": 8, "corner": 3}
TARGETS = {"slab": 300, "corner": 30}
TRIALS = {
    "chloride.diffusivity": [0.5, 0.16, 0.84],
    "steel.cover": [0.5, 0.84, 0.16],
    "steel.threshold": [0.5, 0.5, 0.5],
}
REPEATS = 3


def build(case, engine, level):
    return FiniteElements(case, Resolution(level), solver_of(engine, None))


def peaks(engine, draws, times):
    starts = range(0, len(draws["steel.cover"]), engine.chunk)
    chunks = ({key: each[k : k + engine.chunk] for key, each in draws.items()} for k in starts)
    return np.hstack([engine.respond(chunk, times).peak[:, 0] for chunk in chunks])


def cheapest(case, name, trials, reference, first_level):
    for level in (each for each in LEVELS if each >= first_level):
        engine = build(case, name, level)
        gap = np.abs(peaks(engine, trials, np.array(case.times)) - reference)
        error = (gap / np.maximum(reference, trials["steel.threshold"])).max()
        if error <= 0.01:
            return engine, level, error
    raise SystemExit(f"{name} did not reach 1 %")


def rate(engine, variables, samples, rng):
    draws = {key: each.quantile(rng.random(samples)) for key, each in variables.items()}
    start = time.process_time()
    peaks(engine, draws, np.empty(0))
    return samples / (time.process_time() - start)


def compare(shape):
    case, rng = Case.from_dict(coupled_random(shape)), np.random.default_rng(0)
    variables = variables_of(case)
    trials = {key: each.quantile(np.array(TRIALS[key])) for key, each in variables.items()}
    reference = peaks(build(case, "batch", CONVERGED[shape]), trials, np.array(case.times))
    engines, level = {}, 0
    for name in ("batch", "dolfinx"):
        # The engines share one scheme, so dolfinx would fail where batch has.
        engines[name], level, error = cheapest(case, name, trials, reference, level)
        nodes = len(engines[name].section.points)
        print(f"{shape:7}{name:8} refinement {level:g}, {nodes} nodes, error {error:.2%}")
    counts = {"batch": 4 * engines["batch"].chunk, "dolfinx": 1}
    rounds = [
        [rate(engines[n], variables, counts[n], rng) for n in engines] for _ in range(REPEATS)
    ]
    batch, dolfinx = np.median(rounds, axis=0)
    ratios = [fast / slow for fast, slow in rounds]
    print(
        f"{shape:7}samples per core-second: batch {batch:.3g}, dolfinx {dolfinx:.3g}; ratio "
        f"{statistics.median(ratios):.0f} ({min(ratios):.0f} to {max(ratios):.0f}), "
        f"target {TARGETS[shape]}"
    )


if __name__ == "__main__":
    print(machine())
    with threadpool_limits(1):
        for shape in TARGETS:
            compare(shape)
