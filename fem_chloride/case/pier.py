"""A pier as a row of slabs: the heights that stand for it, and the slab at each."""

import math
from itertools import pairwise

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Amount
from fem_chloride.case.exposure import Cycles, Exposure, Tide
from fem_chloride.case.geometry import Pier, Slab
from fem_chloride.case.heights import ByHeight
from fem_chloride.case.schema import Case
from fem_chloride.case.tides import TIDAL_TOP, Wetting, share_under_water, with_waves
from fem_chloride.case.walk import find

# Of the time under water. Near high tide a little more wetting changes much.
_SHARES = np.array([1, 7 / 8, 3 / 4, 5 / 8, 1 / 2, 3 / 8, 1 / 4, 1 / 8, 1 / 16, 1 / 32, 0])
_SPLASHED = np.append(TIDAL_TOP, 0.1 * 1.5 ** np.arange(18))  # m above high tide
_PIECES = 4  # between two of the heights that a case gives values at


def heights_of(case: Case) -> Array:
    """Where the exposure changes, and wherever a result is asked for."""
    assert isinstance(case.geometry, Pier)
    top, exposed = case.geometry.size[1], case.exposed()
    marks = [0.0, top, *(point[1] for point in case.probes.values())]
    marks += [bar.position[1] for bar in case.steel.bars.values()]
    for _, tide in find(exposed, Tide):
        shares = _SHARES if tide.splash is None else _SHARES[_SHARES >= 0.5]
        marks += list(tide.high + (tide.high - tide.low) * (np.cos(np.pi * shares) - 1) / 2)
        marks += [] if tide.splash is None else list(tide.high + _SPLASHED)
    profiles = [own.heights for _, own in find(exposed, ByHeight)]
    marks += [height for own in profiles for height in own]
    for low, high in (pair for own in profiles for pair in pairwise(own)):
        between = np.linspace(low, high, _PIECES + 1)
        gaps = np.abs(between[:, None] - marks).min(axis=1)
        marks += list(between[gaps > (high - low) / (2 * _PIECES)])
    return np.unique(np.round(np.clip(marks, 0, top), 9))


def slab_at(case: Case, height: float) -> Case:
    """The case holds numbers, or arrays of samples. Each bar and probe keeps its depth."""
    assert isinstance(case.geometry, Pier)
    exposed = case.exposed()
    # Faces that meet one table must stay alike, for the slab to be folded.
    restated = {id(own): _at(own, height) for own in exposed.values()}
    bars = {
        name: bar.model_copy(update={"position": bar.position[:1]})
        for name, bar in case.steel.bars.items()
    }
    tables = {
        "geometry": Slab.model_construct(size=case.geometry.size[0]),
        "exposure": {face: restated[id(own)] for face, own in exposed.items()},
        "steel": case.steel.model_copy(update={"bars": bars}),
        "probes": {name: point[:1] for name, point in case.probes.items()},
    }
    return case.model_copy(update=tables)


def _at(exposure: Exposure, height: float) -> Exposure:
    own = {k: v.at(height) for k, v in vars(exposure).items() if isinstance(v, ByHeight)}
    if (amount := exposure.chloride) and isinstance(amount.value, ByHeight):
        own["chloride"] = Amount(amount.value.at(height), amount.basis)
    if not isinstance(tide := exposure.wet, Tide):
        return exposure.model_copy(update=own)
    elevation, tidal_range = round(height - tide.high, 9), tide.high - tide.low
    if height <= tide.low or math.isclose(height, tide.low):
        own |= dict.fromkeys(("wet", "rain", "deposition", "vapour_transfer"))
        own["humidity"] = tide.humidity
        own["fluctuation"] = exposure.fluctuation.model_copy(update={"humidity": None})
    elif elevation >= 0 and tide.splash is None:
        own |= {"wet": None, "chloride": None}
    else:
        if tide.splash is None:
            wetting = Wetting(tide.period, tide.period * share_under_water(elevation, tidal_range))
        else:
            wetting = with_waves(elevation, tidal_range, tide.splash, tide.period)
        # A tide's spells have their middles at high water.
        start = tide.start - wetting.duration / 2 if elevation <= TIDAL_TOP else tide.start
        own["wet"] = Cycles.model_construct(
            **wetting._asdict(), humidity=tide.humidity, start=start
        )
    return exposure.model_copy(update=own)
