"""Corners of three faces, and meshes of tetrahedra."""

from itertools import permutations

import meshio
import numpy as np
import pytest
from scipy.spatial import Delaunay

import fem_chloride
from fem_chloride import InputError
from fem_chloride.discretisation.measures import volumes_and_widths
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.section import Section
from fem_chloride.io.meshes.reading import read_mesh
from fem_chloride.report.cuts import cut
from stochastic.random_fields import Process

from support import ELEMENT_ENGINES, YEAR, at_probes, case, lognormal, solve, tables
from verification.reference_values import fick

SPREAD = 1e-12 * YEAR * np.array([20, 40])
EXACT = fick([0.03, 0.05, 0.07], SPREAD, 3.0)
BAR = {"steel__cover": None, "steel__bars": {"b": {"position": ["50 mm"] * 3, "diameter": "0 mm"}}}


def block(path, count=9, jitter=0.0):
    """Graded towards the face `sea`, which is three sides. Jitter makes obtuse cells."""
    line = 200 * np.linspace(0, 1, count) ** 1.6
    points = np.stack(np.meshgrid(line, line, line, indexing="ij"), axis=-1).reshape(-1, 3)
    first = np.arange(count**3).reshape([count] * 3)[:-1, :-1, :-1].reshape(-1, 1, 1)
    cells = (first + [np.cumsum([0, *p]) for p in permutations([1, count, count**2])]).reshape(
        -1, 4
    )
    if jitter:
        room = np.interp(points, line, np.gradient(line)) * (points % 200 > 0)
        points += jitter * room * np.random.default_rng(1).uniform(-1, 1, points.shape)
        cells = Delaunay(points).simplices
        cells = cells[np.abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) > 1e-6]
    sides = cells[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3)
    sea = sides[(points[sides] == 0).all(axis=1).any(axis=1)]
    tags = [np.full(len(sea), 1), np.full(len(cells), 2)]
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    names = {"sea": np.array([1, 2]), "concrete": np.array([2, 3])}
    own = meshio.Mesh(points, [("triangle", sea), ("tetra", cells)], {}, data, names)
    meshio.write(path, own, "gmsh22")
    return {"shape": "mesh", "file": str(path), "unit": "mm"}


def meshed(geometry, base="member-cube", **changes):
    exposure = next(iter(tables(base)["exposure"].values()))
    return case(base, geometry=geometry, exposure={"sea": exposure}, **BAR | changes)


def test_erfc_has_the_closed_form():
    result = solve("member-cube", "erfc")
    assert at_probes(result)[0] == pytest.approx(EXACT, rel=1e-4)
    assert result.initiation_yr == pytest.approx(12.218, rel=1e-3)


def test_faces_that_differ_are_not_folded_together():
    faces = {face: {"chloride": "3.0 %binder"} for face in ("left", "front")}
    result = solve("member-cube", exposure=faces, numerics__refinement=0.7)
    assert at_probes(result)[0] == pytest.approx(fick([0.03, 0.07], SPREAD, 3.0), rel=0.01)


def test_the_steel_is_watched_along_each_face_where_salt_can_leave():
    """The left face is kept clean, so the worst steel is far from it."""
    faces = {"all": {"chloride": "3.0 %binder"}, "left": {"chloride": "0 %binder"}}
    result = solve("member-cube", exposure=faces, numerics__refinement=0.7)
    assert result.bars["steel"].worst_point_mm[1:] == (50, 50)
    assert result.bars["steel"].chloride == pytest.approx(fick([0.05] * 2, SPREAD, 3.0), rel=0.03)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_tetrahedra_give_the_closed_form_and_nothing_negative(tmp_path, engine, jitter):
    own = meshed(block(tmp_path / "m.msh", 13, jitter), numerics__refinement=1)
    widths = volumes_and_widths(Section.of(own, Resolution(1)))[1]
    assert (widths.data < 0).any() == bool(jitter)
    result = fem_chloride.run(own, engine=engine)
    assert at_probes(result)[0] == pytest.approx(EXACT, rel=0.04)
    assert result.fields["chloride"].min() >= 0 and abs(result.balance.chloride) < 1e-10
    assert result.mesh.face_areas_mm2 == {"sea": pytest.approx(3 * 200**2)}
    assert result.mesh.volume_mm3 == pytest.approx(200**3)


@pytest.mark.slow
def test_the_engines_agree_on_obtuse_tetrahedra_with_moving_water(tmp_path):
    pytest.importorskip("dolfinx")
    changes = {"duration": "5 yr", "output": None, "probes": {"a": ["25 mm"] * 3}}
    own = meshed(
        block(tmp_path / "m.msh", 7, 0.3), "coupled-slab", numerics__refinement=1, **changes
    )
    one, other = (at_probes(fem_chloride.run(own, engine=each)) for each in ("batch", "dolfinx"))
    assert one == pytest.approx(other, rel=0.02)


