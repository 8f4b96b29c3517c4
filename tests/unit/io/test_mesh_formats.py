"""Faces and regions keep their names in each format, and a bar's hole meets no chloride."""

import struct
import subprocess
import sys

import h5py
import meshio
import numpy as np
import pytest

import fem_chloride
from fem_chloride import InputError
from fem_chloride.case.remarks import remarks
from fem_chloride.io.meshes.reading import read_mesh
from fem_chloride.report.text import summary

from support import CASES, case, needs_dolfinx

FAULTS = CASES / "faults"
# 200 by 100 mm, in two squares.
POINTS = np.array([[0, 0], [100, 0], [200, 0], [0, 100], [100, 100], [200, 100.0]])
QUADS, LINES = np.array([[0, 1, 4, 3], [1, 2, 5, 4]]), np.array([[0, 3], [0, 1], [1, 2]])


def _parts(path):
    mesh = read_mesh(path, 1.0)
    faces = {name: round(mesh.face_size(name)) for name in mesh.faces}
    return faces, {name: round(mesh.sizes()[own].sum()) for name, own in mesh.regions.items()}


def _meshed(path, exposure, **changes):
    geometry = {"shape": "mesh", "file": str(path), "unit": "mm"}
    bars = {"a": {"position": ["60 mm", "60 mm"], "diameter": "20 mm"}}
    faces = {name: {"chloride": "5 kg/m3"} for name in exposure}
    own = {"steel__cover": None, "steel__bars": bars, "probes": None} | changes
    return case("corner", geometry=geometry, exposure=faces, **own)


@pytest.mark.parametrize("binary", [False, True])
def test_a_curve_with_a_minus_sign_stays_in_each_of_its_groups(tmp_path, binary):
    file = tmp_path / "signed.msh"
    if binary:
        own = meshio.read(FAULTS / "signed-curve.msh")
        meshio.write(file, own, "gmsh", binary=True)
        assert struct.pack("<Qi", 1, -2) in file.read_bytes()
        assert _parts(file)[0] == {"sea": 800}
    else:
        text = (FAULTS / "signed-curve.msh").read_text()
        file.write_text(text.replace("0 200 0 1 -2 2", "0 200 0 2 7 -2 2"))
        assert _parts(file)[0] == {"sea": 800, "7": 200}


def test_med_gives_a_family_to_each_of_its_groups(tmp_path):
    tags = {"cell_tags": [np.array([-1, -2, -2]), np.array([-3, 0])]}
    mesh = meshio.Mesh(POINTS, [("line", LINES), ("quad", QUADS)], cell_data=tags)
    mesh.cell_tags = {-1: ["sea", "wet"], -2: ["wet"], -3: ["patch"]}
    mesh.point_data["point_tags"], mesh.point_tags = np.array([0, 0, 1, 0, 0, 1]), {1: ["back"]}
    meshio.write(tmp_path / "wall.med", mesh)
    faces = {"sea": 100, "wet": 300, "back": 100}
    assert _parts(tmp_path / "wall.med") == (faces, {"patch": 10_000})


def test_med_with_bare_families_accents_and_cells_in_no_family(tmp_path):
    tags = {"cell_tags": [np.array([-1, -2, -2]), np.array([0, 0])]}
    mesh = meshio.Mesh(POINTS, [("line", LINES), ("quad", QUADS)], cell_data=tags)
    mesh.cell_tags = {-1: ["sea"], -2: ["none"]}
    mesh.point_data["point_tags"], mesh.point_tags = np.array([0, 0, 1, 0, 0, 1]), {1: ["back"]}
    meshio.write(path := tmp_path / "wall.med", mesh)
    with h5py.File(path, "r+") as file:
        (step,) = file["ENS_MAA/mesh"].values()
        del step["MAI/QU4/FAM"], file["FAS/mesh/ELEME/FAM_-2_none/GRO"]
        del file["FAS/mesh/NOEUD/FAM_1_back/GRO"]
        name = "côté mer".encode().ljust(80, b"\0")
        file["FAS/mesh/ELEME/FAM_-1_sea/GRO/NOM"][0] = np.frombuffer(name, np.int8)
    before = path.read_bytes()
    assert _parts(path) == ({"côté mer": 100}, {})
    assert path.read_bytes() == before


@pytest.mark.parametrize("suffix", [".xdmf", ".vtu"])
def test_a_format_that_keeps_numbers_alone_says_so(tmp_path, suffix):
    tags = {"name_to_read": [np.array([1, 2, 2]), np.array([3, 4])]}
    points = np.pad(POINTS, [(0, 0), (0, 1)])
    mesh = meshio.Mesh(points, [("line", LINES), ("quad", QUADS)], cell_data=tags)
    meshio.write(file := tmp_path / f"wall{suffix}", mesh)
    assert _parts(file) == ({"1": 100, "2": 200}, {"3": 10_000, "4": 10_000})
    with pytest.raises(InputError, match=r"Valid here: 1, 2|valid here: 1, 2.*loses its name"):
        _meshed(file, ["sea"])


