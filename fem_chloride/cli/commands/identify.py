from pathlib import Path
from typing import Annotated, Any

import typer

from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis
from fem_chloride.cli.table_options import READING, TableFile


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=f"Network: {text}")


def _valued(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"Network: {text}")


@runs_analysis(options.THREADED, READING)
def identify(
    case: options.CaseFile,
    table: TableFile,
    method: options.CoreMethod = "hierarchical",
    parameters: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter",
            metavar="KEY",
            help="Once for each. [default: the face's chloride, D, and a random age factor]",
        ),
    ] = None,
    skip: options.Skip = None,
    face: options.Face = None,
    relative_error: options.RelativeError = None,
    absolute_error: options.AbsoluteError = None,
    samples: Annotated[
        int | None, typer.Option(help="Effective samples of the posterior. [default: 1000]")
    ] = None,
    states: Annotated[
        list[int] | None, _valued("N", "of all parents, or once for each. [default: 50]")
    ] = None,
    child_states: Annotated[int | None, _valued("N", "of each child. [default: 50]")] = None,
    child_max: Annotated[str | None, _valued("CONTENT", "one range for all children.")] = None,
    evidence: Annotated[str | None, _valued("likelihood|jeffrey", "how to take it.")] = None,
    two_step: Annotated[bool, _flag("--two-step", "the surface first, for few cores.")] = False,
    fitted: Annotated[bool, _flag("--fitted", "replace each profile by its best fit.")] = False,
    accelerated: Annotated[Path | None, _valued("TABLE", "profiles of accelerated tests.")] = None,
    longest: Annotated[str | None, _valued("TIME", "the most that such a test is worth.")] = None,
    age_factor: Annotated[bool, _flag("--age-factor", "iterate for the age factor.")] = False,
) -> None:
    """The distributions that chloride profiles imply, through the case's own model."""
