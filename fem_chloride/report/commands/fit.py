"""The result of `fit`."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fem_chloride.analyses.fit.results import Estimate, FitResult, Plot, ProfileFit
from fem_chloride.report.figures import canvas, figure, literal, plot, with_legend
from fem_chloride.report.findings import listed
from fem_chloride.report.labels import in_sentence
from fem_chloride.report.parts import File, Part, Table
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.units import Units
from fem_chloride.report.words import counted, engine_line, number, span, unit, with_interval

SUBJECT = "Parameters fitted to measurements"
QUESTION = "What do these measurements say of the concrete and its exposure?"

_MOST_PANELS = 24


def verdict(result: FitResult) -> str:
    level = f"Ranges in brackets are {result.confidence:.0%} intervals."
    found = [*_on_profiles(result), *_on_laws(result)]
    return " ".join([*found, *[level] * any("(" in each for each in found)])


def summary(result: FitResult) -> Iterator[Part]:
    yield f"{result.table}: {result.kind}, with {result.confidence:.0%} intervals"
    if result.profiles:
        yield engine_line(result)
        yield _profiles(result)
    if ratio := result.model_error:
        yield f"Model error, measured over fitted: mean {ratio.mean:.3f}, std {ratio.std:.3f}"
    if result.isotherms:
        rows = [
            [
                kind,
                with_interval(own.alpha, own.alpha_interval)
                if own.identifiable
                else "not identifiable",
                with_interval(own.beta, own.beta_interval),
                number(own.aicc, ".1f"),
            ]
            for kind, own in result.isotherms.items()
        ]
        bound = unit(result.chloride_unit or "")
        caption = f"Bound chloride in {bound}, against free chloride in g/L"
        yield Table(caption, ["isotherm", "alpha", "beta", "AICc"], rows)
    if result.estimates:
        rows = [[each.key, _estimate(each)] for each in result.estimates]
        yield Table("The fitted values", ["key", "value"], rows, 2)
    if result.groups:
        yield _groups(result)
    yield from listed(result.findings, Units.of(result))


def assumptions(result: FitResult) -> Iterator[str]:
    alike = "of one size" if result.residuals == "absolute" else "in proportion to the values"
    yield f"The fit is by least squares, with errors of measurement independent and {alike}."
    yield "The intervals take the fitted law to be right, and cover the scatter about it alone."
    if result.cover:
        yield "The readings are of one layer of steel, and their scatter includes the meter's."
    if not result.profiles:
        return
    if result._provenance.cases:
        yield "Each profile is fitted through the case's model, for its surface and diffusivity."
        return
    yield (
        "Each profile is fitted with the error function: a deep member, with a surface content "
        "and a diffusivity that are constant. Its diffusivity is thus an apparent one, averaged "
        "over its exposure."
    )
    if depth := result._provenance.options.get("convection_depth"):
        yield f"The surface chloride is the content at the convection depth, {depth}."
    initial = result._provenance.options.get("initial", "zero")
    yield f"The initial chloride content is {'fitted' if initial == 'fit' else unit(initial)}."


def files(result: FitResult) -> Iterator[File]:
    if result.profiles:
        yield File("fit-profiles.csv", partial(_estimates, result))
        yield File("fit-samples.csv", partial(_samples, result))
        first = f"The first {_MOST_PANELS}" if len(result.profiles) > _MOST_PANELS else "The"
        caption = f"{first} measured profiles, each with its fitted curve."
        yield plot("fit-profiles.png", caption, _panels, result)
    if result._plot:
        name = "ageing" if result.profiles else result.kind
        caption = f"The points, and the law of {name} that was fitted to them."
        yield plot(f"fit-{name}.png", caption, _law, _converted(result), result.table, name)


def _on_profiles(result: FitResult) -> Iterator[str]:
    if not result.profiles:
        return
    fits, every = [fit for fit in result.profiles if fit.identifiable], len(result.profiles)
    if not fits:
        yield "No profile determines both a surface content and a diffusivity."
        return
    diffusivities = [fit.diffusivity_m2_s or 0.0 for fit in fits]
    surfaces = _surfaces(result, [fit.surface or 0.0 for fit in fits])
    diffusivity, surface = (span((min(each), max(each))) for each in (diffusivities, surfaces))
    if len(fits) == 1:
        diffusivity = with_interval(diffusivities[0], fits[0].diffusivity_interval_m2_s, ".3g")
        surface = with_interval(surfaces[0], _surfaces(result, fits[0].surface_interval), ".3g")
    which = f"{len(fits):,} of the" if len(fits) < every else "The"
    profiles = counted(every, "profile") if every > 1 else "profile"
    yield (
        f"{which} {profiles} give{'s' * (len(fits) == 1)} a diffusivity of {diffusivity} m²/s and "
        f"a surface chloride of {surface} {Units.of(result).content(result.surface_unit)}."
    )


def _surfaces(result: FitResult, values: Any) -> Any:
    return Units.of(result).contents(values, result.surface_unit)


def _groups(result: FitResult) -> Table:
    rows = []
    for name, own in result.groups.items():
        sound = [fit for fit in own.profiles if fit.identifiable]
        cells = [name, f"{len(sound)} of {len(own.profiles)}"]
        for values in (
            [f.diffusivity_m2_s or 0.0 for f in sound],
            _surfaces(result, [f.surface or 0.0 for f in sound]),
        ):
            has_scatter = len(values) > 1 and any(values)
            cells.append(number(float(np.median(values)) if any(values) else None, ".3g"))
            cov = float(np.std(values, ddof=1) / np.mean(values)) if has_scatter else None
            cells.append(number(cov, ".2f"))
        rows.append(cells)
    surface = f"surface, {Units.of(result).content(result.surface_unit)}"
    header = ["group", "identifiable", "D, m²/s", "CoV", surface, "CoV"]
    return Table("Medians by group; the findings below are of all cores", header, rows)


def _estimate(own: Estimate) -> str:
    if own.interval is None:
        return "not determined"
    return f"{with_interval(own.value, own.interval, '.3g')} {unit(own.unit)}".strip()


def _on_laws(result: FitResult) -> Iterator[str]:
    for each in result.estimates:
        yield f"The {in_sentence(each.key)} is {_estimate(each)}."
    if rise := result.build_up:
        value, ends = _surfaces(result, [rise.at_one_year, rise.at_one_year_interval])
        first = with_interval(value, ends, ".3g")
        yield (
            f"The surface value is {first} {Units.of(result).content(result.surface_unit)} at one "
            "year, and goes as "
            f"time to the power {with_interval(rise.exponent, rise.exponent_interval, '.2g')}."
        )
    if cover := result.cover:
        units = Units.of(result)
        mean, ends, std, least = units.lengths(
            [cover.mean_mm, cover.mean_interval_mm, cover.std_mm, cover.least_mm]
        )
        yield (
            f"The {cover.readings:,} readings give a mean cover of "
            f"{with_interval(mean, ends, '.3g')} {units.length}, with a standard deviation of "
            f"{std:.2g} {units.length}. The least is {least:.3g} {units.length}."
        )
    if ageing := result.ageing:
        convention = f"{ageing.convention} " if ageing.convention else ""
        exponent = with_interval(ageing.exponent, ageing.exponent_interval, ".3g")
        value = with_interval(ageing.diffusivity_m2_s, ageing.diffusivity_interval_m2_s, ".3g")
        yield (
            f"The {convention}age factor is {exponent}, with a diffusivity at "
            f"{ageing.reference_age_d:g} days of {value} m²/s."
        )
    if law := result.arrhenius:
        energy = with_interval(law.activation_energy_kj_mol, law.activation_energy_interval_kj_mol)
        value = with_interval(law.diffusivity_m2_s, law.diffusivity_interval_m2_s, ".3g")
        yield (
            f"The activation energy is {energy} kJ/mol, with a diffusivity at "
            f"{law.reference_degc:g} °C of {value} m²/s."
        )
    if result.isotherms:
        own = result.isotherms.get(result.isotherm or "")
        if not (own and own.identifiable):
            yield "The table does not determine the binding isotherm."
            return
        why = (
            "as asked" if "isotherm" in result._provenance.options else "which has the lowest AICc"
        )
        beta = f" and beta {with_interval(own.beta, own.beta_interval)}" * (own.beta is not None)
        basis = f"for free chloride in g/L and bound chloride in {unit(result.chloride_unit or '')}"
        alpha = with_interval(own.alpha, own.alpha_interval)
        yield f"The isotherm “{result.isotherm}”, {why}, has alpha {alpha}{beta}, {basis}."


def _profiles(result: FitResult) -> Table:
    rows = [
        [
            fit.core,
            number(fit.exposure_yr),
            f"{sum(fit.used)} of {len(fit.used)}",
            with_interval(*_surfaces(result, [fit.surface, fit.surface_interval])),
            with_interval(fit.diffusivity_m2_s, fit.diffusivity_interval_m2_s)
            if fit.identifiable
            else "not identifiable",
            number(fit.r_squared, ".3f"),
        ]
        for fit in result.profiles
    ]
    surface = f"surface, {Units.of(result).content(result.surface_unit)}"
    header = ["core", "years", "samples", surface, "diffusivity, m²/s", "R²"]
    return Table("The fit of each profile", header, rows)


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


def _panels(result: FitResult) -> Any:
    fits = result.profiles[:_MOST_PANELS]
    across = min(4, math.ceil(math.sqrt(len(fits))))
    down = math.ceil(len(fits) / across)
    size = max(7.5, 2.5 * across), max(4.4, 2.1 * down)
    drawing, units = canvas(*size, dpi=130), Units.of(result)
    for index, fit in enumerate(fits):
        _panel(drawing.add_subplot(down, across, index + 1), fit, units, result.chloride_unit)
    first = f", the first {len(fits)} profiles" * (len(fits) < len(result.profiles))
    drawing.suptitle(literal(result.table) + first)
    drawing.supxlabel(
        f"Depth, {units.length}. Hollow: left out. Triangle: below the detection limit"
    )
    drawing.supylabel(f"Total chloride, {units.content(result.chloride_unit)}")
    return drawing


def _panel(axes: Any, fit: ProfileFit, units: Units, unit: str | None) -> None:
    top, bottom, along = map(np.array, units.lengths([fit.top_mm, fit.bottom_mm, fit._curve[0]]))
    measured, curve = map(np.array, units.contents([fit.measured, fit._curve[1]], unit))
    axes.hlines(measured, top, bottom, color="C0", linewidth=0.8)
    for below, marker in ((False, "o"), (True, "v")):
        for used, fill in ((True, "C0"), (False, "white")):
            own = (np.array(fit.below_limit) == below) & (np.array(fit.used) == used)
            middles = (top + bottom)[own] / 2
            axes.plot(middles, measured[own], marker, color="C0", mfc=fill, ms=4.5)
    axes.plot(along, curve, color="C1", zorder=1)
    found = f"D = {fit.diffusivity_m2_s:.3g} m²/s" if fit.identifiable else "not identifiable"
    title = f"{literal(fit.core, 20, 1)}, {fit.exposure_yr:.3g} yr\n{found}"
    axes.set_title(title, fontsize="small")
    highest = max(*measured, *curve, 1e-9)
    axes.set(xlim=(0, None), ylim=(-0.04 * highest, 1.08 * highest))
    axes.grid(alpha=0.25)


def _converted(result: FitResult) -> Plot:
    law, units = result._plot, Units.of(result)
    assert law
    if result.kind not in ("cover", "surface"):
        return law

    def both(x: Any, y: Any) -> Any:
        return (units.lengths(x), y) if result.cover else (x, _surfaces(result, y))

    labels = (
        law.x_label.replace("mm", units.length),
        law.y_label.replace("kg/m3", units.content("kg/m3")),
    )
    return Plot(*labels, both(*law.points), {k: both(*each) for k, each in law.curves.items()})


def _law(law: Plot, title: str, kind: str) -> Any:
    from matplotlib.ticker import LogLocator

    axes = figure(title, unit(law.x_label), unit(law.y_label))
    axes.plot(*law.points, "o", color="black", markersize=4)
    for label, curve in law.curves.items():
        axes.plot(*curve, label=label)
    if kind == "ageing":
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    elif kind != "mass":
        axes.set_ylim(0, None)
    return with_legend(axes)
