"""A crack that is solved in its place: a line of water, open to the front face of a slab."""

from typing import Annotated

import numpy as np

from fem_chloride.parameters.kinds import CHLORIDE_DIFFUSIVITY, LENGTH
from fem_chloride.parameters.measure import Given, Measure, Value
from fem_chloride.parameters.table import Table, number

WALL = "wall of the crack"  # as a face
# Half of the crack is a row of elements of this width, whose laws are scaled to its own.
ELEMENT_WIDTH = 2e-5
DEEPEST = 0.98  # of the slab
_CLOSED, _FREE = 30e-6, 80e-6  # widths
_WIDTH = Measure("m", '"0.2 mm"', "above 0 and at most 10 mm", high=0.01)


class DiscreteCrack(Table):
    width: Annotated[Given, number(_WIDTH)]
    """The same all the way down."""
    depth: Annotated[Given, number(LENGTH)]
    """From the front face."""
    spacing: Annotated[Given, number(LENGTH)]
    """From one crack to the next."""
    diffusivity: Annotated[Given, number(CHLORIDE_DIFFUSIVITY)] = None
    """Within the crack. Default: by its width, up to 1.4e-9 m2/s from 0.08 mm."""

    @property
    def is_closed(self) -> bool:
        return self.diffusivity is None and self.width < _CLOSED

    def diffusivity_within(self) -> Value:
        """Its own, or else by its width (Djerbi and others, 2008)."""
        if self.diffusivity is not None:
            return self.diffusivity
        rising = 2e-5 * np.minimum(self.width, _FREE) - 4e-10
        free = 2e-10 * np.heaviside(self.width - _FREE, 0.0)
        return 1e-16 + (rising + free) * np.heaviside(self.width - _CLOSED, 1.0)
