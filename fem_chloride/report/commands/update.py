"""The result of `update`."""

from collections.abc import Iterator

from fem_chloride.report.findings import listed
from fem_chloride.report.spreadsheet import as_csv
from fem_chloride.report.text import life, number, table
from fem_chloride.studies.update import Outlook, UpdateResult


def summary(result: UpdateResult) -> Iterator[str]:
    before, after, interval = result.before, result.after, f"{result.confidence:.0%} interval"
    yield f"Samples: {result.samples:,}, scrambled Sobol, seed {result.seed}"
    yield f"Survey: {result.corroded} of {result.inspected} corroded at {result.at_yr:.4g} years\n"
    assert after.threshold_interval
    rows = [
        [name, number(old), number(new), " to ".join(number(end, ".3g") for end in ends)]
        for name, old, new, ends in [
            ("corroded share", result.prior.mean, result.posterior.mean, result.posterior.interval),
            (
                f"threshold, {result.chloride_unit}",
                *(before.threshold, after.threshold, after.threshold_interval),
            ),
            *zip(
                (f"pf at {time:.4g} years" for time in result.times_yr),
                *(before.pf, after.pf, after.pf_interval),
                strict=True,
            ),
        ]
    ]
    lives = [life(each.service_life_yr, result) for each in (before, after)]
    ends = " to ".join(life(end, result) for end in after.service_life_interval_yr)
    rows.append([f"years to beta {result.target_beta:g}", *lives, ends])
    yield from table(["", "before", "after", interval], rows)
    yield f"\nRemaining life: {_remaining(result, after)}"
    yield from listed(result.findings)


def files(result: UpdateResult) -> Iterator[tuple[str, bytes]]:
    keys = ("pf", "pf_lower", "pf_upper")
    header = [f"{key}_{when}" for when in ("before", "after") for key in keys]
    columns = [each.curve[key] for each in (result.before, result.after) for key in keys]
    rows = zip(result.before.curve["times_yr"], *columns, strict=True)
    yield "update.csv", as_csv(["time_yr", *header], rows)
    yield "update.png", _plot(result)


def _remaining(result: UpdateResult, outlook: Outlook) -> str:
    if (left := outlook.remaining_life_yr) is None:
        return f"over {result.duration_yr - result.at_yr:.4g} years"
    return f"{left:.3g} years" if left else "none; beta was below its target before the survey"


def _plot(result: UpdateResult) -> bytes:
    from fem_chloride.report.figures import PROBABILITY, YEARS, figure, png

    drawing, axes = figure(result.title, YEARS, PROBABILITY)
    before, after = result.before.curve, result.after.curve
    axes.plot(before["times_yr"], before["pf"], "--", color="grey", label="Before the survey")
    axes.plot(after["times_yr"], after["pf"], label="After it")
    band = (after[key] for key in ("times_yr", "pf_lower", "pf_upper"))
    axes.fill_between(*band, alpha=0.25, linewidth=0, label=f"{result.confidence:.0%} interval")
    found = f"Found: {result.corroded} of {result.inspected}"
    share = result.corroded / result.inspected
    axes.plot(result.at_yr, share, "o", color="firebrick", label=found, clip_on=False)
    axes.set(xlim=(0, result.duration_yr), ylim=(0, None))
    return png(drawing)
