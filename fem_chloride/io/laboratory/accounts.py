"""What was taken from a laboratory's table, and what was left out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fem_chloride.constants import DAY, YEAR, ZERO_CELSIUS
from fem_chloride.io.laboratory.entries import Entries
from fem_chloride.io.table_reading import TableReading, value_range
from fem_chloride.parameters.unit_names import LENGTHS
from fem_chloride.parameters.units import INCHES, POUNDS, to_si

_UNITS = {"temperature": "degC", "diffusivity": "m2/s", "free": "g/L"}
_UNITS |= dict.fromkeys(("humidity", "wet", "rain"), "")


def account(
    tables: Sequence[Entries],
    used: Collection[int],
    values: Mapping[str, Sequence[float]],
    basis: str = "",
) -> TableReading:
    """Of the tables on one sheet, given the numbers of the rows that were used.

    `values` are those that were read from them, in SI and by role. `basis` is that of the last.
    """
    left_out = {row.number: "a title" for each in tables[1:] for row in each.layout.titles}
    left_out = {k: v for k, v in left_out.items() if k > tables[0].layout.header.number}
    for each in tables:
        left_out |= {r.number: each.left_out.get(r.number, "no value") for r in each.layout.body}
    ranges = [_range(tables, role, own, basis) for role, own in values.items() if own]
    own = [
        TableReading.of(
            each.layout,
            roles=each.layout.roles
            | {"--where": each.selection.columns, "--by": each.grouping.columns},
            units={column: ", ".join(units) for column, units in each.units_read.items()},
            rows_used=len(used),
            left_out={k: v for k, v in left_out.items() if k not in used and each is tables[0]},
            summary=", ".join(ranges) or "no value",
        )
        for each in tables
    ]
    return replace(own[0], columns=tuple(dict.fromkeys(c for each in own for c in each.columns)))


def _range(tables: Sequence[Entries], role: str, values: Sequence[float], basis: str) -> str:
    """In US units where the table is in those."""
    us_units = {unit for each in tables for unit in each.us_units()}
    if role in ("age", "exposure", "time"):
        unit, size = ("yr", YEAR) if max(values) >= 2 * YEAR else ("d", DAY)
    elif role in ("depth", "cover"):
        unit, size = (INCHES, LENGTHS["in"]) if INCHES in us_units else ("mm", LENGTHS["mm"])
    elif role in _UNITS:
        unit, size = _UNITS[role], 1.0
    elif role in ("mass", "water") or basis == "g/L":
        unit, size = basis, 1.0
    elif POUNDS in us_units:
        unit, size = POUNDS, to_si(1, POUNDS, "kg/m3")
    else:
        unit = max(each.basis() for each in tables)
        size = 1.0 if unit == "kg/m3" else 0.01
    zero = ZERO_CELSIUS if role == "temperature" else 0.0
    return f"{role} {value_range(((each - zero) / size for each in values), unit)}".strip()
