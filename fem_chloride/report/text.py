"""A result in a few lines, for the terminal."""

import json
from collections.abc import Iterator
from dataclasses import astuple

from fem_chloride.io.table_reading import TableReading
from fem_chloride.report.commands import reporter
from fem_chloride.report.parts import Part, Table
from fem_chloride.report.units import Units
from fem_chloride.report.words import engine_line, number
from fem_chloride.results.types import CaseResult, MeshParts, Result, SolidParts

_MOST_ROWS = 110


def as_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


def parts_of(result: Result) -> list[Part]:
    return [*details_of(result), *reporter(result).summary(result)]


def details_of(result: Result) -> list[Part]:
    """How it was solved, and how its files were read."""
    engine = [engine_line(result)] if isinstance(result, CaseResult) else []
    mesh = (
        [_mesh(result.mesh, Units.of(result))]
        if isinstance(result, CaseResult) and result.mesh
        else []
    )
    tables = [part for each in result.tables_read for part in table_read(each)]
    return [*engine, *mesh, *tables]


def table_read(table: TableReading) -> Iterator[Part]:
    sheet = f', sheet "{table.sheet}"' if table.sheet else ""
    used = f"{table.rows_used:,} row{'s' * (table.rows_used != 1)}"
    yield Table(
        f"Read from {table.file}{sheet}: {used}; {table.summary}",
        ["column", "heading", "read as", "unit"],
        [[each.column, each.heading, each.role, each.unit] for each in table.columns],
        4,
    )
    if table.rows_left_out:
        rows = [[each.reason, each.rows, f"{each.count:,}"] for each in table.rows_left_out]
        yield Table(f"Left out of {table.file}{sheet}", ["reason", "rows", "count"], rows, 2)


def _mesh(mesh: MeshParts | SolidParts, units: Units) -> Table:
    faces, exposed, regions, whole = astuple(mesh)
    dimension = 3 if isinstance(mesh, SolidParts) else 2

    def size(mm: float, power: int) -> str:
        return (
            f"{number(mm * units.lengths(1.0) ** power)} {units.length}{' ²³'[power - 1]}".strip()
        )

    rows = [
        [name, "exposed face" if name in exposed else "sealed face", size(own, dimension - 1)]
        for name, own in faces.items()
    ]
    rows += [[name, "region", size(own, dimension)] for name, own in regions.items()]
    sizes = "area or volume" if dimension == 3 else "length or area"
    return Table(f"The mesh, of {size(whole, dimension)}", ["name", "kind", sizes], rows, 2)


def summary(result: Result) -> str:
    """The verdict comes last, where the eye is when the command ends."""
    title = [result.title] if isinstance(result, CaseResult) and result.title else []
    lines = [
        "\n" + "\n".join(_aligned(part)) + "\n" if isinstance(part, Table) else part
        for part in parts_of(result)
    ]
    text = "\n".join([*title, *lines, "", reporter(result).verdict(result)])
    return text.replace("\n\n\n", "\n\n").lstrip("\n")


def _aligned(table: Table) -> Iterator[str]:
    rows = [table.header, *table.rows[:_MOST_ROWS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield table.caption
    for row in rows:
        yield "  ".join(
            cell.ljust(width) if k < table.text_columns else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
    if (more := len(table.rows) - _MOST_ROWS) > 0:
        yield f"and {more:,} more, in --json and --out"
