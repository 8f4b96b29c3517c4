"""Each sample's inputs and initiation time, for the user."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.draws import made_physical
from fem_chloride.case.geometry import Pier
from fem_chloride.case.limit_states import corrosion_may_stop, limit_states_of, repair_state
from fem_chloride.case.pier import heights_of
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables
from fem_chloride.constants import YEAR
from fem_chloride.engines.protocol import Response
from fem_chloride.ensemble.inputs import inputs_of
from fem_chloride.physics.corrosion import Corroding
from fem_chloride.results.arrays import Draws
from fem_chloride.results.units import content_unit
from stochastic.sampling import Design

_CHUNK = 4096


def kept_times(case: Case, drawn: Case, corroding: Corroding) -> Array:
    """[row, sample]: `KeptSamples.times`; and if corrosion may stop, `after_repair` and `due`."""
    due = {state: corroding.due(case, drawn, state).min(axis=1) for state in limit_states_of(case)}
    rows = [each.min(axis=0) for each in due.values()]
    if corrosion_may_stop(case):
        rows += [each[-1] for each in due.values()]
        rows += list(due[repair_state(case)]) if case.costs else []
    return np.array(np.broadcast_arrays(*rows))


def detail_rows(case: Case) -> int:
    return len(case.steel.bars or _heights(case)) + len(case.probes) * len(case.times)


def details_of(drawn: Case, response: Response) -> Array:
    """[row, sample]: when each bar or height starts to corrode; then each probe through time."""
    starts = response.corroding.initiation[: len(drawn.steel.bars)]
    if response.pier and not drawn.steel.bars:
        starts = response.pier.initiation
    contents = response.contents.swapaxes(0, 1).reshape(-1, len(response.solved))
    return np.where(response.solved, np.vstack([starts, contents / content_unit(drawn)]), np.nan)


def _heights(case: Case) -> list[float]:
    is_line = isinstance(case.geometry, Pier) and not case.steel.bars
    return heights_of(case).tolist() if is_line else []


@dataclass(frozen=True)
class KeptSamples:
    """The inputs are drawn again from the design when they are wanted."""

    case: Case
    design: Design
    lifetimes: Array  # [sample], or where propagation is modelled the `kept_times`
    details: Array | None = None  # see `details_of`

    @property
    def by_height(self) -> dict[float, Array]:
        """On a pier with a cover: when corrosion starts at each height."""
        rows = () if self.details is None else self.details
        return dict(zip(_heights(self.case), rows, strict=False))

    @property
    def first_height(self) -> Array:
        """Where each sample starts to corrode; NaN if it does not."""
        heights, starts = map(np.array, zip(*self.by_height.items(), strict=True))
        return np.where(np.isfinite(starts).any(axis=0), heights[starts.argmin(axis=0)], np.nan)

    @property
    def times(self) -> dict[str, Array]:
        """To each limit state. One that is after the duration may be too long."""
        if self.lifetimes.ndim == 1:
            return Corroding(self.lifetimes[None, None]).times_to(self.case, self.case)
        return dict(zip(limit_states_of(self.case), self.lifetimes, strict=False))

    def after_repair(self, state: str) -> Array | None:
        """As `times`, without the damage that new concrete at the steel has mended."""
        if not corrosion_may_stop(self.case):
            return None
        states = limit_states_of(self.case)
        return self.lifetimes[len(states) + states.index(state)]

    @property
    def due(self) -> Array:
        """[period, sample]: since when a repair is due. One row stands for all periods."""
        if self.case.costs and corrosion_may_stop(self.case):
            return self.lifetimes[2 * len(limit_states_of(self.case)) :]
        return self.times[repair_state(self.case)][None]

    def values(self) -> Mapping[str, Array]:
        """In SI, as they were simulated."""
        inputs = inputs_of(self.case)
        chunks = [inputs.values(points) for _, points in self.design.chunks(_CHUNK)]
        drawn = {key: np.concatenate([each[key] for each in chunks]) for key in inputs.variables}
        return made_physical(self.case, drawn)[0] if drawn else {}

    def draws(self) -> Draws:
        values, variables = self.values(), random_variables(self.case)
        columns = {k: v.measure.in_unit(values[k], v.unit) for k, v in variables.items()}
        units = {key: each.unit for key, each in variables.items()}
        for state, times in self.times.items():
            name = f"{state.replace('-', '_')}_yr"
            columns[name] = np.where(times > self.case.duration, np.inf, times / YEAR)
            units[name] = "yr"
        for name, unit, column in self._details():
            columns[name], units[name] = column, unit
        return Draws(columns, units)

    def _details(self) -> Iterator[tuple[str, str, Array]]:
        if self.details is None:
            return
        case, first = self.case, len(self.case.steel.bars or self.by_height)
        for bar, times in zip(case.steel.bars, self.details, strict=False):
            yield f"bars.{bar}.initiation_yr", "yr", times / YEAR
        if self.by_height:
            yield "initiation_height", "mm", 1000 * self.first_height
        places = product(case.probes, case.times)
        for (probe, time), contents in zip(places, self.details[first:], strict=True):
            name = f"probes.{probe}.chloride at {time / YEAR:.6g} yr"
            yield name, case.steel.threshold.basis.value, contents
