"""How the sea wets a face in the calibrated preset."""

from fem_chloride.case.tides import SHORTEST, Wetting, with_waves
from fem_chloride.constants import HOUR

CLEAR = 0.3  # m above high tide


def wetting_at(elevation: float, tidal_range: float, hours_at_1m: float) -> Wetting | None:
    """Above low tide. None where the sea hardly ever reaches."""
    wetting = with_waves(elevation, tidal_range, hours_at_1m * HOUR)
    return wetting if wetting.duration > SHORTEST else None


def out_of_the_tide(elevation: float) -> float:
    """From 0 in the tide, where a face stays damp and its salt is certain, to 1 a little above."""
    return min(max(elevation, 0) / CLEAR, 1)
