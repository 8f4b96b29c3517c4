"""The result of `identify`."""

from collections.abc import Iterator
from itertools import pairwise

from fem_chloride.report.findings import listed
from fem_chloride.report.spreadsheet import Cell, as_csv
from fem_chloride.report.text import table
from fem_chloride.studies.identification.results import Histogram, Interval
from fem_chloride.studies.identify import IdentifyResult

_METHODS = {"hierarchical": "a hierarchical model", "network": "a Bayesian network"}
_MOST_EXPOSURES = 10  # in the plot, which has as many colours


def summary(result: IdentifyResult) -> Iterator[str]:
    yield (
        f"Profiles: {result.profiles:,}, with {result.contents:,} contents, by "
        f"{_METHODS[result.method]}"
    )
    solves, error = result.emulator.solves, result.emulator.error
    yield f"The engine is tabulated from {solves:,} solves, to within {error:.1e}\n"
    interval = [f"{result.confidence:.0%} interval"] * (result.method == "hierarchical")
    rows = [
        [key, own.unit, *_cells(own.mean, own.mean_interval), *_cells(own.std, own.std_interval)]
        for key, own in result.parameters.items()
    ]
    yield from table(["parameter", "unit", "mean", *interval, "std", *interval], rows)
    yield ""
    if result.reference_age_d:
        yield f"The diffusivity is that at an age of {result.reference_age_d:,g} d."
    for each in result.correlations:
        ends = " ({:.2f} to {:.2f})".format(*each.rank_interval) if each.rank_interval else ""
        yield f"Rank correlation of {' and '.join(each.between)}: {each.rank:.2f}{ends}"
    if noise := result.measurement_error:
        yield (
            f"Measurement error: {noise.relative:.1%} of the content, and {noise.absolute:.2g} "
            f"{result.chloride_unit}"
        )
    if state := result.convergence:
        yield (
            f"{'Converged' if state.converged else 'NOT converged'}: {state.effective_samples:,.0f}"
            f" effective samples of {state.draws:,}, Pareto k {state.pareto_k:.2f}"
        )
    for test in result.accelerated:
        yield (
            f"Accelerated test of {test.exposure_d:.4g} d: worth {test.equivalent_d:.4g} d (std "
            f"{test.equivalent_std_d:.3g}), a scale factor of {test.scale_factor:.3g}"
        )
    if steps := result.age_iterations:
        yield f"Age factor by iteration: {', '.join(f'{each.age_factor:.3f}' for each in steps)}"
    yield from listed(result.findings)


def files(result: IdentifyResult) -> Iterator[tuple[str, bytes]]:
    ends = ["mean_lower", "mean_upper", "std_lower", "std_upper"]
    rows: list[list[Cell]] = [
        [
            key,
            p.unit,
            p.mean,
            p.std,
            *(p.mean_interval or [None] * 2),
            *(p.std_interval or [None] * 2),
        ]
        for key, p in result.parameters.items()
    ]
    yield "parameters.csv", as_csv(["parameter", "unit", "mean", "std", *ends], rows)
    if result.cores:
        header = ["core", "exposure_yr", *result.parameters, "misfit"]
        rows = [[c.core, c.exposure_yr, *c.values.values(), c.misfit] for c in result.cores]
        yield "identified-cores.csv", as_csv(header, rows)
    if histograms := dict(_histograms(result)):
        rows = [
            [name, *state, probability]
            for name, own in histograms.items()
            for state, probability in zip(pairwise(own.edges), own.probability, strict=True)
        ]
        yield "histograms.csv", as_csv(["parameter", "from", "to", "probability"], rows)
        yield "histograms.png", _plot_histograms(histograms)
    yield "predicted.png", _plot_profiles(result)


def _cells(value: float, interval: Interval | None) -> list[str]:
    return [f"{value:.4g}", *(["{:.3g} to {:.3g}".format(*interval)] if interval else [])]


def _histograms(result: IdentifyResult) -> Iterator[tuple[str, Histogram]]:
    for key, own in result.parameters.items():
        if own.histogram:
            yield key + f", {own.unit}" * bool(own.unit), own.histogram
    for test in result.accelerated:
        yield f"equivalent time of {test.exposure_d:.4g} d, d", test.histogram


def _plot_histograms(histograms: dict[str, Histogram]) -> bytes:
    from matplotlib.figure import Figure

    from fem_chloride.report.figures import png

    drawing = Figure(figsize=(7, 2.2 * len(histograms)), dpi=150, layout="constrained")
    for row, (name, own) in enumerate(histograms.items(), 1):
        axes = drawing.add_subplot(len(histograms), 1, row, xlabel=name, ylabel="Probability")
        axes.stairs(own.probability, own.edges, fill=True)
    return png(drawing)


def _plot_profiles(result: IdentifyResult) -> bytes:
    from fem_chloride.report.figures import figure, png

    drawing, axes = figure(result.title, "Depth, mm", f"Total chloride, {result.chloride_unit}")
    every = -(-len(result._comparisons) // _MOST_EXPOSURES)
    for k, own in enumerate(result._comparisons[::every]):
        (lower, median, upper), colour = own.band, f"C{k}"
        label = f"{own.exposure_yr:.3g} yr: measured, and {result.confidence:.0%} of new cores"
        axes.fill_between(own.depth_mm, lower, upper, alpha=0.2, color=colour, linewidth=0)
        axes.plot(own.depth_mm, median, color=colour, label=label)
        for depths, contents in own.measured:
            axes.plot(depths, contents, ".-", color=colour, linewidth=0.3, markersize=3, alpha=0.6)
    axes.set(xlim=(0, None), ylim=(0, None))
    return png(drawing)
