"""The part of a built-in shape that is solved: all that lies below the convection depth.

An overlay that adds thickness lies before the start, or beyond the end, of the member's own axes.
"""

from dataclasses import dataclass, replace

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.geometry import Block
from fem_chloride.case.schema import Case
from fem_chloride.parameters.measure import Given


@dataclass(frozen=True)
class Frame:
    """For each axis, where the solved part starts and how long it is. Both may vary by sample."""

    geometry: Block
    starts: tuple[Given, ...]
    spans: tuple[Given, ...]
    overlay: float = 0.0  # the thickness that it adds

    @classmethod
    def of(cls, case: Case) -> "Frame":
        """With a crack, a second axis runs from its wall halfway to the next."""
        own = cls._of_shape(case)
        if case.crack is None:
            return own
        return replace(own, starts=(*own.starts, 0.0), spans=(*own.spans, case.crack.spacing / 2))

    @classmethod
    def _of_shape(cls, case: Case) -> "Frame":
        geometry, depth = case.geometry, case.chloride.convection_depth
        assert isinstance(geometry, Block)
        if thickness := sum(each.thickness or 0.0 for each in case.materials.values()):
            covered = {geometry.sides[face] for face in case.taking_salt()}
            axes = range(len(geometry.lengths))
            near, far = ([thickness * ((k, end) in covered) for k in axes] for end in (False, True))
            spans = (sum(each) for each in zip(geometry.lengths, near, far, strict=True))
            return cls(geometry, tuple(-each for each in near), tuple(spans), thickness)
        if depth is None:
            return cls(geometry, (0.0,) * len(geometry.lengths), geometry.lengths)
        # Nothing varies along an axis that meets no chloride, so all axes can be cut alike.
        ends = {geometry.sides[face][1] for face in case.taking_salt()}
        length, count = geometry.lengths[0], len(geometry.lengths)
        depth = np.minimum(depth, 0.499 * length)
        return cls(
            geometry, (depth * (False in ends),) * count, (length - depth * len(ends),) * count
        )

    def ends(self, axis: int) -> tuple[Given, Given]:
        """Where the member's own two faces are, from the start of the solved part."""
        if not self.overlay or axis == len(self.geometry.lengths):
            return 0.0, self.spans[axis]
        return -self.starts[axis], self.geometry.lengths[axis] - self.starts[axis]

    def fractions(self, points: Array, *, cored: bool = False) -> list[Array]:
        """How far along each axis the points [..., sample, coordinate] are, from 0 to 1.

        Only `cored` points can be in an overlay: steel that is drawn outside stays on the old face.
        """
        along, margin = self.geometry.along_axes(points), 1e-9
        if self.overlay:  # a point on the old face belongs to the old concrete
            pairs = zip(along, self.geometry.lengths, strict=True)
            both = ((x, np.clip(x, margin, length - margin)) for x, length in pairs)
            along = [np.where(cored & (abs(x - old) > 2 * margin), x, old) for x, old in both]
        if len(along) < len(self.spans):  # from the nearest crack
            half = self.spans[1]
            along.append(half - np.abs(points[..., 1] % (2 * half) - half))
        each = zip(along, self.starts, self.spans, strict=True)
        return [np.clip((position - start) / span, 0, 1) for position, start, span in each]
