"""The result of `run` on a case with no steel: what a specimen takes up."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fem_chloride.constants import DAY, YEAR
from fem_chloride.report.figures import figure, with_legend
from fem_chloride.report.parts import Table
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.words import listing, number
from fem_chloride.results.types import RunResult
from fem_chloride.results.units import Series

QUESTION = "How much water and chloride does the specimen take up?"


def gains(result: RunResult) -> dict[str, Series]:
    own = {"water": result.water_gain_kg_m2, "chloride": result.chloride_gain_kg_m2}
    return {name: each for name, each in own.items() if each is not None}


def days(result: RunResult) -> list[float]:
    return [time * YEAR / DAY for time in result.times_yr]


def verdict(result: RunResult) -> str:
    changes = [
        f"{'gained' if own[-1] >= 0 else 'lost'} {abs(own[-1]):.3g} kg of {name}"
        for name, own in gains(result).items()
    ]
    if not changes:
        return "The case has no steel, so the result is its chloride at the probes and throughout."
    error = f" (discretisation error about {result.gain_error:.1%})" if result.gain_error else ""
    return (
        f"After {days(result)[-1]:.4g} days each m² of exposed face has {listing(changes)}{error}."
    )


def tables(result: RunResult) -> Iterator[Table]:
    time = {"day": list(map(number, days(result)))}
    if own := gains(result):
        columns = {name: list(map(number, each)) for name, each in own.items()}
        yield Table.of_columns("Uptake since the start, kg/m²", time | columns)
    captions = {"chloride": f"Total chloride, {result.chloride_unit}", "humidity": "Pore humidity"}
    for key, caption in captions.items():
        found = {f"probe {name}": getattr(probe, key) for name, probe in result.probes.items()}
        if columns := {name: list(map(number, each)) for name, each in found.items() if each}:
            yield Table.of_columns(caption, time | columns)


def uptake_table(result: RunResult) -> bytes:
    own = gains(result)
    rows = np.column_stack([result.times_yr, days(result), *own.values()]).tolist()
    return as_csv(["time_yr", "time_d", *(f"{name}_gain_kg_m2" for name in own)], rows)


def uptake_plot(result: RunResult) -> Any:
    axes = figure(result.title, "Square root of time (√days)", "Uptake (kg/m²)")
    roots = np.sqrt([result._case.begins / DAY, *days(result)])
    for name, own in gains(result).items():
        axes.plot(roots, [0, *own], "o-", markersize=4, label=name.capitalize())
    axes.set_xlim(0, None)
    return with_legend(axes)


def water_profiles(result: RunResult) -> Any:
    """Of a slab or a circle."""
    from matplotlib import colormaps

    axes, fields = figure(result.title, "Depth (mm)", "Water (kg/m³)"), result.fields
    order = np.argsort(fields.coordinates[:, 0], kind="stable")
    shown = np.unique(np.linspace(0, len(fields.times) - 1, 8).round().astype(int))
    for k, colour in zip(
        shown, colormaps["viridis"](np.linspace(0.85, 0, len(shown))), strict=True
    ):
        line = fields.coordinates[order, 0], fields["water_kg_m3"][k, order]
        axes.plot(*line, color=colour, label=f"{days(result)[k]:.4g} days")
    axes.set(xlim=(0, None), ylim=(0, None))
    return with_legend(axes)
