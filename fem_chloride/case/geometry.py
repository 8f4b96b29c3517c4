"""The shapes of a member."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.errors import InputError
from fem_chloride.io.meshes.reading import read_mesh
from fem_chloride.io.meshes.triangulation import Triangulation
from fem_chloride.parameters import units
from fem_chloride.parameters.measure import Given, Measure, Value
from fem_chloride.parameters.problems import Problem, check_keys, shown, suggest, under
from fem_chloride.parameters.table import Reader, Table, fixed, number

_LARGEST = 100.0
_SIZE = Measure("m", '"400 mm"', f"above 0 and at most {_LARGEST:g} m", high=_LARGEST)
_ROUNDING = 1 + 1e-12


class Geometry(Table):
    shape: ClassVar[str]
    """Its faces: front and back of a slab or a pier; left and bottom of a corner; those and front
    of a cube-corner; those, right and top of a rectangle; surface of a circle; the named lines or
    surfaces of a mesh."""

    @property
    def dimension(self) -> int:
        """The coordinates of a point."""
        return 2

    @property
    def faces(self) -> tuple[str, ...]:
        raise NotImplementedError

    def holds(self, points: Array) -> Flags:
        """Whether each of the points [..., sample, coordinate] is in the member."""
        raise NotImplementedError


class Block(Geometry):
    """A shape that is a product of intervals, which start at zero."""

    # Each face: the axis it is normal to, and whether it is at that axis's far end.
    sides: ClassVar[dict[str, tuple[int, bool]]]
    size: Annotated[Given, number(_SIZE)]
    """A slab's thickness, a corner's side or a circle's diameter."""

    @property
    def faces(self) -> tuple[str, ...]:
        return tuple(self.sides)

    @property
    def lengths(self) -> tuple[Given, ...]:
        return (self.size,) * self.dimension

    def along_axes(self, points: Array) -> list[Array]:
        return [points[..., axis] for axis in range(self.dimension)]

    def at_depth(self, depth: Value) -> tuple[Value, ...]:
        """The point this far from the first face of each axis."""
        return (depth,) * self.dimension

    def holds(self, points: Array) -> Flags:
        inside: Any = True
        for position, length in zip(self.along_axes(points), self.lengths, strict=True):
            inside = inside & (np.abs(position - length / 2) <= length / 2 * _ROUNDING)
        return inside


class Slab(Block):
    shape = "slab"
    sides: ClassVar = {"front": (0, False), "back": (0, True)}

    @property
    def dimension(self) -> int:
        return 1


class Corner(Block):
    shape = "corner"
    sides: ClassVar = {"left": (0, False), "bottom": (1, False)}


class CubeCorner(Corner):
    shape = "cube-corner"
    sides: ClassVar = {**Corner.sides, "front": (2, False)}

    @property
    def dimension(self) -> int:
        return 3


def _read_sides(written: object, _: object) -> tuple[float, ...]:
    if not isinstance(written, list | tuple) or len(written) != 2:
        raise Problem(
            'must be the width, or a pier\'s thickness, and the height, like ["300 mm", "500 mm"]'
        )
    return tuple(fixed(_SIZE).read(side, None) for side in written)


class Rectangle(Block):
    shape = "rectangle"
    sides: ClassVar = {**Corner.sides, "right": (0, True), "top": (1, True)}
    size: Annotated[Given, Reader(_read_sides, '["300 mm", "500 mm"]')]
    """The width and the height."""

    @property
    def lengths(self) -> tuple[Given, ...]:
        return self.size


class Pier(Block):
    """A vertical section. Its coordinates are the depth and the height."""

    shape = "pier"
    sides: ClassVar = Slab.sides

    size: Annotated[Given, Reader(_read_sides, '["400 mm", "4 m"]')]
    """The thickness and the height."""
    cored_at: Annotated[float | None, fixed(_SIZE.or_zero())] = None
    """The height of the cores, for the commands that read or plan some."""

    @property
    def lengths(self) -> tuple[Given, ...]:
        return self.size

    def at_depth(self, depth: Value) -> tuple[Value, ...]:
        return depth, 0.0


class CrackedSlab(Block):
    """A slab that has `cracks`. Its coordinates are the depth and the distance from a crack."""

    shape = "slab"
    sides: ClassVar = Slab.sides

    is_under_water: bool = False  # always, at its front face

    @property
    def lengths(self) -> tuple[Given, ...]:
        return (self.size,)

    def along_axes(self, points: Array) -> list[Array]:
        return [points[..., 0]]

    def at_depth(self, depth: Value) -> tuple[Value, ...]:
        return depth, 0.0


class Circle(Block):
    """`size` is the diameter. Points count from the centre; its one axis is the depth."""

    shape = "circle"
    sides: ClassVar = {"surface": (0, False)}

    @property
    def lengths(self) -> tuple[Given, ...]:
        return (self.size / 2,)

    def along_axes(self, points: Array) -> list[Array]:
        return [self.size / 2 - np.hypot(points[..., 0], points[..., 1])]

    def at_depth(self, depth: Value) -> tuple[Value, ...]:
        return np.maximum(self.size / 2 - depth, 0.0), 0.0


class Meshed(Geometry):
    shape = "mesh"
    mesh: Annotated[Triangulation, Reader(lambda mesh, _: mesh)]

    @property
    def faces(self) -> tuple[str, ...]:
        return tuple(self.mesh.faces)

    @property
    def dimension(self) -> int:
        return self.mesh.dimension

    def holds(self, points: Array) -> Flags:
        return self.mesh.locate(points.reshape(-1, self.dimension))[2].reshape(points.shape[:-1])


BLOCKS = {block.shape: block for block in (Slab, Corner, CubeCorner, Rectangle, Circle, Pier)}


def read_geometry(written: object, folder: Any) -> Geometry:
    shapes = (*BLOCKS, Meshed.shape)
    if not isinstance(written, Mapping):
        raise Problem("must be a table, with a shape")
    check_keys(written, ("shape", "size", "file", "unit", "cored_at"))
    shape = written.get("shape")
    if shape not in shapes:
        fault = f"{shown(shape)} is not known" if "shape" in written else "is missing"
        raise Problem(f"{fault}; {suggest(shape, shapes)}", "shape")
    rest = {key: value for key, value in written.items() if key != "shape"}
    if shape != Meshed.shape:
        return BLOCKS[str(shape)].model_validate(rest)
    check_keys(rest, ("file", "unit"), required=("file", "unit"))
    try:
        metres = units.to_si(1.0, str(rest["unit"]), "m")
    except units.UnitError:
        raise Problem('must be the mesh\'s unit of length, like "mm"', "unit") from None
    with under("file"):
        try:
            mesh = read_mesh((folder or Path()) / str(rest["file"]), metres)
        except InputError as error:
            raise Problem(str(error)) from None
    if (extent := np.ptp(mesh.points, axis=0).max()) > _LARGEST:
        raise Problem(f"makes the section {extent:g} m across; is the mesh in mm?", "unit")
    return Meshed(mesh=mesh)
