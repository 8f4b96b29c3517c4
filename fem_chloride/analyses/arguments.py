"""What every analysis does with its arguments: it reads the case, and records the call."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

from fem_chloride.analyses.unused_options import naming_unused
from fem_chloride.case.evidence import Findings
from fem_chloride.case.geometry import Meshed
from fem_chloride.case.reading import load_case
from fem_chloride.case.schema import Case
from fem_chloride.ensemble.ranks import communicator_of
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.profiles import ProfileTable, Reading, read_profiles
from fem_chloride.results.provenance import TABLE_OPTIONS, Provenance
from stochastic.checkpoint import stored_job

_WITHOUT_STEEL = ("run", "fit", "validate")


def _check_steel(case: Case, command: str) -> None:
    if not case.has_steel:
        raise InputError(f"steel: is missing, and {command} needs it; add this table, or use run")


def as_case(given: object) -> Case:
    """From a case, the name of its file, or its tables."""
    if isinstance(given, str | os.PathLike):
        return load_case(Path(given))
    if not isinstance(given, Case | Mapping):
        raise InputError("case: must be a Case, the name of a case file, or a dict of its tables")
    return given if isinstance(given, Case) else Case.from_dict(given)


def as_profiles(given: str | Path | ProfileTable, reading: Reading, comm: Any) -> ProfileTable:
    """From a table that has been read, or the name of its file."""
    if isinstance(given, ProfileTable):
        return given
    return communicator_of(comm).collectively(lambda: read_profiles(given, **reading))


def recorded[**P, R](analysis: Callable[P, R]) -> Callable[P, R]:
    """Give the analysis's result its provenance, and warnings of the options that it did not use.

    It can then take its case by the file's name.
    """
    signature = inspect.signature(analysis)

    @wraps(analysis)
    def recording(*positional: P.args, **named: P.kwargs) -> R:
        call = signature.bind(*positional, **named)
        if "case" in signature.parameters:
            given, is_optional = (
                call.arguments.get("case"),
                signature.parameters["case"].default is None,
            )
            call.arguments["case"] = None if given is None and is_optional else as_case(given)
        call.apply_defaults()
        if (own := call.arguments.get("case")) and analysis.__name__ not in _WITHOUT_STEEL:
            _check_steel(own, analysis.__name__)
        if call.arguments.get("checkpoint") and call.arguments["engine"] == "auto":
            call.arguments["engine"] = resuming_engine(
                *(call.arguments[k] for k in ("case", "checkpoint", "comm"))
            )
        options = dict(call.arguments)
        options |= options.pop("reading", {})
        case = options.pop("case", None)
        for name in options.keys() & TABLE_OPTIONS:
            if not isinstance(options[name], str | Path | ProfileTable | None):
                raise InputError(f"{name}: must be the name of a CSV or xlsx file; save it as one")
        provenance = Provenance.of(options, *([case] if isinstance(case, Case) else []))
        result: Any = analysis(*call.args, **call.kwargs)
        evidence = case._evidence if isinstance(case, Case) else ()
        if findings := getattr(result, "findings", None):
            evidence += (result._found_from().of(findings),)
            result = replace(result, findings=Findings.of(findings, evidence))
        return replace(result, evidence=evidence, _provenance=provenance)

    return naming_unused(recording)


def resuming_engine(case: Case, checkpoint: str | Path, comm: Any) -> str:
    """Earlier releases chose dolfinx for these, and their checkpoints keep it."""
    ranks, folder = communicator_of(comm), Path(checkpoint)
    stored = ranks.allgather(stored_job(folder) if ranks.rank == 0 else {})[0]
    was_chosen = bool(case.materials or case.extensions) or isinstance(case.geometry, Meshed)
    return "dolfinx" if was_chosen and stored.get("engine") == "dolfinx" else "auto"
