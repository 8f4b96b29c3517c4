"""The result of `fit`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fem_chloride.report.findings import listed
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import number, table
from fem_chloride.studies.fitting.results import FitResult, Interval, Plot, ProfileFit

_MOST_PANELS = 24
_MOST_LINES = 60


def summary(result: FitResult) -> Iterator[str]:
    yield f"{result.table}: {result.kind}, with {result.confidence:.0%} intervals"
    if result.profiles:
        yield from _profiles(result)
    if ageing := result.ageing:
        convention = f", {ageing.convention}" if ageing.convention else ""
        yield f"Age factor{convention}: {_with(ageing.exponent, ageing.exponent_interval)}"
        value = _with(ageing.diffusivity_m2_s, ageing.diffusivity_interval_m2_s)
        yield f"Diffusivity at {ageing.reference_age_d:g} d: {value} m2/s"
    if law := result.arrhenius:
        value = _with(law.activation_energy_kj_mol, law.activation_energy_interval_kj_mol)
        yield f"Activation energy: {value} kJ/mol"
        value = _with(law.diffusivity_m2_s, law.diffusivity_interval_m2_s)
        yield f"Diffusivity at {law.reference_degc:g} degC: {value} m2/s"
    if result.isotherms:
        yield f"Bound chloride in {result.chloride_unit}, against free chloride in g/L\n"
        rows = [
            [
                kind,
                _with(own.alpha, own.alpha_interval) if own.identifiable else "not identifiable",
                _with(own.beta, own.beta_interval),
                number(own.aicc, ".1f"),
            ]
            for kind, own in result.isotherms.items()
        ]
        yield from table(["isotherm", "alpha", "beta", "AICc"], rows)
    yield from listed(result.findings)


def files(result: FitResult) -> Iterator[tuple[str, bytes]]:
    if result.profiles:
        yield "fit-profiles.csv", _estimates(result)
        yield "fit-samples.csv", _samples(result)
        yield "fit-profiles.png", _panels(result)
    if result._plot:
        name = "ageing" if result.profiles else result.kind
        yield f"fit-{name}.png", _law(result._plot, result.table, name)


def _with(value: float | None, interval: Interval | None) -> str:
    return number(value) + (f" ({interval[0]:.3g} to {interval[1]:.3g})" if interval else "")


def _profiles(result: FitResult) -> Iterator[str]:
    mesh = result.discretisation
    error = f", discretisation error about {mesh.error:.2%}" if mesh and mesh.error else ""
    yield f"Engine: {result.engine}{error}\n"
    rows = [
        [
            fit.core,
            number(fit.exposure_yr),
            f"{sum(fit.used)} of {len(fit.used)}",
            _with(fit.surface, fit.surface_interval),
            _with(fit.diffusivity_m2_s, fit.diffusivity_interval_m2_s)
            if fit.identifiable
            else "not identifiable",
            number(fit.r_squared, ".3f"),
        ]
        for fit in result.profiles[:_MOST_LINES]
    ]
    surface = f"surface, {result.surface_unit}"
    yield from table(["core", "years", "samples", surface, "diffusivity, m2/s", "R2"], rows)
    if (more := len(result.profiles) - _MOST_LINES) > 0:
        yield f"and {more:,} more, in --json and --out"
    yield ""
    if ratio := result.model_error:
        yield f"Model error, measured over fitted: mean {ratio.mean:.3f}, std {ratio.std:.3f}"


def _estimates(result: FitResult) -> bytes:
    header = ["core", "exposure_yr", f"surface ({result.surface_unit})", "surface_lower"]
    header += ["surface_upper", "diffusivity_m2_s", "diffusivity_lower", "diffusivity_upper"]
    header += [f"initial ({result.chloride_unit})", "r_squared", "not_identifiable"]
    rows = [
        [
            *(fit.core, fit.exposure_yr),
            *(fit.surface, *(fit.surface_interval or (None, None))),
            *(fit.diffusivity_m2_s, *(fit.diffusivity_interval_m2_s or (None, None))),
            *(fit.initial, fit.r_squared, fit.reason),
        ]
        for fit in result.profiles
    ]
    return as_csv(header, rows)


def _samples(result: FitResult) -> bytes:
    header = ["core", "exposure_yr", "top_mm", "bottom_mm", f"chloride ({result.chloride_unit})"]
    rows: list[list[Any]] = [
        [
            *(fit.core, fit.exposure_yr, fit.top_mm[k], fit.bottom_mm[k]),
            f"<{measured:.10g}" if fit.below_limit[k] else measured,
            fit.fitted[k] if fit.fitted else None,
            "yes" if fit.used[k] else "no",
        ]
        for fit in result.profiles
        for k, measured in enumerate(fit.measured)
    ]
    return as_csv([*header, "fitted", "used"], rows)


def _panels(result: FitResult) -> bytes:
    from matplotlib.figure import Figure

    from fem_chloride.report.figures import png

    fits = result.profiles[:_MOST_PANELS]
    across = min(4, math.ceil(math.sqrt(len(fits))))
    down = math.ceil(len(fits) / across)
    size = max(7, 2.9 * across), max(4.6, 2.3 * down)
    drawing = Figure(figsize=size, dpi=130, layout="constrained")
    for index, fit in enumerate(fits):
        _panel(drawing.add_subplot(down, across, index + 1), fit)
    first = f", the first {len(fits)} profiles" * (len(fits) < len(result.profiles))
    drawing.suptitle(f"{result.table}{first}", parse_math=False)
    drawing.supxlabel("Depth, mm. Hollow: left out. Triangle: below the detection limit")
    drawing.supylabel(f"Total chloride, {result.chloride_unit}")
    return png(drawing)


def _panel(axes: Any, fit: ProfileFit) -> None:
    top, bottom, measured = map(np.array, (fit.top_mm, fit.bottom_mm, fit.measured))
    axes.hlines(measured, top, bottom, color="C0", linewidth=0.8)
    for below, marker in ((False, "o"), (True, "v")):
        for used, fill in ((True, "C0"), (False, "white")):
            own = (np.array(fit.below_limit) == below) & (np.array(fit.used) == used)
            middles = (top + bottom)[own] / 2
            axes.plot(middles, measured[own], marker, color="C0", mfc=fill, ms=4.5)
    axes.plot(*fit._curve, color="C1", zorder=1)
    verdict = f"D = {fit.diffusivity_m2_s:.3g} m²/s" if fit.identifiable else "not identifiable"
    title = f"{fit.core[:30]}, {fit.exposure_yr:.3g} yr\n{verdict}"
    axes.set_title(title, fontsize="small", parse_math=False)
    highest = max(*fit.measured, *fit._curve[1], 1e-9)
    axes.set(xlim=(0, None), ylim=(-0.04 * highest, 1.08 * highest))
    axes.grid(alpha=0.25)


def _law(plot: Plot, title: str, kind: str) -> bytes:
    from matplotlib.ticker import LogLocator

    from fem_chloride.report.figures import figure, png

    drawing, axes = figure(title, plot.x_label, plot.y_label)
    axes.plot(*plot.points, "o", color="black", markersize=4)
    for label, curve in plot.curves.items():
        axes.plot(*curve, label=label)
    if kind == "ageing":
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    else:
        axes.set_ylim(0, None)
    return png(drawing)
