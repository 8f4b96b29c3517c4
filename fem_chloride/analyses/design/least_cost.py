"""The cover, or the year of an overlay, with the least expected cost."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from fem_chloride.analyses.cost import expectation, present_value
from fem_chloride.analyses.cost.expectation import ExpectedCost
from fem_chloride.analyses.cost.remarks import on_costs
from fem_chloride.analyses.design.results import DesignResult, Trial
from fem_chloride.analyses.design.search import Search, thickest
from fem_chloride.case.derived_geometry import in_other_shape
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means
from fem_chloride.constants import YEAR
from fem_chloride.ensemble.estimators import MOST_KEPT, Estimate
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import InputError
from fem_chloride.parameters.options import check_count
from fem_chloride.results.units import years
from stochastic.reliability.curve import reliability_index
from stochastic.sampling import CONFIDENCE

_USUAL_COVERS = 0.02, 0.15
_FIRST_TRIALS = 7


def cheapest(case: Case, search: Search) -> DesignResult:
    is_cover, tried = search.vary == "cover", {}

    def cost_at(value: float) -> float:
        tried[value] = _priced(search, case, value)
        return tried[value][2].total

    if is_cover:
        low, high, step = _USUAL_COVERS[0], min(_USUAL_COVERS[1], thickest(at_means(case))), 1e-3
    else:
        *earlier, _ = sorted(each.placed for each in case.materials.values())
        low = max([present_value.costs_of(case).start, *(time + YEAR for time in earlier)])
        high, step = case.duration - YEAR, YEAR
    best = _least(cost_at, low, max(low, high), step)
    unit, warnings = 1 / step, list(on_costs(case if is_cover else _placed(case, best)))
    if is_cover and best in (min(tried), max(tried)):
        warnings.append("The cheapest cover is at an end of the range that was tried.")
    if not is_cover and cost_at(math.inf) <= tried[best][2].total:
        best = math.inf
    betas = {
        value: float(reliability_index(own[1].curve.probability)[-1])
        for value, own in tried.items()
    }
    if betas[best] < search.target:
        warnings.append(
            f"The cheapest design has β = {betas[best]:.2f} at the end, below the target."
        )
    if present_value.costs_of(case).damaged_share:
        named = {_name(x * unit, is_cover): tried[x][2] for x in sorted(tried)}
        warnings += expectation.on_near_ties(named)
    ensemble, estimate, cost = tried[best]
    trials = (
        Trial(value=round(x * unit, 9), beta=betas[x], cost=tried[x][2].total)
        for x in sorted(tried)
    )
    return DesignResult(
        **ensemble.heading([*estimate.warnings, *warnings]),
        **ensemble.counts(),
        **search.estimator.options(),
        vary=search.vary,
        least_cost=True,
        service_life_yr=case.duration / YEAR,
        target_beta=search.target,
        cover_mm=round(best * unit, 9) if is_cover else None,
        overlay_yr=None if is_cover else years(best),
        expected_cost=cost,
        confidence=CONFIDENCE,
        beta=betas[best],
        trials=tuple(trials),
        _no_corner="a cost is for the case's own shape",
    )


def _name(value: float, is_cover: bool) -> str:
    return f"{value:g} mm" if is_cover else "no overlay" if math.isinf(value) else f"year {value:g}"


def _placed(case: Case, time: float) -> Case:
    name, materials = (
        max(case.materials, key=lambda k: case.materials[k].placed),
        dict(case.materials),
    )
    materials[name] = materials[name].model_copy(update={"placed": time})
    if math.isinf(time):
        del materials[name]
    return in_other_shape(case, materials=materials)


def check_costs(case: Case, vary: str, service_life: str | None, samples: int) -> None:
    costs = present_value.costs_of(case)
    check_count("samples", samples, 2, MOST_KEPT)
    if service_life is not None:
        raise InputError("service life: a cost is over the case's duration; leave it out")
    if vary == "diffusivity":
        raise InputError("vary: a diffusivity has no price; compare mixes with compare")
    if vary == "cover" and (costs.concrete is None or costs.start):
        raise InputError(
            "least cost: more cover must cost more; give costs.concrete, and no start or today"
        )
    if vary == "overlay" and not (
        case.materials and case.materials.keys() <= costs.materials.keys()
    ):
        raise InputError(
            "vary: overlay needs a table under materials, with its price in costs.materials"
        )


def _priced(search: Search, case: Case, value: float) -> tuple[Ensemble, Estimate, ExpectedCost]:
    """Of a mean cover; or of an overlay's time, which is infinite for none."""
    if search.vary == "cover":
        own, added = search.changed(case, value), value - at_means(case.steel).cover
    else:
        own, added = _placed(case, value), 0.0
    with search.trying(value):
        estimate = search.estimator.estimate(ensemble := search.ensemble(own), search.target)
    assert estimate.samples
    return ensemble, estimate, expectation.expected(estimate.samples, added)[0]


def _least(cost_at: Callable[[float], float], low: float, high: float, step: float) -> float:
    """In whole steps from `low`: over a grid, as a cost may dip twice; and then near its best."""
    last = int((high - low) / step + 1e-9)
    tried: dict[int, float] = {}

    def at(steps: int) -> float:
        if steps not in tried:
            tried[steps] = cost_at(low + steps * step)
        return tried[steps]

    grid = np.unique(np.linspace(0, last, _FIRST_TRIALS).round().astype(int)).tolist()
    best = grid.index(min(grid, key=at))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    optimize.minimize_scalar(lambda x: at(round(x)), bounds=bounds, options={"xatol": 1.0})
    return low + min(sorted(tried), key=at) * step
