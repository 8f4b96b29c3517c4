"""One simulation as CSV."""

import math
from typing import Any

import numpy as np

from fem_chloride.constants import YEAR
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.results.types import RunResult
from fem_chloride.results.units import content_unit

_MOST_HISTORY_ROWS = 20_000


def probes(result: RunResult) -> bytes:
    values: dict[str, dict[str, Any]] = {
        name: vars(probe) | {"fields": None} | (probe.fields or {})
        for name, probe in result.probes.items()
    }
    solved = [key for key, each in next(iter(values.values())).items() if each is not None]
    rows: list[list[str | float]] = [
        [name, time, *(own[key][index] for key in solved)]
        for name, own in values.items()
        for index, time in enumerate(result.times_yr)
    ]
    return as_csv(["probe", "time_yr", *(_heading(key, result) for key in solved)], rows)


def history(result: RunResult) -> np.ndarray:
    """[row, column]: years, then each bar's content. A long history keeps each stretch's peak."""
    solution = result._solution
    contents = np.column_stack(list(solution.history.values())) / content_unit(result._case)
    times = solution.history_times
    starts = np.arange(0, len(times), math.ceil(len(times) / _MOST_HISTORY_ROWS))
    ends = np.maximum.reduceat(times, starts)
    return np.column_stack([ends / YEAR, np.maximum.reduceat(contents, starts)])


def steel(result: RunResult) -> bytes:
    headings = [f"{bar} ({result.chloride_unit})" for bar in result.bars]
    return as_csv(["time_yr", *headings], history(result).tolist())


def fields(result: RunResult) -> bytes:
    own = result.fields
    points, values = own.coordinates, own.values
    blocks = [
        np.column_stack([np.full(len(points), time), points, *(v[k] for v in values.values())])
        for k, time in enumerate(own.times)
    ]
    place = ["depth_mm"] if points.shape[1] == 1 else ["x_mm", "y_mm", "z_mm"][: points.shape[1]]
    header = ["time_yr", *place, *(_heading(key, result) for key in values)]
    return as_csv(header, np.vstack(blocks).tolist())


def _heading(quantity: str, result: RunResult) -> str:
    is_content = quantity in ("chloride", "solid_chloride")
    return f"{quantity} ({result.chloride_unit})" if is_content else quantity
