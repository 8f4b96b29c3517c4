"""Findings: estimates in the syntax of a case file, and the words on what they came from."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY
from fem_chloride.arrays import Array
from fem_chloride.case.evidence import Comparison
from fem_chloride.case.schema import Case
from fem_chloride.case.sources import CAUTION, SOURCE_OF, caution_in
from fem_chloride.io.table_reading import TableReading
from stochastic.copula import to_rank
from stochastic.inference.regression import widening

_UNTESTED = (
    "The cores could not show ageing, so the ageing exponent, which decides a long life, is still "
    "assumed and not validated."
)


def quantity(value: float, unit: str = "") -> str | float:
    return f"{value:.7g} {unit}" if unit else float(f"{value:.7g}")


def lognormal(median: float, log_std: float, unit: str = "") -> dict[str, Any]:
    # Some spread is kept, so that it stays a variable, which a correlation may name.
    variance = min(max(log_std, 1e-6), 10) ** 2
    return {
        "distribution": "lognormal",
        "mean": quantity(median * math.exp(variance / 2), unit),
        "cov": quantity(math.sqrt(math.expm1(variance))),
    }


def next_spread(logs: Array, parameters: int = 1) -> float:
    """Of one more, allowing for how few these are. `parameters` were fitted."""
    freedom = max(len(logs) - parameters, 1)
    return math.sqrt(logs.var() * len(logs) / freedom * (1 + 1 / len(logs))) * widening(freedom)


def next_value(logs: Array, unit: str, parameters: int = 1) -> dict[str, Any]:
    return lognormal(math.exp(logs.mean()), next_spread(logs, parameters), unit)


def normal(mean: float, std: float, ends: tuple[float, float], unit: str = "") -> dict[str, Any]:
    """Cut off at the ends of its physical range."""
    numbers = {"mean": mean, "std": max(std, 1e-6 * mean), "min": ends[0], "max": ends[1]}
    return {"distribution": "normal"} | {key: quantity(n, unit) for key, n in numbers.items()}


def bounded(mean: float, std: float) -> dict[str, Any]:
    """Between zero and one."""
    widest = 0.9 * math.sqrt(mean * (1 - mean))
    return {"distribution": "beta", "mean": quantity(mean), "std": quantity(min(std, widest))}


def correlated(*pairs: tuple[str, str, float]) -> dict[str, Any]:
    """From the correlations of normal scores, by rank, which holds for any distributions."""
    ranks = (([one, other], to_rank(min(max(r, -0.9999), 0.9999))) for one, other, r in pairs)
    listed = [{"between": keys, "rank": quantity(rank)} for keys, rank in ranks]
    return {"correlations": listed} if listed else {}


def cores_in_words(count: int, comparisons: Sequence[Comparison]) -> str:
    ages = sorted(each.exposure_yr for each in comparisons)
    ends = dict.fromkeys(f"{each:.3g}" for each in (*ages[:1], *ages[-1:]))
    return f"{count:,} core{'s' * (count != 1)}" + f" taken after {' to '.join(ends)} years" * bool(
        ages
    )


def in_file(tables: Sequence[TableReading]) -> str:
    """A case's own tables come first."""
    return f" ({tables[-1].file})" if tables else ""


def untested_ageing(case: Case, found: Collection[str]) -> dict[str, str]:
    """One more finding. The values under the keys `found` lose their sources, and any caution."""
    earlier = caution_in(case.sources.get(AGE_FACTOR, ""))
    if AGE_FACTOR in found:
        caution = f"{_UNTESTED} {earlier.removeprefix(_UNTESTED).strip()}".strip()
        return {SOURCE_OF + AGE_FACTOR: f"Much as the case had it. {CAUTION} {caution}"}
    if case.chloride.ageing and DIFFUSIVITY in found and not earlier:
        return {SOURCE_OF + DIFFUSIVITY: f"From cores. {CAUTION} {_UNTESTED}"}
    return {}
