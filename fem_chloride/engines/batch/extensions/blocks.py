"""A sparse direct solve in each lane, with an n × n block for each pair of nodes. No pivoting."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Indices
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import Column, shifted
from fem_chloride.engines.batch.layout import Pack, row
from fem_chloride.engines.batch.network import Network, links_of


class System(NamedTuple):
    """diagonal·change + Σ links·change_neighbour = right. Each block is stored row by row."""

    diagonal: Column
    links: Column
    upper: Column
    work: Column
    right: Column
    change: Column


@compiled
def _part(entries: Column, index: int, size: int) -> Column:
    return shifted(entries, np.int64(index) * size)


@compiled
def _copy(target: Column, source: Column, size: int) -> None:
    for k in range(size):
        target[k] = source[k]


@compiled
def _subtract_product(target: Column, a: Column, b: Column, n: int, columns: int) -> None:
    for r in range(n):
        for c in range(columns):
            total = target[r * columns + c]
            for k in range(n):
                total -= a[r * n + k] * b[k * columns + c]
            target[r * columns + c] = total


@compiled
def eliminate_system(
    net: Network,
    pack: Pack,
    system: System,
    dirichlet: NDArray[np.uint8],
    fields: Indices,
    built_in: int,
    n: int,
) -> None:
    """With the pack's own system added to that of the first `built_in` fields."""
    work, upper, change, size = system.work, system.upper, system.change, n * n
    for k in range(net.free * n, len(net.volume) * n):
        change[k] = 0.0
    for i in range(net.free):
        _load_row(net, pack, system, i, built_in, n)
        right, pivot = _part(change, i, n), _part(work, i, size)
        for p in range(net.lower_start[i], net.lower_start[i + 1]):
            j = net.lower[p]
            factor = _part(work, j, size)
            _subtract_product(right, factor, _part(change, j, n), n, 1)
            for q in range(net.upper_start[j], net.upper_start[j + np.uint32(1)]):
                target = _part(work, net.upper[q], size)
                _subtract_product(target, factor, _part(upper, q, size), n, n)
        _invert(pivot, dirichlet, fields, i, n)
        # The last block of the work is spare: it takes the right side, so that none is overwritten.
        spare = _part(work, len(net.volume), size)
        for r in range(n):
            spare[r], right[r] = right[r], 0.0
        _subtract_product(right, pivot, spare, n, 1)
        for q in range(net.upper_start[i], net.upper_start[i + 1]):
            for k in range(size):
                _part(upper, q, size)[k] = 0.0
            _subtract_product(_part(upper, q, size), pivot, _part(work, net.upper[q], size), n, n)
    for i in range(net.free - 1, -1, -1):
        for q in range(net.upper_start[i], net.upper_start[i + 1]):
            later = _part(change, net.upper[q], n)
            _subtract_product(_part(change, i, n), _part(upper, q, size), later, n, 1)


@compiled
def _load_row(net: Network, pack: Pack, system: System, i: int, built_in: int, n: int) -> None:
    work, size = system.work, n * n
    if not len(net.ascent):  # a line has no fill
        for p in range(net.lower_start[i], net.lower_start[i + 1]):
            for k in range(size):
                _part(work, net.lower[p], size)[k] = 0.0
        for q in range(net.upper_start[i], net.upper_start[i + 1]):
            for k in range(size):
                _part(work, net.upper[q], size)[k] = 0.0
    pivot, right = _part(work, i, size), _part(system.change, i, n)
    _copy(pivot, _part(system.diagonal, i, size), size)
    _copy(right, _part(system.right, i, n), n)
    if built_in == 1:
        pivot[0] += row(pack, at.DIAGONAL)[i]
        right[0] += row(pack, at.RESIDUAL)[i]
    elif built_in == 2:
        _add_pairs(pivot, _part(row(pack, at.BLOCK_DIAGONAL), i, 4), n)
        for r in range(2):
            right[r] += row(pack, at.PAIR_RESIDUAL)[2 * i + r]
    for p in links_of(net, i):
        own = _part(work, net.neighbour[p], size)
        _copy(own, _part(system.links, p, size), size)
        if built_in == 1:
            own[0] -= pack.inbound[p]
        elif built_in == 2:
            _add_pairs(own, _part(pack.inbound, p, 4), n)


@compiled
def _add_pairs(block: Column, pairs: Column, n: int) -> None:
    for r in range(2):
        for c in range(2):
            block[r * n + c] += pairs[2 * r + c]


@compiled
def _invert(a: Column, dirichlet: NDArray[np.uint8], fields: Indices, i: int, n: int) -> None:
    """To minus its inverse, by Gauss–Jordan. A held field has no equation and no change."""
    for k in range(n):
        if dirichlet[fields[k], i]:
            for other in range(n):
                a[k * n + other], a[other * n + k] = 0.0, 0.0
            continue
        inverse = 1.0 / a[k * n + k]
        for r in range(n):
            if r != k:
                a[r * n + k] *= inverse
                for c in range(n):
                    if c != k:
                        a[r * n + c] -= a[r * n + k] * a[k * n + c]
        for c in range(n):
            a[k * n + c] *= inverse
        a[k * n + k] = -inverse
