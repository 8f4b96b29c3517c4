"""Crossing one interval, in as many steps as each lane's error and convergence demand."""

import math

import numpy as np
from numpy.typing import NDArray

from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch import scheme
from fem_chloride.engines.batch.assembly import Step
from fem_chloride.engines.batch.history import (
    close_extensions,
    distance,
    extrapolated,
    keep,
    keep_added,
    open_extensions,
    set_history,
)
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import (
    Column,
    Lanes,
    Mask,
    any_lane,
    broadcast,
    shifted,
    where,
)
from fem_chloride.engines.batch.layout import Pack, Plan, row
from fem_chloride.engines.batch.network import Network, links_of
from fem_chloride.engines.batch.newton import solve_step
from fem_chloride.engines.batch.shared_fields import Record, displace, replay
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE

_bdf2_weight_for, _step_factor = compiled(scheme.bdf2_weight_for), compiled(scheme.step_factor)
_new_peak, _root_ratio = compiled(scheme.new_peak), compiled(scheme.root_ratio)
_weight_of = compiled(at.weight_of)


@compiled
def advance_interval(
    net: Network,
    plan: Plan,
    pack: Pack,
    target: Column,
    span: float,
    end: float,
    restart: bool,
    held: NDArray[np.bool_],
    dirichlet: NDArray[np.uint8],
    last_cycle: Column,
    repeats: bool,
    record: Record,
) -> None:
    control, values = pack.control, len(held) + 1
    surface = shifted(control, at.SURFACE)
    start = shifted(surface, values)
    if restart:
        control[at.KNOWN_SLOPES], control[at.SINCE], control[at.WANTED] = 0.0, 0.0, span
        for c in range(values):
            start[c] = target[c]
    left = where(control[at.ALIVE] > 0.0, span, 0.0)
    for _ in range(scheme.MOST_ATTEMPTS):
        active = left > 0.0
        if not any_lane(active):
            break
        pieces = max(math.ceil(left / control[at.WANTED] - 1e-9), 1.0)
        length = where(active, left / pieces, span)
        for c in range(values):
            surface[c] = target[c] - (target[c] - start[c]) * max(left - length, 0.0) / span
        pack.parameters[at.AMBIENT] = surface[values - 1]
        pack.parameters[at.TIME] = end - max(left - length, 0.0)
        last, lead = control[at.LAST_STEP], length
        if plan.switches:
            lead = last * _root_ratio(length, last, control[at.SINCE])
        elapsed = _prepare(net, plan, pack, dirichlet, length, lead)
        leads, whole = _leads(plan, pack, lead), active & (length >= span)
        if repeats:
            _guess_from_last_cycle(pack, last_cycle, whole, span)
        share, bdf2_weight = length / span, (length - elapsed) / last
        if plan.replays:
            replay(net, pack, record, 1.0 - max(left - length, 0.0) / span, share, bdf2_weight)
        step = Step(
            held, dirichlet, shifted(target, values), shifted(target, 2 * values - 1), elapsed
        )
        converged = solve_step(net, plan, pack, step, leads[0], active)
        shortest = length <= scheme.SHORTEST * span
        overshot = converged & (elapsed < length)
        overshot &= _overshoots(net, plan, pack, dirichlet)
        error = _error(net, plan, pack, dirichlet, leads)
        control[at.EULER] = where(overshot, 1.0, 0.0)
        accepted = converged & ~overshot & ((error <= 1.0) | shortest)
        _commit(net, plan, pack, length, active, accepted)
        if plan.advects and (plan.records or plan.replays):
            displace(net, plan, pack, record, share, bdf2_weight, accepted)
        if repeats:
            _store_cycle(pack, last_cycle, whole & accepted, span)
        wanted = length * where(converged, where(overshot, 1.0, _step_factor(error)), scheme.CUT)
        if plan.switches:  # the intervals of a spell are graded already, and faster than that
            wanted = where(accepted & whole, math.inf, wanted)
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
    net: Network,
    plan: Plan,
    pack: Pack,
    dirichlet: NDArray[np.uint8],
    length: Lanes,
    ahead: Lanes,
) -> Lanes:
    """Set each balance's history and weight, and return the weight of plain time.

    `ahead` is the step's length as BDF2 sees it, beside the last one's.
    A lane takes backward Euler where BDF2 could leave the physical range.
    """
    control, nodes = pack.control, len(net.volume)
    last = control[at.LAST_STEP]
    bdf2_weight = _bdf2_weight_for(ahead / last)
    safe = (control[at.KNOWN_SLOPES] > 0.0) & (ahead <= scheme.LONGEST_RATIO * last)
    safe &= control[at.EULER] <= 0.0
    for field in range(3):
        if not plan.update_storage[field]:
            continue
        for material in range(plan.materials):
            increment = pack.time_factors[3 * material + field] * length
            carried = bdf2_weight * pack.parameters[_weight_of(material, field) + 1]
            safe &= increment - carried >= scheme.LEAST_WEIGHT * increment
        # A switch changes the outer nodes at once, and the face makes up their history.
        if field != HEAT and not plan.coupled:
            now, slope = row(pack, at.STORED_NOW + field), row(pack, at.STORED_SLOPE + field)
            least, most, excess = broadcast(0.0), broadcast(0.0), broadcast(0.0)
            for i in range(nodes):
                if not dirichlet[field, i]:
                    history = now[i] + bdf2_weight * last * slope[i]
                    least, most = min(least, history), max(most, history)
                    if field == MOISTURE:
                        excess = max(excess, history - scheme.OVERFULL * row(pack, at.SATURATED)[i])
            safe &= least >= -plan.limits.undershoot * (most + scheme.NOTHING)
            if field == MOISTURE and not plan.switches:
                safe &= excess <= 0.0
    bdf2_weight = where(safe, bdf2_weight, 0.0)
    elapsed = pack.parameters[at.ELAPSED] = length - bdf2_weight * last
    for field in range(3):
        if not plan.update_storage[field]:
            continue
        for material in range(plan.materials):
            own = shifted(pack.parameters, _weight_of(material, field))
            own[0] = pack.time_factors[3 * material + field] * length - bdf2_weight * own[1]
        # Of several materials, each one's laws take its weight in.
        alone = pack.parameters[_weight_of(0, field)]
        control[at.WEIGHT + field] = alone if plan.materials == 1 else broadcast(1.0)
        set_history(pack, field, bdf2_weight * last)
        for i in range(nodes if plan.sourced else 0):
            row(pack, at.HISTORY + field)[i] += elapsed * row(pack, at.SOURCE + field)[i]
    open_extensions(pack, plan.extended, bdf2_weight * last)
    if plan.update_storage[HEAT] and plan.update_storage[MOISTURE]:
        leads, saturated = _leads(plan, pack, ahead), row(pack, at.SATURATED)
        for i in range(nodes):
            water = extrapolated(pack, MOISTURE, i, leads)
            row(pack, at.STORED + MOISTURE)[i] = min(max(water, 0.0), saturated[i])
    return elapsed


