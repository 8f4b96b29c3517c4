"""What a user's own physics costs on `batch`: beside the case without it, and beside `dolfinx`."""

import runpy
import time
from pathlib import Path

import numpy as np
import ufl
from threadpoolctl import threadpool_limits
from work import all_random, coupled_random, lognormal, machine, print_table, tables

from fem_chloride import Case
from fem_chloride.engines.finite_elements.differences import check_times, steel_difference
from fem_chloride.engines.finite_elements.engine import FiniteElements
from fem_chloride.engines.selection import solver_of
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.laws import Extension, Field
from stochastic.workers import Workers

EXAMPLES = Path(__file__).parent.parent / "examples"
CARBONATING, LOOPING = (runpy.run_path(EXAMPLES / f"{k}.py") for k in ("carbonation", "hysteresis"))


class Skin(Extension):
    def flux(self, state):
        added = state.chloride_conductivity * ufl.exp(-state.depth / 0.005)
        return {"chloride": -added * ufl.grad(state.free_chloride)}


class Leaching(Extension):
    """Calcium leaves at the face, and the concrete that has lost it binds less."""

    def fields(self):
        return {"calcium": Field(1.0, 1.0, {"all": 0.0})}

    def flux(self, state):
        return {"calcium": -5e-14 * (2 - state["calcium"]) * ufl.grad(state["calcium"])}

    def storage(self, state):
        return {"chloride": -0.5 * (1 - state["calcium"]) * state.bound_chloride}


class SlowBinding(Extension):
    def fields(self):
        return {"held": Field(0.0, 1.0)}

    def source(self, state):
        return {"held": (0.5 * state.bound_chloride - state["held"]) / 1e7}

    def storage(self, state):
        return {"chloride": state["held"]}


def works():
    wall, corner = Case.from_dict(all_random("slab")), Case.from_dict(coupled_random("corner"))
    saturated = Case.from_dict(coupled_random("slab")).changed(
        {"moisture": None, "heat": None, "concrete.porosity": 0.12, "exposure.front.humidity": None}
    )
    splash = Case.from_dict(tables("salt-random"))
    scatter = {"chloride.diffusivity": lognormal("8e-12 m2/s", 0.2), "duration": "8 yr"}
    yield "Saturated slab: a skin", saturated, Skin()
    yield "Saturated slab: leaching", saturated, Leaching()
    yield "Saturated slab: slow binding", saturated, SlowBinding()
    yield "Coupled slab: leaching", wall, Leaching()
    yield "Coupled corner: leaching", corner, Leaching()
    yield "Splash: leaching", splash, Leaching()
    yield "Splash: slow binding", splash, SlowBinding()
    yield "`carbonation.py`", Case.from_dict(CARBONATING["WALL"]), CARBONATING["CARBONATION"]
    yield "`hysteresis.py`", Case.from_dict(LOOPING["WALL"]).changed(scatter), LOOPING["HYSTERESIS"]


def timed(ensemble, engine, samples):
    """The first sample's peaks and threshold, and the core seconds of each sample."""
    points = np.random.default_rng(1).normal(size=(samples, ensemble.inputs.dimension))
    draws, times = ensemble.draws(points), check_times(ensemble.case)
    start = time.process_time()
    peaks = engine.respond(draws, times).peak[:, 0, :1]
    return peaks, (time.process_time() - start) / samples


def row(name, plain, extension):
    case = plain.changed({"extensions.own": extension})
    without, ensemble = (Ensemble.of(each, "batch", Workers()) for each in (plain, case))
    samples = min(ensemble.engine.chunk, 32 if case.wetted() else 128)
    timed(without, without.engine, 8)  # which records any heat and moisture that samples share
    timed(ensemble, ensemble.engine, 8)
    (_, base), (ours, cost) = (timed(each, each.engine, samples) for each in (without, ensemble))
    timed(without, alike := without.engine.at(ensemble.engine.resolution), 8)
    _, same = timed(without, alike, samples)
    other = FiniteElements(case, ensemble.engine.resolution, solver_of("dolfinx", None))
    theirs, slow = timed(ensemble, other, 1)
    threshold = ensemble.draws(np.zeros((1, ensemble.inputs.dimension))).get("steel.threshold", 2.0)
    gap = steel_difference(ours, theirs, check_times(case), threshold).max()
    figures = f"{1000 * cost:.3g}", f"{cost / base:.1f}", f"{cost / same:.1f}", f"{slow / cost:.0f}"
    return name, *figures, f"{ensemble.refined.error:.2%}", f"{gap:.2%}"


if __name__ == "__main__":
    print(machine())
    with threadpool_limits(1):
        rows = [row(*each) for each in works()]
    headings = (
        "Work",
        "Core ms a sample",
        "Over the case without",
        "At one resolution",
        "`dolfinx` over it",
    )
    print_table("Extensions", (*headings, "Stated error", "Difference from `dolfinx`"), rows)
