"""What the studies share: a concrete, their options, the look of their figures, and warnings."""

import argparse
import json
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#555555"
SORPTION = {"kind": "van-genuchten", "saturated": "122 kg/m3", "pressure": "18.62 MPa", "m": 0.44}
_warn = cache(print)

matplotlib.rcParams.update(
    {
        "font.size": 9.5,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.alpha": 0.25,
        "legend.frameon": False,
    }
)


def options(description, **folders):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a small, coarse version")
    parser.add_argument("--out", type=Path, default=Path("results/studies"), help="a folder")
    for name, meaning in folders.items():
        parser.add_argument(f"--{name}", type=Path, help=meaning)
    return parser.parse_args()


def heeded(result, label):
    """Print what the model has to say about a result, once."""
    for warning in result.warnings:
        _warn(f"Warning ({label}): {warning}")
    return result


def figure(title, height=3.9):
    drawing = Figure(figsize=(9.6, height), dpi=110, layout="constrained")
    drawing.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold")
    return drawing


def save(drawing, numbers, folder, name):
    folder.mkdir(parents=True, exist_ok=True)
    drawing.savefig(folder / f"{name}.png")
    (folder / f"{name}.json").write_text(json.dumps(numbers, indent=1))
    print(f"Wrote {name}.png and {name}.json in {folder}")
