"""The result of `run`."""

from collections.abc import Iterator

from fem_chloride.case.geometry import Block
from fem_chloride.report import life_tables
from fem_chloride.report.text import table
from fem_chloride.studies.results import Bar, Probe, RunResult


def summary(result: RunResult) -> Iterator[str]:
    named: list[tuple[str, Bar | Probe]] = [*result.bars.items(), *result.probes.items()]
    columns = [result.times_yr, *(place.chloride for _, place in named)]
    yield f"\nTotal chloride, {result.chloride_unit}"
    rows = [[f"{value:.4g}" for value in row] for row in zip(*columns, strict=True)]
    yield from table(["year", *(name for name, _ in named)], rows)
    yield ""
    for name, bar in result.bars.items() if len(result.bars) > 1 else ():
        yield f"{name}: {_start(bar.initiation_yr, bar.initiation_error_yr, result)}"
    yield f"Corrosion {_start(result.initiation_yr, result.initiation_error_yr, result)}"


def files(result: RunResult) -> Iterator[tuple[str, bytes]]:
    from fem_chloride.report import life_plots, xdmf

    if result.probes:
        yield "probes.csv", life_tables.probes(result)
    yield "steel.csv", life_tables.steel(result)
    yield "steel.png", life_plots.steel(result)
    yield "fields.csv", life_tables.fields(result)
    yield "fields.xdmf", xdmf.time_series(result)
    if isinstance(result._case.geometry, Block):
        yield "profiles.png", life_plots.profiles(result)
    if result._solution.fields.points.shape[1] == 2:
        yield "field.png", life_plots.field(result)


def _start(time: float | None, error: float | None, result: RunResult) -> str:
    if time is None:
        return f"does not start within {result.duration_yr:.4g} years"
    margin = f" (discretisation error about {error:.2g})" if error else ""
    return f"starts after {time:.4g} years{margin}"
