"""The result of `plan`."""

from collections.abc import Iterator

from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import number, table
from fem_chloride.studies.plan import PlanResult, Scheme

_VARIED = {"time_yr": "Years of exposure", "spacing_mm": "Spacing, mm", "cores": "Cores"}
_COLUMNS = (*_VARIED, "depth_mm", "samples_per_core", "analyses", "failed")


def summary(result: PlanResult) -> Iterator[str]:
    yield (
        f"Method: {result.method}, with a measurement error of {result.relative_error:.1%} and "
        f"{result.absolute_error:.2g} {result.chloride_unit}"
    )
    yield (
        f"The cheapest scheme at each time, for errors within {result.target_mean:.0%} in the "
        f"means and {result.target_std:.0%} in the standard deviations:\n"
    )
    header = ["year", "cores", "spacing mm", "depth mm", "analyses", "mean", "std", "within"]
    yield from table(header, [_row(each) for each in result.best_by_time])
    best = result.recommendation
    yield (
        f"\n{'Recommended' if best.meets_targets else 'Nearest to the targets'}: {best.cores} "
        f"cores after {best.time_yr:.4g} years, with a sample every {best.spacing_mm:g} mm down "
        f"to {best.depth_mm:g} mm ({best.analyses:,} analyses)"
    )


def files(result: PlanResult) -> Iterator[tuple[str, bytes]]:
    keys = result.recommendation.mean_error
    header = [*_COLUMNS, *(f"{moment}_error {key}" for moment in ("mean", "std") for key in keys)]
    rows = [
        [*(getattr(s, name) for name in _COLUMNS), *s.mean_error.values(), *s.std_error.values()]
        for s in result.schemes
    ]
    yield "schemes.csv", as_csv(header, rows)
    yield "schemes.png", _plot(result)


def _row(scheme: Scheme) -> list[str]:
    sizes = scheme.time_yr, scheme.cores, scheme.spacing_mm, scheme.depth_mm, scheme.analyses
    errors = (number(max(each.values()), ".1%") for each in (scheme.mean_error, scheme.std_error))
    return [*(f"{each:g}" for each in sizes), *errors, "yes" if scheme.meets_targets else "no"]


def _plot(result: PlanResult) -> bytes:
    """Each of the three in turn, with the other two as recommended."""
    from matplotlib.figure import Figure

    from fem_chloride.report.figures import LIMIT, png

    drawing, best = Figure(figsize=(10, 6), dpi=150, layout="constrained"), result.recommendation
    drawing.suptitle(result.title, parse_math=False)
    moments = {"mean": result.target_mean, "std": result.target_std}
    panels = drawing.subplots(2, len(_VARIED), sharex="col", sharey="row")
    for row, (moment, target) in zip(panels, moments.items(), strict=True):
        for axes, (varied, label) in zip(row, _VARIED.items(), strict=True):
            fixed = [name for name in _VARIED if name != varied]
            own = [s for s in result.schemes if all(vars(s)[n] == vars(best)[n] for n in fixed)]
            for key in best.mean_error:
                errors = [100 * vars(each)[f"{moment}_error"][key] for each in own]
                axes.plot([vars(each)[varied] for each in own], errors, "o-", label=key)
            axes.axhline(100 * target, label="Target", **LIMIT)
            axes.axvline(vars(best)[varied], color="grey", linewidth=1, label="Recommended")
            axes.set(xlabel=label, ylabel=f"Error of the {moment}, %")
            axes.grid(alpha=0.25)
            axes.label_outer()
        row[0].set_ylim(0, None)
    return png(drawing)
