"""A section as a DOLFINx mesh that ranks share, with its elements and their quadrature."""

from functools import cached_property
from typing import Any, NamedTuple

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI

from fem_chloride.arrays import Array, Indices
from fem_chloride.discretisation.section import Section
from fem_chloride.io.meshes.simplices import facet_keys

# By dimension and corners.
_CELLS = {(1, 2): "interval", (2, 3): "triangle", (2, 4): "quadrilateral"}
_CELLS |= {(3, 4): "tetrahedron", (3, 8): "hexahedron"}
_ROW_BY_ROW = [0, 1, 3, 2, 4, 5, 7, 6]  # as DOLFINx numbers the corners of a rectangle or a box


class Measures(NamedTuple):
    """Over one material."""

    dx: Any
    lumped: Any
    ds: dict[str, Any]  # by face


class _Weighted(NamedTuple):
    measure: Any
    weight: Any

    def __rmul__(self, integrand: Any) -> Any:
        return self.weight * integrand * self.measure


class Domain:
    """A *point* is a cell's point of the lumped quadrature. Its first ones are its nodes.

    Arrays by point run over this rank's cells, and within each over its points.
    """

    def __init__(self, section: Section, comm: MPI.Comm, degree: int, unknowns: int) -> None:
        self.comm, self.section, self._degree = comm, section, degree
        corners = section.cells.shape[1]
        self._cell = _CELLS[section.points.shape[1], corners]
        self.mesh = mesh = _distributed(section, comm)
        self._written = mesh.geometry.x.copy()
        self.space = fem.functionspace(mesh, ("Lagrange", degree, (unknowns,)))
        self.linear = fem.functionspace(mesh, ("Lagrange", 1))
        self.rule = rule = _lumped_rule(self._cell, degree)
        at_points = basix.ufl.quadrature_element(
            self._cell, (unknowns,), points=rule[0], weights=rule[1]
        )
        self.point_space = fem.functionspace(mesh, at_points)

        cells = np.asarray(mesh.topology.original_cell_index, dtype=np.int64)
        self.zone: Indices = section.zone[cells]  # by cell
        vertices = mesh.geometry.input_global_indices[mesh.geometry.dofmaps[0]]
        self.section_node = np.zeros(len(fem.Function(self.linear).x.array), dtype=int)
        self.section_node[self.linear.dofmap.list] = vertices  # by node of `linear`
        count = len(rule[1])
        self.point_number = (cells[:, None] * count + np.arange(count)).ravel()  # on all ranks
        self.point_count = len(section.cells) * count
        points = np.arange(len(self.point_number)).reshape(-1, count)
        self.nodal_points = points[:, : self.space.dofmap.list.shape[1]].ravel()
        self.nodes: Indices = self.space.dofmap.list.ravel()  # at those points
        sites = self.zone[:, None] * len(section.points) + vertices
        self.corner_sites = sites.ravel()
        self._sites, first = np.unique(sites, return_index=True)
        self._site_points = points[:, :corners].ravel()[first]
        self._sharing = self.summed(np.bincount(self._sites, minlength=section.site_count))

        self._radius = fem.Constant(mesh, 0.0)
        self._facets = {face: self._facets_of(face) for face in section.faces}
        self.stretch(1.0)

    def stretch(self, factor: float) -> None:
        """Make the mesh so many times the section's size, and set the `volume` of each point."""
        geometry, (points, weights) = self.mesh.geometry, self.rule
        geometry.x[:] = factor * self._written
        dimension = self.mesh.topology.dim
        spanning = [0, 1, 2, 4] if self._cell == "hexahedron" else list(range(dimension + 1))
        corners = geometry.x[geometry.dofmaps[0]][:, spanning, :dimension]
        edges = corners[:, 1:] - corners[:, :1]
        volume = np.abs(np.linalg.det(edges))[:, None] * weights
        if self.section.radius is not None:
            self._radius.value = radius = factor * self.section.radius
            depth = corners[:, 0] + edges[:, 0] * points[:, 0]
            volume *= np.maximum(radius - depth, 1e-6 * radius)
        self.volume: Array = volume.ravel()

    @property
    def node_spacing(self) -> Any:
        """Along each axis."""
        jacobian, axes = ufl.Jacobian(self.mesh), range(self.mesh.topology.dim)
        lengths = (ufl.sqrt(sum(jacobian[a, b] ** 2 for b in axes)) for a in axes)
        return ufl.as_vector([length / self._degree for length in lengths])

    def measures(self, material: Indices, count: int) -> list[Measures]:
        """For each of so many materials, given the one in each of this rank's cells."""
        cells = [(k, np.flatnonzero(material == k).astype(np.int32)) for k in range(count)]
        faces = [(k, face) for k in range(count) for face in self._facets]
        facets = [
            (number, (own := self._facets[face][1])[material[own[:, 0]] == k].ravel())
            for number, (k, face) in enumerate(faces)
        ]
        dx, ds = (
            ufl.Measure(name, self.mesh, subdomain_data=data)
            for name, data in (("dx", cells), ("ds", facets))
        )
        nodal = {"quadrature_rule": "custom"}
        lumped = nodal | {"quadrature_points": self.rule[0], "quadrature_weights": self.rule[1]}
        gauss = {"quadrature_degree": 2 * self._degree}
        on_face = {}
        if dimension := self.mesh.topology.dim - 1:
            facet = _CELLS[dimension, 2**dimension if self.section.axes else dimension + 1]
            points, weights = _lumped_rule(facet, self._degree)
            on_face = nodal | {"quadrature_points": points, "quadrature_weights": weights}
        # On a rectangle the nodes' rule keeps the stiffness an M-matrix, however thin the cell.
        flux = lumped if len(self.section.axes) > 1 else gauss
        return [
            Measures(
                _Weighted(dx(k, metadata=flux), self._weight),
                _Weighted(dx(k, metadata=lumped), self._weight),
                {
                    face: _Weighted(ds(faces.index((k, face)), metadata=on_face), self._weight)
                    for face in self._facets
                },
            )
            for k in range(count)
        ]

    def interpolated(self, values: Array) -> Array:
        """By point, from values at the section's nodes."""
        element = basix.ufl.element("Lagrange", self._cell, 1).basix_element
        corners = values[self.section_node[self.linear.dofmap.list]]
        return (corners @ element.tabulate(0, self.rule[0])[0, :, :, 0].T).ravel()

    def nodes_on(self, face: str) -> Indices:
        """Every rank must call this."""
        facets = self._facets[face][0]
        return fem.locate_dofs_topological(self.space, self.mesh.topology.dim - 1, facets)

    def points_at(self, sites: Indices) -> tuple[Indices, Array]:
        """A point for each site, and a weight. Summed over the ranks, they give its value."""
        if not len(self._sites):
            return np.zeros(0, dtype=int), np.zeros(0)
        place = np.minimum(np.searchsorted(self._sites, sites), len(self._sites) - 1)
        is_here = self._sites[place] == sites
        return self._site_points[place], is_here / np.maximum(self._sharing[sites], 1)

    def by_site(self, at_points: Array, sites: Indices) -> Array:
        """From [point, ...] to [site, ...], on every rank."""
        points, weights = self.points_at(sites)
        own = np.zeros((len(sites), *at_points.shape[1:]))
        own[: len(points)] = (at_points[points].T * weights).T
        return self.summed(own)

    def summed(self, local: Any) -> Array:
        return self._reduced(local, MPI.SUM)

    def highest(self, local: Any) -> Array:
        return self._reduced(local, MPI.MAX)

    def _reduced(self, local: Any, operation: MPI.Op) -> Array:
        values = np.array(local, dtype=float, order="C")
        if self.comm.size > 1:
            self.comm.Allreduce(MPI.IN_PLACE, values, operation)
        return values

    @cached_property
    def _weight(self) -> Any:
        """In a circle, every integral is weighted by the radius."""
        if self.section.radius is None:
            return 1.0
        depth = ufl.SpatialCoordinate(self.mesh)[0]
        return ufl.max_value(self._radius - depth, 1e-6 * self._radius)

    def _facets_of(self, face: str) -> tuple[Indices, Indices]:
        """Their numbers, and for each its cell and its place in that."""
        mesh, topology, dimension = self.mesh, self.mesh.topology, self.mesh.topology.dim
        topology.create_connectivity(dimension - 1, dimension)
        topology.create_connectivity(dimension, dimension - 1)
        facets = dolfinx.mesh.exterior_facet_indices(topology)
        corners = dolfinx.mesh.entities_to_geometry(mesh, dimension - 1, facets)
        count, wanted = len(self.section.points), self.section.faces[face]
        ends = mesh.geometry.input_global_indices[corners].reshape(len(facets), wanted.shape[1])
        facets = facets[np.isin(facet_keys(ends, count), facet_keys(wanted, count))]
        pairs = fem.compute_integration_domains(fem.IntegralType.exterior_facet, topology, facets)
        return facets, np.reshape(pairs, (-1, 2)).astype(np.int32)


