"""The files that `--out` writes."""

import tempfile
from pathlib import Path

from fem_chloride.data.files import write_whole
from fem_chloride.errors import InputError
from fem_chloride.report.commands import reporter
from fem_chloride.report.text import as_json
from fem_chloride.studies.results import Result


def save(result: Result, folder: str | Path) -> list[Path]:
    """Write a result's JSON, tables and plots, and return their paths. Call it on one rank."""
    prepare(Path(folder))
    files = {f"{result.command}.json": f"{as_json(result)}\n".encode()}
    files.update(reporter(result).files(result))
    for name, content in files.items():
        try:
            write_whole(Path(folder, name), content)
        except OSError as error:
            raise InputError(f"{Path(folder, name)}: cannot be written: {error.strerror}") from None
    return [Path(folder, name) for name in files]


def prepare(folder: Path) -> None:
    """Make the folder, and find out now whether it can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot hold the results: {error.strerror}; give another folder"
        ) from None
