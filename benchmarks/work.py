"""What the benchmarks share: the cases, and a note of the machine."""

import os
import platform
import tomllib
from pathlib import Path

CASES = Path(__file__).parent.parent / "tests" / "cases"


def tables(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text())


def coupled_random(shape):
    """A century of coupled transport, with random diffusivity, cover and threshold."""
    case = tables("coupled-random")
    if shape == "corner":
        case["geometry"]["shape"] = "corner"
        case["exposure"] = {"all": case["exposure"]["front"]}
    return case


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def all_random(shape):
    """With random moisture and heat inputs too, so that samples can share no solution."""
    case = coupled_random(shape)
    case["moisture"]["transport"]["diffusivity"] = lognormal("3e-10 m2/s", 0.3)
    case["moisture"]["isotherm"]["saturated"] = lognormal("122 kg/m3", 0.08)
    case["heat"]["conductivity"] = lognormal("2 W/(m K)", 0.15)
    (air,) = case["exposure"].values()
    air["humidity"]["mean"] = {"distribution": "uniform", "min": 0.74, "max": 0.82}
    air["temperature"]["mean"] = {"distribution": "normal", "mean": "15 degC", "std": "1.5 K"}
    return case


def wet_dry():
    """Twelve weeks of wetting and drying, with random transport of salt and of water.

    No salt reaches the case's own steel at 50 mm in that time, so any mesh would be within 1 %
    there. The steel is moved into the front.
    """
    case = tables("wet-dry")
    case["chloride"]["diffusivity"] = lognormal("1.5e-11 m2/s", 0.2)
    case["moisture"]["transport"]["liquid_conductivity"] = lognormal("3e-15 s", 0.2)
    case["steel"]["cover"] = lognormal("10 mm", 0.15)
    return case


WORKS = {
    "slab": lambda: coupled_random("slab"),
    "corner": lambda: coupled_random("corner"),
    "slab, all random": lambda: all_random("slab"),
    "corner, all random": lambda: all_random("corner"),
    "wet-dry": wet_dry,
}


def print_table(title, headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    if rows:
        print("", title, "", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
