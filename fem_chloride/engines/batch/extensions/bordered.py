"""In the kernel: a built-in balance's linear system, bordered by the extensions' terms and fields.

What the extensions store and gain at the present iterate is taken into the balance's history, so
the built-in code needs to know nothing of it. Their slopes and fluxes make a second, block matrix,
and the sum of the two is solved. The amounts follow that linear solution, so mass is kept.

Numba drops each branch on `ext is None`, so a case without extensions has none of this code.
"""

from typing import Any

import numpy as np

from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.assembly import Step
from fem_chloride.engines.batch.extensions.blocks import System, eliminate_system
from fem_chloride.engines.batch.jit.inlining import called, compiled
from fem_chloride.engines.batch.jit.simd import (
    Column,
    Lanes,
    Mask,
    any_lane,
    broadcast,
    call,
    column_of,
    where,
)
from fem_chloride.engines.batch.layout import Extended, Pack, row
from fem_chloride.engines.batch.network import Network, links_of
from fem_chloride.engines.batch.scheme import MOST_ITERATIONS
from fem_chloride.physics.fields import CHLORIDE, HEAT

_signed: Any = np.int64  # Numba makes a float of an unsigned number times a signed one


@compiled
def own_row(pack: Pack, ext: Extended, field: int, index: int) -> Column:
    return row(pack, ext.own_rows + at.ROWS_A_FIELD * field + index)


@compiled
def group_with(ext: Extended | None, field: int) -> int:
    """The group that is solved with this built-in field, or −1."""
    if ext is not None:
        for group in range(len(ext.place)):
            if ext.place[group] == 2 * field + 1:
                return group
    return -1


@compiled
def before(
    net: Network, pack: Pack, step: Step, ext: Extended | None, field: int, lead: Lanes, going: Mask
) -> Mask:
    """Solve the groups that come just before a built-in field, and guess at the one that joins it.

    Returns the lanes that converged.
    """
    if ext is not None:
        for group in range(len(ext.place)):
            if ext.place[group] // 2 == field:
                _guess(net, pack, step, ext, group, lead, going)
            if ext.place[group] == 2 * field:
                left = going
                agrees(net, pack, ext, group)
                for _ in range(MOST_ITERATIONS):
                    solve(net, pack, step, ext, group, left)
                    left &= ~agrees(net, pack, ext, group)
                    if not any_lane(left):
                        break
                going &= ~left
    return going


@compiled
def all_agree(net: Network, pack: Pack, ext: Extended | None, rounds: int) -> Mask:
    """Whether a step need not be repeated, after so many rounds of all its groups."""
    fits = broadcast(0.0) <= 0.0
    if ext is not None:
        for group in range(len(ext.place) * ext.repeats):
            fits &= agrees(net, pack, ext, group) & (broadcast(1.0) < rounds)
    return fits


@compiled
def _guess(
    net: Network, pack: Pack, step: Step, ext: Extended, group: int, lead: Lanes, going: Mask
) -> None:
    for field in ext.field[ext.field_start[group] : ext.field_start[group + 1]]:
        potential = row(pack, at.POTENTIAL + ext.offset[field])
        slope = row(pack, at.POTENTIAL_SLOPE + ext.offset[field])
        for i in range(len(net.volume) * (field > CHLORIDE)):
            potential[i] += where(going, lead * slope[i], 0.0)
            if step.dirichlet[field, i]:
                potential[i] = own_row(pack, ext, field, at.HELD)[i]


@called
def agrees(net: Network, pack: Pack, ext: Extended | None, group: int) -> Mask:
    """Evaluate a group's terms. Returns whether the last linear solution foresaw them."""
    fits, nodes = broadcast(0.0) <= 0.0, len(net.volume)
    if ext is not None:
        call(ext.address[group], pack.state, pack.stride, nodes, pack.parameters)
        first, n = ext.first_row[group], ext.field_start[group + 1] - ext.field_start[group]
        for k in range(n):
            field = ext.field[ext.field_start[group] + k]
            stored, gained = row(pack, first + k * (n + 2)), row(pack, first + (n + k) * (n + 2))
            history = row(pack, at.HISTORY + ext.offset[field])
            for i in range(nodes):
                gain = gained[i] / row(pack, at.INERTIA)[i] if field == HEAT else gained[i]
                history[i] = own_row(pack, ext, field, at.WHOLE_HISTORY)[i] - stored[i] + gain
        start = 2 * (ext.field_start[group] + ext.flux_start[group])
        for k in range(2 * (n + ext.flux_start[group + 1] - ext.flux_start[group])):
            value, foreseen = row(pack, first + k * (n + 2)), row(pack, first + k * (n + 2) + n + 1)
            most, worst, total = broadcast(0.0), broadcast(0.0), broadcast(0.0)
            # A stiff source may be far off, while its added field is nearly right.
            field = ext.field[ext.field_start[group] + k % n]
            slack = ext.mismatch[start + k % n, 0] if n <= k < 2 * n and field > CHLORIDE else 0.0
            slope = row(pack, first + k * (n + 2) + 1 + k % n)
            for i in range(nodes):
                gap = abs(value[i] - foreseen[i])
                if slack:
                    gap -= slack * abs(slope[i] * row(pack, at.POTENTIAL + ext.offset[field])[i])
                most, worst, total = max(most, abs(value[i])), max(worst, gap), total + gap
            allowed = ext.mismatch[start + k, 0] * most + ext.mismatch[start + k, 1]
            fits &= (worst <= allowed) & (total < 1e300)
    return fits


