from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis


@runs_analysis(options.RESUMABLE)
def cost(
    case: options.CaseFile,
    method: options.Sampling = "sobol",
    samples: options.SamplesByCase = None,
) -> None:
    """The life-cycle cost at the means, and the expected cost with its spread."""
