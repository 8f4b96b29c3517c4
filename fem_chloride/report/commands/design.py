"""The result of `design`."""

from collections.abc import Iterator

from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import method_line
from fem_chloride.studies.design import DesignResult

_WORDS = {"cover": ("Least", "mm"), "diffusivity": ("Greatest", "m2/s")}


def summary(result: DesignResult) -> Iterator[str]:
    yield f"{method_line(result)}\n"
    (extreme, unit), value = _WORDS[result.vary], _value(result)
    aim = f"beta {result.target_beta:g} at {result.service_life_yr:.4g} years"
    if value is None:
        yield f"No {result.vary} gives {aim}"
        return
    margin = ""
    if result.interval:
        low, high = result.interval
        margin = f" ({result.confidence:.0%} interval {low:.4g} to {high:.4g})"
    yield f"{extreme} mean {result.vary} for {aim}: {value:.4g} {unit}{margin}"
    if result.corner_extra_mm is not None:
        yield (
            f"A flat face needs {result.flat_cover_mm:.1f} mm and a corner "
            f"{result.corner_cover_mm:.1f} mm: {result.corner_extra_mm:.1f} mm more"
        )


def files(result: DesignResult) -> Iterator[tuple[str, bytes]]:
    from fem_chloride.report.figures import LIMIT, figure, png

    unit, rows = _WORDS[result.vary][1], [(trial.value, trial.beta) for trial in result.trials]
    yield "design.csv", as_csv([f"{result.vary} ({unit})", "beta"], rows)
    index = f"β at {result.service_life_yr:.4g} years"
    drawing, axes = figure(result.title, f"Mean {result.vary} ({unit})", index)
    axes.plot(*zip(*rows, strict=True), marker="o", label="Trials")
    axes.axhline(result.target_beta, label="Target", **LIMIT)
    if (value := _value(result)) is not None:
        axes.axvline(value, color="grey", linewidth=1, label=f"{value:.4g} {unit}")
    yield "design.png", png(drawing)


def _value(result: DesignResult) -> float | None:
    return result.cover_mm if result.vary == "cover" else result.diffusivity_m2_s
