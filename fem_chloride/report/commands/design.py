"""The result of `design`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fem_chloride.analyses.design import DesignResult
from fem_chloride.report import words
from fem_chloride.report.figures import LIMIT, figure, plot, with_legend
from fem_chloride.report.parts import File, Part, Table
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.words import number, span, years

SUBJECT = "Design for a service life"

_WORDS = {"cover": ("least", "mm"), "diffusivity": ("greatest", "m2/s")}


def verdict(result: DesignResult) -> str:
    extreme, value = _WORDS[result.vary][0], _value(result)
    aim = f"β = {result.target_beta:g} at {years(result.service_life_yr)}"
    if value is None:
        return f"No {result.vary} that was tried gives {aim}."
    amount = f"{value:.4g} {_unit(result)}"
    if all(trial.beta >= result.target_beta for trial in result.trials):
        text = f"Every {result.vary} that was tried gives {aim}, even {amount}."
    else:
        margin = f" ({result.confidence:.0%} interval {span(result.interval, '.4g')}"
        margin += ", from sampling alone)"
        text = (
            f"The {extreme} mean {result.vary} for {aim} is {amount}"
            f"{margin * bool(result.interval)}."
        )
    if result.corner_extra_mm is not None:
        return (
            f"{text} A flat face needs {result.flat_cover_mm:.1f} mm and a corner "
            f"{result.corner_cover_mm:.1f} mm: {result.corner_extra_mm:.1f} mm more."
        )
    if result.flat_cover_mm is not None and result.corner_cover_mm is None:
        return f"{text} That is for a flat face; no cover was found for a corner."
    return text


def summary(result: DesignResult) -> Iterator[Part]:
    yield from words.method_lines(result)
    # β is rounded down, so that one that just misses the target does not seem to reach it.
    rows = dict.fromkeys(
        (
            number(trial.value),
            number(np.floor(trial.beta * 1000) / 1000, ".3f"),
            "yes" if trial.beta >= result.target_beta else "no",
        )
        for trial in result.trials
    )
    header = [f"mean {result.vary}, {_unit(result)}", "β", "meets the target"]
    yield Table("The values that were tried", header, list(rows))


def assumptions(result: DesignResult) -> Iterator[str]:
    yield (
        f"The {result.vary} among the inputs only starts the search. Its mean is varied, and its "
        "scatter keeps the form that it was written in."
        if result.vary == "cover"
        else "The diffusivity among the inputs only starts the search. Its mean is varied, and it "
        "keeps its coefficient of variation."
    )
    if result.vary == "cover":
        yield "The answer is a mean cover, not a minimum to specify."
    yield from words.on_probability(result.method, result.target_beta)


def files(result: DesignResult) -> Iterator[File]:
    header = [f"{result.vary} ({_WORDS[result.vary][1]})", "beta"]
    yield File("design.csv", partial(as_csv, header, _trials(result)))
    caption = f"The reliability index of each {result.vary} that was tried, against the target."
    yield plot("design.png", caption, _plot, result)


def _plot(result: DesignResult) -> Any:
    index = f"β at {years(result.service_life_yr)}"
    axes = figure(result.title, f"Mean {result.vary} ({_unit(result)})", index)
    axes.plot(*zip(*_trials(result), strict=True), marker="o", label="Trials")
    axes.axhline(result.target_beta, label="Target", **LIMIT)
    if (value := _value(result)) is not None:
        axes.axvline(value, color="grey", linewidth=1, label=f"{value:.4g} {_unit(result)}")
    return with_legend(axes)


def _trials(result: DesignResult) -> list[tuple[float, float]]:
    return [(trial.value, trial.beta) for trial in result.trials]


def _unit(result: DesignResult) -> str:
    return words.unit(_WORDS[result.vary][1])


def _value(result: DesignResult) -> float | None:
    return result.cover_mm if result.vary == "cover" else result.diffusivity_m2_s
