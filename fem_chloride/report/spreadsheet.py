"""Rows as CSV that a spreadsheet opens as they are meant."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from fem_chloride.results.arrays import Draws

type Cell = str | float | None

# Where a spreadsheet may start a cell: Excel splits at semicolons in much of the world, and then
# takes no notice of our quotes.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"\u200b\ufeff]*[=+\-@＝＋－＠])|^(?=[\t\r\n])""")


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    content = text.getvalue()
    # Excel needs the byte order mark to read UTF-8, and a script is better off without it.
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace")


def draws_csv(draws: Draws | None) -> bytes:
    """A blank initiation time is after the duration, unless the solve `failed`."""
    assert draws
    units = {key: unit * (not key.endswith("_yr")) for key, unit in draws.units.items()}
    names, columns = [f"{k} ({units[k]})" if units[k] else k for k in draws], [*draws.values()]
    # The bars, heights and probes come last, so that no other column depends on their number.
    place = sum(not key.startswith(("bars.", "probes.", "initiation_height")) for key in draws)
    names.insert(place, "failed")
    columns.insert(place, np.isnan(draws["initiation_yr"]))
    header = as_csv(names, ())
    # There may be millions of numbers, and no text.
    line, rows = ",".join(["%.8g"] * len(columns)) + "\r\n", np.column_stack(columns)
    body = line * len(rows) % tuple(rows.ravel().tolist())
    return header + body.replace("inf", "").replace("nan", "").encode()


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", value.replace("\0", "\ufffd"))
    return f"{value:.10g}" if value is not None and math.isfinite(value) else ""
