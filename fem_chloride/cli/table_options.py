"""The options of every command that reads a laboratory's table."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fem_chloride.cli.options import Group
from fem_chloride.errors import InputError

TableFile = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV, TSV or xlsx file.")]


def _one(metavar: str, text: str) -> Any:
    return Annotated[str | None, typer.Option(metavar=metavar, help=text)]


def _many(flag: str, metavar: str, text: str) -> Any:
    return Annotated[list[str] | None, typer.Option(flag, metavar=metavar, help=text)]


_OPTIONS = {
    "unit": _one("kg/m3|%binder|%concrete", "Of the contents, or of D, if the table does not say."),
    "depth_unit": _one("mm|cm|in", "Of the depths, if the table does not say."),
    "time_unit": _one("d|yr", "Of the exposures, if the table does not say."),
    "exposure": _one("TIME", 'The time of exposure, like "10 yr", if the table has none.'),
    "age_at_exposure": _one("AGE", "Taken off a column of ages that count from casting."),
    "detection_limit": _one("NUMBER", "For cells like n.d., in the table's unit."),
    "columns": _many("--column", "ROLE=HEADING", "Say which column is which, like depth=Tiefe."),
    "cores": _many("--core", "NAME", 'Read only these cores. "A*" matches several.'),
    "where": _many("--where", "COLUMN=VALUE", 'Read only such rows. Or like "elevation<2".'),
    "by": _many(
        "--by", "COLUMN", 'Group the cores by it. "elevation:1,6" cuts it at those values.'
    ),
    "sheet": _one("NAME|all", "The sheet of a workbook."),
    "decimal": _one("point|comma", "The decimal mark, where 1,234 is ambiguous."),
    "encoding": _one("NAME", "Of a text file that is not Unicode, like cp1250."),
}

READING: Group = {name: (option, None) for name, option in _OPTIONS.items()}


def as_reading(given: dict[str, Any]) -> dict[str, Any]:
    """A command's options as its analysis takes them: of these, only the ones that were given."""
    if pairs := given.get("columns"):
        given = given | {"columns": dict(map(_role_and_heading, pairs))}
    return {key: value for key, value in given.items() if key not in READING or value}


def _role_and_heading(pair: str) -> tuple[str, str]:
    role, _, heading = pair.partition("=")
    if not heading.strip():
        raise InputError(f'column: "{pair}" must be a role and a heading, like depth=Tiefe')
    return role.strip(), heading.strip()
