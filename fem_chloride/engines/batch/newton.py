"""One implicit step of the three balances, in turn.

Every decision is taken lane by lane, so a sample's result does not depend on its neighbours.
"""

from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch import scheme
from fem_chloride.engines.batch.assembly import (
    Step,
    assemble,
    faces_stay,
    inflow,
    update_conductivity,
    water_fluxes,
)
from fem_chloride.engines.batch.elimination import eliminate
from fem_chloride.engines.batch.extensions.bordered import (
    agrees,
    all_agree,
    before,
    group_with,
    solve,
)
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import Lanes, Mask, any_lane, broadcast, call, where
from fem_chloride.engines.batch.layout import Pack, Plan, row
from fem_chloride.engines.batch.network import Network
from fem_chloride.engines.batch.water_and_salt import solve_water_and_salt
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE


@compiled
def solve_step(net: Network, plan: Plan, pack: Pack, step: Step, lead: Lanes, active: Mask) -> Mask:
    """Return the lanes that converged. `lead` is how far in time to extrapolate the first guess."""
    going, good = active, active
    for rounds in range(1, scheme.MOST_ITERATIONS):
        converged = _in_turn(net, plan, pack, step, lead, going)
        converged = before(net, pack, step, plan.extended, CHLORIDE + 1, lead, converged)
        good &= converged | ~going
        going, lead = converged & ~all_agree(net, pack, plan.extended, rounds), broadcast(0.0)
        if not any_lane(going):
            break
    return good & ~going


@compiled
def _in_turn(net: Network, plan: Plan, pack: Pack, step: Step, lead: Lanes, active: Mask) -> Mask:
    """Each built-in balance, with the added fields that come before it or with it.

    With latent heat, heat and moisture alternate until the temperature stands still. Where
    water depends on salt, the moisture's turn solves for both.
    """
    field, rounds, good, going = HEAT, 0, active, active
    while True:
        ahead = lead if rounds == 0 or field == CHLORIDE else broadcast(0.0)
        converged = before(net, pack, step, plan.extended, field, ahead, going)
        good &= converged | ~going
        going = converged
        if plan.update_storage[field] and not (plan.coupled and field == CHLORIDE):
            _guess(net, plan, pack, step, field, ahead, going, at.CHANGE)
            if plan.coupled and field == MOISTURE:
                _guess(net, plan, pack, step, CHLORIDE, ahead, going, at.SALT_CHANGE)
                converged, moved = solve_water_and_salt(net, plan, pack, step, going), ahead
            else:
                converged, moved = _solve_balance(net, plan, pack, step, field, going)
            good &= converged | ~going
            going &= converged
            if field == HEAT and rounds > 0:
                going &= moved > scheme.LATENT_MISMATCH
        if field == CHLORIDE:
            return good
        if field == MOISTURE:
            rounds += 1
            field = HEAT if plan.latent else CHLORIDE
        elif any_lane(going) and rounds < scheme.MOST_LATENT_ROUNDS:
            field = MOISTURE
        else:
            good &= ~going
            field = CHLORIDE
        if field == CHLORIDE:
            going = good


@compiled
def _guess(
    net: Network, plan: Plan, pack: Pack, step: Step, field: int, lead: Lanes, active: Mask, to: int
) -> None:
    potential, change = row(pack, at.POTENTIAL + field), row(pack, to)
    reach = where(pack.control[at.KNOWN_SLOPES] > 1.0, lead + pack.control[at.LAST_STEP], 0.0)
    for i in range(len(net.volume)):
        slope = row(pack, at.POTENTIAL_SLOPE + field)[i]
        if field == MOISTURE and plan.by_water and not plan.switches:
            slope += reach * row(pack, at.STORED_CURVATURE + MOISTURE)[i]
        change[i] = where(active, lead * slope, 0.0)
        if step.dirichlet[field, i]:
            potential[i], change[i] = where(active, 0.0, potential[i]), 0.0
    for c in range(len(net.boundary_field)):
        if net.boundary_field[c] == field and step.held[c]:
            for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
                i = net.boundary_node[q]
                potential[i] += (
                    where(active, pack.control[at.SURFACE + c], 0.0) / step.dirichlet[field, i]
                )


