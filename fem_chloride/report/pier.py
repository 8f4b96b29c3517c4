"""A pier's result against height."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fem_chloride.case.exposure import Tide
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find
from fem_chloride.report.figures import figure, with_legend
from fem_chloride.report.units import Units
from fem_chloride.results.types import CaseResult


def place(case: Case, height_mm: float, units: Units) -> str:
    """Like `at a height of 2700 mm, 200 mm above high tide`."""
    words = f"at a height of {units.lengths(height_mm):.4g} {units.length}"
    for _, tide in find(case.exposure, Tide):
        above = round(height_mm - 1000 * tide.high)
        side = f"{units.lengths(abs(above)):.4g} {units.length} {'above' if above > 0 else 'below'}"
        return f"{words}, {side if above else 'at'} high tide"
    return words


def against_height(
    result: CaseResult,
    case: Case,
    heights_mm: Sequence[float],
    lives: Sequence[float | None],
    name: str,
) -> Any:
    units = Units.of(result)
    axes = figure(result.title, f"{name} (years)", f"Height ({units.length})")
    heights, years = np.array(units.lengths(heights_mm)), np.array(lives, dtype=float)
    axes.plot(years, heights, "o-", markersize=4, label=name)
    if (later := np.isnan(years)).any():
        end, label = np.full(later.sum(), result.duration_yr), "Later than the time simulated"
        axes.plot(end, heights[later], ">", color="grey", clip_on=False, label=label)
    for _, tide in list(find(case.exposure, Tide))[:1]:
        ends = units.lengths([1000 * tide.low, 1000 * tide.high])
        axes.axhspan(*ends, alpha=0.15, linewidth=0, label="The tide")
    axes.set(xlim=(0, result.duration_yr), ylim=(0, heights[-1]))
    return with_legend(axes)
