"""The kernel's entry: every pack through a run of intervals."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fem_chloride import constants
from fem_chloride.arrays import Array, Indices
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.jit.caching import cached, version_of
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import column_of
from fem_chloride.engines.batch.layout import Memory, Pack, Plan
from fem_chloride.engines.batch.network import Network, Offsets
from fem_chloride.engines.batch.shared_fields import Record, record_end, record_nodes
from fem_chloride.engines.batch.time_stepping import advance_interval
from fem_chloride.physics import fields


class Intervals(NamedTuple):
    """A `Forcing`."""

    span: Array
    end: Array
    restart: NDArray[np.bool_]
    phase: Indices
    held: NDArray[np.bool_]  # [interval, condition]
    time_factor: Array  # [interval, row, solve], like the rest
    value: Array
    transfer: Array
    flux: Array
    records: Record  # [interval, entry]: see `shared_fields`. Otherwise one that is not used


class Probes(NamedTuple):
    """A `Stencil`, and room for what it gives."""

    nodes: Offsets  # [solve, point, term]
    weights: Array
    corners: int
    fields: Offsets
    amounts: Array  # [field, interval, solve, point]


@compiled
def _mark_dirichlet(net: Network, held: NDArray[np.bool_], dirichlet: NDArray[np.uint8]) -> None:
    for c in range(len(held)):
        for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
            dirichlet[net.boundary_field[c], net.boundary_node[q]] = 0
    for c in range(len(held)):
        for q in range(net.boundary_start[c], net.boundary_start[c + 1]):
            dirichlet[net.boundary_field[c], net.boundary_node[q]] += held[c]


@compiled
def _fetch(source: Array, interval: int, first: int, drivers: Array, row: int) -> None:
    """Lanes beyond the source's last solve repeat it."""
    for own in range(source.shape[1]):
        for lane in range(drivers.shape[1]):
            drivers[row + own, lane] = source[interval, own, min(first + lane, source.shape[2] - 1)]


@compiled
def _record(state: Array, watch: Probes, field: int, interval: int, first: int) -> None:
    content = state[at.STORED_NOW + watch.fields[field]]
    for lane in range(min(content.shape[1], len(watch.nodes) - first)):
        solve = first + lane
        for point in range(watch.nodes.shape[1]):
            total, least, most = 0.0, np.inf, -np.inf
            for term in range(watch.nodes.shape[2]):
                value = content[watch.nodes[solve, point, term], lane]
                total += watch.weights[solve, point, term] * value
                if term < watch.corners:
                    least, most = min(least, value), max(most, value)
            watch.amounts[field, interval, solve, point] = min(max(total, least), most)


@cache
def kernel() -> Callable[[Network, Plan, Memory, Intervals, Probes], None]:
    """Compiled on first use, and then read from the cache."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    version = version_of(*sources, fields.__file__, constants.__file__)
    return cached(_advance, version, nogil=True, error_model="numpy", _nrt=False)


def _advance(net: Network, plan: Plan, memory: Memory, run: Intervals, watch: Probes) -> None:
    for index in range(len(memory.state)):
        state, first = memory.state[index], index * memory.state.shape[3]
        pack = Pack(
            column_of(state),
            state.shape[1],
            column_of(memory.control[index]),
            column_of(memory.parameters[index]),
            column_of(memory.links[0]),
            column_of(memory.links[1]),
            column_of(memory.upper),
            column_of(memory.time_factors),
            column_of(memory.displaced[index]),
        )
        for k in range(len(run.span)):
            if k == 0 or run.restart[k]:
                _mark_dirichlet(net, run.held[k], memory.dirichlet)
            _fetch(run.time_factor, k, first, memory.time_factors, 0)
            _fetch(run.value, k, first, memory.drivers, 0)
            _fetch(run.transfer, k, first, memory.drivers, run.value.shape[1])
            _fetch(run.flux, k, first, memory.drivers, 2 * run.value.shape[1] - 1)
            phase = run.phase[k] if run.phase[k] < memory.last_cycle.shape[1] - 1 else -1
            record = run.records[min(k, len(run.records) - 1)]
            if plan.records:
                record_nodes(state, record, 0)
            advance_interval(
                net,
                plan,
                pack,
                column_of(memory.drivers),
                run.span[k],
                run.end[k],
                run.restart[k],
                run.held[k],
                memory.dirichlet,
                column_of(memory.last_cycle[index, max(phase, 0)]),
                phase >= 0,
                record,
            )
            if plan.records:
                record_end(state, memory.displaced[index], record, run.restart[k])
            for field in range(len(watch.fields)):
                _record(state, watch, field, k, first)
