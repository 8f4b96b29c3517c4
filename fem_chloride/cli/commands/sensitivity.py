from functools import partial

from fem_chloride.cli import options


def sensitivity(
    case: options.CaseFile,
    method: options.Method = "sobol",
    samples: options.Samples = 4096,
    solves: options.Solves = 200,
    seed: options.Seed = 0,
    using: options.Using = None,
    engine: options.EngineName = "auto",
    threads: options.Threads = None,
    checkpoint: options.Checkpoint = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Which inputs matter, and how pf moves with each one's mean and spread."""
    from fem_chloride.studies.sensitivity import sensitivity as study

    job = partial(study, options.load(case, using), method=method, samples=samples, solves=solves)
    job = partial(job, seed=seed, engine=engine, threads=threads, checkpoint=checkpoint)
    options.carry_out(job, json, out)
