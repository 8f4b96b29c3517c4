"""Each field's past: what a step starts from and is compared with, and what it leaves."""

import numpy as np
from numpy.typing import NDArray

from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.extensions.bordered import own_row
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import Lanes, Mask, broadcast, where
from fem_chloride.engines.batch.layout import Extended, Pack, row
from fem_chloride.engines.batch.network import Network
from fem_chloride.physics.fields import CHLORIDE


@compiled
def set_history(pack: Pack, field: int, lead: Lanes) -> None:
    now, slope = row(pack, at.STORED_NOW + field), row(pack, at.STORED_SLOPE + field)
    for i in range(pack.stride):
        row(pack, at.HISTORY + field)[i] = now[i] + lead * slope[i]
        row(pack, at.POTENTIAL + field)[i] = row(pack, at.POTENTIAL_NOW + field)[i]


@compiled
def extrapolated(pack: Pack, field: int, i: int, leads: tuple[Lanes, Lanes]) -> Lanes:
    slope = (
        row(pack, at.STORED_SLOPE + field)[i] + leads[1] * row(pack, at.STORED_CURVATURE + field)[i]
    )
    return row(pack, at.STORED_NOW + field)[i] + leads[0] * slope


@compiled
def distance(
    net: Network, pack: Pack, field: int, held: NDArray[np.uint8], leads: tuple[Lanes, Lanes]
) -> Lanes:
    """Between what a step has stored and its extrapolation, over the member."""
    total, stored = broadcast(0.0), row(pack, at.STORED + field)
    for i in range(len(net.volume)):
        if not held[i]:
            total += net.volume[i] * abs(stored[i] - extrapolated(pack, field, i, leads))
    return total


@compiled
def keep(pack: Pack, field: int, length: Lanes, kept: Mask, least: float, share: Lanes) -> Lanes:
    """Each amount is raised to `least` and scaled by `share`. Returns the highest potential."""
    per_time, per_two_steps = 1.0 / length, 1.0 / (length + pack.control[at.LAST_STEP])
    now, slope = row(pack, at.STORED_NOW + field), row(pack, at.STORED_SLOPE + field)
    potential, drift = row(pack, at.POTENTIAL_NOW + field), row(pack, at.POTENTIAL_SLOPE + field)
    curvature, highest = row(pack, at.STORED_CURVATURE + field), broadcast(0.0)
    for i in range(pack.stride):
        stored, reached = row(pack, at.STORED + field)[i], row(pack, at.POTENTIAL + field)[i]
        if i < pack.stride - 1:
            stored = max(stored, least) * share
        rate = (stored - now[i]) * per_time
        curvature[i] = where(kept, (rate - slope[i]) * per_two_steps, curvature[i])
        slope[i], now[i] = where(kept, rate, slope[i]), where(kept, stored, now[i])
        drift[i] = where(kept, (reached - potential[i]) * per_time, drift[i])
        potential[i] = where(kept, reached, potential[i])
        highest = max(highest, potential[i])
    return highest


@compiled
def open_extensions(pack: Pack, ext: Extended | None, lead: Lanes) -> None:
    """Before a step, once the built-in histories are set."""
    if ext is not None:
        for field in ext.field:
            own, nodes = ext.offset[field], pack.stride - 1
            history = row(pack, at.HISTORY + own)
            if field > CHLORIDE:  # no built-in balance stores any of it
                set_history(pack, own, lead)
                for i in range(nodes):
                    row(pack, at.STORED + own)[i] = 0.0
                row(pack, at.STORED + own)[nodes] = history[nodes]
            for i in range(nodes):
                own_row(pack, ext, field, at.WHOLE_HISTORY)[i] = history[i]


@compiled
def close_extensions(
    net: Network,
    pack: Pack,
    ext: Extended | None,
    dirichlet: NDArray[np.uint8],
    leads: tuple[Lanes, Lanes],
) -> Lanes:
    """After a step, add what they store. Returns the added fields' largest relative `distance`."""
    worst = broadcast(0.0)
    if ext is not None:
        for field in ext.field:
            own = ext.offset[field]
            for i in range(pack.stride):
                row(pack, at.STORED + own)[i] += own_row(pack, ext, field, at.EXTRA)[i]
            if field > CHLORIDE:
                away = distance(net, pack, own, dirichlet[field], leads)
                worst = max(worst, away / ext.floor[field])
    return worst


@compiled
def keep_added(pack: Pack, ext: Extended | None, length: Lanes, kept: Mask) -> None:
    if ext is not None:
        for field in range(CHLORIDE + 1, len(ext.offset)):
            keep(pack, ext.offset[field], length, kept, -np.inf, broadcast(1.0))
