"""The result of `mets`."""

from collections.abc import Iterator

from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import life, method_line, number, table
from fem_chloride.studies.mets import MetsResult, PathResult, Ratio

_COLUMNS = ("pf", "reliable", "syntactic_entropy", "semantic_pf", "semantic_entropy")
_HOW = {"pointwise": "pointwise", "independent": "accumulated over independent years"}


def summary(result: MetsResult) -> Iterator[str]:
    yield f"{method_line(result)}\npf is {_HOW[result.accumulate]}.\n"
    header = ["path", "D ratio", "surface ratio", "time ratio", "years to pf 0.1", "to pf 0.5"]
    header += [f"pf at {time:.4g}" for time in result.times_yr]
    rows = [
        [
            *(name, _ratio(path.diffusivity_ratio), _ratio(path.surface_ratio)),
            *(f"{path.time_ratio:.3g}", life(path.t10_yr, result), life(path.t50_yr, result)),
            *(f"{pf:.3g}" for pf in path.pf),
        ]
        for name, path in _named(result)
    ]
    yield from table(header, rows)
    if result.ranking:
        gaps = (
            f"{name} ({number(result.paths[name].distance_yr, '.3g')})" for name in result.ranking
        )
        yield f"\nNearest to the built structure first (mean gap in years): {', '.join(gaps)}"


def files(result: MetsResult) -> Iterator[tuple[str, bytes]]:
    from fem_chloride.report.figures import PROBABILITY, YEARS, figure, png

    rows = [
        (name, *row)
        for name, path in _named(result)
        for row in zip(
            path.curve.times_yr, *(getattr(path.curve, k) for k in _COLUMNS), strict=True
        )
    ]
    yield "mets.csv", as_csv(["path", "time_yr", *_COLUMNS], rows)
    plots = {
        "mets-pf.png": (PROBABILITY, "pf", "semantic_pf"),
        "mets-entropy.png": ("Entropy (bit)", "syntactic_entropy", "semantic_entropy"),
    }
    for file, (label, plain, vague) in plots.items():
        drawing, axes = figure(result.title, YEARS, label)
        for name, path in _named(result):
            curve, colour = path.curve, "black" if path is result.as_built else None
            (line,) = axes.plot(curve.times_yr, getattr(curve, plain), color=colour, label=name)
            if curve.semantic_pf != curve.pf:
                style = {"color": line.get_color(), "label": f"{name}, with the vague threshold"}
                axes.plot(curve.times_yr, getattr(curve, vague), ":", **style)
        axes.set(xlim=(0, result.duration_yr), ylim=(0, 1.02))
        yield file, png(drawing)


def _named(result: MetsResult) -> list[tuple[str, PathResult]]:
    return [*result.paths.items(), *([("as built", result.as_built)] if result.as_built else [])]


def _ratio(ratio: Ratio) -> str:
    return f"{ratio.mean:.3g}" + f" ± {ratio.std:.2g}" * bool(ratio.std)
