"""A tensor mesh as nodes and links, folded along its symmetries and ordered for elimination."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from fem_chloride.case.geometry import Block
from fem_chloride.case.schema import Case
from fem_chloride.engines.batch.lanes import compiled
from fem_chloride.engines.elements.balances import solved_fields
from fem_chloride.engines.elements.forcing import contacts
from fem_chloride.engines.elements.scheme import CHLORIDE
from fem_chloride.engines.elements.section import Section
from fem_chloride.engines.protocol import Array, Indices
from fem_chloride.errors import InputError

type Offsets = NDArray[np.uint32]  # unsigned, so that Numba does not check for negative indices

_MOST_LINKS = 4  # of a node in a tensor mesh
_MOST_NODES = 150_000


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
    contact_field: Offsets
    contact_start: Offsets
    contact_node: Offsets
    contact_area: Array
    contact_share: Array  # of the liquid that enters at this node


@compiled
def links_of(net: Network, node: int) -> range:
    """Told that there are so few, LLVM does not prepare the loop for many."""
    first: Any = np.int64(net.link_start[node])
    count: Any = np.int64(net.link_start[np.int64(node) + 1]) - first
    return range(first, first + min(count, _MOST_LINKS))


def build(case: Case, section: Section) -> tuple[Network, Indices]:
    """Return the network, and the network's node for each of the section's."""
    assert isinstance(case.geometry, Block)
    node = np.unique(_folded(case, case.geometry, section), return_inverse=True)[1]
    if node.max() > _MOST_NODES:
        raise InputError(
            f"numerics: {node.max() + 1:,} nodes are too many for the batch engine; raise "
            "mesh_size, lower refinement, or use the dolfinx engine"
        )
    volume, widths, areas = _measures(case.geometry, section)
    touching = contacts(case)
    free = np.zeros(node.max() + 1, dtype=bool)
    for field in solved_fields(case):
        held = [areas[c.face] for c in touching if c.field == field and c.always_held]
        free |= np.bincount(node, sum(held, 0 * volume)) == 0
    node = (
        _from_both_ends(free) if len(section.axes) == 1 else _numbering(_links(widths, node), free)
    )[node]
    links, count = _links(widths, node), int(free.sum())
    upper = _filled(links[:count, :count])
    lower = upper.T.tocsr()

    area = sparse.csr_array(
        np.reshape([np.bincount(node, areas[c.face]) for c in touching], (-1, len(free)))
    )
    tied = np.array([c.tied and c.field == CHLORIDE for c in touching], dtype=float)
    own = np.repeat(tied, np.diff(area.indptr)) * area.data
    return Network(
        np.bincount(node, volume),
        count,
        *_pattern(links),
        links.data / 2,
        _both_ways(links, sparse.triu(links)),
        *_pattern(lower),
        (lower.data - 1).astype(np.uint32),
        *_pattern(upper),
        _both_ways(links, upper) if len(section.axes) == 1 else np.empty((0, 2), dtype=np.uint32),
        np.array([c.field for c in touching], dtype=np.uint32),
        *_pattern(area),
        area.data,
        own / np.maximum((tied @ area)[area.indices], 1e-300),
    ), node


def _pattern(matrix: Any) -> tuple[Offsets, Offsets]:
    matrix.sort_indices()
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)


def _measures(geometry: Block, section: Section) -> tuple[Array, Any, dict[str, Array]]:
    """Lumped volumes, links' areas over their lengths, and faces' areas, by Kronecker products."""
    lumped, widths, radii = [], [], []
    for nodes in section.axes:
        length = np.diff(nodes)
        radius = np.ones_like(nodes) if section.radius is None else section.radius - nodes
        near, far = radius[:-1], radius[1:]
        halves = np.append(length * (2 * near + far), 0) + np.append(0, length * (near + 2 * far))
        width = (near + far) / 2 / length
        lumped.append(halves / 6)
        widths.append(sparse.diags_array([width, width], offsets=[-1, 1]))
        radii.append(radius)

    def across(axis: int, own: Any, others: list[Any], product: Any) -> Any:
        return reduce(product, [own if k == axis else other for k, other in enumerate(others)])

    diagonals = [sparse.diags_array(each) for each in lumped]
    links = sum(across(axis, own, diagonals, sparse.kron) for axis, own in enumerate(widths))
    areas = {}
    for face, (axis, far_end) in geometry.sides.items():
        end = np.arange(len(radii[axis])) == far_end * (len(radii[axis]) - 1)
        areas[face] = across(axis, end * radii[axis], lumped, np.kron)
    return reduce(np.kron, lumped), sparse.coo_array(links), areas


def _folded(case: Case, geometry: Block, section: Section) -> Indices:
    """For each node, the lowest node that symmetry makes equal to it."""
    node = np.arange(len(section.points)).reshape([len(axis) for axis in section.axes])
    if case.chloride.field:
        return node.ravel()
    exposure = {side: case.exposed().get(face) for face, side in geometry.sides.items()}

    def ends(axis: int) -> Iterator[Any]:
        return (exposure.get((axis, far)) for far in (False, True))

    for axis, positions in enumerate(section.axes):
        near, far = ends(axis)
        if near == far and np.allclose(positions + positions[::-1], positions[-1], 1e-9, 0):
            node = np.minimum(node, np.flip(node, axis))
    square = node.ndim == 2 and np.array_equal(section.axes[0], section.axes[1])
    if square and list(ends(0)) == list(ends(1)):
        node = np.minimum(node, node.T)
    return node.ravel()


def _links(widths: Any, node: Indices) -> Any:
    tail, head = node[widths.row], node[widths.col]
    kept = (tail != head) & (widths.data != 0)
    shape = (node.max() + 1,) * 2
    return sparse.csr_array((widths.data[kept], (tail[kept], head[kept])), shape=shape)


def _numbering(links: Any, free: NDArray[np.bool_]) -> Indices:
    """Free nodes first, by minimum degree, which keeps the factors sparse."""
    inner = links[free][:, free]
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
