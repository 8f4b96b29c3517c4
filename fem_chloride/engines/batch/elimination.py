"""A sparse direct solve in each lane. On a line of nodes it is the Thomas algorithm."""

import numpy as np
from numpy.typing import NDArray

from fem_chloride.engines.batch.lanes import compiled
from fem_chloride.engines.batch.layout import CHANGE, DIAGONAL, RESIDUAL, WORK, Pack, row
from fem_chloride.engines.batch.network import Network


@compiled
def eliminate(net: Network, pack: Pack, pinned: NDArray[np.uint8]) -> None:
    """Solve DIAGONAL·x − Σ inbound·x_neighbour = RESIDUAL into CHANGE, with x = 0 where pinned.

    The matrix is an M-matrix, so it needs no pivoting. Each row is reduced as it is built, so
    the lower factor is never stored; the upper one is stored with a unit diagonal.
    """
    diagonal, residual = row(pack, DIAGONAL), row(pack, RESIDUAL)
    change, work, upper = row(pack, CHANGE), row(pack, WORK), pack.upper
    for i in range(net.free):
        first, last = net.upper_start[i], net.upper_start[i + 1]
        if pinned[i]:
            change[i] = 0.0
            for q in range(first, last):
                upper[q] = 0.0
            continue
        for q in range(net.lower_start[i], net.lower_start[i + 1]):
            work[net.lower[q]] = 0.0
        for q in range(first, last):
            work[net.upper[q]] = 0.0
        for p in range(net.link_start[i], net.link_start[i + 1]):
            work[net.neighbour[p]] = -pack.inbound[p]
        work[i] = diagonal[i]
        right = residual[i]
        for p in range(net.lower_start[i], net.lower_start[i + 1]):
            k = net.lower[p]
            factor = work[k]
            right -= factor * change[k]
            for q in range(net.upper_start[k], net.upper_start[k + np.uint32(1)]):
                work[net.upper[q]] -= factor * upper[q]
        inverse = 1.0 / work[i]
        change[i] = right * inverse
        for q in range(first, last):
            upper[q] = work[net.upper[q]] * inverse
    for i in range(net.free, len(net.volume)):
        change[i] = 0.0
    for i in range(net.free - 1, -1, -1):
        solved = change[i]
        for q in range(net.upper_start[i], net.upper_start[i + 1]):
            solved -= upper[q] * change[net.upper[q]]
        change[i] = solved
