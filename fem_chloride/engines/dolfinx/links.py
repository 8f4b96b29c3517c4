"""Compiled loops over a rank's links and sites, for the linear systems. They know no law."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fem_chloride.engines.dolfinx.compiling import compiled
from fem_chloride.engines.elements import scheme
from fem_chloride.engines.elements.schedule import Flags
from fem_chloride.engines.protocol import Array

type Offsets = NDArray[np.uint32]  # unsigned, so that Numba does not check for negative indices

TAIL, HEAD, TAIL_SITE, HEAD_SITE, ZONE = range(5)


class Graph(NamedTuple):
    node: Offsets  # of each site
    volume: Array  # of each site; zero for the copies
    ends: Offsets  # [TAIL to ZONE, link]
    half_width: Array
    owned: int  # nodes


@compiled
def conductances(graph: Graph, weight: Array, conductivity: Array) -> Array:
    """From a weight by zone and a conductivity by site."""
    ends, result = graph.ends, np.empty(len(graph.half_width))
    for k in range(len(result)):
        both = conductivity[ends[TAIL_SITE, k]] + conductivity[ends[HEAD_SITE, k]]
        result[k] = weight[ends[ZONE, k]] * graph.half_width[k] * both
    return result


@compiled
def flows(graph: Graph, conductance: Array, potential: Array) -> Array:
    ends, result = graph.ends, np.empty(len(conductance))
    for k in range(len(result)):
        result[k] = conductance[k] * (potential[ends[TAIL, k]] - potential[ends[HEAD, k]])
    return result


@compiled
def assemble(
    graph: Graph,
    drive: Array,
    inbound: Array,
    carried: Array | None,
    inertia: Array,
    history: Array,
    level: Array,
    capacity: Array,
) -> tuple[Array, Array]:
    """The residual and the diagonal, from storage and the fluxes a (u − u_neighbour) + q u."""
    ends, residual, diagonal = graph.ends, np.zeros(len(drive)), np.zeros(len(drive))
    for site, node in enumerate(graph.node):
        mass = graph.volume[site] * inertia[site]
        residual[node] += mass * (history[site] - level[site])
        diagonal[node] += mass * capacity[site]
    for k in range(len(inbound)):
        tail, flow = ends[TAIL, k], 0.0 if carried is None else carried[k]
        residual[tail] -= inbound[k] * (drive[tail] - drive[ends[HEAD, k]]) + flow * drive[tail]
        diagonal[tail] += inbound[k] + flow
    return residual, diagonal


@compiled
def updated(
    graph: Graph,
    pinned: Flags,
    residual: Array,
    inbound: Array,
    change: Array,
    level: Array,
    capacity: Array,
    inflow: float,
) -> tuple[Array, Array]:
    """The stored amounts and the inflow after a change, and what each pinned node let in."""
    ends, stored, reaction = graph.ends, np.empty(len(level) + 1), np.zeros(len(change))
    for site, node in enumerate(graph.node):
        stored[site] = level[site] + capacity[site] * change[node]
    for k in range(len(inbound)):
        if pinned[ends[TAIL, k]]:
            reaction[ends[TAIL, k]] -= inbound[k] * change[ends[HEAD, k]]
    entered = 0.0
    for own in range(graph.owned):
        if pinned[own]:
            reaction[own] -= residual[own]
            entered += reaction[own]
    stored[-1] = inflow + entered
    return stored, reaction


@compiled
def smoothness(graph: Graph, free: Array) -> Array:
    """The flux limiter at each of this rank's own nodes."""
    ends, rising, falling = graph.ends, np.zeros(len(free)), np.zeros(len(free))
    for k, width in enumerate(graph.half_width):
        gradient = width * (free[ends[HEAD, k]] - free[ends[TAIL, k]])
        rising[ends[TAIL, k]] += scheme.positive(gradient)
        falling[ends[TAIL, k]] += scheme.positive(-gradient)
    for node in range(len(free)):
        rising[node] = scheme.smoothness(rising[node], falling[node])
    return rising


@compiled
def advected(
    graph: Graph, conductance: Array, flow: Array, smooth: Array, free: Array
) -> tuple[Array, Array]:
    ends, inbound, carried = graph.ends, np.empty(len(flow)), np.empty(len(flow))
    for k in range(len(flow)):
        tail, head = ends[TAIL, k], ends[HEAD, k]
        up, down = (tail, head) if flow[k] > 0 else (head, tail)
        inbound[k], carried[k] = scheme.advected(
            conductance[k], flow[k], smooth[up], free[up], free[down]
        )
    return inbound, carried
