"""Shapes, meshes, materials and bars."""

import meshio
import numpy as np
import pytest
from scipy.special import erf, erfc, erfcinv

from fem_chloride import InputError
from fem_chloride.discretisation.delaunay import made_delaunay
from fem_chloride.io.meshes.reading import read_mesh
from fem_chloride.io.meshes.simplices import cross

from support import (
    ELEMENT_ENGINES,
    ENGINES,
    ROOT,
    YEAR,
    at_probes,
    case,
    field,
    needs_dolfinx,
    shared_data,
    solve,
    tables,
)

TIMES = np.array([10, 50]) * YEAR
BAR = {"bar": {"position": ["50 mm", "50 mm"], "diameter": "0 mm"}}
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]])


def grid_mesh(path, cell_type="quad", jitter=0.0, count=30):
    """300 mm square and graded, with faces left and bottom, and a 20 mm skin on the left."""
    line = np.append(np.linspace(0, 20, 8)[:-1], np.geomspace(20, 300, count - 7))
    points = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1)
    room = np.minimum.outer(np.gradient(line), np.gradient(line))[1:-1, 1:-1, None]
    points[1:-1, 1:-1] += (
        jitter * room * np.random.default_rng(1).uniform(-1, 1, (count - 2, count - 2, 2))
    )
    node = np.arange(count**2).reshape(count, count)
    cells = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], -1).reshape(
        -1, 4
    )
    if cell_type == "triangle":
        cells = cells[:, [[0, 1, 2], [3, 2, 0]]].reshape(-1, 3)
    edges = np.vstack([np.column_stack([side[:-1], side[1:]]) for side in (node[0], node[:, 0])])
    tags = [np.repeat([1, 2], count - 1), np.where(cells.max(axis=1) < 8 * count, 1, 2)]
    names = {"left": [1, 1], "bottom": [2, 1], "skin": [1, 2], "core": [2, 2]}
    mesh = meshio.Mesh(
        np.pad(points.reshape(-1, 2), [(0, 0), (0, 1)]),
        [("line", edges), (cell_type, cells)],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={name: np.array(tag) for name, tag in names.items()},
    )
    meshio.write(path, mesh, "gmsh22", binary=False)
    return {"shape": "mesh", "file": str(path), "unit": "mm"}


def meshed(geometry, **changes):
    return tables("corner", geometry=geometry, steel__cover=None, steel__bars=BAR, **changes)


def area(mesh, mask=slice(None)):
    a, b, c = mesh.points[mesh.cells[mask]].transpose(1, 0, 2)
    return cross(b - a, c - a).sum() / 2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rectangle_is_the_product_of_two_slabs(engine):
    geometry = {"shape": "rectangle", "size": ["120 mm", "200 mm"]}
    result = solve("corner", engine, geometry=geometry, probes={"p": ["90 mm", "35 mm"]})
    odd = np.arange(1, 99, 2)[:, None] * np.pi
    x, y = (
        (4 / odd * np.sin(odd * at / side) * np.exp(-((odd / side) ** 2) * 2e-12 * TIMES)).sum(0)
        for at, side in ((0.09, 0.12), (0.035, 0.2))
    )
    assert at_probes(result)[0] == pytest.approx(5 * (1 - x * y), abs=0.004)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_bar_starts_when_its_surface_reaches_the_threshold(engine):
    bars = {
        "thick": {"position": ["60 mm", "200 mm"], "diameter": "32 mm"},
        "thin": {"position": ["60 mm", "100 mm"], "diameter": "10 mm"},
        "deep": {"position": ["200 mm", "200 mm"], "diameter": "10 mm"},
    }
    exposure = {"left": {"chloride": "5 kg/m3"}}
    result = solve("corner", engine, exposure=exposure, steel__cover=None, steel__bars=bars)
    exact = (np.array([0.044, 0.055]) / (2 * erfcinv(0.2))) ** 2 / 2e-12 / YEAR
    thick, thin, deep = (bar.initiation_yr for bar in result.bars.values())
    assert [thick, thin] == pytest.approx(exact, rel=0.005)
    assert (result.initiation_yr, deep) == (thick, None)


