"""The volumes, conductances and areas of linear elements with vertex quadrature, by site."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from fem_chloride.arrays import Array, Indices
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.section import Section
from fem_chloride.io.meshes.simplices import SIDES, facet_keys, facet_sizes, signed_sizes

# Of a rectangle and of a box, by their corners.
_AROUND = [[0, 1], [1, 2], [2, 3], [3, 0]]
_EDGES = {4: _AROUND, 8: [*_AROUND, *np.add(_AROUND, 4), *([k, k + 4] for k in range(4))]}
_FACETS = {4: _AROUND, 8: [[0, 1, 2, 3], [4, 5, 6, 7], *([a, b, b + 4, a + 4] for a, b in _AROUND)]}


def volumes_and_widths(section: Section) -> tuple[Array, Any]:
    """Each site's volume, and the sparse matrix of each link's area over its length.

    Only tetrahedra leave some of those below zero.
    """
    sites, corners = section.cell_sites(), section.points[section.cells]
    count, dimension = corners.shape[1:]
    edges = np.array(list(combinations(range(count), 2)))
    if dimension == 1:
        length, radius = np.diff(corners[..., 0]), _radius(section, section.cells)
        volume = length * (2 * radius + radius[:, ::-1]) / 6
        width = radius.mean(axis=1, keepdims=True) / length
    elif section.axes:
        edges, size = np.array(_EDGES[count]), np.ptp(corners, axis=1).prod(axis=1, keepdims=True)
        volume = np.broadcast_to(size / count, sites.shape)
        width = 2 * size / count / (np.diff(corners[:, edges], axis=2) ** 2).sum(axis=(2, 3))
    else:
        size, inverse = (
            np.abs(signed_sizes(corners)),
            np.linalg.inv(corners[:, 1:] - corners[:, :1]),
        )
        slopes = np.concatenate([-inverse.sum(axis=2, keepdims=True), inverse], axis=2)
        volume = np.broadcast_to(size[:, None] / count, sites.shape)
        width = -size[:, None] * (slopes[..., edges[:, 0]] * slopes[..., edges[:, 1]]).sum(axis=1)
    ends = sites[:, edges[:, 0]].ravel(), sites[:, edges[:, 1]].ravel()
    widths = sparse.csr_array((width.ravel(), ends), shape=(section.site_count,) * 2)
    widths = widths + widths.T
    # Rounding blurs the zero opposite right angles, and edge flips leave slight obtuse ones.
    if not section.axes:
        widths.data[(widths.data if dimension == 2 else np.abs(widths.data)) < 1e-10] = 0.0
    widths.eliminate_zeros()
    return np.bincount(sites.ravel(), volume.ravel(), section.site_count), widths


def face_areas(section: Section, facets: Indices, cells: Any = slice(None)) -> Array:
    """The share of these facets [facet, corner] at each site of the `cells` that they bound."""
    count, own, sites = len(section.points), section.cells[cells], section.cell_sites()[cells]
    if (corners := facets.shape[1]) == 1:
        found = np.isin(own, facets)
        return np.bincount(sites[found], _radius(section, own[found]), section.site_count)
    sides = _FACETS[own.shape[1]] if section.axes else SIDES[corners]
    found = np.isin(facet_keys(own[:, sides], count), facet_keys(facets, count))
    shares = facet_sizes(section.points[own[:, sides][found]]) / corners
    ends = sites[:, sides][found].ravel()
    return np.bincount(ends, np.repeat(shares, corners), section.site_count)


def _radius(section: Section, nodes: Indices) -> Array:
    """What every integral is weighted by."""
    if section.radius is None:
        return np.ones(nodes.shape)
    return section.radius - section.points[nodes, 0]


def exposed_area(section: Section, case: Case) -> float:
    """Of the faces that meet water or chloride; or else of all."""
    faces = case.meeting("humidity", "chloride", "deposition", "rain") or case.geometry.faces
    return float(sum(face_areas(section, section.faces[face]).sum() for face in faces))
