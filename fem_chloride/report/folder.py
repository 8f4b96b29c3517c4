"""The files that `--out` writes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from fem_chloride.case.geometry import Block
from fem_chloride.data.files import write_whole
from fem_chloride.errors import InputError
from fem_chloride.report import tables, verification
from fem_chloride.report.text import as_json
from fem_chloride.studies.results import ReliabilityResult, Result, RunResult, VerifyResult


def save(result: Result, folder: str | Path) -> list[Path]:
    """Write a result's JSON, tables and plots, and return their paths. Call it on one rank."""
    prepare(Path(folder))
    files = dict(_files(result))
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


def _files(result: Result) -> Iterator[tuple[str, bytes]]:
    from fem_chloride.report import plots

    json = f"{as_json(result)}\n".encode()
    if isinstance(result, RunResult):
        yield "run.json", json
        yield from _of_run(result)
    elif isinstance(result, ReliabilityResult):
        yield "reliability.json", json
        yield "pf.csv", tables.probability(result)
        yield "pf.png", plots.probability(result)
        if result._at_means:
            yield from ((f"mean-{name}", content) for name, content in _of_run(result._at_means))
    elif isinstance(result, VerifyResult):
        yield "verify.json", json
        yield "results.md", verification.markdown(result)
        yield "convergence.png", verification.convergence(result)
