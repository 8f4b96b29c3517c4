"""One simulation in pictures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem_chloride.case.geometry import Block, Corner, Pier
from fem_chloride.case.steel import steel_points
from fem_chloride.report.cuts import cut
from fem_chloride.report.figures import LIMIT, YEARS, figure, literal, with_legend
from fem_chloride.report.run_tables import history
from fem_chloride.report.units import Units
from fem_chloride.report.words import years
from fem_chloride.results.types import RunResult
from fem_chloride.results.units import content_unit

_MOST_CURVES = 8
_CRUST = 5e-4  # m. Salt on the face has no depth, so its content there depends on the mesh.


def steel(result: RunResult) -> Any:
    axes = figure(result.title, YEARS, _content(result))
    times, *contents = history(result).T
    contents = Units.of(result).contents(contents, result.chloride_unit)
    for name, content in zip(result.bars, contents, strict=True):
        axes.plot(times, content, label=literal(f"At {name}", 40), linewidth=1.2)
    axes.axhline(_threshold(result), label="Threshold", **LIMIT)
    if (start := result.initiation_yr) is not None:
        axes.plot(start, _threshold(result), "ko", label=f"Corrosion starts after {years(start)}")
    axes.set(xlim=(0, result.duration_yr), ylim=(0, 1.08 * axes.dataLim.y1 or None))
    return with_legend(axes)


def profiles(result: RunResult) -> Any:
    """Of a built-in shape."""
    from matplotlib import colormaps

    axes = figure(result.title, f"Depth ({Units.of(result).length})", _content(result))
    fields, scale = result._solution.fields, _scale(result)
    shown = np.unique(np.linspace(0, len(result.times_yr) - 1, _MOST_CURVES).round().astype(int))
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(shown)))
    for (where, on_line), style in zip(_lines(result), ("-", ":"), strict=False):
        line = np.flatnonzero(on_line)[np.argsort(fields.points[on_line, 0], kind="stable")]
        for index, colour in zip(shown, colours, strict=True):
            content = fields.values["chloride"][index, line] / scale
            label = years(result.times_yr[index]) if style == "-" else None
            axes.plot(
                fields.points[line, 0] * _per_metre(result),
                content,
                style,
                color=colour,
                label=label,
            )
            if style == "-" and (solid := _solid(result)[index, line] / scale).any():
                depth = fields.points[line, 0] * _per_metre(result)
                axes.fill_between(depth, content - solid, content, color=colour, alpha=0.3, lw=0)
        if where:
            axes.plot([], [], style, color="black", label=where)
    if profile := result._case.profile:
        depths = np.array(profile.depths)
        measured = depths * _per_metre(result), result._case.initial_content(depths) / scale
        axes.plot(*measured, "ko", markersize=4, label="Measured profile", clip_on=False)
    if _solid(result)[shown].any():
        # A crust is too thin to see, so its amount is given, along the last line: a flat face's.
        most = 1000 * np.trapezoid(_solid(result)[shown][:, line], fields.points[line, 0]).max()
        label = f"Solid salt: up to {most:.3g} g/m² of chloride"
        axes.fill_between([], [], color="grey", alpha=0.3, lw=0, label=label)
    if result.bars:
        axes.axhline(_threshold(result), label="Threshold", **LIMIT)
    if (cover := result._case.steel.cover) is not None:
        axes.axvline(cover * _per_metre(result), color="grey", linewidth=1, label="Steel")
    top = 1.05 * max(
        _below_crust(result)[shown].max() / scale,
        _threshold(result),
        result._case.highest_initial_content() / scale,
        1e-9,
    )
    axes.set(
        xlim=(
            fields.points[:, 0].min(initial=0) * _per_metre(result),
            _reach(result) * _per_metre(result),
        ),
        ylim=(0, top),
    )
    return with_legend(axes)


def field(result: RunResult) -> Any:
    """At the last output time: of a section, or of a cut through a solid."""
    from matplotlib.ticker import MaxNLocator
    from matplotlib.tri import Triangulation

    axes = figure(result.title, *(f"{axis} ({Units.of(result).length})" for axis in "xy"))
    fields = result._solution.fields
    content, name = _below_crust(result)[-1] / _scale(result), _content(result)
    if not result._case.has_chloride:
        content, name = fields.values["water"][-1], "Water (kg/m³)"
    points, cells = fields.points, fields.cells
    if is_solid := points.shape[1] == 3:
        points, cells, content = cut(points, cells, content, level := cut_level(result))
    halves = [cells[:, [0, k, k + 1]] for k in range(1, cells.shape[1] - 1)]
    x, y = points.T * _per_metre(result)
    mesh = Triangulation(x, y, np.vstack(halves))
    levels = MaxNLocator(20).tick_values(0, max(content.max(), _threshold(result), 1e-9))
    filled = axes.tricontourf(mesh, np.maximum(content, 0), levels=levels, cmap="YlGnBu")
    axes.figure.colorbar(filled, label=f"{name} after {years(result.times_yr[-1])}", format="%.3g")
    if content.min() < _threshold(result) < content.max():
        axes.tricontour(mesh, content, [_threshold(result)], colors=LIMIT["color"], linestyles="--")
        axes.plot([], [], label="Threshold", **LIMIT)
    for index, (name, surface) in enumerate(
        steel_points(result._case).items() if result.bars else ()
    ):
        if is_solid and not surface[..., 2].min() - 1e-9 <= level <= surface[..., 2].max() + 1e-9:
            continue
        if is_solid or not result._case.steel.bars:  # only its worst point is shown
            surface = result._solution.worst_points[name][None, None, :2]
        marker = "o" if len(surface) == 1 else ""
        outline = np.vstack([surface[:, 0], surface[0]]) * _per_metre(result)
        label = "Steel" if result._case.steel.bars else "Steel, at its worst point"
        own = {"marker": marker, "clip_on": False, "label": label if index == 0 else None}
        axes.plot(*outline.T, color="black", **own)
        if len(result.bars) > 1:
            top = outline[:, 0].mean(), outline[:, 1].max()
            axes.text(*top, literal(name, 16, 1), ha="center", va="bottom", fontsize="x-small")
    if isinstance(result._case.geometry, Corner):
        reach = max(_reach(result), *map(max, result._solution.worst_points.values()))
        ends = min(x.min(), y.min(), 0), reach * _per_metre(result)
        axes.set(xlim=ends, ylim=ends)
    if isinstance(result._case.geometry, Pier) or result._case.cracks:
        second = "Distance from the crack" if result._case.cracks else "Height"
        axes.set_xlim(x.min(), _reach(result) * _per_metre(result))
        axes.set(
            xlabel=axes.get_xlabel().replace("x", "Depth"),
            ylabel=axes.get_ylabel().replace("y", second),
        )
    else:
        axes.set_aspect("equal")
    if crack := result._case.crack:
        ends = np.array([0, crack.depth]) * _per_metre(result)
        axes.plot(ends, [0, 0], color="C1", linewidth=4, clip_on=False, label="Crack")
    axes.grid(False)
    return with_legend(axes, below=True) if result.bars else axes.figure


def cut_level(result: RunResult) -> float:
    """The third coordinate of the steel that is worst off."""
    solution = result._solution
    bar = min(solution.history, key=lambda b: (solution.initiation[b], -solution.history[b].max()))
    return float(solution.worst_points[bar][2])


def _solid(result: RunResult) -> NDArray[np.float64]:
    values = result._solution.fields.values
    return values.get("solid_chloride", np.zeros_like(values["chloride"]))


def _below_crust(result: RunResult) -> NDArray[np.float64]:
    """The total content, with any crust on the face cut down to the highest content beneath it."""
    fields, solid = result._solution.fields, _solid(result)
    content = fields.values["chloride"]
    if not solid.any():
        return content
    outer = np.ones(len(fields.points), dtype=bool)
    if isinstance(result._case.geometry, Block):
        from_sides = np.minimum(fields.points, fields.points.max(axis=0) - fields.points)
        outer = from_sides.min(axis=1) < _CRUST
    return np.minimum(content, (content - solid * outer).max(axis=1, keepdims=True))


def _lines(result: RunResult) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """The lines of nodes to draw profiles along."""
    points, geometry = result._solution.fields.points, result._case.geometry
    assert isinstance(geometry, Block)
    if points.shape[1] == 1:
        yield "", np.ones(len(points), dtype=bool)
        return
    x, y = points.T[:2]
    if isinstance(geometry, Corner):
        if (diagonal := np.isclose(x, points.T, rtol=1e-9, atol=0).all(axis=0)).sum() > 3:
            yield "On the diagonal", diagonal
        yield "Far from the corner", (points == points.max(axis=0))[:, 1:].all(axis=1)
    elif result._case.cracks:
        yield "Beside the crack", y == 0
        yield "Between the cracks", y == y.max()
    elif isinstance(geometry, Pier) and result.bars:
        yield "At the worst height", y == next(iter(result._solution.worst_points.values()))[1]
    else:
        yield "At mid-height", y == y[np.abs(y - y.max() / 2).argmin()]


def _reach(result: RunResult) -> float:
    """How far along x there is anything to see, away from any face at y = 0."""
    fields = result._solution.fields
    on_line = list(_lines(result))[0 if result._case.cracks else -1][1]
    x, content = fields.points[on_line, 0], _below_crust(result)[:, on_line]
    changed = (np.abs(content - content[:, [x.argmax()]]) > 0.005 * content.max()).any(axis=0)
    deepest = max(x[changed].max(initial=0), result._case.steel.cover or x.max())
    return float(min(1.5 * deepest, x.max()))


def _content(result: RunResult) -> str:
    return f"Total chloride ({Units.of(result).content(result.chloride_unit)})"


def _threshold(result: RunResult) -> float:
    return Units.of(result).contents(result.threshold or 0.0, result.chloride_unit)


def _scale(result: RunResult) -> float:
    """The unit that contents are shown in, in the engines' kg/m³."""
    return content_unit(result._case) / Units.of(result).contents(1.0, result.chloride_unit)


def _per_metre(result: RunResult) -> float:
    return Units.of(result).lengths(1000.0)
