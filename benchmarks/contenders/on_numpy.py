"""The grid of the script that is vectorised over samples, which are its arrays' last axis.

It has the DOLFINx script's lumped linear elements, and Thomas's algorithm along each axis. A corner
takes one pass of alternating directions from the last step. Heat is too stiff for that,
and is solved in the eigenvectors of an axis. By broadcasting, a balance with no random input is
solved once for all samples.
"""

import numpy as np
from scipy.linalg import eigh


class Grid:
    def __init__(self, axis, dimension, *, sharp_fronts):
        assert not sharp_fronts
        self.depths, self.unknowns, self._dimension = axis, len(axis) ** dimension, dimension
        self.shape = (*[len(axis)] * dimension, 1)
        self.diagonal = (np.arange(len(axis)),) * dimension
        self._inside = (slice(1, None),) * dimension
        widths = np.diff(axis)
        volumes = (widths + np.append(widths[1:], 0)) / 2  # of the nodes below the face
        column = (-1, *[1] * dimension)
        self._half, self._per_volume = (0.5 / widths).reshape(column), (1 / volumes).reshape(column)
        rise = np.eye(len(widths)) - np.eye(len(widths), k=-1)
        self._rates, self._modes = eigh(rise.T / widths @ rise, np.diag(volumes))
        self._into_modes = self._modes.T * volumes

    def diffuse(self, capacity, conductivity, source, face, before):
        if np.ndim(conductivity) > 1 or self._dimension == 1:
            return self.carry(capacity, conductivity, source, face, None, None, None, before)
        # The capacity varies by a few per cent, in a field that is nearly steady.
        mean = capacity.mean(axis=(0, 1))
        right = (source - capacity * face.held)[self._inside]
        rates = np.add.outer(self._rates, self._rates)[..., None]
        found = _both(self._modes, _both(self._into_modes, right) / (mean + conductivity * rates))
        return np.pad(found, [(1, 0), (1, 0), (0, 0)]) + face.held

    def carry(self, capacity, conductivity, source, face, liquid, water, water_face, before):
        shape = np.broadcast_shapes(self.shape, *map(np.shape, (source, conductivity, face.held)))
        # Shifted as the face is, which leaves no kink there for the two directions to split.
        u = np.broadcast_to(before + (face.held - before[(0,) * self._dimension]), shape).copy()
        capacity = np.broadcast_to(capacity, np.broadcast_shapes(np.shape(capacity), self.shape))
        conductivity = np.broadcast_to(conductivity, shape)
        capacity, systems = capacity[self._inside], []
        change = source[self._inside] - capacity * u[self._inside]
        for axis in range(self._dimension):
            k = self._lines(conductivity, axis)
            # An element's flux is ahead · u − behind · (the next u).
            ahead = behind = (k[1:] + k[:-1]) * self._half
            if liquid is not None:
                q, w = self._lines(liquid, axis), self._lines(water, axis)
                drift = (q[1:] + q[:-1]) * (w[:-1] - w[1:]) * (self._half / 2)
                ahead, behind = ahead + drift, behind - drift
            line = self._lines(u, axis)
            gain = ahead * line[:-1] - behind * line[1:]
            gain[:-1] -= gain[1:].copy()
            change += (gain * self._per_volume).swapaxes(0, axis)
            systems.append((ahead, behind))
        for axis, (ahead, behind) in enumerate(systems):
            right = (change * capacity if axis else change).swapaxes(0, axis) / self._per_volume
            diagonal = capacity.swapaxes(0, axis) / self._per_volume + behind
            diagonal[:-1] += ahead[1:]
            change = _thomas(ahead, diagonal, behind, right).swapaxes(0, axis)
        u[self._inside] += change
        return u

    def _lines(self, values, axis):
        """Along this axis, which comes first, without the line that lies in the other face."""
        return values if self._dimension == 1 else values.swapaxes(0, axis)[:, 1:]


def _both(matrix, values):
    """The matrix along each of the two axes."""
    return np.tensordot(matrix, matrix @ values, 1)


def _thomas(lower, diagonal, upper, right):
    """Solves diagonal[i] x[i] − lower[i] x[i − 1] − upper[i + 1] x[i + 1] = right[i], in place."""
    for i in range(1, len(right)):
        factor = lower[i] / diagonal[i - 1]
        diagonal[i] -= factor * upper[i]
        right[i] += factor * right[i - 1]
    right[-1] /= diagonal[-1]
    for i in range(len(right) - 2, -1, -1):
        right[i] += upper[i + 1] * right[i + 1]
        right[i] /= diagonal[i]
    return right
