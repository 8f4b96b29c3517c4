from functools import partial

from fem_chloride.cli import options


def reliability(
    case: options.CaseFile,
    method: options.Method = "mc",
    samples: options.Samples = 10_000,
    solves: options.Solves = 200,
    seed: options.Seed = 0,
    target_beta: options.TargetBeta = 1.3,
    using: options.Using = None,
    engine: options.EngineName = "auto",
    threads: options.Threads = None,
    checkpoint: options.Checkpoint = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """The probability that corrosion has started, year by year, and the service life."""
    from fem_chloride.studies.reliability import reliability as study

    job = partial(study, options.load(case, using), method=method, samples=samples, seed=seed)
    job = partial(job, solves=solves, target_beta=target_beta, engine=engine)
    options.carry_out(partial(job, threads=threads, checkpoint=checkpoint), json, out)
