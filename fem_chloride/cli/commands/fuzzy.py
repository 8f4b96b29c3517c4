from functools import partial
from typing import Annotated

import typer

from fem_chloride.cli import options


def fuzzy(
    case: options.CaseFile,
    levels: Annotated[int, typer.Option(help="How many levels of membership, from 0 to 1.")] = 5,
    method: options.Sampling = "sobol",
    samples: options.Samples = 4096,
    seed: options.Seed = 0,
    target_beta: Annotated[
        float | None, typer.Option(help="The limit, as a reliability index. [default: 1.3]")
    ] = None,
    max_pf: Annotated[float | None, typer.Option(help="The limit, as a probability.")] = None,
    using: options.Using = None,
    engine: options.EngineName = "auto",
    threads: options.Threads = None,
    checkpoint: options.Checkpoint = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Bounds on pf and the service life, where inputs are known only vaguely."""
    from fem_chloride.studies.fuzzy import fuzzy as study

    job = partial(study, options.load(case, using), levels=levels, method=method, samples=samples)
    job = partial(job, seed=seed, target_beta=target_beta, max_pf=max_pf, engine=engine)
    options.carry_out(partial(job, threads=threads, checkpoint=checkpoint), json, out)
