"""Meshes that meshio reads, with the names that each format keeps in a place of its own."""

import contextlib
import importlib
import io
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from fem_chloride.io.files import read_text
from fem_chloride.io.meshes.contents import LARGEST_FILE, Contents, Fault

type _Entities = dict[tuple[int, int], set[int]]  # physical tags, by dimension and entity

_FIRST_ORDER = {2: ("line", "triangle", "quad"), 3: ("triangle", "tetra")}
_NO_GROUPS = ("gmsh:geometrical", "gmsh:dim_tags", "vtkOriginalCellIds")
_MOST_TAGS = 1000
_ON_NAMES = {
    ".msh": "Gmsh saves only physical groups, and format 2.2 with Mesh.SaveAll = 1 loses them",
    ".med": "Salome saves groups of the mesh, not of the geometry: create them on the mesh",
    "": "This format mostly keeps a group's number and loses its name; use the number, or save "
    "the mesh as Gmsh's msh, MED or an Abaqus deck",
}


def read_with_meshio(path: Path) -> Contents:
    # meshio prints, and exits, where it cannot read.
    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            meshes, entities = _load(path)
    except (Exception, SystemExit) as error:
        cause = " ".join((said.getvalue() or str(error) or type(error).__name__).split())[:200]
        advice = "save it again as a Gmsh 4.1 or 2.2 file"
        if "gmsh:physical" in cause:
            advice = "put every saved element in a physical group (Mesh.SaveAll = 0)"
        raise Fault(f"is not a mesh that meshio can read ({cause}); {advice}") from None
    on_names = _ON_NAMES.get(path.suffix.lower(), _ON_NAMES[""])
    contents = Contents(np.asarray(meshes[0].points, dtype=float), on_names=on_names)
    contents.dimension = max([2, *(block.dim for mesh in meshes for block in mesh.cells)])
    for mesh in meshes:
        _add(contents, mesh, entities)
    return contents


def _load(path: Path) -> tuple[list[Any], _Entities | None]:
    import meshio

    _import_h5py()
    with path.open("rb") as file:
        start = file.read(4096)
    with tempfile.TemporaryDirectory() as folder:
        if path.suffix.lower() in (".xdmf", ".xmf"):
            return [meshio.read(each) for each in _grids(path, Path(folder))], None
        if path.suffix.lower() in (".med", ".rmed", ".mmed"):
            return [_med(shutil.copyfile(path, Path(folder, "copy.med")))], None
        if b"$MeshFormat" not in start.replace(b"\0", b""):
            return [meshio.read(path)], None
        if not start.startswith((b"$MeshFormat\n", b"$MeshFormat\r\n", b"$Comments")):
            # A text editor has changed its encoding or its line ends.
            text, path = read_text(path, largest=LARGEST_FILE), Path(folder, "plain.msh")
            path.write_bytes(text.lstrip().encode())
        return [meshio.gmsh.read(path)], _entities(path.read_bytes())


def _import_h5py() -> None:
    """With its own HDF5, though DOLFINx may have loaded another under the same symbols."""
    if not hasattr(os, "RTLD_DEEPBIND"):
        return
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        importlib.import_module("h5py")
    finally:
        sys.setdlopenflags(flags)


def _med(copy: Path) -> Any:
    """meshio fails on a family with no group, a name with an accent, or cells with no family."""
    import h5py
    import meshio

    families: dict[str, dict[int, list[str]]] = {"ELEME": {}, "NOEUD": {}}
    with h5py.File(copy, "r+") as file:
        if any(mesh.attrs.get("REP") for mesh in file["ENS_MAA"].values()):
            raise ValueError("its coordinates are not Cartesian")
        paths: list[str] = []
        file.visit(paths.append)
        for path in (each for each in paths if re.search(r"FAS/([^/]+/)?(ELEME|NOEUD)$", each)):
            for family in file[path].values():
                rows = family["GRO/NOM"][()] if "GRO/NOM" in family else ()
                names = (bytes(row).partition(b"\0")[0].decode(errors="replace") for row in rows)
                families[path[-5:]][int(family.attrs["NUM"])] = [each.strip() for each in names]
            del file[path]
        blocks = [file[each] for each in paths if re.search(r"^ENS_MAA/.*/MAI/\w+$", each)]
        for block in blocks if any("FAM" in each for each in blocks) else ():
            if "FAM" not in block:
                block["FAM"] = np.zeros(block["NOD"].attrs["NBR"], dtype=int)
    mesh = meshio.read(copy)
    mesh.cell_tags = families["ELEME"]
    mesh.point_tags = families["NOEUD"] if "point_tags" in mesh.point_data else {}
    return mesh


