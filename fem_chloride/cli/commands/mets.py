from functools import partial
from typing import Annotated

import typer

from fem_chloride.cli import options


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
    seed: options.Seed = 0,
    using: options.Using = None,
    engine: options.EngineName = "auto",
    threads: options.Threads = None,
    checkpoint: options.Checkpoint = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Carry accelerated tests to the site, along paths of similarity ratios."""
    from fem_chloride.studies.mets import mets as study

    job = partial(study, options.load(case, using), accumulate=accumulate, method=method)
    job = partial(job, samples=samples, seed=seed, engine=engine)
    options.carry_out(partial(job, threads=threads, checkpoint=checkpoint), json, out)
