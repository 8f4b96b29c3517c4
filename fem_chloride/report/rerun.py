"""The command and the case files that make a result again."""

import shlex
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find
from fem_chloride.errors import InputError
from fem_chloride.io.toml import WIDTH, as_toml, toml_value
from fem_chloride.parameters.table import Law
from fem_chloride.results.presentation import as_written, case_keys
from fem_chloride.results.types import Result

_REPEATED = {
    "times": "time",
    "spacings": "spacing",
    "parameters": "parameter",
    "columns": "column",
    "variants": "variant",
}


@dataclass(frozen=True)
class CaseFile:
    name: str
    text: str
    digest: str
    caveat: str | None  # why the text alone would not give the digest


def case_files(result: Result) -> list[CaseFile]:
    cases, files = result._provenance.cases, []
    for name, case in zip(_names(len(cases)), cases, strict=True):
        text = as_toml(case_keys(case)["case"])
        files.append(CaseFile(name, text, case._digest, _caveat(case, text)))
    return files


def command_line(result: Result) -> str:
    options, cases = as_written(result._provenance.options), _names(len(result._provenance.cases))
    if result.command == "fit":
        cases = [f"--case={name}" for name in cases]
    named = options.pop("names", [])
    words = [*cases, *([named] if isinstance(named, str) else named)]
    if table := options.pop("table", None):
        words.append(f"./{table}" if table.startswith("-") else table)
    flags = (each for name, value in options.items() for each in _flags(result, name, value))
    lines = [f"fem-chloride {result.command}"]
    for word in (*map(shlex.quote, words), *flags):
        if len(lines[-1]) + len(word) > WIDTH - 3:
            lines.append("   ")
        lines[-1] += f" {word}"
    return " \\\n".join(lines)


def _names(count: int) -> list[str]:
    return ["case.toml"] if count == 1 else [f"case-{k + 1}.toml" for k in range(count)]


def _flags(result: Result, name: str, value: Any) -> Iterator[str]:
    # plan counts its cores, and a table's are chosen by name.
    flag = "core" if name == "cores" and result.command != "plan" else _REPEATED.get(name, name)
    flag = flag.replace("_", "-")
    if isinstance(value, bool):
        yield from [f"--{flag}"] if value else ["--no-corner"] * (name == "corner")
        return
    if name == "columns":
        value = [f"{role}={heading}" for role, heading in value.items()]
    for each in value if isinstance(value, list) else [value]:
        text = _changes(each) if isinstance(each, Mapping) else str(each)
        yield f"--{flag} {shlex.quote(text)}"


def _changes(variant: Mapping[str, Any]) -> str:
    # A semicolon would end the change, so one within a text is written as its escape.
    return "; ".join(
        f"{key}=" + ("" if value is None else toml_value(value).replace(";", "\\u003B"))
        for key, value in variant.items()
    )


def _caveat(case: Case, text: str) -> str | None:
    """Found by reading the text back, so that the report promises no more than holds."""
    if laws := [key for key, law in find(case, Law) if not _is_ours(law)]:
        return (
            f"The law under {', '.join(laws)} is defined in a Python script, which is needed to "
            "run this case."
        )
    try:
        if Case.from_dict(tomllib.loads(text), case._folder)._digest == case._digest:
            return None
    except (InputError, tomllib.TOMLDecodeError):
        pass
    return (
        "This text did not give the digest when the report was written: a file that it names had "
        "changed, or the case was made in Python with a value that TOML cannot hold."
    )


def _is_ours(law: Law) -> bool:
    return type(law).__module__.startswith("fem_chloride.")
