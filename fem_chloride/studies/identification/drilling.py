"""Where the cores are drilled, and the points at which a slice of one is sampled."""

import numpy as np
from scipy import sparse

from fem_chloride.case.geometry import Meshed
from fem_chloride.case.schema import Case
from fem_chloride.engines.protocol import Array
from fem_chloride.errors import InputError
from fem_chloride.studies.coring import Surface

_PANEL = 0.005  # m of a slice, for each three of Gauss's points


def cored_surface(case: Case, face: str | None) -> Surface:
    """Which face it is may be left unsaid only where that makes no difference."""
    surface, exposed = Surface.of(case, face), case.meeting("chloride")
    first, *others = exposed.values()
    if (
        face is None
        and others
        and (isinstance(case.geometry, Meshed) or others != [first] * len(others))
    ):
        raise InputError(f"face: say which of {', '.join(exposed)} the cores are drilled from")
    return surface


def slice_means(top: Array, bottom: Array) -> tuple[Array, sparse.csr_array]:
    """Distinct depths, and the weights [slice, depth] that give each slice's mean."""
    offsets, weights = np.polynomial.legendre.leggauss(3)
    depths, shares, rows = [], [], []
    for row, (start, end) in enumerate(zip(top, bottom, strict=True)):
        panels = max(1, int(np.ceil((end - start) / _PANEL - 1e-9)))
        along = (np.arange(panels)[:, None] + (1 + offsets) / 2).ravel() / panels
        depths.append(start + (end - start) * along)
        shares.append(np.tile(weights, panels) / (2 * panels))
        rows.append(np.full(len(along), row))
    distinct, columns = np.unique(np.concatenate(depths).round(12), return_inverse=True)
    return distinct, sparse.csr_array((np.concatenate(shares), (np.concatenate(rows), columns)))
