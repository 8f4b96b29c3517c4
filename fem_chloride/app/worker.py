"""What a job's own process does: each step through the Python API, and its result saved."""

import ctypes
import multiprocessing
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import Thread
from typing import Any

import fem_chloride
from fem_chloride.app.cases import without_folder
from fem_chloride.app.plans import Step
from fem_chloride.app.store import JOB, OUTCOME, read_json, write_json
from fem_chloride.app.tables import plain
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.report.commands import files_of, reporter
from fem_chloride.report.folder import write
from fem_chloride.report.text import parts_of
from fem_chloride.results.provenance import InputFile
from fem_chloride.stages import stage, watching

_LONGEST_STAGE = 200


class Progress(ctypes.Structure):
    """Shared with the server. It has no lock, which a job that is cancelled could keep."""

    _fields_ = (
        ("step", ctypes.c_int),
        ("stage", ctypes.c_char * _LONGEST_STAGE),
        ("done", ctypes.c_double),  # zero if that is not known
    )


def work(folder: Path, progress: Progress) -> None:
    Thread(target=_end_with_server, daemon=True).start()
    answers: list[dict[str, Any]] = []
    outcome = {"state": "stopped", "answers": answers}

    def show(name: str, done: float | None) -> None:
        progress.stage, progress.done = name.encode()[:_LONGEST_STAGE], done or 0

    for index, each in enumerate(read_json(folder / JOB)["steps"]):
        progress.step = index
        step = Step(**each)
        try:
            with watching(show) as tell:
                answers.append(_answer(step, folder, tell))
        except Exception as error:
            is_known = isinstance(error, InputError | ComputationError)
            cause = without_folder(str(error) if is_known else repr(error), folder)
            failure = {"state": "failed", "error": f"{step.stage}: {cause}"}
            write_json(folder / OUTCOME, outcome | failure)
            if is_known:
                return
            raise
        write_json(folder / OUTCOME, outcome)
    write_json(folder / OUTCOME, outcome | {"state": "done"})


def _end_with_server() -> None:
    """A server that is killed cannot end its jobs."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


def _answer(step: Step, folder: Path, tell: Callable[[float], None]) -> dict[str, Any]:
    using, paths = ([folder / name for name in names] for names in (step.using, step.cases))
    cases = [fem_chloride.load_case(path, using=using) for path in paths]
    analysis, options = getattr(fem_chloride, step.command), step.options | {"progress": tell}
    if step.table:
        result = analysis(folder / step.table, case=cases[0] if cases else None, **options)
    else:
        result = analysis(cases if step.command == "compare" else cases[0], **options)
    read = [InputFile.at(path, "Its values are in the case below") for path in (*paths, *using)]
    origin = result._provenance
    result = replace(result, _provenance=replace(origin, files=(*read, *origin.files)))
    with stage("writing the report"):
        _, notes = write(result, folder / step.out)
    plot = next((each for each in files_of(result) if each.caption), None)
    return {
        "heading": step.stage,
        "out": step.out,
        "is_fit": bool(step.table),
        "verdict": reporter(result).verdict(result),
        "warnings": [*result.warnings, *notes],
        "parts": plain(parts_of(result)),
        "plot": plot and {"name": plot.name, "caption": plot.caption},
    }
