"""The result of `reliability`."""

from collections.abc import Iterator, Sequence

import numpy as np

from fem_chloride.report.commands import run
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import METHODS, life, method_line, number, table
from fem_chloride.studies.reliability import DesignPoint, ReliabilityResult


def summary(result: ReliabilityResult) -> Iterator[str]:
    yield f"{method_line(result)}\n"
    interval = f"{result.confidence:.0%} interval"
    columns = {
        "year": [f"{time:.4g}" for time in result.times_yr],
        "pf": [f"{pf:.4g}" for pf in result.pf],
        interval: [f"{low:.3g} to {high:.3g}" for low, high in result.pf_interval],
        "beta": [number(beta, ".3f") for beta in result.beta],
        **dict(_own_columns(result)),
    }
    if result.samples is None:
        del columns[interval]
    yield from table(list(columns), list(zip(*columns.values(), strict=True)))
    for time, points in zip(result.times_yr, result.design_points or (), strict=False):
        yield from _design_point(result, time, points) if points else ()
    earliest, latest = result.service_life_interval_yr
    margin = f" ({interval} {life(earliest, result)} to {life(latest, result)})"
    verdict = f"{life(result.service_life_yr, result)} years{margin * (earliest is not None)}"
    yield f"\nService life at beta {result.target_beta:g}: {verdict}"


def _own_columns(result: ReliabilityResult) -> Iterator[tuple[str, list[str]]]:
    for name, betas in (("FORM", result.beta_form), ("Breitung", result.beta_breitung)):
        if betas and result.method != "form":
            yield name, [number(beta, ".3f") for beta in betas]
    if correction := result.multifidelity:
        yield "mispredicted", [str(wrong) for wrong in correction.mispredicted]
        yield "worth in plain lives", [f"{worth:,.0f}" for worth in correction.equivalent_samples]
    if fit := result.surrogate:
        yield "cross-validated Q2", [f"{share:.4f}" for share in fit.q2]
        yield "error at the limit", [f"{error:.1%}" for error in fit.error]


def _design_point(
    result: ReliabilityResult, time: float, points: Sequence[DesignPoint]
) -> Iterator[str]:
    point, units = points[0], result.units or {}
    others = f", the likeliest of {len(points)}" * (len(points) > 1)
    yield f"\nDesign point at {time:.4g} years, at {point.bar}{others}"
    rows = [
        [key, f"{number(point.values.get(key))} {units.get(key, '')}".strip(), f"{share:.1%}"]
        for key, share in sorted(point.importance.items(), key=lambda pair: -pair[1])
    ]
    yield from table(["input", "value", "importance"], rows)


def files(result: ReliabilityResult) -> Iterator[tuple[str, bytes]]:
    yield "pf.csv", _table(result)
    yield "pf.png", _plot(result)
    if result.design_points is not None:
        yield "design-points.csv", _design_points(result)
    if result._at_means:
        yield from ((f"mean-{name}", content) for name, content in run.files(result._at_means))


def _table(result: ReliabilityResult) -> bytes:
    """Along the curve, and at the output times."""
    rows = {
        time: (time, pf, *interval, beta)
        for each in (result.curve, result)
        for time, pf, interval, beta in zip(
            each.times_yr, each.pf, each.pf_interval, each.beta, strict=True
        )
    }
    return as_csv(["time_yr", "pf", "pf_lower", "pf_upper", "beta"], sorted(rows.values()))


def _design_points(result: ReliabilityResult) -> bytes:
    units = result.units or {}
    rows = [
        (time, point.bar, point.beta, key, point.values.get(key), units.get(key, ""), share)
        for time, points in zip(result.times_yr, result.design_points or (), strict=True)
        for point in points
        for key, share in point.importance.items()
    ]
    return as_csv(["time_yr", "bar", "beta", "input", "value", "unit", "importance"], rows)


def _plot(result: ReliabilityResult) -> bytes:
    from fem_chloride.report.figures import LIMIT, PROBABILITY, YEARS, figure, png

    drawing, axes = figure(result.title, YEARS, PROBABILITY)
    curve = result.curve
    if result.samples:
        lower, upper = np.transpose(curve.pf_interval)
        band = f"{result.confidence:.0%} interval"
        axes.fill_between(curve.times_yr, lower, upper, alpha=0.25, linewidth=0, label=band)
    label = f"{METHODS[result.method]}, {result.engine}"
    axes.plot(curve.times_yr, curve.pf, marker="" if result.samples else "o", label=label)
    if (end := result.service_life_yr) is not None:
        label = f"Service life at β = {result.target_beta:g}: {end:.3g} years"
        axes.axvline(end, label=label, **LIMIT)
    axes.set(xlim=(0, result.duration_yr), ylim=(0, None))
    if result.method in ("form", "sorm", "importance", "subset") and max(curve.pf) > 0:
        least = min(pf for pf in (*result.pf, max(curve.pf) / 100) if pf > 0)
        axes.set_ylim(least / 100, min(10 * max(curve.pf), 1))
        axes.set_yscale("log")
    return png(drawing)
