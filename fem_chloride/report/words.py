"""Numbers, units and methods as a reader wants them."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from statistics import NormalDist
from typing import Any

from fem_chloride.case.schema import Case

METHODS = {
    "mc": "Monte Carlo",
    "lhs": "Latin hypercube",
    "sobol": "scrambled Sobol",
    "form": "FORM",
    "sorm": "SORM (Tvedt)",
    "importance": "importance sampling",
    "subset": "subset simulation",
    "multifidelity": "multi-fidelity Monte Carlo",
    "multilevel": "two-level Monte Carlo",
    "surrogate": "Monte Carlo on a polynomial chaos",
}
# For each limit state: what has happened, and its name.
EVENTS = {
    "initiation": ("corrosion has started", "corrosion"),
    "cracking": ("corrosion has cracked the cover", "cracking"),
    "section-loss": ("a bar has reached its limit of section loss", "section loss"),
    "repair": ("a repair is due", "a repair"),
}
_UNITS = {
    r"\bum\b": "µm",
    r"(?<=[mnt])\^?2\b": "²",
    r"(?<=[md])\^?3\b": "³",
    r"\bdeg([CF])\b": r"°\1",
    r"% ?(binder|concrete)": r"% of \1",
}


def number(value: float | None, style: str = ".4g") -> str:
    if value is None or not math.isfinite(value):
        return "-"
    text = format(value, style)
    return f"{float(text):,.0f}" if "e+0" in text and style.endswith("g") else text


def span(ends: Iterable[float | None] | None, style: str = ".3g") -> str:
    return " to ".join(number(end, style) for end in ends) if ends else "-"


def with_interval(value: float | None, ends: Iterable[float] | None, style: str = ".4g") -> str:
    return number(value, style) + (f" ({span(ends)})" if ends else "")


def chance(pf: float) -> str:
    if 0.999 < pf < 1:
        return "over 99.9%"
    return f"{100 * pf:.3g}%" if pf >= 1e-4 or pf == 0 else f"{pf:.2g}"


def pf_of(beta: float) -> float:
    return NormalDist().cdf(-beta)


def unit(text: str) -> str:
    for written, shown in _UNITS.items():
        text = re.sub(written, shown, text)
    return text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def years(time_yr: float, style: str = ".4g") -> str:
    text = number(time_yr, style)
    return f"{text} year{'s' * (text != '1')}"


def listing(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def life(time_yr: float | None, result: Any) -> str:
    """A time that is None is after the case's end."""
    return f"over {number(result.duration_yr)}" if time_yr is None else number(time_yr, ".3g")


def left(time_yr: float | None, result: Any) -> str:
    """The years from today to this time, which is None after the case's end."""
    if result.today_yr is None:
        return "-"
    if time_yr is None:
        return f"over {number(result.duration_yr - result.today_yr)}"
    return number(round(max(time_yr - result.today_yr, 0), 1), ".3g")


def remaining(time_yr: float | None, result: Any) -> str:
    """A sentence to lead a verdict, if the case knows today."""
    if (today := result.today_yr) is None:
        return ""
    if time_yr is not None and time_yr <= today:
        return f"No service life remains today, after {years(today)}. "
    return f"The remaining life is {left(time_yr, result)} years from today, year {today:g}. "


def after_repair(result: Any) -> str:
    """The service life without the damage that new concrete mends, or "-" if there is none."""
    own = result.life_after_repair_yr
    return "-" if own is None else life(own if math.isfinite(own) else None, result)


def life_range(ends: Iterable[float | None], result: Any) -> str:
    earliest, latest = ends
    return life(earliest, result) + f" to {life(latest, result)}" * (earliest is not None)


def first_repair(result: Any, style: str = ".3g") -> str:
    """A sentence to follow the verdict, if the case has a propagation period."""
    if result.propagation_yr is None:
        return ""
    is_random = isinstance(result.case["steel"]["propagation"], Mapping)
    period = f"With {years(result.propagation_yr)} of propagation{' on average' * is_random}"
    is_later = getattr(result, "limit_state", "initiation") != "initiation"
    if result.first_repair_yr is None and (is_random or is_later):
        return f" {period}, no first repair is found within {years(result.duration_yr)}."
    if result.first_repair_yr is None:
        earliest = years(result.duration_yr + result.propagation_yr)
        return f" {period}, the first repair is due later than {earliest}."
    return f" {period}, the first repair is due after {years(result.first_repair_yr, style)}."


def engine_line(result: Any) -> str:
    mesh = result.discretisation
    if mesh is None:
        return f"Engine: {result.engine}, in closed form"
    error = "" if mesh.error is None else f", discretisation error about {mesh.error:.2%}"
    skipping = ", skipping wet and dry cycles" * mesh.skipped_cycles
    return f"Engine: {result.engine}, {mesh.nodes:,} nodes{skipping}{error}"


def method_lines(result: Any) -> Iterator[str]:
    """Of any result that has a method of `reliability`."""
    line = f"Method: {METHODS[result.method]}, {result.evaluations:,} simulations"
    if getattr(result, "solves", None):
        line += f" and {result.samples:,} cheap ones"
    yield line + f", seed {result.seed}" * bool(result.samples)
    if (state := getattr(result, "limit_state", "initiation")) != "initiation":
        yield f"Limit state: {EVENTS[state][0]}"
    for key, share in result.variance_kept.items():
        yield f"{key} keeps {share:.1%} of its variance"


def on_costs(cases: Iterable[Case]) -> Iterator[str]:
    yield (
        "Costs are present values for each area of the faces that chloride enters by. There is no "
        "residual value, and no cost of traffic or of lost use."
    )
    yield (
        "Repairs follow the case's rule, in whole years, and do not change the chloride. They "
        "stop when a material replaces the concrete at the steel, until the limit state is "
        "reached again."
    )
    if any(case.costs and case.costs.damaged_share for case in cases):
        yield (
            "With a damaged share, the samples stand for points of one surface. Only random "
            "prices then spread the cost, and its interval holds the error in the years of repair."
        )


def on_probability(
    method: str | None, target_beta: float | None = None, state: str = "initiation"
) -> Iterator[str]:
    """The assumptions behind any pf."""
    event = "the chloride at the steel has reached the threshold"
    yield (
        f"pf is the probability that {event if state == 'initiation' else EVENTS[state][0]} by a "
        "given time. The reliability index is β = −Φ⁻¹(pf)."
    )
    if target_beta is not None:
        yield (
            f"The service life ends when β falls to {target_beta:.3g}, which is when pf reaches "
            f"{chance(pf_of(target_beta))}."
        )
    if method in ("form", "sorm"):
        yield f"{METHODS[method]} approximates pf about its design points, and gives no interval."
    elif method:
        fitted = " and the surrogate's" * (method == "surrogate")
        yield (
            f"An interval covers the sampling error{fitted} alone: no error in the "
            "inputs, the model or the mesh."
        )
