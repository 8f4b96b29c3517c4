from typing import Annotated

import typer

from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis


@runs_analysis(options.RESUMABLE)
def mets(
    case: options.CaseFile,
    accumulate: Annotated[
        str,
        typer.Option(
            metavar="pointwise|independent", help="independent treats each year as a new trial."
        ),
    ] = "pointwise",
    method: options.Sampling = "sobol",
    samples: options.Samples = 10_000,
) -> None:
    """Carry accelerated tests to the site, along paths of similarity ratios."""
