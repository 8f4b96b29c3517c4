"""`batch`, `dolfinx` and three plain scripts side by side, each at its cheapest 1 % setting.

    python benchmarks/engines.py [--plot FILE] [WORK ...]

`precision.py` defines the error and `runners.py` the timing. The tables are Markdown.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path

import numpy as np
from floor import gtsv_node_step
from matplotlib.figure import Figure
from precision import SETTINGS, TOLERANCE, Yardstick
from runners import ENGINES, SCRIPTS, Engine, dimension_of, measured
from threadpoolctl import threadpool_limits
from work import WORKS, machine, print_table

CURVES = ("slab, all random", "corner, all random", "wet-dry")
FACTORS = (0.5, 1.4)  # on the mesh and the step together
CURVE_SECONDS = 15  # for the further points of one contender on one work
START_UP = "slab, all random"


def attempt(name, yardstick, setting):
    result = measured(name, yardstick.work, setting, yardstick.trials)
    return result | {"setting": setting, "error": yardstick.error(np.array(result["peaks"]))}


def best(name, yardstick):
    if name == "batch":
        settings = yardstick.batch_settings()
    elif name == "dolfinx":
        settings = yardstick.dolfinx_settings()
    else:
        # One that only just passed can fail when the reference moves a little.
        cells, steps, *rest = json.loads(SETTINGS.read_text())[yardstick.work][name]
        settings = [(math.ceil(cells * k), math.ceil(steps * k), *rest) for k in (1, 1.05, 1.2)]
    for setting in settings:
        if (result := attempt(name, yardstick, setting))["error"] <= TOLERANCE:
            return result
    raise SystemExit(f"{name} is not within 1 % on {yardstick.work}; see precision.py")


def curve(name, yardstick, chosen):
    """The chosen point, and as many coarser and finer ones as are affordable."""
    points, left, (first, second, *rest) = [chosen], CURVE_SECONDS, chosen["setting"]
    for factor in FACTORS:
        left -= chosen["spent"] * factor ** (2 * dimension_of(yardstick.work) - 1)
        if left < 0:
            break
        if name in ENGINES:
            setting = first * factor, second / factor
        else:
            setting = round(first * factor), round(second * factor), *rest
        points.append(attempt(name, yardstick, setting))
    return sorted(points, key=lambda point: point["steps"])


def start_up(name, yardstick, setting):
    """Seconds from the first import to the first steps: with empty caches, and then again."""
    with tempfile.TemporaryDirectory() as cache:
        options = {"environment": {"XDG_CACHE_HOME": cache, "NUMBA_CACHE_DIR": cache}}
        arguments = name, yardstick.work, setting, yardstick.trials
        return [measured(*arguments, start_only=True, **options) for _ in range(2)]


def node_step(work, result):
    engine = Engine("batch", work, result["setting"])
    ours = result["seconds"] / (result["nodes"] * result["steps"])
    floor = gtsv_node_step(engine.engine.section.axes[0], engine.case.duration / result["steps"])
    return work, f"{ours * 1e9:.1f}", f"{floor * 1e9:.1f}", f"{ours / floor:.2f}"


def described(point):
    error, seconds = f"{100 * point['error']:.2f} %", f"{point['seconds']:.3g}"
    return f"{point['nodes']:,}", f"{point['steps']:,}", error, seconds


def compare(yardstick):
    scripts = [name for name in SCRIPTS if name in json.loads(SETTINGS.read_text())[yardstick.work]]
    results = {name: best(name, yardstick) for name in (*ENGINES, *scripts)}
    script = min(results[name]["seconds"] for name in scripts)
    print_table(
        f"{yardstick.work}: the reference was extrapolated by {100 * yardstick.doubt:.2f} %",
        ("Contender", "Nodes", "Steps", "Error", "Core s a sample", "Speed over the fastest script",
         "Peak MiB"),
        [
            (name, *described(each), f"{script / each['seconds']:.4g}", f"{each['memory']:.0f}")
            for name, each in results.items()
        ],
    )  # fmt: skip
    return results


def plot(curves, path):
    figure = Figure(figsize=(1 + 3.5 * len(curves), 3.8), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    # One legend serves every panel, though not every contender is in each.
    styles = {name: f"C{k}{'osv^D'[k]}-" for k, name in enumerate([*ENGINES, *SCRIPTS])}
    for panel, (work, contenders) in zip(panels, curves.items(), strict=True):
        for name, points in contenders.items():
            seconds, errors = np.array([(each["seconds"], each["error"]) for each in points]).T
            panel.loglog(seconds, 100 * errors, styles[name], label=name)
        panel.axhline(100 * TOLERANCE, color="grey", linestyle=":")
        panel.set(title=work, xlabel="Core seconds a sample")
    panels[0].set_ylabel("Error at the steel, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def main(works, path):
    print(machine())
    curves, starts, floors = {}, [], []
    for work in works:
        results = compare(yardstick := Yardstick(work))
        if work in CURVES:
            curves[work] = {name: curve(name, yardstick, each) for name, each in results.items()}
        if dimension_of(work) == 1:
            floors.append(node_step(work, results["batch"]))
        for name, each in results.items() if work == START_UP else ():
            cold, warm = start_up(name, yardstick, each["setting"])
            starts.append((name, f"{cold:.1f}", f"{warm:.1f}"))
    print_table(
        "Work against precision",
        ("Work", "Contender", "Nodes", "Steps", "Error", "Core s a sample"),
        [
            (work, name, *described(point))
            for work, contenders in curves.items()
            for name, points in contenders.items()
            for point in points
        ],
    )
    print_table("Start-up and compiling, s", ("Contender", "Empty caches", "Warm"), starts)
    print_table("A node-step, ns", ("Work", "batch", "Three gtsv solves", "Ratio"), floors)
    if curves:
        plot(curves, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("works", nargs="*", metavar="WORK", help="; ".join(WORKS))
    parser.add_argument("--plot", type=Path, default=Path("results/work-precision.png"))
    arguments = parser.parse_args()
    if unknown := set(arguments.works) - set(WORKS):
        parser.error(f"{unknown.pop()!r} is not one of: {'; '.join(WORKS)}")
    with threadpool_limits(1):
        main(arguments.works or WORKS, arguments.plot)
