"""The parts of a result that are arrays, and too large for its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass

from fem_chloride.arrays import Array, Indices


class Draws(dict[str, Array]):
    """Each sample's inputs and initiation time, as a dict of arrays that `pandas.DataFrame` takes.

    An input is under its key in the case, like `steel.cover`, in the unit that it was written in. A
    draw that was not physical is given as it was simulated, at its limit. Fluctuations have no
    column. `initiation_yr` is infinite where corrosion does not start within the duration, and NaN
    where the solve failed. So are `cracking_yr`, `section_loss_yr` and `repair_yr`, in a case that
    has those limit states.

    Each of `steel.bars` has its own time, under a key like `bars.corner.initiation_yr`. Each probe
    has its total chloride at each output time, under a key like `probes.near.chloride at 20 yr`. On
    a pier, `initiation_height` is where corrosion starts, and NaN if it does not.

    Attributes:
        units: The unit of each column; empty for a plain number.
    """

    def __init__(self, columns: Mapping[str, Array], units: Mapping[str, str]) -> None:
        super().__init__(columns)
        self.units = dict(units)


@dataclass(frozen=True)
class Fields:
    """The solution throughout the member. `fields["chloride"]` is short for its entry in `values`.

    Attributes:
        coordinates: Of each point, in mm: [point, axis]. In a slab or a circle, the depth. A point
            where two materials meet appears once for each.
        cells: The points of each cell, in VTK's order: [cell, corner]. They are lines, triangles
            or quadrilaterals; in 3D, tetrahedra or hexahedra.
        times: The output times, in years.
        values: Each solved field, under the name that it has in a probe: [time, point].
        units: Of `coordinates`, `times` and each field. An extension's fields are in its own.
    """

    coordinates: Array
    cells: Indices
    times: Array
    values: dict[str, Array]
    units: dict[str, str]

    def __getitem__(self, name: str) -> Array:
        return self.values[name]
