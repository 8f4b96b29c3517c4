"""A laboratory's table of one quantity against another, such as diffusivity against age."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fem_chloride.errors import InputError
from fem_chloride.io import numerals
from fem_chloride.io.cells import Row, Sheet, letter, read_sheets
from fem_chloride.io.laboratory import cover_layout, covers, headings, quantities
from fem_chloride.io.laboratory.accounts import account
from fem_chloride.io.laboratory.entries import Entries, check_selected
from fem_chloride.io.laboratory.options import Reading, check_reading
from fem_chloride.io.laboratory.quantities import said
from fem_chloride.io.layout import (
    MOST_TITLE_ROWS,
    Layout,
    NoTable,
    chosen_columns,
    filled_down,
    joined,
    matching,
    on_sheets,
)
from fem_chloride.io.table_reading import TableReading
from fem_chloride.io.weather.dates import date_and_clock
from fem_chloride.io.weather.timestamps import read_stamps
from fem_chloride.parameters.problems import shown, suggest
from fem_chloride.parameters.words import words

TABLES = {
    "ageing": ("age", "diffusivity"),
    "activation": ("temperature", "diffusivity"),
    "binding": ("free", "bound"),
    "surface": ("age", "surface"),
    "cover": ("cover",),
    "mass": ("time", "mass"),
    "sorption": ("humidity", "water"),
}
_HEADINGS = {
    "age": r"\b(age|time|exposure|duration|alter|days?|years?)\b|^t\b(?!.*(°|deg))",
    "temperature": r"\btemp|°|\bdeg ?[cf]\b|^t\W+[ck]\W*$",
    "diffusivity": r"\bdiffusi|^d(a|app|e|eff|c|cl|nssm|nssd|rcm)?\b|m\^?2 ?[/ .·]",
    "free": r"\b(free|solution|equilibrium|cf)\b|^c f\b",
    "bound": r"\b(bound|cb)\b|^c b\b",
    "surface": r"\b(surface|cs)\b|^c s\b",
    "time": r"\b(time\w*|date\w*|datum|elapsed|days?|hours?|minutes?|weeks?)\b|^t\W+(s|min|h|d)\b",
    "mass": r"\b(mass|weight|uptake|absorption|absorbed|gain|loss)\b|^(d|δ)?m\b|^i\b",
    "humidity": r"\b(humidity|rh)\b|^(h|φ)\W*$",
    "water": r"\b(water|moisture|content)\b|^[wu]\b",
    "chloride": r"\b(chloride|cl|nacl|salinity|salt|solution|concentration)\b",
    "wet": r"\b(wet\w*|pond\w*|immers\w*|state|phase)\b",
    "rain": r"\b(rain\w*|spray\w*|precip\w*)\b",
}
_EXAMPLES = {
    "age": "age (d)",
    "temperature": "temperature (degC)",
    "diffusivity": "D (1e-12 m2/s)",
    "free": "free (mol/L)",
    "bound": "bound (mg/g binder)",
    "surface": "surface chloride (%binder)",
    "time": "time (d)",
    "mass": "mass change (kg/m2)",
    "humidity": "humidity (%)",
    "water": "water (kg/m3)",
    "chloride": "chloride (g/L)",
    "wet": "wet",
    "rain": "rain",
}
# Beside those for any file.
_OPTIONS = {"age": "time_unit", "time": "time_unit", "cover": "depth_unit"}
_OPTIONS |= dict.fromkeys(("bound", "diffusivity", "surface", "chloride"), "unit")


@dataclass(frozen=True)
class Pairs:
    """In SI. `unit` is the basis of a content. A table of one quantity has it as `x` and `y`."""

    source: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    unit: str
    notes: tuple[str, ...]
    labels: dict[str, list[str]]  # by its letter and heading, each column that is not read
    us_units: frozenset[str] = frozenset()
    readings: tuple[TableReading, ...] = ()  # one for each sheet


def read_pairs(path: Path, kind: str, reading: Reading) -> Pairs:
    """`kind` is one of `TABLES`, or else a quantity against time."""
    roles, chosen = TABLES.get(kind, ("time", kind)), reading.get("columns") or {}
    check_reading(reading)
    allowed = {"columns", "where", "sheet", "decimal", "encoding", *map(_OPTIONS.get, roles)}
    for key in (key for key, value in reading.items() if value and key not in allowed):
        raise InputError(f"{key}: has no meaning for a table of {kind}; leave it out")
    for role in chosen.keys() - roles:
        raise InputError(f"column: {shown(role)} is not a role; {suggest(role, roles)}")
    sheets = read_sheets(path, reading.get("encoding"))
    layouts, notes = on_sheets(sheets, reading.get("sheet"), lambda s: _layout(s, roles, chosen))
    rows: list[tuple[float, float, str, Row]] = []
    us_units, readings = frozenset[str](), []
    tables = [Entries(layout, reading) for layout in layouts]
    for entries in tables:
        layout = entries.layout
        rows += (own := _pairs(entries, roles, reading.get("unit")))
        values = {role: [each[:2][k] for each in own] for k, role in enumerate(roles)}
        used = {row.number for *_, row in own}
        readings.append(account([entries], used, values, own[0][2] if own else ""))
        notes += [*layout.sheet.notes, *entries.notes]
        us_units |= entries.us_units()
    if not rows:
        check_selected(tables)
    if len({basis for _, _, basis, _ in rows}) != 1:
        raise InputError(
            f"{path}: needs rows with both values, all on one basis; correct the table"
        )
    x, y, bases, written = zip(*rows, strict=True)
    labels = {
        layout.named([c]): filled_down(written, c)
        for c in (layout.unread if len(layouts) == 1 else ())
    }
    unique = tuple(dict.fromkeys(notes))
    return Pairs(
        str(path), np.array(x), np.array(y), bases[0], unique, labels, us_units, tuple(readings)
    )


def _layout(sheet: Sheet, roles: tuple[str, ...], chosen: Mapping[str, str]) -> Layout:
    if roles == TABLES["cover"]:
        return cover_layout.find_layout(sheet, chosen.get("cover"))

    def columns(row: Row, role: str) -> list[int]:
        if role in chosen:
            return matching(row, chosen[role])
        found = [c for c, cell in enumerate(row.cells) if re.search(_HEADINGS[role], said(cell))]
        # A column of means or errors beside the values is not another measurement.
        apart = headings.WORDS["summary"] | {"std", "sd", "error", "deviation", "initial", "cov"}
        return [c for c in found if not apart & set(words(row.at(c)))] or found

    rows = sheet.rows
    for index in range(min(len(rows) - 1, MOST_TITLE_ROWS)):
        header, first = rows[index], index + 1
        if not all(columns(header, role) for role in roles):
            continue
        if len(rows[first].cells) > 1 and all(_is_name(rows[first], role) for role in roles):
            continue  # this was a title
        if all(_is_unit(cell) for cell in rows[first].cells if cell) and first + 1 < len(rows):
            header, first = joined(header, rows[first]), first + 1
        found = {role: columns(header, role) for role in roles}
        layout = Layout(sheet, header, rows[:index], rows[first:], roles=found)
        if "time" in roles:
            _take_dates(layout)
        if "date" not in found and not any(map(numerals.looks_numeric, rows[first].cells)):
            continue
        for role in roles:
            found[role] = [c for c in found[role] if layout.holds_numbers(c)] or found[role]
            if role in chosen:
                found[role] = chosen_columns(layout, f"--column {role}", chosen[role])
        if len({tuple(found[role]) for role in roles}) == len(roles):
            layout.check_single(roles)
            return layout
    raise NoTable(
        f"{sheet.source}: has no headings like {' and '.join(_EXAMPLES[role] for role in roles)} "
        "with numbers below them; add them, or name yours with "
        + " and ".join(f"--column {role}=HEADING" for role in roles)
    )


def _is_name(row: Row, role: str) -> bool:
    """Whether a cell names the quantity, and not only its unit."""
    names = {"diffusivity": r"diffusi|^d\b", "temperature": r"temp|^t\b", "age": r"age|time|^t\b"}
    return any(re.search(names.get(role, _HEADINGS[role]), said(cell)) for cell in row.cells)


def _is_unit(cell: str) -> bool:
    return not (numerals.looks_numeric(cell) or date_and_clock(cell)) or bool(
        re.match(r"(10\^?|1e)-\d+ ?\w+\^?2", said(cell))
    )


def _pairs(
    entries: Entries, roles: tuple[str, ...], unit: str | None
) -> list[tuple[float, float, str, Row]]:
    if roles == TABLES["cover"]:
        return [(cover, cover, "", row) for cover, row in covers.readings(entries)]
    layout, found = entries.layout, []
    (first,), (second,) = layout.roles[roles[0]], layout.roles[roles[-1]]
    rows = list(entries.data_rows(carried=[first] if roles[0] in ("age", "temperature") else []))
    dated = _since_first_row(layout, rows) if "date" in layout.roles else {}
    for row in rows:
        with entries.at(row, first) as cell:
            x = dated[row] if dated else _READERS[roles[0]](entries, cell, entries.heading(first))
        with entries.at(row, second) as cell:
            if numerals.is_missing(cell):
                entries.notes.append(f"No value is given in cell {letter(second)}{row.number}.")
            else:
                found.append((x, *_value(entries, roles[1], cell, second, unit), row))
    return found


def _value(
    entries: Entries, role: str, cell: str, column: int, unit: str | None
) -> tuple[float, str]:
    """With its basis."""
    heading = entries.heading(column)
    match role:
        case "diffusivity":
            return quantities.diffusivity(entries, cell, heading, unit), ""
        case "bound" | "surface":
            return quantities.content(entries, cell, column)
        case "chloride":
            return quantities.chloride(entries, cell, heading, column)
        case "mass" | "water":
            return getattr(quantities, role)(entries, cell, heading)
    return _READERS[role](entries, cell, heading), ""


def _take_dates(layout: Layout) -> None:
    """Of several columns of time, one that counts from the start is taken before the dates."""
    own, first = layout.roles["time"], layout.body[0]
    dates = [c for c in own if date_and_clock(first.at(c)) and not numerals.split(first.at(c))]
    dates = dates or [c for c in own if re.search(r"\bdat", said(layout.heading(c)))]
    clocks = [c for c in own if c not in dates and ":" in first.at(c)]
    layout.roles["time"] = [c for c in own if c not in dates + clocks] or clocks or dates
    if dates and set(layout.roles["time"]) <= {*dates, *clocks}:
        layout.roles["date"] = dates


def _since_first_row(layout: Layout, rows: list[Row]) -> dict[Row, float]:
    if not rows:
        return {}
    minutes = read_stamps(replace(layout, body=tuple(rows))).minutes
    return dict(zip(rows, 60.0 * (minutes - minutes[0]), strict=True))


_READERS: dict[str, Callable[[Entries, str, str], float]] = {
    "age": quantities.age,
    "time": quantities.elapsed,
    "temperature": quantities.temperature,
    "humidity": quantities.humidity,
    "free": quantities.solution,
    "wet": quantities.is_wet,
    "rain": quantities.is_wet,
}
