"""Wall time and peak memory of the whole `reliability` command, at two sample counts."""

import os
import subprocess
import sys
import time

from work import CASES, machine


def measure(samples):
    case = CASES / "coupled-random.toml"
    line = [sys.executable, "-m", "fem_chloride", "reliability", case, "--samples", str(samples)]
    start = time.perf_counter()
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("the command failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


if __name__ == "__main__":
    print(machine())
    measure(64)  # so that the kernel is compiled
    few, many = measure(1000), measure(10_000)
    for samples, (seconds, memory) in (("1,000", few), ("10,000", many)):
        print(f"{samples:>6} coupled slab lives: {seconds:.1f} s, {memory:.0f} MiB")
    print(f"ten times the samples: {many[0] / few[0]:.1f} × time, {many[1] / few[1]:.2f} × memory")
