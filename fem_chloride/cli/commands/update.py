from functools import partial
from typing import Annotated

import typer

from fem_chloride.cli import options
from fem_chloride.cli.handover import handing_on


def update(
    case: options.CaseFile,
    at: Annotated[str, typer.Option(metavar="TIME", help='Of the survey, like "12 yr".')],
    inspected: Annotated[int, typer.Option(metavar="N", help="How many points were inspected.")],
    corroded: Annotated[int, typer.Option(metavar="N", help="How many of them were corroding.")],
    prior_cov: Annotated[float | None, typer.Option(help="Of the prior corroded share.")] = None,
    prior_std: Annotated[float | None, typer.Option(help="Or its standard deviation.")] = None,
    prior_weight: Annotated[float | None, typer.Option(help="Or the points it is worth.")] = None,
    allow_improper: Annotated[
        bool, typer.Option("--allow-improper", help="Accept a spread that no Beta prior has.")
    ] = False,
    hold: Annotated[
        str, typer.Option(metavar="cov|std", help="What the threshold keeps as its mean moves.")
    ] = "cov",
    samples: options.Samples = 16_384,
    seed: options.Seed = 0,
    target_beta: options.TargetBeta = 1.3,
    using: options.Using = None,
    engine: options.EngineName = "auto",
    threads: options.Threads = None,
    checkpoint: options.Checkpoint = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Recalibrate the threshold to a count of corroded points; pf before and after."""
    from fem_chloride.studies.update import update as study

    member = options.load(case, using)
    job = partial(study, member, at=at, inspected=inspected, corroded=corroded, hold=hold)
    job = partial(job, prior_cov=prior_cov, prior_std=prior_std, prior_weight=prior_weight)
    job = partial(job, allow_improper=allow_improper, samples=samples, seed=seed, engine=engine)
    job = partial(job, target_beta=target_beta, threads=threads, checkpoint=checkpoint)
    options.carry_out(handing_on(job, member, using), json, out)
