"""The volumes, conductances and areas of linear elements with vertex quadrature, by site."""

from typing import Any

import numpy as np
from scipy import sparse

from fem_chloride.arrays import Array, Indices
from fem_chloride.discretisation.section import Section
from fem_chloride.io.meshes.triangulation import cross


def volumes_and_widths(section: Section) -> tuple[Array, Any]:
    """Each site's volume, and the sparse matrix of each link's area over its length."""
    sites, corners = section.cell_sites(), section.points[section.cells]
    if sites.shape[1] == 2:
        length, radius = np.diff(corners[..., 0]), _radius(section, section.cells)
        volume = length * (2 * radius + radius[:, ::-1]) / 6
        width = radius.mean(axis=1, keepdims=True) / length * [1, 0]
    else:
        sides = np.roll(corners, -1, axis=1) - corners
        area = np.abs(cross(corners - corners[:, :1], sides).sum(axis=1, keepdims=True)) / 2
        volume = np.broadcast_to(area / sites.shape[1], sites.shape)
        if sites.shape[1] == 4:  # rectangles
            width = area / (2 * (sides**2).sum(axis=2))
        else:  # half the cotangent of the opposite angle
            width = -np.vecdot(np.roll(sides, 1, axis=1), np.roll(sides, -1, axis=1)) / (4 * area)
    ends, shape = (sites.ravel(), np.roll(sites, -1, axis=1).ravel()), (section.site_count,) * 2
    widths = sparse.csr_array((width.ravel(), ends), shape=shape)
    widths = widths + widths.T
    # Rounding blurs the zero opposite two right angles, and edge flips leave slight obtuse ones.
    widths.data[widths.data < 1e-10 * (sites.shape[1] == 3)] = 0.0
    widths.eliminate_zeros()
    return np.bincount(sites.ravel(), volume.ravel(), section.site_count), widths


def face_areas(section: Section, facets: Indices, cells: Any = slice(None)) -> Array:
    """The share of these facets [facet, corner] at each site of the `cells` that they bound."""
    count, own, sites = len(section.points), section.cells[cells], section.cell_sites()[cells]
    if facets.shape[1] == 1:
        found = np.isin(own, facets)
        return np.bincount(sites[found], _radius(section, own[found]), section.site_count)
    following = np.roll(own, -1, axis=1)
    keys = np.minimum(own, following) * count + np.maximum(own, following)
    found = np.isin(keys, facets.min(axis=1) * count + facets.max(axis=1))
    half = np.linalg.norm(section.points[own[found]] - section.points[following[found]], axis=1) / 2
    ends = np.concatenate([sites[found], np.roll(sites, -1, axis=1)[found]])
    return np.bincount(ends, np.tile(half, 2), section.site_count)


def _radius(section: Section, nodes: Indices) -> Array:
    """What every integral is weighted by."""
    if section.radius is None:
        return np.ones(nodes.shape)
    return section.radius - section.points[nodes, 0]
