"""The wall time and the peak memory of a whole process."""

import os
import subprocess
import sys
import time
from pathlib import Path


def measure(*arguments, ranks=1):
    """Of Python with these arguments: seconds, and the MiB of its largest process."""
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", ranks] if ranks > 1 else []
    line = list(map(str, [*launcher, sys.executable, *arguments]))
    start = time.perf_counter()
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(line)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
