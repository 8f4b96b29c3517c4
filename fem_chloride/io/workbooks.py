"""The cells of an xlsx workbook, as a spreadsheet shows them but with every digit."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from fem_chloride.errors import InputError
from fem_chloride.io.files import LARGEST
from fem_chloride.io.numerals import Stored

_UNCOMPUTED = "#UNCOMPUTED!"
_LAST_ROW = 2**20


def worksheets(path: Path, raw: bytes) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """The name and the rows of each sheet that is not hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if size <= LARGEST:
            # Of styles and extensions that it does not keep, which hold no values.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                values, formulas = (
                    openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
                    for computed in (True, False)
                )
    except Exception:  # openpyxl raises many kinds
        raise _damaged(path) from None
    if size > LARGEST:
        raise InputError(f"{path}: unpacks to over {LARGEST >> 20} MiB; save only the table")
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _rows(path, sheet, formulas[sheet.title])


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: is not an xlsx workbook, or is damaged; save it as xlsx or CSV")


def _rows(path: Path, values: Any, formulas: Any) -> Iterator[list[str]]:
    # Some programs declare too small a range, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            for number, pair in enumerate(zip(values.rows, formulas.rows, strict=True)):
                if number > _LAST_ROW:
                    raise _damaged(path)
                yield [_text(cell, written) for cell, written in zip(*pair, strict=True)]
    except Exception:
        raise _damaged(path) from None


def _text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that gave "" is marked as text; one that was never computed is not.
        return _UNCOMPUTED if written.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Stored(f"{100 * value:.15g} %")
    return Stored(f"{value:.15g}")
