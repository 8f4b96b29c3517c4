"""A case from its TOML file."""

import tomllib
from pathlib import Path

from fem_chloride.case.schema import FORMAT, Case
from fem_chloride.data.files import read_text
from fem_chloride.errors import InputError


def load_case(path: str | Path) -> Case:
    """Read a case file. Raises InputError, naming the file and the key, if it cannot be used."""
    path = Path(path)
    text = read_text(path)
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a case") from None
    except ValueError as error:
        raise InputError(
            f'{path}: is not valid TOML: {error}. A value with a unit goes in quotes, like "50 mm"'
        ) from None
    if "format" not in tables:
        raise InputError(f"{path}: format: is missing; start the file with format = {FORMAT}")
    try:
        return Case.from_dict(tables, path.parent)
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None
