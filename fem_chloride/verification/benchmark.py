"""What a benchmark is, and how one that is an ordinary case is measured."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_chloride.analyses.run import run
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.results.types import Check

type Benchmark = Callable[[str, Any], Iterator[Check]]  # of an engine's name and a communicator

_LEAST_ORDER = 1.7
_LEVELS = (1, 2, 4)


@dataclass(frozen=True)
class Expected:
    quantity: str  # a field of `Probe`
    values: Array  # [probe, output time]
    tolerance: float
    first_probe: int = 0
    exact: bool = True  # else rounded, and the order is found from the results alone


def check(
    name: str,
    engine: str,
    quantity: str,
    levels: Sequence[float],
    results: Sequence[Array],
    reference: Array,
    tolerance: float,
    *,
    exact: bool = True,
) -> Check:
    """From the results at levels that double, of which the last is judged."""
    if exact:
        errors = [float(np.abs(result - reference).max()) for result in results]
    else:
        errors = np.abs(np.diff(results, axis=0)).reshape(len(results) - 1, -1).max(axis=1).tolist()
    worst = np.abs(results[-1] - reference).argmax()
    error = float(np.abs(results[-1] - reference).flat[worst])
    order = float(np.log2(errors[-2] / errors[-1]))
    return Check(
        benchmark=name,
        engine=engine,
        quantity=quantity,
        reference=float(reference.flat[worst]),
        result=float(results[-1].flat[worst]),
        error=error,
        tolerance=tolerance,
        order=order,
        least_order=_LEAST_ORDER,
        passed=error <= tolerance and order >= _LEAST_ORDER,
        levels=tuple(levels[-len(errors) :]),
        errors=tuple(errors),
    )


def of_case(
    name: str, tables: Mapping[str, Any], *expected: Expected, levels: Sequence[float] = _LEVELS
) -> Benchmark:
    def measure(engine: str, comm: Any) -> Iterator[Check]:
        cases = (Case.from_dict({**tables, "numerics": {"refinement": k}}) for k in levels)
        runs = [list(run(case, engine=engine, comm=comm).probes.values()) for case in cases]
        for each in expected:
            own = slice(each.first_probe, each.first_probe + len(each.values))
            results = [
                np.array([getattr(p, each.quantity) for p in probes[own]]) for probes in runs
            ]
            yield check(
                name,
                engine,
                each.quantity,
                levels,
                results,
                each.values,
                each.tolerance,
                exact=each.exact,
            )

    return measure


def probes(points: Any) -> dict[str, list[str]]:
    """From positions in metres, [probe] or [probe, coordinate]."""
    return {f"p{k}": [f"{x} m" for x in np.atleast_1d(point)] for k, point in enumerate(points)}
