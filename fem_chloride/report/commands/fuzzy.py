"""The result of `fuzzy`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import life, method_line, number, table
from fem_chloride.studies.fuzzy import FuzzyResult, Verdict


def summary(result: FuzzyResult) -> Iterator[str]:
    yield f"{method_line(result)}\n"
    header = [
        "membership",
        *(f"pf at {time:.4g} years" for time in result.times_yr),
        "service life",
    ]
    rows = [
        [
            f"{alpha:.3g}",
            *(
                f"{a:.3g} to {b:.3g}"
                for a, b in zip(result.pf_lower[k], result.pf_upper[k], strict=True)
            ),
            _lives(result.service_life_lower_yr[k], result.service_life_upper_yr[k], result),
        ]
        for k, alpha in enumerate(result.alpha)
    ]
    for name, key in (("centroid", "centroid"), ("core's middle", "middle_of_maxima")):
        years = number(getattr(result.service_life_defuzzified_yr, key), ".3g")
        rows.append([name, *(f"{getattr(each, key):.3g}" for each in result.pf_defuzzified), years])
    yield from table(header, rows)
    if result.imprecision:
        yield "\nEach input alone, over its whole range"
        rows = [
            [
                key,
                "{:.3g} to {:.3g}".format(*each.pf_range[-1]),
                _lives(*each.service_life_range_yr, result),
                number(each.share, ".0%"),
            ]
            for key, each in result.imprecision.items()
        ]
        yield from table(["input", header[-2], "service life", "share"], rows)
    yield f"\nAgainst a limit of pf {result.max_pf:.3g} (beta {result.target_beta:.3g})"
    for time, verdict in zip(result.times_yr, result.verdicts, strict=True):
        yield f"At {time:.4g} years: {_words(verdict)}"


def files(result: FuzzyResult) -> Iterator[tuple[str, bytes]]:
    rows = {
        (time, alpha): (time, alpha, low, high)
        for each in (result.curve, result)
        for alpha, lower, upper in zip(result.alpha, each.pf_lower, each.pf_upper, strict=True)
        for time, low, high in zip(each.times_yr, lower, upper, strict=True)
    }
    yield (
        "fuzzy-pf.csv",
        as_csv(["time_yr", "alpha", "pf_lower", "pf_upper"], sorted(rows.values())),
    )
    profile = result.profile
    axes = (result.alpha, result.times_yr, profile.quantiles, profile.depths_mm)
    columns: list[Any] = [*np.meshgrid(*axes, indexing="ij"), profile.lower, profile.upper]
    ends = (f"{end} ({profile.chloride_unit})" for end in ("lower", "upper"))
    header = ["alpha", "time_yr", "quantile", "depth_mm", *ends]
    yield "fuzzy-profile.csv", as_csv(header, np.reshape(columns, (6, -1)).T.tolist())
    yield from _plots(result)


def _lives(low: float | None, high: float | None, result: FuzzyResult) -> str:
    return life(low, result) + f" to {life(high, result)}" * (low is not None)


def _words(verdict: Verdict) -> str:
    if verdict.state != "partly met":
        return verdict.state
    core = "the likeliest values lie on both sides of it"
    if verdict.membership < 1:
        core = f"the likeliest values {'meet' if verdict.possibility == 1 else 'do not meet'} it"
    return f"partly met, with membership {verdict.membership:.2f}; {core}"


def _plots(result: FuzzyResult) -> Iterator[tuple[str, bytes]]:
    from fem_chloride.report.figures import LIMIT, PROBABILITY, YEARS, figure, png

    curve, profile, last = result.curve, result.profile, f"{result.times_yr[-1]:.4g} years"
    drawing, axes = figure(result.title, YEARS, PROBABILITY)
    _bands(axes, curve.times_yr, curve.pf_lower, curve.pf_upper, "C0", "Darker is more possible")
    axes.axhline(result.max_pf, label="Limit", **LIMIT)
    axes.set(xlim=(0, result.duration_yr), ylim=(0, None))
    yield "fuzzy-pf.png", png(drawing)

    drawing, axes = figure(result.title, PROBABILITY, "Membership")
    levels = [*result.alpha, *reversed(result.alpha)]
    outlines = np.vstack([result.pf_lower, result.pf_upper[::-1]]).T
    for time, outline in zip(result.times_yr, outlines, strict=True):
        axes.plot(outline, levels, marker=".", label=f"{time:.4g} years")
    axes.axvline(result.max_pf, label="Limit", **LIMIT)
    yield "fuzzy-membership.png", png(drawing)

    content = f"Total chloride at {last} ({profile.chloride_unit})"
    drawing, axes = figure(result.title, "Depth (mm)", content)
    lower, upper = (np.array(each)[:, -1].swapaxes(0, 1) for each in (profile.lower, profile.upper))
    for k, (share, low, high) in enumerate(zip(profile.quantiles, lower, upper, strict=True)):
        _bands(axes, profile.depths_mm, low, high, f"C{k}", f"{share:.0%} quantile")
    axes.set(xlim=(0, profile.depths_mm[-1]), ylim=(0, None))
    yield "fuzzy-profile.png", png(drawing)


def _bands(axes: Any, along: Any, lower: Any, upper: Any, colour: str, label: str) -> None:
    for low, high in zip(lower, upper, strict=True):
        axes.fill_between(along, low, high, color=colour, alpha=0.6 / len(lower), linewidth=0)
    axes.plot(along, lower[-1], color=colour, linewidth=1, label=label)
    axes.plot(along, upper[-1], color=colour, linewidth=1)
