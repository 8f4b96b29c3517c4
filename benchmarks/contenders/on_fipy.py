"""The grid of the FiPy script: finite volumes and a direct solve, with the equations built once.

The face enters as a source in its cells, so one equation serves wet and dry spells alike.
"""

import contextlib

# With this, FiPy finds PETSc, on which it is faster than on SciPy.
with contextlib.suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401

import fipy
import numpy as np


class Grid:
    def __init__(self, axis, dimension, *, sharp_fronts):
        widths = np.diff(axis)
        mesh = fipy.Grid1D(dx=widths) if dimension == 1 else fipy.Grid2D(dx=widths, dy=widths)
        centres = mesh.cellCenters.value
        self.diagonal = np.flatnonzero(np.ptp(centres, axis=0) < 1e-12)
        self.depths, self.unknowns = centres[0, self.diagonal], mesh.numberOfCells
        self.shape = (self.unknowns,)
        self._exposed = (centres < widths[0]).sum(axis=0) / widths[0]  # area over volume
        self._reach = 2 * self._exposed / widths[0]  # and over the distance to the face

        variables = (fipy.CellVariable(mesh, value=1.0) for _ in range(5))
        self._unknown, self._capacity, self._conductivity, self._liquid, self._water = variables
        storage = fipy.TransientTerm(self._capacity)
        diffusion = fipy.DiffusionTerm(self._conductivity.arithmeticFaceValue)
        drift = self._liquid.arithmeticFaceValue * self._water.faceGrad
        self._diffusing = storage == diffusion
        central, fitted = fipy.CentralDifferenceConvectionTerm, fipy.PowerLawConvectionTerm
        self._carrying = storage == diffusion + (fitted if sharp_fronts else central)(drift)
        # The default tolerance would accept the starting values where little changes.
        self._solver = fipy.LinearLUSolver(tolerance=1e-10, criterion="RHS")

    def diffuse(self, capacity, conductivity, source, face, before):
        return self._solve(self._diffusing, capacity, conductivity, source, face)

    def carry(self, capacity, conductivity, source, face, liquid, water, water_face, before):
        self._liquid.value, self._water.value = liquid, water
        if face.held is not None:
            source = source + face.held * self._reach * liquid * (water_face.held - water)
        return self._solve(self._carrying, capacity, conductivity, source, face)

    def _solve(self, equation, capacity, conductivity, source, face):
        if face.held is None:
            gain, loss = self._exposed * face.gain, self._exposed * face.loss
        else:
            loss = self._reach * conductivity
            gain = loss * face.held
        # A unit step of backward Euler from this value is the step of BDF2.
        self._unknown.value = (source + gain) / (capacity + loss)
        self._capacity.value, self._conductivity.value = capacity + loss, conductivity
        equation.solve(self._unknown, dt=1.0, solver=self._solver)
        return self._unknown.value.copy()
