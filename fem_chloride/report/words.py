"""Numbers, units and methods as a reader wants them."""

import math
import re
from collections.abc import Iterable, Iterator
from statistics import NormalDist
from typing import Any

METHODS = {
    "mc": "Monte Carlo",
    "lhs": "Latin hypercube",
    "sobol": "scrambled Sobol",
    "form": "FORM",
    "sorm": "SORM (Tvedt)",
    "importance": "importance sampling",
    "subset": "subset simulation",
    "multifidelity": "multi-fidelity Monte Carlo",
    "surrogate": "Monte Carlo on a polynomial chaos",
}
_UNITS = {
    r"(?<=m)\^?2\b": "²",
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


def life_range(ends: Iterable[float | None], result: Any) -> str:
    earliest, latest = ends
    return life(earliest, result) + f" to {life(latest, result)}" * (earliest is not None)


def first_repair(result: Any, style: str = ".3g") -> str:
    """A sentence to follow the verdict, if the case has a propagation period."""
    if result.propagation_yr is None:
        return ""
    period = f"With {years(result.propagation_yr)} of propagation"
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
    for key, share in result.variance_kept.items():
        yield f"{key} keeps {share:.1%} of its variance"


def on_probability(method: str | None, target_beta: float | None = None) -> Iterator[str]:
    """The assumptions behind any pf."""
    yield (
        "pf is the probability that the chloride at the steel has reached the threshold by a "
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
