from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis


@runs_analysis(options.MODEL)
def run(case: options.CaseFile) -> None:
    """Solve a case once, at the means of its random variables."""
