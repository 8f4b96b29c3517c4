from fem_chloride.cli import options
from fem_chloride.cli.running import runs_study


@runs_study(options.MODEL)
def run(case: options.CaseFile) -> None:
    """Solve a case once, at the means of its random variables."""
