"""LAPACK's `gtsv` on the tridiagonal systems of a slab's step: the floor for a node-step."""

import time

import numpy as np
from scipy.linalg.lapack import dgtsv

_DIFFUSIVITIES = (8e-7, 2e-10, 2e-12)  # of heat, moisture and chloride, in m²/s
_NODES_A_CALL = 8000  # enough to hide Python's share, and few enough to stay in the cache


def gtsv_node_step(axis, step):
    """The seconds a node for one solve of each balance, without laws, assembly or iteration."""
    widths = np.diff(axis)
    volumes = (np.append(widths, 0) + np.append(0, widths)) / 2
    copies = _NODES_A_CALL // (len(_DIFFUSIVITIES) * len(axis))
    # The systems lie end to end, with no link from one to the next.
    links = np.tile(np.concatenate([np.append(d / widths, 0) for d in _DIFFUSIVITIES]), copies)
    storage = np.resize(volumes / step, len(links))
    system = (-links[:-1], storage + links + np.roll(links, 1), -links[:-1], storage)
    seconds = []
    for _ in range(500):
        fresh = [each.copy() for each in system]
        start = time.perf_counter()
        *_, solution, failed = dgtsv(*fresh, True, True, True, True)
        seconds.append(time.perf_counter() - start)
    assert not failed and np.allclose(solution, 1)
    return float(np.median(seconds)) / (copies * len(axis))
