"""A section shared among ranks, and the finite-element operators on it.

With vertex quadrature the form ∫k ∇u·∇v couples two nodes by the unit stiffness between them times
the mean of their k. So DOLFINx assembles the unit forms once, and the laws, evaluated at the
nodes, scale the entries. Having each edge in hand is what lets the scheme keep an M-matrix.
"""

from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem, la
from mpi4py import MPI

from fem_chloride.engines.dolfinx.forms import compiled_form
from fem_chloride.engines.dolfinx.links import Graph
from fem_chloride.engines.elements.section import Section
from fem_chloride.engines.protocol import Array, Indices

_CELLS = {2: "interval", 3: "triangle", 4: "quadrilateral"}


class Domain:
    """This rank's nodes are its own, then copies of their neighbours.

    Sites (see `Section`) are listed zone by zone. Links run from the sites of its own nodes.
    """

    def __init__(self, section: Section, comm: MPI.Comm) -> None:
        self.comm, self._section = comm, section
        self.alone: bool = comm.size == 1
        self.dimension: int = section.points.shape[1]
        self._mesh = mesh = _distributed(section, comm)
        self._space = space = fem.functionspace(mesh, ("Lagrange", 1))
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        inside = fem.Function(fem.functionspace(mesh, ("DG", 0)))
        # In a circle, every integral is weighted by the radius.
        terms = (1.0, 0.0) if section.radius is None else (section.radius, -1.0)
        line = fem.Constant(mesh, np.array(terms))
        self._weight = line[0] + line[1] * ufl.SpatialCoordinate(mesh)[0]
        at_vertices = ufl.dx(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})
        stiffness = compiled_form(
            inside * self._weight * ufl.dot(ufl.grad(u), ufl.grad(v)) * at_vertices
        )
        mass = compiled_form(inside * self._weight * v * ufl.dx)

        matrix = fem.create_matrix(stiffness)
        self.index_map = matrix.index_map(1)
        self.owned: int = self.index_map.size_local
        self._halo = la.vector(self.index_map)
        number = np.zeros(len(self._halo.array))
        number[space.dofmap.list] = mesh.geometry.input_global_indices[mesh.geometry.dofmaps[0]]
        self.section_node = self.shared(number[: self.owned]).astype(np.int64)

        cell_zone = section.zone[np.asarray(mesh.topology.original_cell_index, dtype=np.int64)]
        self.zones: list[slice] = []
        nodes, volumes, links, widths, sites = [], [], [], [], 0
        for zone in range(len(section.timelines)):
            inside.x.array[inside.function_space.dofmap.list.ravel()] = cell_zone == zone
            volume = self._integrated(mass)
            present = np.flatnonzero(volume > 0)
            site = np.cumsum(volume > 0) - 1 + sites
            tail, head, width = self._edges(matrix, stiffness)
            self.zones.append(slice(sites, sites := sites + len(present)))
            nodes.append(present)
            volumes.append(volume[present] * (present < self.owned))
            links.append(np.stack([site[tail], site[head], np.full(len(tail), zone)]))
            widths.append(width)
        self.node: Indices = np.concatenate(nodes)  # of each site
        self.volume: Array = np.concatenate(volumes)  # of each site; zero for the copies
        tail, head, link_zone = np.hstack(links)
        self.half_width: Array = np.concatenate(widths) / 2
        self.tail_node, self.head_node = self.node[tail], self.node[head]
        self.tail, self.head = tail, head
        ends = np.array([self.tail_node, self.head_node, tail, head, link_zone], dtype=np.uint32)
        node = self.node.astype(np.uint32)
        self.graph = Graph(node, self.volume, ends, self.half_width, self.owned)
        zone_of = np.repeat(np.arange(len(nodes)), [len(each) for each in nodes])
        self.section_site = zone_of * len(section.points) + self.section_node[self.node]

    @property
    def size(self) -> int:
        return len(self.section_node)

    def area(self, face: str) -> Array:
        """The share of a face that belongs to each node."""
        mesh, facet_dim = self._mesh, self._mesh.topology.dim - 1
        mesh.topology.create_connectivity(facet_dim, facet_dim + 1)
        mesh.topology.create_connectivity(facet_dim + 1, facet_dim)
        facets = dolfinx.mesh.exterior_facet_indices(mesh.topology)
        corners = dolfinx.mesh.entities_to_geometry(mesh, facet_dim, facets)
        ends = mesh.geometry.input_global_indices[corners].reshape(len(facets), facet_dim + 1)
        count, wanted = len(self._section.points), self._section.faces[face]
        own, listed = (each.min(axis=1) * count + each.max(axis=1) for each in (ends, wanted))
        named = np.isin(own, listed)
        tags = dolfinx.mesh.meshtags(mesh, facet_dim, facets, named.astype(np.int32))
        ds = ufl.Measure("ds", domain=mesh, subdomain_data=tags)
        return self._integrated(compiled_form(self._weight * ufl.TestFunction(self._space) * ds(1)))

    def shared(self, values: Array) -> Array:
        """Values at this rank's own nodes, followed by the other ranks' at the copies."""
        if self.alone:
            return values
        self._halo.array[: self.owned] = values[: self.owned]
        self._halo.scatter_forward()
        return self._halo.array.copy()

    def per_node(self, at_sites: Array) -> Array:
        """For a quantity that is the same, or nearly, in each zone at a node."""
        values = np.empty(self.size)
        values[self.node] = at_sites
        return values

    def by_tail(self, on_links: Array) -> Array:
        return np.bincount(self.tail_node, on_links, self.size).astype(float, copy=False)

    def highest[T](self, local: T) -> T:
        """Of each of some numbers, the highest on any rank."""
        return local if self.alone else self._reduced(local, MPI.MAX).tolist()

    def summed(self, local: Any) -> Array:
        return self._reduced(local, MPI.SUM)

    def largest(self, *arrays: Any) -> Array:
        """The largest entry of each array on any rank, zero at least, and infinite for NaN."""
        local = np.array([np.max(array, initial=0.0) for array in arrays])
        return self._reduced(np.where(np.isnan(local), np.inf, local), MPI.MAX)

    def _reduced(self, local: Any, operation: MPI.Op) -> Array:
        values = np.array(local, dtype=float, order="C")
        if not self.alone:
            self.comm.Allreduce(MPI.IN_PLACE, values, operation)
        return values

    def _integrated(self, form: Any) -> Array:
        vector = fem.assemble_vector(form)
        vector.scatter_reverse(la.InsertMode.add)
        return self.shared(vector.array[: self.owned].copy())

    def _edges(self, matrix: Any, stiffness: Any) -> tuple[Indices, Indices, Array]:
        matrix.set_value(0.0)
        fem.assemble_matrix(matrix, stiffness)
        matrix.scatter_reverse()
        start = matrix.indptr[: self.owned + 1]
        tail = np.repeat(np.arange(self.owned), np.diff(start))
        head, width = matrix.indices[: start[-1]], -matrix.data[: start[-1]]
        # Leave out the diagonal, and the zeros across a rectangle that rounding has blurred.
        diagonal = np.bincount(tail, np.maximum(-width, 0), self.size)
        diagonal = self.shared(diagonal.astype(float))
        kept = width > 1e-12 * np.minimum(diagonal[tail], diagonal[head])
        return tail[kept], head[kept], width[kept]


def _distributed(section: Section, comm: MPI.Comm) -> Any:
    corners, dimension = section.cells.shape[1], section.points.shape[1]
    # DOLFINx numbers a quadrilateral's corners row by row, not in turn.
    cells = section.cells[:, [0, 1, 3, 2]] if corners == 4 else section.cells
    own = slice(None) if comm.rank == 0 else slice(0)
    element = basix.ufl.element("Lagrange", _CELLS[corners], 1, shape=(dimension,))
    cells, points = np.ascontiguousarray(cells[own]), np.ascontiguousarray(section.points[own])
    return dolfinx.mesh.create_mesh(comm, cells, ufl.Mesh(element), points)
