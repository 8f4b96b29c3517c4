"""One life in pictures."""

from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from fem_chloride.case.geometry import Block, Corner
from fem_chloride.case.steel import steel_points
from fem_chloride.report.figures import LIMIT, YEARS, figure, png
from fem_chloride.report.life_tables import history
from fem_chloride.studies.presentation import content_unit
from fem_chloride.studies.results import RunResult

_MOST_CURVES = 8


def steel(result: RunResult) -> bytes:
    drawing, axes = figure(result.title, YEARS, _content(result))
    times, *contents = history(result).T
    for name, content in zip(result.bars, contents, strict=True):
        axes.plot(times, content, label=f"At {name}", linewidth=1.2)
    axes.axhline(result.threshold, label="Threshold", **LIMIT)
    axes.set(xlim=(0, result.duration_yr), ylim=(0, None))
    return png(drawing)


def profiles(result: RunResult) -> bytes:
    """Of a built-in shape."""
    drawing, axes = figure(result.title, "Depth (mm)", _content(result))
    fields, unit = result._solution.fields, content_unit(result._case)
    shown = np.unique(np.linspace(0, len(result.times_yr) - 1, _MOST_CURVES).round().astype(int))
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(shown)))
    for (where, on_line), style in zip(_lines(result), ("-", ":"), strict=False):
        line = np.flatnonzero(on_line)[np.argsort(fields.points[on_line, 0], kind="stable")]
        for index, colour in zip(shown, colours, strict=True):
            content = fields.values["chloride"][index, line] / unit
            label = f"{result.times_yr[index]:.4g} years{where}"
            axes.plot(fields.points[line, 0] * 1000, content, style, color=colour, label=label)
    axes.axhline(result.threshold, label="Threshold", **LIMIT)
    if (cover := result._case.steel.cover) is not None:
        axes.axvline(cover * 1000, color="grey", linewidth=1, label="Steel")
    axes.set(xlim=(0, _reach(result) * 1000), ylim=(0, None))
    return png(drawing)


def field(result: RunResult) -> bytes:
    """Of a 2D section, at the last output time."""
    title = ": ".join(filter(None, [result.title, f"after {result.times_yr[-1]:.4g} years"]))
    drawing, axes = figure(title, "x (mm)", "y (mm)")
    fields = result._solution.fields
    content = fields.values["chloride"][-1] / content_unit(result._case)
    halves = [fields.cells[:, [0, k, k + 1]] for k in range(1, fields.cells.shape[1] - 1)]
    x, y = fields.points.T * 1000
    mesh = Triangulation(x, y, np.vstack(halves))
    levels = np.linspace(0, max(content.max(), result.threshold), 21)
    filled = axes.tricontourf(mesh, content, levels=levels, cmap="YlGnBu")
    drawing.colorbar(filled, label=_content(result), format="%.3g")
    if content.min() < result.threshold < content.max():
        axes.tricontour(mesh, content, [result.threshold], colors=LIMIT["color"], linestyles="--")
        axes.plot([], [], label="Threshold", **LIMIT)
    for index, surface in enumerate(steel_points(result._case).values()):
        marker = "o" if len(surface) == 1 else ""
        outline = np.vstack([surface[:, 0], surface[0]]) * 1000
        axes.plot(*outline.T, color="black", marker=marker, label="Steel" if index == 0 else None)
    if isinstance(result._case.geometry, Corner):
        axes.set(xlim=(0, _reach(result) * 1000), ylim=(0, _reach(result) * 1000))
    axes.set_aspect("equal")
    axes.grid(False)
    return png(drawing)


def _lines(result: RunResult) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """The lines of nodes to draw profiles along."""
    points, geometry = result._solution.fields.points, result._case.geometry
    assert isinstance(geometry, Block)
    if points.shape[1] == 1:
        yield "", np.ones(len(points), dtype=bool)
        return
    x, y = points.T
    if isinstance(geometry, Corner):
        if (diagonal := np.isclose(x, y, rtol=1e-9, atol=0)).sum() > 3:
            yield ", on the diagonal", diagonal
        yield ", far from the corner", y == y.max()
    else:
        yield ", at mid-height", y == y[np.abs(y - y.max() / 2).argmin()]


def _reach(result: RunResult) -> float:
    """How far along x there is anything to see, away from any face at y = 0."""
    fields = result._solution.fields
    on_line = list(_lines(result))[-1][1]
    x, content = fields.points[on_line, 0], fields.values["chloride"][:, on_line]
    changed = (np.abs(content - content[:, [x.argmax()]]) > 0.005 * content.max()).any(axis=0)
    deepest = max(x[changed].max(initial=0), result._case.steel.cover or x.max())
    return float(min(1.5 * deepest, x.max()))


def _content(result: RunResult) -> str:
    return f"Total chloride ({result.chloride_unit})"
