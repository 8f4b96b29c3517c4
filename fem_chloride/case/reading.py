"""A case from its TOML file."""

import json
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fem_chloride.case.schema import FORMAT, Case
from fem_chloride.data.files import read_text
from fem_chloride.errors import InputError


def load_case(path: str | Path, *, using: Iterable[str | Path] = ()) -> Case:
    """Read a case file, and apply in turn the `findings` of the JSON results in `using`.

    Raises InputError, naming the file and the key, if one cannot be used.
    """
    case = _read(Path(path))
    for result in map(Path, [using] if isinstance(using, str | Path) else using):
        findings = read_findings(result)
        with _naming(f"{path} with {result}"):
            case = case.changed(findings)
    return case


def _read(path: Path) -> Case:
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
    with _naming(str(path)):
        return Case.from_dict(tables, path.parent)


def read_findings(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        result = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a JSON result: {error}") from None
    findings = result.get("findings") if isinstance(result, dict) else None
    if not isinstance(findings, dict) or not findings:
        raise InputError(
            f"{path}: holds no findings; give the JSON of a fit, identify or update that found some"
        )
    return findings


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            "\n".join(f"{source}: {each}" for each in str(error).split("\n"))
        ) from None
