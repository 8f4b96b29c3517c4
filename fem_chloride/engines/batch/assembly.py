"""The fluxes of one balance: into its linear system, and out of that system's solution."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from fem_chloride.constants import LATENT_HEAT, WATER_DENSITY
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch import scheme
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import Column, Lanes, Mask, broadcast, where
from fem_chloride.engines.batch.layout import Pack, Plan, row
from fem_chloride.engines.batch.network import Network, links_of
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE

for _formula in (scheme.positive, scheme.inbound):
    register_jitable(forceinline=True, error_model="numpy")(_formula)
_advected, _smoothness = compiled(scheme.advected), compiled(scheme.smoothness)


class Step(NamedTuple):
    held: NDArray[np.bool_]  # by boundary condition
    dirichlet: NDArray[np.uint8]  # [field, node]: how many conditions hold it
    transfer: Column  # by boundary condition
    flux: Column  # by boundary condition
    elapsed: Lanes  # the weight of a rate that has no time factor


@compiled
def update_conductivity(net: Network, plan: Plan, pack: Pack, field: int) -> None:
    conductivity, weight = row(pack, at.CONDUCTIVITY), pack.control[at.WEIGHT + field]
    for edge in range(len(net.edges)):
        there, back = net.edges[edge, 0], net.edges[edge, 1]
        ends = conductivity[net.neighbour[back]] + conductivity[net.neighbour[there]]
        pack.inbound[there] = pack.inbound[back] = weight * net.half_width[there] * ends
    if field == CHLORIDE and plan.advects:
        _advect(net, pack)


@compiled
def limit_fluxes(net: Network, free: Column, smooth: Column) -> None:
    """Set each node's flux limiter, from the free chloride around it."""
    for i in range(len(net.volume)):
        rising, falling = broadcast(0.0), broadcast(0.0)
        for p in links_of(net, i):
            gradient = max(net.half_width[p], 0.0) * (free[net.neighbour[p]] - free[i])
            rising, falling = rising + max(gradient, 0.0), falling - min(gradient, 0.0)
        smooth[i] = _smoothness(rising, falling)


@compiled
def _advect(net: Network, pack: Pack) -> None:
    """Turn each link's conductance and flow of liquid into the coefficients of its chloride."""
    free, smooth = row(pack, at.POTENTIAL + CHLORIDE), row(pack, at.WORK)
    limit_fluxes(net, free, smooth)
    for edge in range(len(net.edges)):
        there, back = net.edges[edge, 0], net.edges[edge, 1]
        i, j = net.neighbour[back], net.neighbour[there]
        # A negative conductance, as of an obtuse tetrahedron, is no reason to upwind.
        conductance, obtuse = max(pack.inbound[there], 0.0), min(pack.inbound[there], 0.0)
        flow = pack.flow[there]
        leaves = flow > 0.0
        inbound, carried = _advected(
            conductance,
            flow,
            where(leaves, smooth[i], smooth[j]),
            where(leaves, free[i], free[j]),
            where(leaves, free[j], free[i]),
        )
        pack.inbound[there] = inbound + obtuse
        pack.inbound[back] = scheme.inbound(conductance, flow, -carried) + obtuse
        pack.flow[there], pack.flow[back] = carried, -carried


@compiled
def assemble(net: Network, plan: Plan, pack: Pack, step: Step, field: int) -> None:
    potential, history = row(pack, at.POTENTIAL + field), row(pack, at.HISTORY + field)
    diagonal, residual = row(pack, at.DIAGONAL), row(pack, at.RESIDUAL)
    advects = field == CHLORIDE and plan.advects
    for i in range(len(net.volume)):
        mass = net.volume[i] * row(pack, at.INERTIA)[i]
        gain = mass * (history[i] - row(pack, at.AMOUNT)[i])
        slope = mass * row(pack, at.CAPACITY)[i]
        outflow = broadcast(0.0)
        for p in links_of(net, i):
            gain -= pack.inbound[p] * (potential[i] - potential[net.neighbour[p]])
            slope += pack.inbound[p]
            if advects:
                outflow += pack.flow[p]
        residual[i], diagonal[i] = gain - outflow * potential[i], slope + outflow
    if field == MOISTURE and plan.vapour:
        for i in range(len(net.volume)):
            for p in links_of(net, i):
                residual[i] -= _thermal_flow(net, pack, i, p)
    if field == HEAT and plan.latent:
        for i in range(len(net.volume)):
            residual[i] += step.elapsed * row(pack, at.LATENT)[i]
            diagonal[i] += step.elapsed * row(pack, at.DAMPING)[i]
    for c in range(len(net.boundary_field)):
        if net.boundary_field[c] == field and not step.held[c]:
            for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
                gain, slope = _exchange(net, plan, pack, step, field, c, q)
                residual[net.boundary_node[q]] += gain
                diagonal[net.boundary_node[q]] += slope


@compiled
def inflow(net: Network, plan: Plan, pack: Pack, step: Step, field: int) -> Lanes:
    """All that came in through the faces, by the solved system."""
    total, change = broadcast(0.0), row(pack, at.CHANGE)
    for c in range(len(net.boundary_field)):
        if net.boundary_field[c] == field:
            for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
                i = net.boundary_node[q]
                if step.held[c]:
                    total += _reaction(net, pack, i) / step.dirichlet[field, i]
                else:
                    gain, slope = _exchange(net, plan, pack, step, field, c, q)
                    total += gain - slope * change[i]
    return total


