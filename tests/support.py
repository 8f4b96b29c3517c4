"""Cases to vary, and ways to run them."""

import copy
import json
import platform
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import fem_chloride
from fem_chloride import Case

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
PROGRAMS = Path(sys.executable).parent
DAY, YEAR = 86400, 365 * 86400

has_wheel = sys.platform == "linux" and platform.machine() == "x86_64"
needs_dolfinx = pytest.mark.skipif(
    not has_wheel and find_spec("dolfinx") is None, reason="this platform has no DOLFINx wheel"
)
ELEMENT_ENGINES = ["batch", pytest.param("dolfinx", marks=needs_dolfinx)]
LONG_ON_DOLFINX = ["batch", pytest.param("dolfinx", marks=[needs_dolfinx, pytest.mark.long])]
ENGINES = ["erfc", *ELEMENT_ENGINES]


def tables(base, **changes):
    """A named case or a dict, with `a__b=value` set, or removed if the value is None."""
    if isinstance(base, str):
        base = tomllib.loads((CASES / f"{base}.toml").read_text())
    result = copy.deepcopy(base)
    for key, value in changes.items():
        *parents, last = key.split("__")
        table = result
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is None:
            table.pop(last, None)
        else:
            table[last] = copy.deepcopy(value)
    return result


def case(base, **changes):
    return Case.from_dict(tables(base, **changes))


def solve(base, engine="batch", **changes):
    return fem_chloride.run(case(base, **changes), engine=engine)


def at_probes(result, quantity="chloride"):
    return np.array([getattr(probe, quantity) for probe in result.probes.values()])


def field(result, quantity="chloride"):
    return result._solution.fields.values[quantity]


def random(distribution, **numbers):
    return {"distribution": distribution, **numbers}


def lognormal(mean, cov):
    return random("lognormal", mean=mean, cov=cov)


def launch(*arguments, ranks=1, **options):
    start = [PROGRAMS / "mpiexec", "-n", str(ranks)] if ranks > 1 else []
    line = [*start, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=300, **options)


def command(*arguments, **options):
    return launch(PROGRAMS / "fem-chloride", *arguments, **options)


def command_json(*arguments, **options):
    done = command(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=pytest.fail)


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is a third party's file, which the project does not ship")
    return path


def simulated_weather(days=365):
    """Hourly °C, per cent and mm: seasons, days, and a shower every fifth day."""
    hour = np.arange(24 * days)
    daily, yearly = np.cos(2 * np.pi * (hour - 15) / 24), np.cos(2 * np.pi * hour / len(hour))
    rain = 2.0 * (hour % 120 < 6)
    return np.round(12 - 12 * yearly + 7 * daily, 1), np.round(75 - 20 * daily), rain


def epw_lines(days=365):
    first = np.datetime64("2000-01-01T00" if days == 366 else "2001-01-01T00")
    lines = ["LOCATION,Simulated,,,,0,0,0,0,0", "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"]
    for hour, (celsius, percent, rain) in enumerate(zip(*simulated_weather(days), strict=True)):
        time = (first + np.timedelta64(hour, "h")).item()
        stamp = [time.year, time.month, time.day, time.hour + 1, 0, "?"]
        lines.append(",".join(map(str, [*stamp, celsius, 0, percent, *[0] * 24, rain, 1])))
    return lines
