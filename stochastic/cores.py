"""How many threads a process may run without crowding the others."""

import math
import os
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path


def own_cores() -> frozenset[int]:
    if hasattr(os, "sched_getaffinity"):
        return frozenset(os.sched_getaffinity(0))
    return frozenset(range(os.cpu_count() or 1))


def quota() -> float:
    """The cores' worth of time that a container allows."""
    try:
        allowed, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return int(allowed) / int(period)
    except (OSError, ValueError):
        return math.inf


def fair_threads(own: Collection[int], on_host: Iterable[Collection[int]], limit: float) -> int:
    """Each core is split among the processes that may run on it. `on_host` includes `own`."""
    processes = list(on_host)
    users = Counter(core for cores in processes for core in cores)
    share = sum(1 / users[core] for core in own)
    return max(1, int(min(share, limit / len(processes)) + 1e-9))