@pytest.mark.parametrize(("cell_type", "jitter"), [("quad", 0), ("quad", 0.2), ("triangle", 0.25)])
def test_a_meshed_corner_gives_the_closed_form(tmp_path, cell_type, jitter):
    result = solve(meshed(grid_mesh(tmp_path / "m.msh", cell_type, jitter)), "auto")
    assert result.engine == "batch" and abs(result.balance.chloride) < 1e-8
    assert at_probes(result)[0] == pytest.approx([3.5588, 4.6614], abs=0.01)
    assert result.initiation_yr == pytest.approx(7.5665, rel=0.01)
    assert field(result).min() >= 0


def test_mending_keeps_the_section_and_leaves_no_edge_conducting_backwards(tmp_path):
    grid_mesh(tmp_path / "m.msh", "triangle", 0.25)
    before = read_mesh(tmp_path / "m.msh", 1)
    after = made_delaunay(before.refined())
    for region, mask in before.regions.items():
        assert area(after, after.regions[region]) == pytest.approx(area(before, mask))
    assert np.isin(after.keys(after.faces["left"]), after.keys(after.boundary())).all()
    assert np.abs(np.diff(after.points[after.faces["left"]], axis=1)).sum() == pytest.approx(300)
    rays = after.points[after.sides()] - after.points[after.cells][:, :, None]
    cotangents = (rays[:, :, 0] * rays[:, :, 1]).sum(-1) / cross(rays[:, :, 0], rays[:, :, 1])
    edge = np.unique(after.keys(after.sides()), return_inverse=True)[1]
    assert np.bincount(edge.ravel(), cotangents.ravel()).min() > -0.02


def _two_layers(depth):
    """By images: 20 mm with porosity 0.05 and D 1e-12, on a half-space with 0.1 and 2e-12."""
    ratio, n = np.sqrt(1 / 2), np.arange(60)[:, None]
    contrast = 0.1 * np.sqrt(2) / 0.05
    reflected, reach = (contrast - 1) / (contrast + 1), 2 * np.sqrt(1e-12 * TIMES)
    if depth > 0.02:
        images = erfc(((2 * n + 1) * 0.02 + ratio * (depth - 0.02)) / reach)
        return 0.1 * 20 * (1 - reflected) * (reflected**n * images).sum(axis=0)
    images = erfc((0.04 * n + depth) / reach) - reflected * erfc((0.04 * (n + 1) - depth) / reach)
    return 0.05 * 20 * (reflected**n * images).sum(axis=0)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("on_mesh", [False, True])
def test_an_overlay_keeps_the_free_chloride_continuous(tmp_path, on_mesh, engine):
    own = {"transport": "pore", "diffusivity": "1e-12 m2/s"}
    overlay = {"concrete": {"porosity": 0.05}, "chloride": own}
    place = {"region": "skin"} if on_mesh else {"depth": "20 mm"}
    result = solve(
        meshed(grid_mesh(tmp_path / "m.msh")) if on_mesh else "corner",
        engine,
        chloride__transport="pore",
        concrete__porosity=0.1,
        exposure={"left": {"chloride": "20 g/L"}},
        materials={"overlay": overlay | place},
        probes={f"p{x}": [f"{x} mm", "90 mm"] for x in (19, 21, 40)},
    )
    exact = np.array([_two_layers(x) for x in (0.019, 0.021, 0.04)])
    assert at_probes(result) == pytest.approx(exact, abs=0.002)


