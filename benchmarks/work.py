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
