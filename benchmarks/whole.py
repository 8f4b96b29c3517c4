"""The wall time and the peak memory of a whole process."""

import os
import subprocess
import sys
import time
from pathlib import Path


def measure(*arguments, ranks=1, copies=1):
    """Of Python with these arguments: seconds, and the MiB of its largest process.

    Several `copies` run at once, as separate jobs.
    """
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", ranks] if ranks > 1 else []
    line = list(map(str, [*launcher, sys.executable, *arguments]))
    start, memory = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    for process in [subprocess.Popen(line, **quiet) for _ in range(copies)]:
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: {' '.join(line)}")
        memory = max(memory, usage.ru_maxrss / 1024)
    return time.perf_counter() - start, memory
