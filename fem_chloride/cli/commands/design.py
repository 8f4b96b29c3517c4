from functools import partial
from typing import Annotated

import typer

from fem_chloride.cli import options


def design(
    case: options.CaseFile,
    vary: Annotated[str, typer.Option(metavar="cover|diffusivity")] = "cover",
    service_life: Annotated[
        str | None, typer.Option(metavar="TIME", help='Like "75 yr". [default: the duration]')
    ] = None,
    target_beta: options.TargetBeta = 1.3,
    corner: Annotated[
        bool, typer.Option(help="Find the cover both for a flat face and for a corner.")
    ] = True,
    method: options.Method = "sorm",
    samples: options.Samples = 10_000,
    solves: options.Solves = 200,
    seed: options.Seed = 0,
    using: options.Using = None,
    engine: options.EngineName = "auto",
    threads: options.Threads = None,
    checkpoint: options.Checkpoint = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """The least cover, or the greatest diffusivity, that meets a target beta."""
    from fem_chloride.studies.design import design as study

    job = partial(study, options.load(case, using), vary=vary, service_life=service_life)
    job = partial(job, target_beta=target_beta, corner=corner, method=method, samples=samples)
    job = partial(job, solves=solves, seed=seed, engine=engine)
    options.carry_out(partial(job, threads=threads, checkpoint=checkpoint), json, out)
