from typing import Annotated

import typer

from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis


@runs_analysis(options.LIMIT_STATE, options.RESUMABLE)
def fuzzy(
    case: options.CaseFile,
    levels: Annotated[int, typer.Option(help="How many levels of membership, from 0 to 1.")] = 5,
    method: options.Sampling = "sobol",
    samples: options.Samples = 4096,
    target_beta: Annotated[
        float | None, typer.Option(help="The limit, as a reliability index. [default: 1.3]")
    ] = None,
    max_pf: Annotated[float | None, typer.Option(help="The limit, as a probability.")] = None,
) -> None:
    """Bounds on pf and the service life, where inputs are known only vaguely."""
