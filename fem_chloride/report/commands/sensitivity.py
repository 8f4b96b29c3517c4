"""The result of `sensitivity`. Its summary and plots are for the last output time."""

from collections.abc import Iterator

import numpy as np

from fem_chloride.report.spreadsheet import Cell, as_csv
from fem_chloride.report.text import method_line, number, table
from fem_chloride.studies.sensitivity import SensitivityResult, SobolIndices, VariableEffect


def summary(result: SensitivityResult) -> Iterator[str]:
    yield method_line(result)
    yield f"\nAt {result.times_yr[-1]:.4g} years pf is {result.pf[-1]:.4g}."
    yield f"\nShares of the variance of the margin at the steel ({result.confidence:.0%} intervals)"
    rows = [
        [
            name,
            _share(each.first[-1], each.first_interval[-1]),
            _share(each.total[-1], each.total_interval[-1]),
        ]
        for name, each in _ranked(result)
    ]
    yield from table(["input", "alone", "in all"], rows)
    if result.variables:
        yield "\nCorrelation with the margin, and pf with each variable changed"
        header = [
            "variable",
            "Pearson",
            "Spearman",
            "lower mean",
            "higher",
            "half spread",
            "1.5 times",
        ]
        yield from table(header, [[key, *_effects(each)] for key, each in result.variables.items()])


def files(result: SensitivityResult) -> Iterator[tuple[str, bytes]]:
    ends = ("", "_lower", "_upper")
    indices = [f"{order}{end}" for order in ("first", "total") for end in ends]
    yield "sobol.csv", as_csv(["response", "input", "time_yr", *indices], list(_index_rows(result)))
    yield "sobol.png", _index_plot(result)
    if result.variables:
        header = ["variable", "time_yr", "pearson", "spearman"]
        correlations = [
            (key, *row)
            for key, each in result.variables.items()
            for row in zip(result.times_yr, each.pearson, each.spearman, strict=True)
        ]
        yield "correlations.csv", as_csv(header, correlations)
        header = ["variable", "changed", "mean", "std", "unit", "time_yr", "pf", "beta"]
        yield "variations.csv", as_csv(header, list(_variation_rows(result)))
        yield "pf-by-mean.png", _variation_plot(result, "mean")
        yield "pf-by-spread.png", _variation_plot(result, "spread")


def _ranked(result: SensitivityResult) -> list[tuple[str, SobolIndices]]:
    return sorted(result.sobol_margin.items(), key=lambda pair: -pair[1].total[-1])


def _share(index: float, interval: tuple[float, float]) -> str:
    return "-" if np.isnan(index) else f"{index:.3f} ({interval[0]:.3f} to {interval[1]:.3f})"


def _effects(effect: VariableEffect) -> Iterator[str]:
    yield from (number(each[-1], "+.3f") for each in (effect.pearson, effect.spearman))
    yield from (f"{each.pf[-1]:.3g}" for each in (*effect.by_mean[::2], *effect.by_spread[::2]))


def _index_rows(result: SensitivityResult) -> Iterator[list[Cell]]:
    for response, groups in (
        ("margin", result.sobol_margin),
        ("corrosion", result.sobol_corrosion),
    ):
        for name, each in groups.items():
            for k, time in enumerate(result.times_yr):
                first = (each.first[k], *each.first_interval[k])
                yield [response, name, time, *first, each.total[k], *each.total_interval[k]]


def _variation_rows(result: SensitivityResult) -> Iterator[list[Cell]]:
    for key, effect in result.variables.items():
        for changed, variations in (("mean", effect.by_mean), ("spread", effect.by_spread)):
            for each in variations:
                for row in zip(result.times_yr, each.pf, each.beta, strict=True):
                    yield [key, changed, each.mean, each.std, effect.unit, *row]


def _index_plot(result: SensitivityResult) -> bytes:
    from fem_chloride.report.figures import figure, png

    label = f"Share of the margin's variance at {result.times_yr[-1]:.4g} years"
    drawing, axes = figure(result.title, label, "")
    names, ranked = zip(*reversed(_ranked(result)), strict=True)
    for order, shift, words in (("first", 0.2, "Alone"), ("total", -0.2, "With interactions")):
        shares = np.array([getattr(each, order)[-1] for each in ranked])
        ends = np.array([getattr(each, f"{order}_interval")[-1] for each in ranked]).T
        axes.barh(
            np.arange(len(names)) + shift, shares, 0.4, xerr=np.abs(ends - shares), label=words
        )
    labels = [name.replace(" + ", "\n+ ") for name in names]
    axes.set_yticks(range(len(names)), labels, fontsize="small", parse_math=False)
    return png(drawing)


def _variation_plot(result: SensitivityResult, changed: str) -> bytes:
    from fem_chloride.report.figures import figure, png

    label = f"pf at {result.times_yr[-1]:.4g} years"
    drawing, axes = figure(result.title, f"The variable's {changed}", label)
    for key, effect in result.variables.items():
        axes.plot([each.pf[-1] for each in getattr(effect, f"by_{changed}")], marker="o", label=key)
    ticks = ("Lower", "Higher") if changed == "mean" else ("Half", "1.5 times")
    axes.set_xticks(range(3), [ticks[0], "As in the case", ticks[1]])
    return png(drawing)
