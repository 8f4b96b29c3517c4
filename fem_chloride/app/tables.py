"""An inspection's tables as they were understood, to be checked before anything is fitted."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from fem_chloride.case.amounts import Basis
from fem_chloride.constants import YEAR
from fem_chloride.io.laboratory.pairs import read_pairs
from fem_chloride.io.laboratory.profiles import ProfileTable
from fem_chloride.io.table_reading import TableReading
from fem_chloride.parameters.units import POUNDS
from fem_chloride.report.parts import Part, Table
from fem_chloride.report.text import table_read
from fem_chloride.report.units import Units


def plain(parts: list[Part]) -> list[Any]:
    """As JSON can hold them."""
    return [asdict(each) if isinstance(each, Table) else each for each in parts]


def of_cores(table: ProfileTable, is_us: bool) -> dict[str, Any]:
    units = Units(inches=is_us, pounds=POUNDS in table.us_units)
    size, rows = Basis(table.unit).unit_in_si, []
    for core in table.profiles:
        for top, bottom, content, is_below in zip(
            core.top, core.bottom, core.content, core.below_limit, strict=True
        ):
            ends = dict.fromkeys(f"{units.lengths(1000 * each):.4g}" for each in (top, bottom))
            amount = "< " * bool(is_below) + f"{units.contents(content / size, table.unit):.4g}"
            rows.append([core.core, f"{core.exposure / YEAR:.4g}", " to ".join(ends), amount])
    header = ["core", "exposure (yr)", f"depth ({units.length})"]
    samples = Table("Each sample", [*header, f"chloride ({units.content(table.unit)})"], rows)
    return _section("The cores, as they were read", table.readings, table.notes, samples)


def of_readings(path: Path, is_us: bool) -> dict[str, Any]:
    table, units = read_pairs(path, "cover", {}), Units(inches=is_us)
    covers = ", ".join(f"{units.lengths(1000 * each):.4g}" for each in table.y)
    listed = f"The {len(table.y)} readings, in {units.length}: {covers}."
    return _section("The cover readings, as they were read", table.readings, table.notes, listed)


def _section(
    heading: str, readings: tuple[TableReading, ...], notes: tuple[str, ...], values: Part
) -> dict[str, Any]:
    parts = [part for each in readings for part in table_read(each)]
    return {"heading": heading, "warnings": list(notes), "parts": plain([*parts, values])}
