"""The options that commands share, and how every command runs its study."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fem_chloride.report.progress import progress_bar
from fem_chloride.studies.ranks import team_of

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file, in TOML.")]
Using = Annotated[
    list[Path] | None,
    typer.Option(metavar="JSON", help="Put what fit, identify or update found into the case."),
]
EngineName = Annotated[
    str,
    typer.Option(
        metavar="auto|erfc|batch|dolfinx", help="auto takes the fastest that solves the whole case."
    ),
]
Samples = Annotated[int, typer.Option(help="How many lives to compute.")]
Method = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="mc, lhs, sobol, form, sorm, importance, subset, multifidelity or surrogate.",
    ),
]
Sampling = Annotated[
    str, typer.Option(metavar="mc|lhs|sobol", help="Monte Carlo, Latin hypercube or Sobol.")
]
Solves = Annotated[
    int, typer.Option(help="For multifidelity and surrogate: how many lives the engine computes.")
]
Seed = Annotated[int, typer.Option(help="One seed always gives the same numbers.")]
TargetBeta = Annotated[
    float, typer.Option(help="The reliability index that ends the service life.")
]
Threads = Annotated[
    int | None, typer.Option(help="At most, for each rank. [default: its share of the cores]")
]
Checkpoint = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Keep finished work there, and resume from it.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV, plots and fields there.")
]


def load(path: Path, using: list[Path] | None = None) -> Any:
    from fem_chloride.case.reading import load_case

    return team_of().together(lambda: load_case(path, using=using or ()))


def carry_out(study: Callable[..., Any], json: bool, out: Path | None) -> Any:
    """`study` takes `progress` alone, and returns a Result."""
    from fem_chloride.report.folder import prepare, save
    from fem_chloride.report.text import as_json, summary

    team = team_of()
    folder = out if team.rank == 0 else None
    team.together(lambda: prepare(folder) if folder else None)
    with progress_bar("Solving") as progress:
        result = study(progress=progress)
    for warning in getattr(result, "warnings", ()):
        typer.echo(f"Warning: {warning}", err=True)
    try:
        typer.echo(as_json(result) if json else summary(result))
    finally:  # a closed pipe must not lose the files
        paths = team.together(lambda: save(result, folder) if folder else [])
    if plots := [path.name for path in paths if path.suffix == ".png"]:
        typer.echo(f"Results and plots are in {out}: {', '.join(plots)}", err=json)
    return result
