"""What a result was made from, which its report needs to say how to make it again."""

import hashlib
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import Any

from fem_chloride.case.changes import copied
from fem_chloride.case.geometry import Meshed
from fem_chloride.case.reading import load_case
from fem_chloride.case.schema import Case
from fem_chloride.data.profiles import ProfileTable
from fem_chloride.errors import InputError
from fem_chloride.parameters.problems import KeyPath
from fem_chloride.studies.ranks import team_of
from stochastic.journal import stored_job

TABLE_OPTIONS = ("table", "accelerated")
_CHANGE_NO_NUMBER = ("threads", "checkpoint", "progress", "comm")


@dataclass(frozen=True)
class InputFile:
    name: str
    role: str
    sha256: str | None  # None if it is no regular file, such as a pipe

    @classmethod
    def at(cls, path: Path, role: str, name: str | None = None) -> "InputFile":
        return cls(name or path.name, role, sha256_of(path))


@dataclass(frozen=True)
class Origin:
    options: dict[str, Any] = field(default_factory=dict)  # by their names in Python
    cases: tuple[Case, ...] = ()
    files: tuple[InputFile, ...] = ()

    @classmethod
    def of(cls, options: Mapping[str, Any], *cases: Case) -> "Origin":
        """Call it before the study, as a file may be edited while that runs."""
        shaping = {
            name: copied(value)
            for name, value in options.items()
            if value is not None and name not in _CHANGE_NO_NUMBER
        }
        files = [each for case in cases for each in _named_in(case._written, case._folder, ())]
        tables = {
            name: Path(shaping[name])
            for name in TABLE_OPTIONS
            if isinstance(shaping.get(name), str | Path)
        }
        # A client has no use for the author's folders, unless they tell two tables apart.
        distinct = len({path.name for path in tables.values()}) == len(tables)
        for name, path in tables.items():
            shaping[name] = path.name if distinct else str(path)
            files.append(InputFile.at(path, "Table of measurements", shaping[name]))
        return cls(shaping, cases, tuple(dict.fromkeys(files)))


def as_case(given: object) -> Case:
    """From a case, the name of its file, or its tables."""
    if isinstance(given, str | os.PathLike):
        return load_case(Path(given))
    if not isinstance(given, Case | Mapping):
        raise InputError("case: must be a Case, the name of a case file, or a dict of its tables")
    return given if isinstance(given, Case) else Case.from_dict(given)


def recorded[**P, R](study: Callable[P, R]) -> Callable[P, R]:
    """Give the study's result its origin, and let it take its case by the file's name."""
    signature = inspect.signature(study)

    @wraps(study)
    def recording(*positional: P.args, **named: P.kwargs) -> R:
        call = signature.bind(*positional, **named)
        if "case" in signature.parameters:
            given, is_optional = (
                call.arguments.get("case"),
                signature.parameters["case"].default is None,
            )
            call.arguments["case"] = None if given is None and is_optional else as_case(given)
        call.apply_defaults()
        if call.arguments.get("checkpoint") and call.arguments["engine"] == "auto":
            call.arguments["engine"] = _resuming_engine(call.arguments)
        options = dict(call.arguments)
        options |= options.pop("reading", {})
        case = options.pop("case", None)
        for name in options.keys() & TABLE_OPTIONS:
            if not isinstance(options[name], str | Path | ProfileTable | None):
                raise InputError(f"{name}: must be the name of a CSV or xlsx file; save it as one")
        origin = Origin.of(options, *([case] if isinstance(case, Case) else []))
        result: Any = study(*call.args, **call.kwargs)
        return replace(result, _origin=origin)

    return recording


def _resuming_engine(arguments: Mapping[str, Any]) -> str:
    """Earlier releases chose dolfinx for meshes and materials, and their checkpoints keep it."""
    team, folder = team_of(arguments["comm"]), Path(arguments["checkpoint"])
    stored = team.gathered(stored_job(folder) if team.rank == 0 else {})[0]
    case = arguments["case"]
    was_chosen = bool(case.materials) or isinstance(case.geometry, Meshed)
    return "dolfinx" if was_chosen and stored.get("engine") == "dolfinx" else "auto"


def sha256_of(path: Path) -> str | None:
    try:
        if not path.is_file():  # reading would use a pipe up
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _named_in(written: Any, folder: Path, path: KeyPath) -> Iterator[InputFile]:
    if isinstance(written, Mapping) and path != ("sources",):
        for key, value in written.items():
            yield from _named_in(value, folder, (*path, key))
    elif isinstance(written, str | Path) and len(path) > 1:
        if path[-1] == "file":
            role = "Mesh" if path[0] == "geometry" else "Exposure data"
            yield InputFile.at(folder / written, role, str(written))
        elif path[-1] == "profiles" or path[-2] == "reference":
            yield InputFile.at(folder / written, "Table of measurements", str(written))