@compiled
def water_fluxes(net: Network, plan: Plan, pack: Pack, step: Step, active: Mask) -> None:
    """From the solved moisture system: the liquid that carries salt, and the latent heat."""
    potential, liquid = row(pack, at.LINEAR), row(pack, at.LIQUID)
    latent, damping = row(pack, at.LATENT), row(pack, at.DAMPING)
    weight, heat = pack.control[at.WEIGHT + MOISTURE], LATENT_HEAT / step.elapsed
    for i in range(len(net.volume)):
        condensed, own, level = broadcast(0.0), liquid[i], potential[i]
        for p in links_of(net, i):
            j = net.neighbour[p]
            drop = level - potential[j]
            flow = weight * net.half_width[p] * (own + liquid[j]) * drop
            pack.flow[p] = where(active, flow * (1 / WATER_DENSITY), pack.flow[p])
            if plan.latent:
                condensed -= pack.inbound[p] * drop - flow + _thermal_flow(net, pack, i, p)
        entered = broadcast(0.0)
        if step.dirichlet[MOISTURE, i]:
            # Vapour passes through a held face without changing phase.
            condensed = broadcast(0.0)
            share = liquid[i] / (row(pack, at.CONDUCTIVITY)[i] + 1e-300)
            entered = _reaction(net, pack, i) * share * (1 / WATER_DENSITY)
        row(pack, at.INFLUX)[i] = where(active, entered, row(pack, at.INFLUX)[i])
        if plan.latent:
            latent[i] = where(active, heat * condensed, latent[i])
            damping[i] = where(active, 0.0, damping[i])
    for c in range(len(net.boundary_field) if plan.latent else 0):
        if net.boundary_field[c] == MOISTURE and not step.held[c]:
            for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
                i = net.boundary_node[q]
                gain, slope = _exchange(net, plan, pack, step, MOISTURE, c, q)
                latent[i] += where(active, heat * (gain - slope * row(pack, at.CHANGE)[i]), 0.0)
                drying = step.transfer[c] * net.boundary_area[q] * row(pack, at.EXCHANGE)[i]
                damping[i] += where(active, LATENT_HEAT * scheme.SATURATION_SLOPE * drying, 0.0)


@compiled
def _thermal_flow(net: Network, pack: Pack, i: int, p: int) -> Lanes:
    thermal, pressure, j = (
        row(pack, at.THERMAL),
        row(pack, at.SATURATION_PRESSURE),
        net.neighbour[p],
    )
    width = pack.control[at.WEIGHT + MOISTURE] * net.half_width[p]
    return width * (thermal[i] + thermal[j]) * (pressure[i] - pressure[j])


@compiled
def _reaction(net: Network, pack: Pack, i: int) -> Lanes:
    """What must come in at a held node for it to balance."""
    gain = row(pack, at.RESIDUAL)[i]
    for p in links_of(net, i):
        gain += pack.inbound[p] * row(pack, at.CHANGE)[net.neighbour[p]]
    return -gain


@compiled
def face_conductance(
    net: Network, pack: Pack, step: Step, c: int, q: int, potential: Lanes
) -> Lanes:
    """Over the step. A one-way condition has none against its direction."""
    conductance = step.elapsed * step.transfer[c] * net.boundary_area[q]
    if not net.boundary_direction[c]:
        return conductance
    drive = net.boundary_direction[c] * (pack.control[at.SURFACE + c] - potential)
    return where(drive < 0.0, 0.0, conductance)


@compiled
def given_inflow(net: Network, step: Step, c: int, q: int) -> Lanes:
    """Over the step, from a flux that the exposure prescribes."""
    return step.elapsed * step.flux[c] * net.boundary_area[q]


@compiled
def faces_stay(net: Network, pack: Pack, step: Step, changes: int) -> Mask:
    """Whether this row of changes in the chloride leaves each one-way condition open or shut.

    Or else nearly: it is then the same to the node, whichever it is.
    """
    stays = broadcast(0.0) <= 0.0
    for c in range(len(net.boundary_field)):
        for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
            if not net.boundary_direction[c]:
                break
            i = net.boundary_node[q]
            before = row(pack, at.POTENTIAL + CHLORIDE)[i]
            after = before + row(pack, changes)[i]
            used = face_conductance(net, pack, step, c, q, before)
            wrong = abs(face_conductance(net, pack, step, c, q, after) - used)
            gap = abs(pack.control[at.SURFACE + c] - after)
            stays &= wrong * gap <= scheme.ONE_WAY_MISMATCH * net.volume[i] * (abs(after) + 1e-6)
    return stays


@compiled
def _exchange(
    net: Network, plan: Plan, pack: Pack, step: Step, field: int, c: int, q: int
) -> tuple[Lanes, Lanes]:
    """The inflow at a face that is not held, and how it falls as the potential rises."""
    i, outside = net.boundary_node[q], pack.control[at.SURFACE + c]
    potential = row(pack, at.POTENTIAL + field)[i]
    conductance = face_conductance(net, pack, step, c, q, potential)
    slope = conductance * row(pack, at.EXCHANGE_SLOPE)[i]
    if field == MOISTURE:
        # Condensation beyond what saturates the surface runs off.
        outside = min(outside, row(pack, at.SATURATION_PRESSURE)[i])
    gain = conductance * (outside - row(pack, at.EXCHANGE)[i]) + given_inflow(net, step, c, q)
    if field == CHLORIDE and plan.advects:
        liquid = net.boundary_share[q] * row(pack, at.INFLUX)[i]
        gain += max(liquid, 0.0) * outside + min(liquid, 0.0) * potential
        slope -= min(liquid, 0.0)
    return gain, slope
