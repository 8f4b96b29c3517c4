"""How the sea wets a face, from its height above high tide."""

import math
from typing import NamedTuple

import numpy as np

from fem_chloride.constants import DAY, HOUR
from fem_chloride.parameters.measure import Given, Value

TIDE, WEEK = 12.42 * HOUR, 7 * DAY
TIDAL_TOP = 0.03  # m above high tide: with waves, each tide still reaches this
SHORTEST, _LONGEST = 10.0, 3 * DAY  # of a week's splash
_AT_HIGH_TIDE = 6 * HOUR / TIDE  # waves wet it for longer than the still water does


class Wetting(NamedTuple):
    period: Given
    duration: Given


def share_under_water(elevation: float, tidal_range: float) -> float:
    """Of the time, in still water."""
    return math.acos(np.clip(1 + 2 * elevation / tidal_range, -1, 1)) / math.pi


def with_waves(
    elevation: float, tidal_range: float, splash: Value, period: Value = TIDE
) -> Wetting:
    """Above the tide, a week's splash is one spell: `splash` at 1 m, and as 1/elevation²."""
    if elevation <= TIDAL_TOP:
        share = max(share_under_water(elevation, tidal_range), _AT_HIGH_TIDE)
        return Wetting(period, share * period)
    return Wetting(WEEK, np.clip(splash / elevation**2, SHORTEST, _LONGEST))
