"""A result in a few lines, for the terminal."""

import json
import math
from collections.abc import Iterator, Sequence

from fem_chloride.report import verification
from fem_chloride.studies.results import (
    Bar,
    CaseResult,
    Probe,
    ReliabilityResult,
    Result,
    RunResult,
    VerifyResult,
)

_METHODS = {"mc": "Monte Carlo", "lhs": "Latin hypercube", "sobol": "scrambled Sobol"}


def as_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


def summary(result: Result) -> str:
    if isinstance(result, VerifyResult):
        passed = f"{sum(check.passed for check in result.checks)} of {len(result.checks)} hold."
        lines = table(verification.HEADER, verification.rows(result))
        return "\n".join([*lines, "", passed, verification.CAVEAT])
    assert isinstance(result, RunResult | ReliabilityResult)
    body = _run(result) if isinstance(result, RunResult) else _reliability(result)
    return "\n".join([*filter(None, [result.title]), _engine(result), *body])


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        yield "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))


def _engine(result: CaseResult) -> str:
    mesh = result.discretisation
    if mesh is None:
        return f"Engine: {result.engine}, in closed form"
    error = "" if mesh.error is None else f", discretisation error about {mesh.error:.2%}"
    skipping = ", skipping wet and dry cycles" * mesh.skipped_cycles
    return f"Engine: {result.engine}, {mesh.nodes:,} nodes{skipping}{error}"


def _run(result: RunResult) -> Iterator[str]:
    named: list[tuple[str, Bar | Probe]] = [*result.bars.items(), *result.probes.items()]
    columns = [result.times_yr, *(place.chloride for _, place in named)]
    yield f"\nTotal chloride, {result.chloride_unit}"
    rows = [[f"{value:.4g}" for value in row] for row in zip(*columns, strict=True)]
    yield from table(["year", *(name for name, _ in named)], rows)
    yield ""
    for name, bar in result.bars.items() if len(result.bars) > 1 else ():
        yield f"{name}: {_start(bar.initiation_yr, bar.initiation_error_yr, result)}"
    yield f"Corrosion {_start(result.initiation_yr, result.initiation_error_yr, result)}"


def _start(time: float | None, error: float | None, result: CaseResult) -> str:
    if time is None:
        return f"does not start within {result.duration_yr:.4g} years"
    margin = f" (discretisation error about {error:.2g})" if error else ""
    return f"starts after {time:.4g} years{margin}"


def _reliability(result: ReliabilityResult) -> Iterator[str]:
    yield f"Samples: {result.samples:,}, {_METHODS[result.method]}, seed {result.seed}\n"
    interval = f"{result.confidence:.0%} interval"
    columns = zip(result.times_yr, result.pf, result.pf_interval, result.beta, strict=True)
    rows = [
        [f"{time:.4g}", f"{pf:.4g}", f"{low:.3g} to {high:.3g}", _index(beta)]
        for time, pf, (low, high), beta in columns
    ]
    yield from table(["year", "pf", interval, "beta"], rows)

    def life(time: float | None) -> str:
        return f"over {result.duration_yr:.4g}" if time is None else f"{time:.3g}"

    earliest, latest = result.service_life_interval_yr
    margin = "" if earliest is None else f" ({interval} {life(earliest)} to {life(latest)})"
    verdict = f"{life(result.service_life_yr)} years{margin}"
    yield f"\nService life at beta {result.target_beta:g}: {verdict}"


def _index(beta: float) -> str:
    return f"{beta:.3f}" if math.isfinite(beta) else "-"
