"""Sizes of, and distances to, cells and facets. Each is its corners [..., corner, coordinate]."""

import math

import numpy as np

from fem_chloride.arrays import Array, Indices

# By dimension: the facet opposite each corner of a simplex. All turn the same way round it.
SIDES = {2: [[1, 2], [2, 0], [0, 1]], 3: [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]}


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def signed_sizes(corners: Array) -> Array:
    """Of simplices."""
    rays = corners[..., 1:, :] - corners[..., :1, :]
    return np.linalg.det(rays) / math.factorial(corners.shape[-1])


def facet_sizes(corners: Array) -> Array:
    """Of lines, triangles or rectangles."""
    first, last = (corners[..., k, :] - corners[..., 0, :] for k in (1, -1))
    if corners.shape[-2] == 2:
        return np.linalg.norm(first, axis=-1)
    return np.linalg.norm(np.cross(first, last), axis=-1) / (2 if corners.shape[-2] == 3 else 1)


def facet_keys(facets: Indices, nodes: int) -> Indices:
    """One number for each facet [..., corner], whatever the order of its corners.

    A rectangle of a tensor mesh is known by its diagonal.
    """
    low, high = facets.min(axis=-1), facets.max(axis=-1)
    if facets.shape[-1] == 3:
        low = low * nodes + facets.sum(axis=-1) - low - high
    return low * nodes + high


def nearest_points(points: Array, corners: Array) -> Array:
    """On each facet, to points [..., coordinate]."""
    start, ray = corners[..., 0, :], corners[..., -1, :] - corners[..., 0, :]
    if (count := corners.shape[-2]) <= 2:
        share = np.vecdot(points - start, ray) / np.maximum(np.vecdot(ray, ray), 1e-300)
        return start + np.clip(share, 0, 1)[..., None] * ray
    on_edges = np.stack([nearest_points(points, corners[..., [k - 1, k], :]) for k in range(count)])
    best = np.linalg.norm(on_edges - points, axis=-1).argmin(axis=0)
    normal = np.cross(corners[..., 1, :] - start, ray)
    foot = (
        points - normal * (np.vecdot(points - start, normal) / np.vecdot(normal, normal))[..., None]
    )
    turns = np.cross(np.roll(corners, -1, axis=-2) - corners, foot[..., None, :] - corners)
    is_inside = (np.vecdot(turns, normal[..., None, :]) >= 0).all(axis=-1, keepdims=True)
    return np.where(is_inside, foot, np.take_along_axis(on_edges, best[None, ..., None], 0)[0])
