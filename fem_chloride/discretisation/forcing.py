"""What drives the balances on each interval: the values at the faces, and the time factors."""

from dataclasses import dataclass

import numpy as np

from fem_chloride.arrays import Array, Flags, Indices
from fem_chloride.case.cracks import WALL
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.time_grid import TimeGrid
from fem_chloride.laws.diffusivity import Arrhenius
from fem_chloride.parameters.measure import Value
from fem_chloride.physics.averaging import Mean, mean_of
from fem_chloride.physics.boundaries import (
    air_temperature,
    ambient_climate,
    boundary_conditions,
    mean_over_temperature,
)
from fem_chloride.physics.face_states import FaceState, surfaces


@dataclass(frozen=True)
class Forcing:
    """A run of intervals. Values are those at an interval's end; the rest hold throughout it.

    An array that is the same for all solves holds only one.
    """

    span: Array  # [interval]
    end: Array  # [interval]: the time since first exposure
    restart: Flags  # [interval]: values jump to those at its end, and are not ramped to them
    phase: Indices  # [interval]: see `TimeGrid.phase`
    held: Flags  # [interval, condition]
    time_factor: Array  # [interval, material, field, solve]
    value: Array  # [interval, condition, solve], and last the ambient temperature
    transfer: Array  # [interval, condition, solve]
    flux: Array  # [interval, condition, solve]

    def __getitem__(self, part: slice) -> "Forcing":
        return Forcing(*(array[part] for array in vars(self).values()))


class ForcingSeries:
    """The forcing of some samples. `stretch` is their size over the mesh's."""

    def __init__(self, case: Case, grid: TimeGrid, stretch: Value) -> None:
        self._case, self._grid, self._stretch = case, grid, stretch
        self._conditions, self._climate = boundary_conditions(case), ambient_climate(case)
        self._ambient = air_temperature(self._climate, case)
        self._surfaces = [surfaces(each, case, self._climate) for each in self._conditions]
        self._time_factors = [
            self._time_factor(*each) for each in zip(case.made_of(), case.placings(), strict=True)
        ]

    def between(self, first: int, last: int) -> Forcing:
        times = self._grid.times
        start, end = times[first:last, None], times[first + 1 : last + 1, None]
        # A value is its mean about the interval's end, so that finer weather is not aliased.
        following = np.diff(times[first + 1 : last + 2], append=np.inf)[: last - first, None]
        half = np.minimum(end - start, following) / 2
        count, ambient = last - first, self._ambient(end - half, end + half)
        held = np.zeros((count, len(self._conditions)), dtype=bool)
        values, transfers, fluxes = [], [], []
        for index, condition in enumerate(self._conditions):
            face = "front" if condition.face == WALL else condition.face
            own, states = self._surfaces[index], self._grid.states.get(face)
            now = FaceState.AIR if states is None else states[first:last, None]
            held[:, [index]] = _in_state(now, {k: each.held for k, each in own.items()})
            outside = {k: each.outside(end - half, end + half) for k, each in own.items()}
            values.append(_in_state(now, outside))
            transfer = _in_state(now, {k: each.transfer for k, each in own.items()})
            transfers.append(transfer / self._stretch)
            flux = _in_state(now, {k: each.flux(start, end) for k, each in own.items()})
            fluxes.append(flux / self._stretch)
        time_factors = [
            mean(start, end) / self._stretch**2 for own in self._time_factors for mean in own
        ]
        time_factor = _stacked(time_factors, count).reshape(count, len(self._time_factors), 3, -1)
        at_faces = (_stacked(each, count) for each in ([*values, ambient], transfers, fluxes))
        restart, phase = self._grid.restart[first:last], self._grid.phase[first:last]
        return Forcing((end - start)[:, 0], end[:, 0], restart, phase, held, time_factor, *at_faces)

    def _time_factor(self, material: Case, placed: float) -> tuple[Mean, Mean, Mean]:
        """The mean over an interval of each conductivity's factors that vary in time alone."""
        chloride, age = material.chloride, material.concrete.age_at_exposure
        temperature_factor = self._arrhenius_factor(chloride.arrhenius)

        def diffusivity(start: Array, end: Array) -> Value:
            spread = chloride.integral(np.maximum(np.vstack([start[:1], end]) - placed, 0), age)
            return (
                np.maximum(np.diff(spread, axis=0), 0)
                / (end - start)
                * temperature_factor(start, end)
            )

        moisture = self._arrhenius_factor(
            material.moisture.arrhenius if material.moisture else None
        )
        return mean_of(1.0), moisture, diffusivity

    def _arrhenius_factor(self, arrhenius: Arrhenius | None) -> Mean:
        if arrhenius is None or (self._climate is None and self._case.heat is None):
            return mean_of(1.0)
        return mean_over_temperature(self._climate, self._case, arrhenius.factor)


def _in_state(states: Indices | FaceState, by_state: dict[FaceState, Value]) -> Value:
    found = by_state[FaceState.AIR]
    for state in by_state.keys() - {FaceState.AIR}:
        found = np.where(states == state, by_state[state], found)
    return found


def _stacked(rows: list[Value], intervals: int) -> Array:
    """[interval, row, solve]"""
    _, solves = np.broadcast_shapes((intervals, 1), *map(np.shape, rows))
    stacked = np.empty((intervals, len(rows), solves))
    for index, row in enumerate(rows):
        stacked[:, index] = row
    return stacked
