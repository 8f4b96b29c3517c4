"""One simulated set of profiles, saved in the ways laboratories save them."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pytest

from fem_chloride import InputError
from fem_chloride.io.laboratory.profiles import read_profiles

from support import DAY, YEAR

LONG = """core,exposure (yr),depth (mm),chloride (%binder)
A,10,0-10,2.5
A,10,10-20,1.25
A,10,20-30,<0.01
B,20,0-10,3.125
B,20,10-20,2
B,20,20-30,0.5
"""
EUROPEAN = LONG.replace(",", ";").replace(".", ",")
ROWS = "0-10,2.5,3.125\n10-20,1.25,2\n20-30,<0.01,0.5\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "cores.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_profiles(path, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def save(formats=(), **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cell, style in formats:
                sheet[cell].number_format = style
        book.save(tmp_path / "cores.xlsx")
        return tmp_path / "cores.xlsx"

    return save


def typed(text):
    def value(cell):
        return float(cell) if cell.replace(".", "").isdigit() else cell

    return [[value(cell) for cell in line.split(",")] for line in text.splitlines()]


def assert_clean(table):
    assert table.unit == "%binder"
    assert [(p.core, p.exposure) for p in table.profiles] == [("A", 10 * YEAR), ("B", 20 * YEAR)]
    for profile, percent in zip(table.profiles, ([2.5, 1.25, 0.01], [3.125, 2, 0.5]), strict=True):
        assert profile.top == pytest.approx([0, 0.01, 0.02])
        assert profile.bottom == pytest.approx([0.01, 0.02, 0.03])
        assert profile.content == pytest.approx(np.array(percent) / 100)
        assert list(profile.below_limit) == [False, False, profile.core == "A"]


SAME = {
    "clean": LONG,
    "tabs": LONG.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "semicolons and decimal commas": EUROPEAN,
    "declared delimiter": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": "\n".join(
        ",".join(f'"{cell}"' for cell in line.split(";")) for line in EUROPEAN.splitlines()
    ),
    "utf-8 mark": LONG.encode("utf-8-sig"),
    "utf-16": LONG.encode("utf-16"),
    "utf-16 without a mark": LONG.encode("utf-16-be"),
    "code page": EUROPEAN.replace("-", "–").replace("depth", "Tiefe ±1").encode("cp1252"),
    "old line ends": LONG.replace("\n", "\r"),
    "titles": "Chloride by depth, quay 3\nReport,17\nCement,350 kg/m3\n\n" + LONG,
    "blank rows and a footer": LONG.replace("\nB", "\n,,,\n\nB", 1) + "\nTested to EN 14629\n",
    "padding": LONG.replace(",", " ,\u00a0").replace("\n", ",,\n"),
    "offset": "".join(f",{line}\n" for line in LONG.splitlines()),
    "repeated heading": LONG.replace("\nB", f"\n{LONG.splitlines()[0]}\nB", 1),
    "merged cells": LONG.replace("A,10,1", ",,1").replace("A,10,2", ",,2"),
    "deepest first": "\n".join(LONG.splitlines()[i] for i in (0, 3, 6, 2, 5, 1, 4)),
    "other spellings": LONG.replace("-", " to ").replace("<", "≤ ").replace("2.5", "25E-1"),
    "joined words": "CoreID,exposure_years,DepthMM,Cl_pct_cement\n" + LONG.split("\n", 1)[1],
    "german": "Bohrkern;Dauer [a];Tiefe in mm;Chloridgehalt [M.-% Zement]\n"
    + EUROPEAN.split("\n", 1)[1],
    "row of units": "Core,Time,Depth from surface,Cl⁻\n,years,mm,% by mass of cement\n"
    + LONG.split("\n", 1)[1],
    "units in cells": "core,exposure,depth,chloride (%binder)\nA,3650 d,0-1 cm,2.5 %\n"
    "A,10 yr,10-20mm,1.25%\nA,120 months,20 mm - 30 mm,<0.01 %\n"
    "B,20 yr,0-10 mm,3.125\nB,20 yr,10-20 mm,2\nB,20 yr,20-30 mm,0.5",
    "two ends": LONG.replace("depth (mm)", "from (mm),to (mm)").replace("-", ","),
    "two ends under one heading": LONG.replace("depth (mm)", "depth (mm),")
    .replace("-", ",")
    .replace("\n", "\n,,from,to,\n", 1),
    "thousands": LONG.replace("(yr)", "(d)")
    .replace(",10,", ',"3,650",')
    .replace(",20,", ",7 300,"),
    "wide": "depth (mm),A (10 yr) [%binder],B (20 yr) [%binder]\n" + ROWS,
    "wide, unit in the title": "Chloride in % of binder\ndepth (mm),A 10 yr,B 20 yr\n" + ROWS,
    "wide, row of ages": "depth (mm),Cl A (%binder),Cl B (%binder)\nExposure (yr),10,20\n" + ROWS,
    "wide, rows above": "Core,A,B\nExposure (yr),10,20\ndepth (mm),%binder,%binder\n" + ROWS,
    "wide, merged heading": "depth (mm),Chloride (%binder),\n,A_10y,B_20y\n" + ROWS,
    "depths across": "Chloride (%binder)\ncore,exposure (yr),0-10 mm,10-20 mm,20-30 mm\n"
    "A,10,2.5,1.25,<0.01\nB,20,3.125,2,0.5",
}


@pytest.mark.parametrize("name", SAME)
def test_each_form_gives_the_clean_result(read, name):
    assert_clean(read(SAME[name]))


def test_a_clean_table_needs_no_note(read):
    assert read(LONG).notes == ()


def test_options_say_what_the_table_does_not(read):
    bare = "Nr,Lagerung,Horizont,Messwert\n" + LONG.split("\n", 1)[1].replace("<0.01", "n.d.")
    columns = {"core": "A", "exposure": "Lagerung", "depth": "Horizont", "chloride": "messwert"}
    units = {"unit": "%binder", "depth_unit": "mm", "time_unit": "yr"}
    assert_clean(read(bare, columns=columns, detection_limit="0.01", **units))


@pytest.mark.parametrize(
    ("heading", "unit", "size"),
    [
        ("Cl (kg/m³)", "kg/m3", 1),
        ("chloride_kg_m3", "kg/m3", 1),
        ("Chloride (lb/yd3)", "kg/m3", 0.593276),
        ("Chloride in concrete (% of cement)", "%binder", 0.01),
        ("Chloride by mass of sample (%)", "%concrete", 0.01),
        ("Cl (ppm of concrete)", "%concrete", 1e-6),
        ("Cl (mg/g binder)", "%binder", 1e-3),
    ],
)
def test_units_of_content(read, heading, unit, size):
    table = read(f"depth (in),{heading}\n0.5,2\n1,1", exposure="90 d")
    (profile,) = table.profiles
    assert (table.unit, profile.exposure) == (unit, 90 * DAY)
    assert profile.content == pytest.approx([2 * size, size], rel=1e-6)
    assert list(profile.top) == list(profile.bottom) == [0.0127, 0.0254]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (LONG.replace("%binder", "%"), {}, "row 2, column D.*of what it is a share"),
        (LONG.replace("chloride (%binder)", "Cl conc (%)"), {}, "of what it is a share"),
        (LONG.replace("chloride (%binder)", "Cl in concrete (%)"), {}, "of what it is a share"),
        (LONG.replace("%binder", "mol/L"), {"unit": "kg/m3"}, "not a plain content"),
        (LONG.replace("chloride (", "NaCl ("), {}, "not a plain content"),
        (LONG.replace("%binder", "% of cement paste"), {}, "not a plain content"),
        (LONG.replace("%binder", "10⁻² %binder"), {}, "not a plain content"),
        ("depth mm,Cl kg/m3\nskin,n.d.\n5,3\n", {}, "row 2, column B"),
        (LONG, {"unit": "%concrete"}, "two units"),
        (LONG, {"unit": "%"}, "unit: .* with its basis"),
        (LONG, {"depth_unit": "cm"}, "contradicts --depth-unit"),
        (LONG, {"exposure": "10 yr"}, "row 5, column B.*contradicts --exposure"),
        (LONG, {"cores": ["C"]}, 'core: "C" is not there'),
        (LONG, {"columns": {"deep": "C"}}, 'did you mean "depth"'),
        (LONG, {"encoding": "klingon"}, "encoding: .* is not known"),
        (LONG.replace(" (mm)", ""), {}, "row 2, column C.*no unit.*--depth-unit"),
        (LONG.replace("(mm)", "(m)"), {}, "row 2, column C.*check it and its unit"),
        (LONG.replace("1.25", "1,25"), {}, "row 3, column E.*decimal comma"),
        (LONG.replace("1.25", "1.2S"), {}, "row 3, column D.*not a number"),
        (LONG.replace("1.25", "1.2.5"), {}, "row 3, column D.*not a number"),
        (LONG.replace("1.25", "-999"), {}, "row 3, column D.*below zero"),
        (LONG.replace("1.25", "125"), {}, "row 3, column D.*more than concrete can hold"),
        (LONG.replace("<0.01", "n.d."), {}, "row 4, column D.*--detection-limit"),
        (LONG.replace("A,10,10-20", "A,10,Oct-20"), {}, "row 3, column C.*is a date"),
        (LONG.replace("A,10,0-10", "A,10,skin"), {}, "row 2, column C.*not a number"),
        (LONG.replace("A,10,0-10", "A,10,"), {}, "row 2, column C.*blank"),
        (LONG.replace("A,10,10-20", "A,10,20-10"), {}, "row 3, column C.*top to its bottom"),
        (LONG.replace("B,20,0", "B,,0"), {}, "row 5, column B"),
        (LONG.replace("B,20", "B,2015"), {}, "row 5, column B.*2015 years"),
        (LONG.replace("B,20", "A,10"), {}, "row 5, column D.*in cell D2 too"),
        (LONG.replace("A,10,10", '"A,10,10'), {}, "row 3: a quotation mark is not closed"),
        (LONG + "Other,,all,1.5", {}, "row 8, column B"),
        ("days;depth mm;Cl kg/m3\n1.825;5;3\n", {}, "row 2, column A.*1.825 or 1825.*--decimal"),
        ("depth mm,Cl kg/m3\n5,3\n", {}, "time of exposure is not given"),
        ("depth from (mm),Cl kg/m3\n5,3\n", {}, "only one end"),
        ("depth mm,Cl %binder,Cl %concrete\n5,3,0.4\n", {}, "different units.*--unit"),
        ("core,depth mm,first,second\nA,5,3,0.4\n", {}, "may each be the chloride"),
        ("5,3\n10,2\n", {}, "no heading for the depth"),
        ("\n\n", {}, "is empty"),
        (b"\xd0\xcf\x11\xe0 and so on", {}, "save it as xlsx or CSV"),
        (b"PK\x03\x04 and so on", {}, "is damaged"),
        (bytes(range(256)), {}, "is not a table"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_the_decimal_mark_can_be_given(read):
    text = "days;depth mm;Cl kg/m3\n1.825;5;3\n"
    assert read(text, decimal="comma").profiles[0].exposure == 1825 * DAY
    assert read(text, decimal="point").profiles[0].exposure == 1.825 * DAY


def test_all_that_is_left_out_is_noted(read):
    table = read(
        "core,exposure (yr),depth (mm),Cl (%binder),Cl sd (%binder),free Cl (%binder)\n"
        "A,10,5,2,0.1,1\nA,10,15,n/a,0.1,1\nA,10,25,1,0.1,1\nR,0,5,0.1,0.1,0\nSigned\n"
    )
    (profile,) = table.profiles
    assert profile.content == pytest.approx([0.02, 0.01])
    for said in ("Cl sd", "free Cl", "cells D3", "Core R at time zero", "Row 6"):
        assert said in " ".join(table.notes)


def test_an_age_counts_from_casting_only_if_the_start_is_given(read):
    text = "age (d),depth (mm),Cl (kg/m3)\n118,5,3\n"
    assert read(text, age_at_exposure="28 d").profiles[0].exposure == 90 * DAY
    assert read(text).profiles[0].exposure == 118 * DAY
    assert "--age-at-exposure" in read(text).notes[0]


def test_names_of_cores_are_not_mistaken_for_times_or_summaries(read):
    text = "Exposure time:,2 yr\ndepth (mm),1a,1d,2D,Core 3,7,mean\n5,1,2,3,4,5,3\n"
    table = read(text, unit="kg/m3")
    assert [p.core for p in table.profiles] == ["1a", "1d", "2D", "Core 3", "7"]
    assert {p.exposure for p in table.profiles} == {2 * YEAR}


@pytest.mark.parametrize(
    ("header", "first", "cores"),
    [
        ("depth (mm),Top,Middle,Bottom", "{},", ["Top", "Middle", "Bottom"]),
        ("depth (mm),Mix 10,X10,1E2", "{},", ["Mix 10", "X10", "1E2"]),
        ("depth (mm),A (kg/m3),B,C", "{},", ["A", "B", "C"]),
        ("sample,depth (mm),w/c,value,pH", "S{0},{0},", ["1"]),
    ],
)
def test_which_columns_are_cores(read, header, first, cores):
    text = "\n".join([header, *(first.format(depth) + "3,2,1" for depth in (5, 15))])
    assert [p.core for p in read(text, unit="kg/m3", exposure="1 yr").profiles] == cores


def test_the_unit_option_says_of_what_parts_per_million_are(read):
    table = read("depth (mm),Cl (ppm)\n5,300", unit="%concrete", exposure="1 yr")
    assert table.profiles[0].content == pytest.approx([300e-6])


def test_cores_can_be_chosen_and_named_by_two_columns(read):
    text = "pier,core,depth (mm),Cl (kg/m3)\nN,1,5,3\nS,1,5,4\nS,2,5,5\n"
    with pytest.raises(InputError, match="--column core="):
        read(text, exposure="1 yr")
    table = read(text, exposure="1 yr", columns={"core": "pier+core"}, cores=["S*"])
    assert [(p.core, p.content[0]) for p in table.profiles] == [("S 1", 4), ("S 2", 5)]


def test_repeated_analyses_are_all_kept(read):
    table = read("depth (mm),Cl (kg/m3)\n5,3\n5,3.2\n15,1\n", exposure="1 yr")
    assert list(table.profiles[0].content) == [3, 3.2, 1]
    assert "repeats a depth" in table.notes[0]


def test_a_workbook_gives_the_clean_result(workbook):
    rows = [["Quay 3"], [], *typed(LONG)]
    table = read_profiles(workbook(Cover=[["Report", 17]], Results=rows))
    assert_clean(table)
    assert "Cover" in table.notes[0]


def test_a_cell_formatted_as_a_percentage_is_read_as_it_shows(workbook):
    rows = typed(LONG)
    rows[1][3] = 0.025
    assert_clean(read_profiles(workbook([("D2", "0.0%"), ("D3", '0.00"%"')], Results=rows)))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [(2, datetime.datetime(2020, 10, 20), "is a date"), (3, "=D2/2", "formula with no value")],
)
def test_what_a_spreadsheet_spoils_is_refused(workbook, column, value, message):
    rows = typed(LONG)
    rows[2][column] = value
    with pytest.raises(InputError, match=f'sheet "Results", row 3.*{message}'):
        read_profiles(workbook(Results=rows))


def test_sheets_are_chosen_or_read_together(workbook):
    rows = [row[1:] for row in typed(LONG)]
    path = workbook(A=rows[:4], B=[rows[0], *rows[4:]])
    with pytest.raises(InputError, match="--sheet"):
        read_profiles(path)
    assert_clean(read_profiles(path, sheet="all"))
    assert [p.exposure for p in read_profiles(path, sheet="B").profiles] == [20 * YEAR]


def test_a_workbook_that_unpacks_to_too_much_is_refused(workbook):
    path = workbook(Results=typed(LONG))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding", bytes(65 * 2**20))
    with pytest.raises(InputError, match="unpacks to over 64 MiB"):
        read_profiles(path)
