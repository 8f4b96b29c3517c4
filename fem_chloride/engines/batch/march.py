"""Crossing one interval, in as many steps as each lane's error and convergence demand."""

import math

import numpy as np
from numpy.typing import NDArray

from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.assembly import Step
from fem_chloride.engines.batch.lanes import (
    Column,
    Lanes,
    Mask,
    anywhere,
    compiled,
    everywhere,
    shifted,
    where,
)
from fem_chloride.engines.batch.layout import Pack, Plan, row
from fem_chloride.engines.batch.network import Network, links_of
from fem_chloride.engines.batch.newton import solve_step
from fem_chloride.engines.elements import scheme
from fem_chloride.engines.elements.scheme import CHLORIDE, HEAT, MOISTURE

_carry_for, _step_factor = compiled(scheme.carry_for), compiled(scheme.step_factor)
_new_peak = compiled(scheme.new_peak)


@compiled
def cross(
    net: Network,
    plan: Plan,
    pack: Pack,
    drivers: Column,
    span: float,
    restart: bool,
    held: NDArray[np.bool_],
    pinned: NDArray[np.uint8],
) -> None:
    control, values = pack.control, len(held) + 1
    surface, target = shifted(control, at.SURFACE), shifted(drivers, at.VALUE)
    start = shifted(surface, values)
    if restart:
        control[at.KNOWN_SLOPES], control[at.WANTED] = 0.0, span
        for c in range(values):
            start[c] = target[c]
    left = where(control[at.ALIVE] > 0.0, span, 0.0)
    for _ in range(scheme.MOST_ATTEMPTS):
        active = left > 0.0
        if not anywhere(active):
            break
        pieces = max(math.ceil(left / control[at.WANTED] - 1e-9), 1.0)
        length = where(active, left / pieces, span)
        for c in range(values):
            surface[c] = target[c] - (target[c] - start[c]) * max(left - length, 0.0) / span
        pack.parameters[at.AMBIENT] = surface[values - 1]
        elapsed = _prepare(net, plan, pack, drivers, pinned, length)
        step = Step(held, pinned, shifted(target, values), elapsed)
        lead = where(control[at.KNOWN_SLOPES] > 0.0, length, 0.0)
        converged = solve_step(net, plan, pack, step, lead, active)
        error = _error(net, plan, pack, pinned, length)
        shortest = length <= scheme.SHORTEST * span
        overshot = converged & (elapsed < length)
        overshot &= ~_stays_monotone(net, plan, pack, pinned) if plan.advects else ~overshot
        control[at.EULER] = where(overshot, 1.0, 0.0)
        accepted = converged & ~overshot & ((error <= 1.0) | shortest)
        _commit(net, plan, pack, drivers, length, active, accepted)
        wanted = length * where(converged, where(overshot, 1.0, _step_factor(error)), scheme.CUT)
        control[at.WANTED] = where(
            active, max(wanted, 0.5 * scheme.SHORTEST * span), control[at.WANTED]
        )
        failed = active & ~converged & shortest
        control[at.ALIVE] = where(failed, 0.0, control[at.ALIVE])
        left = where(failed, 0.0, where(accepted, left - length, left))
    control[at.ALIVE] = where(left > 0.0, 0.0, control[at.ALIVE])
    for c in range(values):
        start[c] = target[c]


