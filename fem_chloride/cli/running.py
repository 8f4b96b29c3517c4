"""How a command runs its analysis, and shows and saves the result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from typing import Any

import typer

import fem_chloride
from fem_chloride.cli.merge_findings import with_earlier_findings
from fem_chloride.cli.options import Group, signature_with
from fem_chloride.cli.table_options import READING, as_reading
from fem_chloride.ensemble.ranks import communicator_of
from fem_chloride.errors import InputError
from fem_chloride.report.progress import progress_bar

type Command = Callable[..., None]

_ALWAYS = ("case", "using", "json", "out")


def takes(*groups: Group) -> Callable[[Command], Command]:
    """Give a command these options too, and --json and --out, in its `**options`.

    An option that the user did not give is left out, so that the analysis can tell.
    """

    def extended(declared: Command) -> Command:
        signature = signature_with(declared, *groups)

        @wraps(declared)
        def command(context: Any, **options: Any) -> None:
            def is_given(name: str) -> bool:
                return context.get_parameter_source(name).name != "DEFAULT"

            declared(**{k: v for k, v in options.items() if k in _ALWAYS or is_given(k)})

        command.__signature__ = signature  # type: ignore[attr-defined]
        command.__annotations__ = {k: each.annotation for k, each in signature.parameters.items()}
        return command

    return extended


def runs_analysis(*groups: Group) -> Callable[[Command], Command]:
    """Make a command of a function that only declares options, and has the name of an analysis.

    The analysis gets each option under its own name, and the case as it was loaded.
    """

    def command_of(declared: Command) -> Command:
        @takes(*groups)
        @wraps(declared)
        def command(
            case: Path | None, using: list[Path] | None, json: bool, out: Path | None, **given: Any
        ) -> None:
            if using and case is None:
                raise InputError("using: needs a case to put the findings into; give --case")
            model = load(case, using) if case else None
            options = as_reading(given) if READING in groups else given
            analysis = partial(getattr(fem_chloride, declared.__name__), case=model, **options)
            read = [case, *(using or ())] if case else []
            run_and_show(with_earlier_findings(analysis, model, using), json, out, read)

        return command

    return command_of


def load(path: Path, using: list[Path] | None = None) -> Any:
    from fem_chloride.case.reading import load_case

    return communicator_of().collectively(lambda: load_case(path, using=using or ()))


def run_and_show(
    analysis: Callable[..., Any], json: bool, out: Path | None, read: Sequence[Path] = ()
) -> Any:
    """`analysis` takes `progress` alone. Its cases are from the files `read`."""
    from fem_chloride.report.text import as_json, summary
    from fem_chloride.results.provenance import InputFile

    ranks = communicator_of()
    folder = out if ranks.rank == 0 else None
    if out:  # Jinja is loaded only for this
        from fem_chloride.report.folder import prepare, write

        ranks.collectively(lambda: prepare(folder) if folder else None)
    files = [InputFile.at(path, "Its values are in the case below") for path in read]
    with progress_bar() as progress:
        result = analysis(progress=progress)
    result = replace(
        result, _provenance=replace(result._provenance, files=(*files, *result._provenance.files))
    )
    _warn(getattr(result, "warnings", ()))
    try:
        typer.echo(as_json(result) if json else summary(result))
    finally:  # a closed pipe must not lose the files
        notes = ranks.collectively(lambda: write(result, folder)[1] if folder else [])
    _warn(notes)
    if out:
        typer.echo(f"The report is {out / 'report.html'}, beside its tables and plots.", err=json)
    return result


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