def test_xdmf_keeps_the_names_that_meshio_joins(tmp_path):
    tags = {"sea-soffit-concrete": [np.array([0, 1, 1]), np.array([2, 2])]}
    mesh = meshio.Mesh(POINTS, [("line", LINES), ("quad", QUADS)], cell_data=tags)
    meshio.write(tmp_path / "wall.xdmf", mesh)
    assert _parts(tmp_path / "wall.xdmf") == ({"sea": 100, "soffit": 200}, {"concrete": 20_000})


@needs_dolfinx
def test_xdmf_as_dolfinx_writes_it(tmp_path):
    from fem_chloride.engines.dolfinx.domain import MPI, dolfinx

    mesh = dolfinx.mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [200, 100]], [4, 2])
    facets = dolfinx.mesh.locate_entities_boundary(mesh, 1, lambda x: x[0] == 0)
    mesh.topology.create_connectivity(1, 2)
    with dolfinx.io.XDMFFile(MPI.COMM_SELF, tmp_path / "wall.xdmf", "w") as file:
        file.write_mesh(mesh)
        file.write_meshtags(dolfinx.mesh.meshtags(mesh, 1, facets, 5), mesh.geometry)
    assert _parts(tmp_path / "wall.xdmf")[0] == {"5": 100}


NODES = "\n".join(f"{k + 1}, {x}, {y}" for k, (x, y) in enumerate(POINTS))
DECK = f"""*Heading
** A wall, 1 of 2
*Part, name=Wall
*Node
{NODES}
*Element, type=CPE4R, elset=Concrete
1, 1, 2, 5, 4
*ELEMENT, TYPE=DC2D3,
 ELSET="Patch repair"
2, 2, 3, 6
3, 2, 6, 5
*Nset, nset=Concrete, generate
1, 6, 1
*Nset, nset=Top
4, 5,
6
*End Part
*Assembly, name=Assembly
*Instance, name=Wall-1, part=Wall
 10., 20., 0.
 10., 20., 0., 10., 20., 1., 90.
*End Instance
*Elset, elset=_Sea_S4, internal, instance=Wall-1
1,
*Surface, type=ELEMENT, name=Sea
_sea_s4, S4
Wall-1.2, S1
*Nset, nset=Back
Wall-1.3, Wall-1.6
*End Assembly
"""


def test_an_abaqus_deck_with_parts_sets_and_surfaces(tmp_path):
    (file := tmp_path / "wall.inp").write_text(DECK)
    regions = {"Concrete": 10_000, "Patch repair": 10_000}
    assert _parts(file) == ({"Top": 200, "Sea": 200, "Back": 100}, regions)
    points = read_mesh(file, 1.0).points
    assert np.array([points.min(0), points.max(0)]) == pytest.approx(
        np.array([[-90, 20], [10, 220]])
    )


@pytest.mark.parametrize(
    ("in_part", "faces"),
    [
        ("*Surface, name=SEA\n3, S2", {"SEA": 200, "Wall-1.SEA": 100}),
        ("*Nset, nset=Sea\n3, 6", {"Sea": 200, "Wall-1.Sea": 100}),
        ("*Nset, nset=Back\n1, 2, 3", {"Back": 100, "Wall-1.Back": 200}),
    ],
)
def test_the_assembly_and_a_part_each_keep_their_own_set_of_one_name(tmp_path, in_part, faces):
    (file := tmp_path / "wall.inp").write_text(DECK.replace("*End Part", f"{in_part}\n*End Part"))
    assert _parts(file)[0].items() >= faces.items()
    assert "its part's is Wall-1." in read_mesh(file, 1.0).notes[0]


def test_hidden_sets_of_one_name_stay_apart(tmp_path):
    in_part = "*Elset, elset=_Sea_S4, internal\n2, 3\n*End Part"
    (file := tmp_path / "wall.inp").write_text(DECK.replace("*End Part", in_part))
    assert _parts(file)[0] == {"Top": 200, "Sea": 200, "Back": 100}


def test_keywords_and_options_may_be_shortened(tmp_path):
    deck = DECK.replace("*Nset, nset=Top\n4, 5,\n6", "*N SET, NS=Top, GEN\n4, 6")
    deck = deck.replace("*End Part", "*ENDPART").replace("*ELEMENT,", "*ELEM,")
    steps = "*Parameter\na = 1\n*System\n*Step\n*Node Output\nNT\n*Element Output\nHFL\n*End Step"
    (file := tmp_path / "wall.inp").write_text(deck + steps)
    assert _parts(file)[0] == {"Top": 200, "Sea": 200, "Back": 100}