@compiled
def _guess_from_last_cycle(pack: Pack, last_cycle: Column, whole: Mask, span: float) -> None:
    """Guess that water and salt change as they did at this phase of the last cycle.

    Then one Newton iteration is mostly enough. After the nodes comes the length of that step.
    """
    nodes = pack.stride - 1
    alike = whole & (abs(last_cycle[nodes] - span) < 0.02 * span)
    for field in (MOISTURE, CHLORIDE):
        change = shifted(last_cycle, (field - MOISTURE) * pack.stride)
        potential, slope = row(pack, at.POTENTIAL + field), row(pack, at.POTENTIAL_SLOPE + field)
        for i in range(nodes):
            potential[i] += where(alike, change[i], 0.0)
            slope[i] = where(alike, 0.0, slope[i])


@compiled
def _store_cycle(pack: Pack, last_cycle: Column, taken: Mask, span: float) -> None:
    nodes = pack.stride - 1
    last_cycle[nodes] = where(taken, span, last_cycle[nodes])
    for field in (MOISTURE, CHLORIDE):
        change = shifted(last_cycle, (field - MOISTURE) * pack.stride)
        for i in range(nodes):
            change[i] = where(taken, span * row(pack, at.POTENTIAL_SLOPE + field)[i], change[i])


@compiled
def _overshoots(net: Network, plan: Plan, pack: Pack, dirichlet: NDArray[np.uint8]) -> Mask:
    """Whether the step has overfilled the pores, or raised a false peak of chloride."""
    excess, water = broadcast(0.0), row(pack, at.STORED + MOISTURE)
    for i in range(len(net.volume) if plan.switches and plan.update_storage[MOISTURE] else 0):
        excess = max(excess, water[i] - scheme.OVERFULL * row(pack, at.SATURATED)[i])
    overfull = excess > 0.0
    if plan.advects and not plan.coupled:  # evaporation raises true peaks
        return overfull | ~_stays_monotone(net, plan, pack, dirichlet)
    return overfull


