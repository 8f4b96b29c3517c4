"""Heat and moisture that no sample changes: recorded once, and replayed for each one's chloride.

An interval's record holds the temperature, water and humidity of each node at its start, the same
at its end, and the liquid that it displaced along each link. Within the interval they are linear
in time, so a sample can still cut its own steps.
"""

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Array
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import Lanes, Mask, broadcast, where
from fem_chloride.engines.batch.layout import Pack, Plan, row
from fem_chloride.engines.batch.network import Network
from fem_chloride.physics.fields import HEAT, MOISTURE

type Record = NDArray[np.float32]

_RECORDED = (at.POTENTIAL_NOW + HEAT, at.STORED_NOW + MOISTURE, at.HUMIDITY)
_REPLAYED = (at.POTENTIAL + HEAT, at.STORED + MOISTURE, at.HUMIDITY)


def record_length(net: Network) -> int:
    return 6 * len(net.volume) + len(net.neighbour)


@compiled
def record_nodes(state: Array, record: Record, first: int) -> None:
    """Into the record's three rows from `first` on. Every lane holds the same."""
    nodes = state.shape[1] - 1
    for k in range(3):
        for i in range(nodes):
            record[(first + k) * nodes + i] = state[_RECORDED[k], i, 0]


@compiled
def record_end(state: Array, displaced: Array, record: Record, restart: bool) -> None:
    nodes, links = state.shape[1] - 1, len(displaced) // 2
    record_nodes(state, record, 3)
    for i in range(nodes if restart else 0):  # fresh concrete has no humidity until it is solved
        record[2 * nodes + i] = record[5 * nodes + i]
    for p in range(links):
        record[6 * nodes + p], displaced[links + p, 0] = displaced[links + p, 0], 0.0


@compiled
def replay(
    net: Network, pack: Pack, record: Record, reached: Lanes, share: Lanes, bdf2_weight: Lanes
) -> None:
    """For a step that takes this `share` of the interval, and ends with that much `reached`."""
    nodes = len(net.volume)
    for k in range(3):
        own = row(pack, _REPLAYED[k])
        for i in range(nodes):
            start, end = np.float64(record[k * nodes + i]), np.float64(record[(k + 3) * nodes + i])
            own[i] = start + reached * (end - start)
    for p in range(len(net.neighbour)):
        pack.flow[p] = share * np.float64(record[6 * nodes + p]) - bdf2_weight * pack.displaced[p]


@compiled
def displace(
    net: Network,
    plan: Plan,
    pack: Pack,
    record: Record,
    share: Lanes,
    bdf2_weight: Lanes,
    kept: Mask,
) -> None:
    """Keep the liquid that a step moved: for BDF2's next one, and summed over the interval."""
    links, first = len(net.neighbour), 6 * len(net.volume)
    for p in range(links):
        if plan.records:
            moved = pack.flow[p] + bdf2_weight * pack.displaced[p]
            pack.displaced[links + p] += where(kept, moved, broadcast(0.0))
        else:
            moved = share * np.float64(record[first + p])
        pack.displaced[p] = where(kept, moved, pack.displaced[p])