@compiled
def _prepare(
    net: Network, plan: Plan, pack: Pack, drivers: Column, pinned: NDArray[np.uint8], length: Lanes
) -> Lanes:
    """Set each balance's history and weight, and return the weight of plain time.

    A lane takes backward Euler where BDF2 could leave the physical range.
    """
    control, nodes = pack.control, len(net.volume)
    last = control[at.LAST_STEP]
    carry = _carry_for(length / last)
    safe = (control[at.KNOWN_SLOPES] > 0.0) & (length <= scheme.LONGEST_RATIO * last)
    safe &= control[at.EULER] <= 0.0
    for field in range(3):
        if not plan.settle[field]:
            continue
        increment = drivers[at.PACE + field] * length
        carried = carry * control[at.LAST_INCREMENT + field]
        safe &= increment - carried >= scheme.LEAST_WEIGHT * increment
        if field != HEAT:
            now, slope = row(pack, at.STORED_NOW + field), row(pack, at.STORED_SLOPE + field)
            least, most = everywhere(0.0), everywhere(0.0)
            for i in range(nodes):
                if not pinned[field, i]:
                    history = now[i] + carry * last * slope[i]
                    least, most = min(least, history), max(most, history)
            safe &= least >= -scheme.ROUNDING * most
            if field == MOISTURE:
                safe &= most <= scheme.OVERFULL * control[at.SATURATED]
    carry = where(safe, carry, 0.0)
    elapsed = length - carry * last
    for field in range(3):
        if not plan.settle[field]:
            continue
        increment = drivers[at.PACE + field] * length
        control[at.WEIGHT + field] = increment - carry * control[at.LAST_INCREMENT + field]
        now, slope = row(pack, at.STORED_NOW + field), row(pack, at.STORED_SLOPE + field)
        history, lead = row(pack, at.HISTORY + field), carry * last
        for i in range(nodes + 1):
            history[i] = now[i] + lead * slope[i]
            row(pack, at.POTENTIAL + field)[i] = row(pack, at.POTENTIAL_NOW + field)[i]
        for i in range(nodes + 1 if plan.sourced else 0):
            history[i] += elapsed * row(pack, at.SOURCE + field)[i]
    if plan.settle[HEAT] and plan.settle[MOISTURE]:
        ahead, saturated = _leads(pack, length), control[at.SATURATED]
        for i in range(nodes):
            water = _extrapolated(pack, MOISTURE, i, ahead)
            row(pack, at.STORED + MOISTURE)[i] = min(max(water, 0.0), saturated)
    return elapsed


@compiled
def _stays_monotone(net: Network, plan: Plan, pack: Pack, pinned: NDArray[np.uint8]) -> Mask:
    now, ahead = row(pack, at.POTENTIAL_NOW + CHLORIDE), row(pack, at.POTENTIAL + CHLORIDE)
    highest, lowest, worst = now[0], now[0], everywhere(0.0)
    for i in range(len(net.volume)):
        highest, lowest = max(highest, now[i]), min(lowest, now[i])
    margin = plan.limits.peak * highest
    above, below = highest + margin, lowest - margin
    for i in range(net.free):
        if pinned[CHLORIDE, i] or not anywhere((ahead[i] > above) | (ahead[i] < below)):
            continue
        high = high_ahead = everywhere(-1e300)
        low = low_ahead = everywhere(1e300)
        for p in links_of(net, i):
            j = net.neighbour[p]
            high, high_ahead = max(high, now[j]), max(high_ahead, ahead[j])
            low, low_ahead = min(low, now[j]), min(low_ahead, ahead[j])
        worst = max(worst, _new_peak(now[i], high, ahead[i], high_ahead, highest, margin))
        worst = max(worst, _new_peak(-now[i], -low, -ahead[i], -low_ahead, -lowest, margin))
    return worst <= 0.0


@compiled
def _leads(pack: Pack, length: Lanes) -> tuple[Lanes, Lanes]:
    """The weights of a slope and a bend, so far ahead. Each is zero until it is known."""
    known, last = pack.control[at.KNOWN_SLOPES], pack.control[at.LAST_STEP]
    return where(known > 0.0, length, 0.0), where(known > 1.0, length + last, 0.0)


@compiled
def _extrapolated(pack: Pack, field: int, i: int, leads: tuple[Lanes, Lanes]) -> Lanes:
    slope = row(pack, at.STORED_SLOPE + field)[i] + leads[1] * row(pack, at.STORED_BEND + field)[i]
    return row(pack, at.STORED_NOW + field)[i] + leads[0] * slope