def _lumped_rule(cell: str, degree: int) -> tuple[Array, Array]:
    """Points at the element's nodes, and their weights: Gauss-Lobatto's, off triangles."""
    if (cell, degree) == ("triangle", 2):  # its nodes alone would give the corners no weight
        nodes = basix.ufl.element("Lagrange", cell, degree).basix_element.points
        return np.vstack([nodes, [1 / 3, 1 / 3]]), np.repeat([1 / 40, 1 / 15, 9 / 40], [3, 3, 1])
    element = basix.ufl.element("Lagrange", cell, degree).basix_element
    points, weights = basix.make_quadrature(element.cell_type, 2 * degree)
    return np.array(element.points), np.round(weights @ element.tabulate(0, points)[0, :, :, 0], 15)


def _distributed(section: Section, comm: MPI.Comm) -> Any:
    corners, dimension = section.cells.shape[1], section.points.shape[1]
    cells = section.cells[:, _ROW_BY_ROW[:corners]] if section.axes else section.cells
    own = slice(None) if comm.rank == 0 else slice(0)
    element = basix.ufl.element("Lagrange", _CELLS[dimension, corners], 1, shape=(dimension,))
    cells, points = np.ascontiguousarray(cells[own]), np.ascontiguousarray(section.points[own])
    return dolfinx.mesh.create_mesh(comm, cells, ufl.Mesh(element), points)