@compiled
def _solve_balance(
    net: Network, plan: Plan, pack: Pack, step: Step, field: int, active: Mask
) -> tuple[Mask, Lanes]:
    """Newton's method on the storage, with the conductivity of the last iterate."""
    nodes, going, moved = len(net.volume), active, broadcast(0.0)
    stored = row(pack, at.STORED + field)
    call(plan.update_storage[field], pack.state, pack.stride, nodes, pack.parameters)
    call(plan.update_conductivity[field], pack.state, pack.stride, nodes, pack.parameters)
    group = group_with(plan.extended, field)
    if group >= 0:
        agrees(net, pack, plan.extended, group)
    for iteration in range(scheme.MOST_ITERATIONS):
        if iteration == 0 or field == MOISTURE:
            update_conductivity(net, plan, pack, field)
        assemble(net, plan, pack, step, field)
        if group >= 0:
            solve(net, pack, step, plan.extended, group, going)
        else:
            eliminate(net, pack, step.dirichlet[field], not (field == CHLORIDE and plan.advects))
        came_in = row(pack, at.HISTORY + field)[nodes] + inflow(net, plan, pack, step, field)
        stored[nodes] = where(going, came_in, stored[nodes])
        moved, shifted_mass = _take_change(net, plan, pack, field, going)
        if field == MOISTURE and (plan.advects or plan.latent):
            water_fluxes(net, plan, pack, step, going)
        converged = faces_stay(net, pack, step, at.CHANGE) if field == CHLORIDE else going
        call(plan.update_storage[field], pack.state, pack.stride, nodes, pack.parameters)
        converged &= _is_consistent(net, plan, pack, field)
        if group >= 0:
            converged &= agrees(net, pack, plan.extended, group)
        if field == MOISTURE:
            steady = _conductivity_drift(net, plan, pack) <= plan.limits.drift
            if iteration > 0:
                steady = steady | (
                    shifted_mass <= scheme.CONVERGED * plan.limits.error * plan.floor[field]
                )
            converged &= steady
        going &= ~converged
        if not any_lane(going):
            break
    return active & ~going, moved


@compiled
def _take_change(
    net: Network, plan: Plan, pack: Pack, field: int, going: Mask
) -> tuple[Lanes, Lanes]:
    """Apply the linear solution. Return the largest change, and the mass that it shifted."""
    change, stored = row(pack, at.CHANGE), row(pack, at.STORED + field)
    moved, shifted_mass = broadcast(0.0), broadcast(0.0)
    for i in range(len(net.volume)):
        change[i] = own = where(going, change[i], 0.0)
        gain = row(pack, at.CAPACITY)[i] * own
        stored[i] = where(going, row(pack, at.AMOUNT)[i] + gain, stored[i])
        row(pack, at.LINEAR)[i] = row(pack, at.POTENTIAL + field)[i] + own
        if field == MOISTURE and plan.vapour:
            exchange = row(pack, at.EXCHANGE)[i] + row(pack, at.EXCHANGE_SLOPE)[i] * own
            row(pack, at.LINEAR_EXCHANGE)[i] = exchange
        moved = max(moved, abs(own))
        shifted_mass += net.volume[i] * abs(gain)
    return moved, shifted_mass


@compiled
def _is_consistent(net: Network, plan: Plan, pack: Pack, field: int) -> Mask:
    """Whether the laws agree with their tangents, and nothing is negative. False for NaN."""
    potential, stored = row(pack, at.POTENTIAL + field), row(pack, at.STORED + field)
    zero = broadcast(0.0)
    most, least, mismatch, highest, gap, total = zero, zero, zero, zero, zero, zero
    fits = zero <= 0.0
    for i in range(len(net.volume)):
        storage_error = abs(row(pack, at.AMOUNT)[i] - max(stored[i], 0.0))
        most, least, mismatch = (
            max(most, stored[i]),
            min(least, stored[i]),
            max(mismatch, storage_error),
        )
        highest = max(highest, abs(potential[i]))
        gap = max(gap, where(stored[i] < 0.0, 0.0, abs(potential[i] - row(pack, at.LINEAR)[i])))
        total += storage_error
        if field == MOISTURE and plan.vapour:
            exchange = row(pack, at.EXCHANGE)[i]
            exchange_error = abs(exchange - row(pack, at.LINEAR_EXCHANGE)[i])
            fits &= exchange_error <= scheme.POTENTIAL_MISMATCH * exchange
    return (
        fits
        & (total < 1e300)
        & (mismatch <= plan.limits.storage * most + scheme.NOTHING)
        & (gap <= scheme.POTENTIAL_MISMATCH * highest + scheme.NOTHING)
        & (least >= -plan.limits.undershoot * (most + scheme.NOTHING))
    )


@compiled
def _conductivity_drift(net: Network, plan: Plan, pack: Pack) -> Lanes:
    """Renew the moisture conductivity, and return its largest relative change."""
    fresh, used = row(pack, at.CONDUCTIVITY), row(pack, at.CONDUCTIVITY_USED)
    for i in range(len(net.volume)):
        used[i] = fresh[i]
    call(
        plan.update_conductivity[MOISTURE],
        pack.state,
        pack.stride,
        len(net.volume),
        pack.parameters,
    )
    drift = broadcast(0.0)
    for i in range(len(net.volume)):
        drift = max(drift, abs(fresh[i] - used[i]) / (used[i] + 1e-300))
    return drift
