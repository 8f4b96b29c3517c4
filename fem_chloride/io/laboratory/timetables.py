"""A test's timetable: what a face meets, from the time of each row on."""

import re
from dataclasses import replace

import numpy as np

from fem_chloride.errors import InputError
from fem_chloride.io.cells import read_sheets
from fem_chloride.io.laboratory.options import Reading
from fem_chloride.io.laboratory.pairs import Pairs, read_pairs
from fem_chloride.io.laboratory.quantities import said
from fem_chloride.io.layout import MOST_TITLE_ROWS
from fem_chloride.io.weather.record import WeatherSource

_ELAPSED = re.compile(
    r"^(time|elapsed( time)?|t)\W+(s|min\w*|h|hours?|d|days?|weeks?|yr|years?)\W*$"
)


def counts_from_start(source: WeatherSource) -> bool:
    """Whether it has a heading like `time (d)`, and none of dates."""
    try:
        rows = [row for sheet in read_sheets(source.file) for row in sheet.rows[:MOST_TITLE_ROWS]]
    except InputError:
        return False
    headings = ([said(cell) for cell in row.cells] for row in rows)
    return any(any(map(_ELAPSED.match, own)) and "date" not in own for own in headings)


def read_timetable(source: WeatherSource, quantity: str) -> Pairs:
    """Of `chloride`, `humidity`, `temperature`, `wet` or `rain`."""
    if source.unit and quantity != "chloride":
        raise InputError(f"{source.file}: a timetable gives its units in its headings; remove unit")
    chosen = {quantity: source.column, "time": source.date_column}
    columns = {role: heading for role, heading in chosen.items() if heading}
    reading = Reading(columns=columns, sheet=source.sheet, unit=source.unit)
    try:
        table = read_pairs(source.file, quantity, reading)
    except InputError as error:  # its advice is for the command line
        advice = re.sub(r"--column time=HEADING", 'date_column = "HEADING"', str(error))
        advice = re.sub(r"--column \w+=HEADING", 'column = "HEADING"', advice)
        raise InputError(re.sub(r", or --time-unit", "", advice).replace("--", "")) from None
    if table.x[0]:
        raise InputError(f"{source.file}: says nothing of the {quantity} at time 0; add that row")
    for row in np.flatnonzero(np.diff(table.x) <= 0):
        raise InputError(
            f"{source.file}: its times stop increasing after {table.x[row] / 3600:.6g} h; sort the "
            "rows, and give each its time from the start, not its length"
        )
    if quantity == "humidity" and not table.y.all():
        raise InputError(f"{source.file}: has a humidity of zero; give the true one, like 3 %")
    # One file mostly serves several keys, and each reads its own column.
    notes = [note for note in table.notes if not note.startswith("Columns that are not read")]
    return replace(table, notes=tuple(f"{source.file.name}: {note}" for note in notes))