def test_a_constraint_of_the_deck_is_said_to_be_left_out(tmp_path):
    (file := tmp_path / "wall.inp").write_text(DECK + "*Step\n*Model Change, remove\nConcrete")
    assert "*modelchange is not applied" in " ".join(read_mesh(file, 1.0).notes)


def test_a_flat_deck_with_an_included_file(tmp_path):
    (tmp_path / "nodes.inc").write_text(NODES)
    elements = "*Element, type=CPS4\n1,1,2,5,4\n2,2,3,6,5\n*Element, type=T3D2, elset=sea\n3,1,4"
    (file := tmp_path / "wall.inp").write_text(f"*Node\n*Include, input=nodes.inc\n{elements}")
    assert _parts(file) == ({"sea": 100}, {})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*End Part", "*Nmap, nset=Top, type=rectangular\n5, 0\n*End Part", ".nmap makes or moves"),
        ("*End Part", "*N FILL\nTop, Top, 2\n*End Part", ".nfill makes or moves"),
        ("*Node", "*System\n5, 0, 0\n*Node", ".system makes or moves"),
        ("*End Assembly", "*End Assembly\n*Imperfection, file=a, step=1", ".imperfection"),
        ("type=CPE4R,", "type=CPE4R, offset=100,", "option offset, which is not read"),
        ("name=Sea", "name=Sea, crop", "option crop"),
        ("CPE4R", "DCAX4", "axisymmetric"),
        ("CPE4R", "DC3D8", "tetrahedra"),
        ("CPE4R", "DC2D8", "first-order"),
        ("_sea_s4,", "lost,", "line 30: .surface cannot be read .lost is not"),
        ("3, 2, 6, 5", "3, 2, 6, 9", "is not defined"),
        ("2, 100.0, 0.0", "2, 1OO, 0", "line 4: .node"),
        (DECK[DECK.index("*End Part") :], "", "cut short"),
    ],
)
def test_a_deck_that_cannot_be_used_is_refused(tmp_path, old, new, message):
    (file := tmp_path / "wall.inp").write_text(DECK.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_mesh(file, 1.0)


def _with_hole(path, size, named):
    """400 mm square, with a square hole at its centre."""
    line = np.array([0, 200 - size / 2, 200 + size / 2, 400])
    node = np.arange(16).reshape(4, 4)
    quads = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], -1).reshape(
        -1, 4
    )
    points = np.stack(np.meshgrid(line, line, indexing="ij"), -1).reshape(-1, 2)
    cells = [("quad", np.delete(quads, 4, axis=0))]
    cells += [("line", np.array([[5, 6], [6, 10], [10, 9], [9, 5], [0, 4]]))] * named
    tags = {"tags": [np.ones(8, int), np.array([2, 2, 2, 2, 3])]} if named else {}
    meshio.write(path, meshio.Mesh(points, cells, cell_data=tags))
    return path


def test_a_bars_hole_is_sealed_even_if_the_case_does_not_list_the_bar(tmp_path):
    own = _meshed(_with_hole(tmp_path / "a.xdmf", 25, named=False), ["all"])
    assert own.geometry.mesh.face_size("boundary") == pytest.approx(1.6)
    assert "holes for bars are sealed" in remarks(own)[0]
    named = _with_hole(tmp_path / "b.xdmf", 25, named=True)
    assert list(_meshed(named, ["all"]).exposed()) == ["3"]
    assert "lies on a bar's hole" in remarks(_meshed(named, ["2"]))[0]


def test_a_void_is_exposed_and_that_is_said(tmp_path):
    own = _meshed(_with_hole(tmp_path / "a.xdmf", 200, named=False), ["all"])
    assert "runs round a hole" in remarks(own)[0]


def test_the_result_gives_each_faces_length_and_each_regions_area():
    result = fem_chloride.run(FAULTS / "mesh-abaqus.toml")
    assert result.to_dict()["mesh"] == {
        "face_lengths_mm": {"sea": pytest.approx(100)},
        "exposed": ["sea"],
        "region_areas_mm2": {"concrete": pytest.approx(20_000)},
        "area_mm2": pytest.approx(20_000),
    }
    assert "exposed face" in summary(result) and "20,000 mm²" in summary(result)


@needs_dolfinx
@pytest.mark.slow
def test_a_file_in_hdf5_opens_after_dolfinx_has_loaded():
    script = (
        "import sys, fem_chloride.engines.dolfinx.solver\n"
        "from fem_chloride import load_case\n"
        "print(*load_case(sys.argv[1]).geometry.mesh.faces)"
    )
    command = [sys.executable, "-c", script, FAULTS / "mesh-med.toml"]
    assert "sea" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