@compiled
def _error(net: Network, plan: Plan, pack: Pack, pinned: NDArray[np.uint8], length: Lanes) -> Lanes:
    """The step's estimated error, as a share of the tolerance."""
    worst, ahead = everywhere(0.0), _leads(pack, length)
    for field in range(3):
        if plan.settle[field]:
            stored = row(pack, at.STORED + field)
            distance, scale = everywhere(0.0), everywhere(plan.floor[field])
            for i in range(len(net.volume)):
                if not pinned[field, i]:
                    distance += net.volume[i] * abs(
                        stored[i] - _extrapolated(pack, field, i, ahead)
                    )
                if field == CHLORIDE:
                    scale += net.volume[i] * stored[i]
            worst = max(worst, distance / scale)
    return worst * (scheme.ERROR_SHARE / plan.limits.error)


@compiled
def _after_debts(net: Network, pack: Pack, field: int) -> Lanes:
    """The share of each positive amount that is left once the negative ones are made up."""
    held, owed = everywhere(1e-300), everywhere(0.0)
    for i in range(len(net.volume)):
        amount = net.volume[i] * row(pack, at.STORED + field)[i]
        held, owed = held + max(amount, 0.0), owed - min(amount, 0.0)
    return 1.0 - owed / held


@compiled
def _commit(
    net: Network, plan: Plan, pack: Pack, drivers: Column, length: Lanes, tried: Mask, kept: Mask
) -> None:
    control, nodes = pack.control, len(net.volume)
    per_time, per_two_steps = 1.0 / length, 1.0 / (length + control[at.LAST_STEP])
    for field in range(3):
        if not plan.settle[field]:
            continue
        now, slope = row(pack, at.STORED_NOW + field), row(pack, at.STORED_SLOPE + field)
        potential, drift = (
            row(pack, at.POTENTIAL_NOW + field),
            row(pack, at.POTENTIAL_SLOPE + field),
        )
        bend, strongest = row(pack, at.STORED_BEND + field), control[at.STRONGEST]
        kept_share = _after_debts(net, pack, field) if plan.anchored else everywhere(1.0)
        for i in range(nodes + 1):
            stored, reached = row(pack, at.STORED + field)[i], row(pack, at.POTENTIAL + field)[i]
            if i < nodes:
                stored = max(stored, 0.0) * kept_share
            rate = (stored - now[i]) * per_time
            bend[i] = where(kept, (rate - slope[i]) * per_two_steps, bend[i])
            slope[i], now[i] = where(kept, rate, slope[i]), where(kept, stored, now[i])
            drift[i] = where(kept, (reached - potential[i]) * per_time, drift[i])
            potential[i] = where(kept, reached, potential[i])
            strongest = max(strongest, potential[i])
        if field == CHLORIDE:
            control[at.STRONGEST] = strongest
        last = at.LAST_INCREMENT + field
        control[last] = where(kept, drivers[at.PACE + field] * length, control[last])
    control[at.LAST_STEP] = where(kept, length, control[at.LAST_STEP])
    control[at.KNOWN_SLOPES] += where(kept, 1.0, 0.0)
    control[at.STEPS] += where(kept, 1.0, 0.0)
    for i in range(nodes if plan.stirs and not plan.anchored else 0):
        moved, width = everywhere(0.0), 0.0
        for p in links_of(net, i):
            moved, width = moved + abs(pack.flow[p]), width + net.half_width[p]
        row(pack, at.STIRRING)[i] += where(kept, moved * (0.5 / width), 0.0)
    for i in range(nodes if plan.latent else 0):
        # They are the next step's first guess, and a failed step may have left NaN in them.
        for index in (at.LATENT, at.DAMPING):
            row(pack, index)[i] = where(tried & ~kept, 0.0, row(pack, index)[i])
