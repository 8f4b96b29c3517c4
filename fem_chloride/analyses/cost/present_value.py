"""What a design costs, for each m² of the faces that meet chloride.

A cost y years after the present counts ((1 + inflation)/(1 + discount))^y, and repairs fall in
whole years, as in Life-365. There is no residual value.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import stats

from fem_chloride.arrays import Array
from fem_chloride.case.costs import Costs
from fem_chloride.case.geometry import Block, Circle, Meshed
from fem_chloride.case.limit_states import repair_state
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import with_values
from fem_chloride.constants import YEAR
from fem_chloride.ensemble.draws import KeptSamples
from fem_chloride.ensemble.estimators import MOST_KEPT
from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Value
from fem_chloride.results.types import RunResult
from stochastic.sampling import CONFIDENCE

QUANTILES = (0.05, 0.5, 0.95)

_STEEL_DENSITY = 7770.0  # Life-365's
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Cost:
    construction: float
    barriers: float
    materials: float
    repairs: float
    total: float


@dataclass(frozen=True, kw_only=True)
class CostAtMeans(Cost):
    repair_years: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class ExpectedCost(Cost):
    interval: tuple[float, float]
    std: float
    quantiles: tuple[float, ...]
    chance_of_repair: float


def costs_of(case: Case) -> Costs:
    if case.costs is None:
        raise InputError(
            'costs: is missing; add a [costs] table, like discount = "2 %", repair = "400 /m2" and '
            'repair_area = "10 %"'
        )
    return case.costs


def at_the_means(result: RunResult) -> CostAtMeans:
    case = result._case
    due = result.limit_states_yr[repair_state(case)]
    times = np.array([math.inf if due is None else due * YEAR])
    years = tuple(float(each[0]) for each in _repair_years(case, times) if np.isfinite(each[0]))
    parts = {name: float(each[0]) for name, each in _parts(case, times).items()}
    return CostAtMeans(**parts, repair_years=years)


def expected(samples: KeptSamples, added: float = 0.0) -> tuple[ExpectedCost, Array]:
    """With each sample's total. `added` is a thickness of plain concrete, beyond the member's.

    A failed solve counts as corroded from the start.
    """
    case = with_values(samples.case, samples.values())
    times = np.nan_to_num(samples.times[repair_state(case)], nan=0.0, posinf=np.inf)
    parts = _parts(case, times, added)
    totals = parts["total"]
    mean, std = float(totals.mean()), float(totals.std())
    reach = float(stats.norm.isf((1 - CONFIDENCE) / 2) * std / math.sqrt(max(len(totals) - 1, 1)))
    return ExpectedCost(
        **{name: float(each.mean()) for name, each in parts.items()},
        interval=(mean - reach, mean + reach),
        std=std,
        quantiles=tuple(np.quantile(totals, QUANTILES).tolist()),
        chance_of_repair=float(np.isfinite(next(_repair_years(case, times))).mean()),
    ), totals


def chances_cheapest(
    designs: Mapping[str, Case], totals: Mapping[str, Array | None]
) -> tuple[dict[str, float], list[str]]:
    """From each design's totals by sample; or else why they cannot be ranked. Ties are shared."""
    known = {name: own for name, own in totals.items() if own is not None}
    if len(totals) < len(designs):
        return {}, ["The costs are not ranked, as some designs have no [costs]."]
    if len(known) < len(designs):
        return {}, [f"Expected costs need up to {MOST_KEPT:,} samples of mc, lhs or sobol."]
    terms = {(c.duration, costs_of(c).start, costs_of(c).currency) for c in designs.values()}
    if len(terms) > 1:
        return {}, ["The costs are not ranked, as they differ in duration, start or currency."]
    table = np.array(np.broadcast_arrays(*known.values()))
    cheapest = np.isclose(table, table.min(axis=0), rtol=1e-12, atol=0)
    return dict(
        zip(known, (cheapest / cheapest.sum(axis=0)).mean(axis=1).tolist(), strict=True)
    ), []