@pytest.mark.parametrize("name", ["coupled-slab", "wet-dry"])
def test_a_layer_of_the_same_concrete_changes_nothing(name):
    base = tables(
        name,
        numerics__refinement=2,
        **({"duration": "14 d", "output": None} if "wet" in name else {}),
    )
    layered = solve(base, materials={"same": {"depth": "8 mm"}})
    assert at_probes(layered) == pytest.approx(at_probes(solve(base)), abs=0.01)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_humidity_settles_to_one_value_across_unlike_materials(engine):
    moisture = tables("coupled-slab")["moisture"]
    drier = tables(
        moisture,
        initial=0.6,
        isotherm={"kind": "table", "humidities": [1], "contents": ["200 kg/m3"]},
    )
    result = solve(
        "coupled-slab",
        engine,
        geometry__size="60 mm",
        exposure__front__humidity=None,
        materials={"mortar": {"depth": "20 mm", "moisture": drier}},
        numerics__refinement=1,
    )
    humidity, isotherm = field(result, "humidity")[-1], result._case.moisture.isotherm
    assert np.ptp(humidity) < 1e-4 and abs(result.balance.water) < 1e-8
    held = 20 * 200 * humidity[0] + 40 * isotherm.water(humidity[0])
    assert held == pytest.approx(20 * 120 + 40 * isotherm.water(0.8), rel=1e-4)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_replaced_cover_starts_clean_and_takes_up_what_was_left_behind(engine):
    repair = {"new": {"depth": "30 mm", "placed": "10 yr"}}
    result = solve("slab", engine, materials=repair, output__times=["10 yr", "12 yr"])
    left = np.linspace(0.03, 0.4, 40_001)
    reach = 2 * np.sqrt(2e-12 * 2 * YEAR)
    images = np.exp(-(((0.02 - left) / reach) ** 2)) - np.exp(-(((0.02 + left) / reach) ** 2))
    old = 5 * erfc(left / (2 * np.sqrt(2e-12 * 10 * YEAR)))
    after = 5 * (1 - erf(0.02 / reach)) + np.trapezoid(old * images, left) / (
        np.sqrt(np.pi) * reach
    )
    assert at_probes(result)[0] == pytest.approx([2.8668, after], abs=0.01)
    assert abs(result.balance.chloride) < 1e-8


@pytest.mark.parametrize(
    ("name", "square_mm", "faces"),
    [
        ("chamfered-corner", 200**2 - 25**2 / 2, {"left", "bottom", "chamfer"}),
        ("t-beam", 150 * 350 + 400 * 150, {"soffit", "web", "underside", "deck"}),
        ("patch-repair", 300 * 180, {"face"}),
    ],
)
def test_the_shipped_meshes(name, square_mm, faces):
    mesh = read_mesh(ROOT / "meshes" / f"{name}.msh", 1)
    assert area(mesh) == pytest.approx(square_mm) and set(mesh.faces) == faces


@pytest.mark.parametrize("name", ["insulated-2.2.msh", "insulated-4.1.msh"])
def test_both_gmsh_formats(name):
    mesh = read_mesh(shared_data(name), 1)
    assert {name: mask.sum() for name, mask in mesh.regions.items()} == {
        "wire": 45,
        "insulation": 66,
    }
    assert len(mesh.faces["convection"]) == 21


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_mesh_saved_again_by_an_editor(tmp_path, encoding):
    text = (ROOT / "meshes" / "patch-repair.msh").read_text()
    (tmp_path / "m.msh").write_text(text, encoding, newline="\r\n")
    assert area(read_mesh(tmp_path / "m.msh", 1)) == pytest.approx(300 * 180)


def test_mixed_cells_with_one_listed_twice():
    assert area(read_mesh(shared_data("two_element_hybrid_2d_binary.msh"), 1)) == pytest.approx(1.5)