@called
def solve(
    net: Network, pack: Pack, step: Step, ext: Extended | None, group: int, going: Mask
) -> None:
    """In the place of the built-in elimination. Added fields take their change at once."""
    if ext is not None:
        n = ext.field_start[group + 1] - ext.field_start[group]
        # With a known size, the loops over a block are unrolled.
        if n == 1:
            _solve(net, pack, step, ext, group, going, _signed(1))
        elif n == 2:
            _solve(net, pack, step, ext, group, going, _signed(2))
        elif n == 3:
            _solve(net, pack, step, ext, group, going, _signed(3))
        else:
            _solve(net, pack, step, ext, group, going, n)


@compiled
def _solve(
    net: Network, pack: Pack, step: Step, ext: Extended, group: int, going: Mask, n: int
) -> None:
    fields, nodes = ext.field[ext.field_start[group] : ext.field_start[group + 1]], len(net.volume)
    built_in = 0
    for field in fields:
        built_in += field <= CHLORIDE
    vectors = column_of(ext.vectors)
    system = System(
        column_of(ext.diagonal),
        column_of(ext.links),
        column_of(ext.upper),
        column_of(ext.work),
        vectors,
        column_of(ext.vectors[n * nodes :]),
    )
    _assemble(net, pack, ext, group, system, built_in, n)
    eliminate_system(net, pack, system, step.dirichlet, fields, built_in, n)
    first, change = ext.first_row[group], system.change
    for k in range(2 * (n + ext.flux_start[group + 1] - ext.flux_start[group])):
        own = first + k * (n + 2)
        is_coefficient, foreseen = k >= 2 * n and k % 2 == 0, row(pack, own + n + 1)
        for i in range(nodes):
            value = row(pack, own)[i]
            if not is_coefficient:  # which is to have changed little
                for c in range(n):
                    value += row(pack, own + 1 + c)[i] * change[i * n + c]
            foreseen[i] = where(going, value, foreseen[i])
    for r in range(n):
        extra, gained = own_row(pack, ext, fields[r], at.EXTRA), broadcast(0.0)
        target = row(pack, at.CHANGE if built_in == 1 else at.PAIR_CHANGE)
        potential = row(pack, at.POTENTIAL + ext.offset[fields[r]])
        for i in range(nodes):
            extra[i] = row(pack, first + r * (n + 2) + n + 1)[i]
            gained += net.volume[i] * row(pack, first + (n + r) * (n + 2) + n + 1)[i]
            if step.dirichlet[fields[r], i]:
                gained += _reaction(net, system, i, r, n)
            if r < built_in:
                target[i * built_in + r] = change[i * n + r]
            else:
                potential[i] += where(going, change[i * n + r], 0.0)
        extra[nodes] = where(going, gained, extra[nodes])


@compiled
def _assemble(
    net: Network, pack: Pack, ext: Extended, group: int, system: System, built_in: int, n: int
) -> None:
    first, diagonal, links, right = (
        ext.first_row[group],
        system.diagonal,
        system.links,
        system.right,
    )
    for r in range(n):
        history = row(pack, at.HISTORY + ext.offset[ext.field[ext.field_start[group] + r]])
        stored, gained = first + r * (n + 2) + 1, first + (n + r) * (n + 2) + 1
        for i in range(len(net.volume)):
            right[i * n + r] = net.volume[i] * history[i] if r >= built_in else broadcast(0.0)
            for c in range(n):
                slope = row(pack, stored + c)[i] - row(pack, gained + c)[i]
                diagonal[(i * n + r) * n + c] = net.volume[i] * slope
    for k in range(len(net.neighbour) * n * n):
        links[k] = 0.0
    for k in range(ext.flux_start[group + 1] - ext.flux_start[group]):
        r, a = ext.flux_balance[ext.flux_start[group] + k], first + 2 * (n + k) * (n + 2)
        phi = a + n + 2
        for edge in range(len(net.edges)):
            there, back = _signed(net.edges[edge, 0]), _signed(net.edges[edge, 1])
            i, j = _signed(net.neighbour[back]), _signed(net.neighbour[there])
            both = net.half_width[there] * (row(pack, a)[i] + row(pack, a)[j])
            rise = row(pack, phi)[j] - row(pack, phi)[i]
            right[i * n + r] -= both * rise
            right[j * n + r] += both * rise
            rise *= net.half_width[there]
            for c in range(n):
                by_i = row(pack, a + 1 + c)[i] * rise - both * row(pack, phi + 1 + c)[i]
                by_j = row(pack, a + 1 + c)[j] * rise + both * row(pack, phi + 1 + c)[j]
                diagonal[(i * n + r) * n + c] += by_i
                diagonal[(j * n + r) * n + c] -= by_j
                links[(there * n + r) * n + c] += by_j
                links[(back * n + r) * n + c] -= by_i


@compiled
def _reaction(net: Network, system: System, i: int, r: int, n: int) -> Lanes:
    """What must come in at a held node, for the extensions' part of it to balance."""
    total = -system.right[i * n + r]
    for c in range(n):
        total += system.diagonal[(i * n + r) * n + c] * system.change[i * n + c]
        for p in links_of(net, i):
            total += system.links[(p * n + r) * n + c] * system.change[net.neighbour[p] * n + c]
    return total
