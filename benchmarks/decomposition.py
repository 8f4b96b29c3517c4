"""The dolfinx engine on large corners, on one rank and two, by LU and by multigrid.

Each run takes two steps of a month from first exposure, with no control of their error. Every
step changes the matrices. A run's time is the wall time of its slowest rank.
"""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from runners import ONE_THREAD, peak_memory
from work import machine, print_table, tables

STEPS, MONTH = 2, 30 * 86400.0
# The balances solved, and the nodes.
SIZES = (("chloride", 100_000), ("chloride", 1_000_000), ("coupled", 33_333))
HEADINGS = (
    "Balances", "Unknowns", "Solver", "Ranks", "Set-up, s", "Step, s", "Speed-up",
    "Peak MiB, all ranks", "Imbalance", "Gap from the first",
)  # fmt: skip


def corner(balances):
    case = tables("coupled-corner")
    if balances == "chloride":
        del case["moisture"], case["heat"], case["exposure"]["all"]["humidity"]
        case["chloride"] = {key: case["chloride"][key] for key in ("diffusivity", "ageing")}
        case["chloride"]["transport"], case["concrete"]["porosity"] = "pore", 0.12
    return case


def march(balances, nodes):
    from fem_chloride.engines.dolfinx.solver import DolfinxSolver  # before MPI is loaded

    # isort: split
    from mpi4py import MPI

    from fem_chloride import Case
    from fem_chloride.case.steel import steel_points
    from fem_chloride.discretisation.resolution import Resolution
    from fem_chloride.discretisation.section import Section
    from fem_chloride.discretisation.time_grid import TimeGrid
    from fem_chloride.engines.finite_elements.stepper import Accuracy
    from fem_chloride.engines.finite_elements.time_loop import TimeLoop
    from fem_chloride.physics.fields import CHLORIDE

    case, comm = Case.from_dict(corner(balances)), MPI.COMM_WORLD
    bars = list(steel_points(case).values())
    times, restart = MONTH * np.arange(STEPS + 1), np.arange(STEPS) == 0
    schedule = TimeGrid(times, restart, {})
    at_level_ten = len(Section.of(case, Resolution(10)).points)
    # The first pass is small, and only loads the compiled code.
    for level in (1, 10 * (nodes / at_level_ten) ** 0.5):
        start, section = time.perf_counter(), Section.of(case, Resolution(level))
        accuracy = Accuracy.of(case, section, Resolution(level))
        accuracy = replace(accuracy, controls_steps=False)
        solver = DolfinxSolver(case, section, accuracy, comm)
        life = TimeLoop(case, section, schedule, solver.start({}, 1), 1, bars)
        before = life.stepper.state()
        ready = time.perf_counter()
        list(life.parts())
        seconds = time.perf_counter() - ready
    after = life.stepper.state()
    if not life.stepper.solved.all():
        raise SystemExit("a step failed")
    gain, inflow = after.total - before.total, after.inflow - before.inflow
    result = {
        "unknowns": len(section.points) * (3 if balances == "coupled" else 1),
        "set_up": comm.allreduce(ready - start, MPI.MAX),
        "step": comm.allreduce(seconds, MPI.MAX) / life.stepper.steps,
        "memory": comm.allreduce(peak_memory()),
        "uptake": gain[CHLORIDE, 0],
        "imbalance": abs(inflow[CHLORIDE, 0] / gain[CHLORIDE, 0] - 1),
    }
    if comm.rank == 0:
        print(json.dumps(result))


def launched(ranks, preconditioner, *arguments):
    beside = Path(sys.executable).with_name("mpiexec")
    line = [beside if beside.exists() else "mpiexec", "-n", str(ranks), sys.executable, __file__]
    done = subprocess.run(
        [*line, json.dumps(arguments)],
        env=os.environ | ONE_THREAD | {"PETSC_OPTIONS": preconditioner},
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])


def rows(balances, nodes):
    prefixes = [f"fieldsplit_{k}_" for k in range(3)] if balances == "coupled" else [""]
    options = {
        method: " ".join(f"-{prefix}pc_type {kind}" for prefix in prefixes)
        for method, kind in (("Direct", "lu"), ("Multigrid", "gamg"))
    }
    runs = {
        (method, ranks): launched(ranks, options[method], balances, nodes)
        for method, ranks in product(options, (1, 2))
    }
    for (method, ranks), run in runs.items():
        yield (
            balances,
            f"{run['unknowns']:,}",
            method,
            str(ranks),
            f"{run['set_up']:.1f}",
            f"{run['step']:.2f}",
            f"{runs[method, 1]['step'] / run['step']:.2f}",
            f"{run['memory']:,.0f}",
            f"{run['imbalance']:.0e}",
            f"{abs(run['uptake'] / runs['Direct', 1]['uptake'] - 1):.0e}",
        )


if __name__ == "__main__":
    if sys.argv[1:]:
        march(*json.loads(sys.argv[1]))
    else:
        print(machine())
        print_table("Domain decomposition", HEADINGS, [r for size in SIZES for r in rows(*size)])
