"""A sparse direct solve in each lane. The matrix is an M-matrix, so it needs no pivoting."""

import numpy as np
from numpy.typing import NDArray

from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.layout import CHANGE, DIAGONAL, RESIDUAL, WORK, Pack, row
from fem_chloride.engines.batch.network import Network, links_of


@compiled
def eliminate(net: Network, pack: Pack, dirichlet: NDArray[np.uint8], symmetric: bool) -> None:
    """Solve DIAGONAL·x − Σ inbound·x_neighbour = RESIDUAL into CHANGE, with x = 0 where it is held.

    DIAGONAL is left holding the pivots. The upper factor is stored with a unit diagonal.
    """
    change = row(pack, CHANGE)
    for i in range(net.free, len(net.volume)):
        change[i] = 0.0
    if len(net.ascent):
        _along_line(net, pack, dirichlet)
        return
    _reduce_rows(net, pack, dirichlet, symmetric)
    for i in range(net.free - 1, -1, -1):
        solved = change[i]
        for q in range(net.upper_start[i], net.upper_start[i + 1]):
            solved -= pack.upper[q] * change[net.upper[q]]
        change[i] = solved


@compiled
def _along_line(net: Network, pack: Pack, dirichlet: NDArray[np.uint8]) -> None:
    """Thomas's algorithm. Every free node but the last has one later neighbour."""
    diagonal, change, last = row(pack, DIAGONAL), row(pack, CHANGE), net.free - 1
    for i in range(net.free):
        change[i] = row(pack, RESIDUAL)[i]
    for i in range(last):
        if dirichlet[i]:
            change[i], pack.upper[i] = 0.0, 0.0
            continue
        j, back, inverse = net.upper[i], pack.inbound[net.ascent[i, 1]], 1.0 / diagonal[i]
        there, own = pack.inbound[net.ascent[i, 0]], change[i] * inverse
        diagonal[j] -= back * there * inverse
        change[j] += back * own
        change[i], pack.upper[i] = own, there * inverse
    change[last] = change[last] / diagonal[last]
    if dirichlet[last]:
        change[last] = 0.0
    for i in range(last - 1, -1, -1):
        change[i] += pack.upper[i] * change[net.upper[i]]


@compiled
def _reduce_rows(net: Network, pack: Pack, dirichlet: NDArray[np.uint8], symmetric: bool) -> None:
    """Each row is reduced as it is built, so the lower factor is never stored.

    If the matrix is symmetric, that factor is the upper one's mirror, and half the work is saved.
    """
    diagonal, change = row(pack, DIAGONAL), row(pack, CHANGE)
    work, upper = row(pack, WORK), pack.upper
    for i in range(net.free):
        first, last = net.upper_start[i], net.upper_start[i + 1]
        if dirichlet[i]:
            change[i] = 0.0
            for q in range(first, last):
                upper[q] = 0.0
            continue
        for q in range(net.lower_start[i], net.lower_start[i + 1] * (not symmetric)):
            work[net.lower[q]] = 0.0
        for q in range(first, last):
            work[net.upper[q]] = 0.0
        for p in links_of(net, i):
            work[net.neighbour[p]] = -pack.inbound[p]
        work[i] = diagonal[i]
        right = row(pack, RESIDUAL)[i]
        for p in range(net.lower_start[i], net.lower_start[i + 1]):
            k = net.lower[p]
            start, factor = net.upper_start[k], work[k]
            if symmetric:
                start = net.mirror[p]
                factor = upper[start] * diagonal[k]
            right -= factor * change[k]
            for q in range(start, net.upper_start[k + np.uint32(1)]):
                work[net.upper[q]] -= factor * upper[q]
        diagonal[i], inverse = work[i], 1.0 / work[i]
        change[i] = right * inverse
        for q in range(first, last):
            upper[q] = work[net.upper[q]] * inverse