def test_refining_keeps_the_volume_and_the_faces(tmp_path):
    block(tmp_path / "m.msh", 4, 0.3)
    finer = read_mesh(tmp_path / "m.msh", 1.0).refined()
    assert np.abs(finer.sizes()).sum() == pytest.approx(200**3)
    assert np.isin(finer.keys(finer.faces["sea"]), finer.keys(finer.boundary())).all()
    assert finer.face_size("sea") == pytest.approx(3 * 200**2)
    assert len(finer.boundary()) == 4 * len(read_mesh(tmp_path / "m.msh", 1.0).boundary())


def test_an_abaqus_deck_of_tetrahedra(tmp_path):
    nodes = "1,0,0,0\n2,1,0,0\n3,0,2,0\n4,0,0,3"
    surfaces = "".join(f"*Surface, name=s{k}\nsolid, S{k}\n" for k in (1, 2, 4))
    deck = f"*Node\n{nodes}\n*Element, type=DC3D4, elset=solid\n1,1,2,3,4\n{surfaces}"
    (tmp_path / "m.inp").write_text(deck)
    mesh = read_mesh(tmp_path / "m.inp", 1.0)
    assert {name: mesh.face_size(name) for name in mesh.faces} == {"s1": 1, "s2": 1.5, "s4": 3}


def test_solids_that_touch_without_sharing_nodes_are_refused(tmp_path):
    points = np.vstack([np.eye(4, 3), np.eye(4, 3) * [1, 1, -1]])
    meshio.write(tmp_path / "m.vtu", meshio.Mesh(points, [("tetra", np.arange(8).reshape(2, 4))]))
    with pytest.raises(InputError, match="not joined"):
        read_mesh(tmp_path / "m.vtu", 1.0)


@pytest.mark.parametrize("is_meshed", [False, True])
def test_the_fields_are_saved_whole_and_shown_as_a_cut(tmp_path, is_meshed):
    own = meshed(block(tmp_path / "m.msh", 5, 0.3)) if is_meshed else case("member-cube")
    result = fem_chloride.run(own.changed({"numerics.refinement": 0.25}), engine="batch")
    fields = result.fields
    points, triangles, values = cut(
        fields.coordinates, fields.cells, fields.coordinates @ [1, 2, 3], 47
    )
    assert values == pytest.approx(points @ [1, 2] + 3 * 47, abs=0.001)
    x, y = points[triangles].T
    assert np.abs((x * np.roll(y, 1, 0) - y * np.roll(x, 1, 0)).sum(0)).sum() == pytest.approx(8e4)
    fem_chloride.save(result, tmp_path / "out")
    with meshio.xdmf.TimeSeriesReader(tmp_path / "out" / "fields.xdmf") as reader:
        assert reader.read_points_cells()[1][0].type == ("tetra" if is_meshed else "hexahedron")
    assert "a cut at z = 50 mm" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(("kernel", "power"), [("squared-exponential", 2), ("exponential", 1)])
def test_a_random_field_in_a_box_has_its_correlation(kernel, power):
    process, points = Process(kernel, 0.5, [1, 1, 1], 0.999), np.array([[0, 0, 0], [0.2, 0.3, 0.4]])
    modes = process.at(np.eye(process.modes), points)
    assert modes[:, 0] @ modes[:, 1] == pytest.approx(
        np.exp(-((0.29**0.5 / 0.5) ** power)), abs=0.02
    )


def test_each_bar_and_probe_is_in_the_draws():
    places = {"corner": [50, 50, 50], "face": [50, 200, 200]}
    bars = {k: {"position": [f"{x} mm" for x in p], "diameter": "0 mm"} for k, p in places.items()}
    changes = BAR | {"steel__bars": bars, "chloride__diffusivity": lognormal("1e-12 m2/s", 0.3)}
    draws = fem_chloride.reliability(case("member-cube", **changes), samples=64).draws
    spread = draws["chloride.diffusivity"] * YEAR
    assert draws["probes.a.chloride at 20 yr"] == pytest.approx(
        fick([0.03, 0.05, 0.07], 20 * spread, 3.0), rel=1e-3
    )
    assert draws["bars.corner.initiation_yr"] == pytest.approx(draws["initiation_yr"])
    started = np.isfinite(face := draws["bars.face.initiation_yr"])
    assert started.any() and fick([0.05], (spread * face)[started], 3.0) == pytest.approx(0.6, 0.01)
