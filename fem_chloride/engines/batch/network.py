"""A section as nodes and links, folded along its symmetries and ordered for elimination.

A node here is a site: where materials meet, each has a node of its own. A link far stiffer than
any other joins those, so that they share their potentials and keep their own contents.
"""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from fem_chloride.arrays import Array, Flags, Indices
from fem_chloride.case.geometry import Block
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.measures import face_areas, volumes_and_widths
from fem_chloride.discretisation.section import Section
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.errors import InputError
from fem_chloride.physics.balances import solved_fields
from fem_chloride.physics.boundaries import BoundaryCondition, boundary_conditions
from fem_chloride.physics.fields import CHLORIDE

type Offsets = NDArray[np.uint32]  # unsigned, so that Numba does not check for negative indices

_MOST_NODES = 150_000
# Of the link between materials, over its node's others. So its resistance is that of so small a
# part of an element. Stiffer, rounding in it would begin to lose mass.
_STIFFNESS = 1e4


class Network(NamedTuple):
    """Each list is in compressed rows: item k owns entries start[k] to start[k + 1]."""

    volume: Array
    free: int  # the nodes after these are held in every field, always
    link_start: Offsets
    neighbour: Offsets
    half_width: Array  # half a link's area over its length
    edges: Offsets  # [edge, there or back]: its two links
    lower_start: Offsets  # the pattern of the LU factors
    lower: Offsets
    mirror: Offsets  # for each entry of the lower factor, the upper one's across the diagonal
    upper_start: Offsets
    upper: Offsets
    ascent: Offsets  # on a line, the edge from each free node to its later neighbour
    boundary_field: Offsets
    boundary_direction: Array  # see `BoundaryCondition`
    boundary_start: Offsets
    boundary_node: Offsets
    boundary_area: Array
    boundary_share: Array  # of the liquid that enters at this node


class Built(NamedTuple):
    network: Network
    before_overlay: Network  # the same nodes, with those of an overlay still to come cut off
    node: Indices  # of each of the section's sites
    site: Indices  # of each node, or one of them


@compiled
def links_of(net: Network, node: int) -> range:
    first: Any = np.int64(net.link_start[node])
    last: Any = np.int64(net.link_start[np.int64(node) + 1])
    return range(first, last)


def all_alike(face: str) -> Any:
    return None


def build(case: Case, section: Section, at_face: Callable[[str], Any] | None) -> Built:
    """`at_face` is equal for faces that extensions treat alike. With None, nothing is folded."""
    volume, widths = volumes_and_widths(section)
    node, widths = _nodes(section, _folded(case, section, at_face), volume > 0, widths)
    if node.max() > _MOST_NODES:
        raise InputError(
            f"numerics: {node.max() + 1:,} nodes are too many for the batch engine; raise "
            "mesh_size, lower refinement, or use the dolfinx engine"
        )
    touching, is_old = boundary_conditions(case), ~np.isin(section.zone, section.added)
    areas = [
        [face_areas(section, faces[each.face], cells) for each in touching]
        for faces, cells in ((section.faces, slice(None)), (section.faces_before, is_old))
    ]
    free = np.full(node.max() + 1, bool(case.added_fields()))
    for field, own in product(solved_fields(case), areas):
        held = [
            a for c, a in zip(touching, own, strict=True) if c.field == field and c.is_dirichlet
        ]
        free |= np.bincount(node, sum(held, 0 * volume)) == 0
    is_line = len(section.axes) == 1
    node = (_from_both_ends(free) if is_line else _numbering(_links(widths, node), free))[node]
    links, count = _links(widths, node), int(free.sum())
    upper = _filled(links[:count, :count])
    lower = upper.T.tocsr()
    network = Network(
        np.bincount(node, volume),
        count,
        *_pattern(links),
        links.data / 2,
        _both_ways(links, sparse.triu(links)),
        *_pattern(lower),
        (lower.data - 1).astype(np.uint32),
        *_pattern(upper),
        _both_ways(links, upper) if is_line else np.empty((0, 2), dtype=np.uint32),
        np.array([c.field for c in touching], dtype=np.uint32),
        np.array([c.direction for c in touching], dtype=float),
        **_conditions(touching, areas[0], node),
    )
    site = np.zeros(len(free), dtype=np.int64)
    site[node[volume > 0]] = np.flatnonzero(volume > 0)
    is_there = ~np.isin(site // len(section.points), section.added)
    kept = np.repeat(is_there, np.diff(links.indptr)) & is_there[links.indices]
    before = network._replace(
        half_width=network.half_width * kept, **_conditions(touching, areas[1], node)
    )
    return Built(network, before, node, site)


def _nodes(section: Section, image: Indices, present: Flags, widths: Any) -> tuple[Indices, Any]:
    """Each site's node, numbered along the section; and the links with those between materials.

    A site that no cell has goes with one that is at the same place.
    """
    zones, count = len(section.timelines), len(section.points)
    present = present.reshape(zones, count)
    first = present.argmax(axis=0)
    zone, place = np.nonzero(present & (np.arange(zones)[:, None] > first))
    one, other = first[place] * count + place, zone * count + place
    own = abs(widths).sum(axis=1)
    # A crack conducts so well that a weaker link is as stiff.
    in_crack = np.isin(np.arange(zones), section.crack_zones).repeat(count)
    stiffness = _STIFFNESS * np.where(in_crack[other], own[one] / 100, own[one] + own[other])
    joints = sparse.coo_array((stiffness, (one, other)), widths.shape)
    zone = np.where(present, np.arange(zones)[:, None], first)
    if len(section.axes) == 1:  # of the two sites at a node, that of the cell before comes first
        zone = zone != np.append(-1, section.zone)[image]
    node = np.unique((image * max(zones, 2) + zone).ravel(), return_inverse=True)[1]
    return node, sparse.coo_array(widths + joints + joints.T)


def _conditions(
    touching: list[BoundaryCondition], areas: list[Array], node: Indices
) -> dict[str, Any]:
    by_node = [np.bincount(node, each) for each in areas]
    area = sparse.csr_array(np.reshape(by_node, (-1, node.max() + 1)))
    is_robin = np.array([c.is_robin and c.field == CHLORIDE for c in touching], dtype=float)
    own = np.repeat(is_robin, np.diff(area.indptr)) * area.data
    start, nodes = _pattern(area)
    share = own / np.maximum((is_robin @ area)[area.indices], 1e-300)
    return {
        "boundary_start": start,
        "boundary_node": nodes,
        "boundary_area": area.data,
        "boundary_share": share,
    }


def _pattern(matrix: Any) -> tuple[Offsets, Offsets]:
    matrix.sort_indices()
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)


