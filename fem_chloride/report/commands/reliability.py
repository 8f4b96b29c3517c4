"""The result of `reliability`."""

from collections.abc import Iterator

import numpy as np

from fem_chloride.report.commands import run
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import life, number, table
from fem_chloride.studies.results import ReliabilityResult

_METHODS = {"mc": "Monte Carlo", "lhs": "Latin hypercube", "sobol": "scrambled Sobol"}


def summary(result: ReliabilityResult) -> Iterator[str]:
    yield f"Samples: {result.samples:,}, {_METHODS[result.method]}, seed {result.seed}\n"
    interval = f"{result.confidence:.0%} interval"
    columns = zip(result.times_yr, result.pf, result.pf_interval, result.beta, strict=True)
    rows = [
        [f"{time:.4g}", f"{pf:.4g}", f"{low:.3g} to {high:.3g}", number(beta, ".3f")]
        for time, pf, (low, high), beta in columns
    ]
    yield from table(["year", "pf", interval, "beta"], rows)
    earliest, latest = result.service_life_interval_yr
    margin = f" ({interval} {life(earliest, result)} to {life(latest, result)})"
    verdict = f"{life(result.service_life_yr, result)} years{margin * (earliest is not None)}"
    yield f"\nService life at beta {result.target_beta:g}: {verdict}"


def files(result: ReliabilityResult) -> Iterator[tuple[str, bytes]]:
    yield "pf.csv", _table(result)
    yield "pf.png", _plot(result)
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


def _plot(result: ReliabilityResult) -> bytes:
    from fem_chloride.report.figures import LIMIT, PROBABILITY, YEARS, figure, png

    drawing, axes = figure(result.title, YEARS, PROBABILITY)
    curve = result.curve
    lower, upper = np.transpose(curve.pf_interval)
    band = f"{result.confidence:.0%} interval"
    axes.fill_between(curve.times_yr, lower, upper, alpha=0.25, linewidth=0, label=band)
    axes.plot(curve.times_yr, curve.pf, label=f"{result.samples:,} samples, {result.engine}")
    if (end := result.service_life_yr) is not None:
        label = f"Service life at β = {result.target_beta:g}: {end:.3g} years"
        axes.axvline(end, label=label, **LIMIT)
    axes.set(xlim=(0, result.duration_yr), ylim=(0, None))
    return png(drawing)
