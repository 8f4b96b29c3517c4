"""The part of a built-in shape that is solved: all that lies below the convection depth."""

from dataclasses import dataclass

import numpy as np

from fem_chloride.case.geometry import Block
from fem_chloride.case.schema import Case
from fem_chloride.parameters.measure import Value


@dataclass(frozen=True)
class Frame:
    """For each axis, where the solved part starts and how long it is. Both may vary by sample."""

    geometry: Block
    starts: tuple[Value, ...]
    spans: tuple[Value, ...]

    @classmethod
    def of(cls, case: Case) -> "Frame":
        geometry, depth = case.geometry, case.chloride.convection_depth
        assert isinstance(geometry, Block)
        if depth is None:
            return cls(geometry, (0.0,) * len(geometry.lengths), geometry.lengths)
        # Nothing varies along an axis that meets no chloride, so all axes can be cut alike.
        ends = {geometry.sides[face][1] for face in case.meeting("chloride")}
        length, axes = geometry.lengths[0], len(geometry.lengths)
        depth = np.minimum(depth, 0.499 * length)
        return cls(
            geometry, (depth * (False in ends),) * axes, (length - depth * len(ends),) * axes
        )

    def fractions(self, points: Value) -> list[Value]:
        """How far along each axis the points [..., sample, coordinate] are, from 0 to 1."""
        along = zip(self.geometry.along_axes(points), self.starts, self.spans, strict=True)
        return [np.clip((position - start) / span, 0, 1) for position, start, span in along]
