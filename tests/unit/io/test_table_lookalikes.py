"""Tables that hold more, or less, than they seem to. The profiles are simulated with erfc."""

import csv

import numpy as np
import openpyxl
import pytest
from scipy.special import erfc

import fem_chloride
from fem_chloride import InputError
from fem_chloride.io.laboratory.profiles import read_profiles

from support import YEAR, shared_data

DEPTHS = np.array([5, 15, 25, 35, 45.0])


def content(depth, surface=3.0, diffusivity=1e-12):
    return np.round(surface * erfc(depth / 1000 / np.sqrt(4 * diffusivity * 20 * YEAR)), 3)


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        with (path := tmp_path / "table.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return path

    return write


def names(path, **reading):
    return [each.core for each in read_profiles(path, exposure="20 yr", **reading).profiles]


def _two(label, other):
    return [
        [own, 1, depth + shift, content(depth + shift, surface)]
        for own, shift, surface in ((label, 0.2, 3), (other, -0.3, 2))
        for depth in DEPTHS
    ]


HEADER = ["Core", "Depth (mm)", "Cl (% cement)"]


@pytest.mark.parametrize("by_depth", [False, True])
def test_a_column_that_is_not_read_tells_two_profiles_apart(table, by_depth):
    rows = sorted(_two(1.5, 3), key=lambda row: row[2] * by_depth)
    assert sorted(names(table(["Location", *HEADER], *rows))) == ["1.5 1", "3 1"]
    with pytest.raises(InputError, match=r"more than one profile.*--column core=A\+B"):
        names(path := table(["Elevation (m)", *HEADER], *rows))
    assert len(names(path, columns={"core": "A+B"})) == 2
    assert names(path, where=["elevation>2"]) == ["1"]


def test_depths_that_start_again_are_remarked_on(table):
    path = table(HEADER, *(row[1:] for row in _two("", "")))
    assert "start again" in read_profiles(path, exposure="20 yr").notes[0]


def test_a_column_that_alternates_within_one_profile_changes_nothing(table):
    rows = [["AB"[k % 2], 1, depth, content(depth)] for k, depth in enumerate(DEPTHS)]
    assert names(table(["Operator", *HEADER], *rows)) == ["1"]


CORES = np.array([content(DEPTHS, *each) for each in ((2.4, 8e-13), (3, 1.4e-12), (3.6, 1e-12))])


@pytest.mark.parametrize("words", [("Mean of 3", "Std. dev."), ("Keskiarvo", "Hajonta")])
def test_summaries_are_no_cores_in_any_language_or_layout(table, words):
    summaries = np.round([CORES.mean(0), CORES.std(0, ddof=1)], 3)
    rows = [[name, *own] for name, own in zip([*"ABC", *words], [*CORES, *summaries], strict=True)]
    across = [["Core", *(f"{depth} mm" for depth in DEPTHS)], *rows]
    assert names(table(*across), unit="%binder") == [*"ABC"]
    wide = zip(["Depth (mm)", *DEPTHS], *rows, strict=True)
    assert names(table(*wide), unit="%binder") == [*"ABC"]


@pytest.mark.parametrize("heading", ["Calculated", "Model", "erfc curve", "Residual"])
def test_a_computed_column_is_no_core(table, heading):
    rows = zip(DEPTHS, CORES[0], CORES[0] * 1.01, strict=True)
    path = table(["Depth (mm)", "Measured (% cement)", f"{heading} (% cement)"], *rows)
    assert len(names(path)) == 1


@pytest.mark.parametrize(
    "slices",
    [
        ["0-1/2", "1/2-1", "1-1 1/2", "1 1/2-2"],
        ['0"-1/2"', '1/2" - 1"', '1" to 1-1/2"', '1-1/2" - 2"'],
        ["0 – ½”", "½ – 1”", "1 – 1½”", "1½ – 2”"],
        ["0 in - 0.5 in", "0.5 in. - 1 in.", "1 - 1.5 in", "1.5 - 2 inches"],
    ],
)
def test_inches_as_laboratories_write_them(table, slices):
    path = table(["Depth (in)", "Chloride (pcy)"], *zip(slices, [9, 6, 3, 1], strict=True))
    (profile,) = read_profiles(path, exposure="20 yr").profiles
    assert profile.top / 0.0254 == pytest.approx([0, 0.5, 1, 1.5])
    assert profile.bottom / 0.0254 == pytest.approx([0.5, 1, 1.5, 2])


def test_a_fraction_is_no_depth_in_millimetres_and_no_content(table):
    for row in (["1/2", 3], [5, "1/2"]):
        with pytest.raises(InputError, match='"1/2" is not a number'):
            names(table(["Depth (mm)", "Cl (% cement)"], row, [15, 2], [25, 1]))


def test_an_extrapolated_surface_content_is_flagged(table):
    rows = zip([3, 10, 19, 25, 33, 45], [1, 2, 2.4, 0.7, 0.08, 0.01], strict=True)
    result = fem_chloride.fit(table(HEADER[1:], *rows), exposure="20 yr")
    assert result.profiles[0].surface > 3 * 2.4
    assert any("is extrapolated" in each for each in result.warnings)


def test_no_steep_measured_core_is_called_flat():
    result = fem_chloride.fit(shared_data("florida-cores.csv"), skip=0, initial="fit")
    flat = [each for each in result.profiles if "flat" in (each.reason or "")]
    assert [each.core for each in flat if each.measured[-1] < each.measured[0] / 4] == []
    assert sum(each.identifiable for each in result.profiles) > 85


def test_a_number_alone_is_in_the_tables_own_unit(table):
    rows = [*zip(DEPTHS, 1000 * content(DEPTHS) + 50, strict=True), [200, "n.d."]]
    path = table(["Depth (mm)", "Cl (ppm of concrete)"], *rows)
    (fit,) = fem_chloride.fit(path, exposure="20 yr", initial=50, detection_limit=80.0).profiles
    assert (fit.initial, fit.measured[-1]) == pytest.approx((0.005, 0.008))
    assert fit.diffusivity_m2_s == pytest.approx(1e-12, rel=0.01)


@pytest.mark.parametrize("heading", ["Depth (mm)", "Syvyys"])
def test_a_computed_sheet_is_never_taken_for_the_measured_one(tmp_path, heading):
    book = openpyxl.Workbook()
    sheets = {"Curve": ("Depth (mm)", np.arange(400) / 4), "Lab": (heading, DEPTHS)}
    for name, (first, depths) in sheets.items():
        sheet = book.create_sheet(name)
        for row in [[first, "Cl (% cement)"], *zip(depths, content(depths), strict=True)]:
            sheet.append(list(row))
    book.save(path := tmp_path / "book.xlsx")
    if heading == "Syvyys":
        with pytest.raises(InputError, match=r'(?s)computed curve.*"Lab": has no heading'):
            names(path)
    else:
        assert len(read_profiles(path, exposure="20 yr").profiles[0].top) == 5
    assert len(read_profiles(path, exposure="20 yr", sheet="Curve").profiles[0].top) == 400


def test_mixes_are_not_pooled_and_specimens_are(table):
    ages, noise = np.array([28, 90, 180, 365]), np.array([1.02, 0.97, 1.03, 0.99])

    def rows(heading, *laws):
        own = (
            [name, age, round(value * (28 / age) ** n * error, 3)]
            for k, (name, value, n) in enumerate(laws)
            for age, error in zip(ages, np.roll(noise, k), strict=True)
        )
        return table([heading, "Age", "Diffusivity"], *own)

    options = {"kind": "ageing", "time_unit": "d", "unit": "1e-12 m2/s"}
    with pytest.raises(InputError, match=r"holds 2 mixes.*--where A=FA"):
        fem_chloride.fit(path := rows("ID", ("OPC", 12, 0.2), ("FA", 9, 0.6)), **options)
    alone = fem_chloride.fit(path, where=["A=FA"], **options).ageing
    assert (alone.exponent, alone.diffusivity_m2_s * 1e12) == pytest.approx((0.6, 9), rel=0.04)
    pooled = fem_chloride.fit(rows("Specimen", (1, 9, 0.6), (2, 9, 0.6)), **options)
    assert pooled.ageing.exponent == pytest.approx(0.6, rel=0.04)


def test_a_condition_that_no_row_meets_lists_what_there_is(table):
    with pytest.raises(InputError, match=r"where: no row has Location=7; the table has 1\.5, 3"):
        names(table(["Location", *HEADER], *_two(1.5, 3)), where=["Location=7"])
