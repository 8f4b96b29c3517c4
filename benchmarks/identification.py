"""`identify` on simulated cores. Name the parts to run: times, memory, errors, coverage."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import whole
from work import CASES, machine

import fem_chloride

sys.path.insert(0, str(CASES.parent))
import simulated_cores as simulated

EXAMPLES = CASES.parent.parent / "examples"
METHODS = ("hierarchical", "network")
YEAR = simulated.YEAR


def measure(*arguments):
    return "{:.1f} s, {:.0f} MiB".format(*whole.measure(*arguments))


def coupled_cores(path):
    case, rng = fem_chloride.load_case(CASES / "coupled-random.toml"), np.random.default_rng(0)
    depths = np.arange(0.005, 0.06, 0.006)
    probes = {str(k): [f"{depth} m"] for k, depth in enumerate(depths)}
    case = case.changed({"duration": "20 yr", "output.times": ["20 yr"], "probes": probes})
    truth, contents = {simulated.SURFACE: (25, 0.2), simulated.DIFFUSIVITY: (2e-11, 0.15)}, []
    for solution, diffusivity in zip(*simulated.members(15, rng, truth), strict=True):
        own = dict(zip(truth, (f"{solution} g/L", f"{diffusivity} m2/s"), strict=True))
        contents.append(
            [p.chloride[0] for p in fem_chloride.run(case.changed(own)).probes.values()]
        )
    contents = simulated.measured(np.array(contents), simulated.LABORATORY, rng)
    return simulated.write(
        simulated.table_of(simulated.profiles(contents, 20 * YEAR, depths)), path
    )


def times():
    """The whole command, on 15 cores of 10 depths. Making the cores compiles the kernel."""
    with tempfile.TemporaryDirectory() as folder:
        jobs = {
            "erfc, three parameters": [
                EXAMPLES / f"inspected-wall{end}" for end in (".toml", "-cores.csv")
            ],
            "coupled batch, two": [
                CASES / "coupled-random.toml",
                coupled_cores(Path(folder, "cores.csv")),
            ],
        }
        for name, files in jobs.items():
            for method in METHODS:
                cost = measure("-m", "fem_chloride", "identify", *files, "--method", method)
                print(f"{name}, {method}: {cost}")


def large_network():
    rng, depths, groups = np.random.default_rng(0), np.arange(14) * 0.003, []
    for days in (100, 300, 600, 900):
        surface, diffusivity = simulated.members(1000, rng)
        exposure = days * simulated.DAY
        contents = simulated.fick(surface, 5 * diffusivity * simulated.aged(exposure, 0.3), depths)
        groups.append(simulated.profiles(contents, exposure, depths, name=f"{days}-"))
    case = simulated.wall(simulated.ageing(simulated.uniform(0, 1)))
    options = {"method": "network", "states": [50, 50, 100]}
    assert len(fem_chloride.identify(case, simulated.table_of(*groups), **options).children) == 56


def memory():
    print(f"50×50×100 parent states, 56 children: {measure(__file__, 'large_network')}")


def errors():
    print("Errors in %, from 9,000 profiles: mean and std of the surface content, then of D")
    for noise in ((0, 0), simulated.LABORATORY):
        for spacing in (3, 5, 10, 20, 30):
            table = simulated.inspection(9000, spacing / 1000, noise)
            found = (
                fem_chloride.identify(simulated.wall(), table, samples=200),
                fem_chloride.identify(simulated.wall(), table, method="network"),
            )
            cells = [
                f"{each.method} "
                + " ".join(f"{100 * e:+6.1f}" for e in simulated.relative_errors(each).flat)
                for each in found
            ]
            print(f"noise {noise[0]:.0%}, every {spacing:>2} mm: {' | '.join(cells)}", flush=True)


def coverage(campaigns=1000):
    print(f"{campaigns} campaigns of 15 cores of 10 depths, in %, in the same order")
    tables = [
        simulated.inspection(15, 0.006, simulated.LABORATORY, seed, depth=0.054)
        for seed in range(campaigns)
    ]
    variants = {
        "hierarchical": {"samples": 250},
        "network": {"method": "network"},
        "network in two steps": {"method": "network", "two_step": True},
    }
    for name, options in variants.items():
        found = []
        for table in tables:
            try:
                found.append(fem_chloride.identify(simulated.wall(), table, **options))
            except fem_chloride.InputError:
                continue  # counted below
        squares = np.mean([simulated.relative_errors(each) ** 2 for each in found], axis=0)
        rms = np.round(100 * np.sqrt(squares).ravel(), 1)
        print(f"{name}: {len(found)} explained, rms errors {rms}")
        if name == "hierarchical":
            hits = np.mean([simulated.covered(each) for each in found], axis=0)
            converged = sum(each.convergence.converged for each in found)
            print(
                f"  90 % intervals cover {np.round(100 * hits.ravel(), 1)}; {converged} converged"
            )


if __name__ == "__main__":
    print(machine())
    parts = {part.__name__: part for part in (times, memory, errors, coverage, large_network)}
    for name in sys.argv[1:] or list(parts)[:-1]:
        parts[name]()
