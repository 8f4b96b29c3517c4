"""Newton's method on water and salt together.

Evaporation concentrates the salt, which slows the evaporation. That feedback has a gain of several
however short the step, so solving the two in turn would diverge.

    ∂w/∂t = −∇·(g_l + g_v),              g_l = −k_l ∇u,   g_v = −δ ∇(a_w(c) h p_sat)
    ∂M/∂t = ∇·(θ D ∇c − c g_l/ρw),       M = θ c + Cb(c) + solid

The residual is what each node gains less what it stores, and the blocks are how that falls with
the potentials u and c. Both ends of a link get the same linearised flux, so mass is kept.
"""

from fem_chloride.constants import CHLORIDE_SOLUBILITY, LATENT_HEAT, WATER_DENSITY
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch import scheme
from fem_chloride.engines.batch.assembly import (
    Step,
    face_conductance,
    faces_stay,
    given_inflow,
    limit_fluxes,
)
from fem_chloride.engines.batch.block_elimination import (
    Block,
    Pair,
    block,
    eliminate_blocks,
    less_product,
    pair,
    set_block,
    set_pair,
)
from fem_chloride.engines.batch.extensions.bordered import agrees, group_with, solve
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import (
    Column,
    Lanes,
    Mask,
    any_lane,
    broadcast,
    call,
    where,
)
from fem_chloride.engines.batch.layout import Pack, Plan, row
from fem_chloride.engines.batch.network import Network, links_of
from fem_chloride.physics.fields import CHLORIDE, MOISTURE


@compiled
def assemble_both(net: Network, pack: Pack, step: Step) -> None:
    diagonal, residual = row(pack, at.BLOCK_DIAGONAL), row(pack, at.PAIR_RESIDUAL)
    zero = broadcast(0.0)
    for i in range(len(net.volume)):
        volume = net.volume[i]
        water = row(pack, at.HISTORY + MOISTURE)[i] - row(pack, at.WATER)[i]
        salt = row(pack, at.HISTORY + CHLORIDE)[i] - row(pack, at.CONTENT)[i]
        set_pair(residual, i, (volume * water, volume * salt))
        by_u, by_c = row(pack, at.CONTENT_BY_U)[i], row(pack, at.CONTENT_BY_C)[i]
        capacity = row(pack, at.WATER_BY_U)[i]
        set_block(diagonal, i, (volume * capacity, zero, volume * by_u, volume * by_c))
    for edge in range(len(net.edges)):
        there, back = net.edges[edge, 0], net.edges[edge, 1]
        i, j = net.neighbour[back], net.neighbour[there]
        flux, by_i, by_j = _link(pack, net.half_width[there], i, j)
        set_block(pack.inbound, there, by_j)
        set_block(pack.inbound, back, (-by_i[0], -by_i[1], -by_i[2], -by_i[3]))
        _add(diagonal, residual, i, -1.0, flux, by_i)
        _add(diagonal, residual, j, 1.0, flux, by_j)
    for c in range(len(net.boundary_field)):
        if net.boundary_field[c] >= MOISTURE and not step.held[c]:
            for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
                gain, by_own = _exchange(net, pack, step, c, q)
                _add(diagonal, residual, net.boundary_node[q], 1.0, gain, by_own)
                if net.boundary_share[q] > 0.0 and step.dirichlet[MOISTURE, net.boundary_node[q]]:
                    _take_in_brine(net, pack, c, q)


@compiled
def _add(diagonal: Column, residual: Column, i: int, sign: float, gain: Pair, slope: Block) -> None:
    """Let a node gain, or with a sign of −1 lose, an amount with this slope in its potentials."""
    own, d = pair(residual, i), block(diagonal, i)
    set_pair(residual, i, (own[0] + sign * gain[0], own[1] + sign * gain[1]))
    water = d[0] - sign * slope[0], d[1] - sign * slope[1]
    set_block(diagonal, i, (water[0], water[1], d[2] - sign * slope[2], d[3] - sign * slope[3]))