def test_a_mesh_without_names_has_one_face(tmp_path):
    meshio.write(
        tmp_path / "m.vtu",
        meshio.Mesh(np.pad(SQUARE, [(0, 0), (0, 1)]), [("quad", [[3, 2, 1, 0]])]),
    )
    mesh = read_mesh(tmp_path / "m.vtu", 0.1)
    assert len(mesh.faces["boundary"]) == 4 and area(mesh) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("points", "cells", "words"),
    [
        (np.eye(5, 3), [("pyramid", [[0, 1, 2, 3, 4]])], "first-order tetrahedra"),
        (np.eye(4, 3) * [1, 1, 0], [("tetra", [[0, 1, 2, 3]])], "flat cell"),
        (np.eye(3), [("triangle", [[0, 1, 2]])], "plane of constant z"),
        (SQUARE, [("line", [[0, 1]])], "no triangles"),
        ([[0, 0], [1, 0], [2, 0]], [("triangle", [[0, 1, 2]])], "flat or folded"),
        (SQUARE, [("quad", [[0, 1, 3, 2]])], "flat or folded"),
        (SQUARE, [("triangle", [[0, 1, 2], [0, 1, 3]])], "overlap"),
        (
            [*SQUARE, *(SQUARE + np.array([1, 0]))],
            [("quad", [[0, 1, 2, 3], [4, 5, 6, 7]])],
            "not joined",
        ),
        ([*SQUARE, *SQUARE / 2], [("triangle6", [[0, 1, 2, 5, 6, 7]])], "first-order"),
    ],
)
def test_a_mesh_that_cannot_be_used_is_refused(tmp_path, points, cells, words):
    points = np.pad(np.array(points, dtype=float), [(0, 0), (0, 3 - np.shape(points)[1])])
    meshio.write(tmp_path / "m.vtu", meshio.Mesh(points, cells))
    with pytest.raises(InputError, match=words):
        read_mesh(tmp_path / "m.vtu", 1)


@pytest.mark.parametrize("content", ["", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n9", "a,b"])
def test_a_file_that_is_no_mesh_is_refused(tmp_path, capsys, content):
    (tmp_path / "m.msh").write_text(content)
    with pytest.raises(InputError, match=r"m\.msh: "):
        read_mesh(tmp_path / "m.msh", 1)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exposure__lft": {"chloride": "1 kg/m3"}}, 'exposure.lft: .* did you mean "left"'),
        ({"materials": {"a": {"region": "skim"}}}, 'materials.a.region: .* did you mean "skin"'),
        ({"geometry__unit": "m"}, "geometry.unit: .* 300 m across"),
        ({"geometry__unit": None}, "geometry.unit: is missing"),
        ({"geometry__file": "none.msh"}, "geometry.file: .* no such file"),
        ({"steel__bars__bar__diameter": "120 mm"}, "steel.bars.bar: reaches outside"),
        ({"steel__bars": None, "steel__cover": "5 mm"}, "steel.cover: has no meaning on a mesh"),
    ],
)
def test_faults_in_a_meshed_case(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        case(meshed(grid_mesh(tmp_path / "m.msh")), **changes)


@needs_dolfinx
@pytest.mark.parametrize("shape", ["corner", "circle"])
def test_the_engines_agree_where_faces_differ(shape):
    splash = tables("wet-dry")["exposure"]["front"] | {"heat_transfer": "10 W/(m2 K)"}
    damp = {"chloride": "40 g/L", "chloride_transfer": "1e-9 m/s", "humidity": 0.9}
    base = tables(
        "wet-dry",
        duration="9 d",
        output=None,
        geometry__shape=shape,
        exposure={"left": splash, "bottom": damp} if shape == "corner" else {"surface": splash},
        steel__cover="20 mm",
        probes={"a": ["2 mm", "2 mm"], "b": ["1 mm", "48 mm"], "c": ["48 mm", "1 mm"]},
        numerics={"refinement": 4, "mesh_size": "6 mm"},
    )
    batch, dolfinx = solve(base), solve(base, "dolfinx")
    assert at_probes(batch)[1:].min() > 0.1
    assert at_probes(batch) == pytest.approx(at_probes(dolfinx), rel=0.01, abs=1e-6)
