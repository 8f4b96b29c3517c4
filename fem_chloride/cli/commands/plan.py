from typing import Annotated

import typer

from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis


@runs_analysis(options.THREADED)
def plan(
    case: options.CaseFile,
    method: options.CoreMethod = "hierarchical",
    times: Annotated[
        list[str] | None,
        typer.Option("--time", metavar="TIME", help="Once for each. [default: 2 to 50 yr]"),
    ] = None,
    spacings: Annotated[
        list[str] | None,
        typer.Option("--spacing", metavar="LENGTH", help="Once for each. [default: 3 to 30 mm]"),
    ] = None,
    cores: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Once for each. [default: 3 to 50]")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DEPTH", help="Of the first sample. [default: 0 mm]")
    ] = None,
    depth: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Of a core. [default: the chloride's]")
    ] = None,
    least_samples: Annotated[
        int, typer.Option(metavar="N", help="In a core of the recommended scheme.")
    ] = 6,
    relative_error: options.RelativeError = None,
    absolute_error: options.AbsoluteError = None,
    target_mean: Annotated[
        str, typer.Option(metavar="SHARE", help="The error to allow in a mean.")
    ] = "10 %",
    target_std: Annotated[
        str, typer.Option(metavar="SHARE", help="And in a standard deviation.")
    ] = "20 %",
    repeats: Annotated[
        int | None, typer.Option(metavar="N", help="Network: simulated campaigns. [default: 20]")
    ] = None,
    face: options.Face = None,
) -> None:
    """When to inspect, how finely to slice and how many cores to take."""