def _folded(case: Case, section: Section, at_face: Callable[[str], Any] | None) -> Indices:
    """For each of the section's nodes, the lowest one that symmetry makes equal to it."""
    geometry, node = case.geometry, np.arange(len(section.points))
    if case.crack:  # its elements become lines
        far = node[math.prod(map(len, section.axes)) :]
        node[far] = len(section.axes[1]) * np.arange(len(far))
        return node
    has_patches = any(view.chloride.field for view in case.made_of())
    if not isinstance(geometry, Block) or has_patches or at_face is None:
        return node
    node = node.reshape([len(axis) for axis in section.axes])
    exposure = {
        side: (case.exposed().get(face), at_face(face)) for face, side in geometry.sides.items()
    }

    sealed = None, at_face("")

    def ends(axis: int) -> Iterator[Any]:
        return (exposure.get((axis, far), sealed) for far in (False, True))

    for axis, positions in enumerate(section.axes):
        near, far = ends(axis)
        if near == far and np.allclose(positions + positions[::-1], positions[-1], 1e-9, 0):
            node = np.minimum(node, np.flip(node, axis))
    for one, other in combinations(range(node.ndim), 2):
        is_square = np.array_equal(section.axes[one], section.axes[other])
        if is_square and list(ends(one)) == list(ends(other)):
            node = np.minimum(node, node.swapaxes(one, other))
    return node.ravel()


def _links(widths: Any, node: Indices) -> Any:
    tail, head = node[widths.row], node[widths.col]
    kept = (tail != head) & (widths.data != 0)
    shape = (node.max() + 1,) * 2
    return sparse.csr_array((widths.data[kept], (tail[kept], head[kept])), shape=shape)


def _numbering(links: Any, free: NDArray[np.bool_]) -> Indices:
    """Free nodes first, by minimum degree, which keeps the factors sparse."""
    inner = abs(links[free][:, free])
    dominant = sparse.diags_array(2 * inner.sum(axis=1) + 1) - inner
    options = {"SymmetricMode": True}
    factors = splu(dominant.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    number = np.empty(len(free), dtype=np.int64)
    number[free], number[~free] = factors.perm_c, np.arange(free.sum(), len(free))
    return number


def _from_both_ends(free: NDArray[np.bool_]) -> Indices:
    """On a line, each step of elimination waits for the one before. From both ends, two overlap."""
    place = np.arange(count := int(free.sum()))
    number = np.empty(len(free), dtype=np.int64)
    number[free] = np.minimum(2 * place, 2 * (count - place) - 1)
    number[~free] = np.arange(count, len(free))
    return number


def _both_ways(links: Any, upper: Any) -> Offsets:
    """For each entry of `upper`, the numbers of its link and of the reverse."""
    numbered = sparse.csr_array((np.arange(links.nnz), links.indices, links.indptr), links.shape)
    node, later = upper.nonzero()
    there, back = (numbered[ends] for ends in ((node, later), (later, node)))
    return np.column_stack([there, back]).astype(np.uint32)


def _filled(links: Any) -> Any:
    """The upper factor's entries, numbered from one. A node hands its later neighbours to the
    first of them."""
    later = [set(each) for each in sparse.triu(links, 1).tolil().rows]
    for own in later:
        if own:
            later[min(own)] |= own - {min(own)}
    start = np.cumsum([0, *map(len, later)])
    columns = np.array([column for own in later for column in sorted(own)], dtype=np.int64)
    return sparse.csr_array((np.arange(1, len(columns) + 1), columns, start), shape=links.shape)
