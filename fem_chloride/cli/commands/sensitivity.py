from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis


@runs_analysis(options.LIMIT_STATE, options.RESUMABLE)
def sensitivity(
    case: options.CaseFile,
    method: options.Method = "sobol",
    samples: options.Samples = 4096,
    solves: options.Solves = 200,
) -> None:
    """Which inputs matter, and how pf moves with each one's mean and spread."""
