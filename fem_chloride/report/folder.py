"""The files that `--out` writes."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from fem_chloride.case.geometry import Block
from fem_chloride.data.files import write_whole
from fem_chloride.errors import InputError
from fem_chloride.report import tables
from fem_chloride.report.text import as_json
from fem_chloride.studies.results import ReliabilityResult, RunResult


def save(result: RunResult | ReliabilityResult, folder: str | Path) -> list[Path]:
    """Write a result's JSON, tables and plots, and return their paths. Call it on one rank."""
    if isinstance(result, RunResult):
        return write_files({"run.json": as_json(result).encode(), **dict(_of_run(result))}, folder)
    return write_files(dict(_of_reliability(result)), folder)


def write_files(files: Mapping[str, bytes], folder: str | Path) -> list[Path]:
    prepare(Path(folder))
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


def _of_run(result: RunResult) -> Iterator[tuple[str, bytes]]:
    from fem_chloride.report import plots, xdmf

    if result.probes:
        yield "probes.csv", tables.probes(result)
    yield "steel.csv", tables.steel(result)
    yield "steel.png", plots.steel(result)
    yield "fields.csv", tables.fields(result)
    yield "fields.xdmf", xdmf.time_series(result)
    if isinstance(result._case.geometry, Block):
        yield "profiles.png", plots.profiles(result)
    if result._solution.fields.points.shape[1] == 2:
        yield "field.png", plots.field(result)


def _of_reliability(result: ReliabilityResult) -> Iterator[tuple[str, bytes]]:
    from fem_chloride.report import plots

    yield "reliability.json", as_json(result).encode()
    yield "pf.csv", tables.probability(result)
    yield "pf.png", plots.probability(result)
    if result._at_means:
        yield from ((f"mean-{name}", content) for name, content in _of_run(result._at_means))
