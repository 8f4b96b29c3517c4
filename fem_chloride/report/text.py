"""A result in a few lines, for the terminal."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from fem_chloride.report.commands import reporter
from fem_chloride.studies.results import CaseResult, Result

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


def as_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


def summary(result: Result) -> str:
    """That of a case starts with its title and its engine."""
    heading = [result.title, _engine(result)] if isinstance(result, CaseResult) else []
    return "\n".join([*filter(None, heading), *reporter(result).summary(result)])


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        yield "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))


def number(value: float | None, style: str = ".4g") -> str:
    return "-" if value is None or not math.isfinite(value) else format(value, style)


def life(time_yr: float | None, result: CaseResult) -> str:
    """A time that is None is after the case's end."""
    return f"over {result.duration_yr:.4g}" if time_yr is None else f"{time_yr:.3g}"


def method_line(result: Any) -> str:
    """Of any result that has a method of `reliability`."""
    line = f"Method: {METHODS[result.method]}, {result.evaluations:,} lives"
    if getattr(result, "solves", None):
        line += f" and {result.samples:,} cheap ones"
    if result.samples:
        line += f", seed {result.seed}"
    kept = (
        f"\n{key} keeps {share:.1%} of its variance" for key, share in result.variance_kept.items()
    )
    return line + "".join(kept)


def _engine(result: CaseResult) -> str:
    mesh = result.discretisation
    if mesh is None:
        return f"Engine: {result.engine}, in closed form"
    error = "" if mesh.error is None else f", discretisation error about {mesh.error:.2%}"
    skipping = ", skipping wet and dry cycles" * mesh.skipped_cycles
    return f"Engine: {result.engine}, {mesh.nodes:,} nodes{skipping}{error}"
