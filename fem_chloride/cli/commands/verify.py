from functools import partial
from typing import Annotated

import typer

from fem_chloride.cli.options import Json, Out
from fem_chloride.cli.running import run_and_show
from fem_chloride.errors import ComputationError


def verify(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Only benchmarks that start so.")
    ] = None,
    engine: Annotated[str, typer.Option(metavar="both|batch|dolfinx")] = "both",
    json: Json = False,
    out: Out = None,
) -> None:
    """Check the finite-element engines against closed forms and published benchmarks."""
    from fem_chloride.verification.command import verify as analysis

    if not run_and_show(partial(analysis, names or (), engine=engine), json, out).passed:
        raise ComputationError("some benchmarks do not hold")