def _entities(raw: bytes) -> _Entities | None:
    """Of Gmsh's format 4. meshio misses a group that lists an entity with a minus sign."""
    header = re.search(rb"\$MeshFormat\s+(\S+) (\d) (\d)", raw)
    found = re.search(rb"\$Entities\r?\n(.*?)\$EndEntities", raw, re.DOTALL)
    if not header or not found:
        return None
    words, binary, size = iter(found[1].split()), io.BytesIO(found[1]), f"u{header[3].decode()}"

    def take(count: int, kind: str) -> list[Any]:
        if header[2] == b"0":
            return [float(next(words)) for _ in range(int(count))]
        return np.frombuffer(binary.read(int(count) * int(kind[1])), kind).tolist()

    entities = {}
    for dimension, count in enumerate(take(4, size)):
        for _ in range(int(count)):
            (entity,) = take(1, "i4")
            take(6 if dimension or header[1] != b"4.1" else 3, "f8")
            tags = take(take(1, size)[0], "i4")
            entities[dimension, int(entity)] = {abs(int(tag)) for tag in tags}
            take(take(1, size)[0] if dimension else 0, "i4")
    return entities


def _grids(path: Path, folder: Path) -> Iterator[Path]:
    """A file for each grid, as meshio reads only one, and DOLFINx writes tags as further grids."""
    root = ElementTree.parse(path).getroot()
    geometry = next(root.iter("Geometry"))
    for item in root.iter("DataItem"):
        if item.get("Format", "XML") != "XML":
            item.text = str(path.absolute().parent / (item.text or "").strip())
    for topology in root.iter("Topology"):
        for key in topology.attrib.keys() & {"Type", "TopologyType"}:
            topology.set(key, topology.attrib[key].replace("PolyLine", "Polyline"))
    grids = [grid for grid in root.iter("Grid") if grid.find("Topology") is not None]
    for number, grid in enumerate(grids):
        single = ElementTree.Element("Xdmf", root.attrib)
        own = ElementTree.SubElement(ElementTree.SubElement(single, "Domain"), "Grid")
        own.extend([geometry, *(e for e in grid if e.tag in ("Topology", "Attribute"))])
        own.extend(each for each in root.iter("Information") if "<" in (each.text or ""))
        ElementTree.ElementTree(single).write(file := folder / f"{number}.xdmf")
        yield file


def _add(contents: Contents, mesh: Any, entities: _Entities | None) -> None:
    for index, block in enumerate(mesh.cells):
        if block.dim < contents.dimension - 1:
            continue
        if block.type not in _FIRST_ORDER[contents.dimension]:
            wanted = "tetrahedra" if contents.dimension == 3 else "triangles or quads"
            raise Fault(f"has {block.type} cells; mesh it with first-order {wanted}")
        cells = np.asarray(block.data, dtype=np.int64)
        contents.cells += [cells] * (block.dim == contents.dimension)
        for name, members in _groups(mesh, index, entities):
            contents.add(name, cells[members])
    contents.node_sets |= {name: np.asarray(own) for name, own in mesh.point_sets.items()}
    for family, names in getattr(mesh, "point_tags", {}).items():
        nodes = np.flatnonzero(mesh.point_data["point_tags"] == family)
        for name in names:
            contents.node_sets[name] = np.union1d(contents.node_sets.get(name, nodes), nodes)


def _groups(mesh: Any, index: int, entities: _Entities | None) -> Iterator[tuple[str, Any]]:
    """The named groups in one block of cells. A group without a name goes by its number."""
    dimension = mesh.cells[index].dim
    names = {
        abs(int(value[0])): [name]
        for name, given in mesh.field_data.items()
        if len(value := np.ravel(given)) == 2 and value[1] == dimension
    }
    if entities is not None:
        for entity in np.unique(tags := mesh.cell_data["gmsh:geometrical"][index]).tolist():
            for tag in entities.get((dimension, entity), ()):
                yield names.get(tag, [str(tag)])[0], tags == entity
        return
    for name, members in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and members[index] is not None:
            yield name, np.asarray(members[index], dtype=np.int64)
    if (key := _tag_key(mesh)) is None:
        return
    tags, every = np.ravel(mesh.cell_data[key][index]), np.concatenate(mesh.cell_data[key])
    names |= getattr(mesh, "cell_tags", {})  # MED's families
    # meshio turns sets into numbers from zero, and joins their names to name the array.
    if len(joined := key.split("-")) == every.max() + 1 > 1:
        names = {tag: [name] for tag, name in enumerate(joined)}
    elif not hasattr(mesh, "cell_tags"):
        tags = np.abs(tags)
    for tag in np.unique(tags).astype(int).tolist():
        for name in names.get(tag, [str(abs(tag))] * (tag != 0 and len(joined) == 1)):
            yield name, tags == tag


def _tag_key(mesh: Any) -> str | None:
    """The array that numbers the cells' groups: Gmsh's, or else the first of whole numbers."""
    for key in sorted(mesh.cell_data, key=lambda each: each != "gmsh:physical"):
        blocks = [np.asarray(each) for each in mesh.cell_data[key]]
        is_whole = all(len(each) == each.size and not (each % 1).any() for each in blocks)
        if (
            is_whole
            and key not in _NO_GROUPS
            and len(np.unique(np.concatenate(blocks))) <= _MOST_TAGS
        ):
            return str(key)
    return None