def on_costs(case: Case) -> Iterator[str]:
    costs = costs_of(case)
    unpriced = [name for name in case.materials if name not in costs.materials]
    if case.meeting("coating") and costs.coating is None:
        yield "The coating is counted as free: costs.coating is not given."
    if unpriced:
        yield f"These are counted as free, as costs.materials lacks them: {', '.join(unpriced)}."
    if unused := [name for name in costs.materials if name not in case.materials]:
        yield f"costs.materials names what the case does not place: {', '.join(unused)}."


def _parts(case: Case, times: Array, added: float = 0.0) -> dict[str, Array]:
    """The case holds its samples' values, and `times` says when each is due for repair."""
    costs, end = costs_of(case), case.duration / YEAR
    start, ratio = costs.start / YEAR, (1 + costs.inflation) / (1 + costs.discount)

    def worth(year: Value) -> Value:
        counts = (year >= start - _ROUNDING) & (year < end - _ROUNDING)
        return np.where(counts, ratio ** np.where(counts, year - start, 0), 0.0)

    def price(value: Value) -> Value:
        return 0.0 if value is None else value

    by_volume = (
        price(costs.concrete) + price(costs.steel) * price(costs.steel_share) * _STEEL_DENSITY
    )
    lengths = _face_lengths(case)
    exposed = sum(lengths.values())
    building = by_volume * (_section(case) / exposed) + added * price(costs.concrete)
    salted, barriers = case.meeting("chloride"), 0.0
    for face, coating in ((face, e.coating) for face, e in salted.items() if e.coating):
        applied = min(coating.applications, math.ceil(case.duration / np.min(coating.life)))
        applications = sum(worth(k * coating.life / YEAR) for k in range(int(applied)))
        barriers += lengths[face] / exposed * applications
    area = costs.damaged_share if costs.repair_area is None else costs.repair_area
    parts = {
        "construction": (building + price(costs.construction)) * worth(0.0),
        "barriers": price(costs.coating) * barriers,
        "materials": sum(
            costs.materials.get(name, 0.0) * worth(each.placed / YEAR)
            for name, each in case.materials.items()
        ),
        "repairs": area * costs.repair * sum(map(worth, _repair_years(case, times))),
    }
    parts["total"] = sum(parts.values())
    return {name: np.broadcast_to(each, times.shape) for name, each in parts.items()}


def _repair_years(case: Case, times: Array) -> Iterator[Array]:
    """Each repair in turn, at least one: its year for each sample, or infinity.

    With a damaged share, the samples are points of one surface, and are repaired together.
    """
    costs, end = costs_of(case), case.duration / YEAR
    firsts = [times]
    if share := costs.damaged_share:
        count = 1 if costs.repair_interval else math.floor(1 / share + _ROUNDING)
        shares = np.minimum(share * np.arange(1, count + 1), 1)
        firsts = list(np.quantile(times, shares, method="inverted_cdf")[:, None])
    interval = (costs.repair_interval or case.duration) / YEAR
    for first in firsts:
        # One that is overdue is made at once.
        year = np.maximum(np.floor(first / YEAR + _ROUNDING), costs.start / YEAR)
        for later in np.arange(0, end - _ROUNDING, interval).tolist():
            yield np.where(year + later < end - _ROUNDING, year + later, np.inf)


def _face_lengths(case: Case) -> dict[str, Value]:
    geometry, faces = case.geometry, case.meeting("chloride")
    if isinstance(geometry, Meshed):
        return {face: geometry.mesh.lengths(geometry.mesh.faces[face]).sum() for face in faces}
    assert isinstance(geometry, Block)
    if isinstance(geometry, Circle):
        return dict.fromkeys(faces, math.pi * geometry.size)
    whole = math.prod(geometry.lengths)
    return {face: whole / geometry.lengths[geometry.sides[face][0]] for face in faces}


def _section(case: Case) -> Value:
    geometry = case.geometry
    if isinstance(geometry, Meshed):
        return geometry.mesh.areas().sum()
    assert isinstance(geometry, Block)
    if isinstance(geometry, Circle):
        return math.pi * geometry.size**2 / 4
    return math.prod(geometry.lengths)
