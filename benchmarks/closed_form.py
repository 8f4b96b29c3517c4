"""Monte Carlo on `erfc` beside OpenTURNS with a symbolic limit state, on one core.

`reliability` always gives pf through time. OpenTURNS is timed for the last time alone, and for each
year, on the same samples. The case is the marine member, with five normal variables.
"""

import statistics
import time

import numpy as np
import openturns as ot
from work import CASES, machine, print_table

import fem_chloride

SAMPLES, BLOCK, ROUNDS = 2**22, 2**13, 3
YEAR = 365 * 86400
MOMENTS = {
    "cr": (1.2, 0.24),
    "cs": (9, 0.9),
    "x": (0.08, 0.008),
    "d": (1e-12, 2e-13),
    "n": (0.2, 0.02),
}
INPUTS = ot.JointDistribution([ot.Normal(*each) for each in MOMENTS.values()])


def margin(years):
    ageing, after = min(years, 30) * YEAR, max(years - 30, 0) * YEAR
    spread = f"max(d, 1e-30) * {28 * 86400 / ageing}^n * ({ageing} / (1 - n) + {after})"
    return f"cr - cs * erfc(x / (2 * sqrt({spread})))"


def ours(samples):
    case = fem_chloride.load_case(CASES / "marine.toml")
    return fem_chloride.reliability(case, samples=samples, threads=1).pf[-1]


def at_the_end(samples):
    function = ot.SymbolicFunction(list(MOMENTS), [margin(100)])
    response = ot.CompositeRandomVector(function, ot.RandomVector(INPUTS))
    event = ot.ThresholdEvent(response, ot.LessOrEqual(), 0.0)
    simulation = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    simulation.setBlockSize(BLOCK)
    simulation.setMaximumOuterSampling(samples // BLOCK)
    simulation.setMaximumCoefficientOfVariation(0)
    simulation.run()
    return simulation.getResult().getProbabilityEstimate()


def each_year(samples):
    function = ot.SymbolicFunction(list(MOMENTS), [margin(years) for years in range(1, 101)])
    blocks = (np.asarray(function(INPUTS.getSample(BLOCK))) for _ in range(samples // BLOCK))
    return sum((block <= 0).sum(axis=0) for block in blocks)[-1] / samples


def timed(estimate, samples):
    start = time.process_time()
    pf = estimate(samples)
    return (time.process_time() - start) / samples, pf


if __name__ == "__main__":
    print(machine())
    ot.TBB.Disable()
    contenders = {
        "`erfc`, through time": (ours, SAMPLES),
        "OpenTURNS, at 100 years": (at_the_end, SAMPLES),
        "OpenTURNS, each year": (each_year, SAMPLES // 32),
    }
    ours(BLOCK)
    rounds = [[timed(*each) for each in contenders.values()] for _ in range(ROUNDS)]
    rows = [
        (
            name,
            f"{statistics.median(each[k][0] for each in rounds) * 1e9:,.0f}",
            f"{statistics.median(each[k][0] / each[0][0] for each in rounds):.2f}",
            f"{rounds[0][k][1]:.4f}",
        )
        for k, name in enumerate(contenders)
    ]
    print_table("A sample", ("Contender", "Core ns", "Over `erfc`", "pf at 100 years"), rows)