@compiled
def _link(pack: Pack, half_width: float, i: int, j: int) -> tuple[Pair, Block, Block]:
    """The water and salt that pass from i to j in this step, and their slopes at each end.

    The salt's flux is that of `scheme.advected`, written as a central one with added diffusion.
    """
    u, c = row(pack, at.POTENTIAL + MOISTURE), row(pack, at.POTENTIAL + CHLORIDE)
    width, drop = pack.control[at.WEIGHT + MOISTURE] * half_width, u[i] - u[j]
    k, k_by_u = row(pack, at.LIQUID), row(pack, at.LIQUID_BY_U)
    both = k[i] + k[j]
    liquid = width * both * drop
    # More suction must draw more liquid, or the iteration can run away.
    liquid_by_i = width * max(both + k_by_u[i] * drop, 0.1 * both)
    liquid_by_j = -width * max(both - k_by_u[j] * drop, 0.1 * both)
    open_to_vapour = width * (row(pack, at.PERMEABILITY)[i] + row(pack, at.PERMEABILITY)[j])
    vapour = open_to_vapour * (row(pack, at.PRESSURE)[i] - row(pack, at.PRESSURE)[j])

    width, flow = pack.control[at.WEIGHT + CHLORIDE] * half_width, liquid * (1 / WATER_DENSITY)
    k, k_by_u = row(pack, at.CONDUCTIVITY), row(pack, at.CONDUCTIVITY_BY_U)
    conductance, smooth = width * (k[i] + k[j]), row(pack, at.SMOOTHNESS)
    excess, leaves = 0.5 * abs(flow) - conductance, flow > 0.0
    upwind = where(excess > 0.0, 1.0 - where(leaves, smooth[i], smooth[j]), 0.0)
    conductance += upwind * excess
    mean, fall = 0.5 * (c[i] + c[j]), c[i] - c[j]
    by_liquid = (mean + upwind * where(leaves, 0.5, -0.5) * fall) * (1 / WATER_DENSITY)
    by_k = width * (1.0 - upwind) * fall

    p_by_u, p_by_c = row(pack, at.PRESSURE_BY_U), row(pack, at.PRESSURE_BY_C)
    by_i = (
        liquid_by_i + open_to_vapour * p_by_u[i],
        open_to_vapour * p_by_c[i],
        by_liquid * liquid_by_i + by_k * k_by_u[i],
        0.5 * flow + conductance,
    )
    by_j = (
        liquid_by_j - open_to_vapour * p_by_u[j],
        -open_to_vapour * p_by_c[j],
        by_liquid * liquid_by_j + by_k * k_by_u[j],
        0.5 * flow - conductance,
    )
    return (liquid + vapour, flow * mean + conductance * fall), by_i, by_j


@compiled
def _exchange(net: Network, pack: Pack, step: Step, c: int, q: int) -> tuple[Pair, Block]:
    """The inflow at a face that is not held, and its slope in the node's potentials."""
    i, outside, zero = net.boundary_node[q], pack.control[at.SURFACE + c], broadcast(0.0)
    free = row(pack, at.POTENTIAL + CHLORIDE)[i]
    conductance = face_conductance(net, pack, step, c, q, free)
    if net.boundary_field[c] == CHLORIDE:
        gain = conductance * (outside - free) + given_inflow(net, step, c, q)
        return (zero, gain), (zero, zero, zero, -conductance)
    # Condensation beyond what saturates the surface runs off.
    most, pressure = row(pack, at.SATURATION_PRESSURE)[i], row(pack, at.PRESSURE)[i]
    by_c = row(pack, at.PRESSURE_BY_C)[i] * where(outside > most, 1.0 - most / pressure, 1.0)
    gain, by_u = conductance * (min(outside, most) - pressure), row(pack, at.PRESSURE_BY_U)[i]
    return (gain, zero), (-conductance * by_u, -conductance * by_c, zero, zero)


@compiled
def _brine(net: Network, pack: Pack, c: int, q: int) -> tuple[Lanes, Lanes]:
    """The salt in each kg of the water that a held node takes in, and the slope in its own c."""
    i = net.boundary_node[q]
    liquid, taken = row(pack, at.LIQUID)[i], -pair(row(pack, at.PAIR_RESIDUAL), i)[0]
    vapour = row(pack, at.PERMEABILITY)[i] * row(pack, at.PRESSURE_BY_U)[i]
    share = net.boundary_share[q] / WATER_DENSITY * liquid / (liquid + vapour + 1e-300)
    own = row(pack, at.POTENTIAL + CHLORIDE)[i]
    return share * where(taken > 0.0, pack.control[at.SURFACE + c], own), share * min(taken, 0.0)


@compiled
def _take_in_brine(net: Network, pack: Pack, c: int, q: int) -> None:
    """What a held node takes in is its water's row, so the salt's row gets a multiple of that."""
    i, (salt, by_c) = net.boundary_node[q], _brine(net, pack, c, q)
    diagonal, residual = row(pack, at.BLOCK_DIAGONAL), row(pack, at.PAIR_RESIDUAL)
    own, d = pair(residual, i), block(diagonal, i)
    set_pair(residual, i, (own[0], own[1] - salt * own[0]))
    set_block(diagonal, i, (d[0], d[1], d[2] - salt * d[0], d[3] - salt * d[1] - by_c))
    for p in links_of(net, i):
        b = block(pack.inbound, p)
        set_block(pack.inbound, p, (b[0], b[1], b[2] - salt * b[0], b[3] - salt * b[1]))


