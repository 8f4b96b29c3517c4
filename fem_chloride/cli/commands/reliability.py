from fem_chloride.cli import options
from fem_chloride.cli.running import runs_study


@runs_study(options.ESTIMATE, options.RESUMABLE)
def reliability(case: options.CaseFile) -> None:
    """The probability that corrosion has started, year by year, and the service life."""
