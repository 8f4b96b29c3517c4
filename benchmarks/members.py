"""Whole members: what they cost, and the error of solving a pier as a row of slabs."""

import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import meshio
import numpy as np
from work import lognormal, machine, print_table, tables

import fem_chloride
from fem_chloride import Case

TOLERANCE = {"numerics.tolerance": 0.02}
DEPTHS = (10, 20)  # mm


def timed(name, command, case, **options):
    start = time.perf_counter()
    result = command(case.changed(TOLERANCE), **options)
    return name, f"{time.perf_counter() - start:.0f}", f"{100 * result.discretisation.error:.2f}"


def costs(folder):
    scatter = {"chloride.diffusivity": lognormal("1e-12 m2/s", 0.3), "probes": None}
    scatter |= {"steel.cover": lognormal("50 mm", 0.15)}
    cube = Case.from_dict(tables("member-cube")).changed(scatter)
    yield timed("256 cube corners", fem_chloride.reliability, cube, samples=256, engine="batch")
    made = fem_chloride.init(folder / "pier.toml", preset="coupled", shape="pier", life="50 yr")
    pier = fem_chloride.load_case(made.file)
    yield timed("One pier of the preset", fem_chloride.run, pier)
    yield timed("256 such piers", fem_chloride.reliability, pier, samples=256)


def banded(path, edges):
    """The top of the tide in 2D. Each band of its face is named, so as to have its own spells."""
    x = np.concatenate(
        [[0], np.geomspace(0.02, 3, 12), np.linspace(4, 36, 33), np.geomspace(42, 200, 8)]
    )
    z = np.unique(np.concatenate([np.linspace(*each, 3) for each in pairwise(edges)]))
    node = np.arange(len(x) * len(z)).reshape(len(x), -1)
    quads = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], -1)
    cells = [("line", np.column_stack([node[0, :-1], node[0, 1:]])), ("quad", quads.reshape(-1, 4))]
    tags = [1 + np.arange(len(z) - 1) // 2, np.ones(quads[..., 0].size, dtype=int)]
    points = np.stack(np.meshgrid(x, z, [0.0], indexing="ij"), axis=-1).reshape(-1, 3)
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    meshio.write(path, meshio.Mesh(points, cells, cell_data=data), "gmsh22")
    return {"shape": "mesh", "file": str(path), "unit": "mm"}


def row_of_slabs(folder):
    """A year of a still tide, which stops abruptly at its top: the worst that slabs can meet."""
    edges = np.array([2100, 2250, 2350, 2420, 2460, 2480, 2490, 2500, 2505, 2515, 2530, 2560, 2620])
    heights = (2300, 2440, 2470, 2485, 2495, 2510)
    probes = {f"{x} {z}": [f"{x} mm", f"{z} mm"] for z in heights for x in DEPTHS}
    common = {"duration": "1 yr", "output": None, "probes": probes, "numerics.refinement": 1}
    pier = Case.from_dict(tables("member-tide")).changed(common | {"steel.cover": "15 mm"})
    face, bands = tables("member-tide")["exposure"]["front"], {}
    air = {key: own for key, own in face.items() if key not in ("wet", "chloride")}
    for band, middle in enumerate((edges[1:] + edges[:-1]) / 2, 1):
        hours = 12.42 * np.arccos(min((middle - 1500) / 1000, 1)) / np.pi
        wet = {"period": "12.42 h", "duration": f"{hours} h", "start": f"{6.21 - hours / 2} h"}
        bands[str(band)] = face | {"wet": wet | {"humidity": 0.98}} if hours else air
    bars = {str(z): {"position": ["15 mm", f"{z} mm"], "diameter": "0 mm"} for z in edges}
    changes = {"geometry": banded(folder / "pier.msh", edges), "exposure": bands}
    section = pier.changed(changes | {"steel.cover": None, "steel.bars": bars})
    slabs, joined = fem_chloride.run(pier), fem_chloride.run(section)
    worst = [max(bar.chloride[-1] for bar in each.bars.values()) for each in (slabs, joined)]
    yield "The most at 15 mm", *(f"{each:.3f}" for each in worst)
    for name in probes:
        yield name, *(f"{each.probes[name].chloride[-1]:.3f}" for each in (slabs, joined))
    alone = fem_chloride.run(pier.changed({"probes": None})).pier.error
    yield (
        "The stated error, %: at the steel; with the probes",
        f"{100 * alone:.1f}; {100 * slabs.pier.error:.0f}",
        "",
    )


if __name__ == "__main__":
    print(machine())
    wanted = sys.argv[1:] or ["error", "costs"]
    with tempfile.TemporaryDirectory() as folder:
        if "error" in wanted:
            headings = "Depth and height, mm", "Row of slabs", "In 2D"
            print_table("Chloride, kg/m³", headings, list(row_of_slabs(Path(folder))))
        if "costs" in wanted:
            headings = "Work", "Wall s", "Estimated error, %"
            print_table("At a tolerance of 2 %", headings, list(costs(Path(folder))))