@compiled
def _reaction(net: Network, pack: Pack, i: int) -> Pair:
    """What must come in at a held node for it to balance."""
    change, gain = row(pack, at.PAIR_CHANGE), pair(row(pack, at.PAIR_RESIDUAL), i)
    gain = less_product(gain, block(row(pack, at.BLOCK_DIAGONAL), i), pair(change, i))
    for p in links_of(net, i):
        gain = less_product(gain, block(pack.inbound, p), pair(change, net.neighbour[p]))
    return -gain[0], -gain[1]


@compiled
def _exchanged(net: Network, pack: Pack, step: Step, c: int, q: int) -> Pair:
    """The inflow through a transfer coefficient, by the solved system."""
    gain, slope = _exchange(net, pack, step, c, q)
    change = pair(row(pack, at.PAIR_CHANGE), net.boundary_node[q])
    return less_product(gain, slope, (-change[0], -change[1]))


@compiled
def inflows(net: Network, pack: Pack, step: Step) -> Pair:
    """All the water and salt that came in through the faces, by the solved system."""
    water, salt = broadcast(0.0), broadcast(0.0)
    for c in range(len(net.boundary_field)):
        field = net.boundary_field[c]
        for q in range(net.boundary_start[c], net.boundary_start[c + 1] * (field >= MOISTURE)):
            i = net.boundary_node[q]
            if step.held[c] and field == MOISTURE:
                water += _reaction(net, pack, i)[0] / step.dirichlet[field, i]
            elif step.held[c]:
                salt += _reaction(net, pack, i)[1] / step.dirichlet[field, i]
            else:
                gain = _exchanged(net, pack, step, c, q)
                water, salt = water + gain[0], salt + gain[1]
                if net.boundary_share[q] > 0.0 and step.dirichlet[MOISTURE, i]:
                    per_kg, by_c = _brine(net, pack, c, q)
                    salt += per_kg * _reaction(net, pack, i)[0]
                    salt += by_c * pair(row(pack, at.PAIR_CHANGE), i)[1]
    return water, salt


@compiled
def release_latent_heat(net: Network, pack: Pack, step: Step, active: Mask) -> None:
    """From the solved system: the heat of the vapour that condenses at each node."""
    pressure, permeability = row(pack, at.WORK), row(pack, at.PERMEABILITY)
    latent, damping = row(pack, at.LATENT), row(pack, at.DAMPING)
    weight, heat = pack.control[at.WEIGHT + MOISTURE], LATENT_HEAT / step.elapsed
    for i in range(len(net.volume)):
        by_u, by_c = pair(row(pack, at.PAIR_CHANGE), i)
        by_u, by_c = by_u * row(pack, at.PRESSURE_BY_U)[i], by_c * row(pack, at.PRESSURE_BY_C)[i]
        pressure[i] = row(pack, at.PRESSURE)[i] + by_u + by_c
    for i in range(len(net.volume)):
        condensed = broadcast(0.0)
        # Vapour passes through a held face without changing phase.
        if not step.dirichlet[MOISTURE, i]:
            for p in links_of(net, i):
                j = net.neighbour[p]
                width = weight * net.half_width[p] * (permeability[i] + permeability[j])
                condensed += width * (pressure[j] - pressure[i])
        latent[i] = where(active, heat * condensed, latent[i])
        damping[i] = where(active, 0.0, damping[i])
    for c in range(len(net.boundary_field)):
        if net.boundary_field[c] == MOISTURE and not step.held[c]:
            for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
                i = net.boundary_node[q]
                latent[i] += where(active, heat * _exchanged(net, pack, step, c, q)[0], 0.0)
                drying = step.transfer[c] * net.boundary_area[q] * pressure[i]
                damping[i] += where(active, LATENT_HEAT * scheme.SATURATION_SLOPE * drying, 0.0)


_LIMITER_ITERATIONS = 4  # after these the flux limiter is kept, or it could flip for ever
# Changes are measured against the value plus these, in kg/m³ of solution and of concrete.
_LITTLE_FREE, _LITTLE_CONTENT = 5.0, 0.5
_WATER_SHARE = 0.2  # of the content: the isotherm bends over about so much


