"""The grid of the plain DOLFINx script: lumped linear elements, UFL forms and PETSc's LU.

The mesh, forms, matrices and orderings are built once and serve every step and sample.
"""

import contextlib

with contextlib.suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc


class Grid:
    def __init__(self, axis, dimension, *, sharp_fronts):
        cells = len(axis) - 1
        if dimension == 1:
            domain = mesh.create_unit_interval(MPI.COMM_SELF, cells)
        else:
            domain = mesh.create_unit_square(MPI.COMM_SELF, cells, cells)
        domain.geometry.x[:] = axis[np.rint(domain.geometry.x * cells).astype(int)]
        space = fem.functionspace(domain, ("Lagrange", 1))
        points = space.tabulate_dof_coordinates()[:, :dimension]
        on_diagonal = np.flatnonzero(np.ptp(points, axis=1) < 1e-12)
        self.diagonal = on_diagonal[np.argsort(points[on_diagonal, 0])]
        self.depths, self.unknowns = axis, len(points)
        self.shape = (self.unknowns,)
        self._face = np.flatnonzero(points.min(axis=1) < 1e-12).astype(np.int32)

        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        self._inputs = capacity, k, liquid, water = [fem.Function(space) for _ in range(4)]
        lumped = ufl.dx(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})
        diffusion = (capacity * u * v + k * ufl.dot(ufl.grad(u), ufl.grad(v))) * lumped
        convection = u * liquid * ufl.dot(ufl.grad(water), ufl.grad(v)) * ufl.dx(degree=1)
        if sharp_fronts:
            # A smooth form of exponential fitting, which is of second order where cells resolve it.
            upwind = liquid * ufl.CellDiameter(domain) * ufl.grad(water) / 2
            added = ufl.sqrt(k**2 + ufl.dot(upwind, upwind)) - k
            convection += added * ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx(degree=1)
        self._forms = fem.form(diffusion), fem.form(diffusion + convection)
        # With a lumped mass, the right-hand side needs no assembly.
        self._volume = fem.assemble_vector(fem.form(v * lumped)).array.copy()

        self._matrix = petsc.create_matrix(self._forms[1])
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._unknown, self._right = self._matrix.createVecs()
        self._solver = PETSc.KSP().create(MPI.COMM_SELF)
        self._solver.setOperators(self._matrix)
        self._solver.setType("preonly")
        self._solver.getPC().setType("lu")
        self._solver.getPC().setFactorPivot(zeropivot=1e-200)  # in SI, true pivots are tiny
        self._solver.setErrorIfNotConverged(True)

    def diffuse(self, capacity, conductivity, source, face, before):
        return self._solve(self._forms[0], source, face, capacity, conductivity)

    def carry(self, capacity, conductivity, source, face, liquid, water, water_face, before):
        return self._solve(self._forms[1], source, face, capacity, conductivity, liquid, water)

    def _solve(self, form, source, face, *inputs):
        for function, values in zip(self._inputs, inputs, strict=False):
            function.x.array[:] = values
        right, nodes = self._volume * source, self._face
        if np.ndim(face.loss):  # only the slab dries, and its face is one node of unit area
            self._inputs[0].x.array[nodes] += face.loss[nodes] / self._volume[nodes]
            right[nodes] += face.gain[nodes]
        self._matrix.zeroEntries()
        petsc.assemble_matrix(self._matrix, form)
        self._matrix.assemble()
        if face.held is not None:
            self._matrix.zeroRows(nodes)
            right[nodes] = face.held
        self._right.array[:] = right
        self._solver.solve(self._right, self._unknown)
        return self._unknown.array_r.copy()
