"""What a mesh file holds, whatever its format."""

from dataclasses import dataclass, field

import numpy as np

from fem_chloride.arrays import Array, Indices

LARGEST_FILE = 512 * 2**20


class Fault(Exception):
    """Why a mesh cannot be used."""


@dataclass
class Contents:
    """Cells are rows of indices into `points`.

    In 2D they are triangles and quadrilaterals, bounded by lines. In 3D they are tetrahedra,
    bounded by triangles.
    """

    points: Array
    cells: list[Indices] = field(default_factory=list)
    facets: dict[str, list[Indices]] = field(default_factory=dict)  # by name, like the rest
    regions: dict[str, list[Indices]] = field(default_factory=dict)
    node_sets: dict[str, Indices] = field(default_factory=dict)
    on_names: str = ""  # how this format comes to lose them
    notes: list[str] = field(default_factory=list)
    dimension: int = 2

    def add(self, name: str, cells: Indices) -> None:
        if len(cells) and cells.shape[1] >= self.dimension:
            groups = self.facets if cells.shape[1] == self.dimension else self.regions
            groups.setdefault(name, []).append(np.asarray(cells, dtype=np.int64))
