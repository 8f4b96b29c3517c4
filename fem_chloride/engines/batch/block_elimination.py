"""A sparse direct solve in each lane, with a 2 × 2 block for each pair of nodes.

A block is four vectors, row by row, and a pair is two. The first row is the water's balance and
the second the salt's. There is no pivoting between nodes.
"""

import numpy as np
from numpy.typing import NDArray

from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import Column, Lanes, broadcast, shifted
from fem_chloride.engines.batch.layout import Pack, row
from fem_chloride.engines.batch.network import Network, links_of
from fem_chloride.physics.fields import CHLORIDE, MOISTURE

type Block = tuple[Lanes, Lanes, Lanes, Lanes]
type Pair = tuple[Lanes, Lanes]


@compiled
def block(blocks: Column, index: int) -> Block:
    first = 4 * np.int64(index)
    return blocks[first], blocks[first + 1], blocks[first + 2], blocks[first + 3]


@compiled
def set_block(blocks: Column, index: int, value: Block) -> None:
    first = 4 * np.int64(index)
    blocks[first], blocks[first + 1], blocks[first + 2], blocks[first + 3] = value


@compiled
def pair(pairs: Column, index: int) -> Pair:
    return pairs[2 * np.int64(index)], pairs[2 * np.int64(index) + 1]


@compiled
def set_pair(pairs: Column, index: int, value: Pair) -> None:
    pairs[2 * np.int64(index)], pairs[2 * np.int64(index) + 1] = value


@compiled
def less_product(right: Pair, a: Block, x: Pair) -> Pair:
    """right − a x"""
    return right[0] - a[0] * x[0] - a[1] * x[1], right[1] - a[2] * x[0] - a[3] * x[1]


@compiled
def _subtract_product(own: Column, i: int, a: Block, blocks: Column, q: int) -> None:
    """own[i] −= a blocks[q], a column at a time: a whole block would not fit in the registers."""
    target, b = shifted(own, 4 * np.int64(i)), shifted(blocks, 4 * np.int64(q))
    for column in range(2):
        top, bottom = b[column], b[column + 2]
        target[column] = target[column] - a[0] * top - a[1] * bottom
        target[column + 2] = target[column + 2] - a[2] * top - a[3] * bottom


@compiled
def _product(a: Block, x: Pair) -> Pair:
    return a[0] * x[0] + a[1] * x[1], a[2] * x[0] + a[3] * x[1]


@compiled
def _block_product(a: Block, b: Block) -> Block:
    left, right = _product(a, (b[0], b[2])), _product(a, (b[1], b[3]))
    return left[0], right[0], left[1], right[1]


@compiled
def _inverse(a: Block, dirichlet: NDArray[np.uint8], i: int) -> Block:
    """Of a node's pivot. A held field has no equation and no change, so its entries are zero."""
    zero = broadcast(0.0)
    if dirichlet[MOISTURE, i]:
        return zero, zero, zero, zero if dirichlet[CHLORIDE, i] else 1.0 / a[3]
    if dirichlet[CHLORIDE, i]:
        return 1.0 / a[0], zero, zero, zero
    scale = 1.0 / (a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale


@compiled
def eliminate_blocks(net: Network, pack: Pack, dirichlet: NDArray[np.uint8]) -> None:
    """Solve BLOCK_DIAGONAL·x + Σ inbound·x_neighbour = PAIR_RESIDUAL into PAIR_CHANGE."""
    change, zero = row(pack, at.PAIR_CHANGE), broadcast(0.0)
    for i in range(net.free, len(net.volume)):
        set_pair(change, i, (zero, zero))
    if len(net.ascent):
        _reduce_line(net, pack, dirichlet)
    else:
        _reduce_rows(net, pack, dirichlet)
    for i in range(net.free - 1, -1, -1):
        solved = pair(change, i)
        for q in range(net.upper_start[i], net.upper_start[i + 1]):
            solved = less_product(solved, block(pack.upper, q), pair(change, net.upper[q]))
        set_pair(change, i, solved)


@compiled
def _reduce_line(net: Network, pack: Pack, dirichlet: NDArray[np.uint8]) -> None:
    """Thomas's algorithm. Every free node but the last has one later neighbour."""
    pivots, change = row(pack, at.BLOCK_WORK), row(pack, at.PAIR_CHANGE)
    for i in range(net.free):
        set_block(pivots, i, block(row(pack, at.BLOCK_DIAGONAL), i))
        set_pair(change, i, pair(row(pack, at.PAIR_RESIDUAL), i))
    for i in range(net.free):
        inverse = _inverse(block(pivots, i), dirichlet, i)
        own = _product(inverse, pair(change, i))
        set_pair(change, i, own)
        if i < net.free - 1:
            j, back = net.upper[i], block(pack.inbound, net.ascent[i, 1])
            upper = _block_product(inverse, block(pack.inbound, net.ascent[i, 0]))
            set_block(pack.upper, i, upper)
            _subtract_product(pivots, j, back, pack.upper, i)
            set_pair(change, j, less_product(pair(change, j), back, own))


@compiled
def _reduce_rows(net: Network, pack: Pack, dirichlet: NDArray[np.uint8]) -> None:
    """Each row is reduced as it is built, so the lower factor is never stored."""
    work, change, upper = row(pack, at.BLOCK_WORK), row(pack, at.PAIR_CHANGE), pack.upper
    zero = broadcast(0.0)
    for i in range(net.free):
        first, last = net.upper_start[i], net.upper_start[i + 1]
        for p in range(net.lower_start[i], net.lower_start[i + 1]):
            set_block(work, net.lower[p], (zero, zero, zero, zero))
        for q in range(first, last):
            set_block(work, net.upper[q], (zero, zero, zero, zero))
        for p in links_of(net, i):
            set_block(work, net.neighbour[p], block(pack.inbound, p))
        set_block(work, i, block(row(pack, at.BLOCK_DIAGONAL), i))
        right = pair(row(pack, at.PAIR_RESIDUAL), i)
        for p in range(net.lower_start[i], net.lower_start[i + 1]):
            k = net.lower[p]
            factor = block(work, k)
            right = less_product(right, factor, pair(change, k))
            for q in range(net.upper_start[k], net.upper_start[k + np.uint32(1)]):
                _subtract_product(work, net.upper[q], factor, upper, q)
        inverse = _inverse(block(work, i), dirichlet, i)
        set_pair(change, i, _product(inverse, right))
        for q in range(first, last):
            set_block(upper, q, _block_product(inverse, block(work, net.upper[q])))
