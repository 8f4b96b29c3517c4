"""Two-level Monte Carlo beside plain Monte Carlo, and what is saved by ending corroded samples."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from concretes import FAMILY
from threadpoolctl import threadpool_limits
from tides import ensembles, simulated_weather
from work import all_random, machine, print_table

import fem_chloride
from fem_chloride.ensemble.estimators import Estimator
from fem_chloride.ensemble.model import Ensemble
from stochastic.workers import Workers

MARINE = Path(__file__).parent.parent / "examples" / "marine-corner.toml"


def works(folder):
    """Each with the samples to time, and the method's own counts of samples and solves."""
    yield "`marine-corner`", fem_chloride.load_case(MARINE), 64, 4096, 200
    yield "Freundlich's binding", FAMILY["Ordinary, with Freundlich's binding"], 256, 4096, 200
    yield "Slab, all random", fem_chloride.Case.from_dict(all_random("slab")), 256, 4096, 200
    made = fem_chloride.init(Path(folder, "tidal.toml"), preset="coupled", zone="tidal")
    yield "The tidal preset", fem_chloride.load_case(made.file), 128, 512, 64


def slow_works(folder):
    slow = ensembles(simulated_weather(folder))
    for name in ("rain and hourly humidity", "corner"):
        yield name, slow[name], 8, 256, 32


def timed(work, *arguments, **options):
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def row(name, case, plain, samples, solves):
    ensemble, set_up = timed(Ensemble.of, case, "batch", Workers())
    points = np.random.default_rng(1).normal(size=(plain, ensemble.inputs.dimension))
    _, whole = timed(ensemble.model.outcomes, points, np.array(case.times), lifetimes=False)
    _, ended = timed(Estimator("mc", plain, 1).estimate, ensemble)
    found, both = timed(Estimator("multilevel", samples, 1, solves).estimate, ensemble, 1.3)
    telling = np.abs(found.curve.probability - 0.5).argmin()
    worth = found.correction[1].worth[telling]
    costs = whole / plain, ended / plain, both / samples, both / worth
    return (
        name,
        f"{set_up:.0f}",
        *(f"{1000 * each:.3g}" for each in costs),
        f"{ensemble.refined.error:.2%}",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slow", action="store_true", help="the two slowest cases, in 20 minutes")
    chosen = slow_works if parser.parse_args().slow else works
    print(machine())
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        rows = [row(*each) for each in chosen(folder)]
    headings = (
        "Work",
        "Set-up, s",
        "To the end",
        "`mc`",
        "`multilevel`",
        "For as narrow an interval",
    )
    print_table("Core ms a sample", (*headings, "Stated error"), rows)
