"""A compiled sparse LU for small meshes on one rank, where PETSc's overheads would dominate.

The pattern is symmetric and an M-matrix needs no pivoting, so where each product goes is worked
out once, and one look-up serves both triangles.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fem_chloride.engines.dolfinx.compiling import compiled
from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.dolfinx.links import HEAD, TAIL, Offsets
from fem_chloride.engines.elements.schedule import Flags
from fem_chloride.engines.protocol import Array


class Plan(NamedTuple):
    """Entries lie above the diagonal, row by row, and each has its mirror image beside it."""

    place: Offsets  # of each node, in the order of elimination
    start: Offsets  # of each row's entries
    column: Offsets
    target: Offsets  # for each pair of entries in a row, the entry that their product changes
    ends: Offsets
    slot: Offsets  # of each link: twice its entry, and one more below the diagonal


class Elimination:
    def __init__(self, domain: Domain) -> None:
        size, links = domain.size, (domain.tail_node, domain.head_node)
        # SuperLU orders a stand-in of the same pattern, and its factor shows the fill.
        ones = sparse.csc_array((np.ones(len(links[0])), links), shape=(size, size))
        ones = ones + ones.T
        stand_in = (sparse.diags_array(ones.sum(axis=0) + 1e-6) - ones).tocsc()
        options = {"SymmetricMode": True}
        factors = splu(stand_in, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
        upper = sparse.triu(factors.U, 1, format="csr")
        upper.sort_indices()
        start, column = upper.indptr.astype(np.uint32), upper.indices.astype(np.uint32)
        keys = np.repeat(np.arange(size), np.diff(upper.indptr)) * size + column
        tail, head = (factors.perm_c[each].astype(np.int64) for each in links)
        entry = np.searchsorted(keys, np.minimum(tail, head) * size + np.maximum(tail, head))
        place, slot = factors.perm_c.astype(np.uint32), 2 * entry + (tail > head)
        self._plan = Plan(
            place, start, column, _targets(start, column), domain.graph.ends, slot.astype(np.uint32)
        )
        self._entries = np.empty(2 * len(column))

    def solve(
        self, field: int, diagonal: Array, inbound: Array, right: Array, pinned: Flags
    ) -> Array | None:
        change, sound = _solve(self._plan, self._entries, diagonal, inbound, right, pinned)
        return change if sound else None


@compiled
def _targets(start: Offsets, column: Offsets) -> Offsets:
    lengths = np.diff(start).astype(np.int64)
    target, count = np.empty((lengths * (lengths - 1) // 2).sum(), dtype=np.uint32), 0
    for row in range(len(lengths)):
        for p in range(start[row], start[row + 1]):
            entry = np.int64(start[column[p]])
            for q in range(p + 1, start[row + 1]):
                while entry < start[column[p] + 1] and column[entry] != column[q]:
                    entry += 1
                assert entry < start[column[p] + 1], "the factor's pattern lacks some fill"
                target[count], count = 2 * entry, count + 1
    return target


@compiled
def _solve(
    plan: Plan, entries: Array, diagonal: Array, inbound: Array, right: Array, pinned: Flags
) -> tuple[Array, bool]:
    place, start, column, target, ends, slot = plan
    size, one, two = len(place), np.uint64(1), np.uint64(2)
    pivot, work = np.empty(size), np.empty(size)
    for node, row in enumerate(place):
        pivot[row], work[row] = (1.0, 0.0) if pinned[node] else (diagonal[node], right[node])
    entries[:] = 0.0
    for k in range(len(slot)):
        if not (pinned[ends[TAIL, k]] or pinned[ends[HEAD, k]]):
            entries[slot[k]] -= inbound[k]
    pair, sound = np.uint64(0), True
    for i in range(size):
        sound &= pivot[i] > 0
        pivot[i] = inverse = 1 / pivot[i]
        first, last, known = np.uint64(start[i]), np.uint64(start[i + 1]), work[i]
        for p in range(first, last):
            above, below = entries[two * p] * inverse, entries[two * p + one] * inverse
            pivot[column[p]] -= below * entries[two * p]
            work[column[p]] -= below * known
            for q in range(p + one, last):
                at = np.uint64(target[pair])
                upper = entries[at] - below * entries[two * q]
                lower = entries[at + one] - above * entries[two * q + one]
                entries[at], entries[at + one] = upper, lower
                pair += one
    for i in range(size - 1, -1, -1):
        rest = work[i]
        for p in range(np.uint64(start[i]), np.uint64(start[i + 1])):
            rest -= entries[two * p] * work[column[p]]
        work[i] = rest * pivot[i]
        sound &= np.isfinite(work[i])
    for node, row in enumerate(place):
        pivot[node] = work[row]
    return pivot, sound
