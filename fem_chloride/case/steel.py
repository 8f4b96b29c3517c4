"""The points at which the steel meets the concrete."""

import numpy as np

from fem_chloride.case.base import CaseTables
from fem_chloride.case.geometry import Block
from fem_chloride.parameters.measure import Value

# Between two of 32 points, the surface of a bar comes 0.24 % of its diameter nearer a face.
_ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_AROUND = {1: np.array([[-1.0], [1.0]]), 2: np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])}


def steel_points(case: CaseTables) -> dict[str, Value]:
    """For each bar, the points on its surface: [point, sample, coordinate]."""
    geometry = case.geometry
    if not case.steel.bars:
        assert isinstance(geometry, Block)
        return {"steel": _stacked(geometry.at_depth(case.steel.cover))[None]}
    around = _AROUND[geometry.dimension][:, None]
    return {
        name: _stacked(bar.position) + np.reshape(bar.diameter, (-1, 1)) / 2 * around
        for name, bar in case.steel.bars.items()
    }


def _stacked(coordinates: tuple[Value, ...]) -> Value:
    return np.stack(np.broadcast_arrays(*map(np.atleast_1d, coordinates)), axis=-1)
