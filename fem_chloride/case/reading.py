"""A case from its TOML file."""

import json
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from fem_chloride.case.base import FORMAT
from fem_chloride.case.evidence import Evidence, Findings
from fem_chloride.case.limits import DEEPEST, LARGEST_FILE, check_dotted_keys
from fem_chloride.case.schema import Case
from fem_chloride.errors import InputError
from fem_chloride.io.files import read_text


def load_case(path: str | Path, *, using: Iterable[str | Path] = ()) -> Case:
    """Read a case file.

    Args:
        path: The file, in TOML.
        using: JSON results, whose `findings` are put into the case in turn.

    Returns:
        The case.

    Raises:
        InputError: A file cannot be used. The message names it, and the key.
    """
    case = _read(Path(path))
    for result in map(Path, [using] if isinstance(using, str | Path) else using):
        findings = read_findings(result)
        with _naming(f"{path} with {result}"):
            case = case.changed(findings)
    return case


def _read(path: Path) -> Case:
    text = read_text(path, largest=LARGEST_FILE)
    with _naming(str(path)):
        return Case.from_dict(_tables(text), path.parent)


def _tables(text: str) -> dict[str, Any]:
    check_dotted_keys(text)
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"is nested more than {DEEPEST} deep") from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}. {_advice(text, str(error))}") from None
    if "format" not in tables:
        raise InputError(f"format: is missing; start the file with format = {FORMAT}")
    return tables


def _advice(text: str, error: str) -> str:
    """Name a character that looks right and is not, as word processors make them."""
    at = re.search(r"line (\d+), column (\d+)", error)
    found = text.split("\n")[int(at[1]) - 1][int(at[2]) - 1 :][:1] if at else ""
    if not found.isascii():
        return (
            f"There is a {unicodedata.name(found, 'character').lower()} there; retype it in ASCII"
        )
    if "overwrite" in error or "twice" in error:
        return "A key or a table is given twice; keep one of them"
    if "Invalid statement" in error:
        return "A line holds key = value, a [table] or a # comment"
    return 'A value with a unit goes in quotes, like "50 mm"'


def read_findings(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        result = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a JSON result: {error}") from None
    findings = result.get("findings") if isinstance(result, dict) else None
    if not isinstance(findings, dict) or not findings:
        raise InputError(
            f"{path}: holds no findings; give the JSON of a fit, identify or update that found some"
        )
    try:
        evidence = TypeAdapter(tuple[Evidence, ...]).validate_python(result.get("evidence", ()))
    except ValidationError:
        raise InputError(f"{path}: evidence: is damaged; remove that key") from None
    return Findings.of(
        findings, evidence or (Evidence(f"the findings in {path.name}").of(findings),)
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON's reader would keep the last, and say nothing."""
    if len(table := dict(pairs)) < len(pairs):
        raise ValueError(f"{Counter(key for key, _ in pairs).most_common(1)[0][0]} is given twice")
    return table


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(source) from None
