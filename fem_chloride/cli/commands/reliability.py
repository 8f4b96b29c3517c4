from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis


@runs_analysis(options.ESTIMATE, options.RESUMABLE)
def reliability(case: options.CaseFile) -> None:
    """The probability that corrosion has started, year by year, and the service life."""
