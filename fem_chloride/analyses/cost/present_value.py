"""What a design costs, for each m² of the salted faces.

A cost y years after the present counts ((1 + inflation)/(1 + discount))^y, and repairs fall in
whole years, as in Life-365. There is no residual value.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.costs import Costs
from fem_chloride.case.geometry import Block, Circle, Meshed
from fem_chloride.case.limit_states import repair_state
from fem_chloride.case.salted_faces import salted_faces
from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR
from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Value
from fem_chloride.results.types import RunResult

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


def costs_of(case: Case) -> Costs:
    if case.costs is None:
        raise InputError(
            'costs: is missing; add a [costs] table, like discount = "2 %", repair = "400 /m2" and '
            'repair_area = "10 %"'
        )
    if case.today is None or "start" in case.costs.model_fields_set:
        return case.costs
    return case.costs.model_copy(update={"start": case.today})


def at_the_means(result: RunResult) -> CostAtMeans:
    case = result._case
    times = result._solution.corroding.due(case, case, repair_state(case)).min(axis=1)
    years = tuple(float(each[0]) for each in repair_years(case, times) if np.isfinite(each[0]))
    own = {name: float(each[0]) for name, each in parts(case, salted_faces(case), times).items()}
    return CostAtMeans(**own, repair_years=years)


def parts(case: Case, faces: list[str], times: Array, added: float = 0.0) -> dict[str, Array]:
    """The case holds its samples' values, and `times` is `KeptSamples.due`.

    `added` is a thickness of plain concrete, beyond the member's.
    """
    costs = costs_of(case)

    def price(value: Value) -> Value:
        return 0.0 if value is None else value

    by_volume = (
        price(costs.concrete) + price(costs.steel) * price(costs.steel_share) * _STEEL_DENSITY
    )
    exposed = sum(_face_length(case, face) for face in faces)
    building = by_volume * (_section(case) / exposed) + added * price(costs.concrete)
    barriers: Value = 0.0
    for face, coating in ((face, e.coating) for face, e in case.exposed().items() if e.coating):
        applied = min(coating.applications, math.ceil(case.duration / np.min(coating.life)))
        applications = sum(
            _worth(case, (coating.start + k * coating.life) / YEAR) for k in range(int(applied))
        )
        barriers += _face_length(case, face) / exposed * applications
    found = {
        "construction": (building + price(costs.construction)) * _worth(case, 0.0),
        "barriers": price(costs.coating) * barriers,
        "materials": sum(
            costs.materials.get(name, 0.0) * _worth(case, each.placed / YEAR)
            for name, each in case.materials.items()
        ),
        "repairs": repairs(case, repair_years(case, times)),
    }
    found["total"] = sum(found.values())
    return {name: np.broadcast_to(each, times.shape[1:]) for name, each in found.items()}


def repairs(case: Case, years: Iterable[Array]) -> Array:
    """The present value of one in each of these years."""
    costs = costs_of(case)
    area = costs.damaged_share if costs.repair_area is None else costs.repair_area
    return area * costs.repair * sum(_worth(case, each) for each in years)


def repair_years(case: Case, times: Array) -> Iterator[Array]:
    """Each repair in turn, at least one: its year for each sample, or infinity.

    With a damaged share, the samples are points of one surface, and are repaired together.
    """
    for due, period in zip(times, periods(case, len(times)), strict=True):
        firsts = [due]
        if (shares := damaged_shares(case)) is not None:
            firsts = list(np.quantile(due, shares, method="inverted_cdf")[:, None])
        for first in firsts:
            yield from years_from(case, first, period)


def periods(case: Case, count: int) -> list[tuple[float, float]]:
    """So many spans of time, between those at which concrete is placed."""
    return list(pairwise([0.0, *case.renewals()[: count - 1], case.duration]))


def damaged_shares(case: Case) -> Array | None:
    """Those of the surface at which it is repaired, where the case has that rule."""
    costs = costs_of(case)
    if not (share := costs.damaged_share):
        return None
    count = 1 if costs.repair_interval else math.floor(1 / share + _ROUNDING)
    return np.minimum(share * np.arange(1, count + 1), 1)


def years_from(case: Case, due: Array, period: tuple[float, float]) -> Iterator[Array]:
    """Within the period: of a repair that is due at these times, and of those at the interval."""
    costs, (begin, end) = costs_of(case), np.array(period) / YEAR
    # One that is overdue is made at once.
    year = np.maximum(np.floor(due / YEAR + _ROUNDING), costs.start / YEAR)
    for border in case.renewals():  # and none falls before a renewal that it follows
        year = np.where(due >= border, np.maximum(year, border / YEAR), year)
    interval = (costs.repair_interval or case.duration) / YEAR
    for later in np.arange(0, end - _ROUNDING, interval).tolist():
        is_within = (begin - _ROUNDING <= year + later) & (year + later < end - _ROUNDING)
        yield np.where(is_within, year + later, np.inf)


def is_past(case: Case, year: Value) -> Flags:
    return np.less(year, costs_of(case).start / YEAR - _ROUNDING)


def _worth(case: Case, year: Value) -> Value:
    costs = costs_of(case)
    ratio = (1 + costs.inflation) / (1 + costs.discount)
    counts = ~is_past(case, year) & (year < case.duration / YEAR - _ROUNDING)
    return np.where(counts, ratio ** np.where(counts, year - costs.start / YEAR, 0), 0.0)


def _face_length(case: Case, face: str) -> Value:
    geometry = case.geometry
    if isinstance(geometry, Meshed):
        return geometry.mesh.face_size(face)
    assert isinstance(geometry, Block)
    if isinstance(geometry, Circle):
        return math.pi * geometry.size
    return math.prod(geometry.lengths) / geometry.lengths[geometry.sides[face][0]]


def _section(case: Case) -> Value:
    geometry = case.geometry
    if isinstance(geometry, Meshed):
        return geometry.mesh.sizes().sum()
    assert isinstance(geometry, Block)
    if isinstance(geometry, Circle):
        return math.pi * geometry.size**2 / 4
    return math.prod(geometry.lengths)