@compiled
def _stays_monotone(net: Network, plan: Plan, pack: Pack, dirichlet: NDArray[np.uint8]) -> Mask:
    now, ahead = row(pack, at.POTENTIAL_NOW + CHLORIDE), row(pack, at.POTENTIAL + CHLORIDE)
    highest, lowest, worst = now[0], now[0], broadcast(0.0)
    for i in range(len(net.volume)):
        highest, lowest = max(highest, now[i]), min(lowest, now[i])
    margin = plan.limits.peak * highest
    above, below = highest + margin, lowest - margin
    for i in range(net.free):
        if dirichlet[CHLORIDE, i] or not any_lane((ahead[i] > above) | (ahead[i] < below)):
            continue
        high = high_ahead = broadcast(-1e300)
        low = low_ahead = broadcast(1e300)
        for p in links_of(net, i):
            j = net.neighbour[p]
            high, high_ahead = max(high, now[j]), max(high_ahead, ahead[j])
            low, low_ahead = min(low, now[j]), min(low_ahead, ahead[j])
        worst = max(worst, _new_peak(now[i], high, ahead[i], high_ahead, highest, margin))
        worst = max(worst, _new_peak(-now[i], -low, -ahead[i], -low_ahead, -lowest, margin))
    return worst <= 0.0


@compiled
def _leads(plan: Plan, pack: Pack, length: Lanes) -> tuple[Lanes, Lanes]:
    """The weights of a slope and a curvature, so far ahead. Each is zero until it is known."""
    known, last = pack.control[at.KNOWN_SLOPES], pack.control[at.LAST_STEP]
    curvature = broadcast(0.0) if plan.switches else where(known > 1.0, length + last, 0.0)
    return where(known > 0.0, length, 0.0), curvature


@compiled
def _error(
    net: Network, plan: Plan, pack: Pack, dirichlet: NDArray[np.uint8], ahead: tuple[Lanes, Lanes]
) -> Lanes:
    """Complete what the step has stored, and give its error as a share of the tolerance."""
    worst = close_extensions(net, pack, plan.extended, dirichlet, ahead)
    for field in range(3):
        if plan.update_storage[field]:
            scale = broadcast(plan.floor[field])
            for i in range(len(net.volume) if field == CHLORIDE else 0):
                scale += net.volume[i] * row(pack, at.STORED + field)[i]
            worst = max(worst, distance(net, pack, field, dirichlet[field], ahead) / scale)
    return worst * (scheme.ERROR_SHARE / plan.limits.error)


@compiled
def _share_kept(net: Network, pack: Pack, field: int) -> Lanes:
    """The share of each positive amount that is left once the negative ones are made up."""
    held, owed = broadcast(1e-300), broadcast(0.0)
    for i in range(len(net.volume)):
        amount = net.volume[i] * row(pack, at.STORED + field)[i]
        held, owed = held + max(amount, 0.0), owed - min(amount, 0.0)
    return 1.0 - owed / held


@compiled
def _commit(net: Network, plan: Plan, pack: Pack, length: Lanes, tried: Mask, kept: Mask) -> None:
    control, nodes = pack.control, len(net.volume)
    keep_added(pack, plan.extended, length, kept)
    for field in range(3):
        if not plan.update_storage[field]:
            continue
        may_owe = (plan.coupled and field == CHLORIDE) or plan.limits.undershoot > scheme.ROUNDING
        share = _share_kept(net, pack, field) if may_owe else broadcast(1.0)
        highest = keep(pack, field, length, kept, 0.0, share)
        if field == CHLORIDE:
            control[at.STRONGEST] = max(control[at.STRONGEST], highest)
        for material in range(plan.materials):
            own = shifted(pack.parameters, _weight_of(material, field))
            own[1] = where(kept, pack.time_factors[3 * material + field] * length, own[1])
    control[at.LAST_STEP] = where(kept, length, control[at.LAST_STEP])
    control[at.KNOWN_SLOPES] += where(kept, 1.0, 0.0)
    control[at.STEPS] += where(kept, 1.0, 0.0)
    control[at.SINCE] += where(kept, length, 0.0)
    for i in range(nodes if plan.latent else 0):
        # They are the next step's first guess, and a failed step may have left NaN in them.
        for index in (at.LATENT, at.DAMPING):
            row(pack, index)[i] = where(tried & ~kept, 0.0, row(pack, index)[i])
