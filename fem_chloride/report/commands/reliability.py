"""The result of `reliability`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fem_chloride.analyses.reliability import DesignPoint, ReliabilityResult
from fem_chloride.report import pier, words
from fem_chloride.report.commands import run
from fem_chloride.report.figures import (
    RARE,
    YEARS,
    figure,
    mark_target,
    plot,
    probability,
    with_legend,
)
from fem_chloride.report.labels import label
from fem_chloride.report.parts import File, Part, Table
from fem_chloride.report.spreadsheet import as_csv, draws_csv
from fem_chloride.report.units import Units
from fem_chloride.report.words import EVENTS, chance, number, span, years

SUBJECT = "Probability of corrosion, and service life"


def question(result: ReliabilityResult) -> str:
    event = EVENTS[result.limit_state][1]
    if result.today_yr is None:
        return f"How long will the structure last before {event} becomes too likely?"
    return f"How long from today will the structure last before {event} becomes too likely?"


def plain_answer(result: ReliabilityResult) -> str:
    life, today, curve = result.service_life_yr, result.today_yr, result.curve
    event, limit = EVENTS[result.limit_state][0], f"{100 * words.pf_of(result.target_beta):.2g}%"
    if _is_unsure(result):
        return "The samples are too few to say."
    text = f"The chance that {event} "
    if life is None:
        text += (
            f"stays below the accepted {limit} for all the {years(result.duration_yr)} simulated."
        )
    elif today is None:
        text += f"reaches the accepted {limit} after about {years(life, '.2g')}."
    elif life <= today:
        text += f"has already passed the accepted {limit}, so no service life remains."
    else:
        text += f"reaches the accepted {limit} about {years(life - today, '.2g')} from today."
    if today is not None and result.samples:
        text += f" Today it is {100 * np.interp(today, curve.times_yr, curve.pf):.0f}%."
    return text + _on_new_concrete(result)


def verdict(result: ReliabilityResult) -> str:
    repair = words.first_repair(result)
    if repair and result.first_repair_yr is None and _is_unsure(result):
        repair = " The time to first repair is not known."
    lead = "" if _is_unsure(result) else words.remaining(result.service_life_yr, result)
    chance_and_place = _on_pf(result) + _on_height(result)
    return f"{lead}{_on_life(result)}{_on_new_concrete(result)} {chance_and_place}{repair}"


def summary(result: ReliabilityResult) -> Iterator[Part]:
    yield from words.method_lines(result)
    interval = "sampling error" if result.pf_credible else f"{result.confidence:.0%} interval"
    columns = {
        "year": [number(time) for time in result.times_yr],
        "pf": [number(pf) for pf in result.pf],
        _credible(result): [span(ends) for ends in result.pf_credible or ()],
        interval: [span(ends) for ends in result.pf_interval],
        "β": [number(beta, ".3f") for beta in result.beta],
        **dict(_own_columns(result)),
    }
    if result.samples is None:
        del columns[interval]
    if result.pf_credible is None:
        del columns[_credible(result)]
    yield Table.of_columns(f"The probability that {EVENTS[result.limit_state][0]}, pf", columns)
    if result.limit_states:
        rows = [
            [state, words.life(own.service_life_yr, result), number(own.curve.pf[-1], ".3g")]
            for state, own in result.limit_states.items()
        ]
        header = [
            "limit state",
            f"years to β = {result.target_beta:g}",
            f"pf at {years(result.duration_yr)}",
        ]
        yield Table("The limit states side by side", header, rows)
    if own := result.pier:
        units = Units.of(result)
        columns = {
            f"height, {units.length}": [number(units.lengths(x)) for x in own.heights_mm],
            f"years to β = {result.target_beta:g}": [
                words.life(x, result) for x in own.service_life_yr
            ],
            "samples that start there": [f"{share:.0%}" for share in own.first_to_corrode],
        }
        from_top = {name: each[::-1] for name, each in columns.items()}
        yield Table.of_columns("Until corrosion starts, by height", from_top)
    for time, points in zip(result.times_yr, result.design_points or (), strict=False):
        if points:
            yield _design_point(result, time, points)


def assumptions(result: ReliabilityResult) -> Iterator[str]:
    yield from words.on_probability(result.method, result.target_beta, result.limit_state)
    if result.pf_credible:
        yield (
            "A credible interval covers what the inspection leaves unsettled about this member, "
            "under the case's model. pf and the service life are those of the posterior "
            "predictive, which averages over that."
        )


def files(result: ReliabilityResult) -> Iterator[File]:
    yield File("pf.csv", partial(_table, result))
    caption = f"The probability that {EVENTS[result.limit_state][0]}, against the target."
    yield plot("pf.png", caption, _plot, result)
    if states := result.limit_states:
        curves = [own.curve for own in states.values()]
        rows = np.column_stack([curves[0].times_yr, *(each.pf for each in curves)]).tolist()
        yield File("limit-states.csv", partial(as_csv, ["time_yr", *states], rows))
        yield plot("limit-states.png", "The limit states side by side.", _plot_states, result)
    if (own := result.pier) and result._samples:
        curve = result._samples.case, own.heights_mm, own.service_life_yr, "Service life"
        yield plot("pier.png", "The service life by height.", pier.against_height, result, *curve)
    if result._samples:
        yield File("draws.csv", lambda: draws_csv(result.draws))
    if result.design_points is not None:
        yield File("design-points.csv", partial(_design_points, result))
    for each in run.files(result._at_means) if result._at_means else ():
        at_means = each.caption and f"{each.caption} Every input is at its mean."
        yield replace(each, name=f"mean-{each.name}", caption=at_means)


def _is_unsure(result: ReliabilityResult) -> bool:
    """Whether the life seems to outlast the duration, but its interval does not."""
    return result.service_life_yr is None and result.service_life_interval_yr[0] is not None


def _on_new_concrete(result: ReliabilityResult) -> str:
    if result.life_after_repair_yr is None or result.service_life_yr is None:
        return ""
    life = words.after_repair(result)
    return f" Without the damage that the new concrete mends, the service life is {life} years."


def _on_height(result: ReliabilityResult) -> str:
    if not (result.pier and result._samples and any(result.pier.first_to_corrode)):
        return ""
    worst = int(np.argmin([np.inf if x is None else x for x in result.pier.service_life_yr]))
    if result.pier.service_life_yr[worst] is None:
        worst = int(np.argmax(result.pier.first_to_corrode))
    place = pier.place(result._samples.case, result.pier.heights_mm[worst], Units.of(result))
    return f" The steel is worst off {place}."


def _credible(result: ReliabilityResult) -> str:
    return f"{result.confidence:.0%} credible interval"


def _on_life(result: ReliabilityResult) -> str:
    if ends := result.service_life_credible_yr:
        return (
            f"The service life at β = {result.target_beta:g} is "
            f"{words.life(result.service_life_yr, result)} years ({_credible(result)} "
            f"{words.life_range(ends, result)})."
        )
    life, (earliest, latest) = result.service_life_yr, result.service_life_interval_yr
    target, level = f"β = {result.target_beta:g}", f"{result.confidence:.0%} interval"
    if life == 0:
        return f"The target of {target} is missed from the start, so the service life is zero."
    if life is not None:
        margin = f" ({level} {words.life_range((earliest, latest), result)}, from sampling alone)"
        margin *= earliest is not None
        return f"The service life at {target} is {years(life, '.3g')}{margin}."
    simulated = f"the {years(result.duration_yr)} simulated"
    if earliest is None:
        return f"The service life at {target} is longer than {simulated}."
    return (
        f"The samples are too few to show that the service life at {target} is longer than "
        f"{simulated}: its {level} starts at {years(earliest, '.3g')}."
    )


def _on_pf(result: ReliabilityResult) -> str:
    curve, level = result.curve, f"{result.confidence:.0%} interval"
    when, pf, (lower, upper) = years(curve.times_yr[-1]), curve.pf[-1], curve.pf_interval[-1]
    name = EVENTS[result.limit_state][1]
    chance_of, fails = (
        f"the probability of {name}",
        "corrodes" if name == "corrosion" else "gets there",
    )
    if curve.pf_credible and 0 < pf < 1:
        level, (lower, upper) = _credible(result), curve.pf_credible[-1]
    if 0 < pf < 1:
        margin = f" ({level} {chance(lower)} to {chance(upper)})" * (lower < upper)
        return f"By {when} {chance_of} is {chance(pf)}{margin}."
    if not lower < upper:  # form and sorm have no interval
        return f"By {when} {chance_of} is too near {pf:.0f} for this method to resolve."
    if result.method not in ("mc", "lhs", "sobol"):  # the others do not simply count
        return f"By {when} {chance_of} is put at {pf:.0f} ({level} {span((lower, upper))})."
    if pf == 0:
        return f"No sample {fails} by {when}: {chance_of} is below {chance(upper)} ({level})."
    bound = chance(lower) if lower > 0.999 else f"over {chance(lower)}"
    return f"Every sample {fails} by {when}: {chance_of} is {bound} ({level})."


def _own_columns(result: ReliabilityResult) -> Iterator[tuple[str, list[str]]]:
    for name, betas in (("FORM", result.beta_form), ("Breitung", result.beta_breitung)):
        if betas and result.method != "form":
            yield f"β, {name}", [number(beta, ".3f") for beta in betas]
    if correction := result.multifidelity:
        yield "mispredicted", [str(wrong) for wrong in correction.mispredicted]
        yield "worth in plain samples", [f"{worth:,.0f}" for worth in correction.equivalent_samples]
    if fit := result.surrogate:
        yield "cross-validated Q²", [f"{share:.4f}" for share in fit.q2]
        yield "error at the limit", [f"{error:.1%}" for error in fit.error]


def _design_point(result: ReliabilityResult, time: float, points: Sequence[DesignPoint]) -> Table:
    point, units = points[0], result.units or {}
    others = f", the likeliest of {len(points)}" * (len(points) > 1)
    rows = [
        [
            label(key),
            f"{number(point.values.get(key))} {words.unit(units.get(key, ''))}".strip(),
            f"{share:.1%}",
        ]
        for key, share in sorted(point.importance.items(), key=lambda pair: -pair[1])
    ]
    caption = f"Design point at {years(time)}, at {point.bar}{others}"
    return Table(caption, ["input", "value", "importance"], rows)


def _table(result: ReliabilityResult) -> bytes:
    """Along the curve, and at the output times."""
    rows = {
        time: (time, pf, *interval, beta, *(each.pf_credible[k] if each.pf_credible else ()))
        for each in (result.curve, result)
        for k, (time, pf, interval, beta) in enumerate(
            zip(each.times_yr, each.pf, each.pf_interval, each.beta, strict=True)
        )
    }
    header = ["time_yr", "pf", "pf_lower", "pf_upper", "beta"]
    header += ["pf_credible_lower", "pf_credible_upper"] * bool(result.pf_credible)
    return as_csv(header, sorted(rows.values()))


def _design_points(result: ReliabilityResult) -> bytes:
    units = result.units or {}
    rows = [
        (time, point.bar, point.beta, key, point.values.get(key), units.get(key, ""), share)
        for time, points in zip(result.times_yr, result.design_points or (), strict=True)
        for point in points
        for key, share in point.importance.items()
    ]
    return as_csv(["time_yr", "bar", "beta", "input", "value", "unit", "importance"], rows)


def _plot_states(result: ReliabilityResult) -> Any:
    axes = figure(result.title, YEARS, "Probability")
    for (state, own), style in zip(
        result.limit_states.items(), ("-", "--", "-.", ":"), strict=False
    ):
        axes.plot(
            own.curve.times_yr, own.curve.pf, style, label=state.replace("-", " ").capitalize()
        )
    mark_target(axes, result.target_beta)
    axes.set(xlim=(0, result.duration_yr), ylim=(0, None))
    return with_legend(axes)


def _plot(result: ReliabilityResult) -> Any:
    axes, curve = figure(result.title, YEARS, probability(result.limit_state)), result.curve
    name = f"pf, by {words.METHODS[result.method]}"
    axes.plot(curve.times_yr, curve.pf, marker="" if result.samples else "o", ms=4, label=name)
    if result.samples or curve.pf_credible:
        lower, upper = np.transpose(curve.pf_credible or curve.pf_interval)
        band = _credible(result) if curve.pf_credible else f"{result.confidence:.0%} interval"
        axes.fill_between(curve.times_yr, lower, upper, alpha=0.25, linewidth=0, label=band)
    mark_target(axes, result.target_beta)
    target = words.pf_of(result.target_beta)
    if (end := result.service_life_yr) is not None:
        axes.plot(end, target, "ko", label=f"Service life, {years(end, '.3g')}", clip_on=False)
    axes.set(xlim=(0, result.duration_yr), ylim=(0, 1.05 * axes.dataLim.y1))
    highest = max(curve.pf)
    if highest > 0 and min(highest, target) < RARE:
        least = min(pf for pf in (*result.pf, target, highest / 100) if pf > 0)
        axes.set_ylim(least / 10, min(10 * max(highest, target), 1))
        axes.set_yscale("log")
    return with_legend(axes)