@compiled
def solve_water_and_salt(net: Network, plan: Plan, pack: Pack, step: Step, active: Mask) -> Mask:
    """From a first guess of the changes. Returns the lanes that converged."""
    nodes, going = len(net.volume), active
    water, salt = row(pack, at.STORED + MOISTURE), row(pack, at.STORED + CHLORIDE)
    call(plan.update_storage[MOISTURE], pack.state, pack.stride, nodes, pack.parameters)
    group = group_with(plan.extended, MOISTURE)
    if group >= 0:
        agrees(net, pack, plan.extended, group)
    for iteration in range(scheme.MOST_ITERATIONS):
        call(plan.update_conductivity[MOISTURE], pack.state, pack.stride, nodes, pack.parameters)
        if iteration < _LIMITER_ITERATIONS:
            limit_fluxes(net, row(pack, at.POTENTIAL + CHLORIDE), row(pack, at.SMOOTHNESS))
        assemble_both(net, pack, step)
        if group >= 0:
            solve(net, pack, step, plan.extended, group, going)
        else:
            eliminate_blocks(net, pack, step.dirichlet)
        converged = _take_change(net, plan, pack, going) & going
        converged &= faces_stay(net, pack, step, at.SALT_CHANGE)
        if any_lane(converged):
            came_in = inflows(net, pack, step)
            before = (
                row(pack, at.HISTORY + MOISTURE)[nodes],
                row(pack, at.HISTORY + CHLORIDE)[nodes],
            )
            water[nodes] = where(converged, before[0] + came_in[0], water[nodes])
            salt[nodes] = where(converged, before[1] + came_in[1], salt[nodes])
            if plan.latent:
                release_latent_heat(net, pack, step, converged)
        call(plan.update_storage[MOISTURE], pack.state, pack.stride, nodes, pack.parameters)
        if group >= 0:
            converged &= agrees(net, pack, plan.extended, group)
        going &= ~converged
        if not any_lane(going):
            break
    return active & ~going


@compiled
def _take_change(net: Network, plan: Plan, pack: Pack, going: Mask) -> Mask:
    """Store what the linear solution brings. Return whether it was small; false for NaN."""
    water, salt = row(pack, at.STORED + MOISTURE), row(pack, at.STORED + CHLORIDE)
    limit, saturated = plan.limits.newton, row(pack, at.SATURATED)
    excess, held, deficit = broadcast(0.0), broadcast(0.0), broadcast(0.0)
    for i in range(len(net.volume)):
        by_u, by_c = pair(row(pack, at.PAIR_CHANGE), i)
        by_u, by_c = where(going, by_u, 0.0), where(going, by_c, 0.0)
        row(pack, at.CHANGE)[i], row(pack, at.SALT_CHANGE)[i] = by_u, by_c
        w, content = row(pack, at.WATER)[i], row(pack, at.CONTENT)[i]
        wetter = row(pack, at.WATER_BY_U)[i] * by_u
        saltier = row(pack, at.CONTENT_BY_U)[i] * by_u + row(pack, at.CONTENT_BY_C)[i] * by_c
        water[i] = where(going, w + wetter, water[i])
        salt[i] = where(going, content + saltier, salt[i])

        c = row(pack, at.POTENTIAL + CHLORIDE)[i]
        vapour = row(pack, at.PERMEABILITY)[i] * row(pack, at.PRESSURE_BY_U)[i]
        conducts = abs(row(pack, at.LIQUID_BY_U)[i] * by_u)
        over = conducts - limit * (row(pack, at.LIQUID)[i] + vapour)
        over = max(over, water[i] - scheme.OVERFULL * max(w, saturated[i]))
        over = max(over, abs(wetter) - limit * _WATER_SHARE * w)
        rise = abs(row(pack, at.PRESSURE_BY_U)[i] * by_u)
        over = max(over, rise - limit * _WATER_SHARE * row(pack, at.PRESSURE)[i])
        over = max(over, abs(by_c) - limit * (c + _LITTLE_FREE))
        # A crust may grow by any amount, since it is linear, but must not appear or vanish.
        above = c - CHLORIDE_SOLUBILITY
        bends = abs(saltier) - limit * (content + _LITTLE_CONTENT)
        over = max(over, max(where(above > 0.0, 0.0, bends), -above * (above + by_c)))
        excess = max(excess, over)
        held += net.volume[i] * abs(salt[i])
        deficit += net.volume[i] * max(-salt[i], 0.0)
    return (excess <= 0.0) & (deficit <= plan.limits.deficit * (held + scheme.NOTHING))
