"""A section or a solid from a mesh file: an Abaqus deck, or any format that meshio reads."""

import os
from pathlib import Path

from fem_chloride.errors import InputError
from fem_chloride.io.files import check_length
from fem_chloride.io.meshes.abaqus import read_deck
from fem_chloride.io.meshes.contents import LARGEST_FILE, Fault
from fem_chloride.io.meshes.meshio_formats import read_with_meshio
from fem_chloride.io.meshes.section import section_of
from fem_chloride.io.meshes.triangulation import Triangulation


def read_mesh(path: Path, metres: float) -> Triangulation:
    """`metres` is the length of the file's unit. Quadrilaterals are cut into triangles."""
    try:
        if not os.path.isfile(path):  # noqa: PTH113, as Path's raises on a name that is too long
            exists = os.path.lexists(path)
            raise Fault("is not a regular file" if exists else "there is no such file")
        check_length(path, path.stat().st_size, LARGEST_FILE)
        read = read_deck if path.suffix.lower() == ".inp" else read_with_meshio
        return section_of(read(path), metres)
    except Fault as fault:
        raise InputError(f"{path}: {fault}") from None
