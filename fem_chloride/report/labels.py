"""Names that tables and plots share."""

from fem_chloride.studies.results import RunResult


def coordinates(result: RunResult) -> tuple[str, ...]:
    return ("depth",) if result._solution.fields.points.shape[1] == 1 else ("x", "y")
