"""What a real campaign needs of `fit` and `identify`, on simulated tables."""

import numpy as np
import pytest
from scipy import stats
from simulated_cores import DIFFUSIVITY, SURFACE, YEAR, fick, wall

from fem_chloride import InputError, fit, identify
from fem_chloride.case.walk import at_means

from reports import saved
from support import shared_data

DEPTHS = np.array([2, 8, 15, 22, 30, 40, 80, 100])
BRIDGES = {"North": 1e-12, "South": 3e-12}


def _written(tmp_path, heading, rows):
    path = tmp_path / "table.csv"
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    return path


@pytest.fixture
def campaign(tmp_path):
    """Six cores a bridge, a foot apart, whose background is 0.05 to 0.2 kg/m³."""
    rows, rng = [], np.random.default_rng(0)
    for bridge, diffusivity in BRIDGES.items():
        for feet, initial in enumerate(np.geomspace(0.05, 0.2, 6)):
            surface, spread = np.array([[10 + feet / 5], [diffusivity * 5 * YEAR]])
            contents = initial + fick(surface - initial, spread, DEPTHS / 1000)[0]
            measured = zip(DEPTHS, contents * rng.normal(1, 0.005, len(DEPTHS)), strict=True)
            rows += [(bridge, f"{bridge}{feet}", feet, 5, *each) for each in measured]
    heading = "bridge,core,elevation (ft),exposure (yr),depth (mm),chloride (kg/m3)"
    return _written(tmp_path, heading, rows)


def test_fit_gives_each_group_its_own_result(campaign, tmp_path):
    result = fit(campaign, by=["bridge"], initial="fit")
    for bridge, diffusivity in BRIDGES.items():
        own = [each.diffusivity_m2_s for each in result.groups[f"bridge {bridge}"].profiles]
        assert own == pytest.approx([diffusivity] * 6, rel=0.03, abs=0)
    assert "bridge South" in saved(result, tmp_path / "out").text


def test_a_column_of_numbers_is_cut_into_groups(campaign):
    groups = fit(campaign, by=["elevation:0,3"], where=["bridge=North"]).groups
    assert {name: len(each.profiles) for name, each in groups.items()} == {
        "elevation (ft) up to 0": 1,
        "elevation (ft) over 0 to 3": 3,
        "elevation (ft) over 3": 2,
    }
    with pytest.raises(InputError, match="not a number"):
        fit(campaign, by=["bridge:1"])


@pytest.mark.slow
def test_identify_gives_each_group_its_own_result(campaign):
    case = wall({"chloride.initial": "0.1 kg/m3", f"{SURFACE}.max": "20 kg/m3"})
    groups = identify(case, campaign, by=["bridge"]).groups
    means = [groups[f"bridge {name}"].parameters[DIFFUSIVITY].mean for name in BRIDGES]
    assert means == pytest.approx(list(BRIDGES.values()), rel=0.1, abs=0)


def test_the_background_keeps_its_scatter(campaign):
    initial = wall(
        fit(campaign, initial="fit", where=["bridge=North"]).findings
    ).chloride.initial.value
    assert initial.mean / np.hypot(1, initial.std / initial.mean) == pytest.approx(0.1, rel=0.03)
    assert 0.4 < initial.std / initial.mean < 0.9


def test_the_surface_content_against_time(tmp_path):
    years = np.repeat([1, 2, 5, 10, 20], 3)
    contents = 2 * years**0.3 * np.random.default_rng(1).lognormal(0, 0.1, len(years))
    table = _written(tmp_path, "exposure (yr),Cs (%binder)", zip(years, contents, strict=True))
    result, line = fit(table, kind="surface"), stats.linregress(np.log(years), np.log(contents))
    reach = stats.t.isf(0.025, 13) * line.stderr
    ends = line.slope - reach, line.slope + reach
    assert result.build_up.exponent_interval == pytest.approx(ends, rel=1e-3)
    case = at_means(wall(result.findings | {"concrete.binder": "400 kg/m3"}))
    assert case.exposure["front"].chloride.value.at(10 * YEAR) == pytest.approx(0.04, rel=0.1)
    assert "goes as time to the power" in saved(result, tmp_path / "out").text


def test_a_surface_content_that_does_not_rise_is_held_constant(tmp_path):
    table = _written(tmp_path, "age (yr),surface (kg/m3)", [(1, 9), (2, 11), (5, 9), (9, 10)])
    result = fit(table, kind="surface")
    assert "distribution" in result.findings[SURFACE] and "no clear" in result.warnings[-1]


def test_readings_of_the_cover(tmp_path):
    inches = np.round(np.random.default_rng(2).lognormal(np.log(2), 0.15, 200), 2)
    result = fit(
        _written(tmp_path, "point,cover (in)", enumerate([*inches[:9], "", *inches[9:]])),
        kind="cover",
    )
    cover = wall(result.findings).steel.cover
    assert (result.cover.readings, result.cover.mean_mm) == (
        200,
        pytest.approx(25.4 * inches.mean()),
    )
    assert (cover.mean, cover.std) == pytest.approx(
        0.0254 * np.array([inches.mean(), inches.std()]), rel=0.03
    )
    assert "Row 11" in " ".join(result.warnings)
    assert "200 readings" in saved(result, tmp_path / "out").text


@pytest.mark.parametrize(
    ("heading", "readings", "words"),
    [
        ("cover (mm)", [50, 45, 55], "5 readings"),
        ("cover (mm)", [50, 45, 55, 0.05, 48], "row 5.*2 to 500 mm"),
        ("cover", [50, 45, 55, 52, 48], "unit"),
    ],
)
def test_unusable_readings_are_refused(tmp_path, heading, readings, words):
    with pytest.raises(InputError, match=words):
        fit(_written(tmp_path, f"point,{heading}", enumerate(readings)), kind="cover")


@pytest.mark.slow
def test_the_florida_file_is_read_as_it_is():
    result = fit(shared_data("florida-cores.csv"), by=["bridge"], initial="fit")
    assert (len(result.profiles), len(result.groups)) == (115, 9)
