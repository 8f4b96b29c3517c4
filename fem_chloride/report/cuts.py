"""A plane through a solid, as triangles that can be drawn."""

import numpy as np

from fem_chloride.arrays import Array, Indices

# By the corners of a tetrahedron that are below the plane, which come first: the edges that it
# crosses, in turn. A box has four below.
_CROSSED = np.array(
    [
        [[0, 1], [0, 2], [0, 3], [0, 3]],
        [[0, 2], [0, 3], [1, 3], [1, 2]],
        [[0, 3], [1, 3], [2, 3], [2, 3]],
        [[0, 4], [1, 5], [2, 6], [3, 7]],
    ]
)


def cut(points: Array, cells: Indices, values: Array, z: float) -> tuple[Array, Indices, Array]:
    """At this third coordinate: points [point, x and y], triangles, and the values."""
    height = points[:, 2]
    # Through a node it would leave triangles with no area, on which contouring never ends.
    z += np.copysign(1e-6 * np.ptp(height), height.mean() - z)
    is_below = height[cells] < z
    crossed = is_below.any(axis=1) & ~is_below.all(axis=1)
    cells, is_below = cells[crossed], is_below[crossed]
    cells = np.take_along_axis(cells, np.argsort(~is_below, axis=1, kind="stable"), axis=1)
    edges = cells[np.arange(len(cells))[:, None, None], _CROSSED[is_below.sum(axis=1) - 1]]
    edges, corners = np.unique(edges.reshape(-1, 2), axis=0, return_inverse=True)
    low, high = np.column_stack([points, values])[edges.T]
    found = low + (z - low[:, [2]]) / (high - low)[:, [2]] * (high - low)
    halves = corners.reshape(-1, 4)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    return found[:, :2], halves[halves[:, 1] != halves[:, 2]], found[:, 3]
