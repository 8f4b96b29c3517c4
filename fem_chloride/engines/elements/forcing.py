"""What drives the balances on each interval: the values at the faces, and each balance's pace."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem_chloride.case.couplings import has_salt_effects
from fem_chloride.case.exposure import Exposure
from fem_chloride.case.schema import Case
from fem_chloride.case.time_functions import BuildUp, Cycle, Ramp, Season, WeatherFile
from fem_chloride.constants import CHLORIDE_SOLUBILITY, ROOM_TEMPERATURE
from fem_chloride.engines.elements.averaging import Mean, mean_fluctuation, mean_of, mean_through
from fem_chloride.engines.elements.balances import (
    MoistureBalance,
    Surroundings,
    balances,
    solved_fields,
)
from fem_chloride.engines.elements.fields import CHLORIDE, HEAT, MOISTURE
from fem_chloride.engines.elements.schedule import Flags, Schedule
from fem_chloride.engines.protocol import Array, Indices
from fem_chloride.laws.diffusivity import Arrhenius
from fem_chloride.laws.moisture import saturation_pressure
from fem_chloride.parameters.kinds import TEMPERATURE
from fem_chloride.parameters.measure import Value

_VALUES = ("temperature", "humidity", "chloride")
TRANSFERS = ("heat_transfer", "vapour_transfer", "chloride_transfer")
_HUMIDITIES = np.linspace(0.002, 1, 500)


class Contact(NamedTuple):
    """A face through which a field meets the exposure."""

    field: int
    face: str
    always_held: bool
    tied: bool  # always by a transfer coefficient


def contacts(case: Case) -> list[Contact]:
    found = []
    for field in solved_fields(case):
        for face, exposure in case.meeting(_VALUES[field]).items():
            switches = exposure.wet is not None and field != HEAT
            tied = getattr(exposure, TRANSFERS[field]) is not None
            found.append(Contact(field, face, not (tied or switches), tied and not switches))
    return found


@dataclass(frozen=True)
class Forcing:
    """A run of intervals. Values are those at an interval's end; the rest hold throughout it.

    An array that is the same for all solves holds only one.
    """

    span: Array  # [interval]
    end: Array  # [interval]: the time since first exposure
    restart: Flags  # [interval]: values jump to those at its end, and are not ramped to them
    phase: Indices  # [interval]: see `Schedule.phase`
    held: Flags  # [interval, contact]
    pace: Array  # [interval, material, field, solve]
    value: Array  # [interval, contact, solve], and last the ambient temperature
    transfer: Array  # [interval, contact, solve]

    def __getitem__(self, part: slice) -> "Forcing":
        return Forcing(*(array[part] for array in vars(self).values()))


class Drivers:
    """The forcing of some samples. `stretch` is their size over the mesh's."""

    def __init__(self, case: Case, schedule: Schedule, stretch: Value) -> None:
        self._case, self._schedule, self._stretch = case, schedule, stretch
        self._contacts, exposed = contacts(case), case.exposed()
        # The pace follows one face's temperature; with [heat], the nodes correct for the rest.
        climates = [each for each in exposed.values() if each.temperature is not None]
        self._climate = next((e for e in climates if e.chloride), next(iter(climates), None))
        self._ambient = _temperature(self._climate, case)
        self._surfaces = [self._surface(c.field, exposed[c.face]) for c in self._contacts]
        placed = [0.0, *(material.placed for material in case.materials.values())]
        self._paces = [self._pace(*each) for each in zip(case.made_of(), placed, strict=True)]

    def between(self, first: int, last: int) -> Forcing:
        times, exposed = self._schedule.times, self._case.exposed()
        start, end = times[first:last, None], times[first + 1 : last + 1, None]
        # A value is its mean about the interval's end, so that finer weather is not aliased.
        following = np.diff(times[first + 1 : last + 2], append=np.inf)[: last - first, None]
        half = np.minimum(end - start, following) / 2
        count, ambient = last - first, self._ambient(end - half, end + half)
        held = np.zeros((count, len(self._contacts)), dtype=bool)
        values, transfers = [], []
        for index, contact in enumerate(self._contacts):
            exposure, surface = exposed[contact.face], self._surfaces[index]
            value = ambient if surface is self._ambient else surface(end - half, end + half)
            held[:, index] = contact.always_held
            if exposure.wet and contact.field != HEAT:
                held[:, index] = wet = self._schedule.wet[contact.face][first:last]
                if contact.field == MOISTURE:
                    soaked = self._moisture.potential_at(exposure.wet.humidity)
                    value = np.where(wet[:, None], soaked, value)
            coefficient = getattr(exposure, TRANSFERS[contact.field])
            values.append(value)
            transfers.append(0.0 if coefficient is None else coefficient / self._stretch)
        paces = [mean(start, end) / self._stretch**2 for own in self._paces for mean in own]
        pace = _stacked(paces, count).reshape(count, len(self._paces), 3, -1)
        value, transfer = _stacked([*values, ambient], count), _stacked(transfers, count)
        restart, phase = self._schedule.restart[first:last], self._schedule.phase[first:last]
        return Forcing((end - start)[:, 0], end[:, 0], restart, phase, held, pace, value, transfer)

    @property
    def _moisture(self) -> MoistureBalance:
        balance = balances(self._case).moisture
        assert balance
        return balance

    def _surface(self, field: int, exposure: Exposure) -> Mean:
        if field == HEAT:
            is_ambient = exposure is self._climate
            return self._ambient if is_ambient else _temperature(exposure, self._case)
        if field == CHLORIDE:
            return _chloride(exposure, self._case)
        if exposure.vapour_transfer is None:
            return _held_moisture(exposure, self._moisture, self._case)
        climate = self._climate if exposure.temperature is None else exposure
        return _vapour_pressure(exposure, climate, self._case)

    def _pace(self, material: Case, placed: float) -> tuple[Mean, Mean, Mean]:
        """The mean over an interval of each conductivity's factors that vary in time alone."""
        chloride, age = material.chloride, material.concrete.age_at_exposure
        warmth = self._warmth(chloride.arrhenius)

        def diffusivity(start: Array, end: Array) -> Value:
            spread = chloride.integral(np.maximum(np.vstack([start[:1], end]) - placed, 0), age)
            return np.maximum(np.diff(spread, axis=0), 0) / (end - start) * warmth(start, end)

        moisture = self._warmth(material.moisture.arrhenius if material.moisture else None)
        return mean_of(1.0), moisture, diffusivity

    def _warmth(self, arrhenius: Arrhenius | None) -> Mean:
        if arrhenius is None or (self._climate is None and self._case.heat is None):
            return mean_of(1.0)
        return _warmed(self._climate, self._case, arrhenius.factor)


def _stacked(rows: list[Value], intervals: int) -> Array:
    """[interval, row, solve]"""
    _, solves = np.broadcast_shapes((intervals, 1), *map(np.shape, rows))
    stacked = np.empty((intervals, len(rows), solves))
    for index, row in enumerate(rows):
        stacked[:, index] = row
    return stacked


def _bounded(temperature: Value) -> Value:
    return np.clip(temperature, TEMPERATURE.low, TEMPERATURE.high)


def _without_trend(climate: Exposure | None, case: Case) -> Value:
    if climate:
        return climate.temperature
    if case.heat:
        return case.heat.initial
    return case.chloride.arrhenius.reference if case.chloride.arrhenius else ROOM_TEMPERATURE


def _is_periodic(climate: Exposure) -> bool:
    return climate.warming is None and climate.fluctuation.temperature is None


def _temperature(climate: Exposure | None, case: Case) -> Mean:
    mean = mean_of(_without_trend(climate, case), _bounded)
    if climate is None or _is_periodic(climate):
        return mean
    warming = 0.0 if climate.warming is None else climate.warming
    anomaly = mean_fluctuation(climate.fluctuation.temperature, case.duration, 0.0)
    return lambda *step: _bounded(mean(*step) + warming * sum(step) / 2 + anomaly(*step))


def _warmed(climate: Exposure | None, case: Case, function: Callable[[Value], Value]) -> Mean:
    """The mean of a function of temperature that is nearly exponential."""
    cycle = _without_trend(climate, case)
    mean = mean_of(cycle, lambda level: function(_bounded(level)))
    if climate is None or _is_periodic(climate):
        return mean
    before, after = mean_of(cycle, _bounded), _temperature(climate, case)
    return lambda *step: mean(*step) * function(after(*step)) / function(before(*step))


def _chloride(exposure: Exposure, case: Case) -> Mean:
    assert exposure.chloride
    amount, mass = exposure.chloride.value, case.mass_of(exposure.chloride.basis)

    def built_up(start: Array, end: Array) -> Value:
        return amount.at((start + end) / 2)

    mean: Mean = built_up
    if isinstance(amount, Season):
        mean = amount.mean
    elif not isinstance(amount, Ramp | BuildUp):
        mean = mean_of(amount, lambda level: np.maximum(level, 0.0))

    def passing(start: Array, end: Array) -> Value:
        if exposure.coating is None:
            return 1.0
        times = (start + (end - start) * (k + 0.5) / 8 for k in range(8))
        return sum(map(exposure.coating.passing, times)) / 8

    factor = mean_fluctuation(exposure.fluctuation.chloride, case.duration, 1.0)
    most = CHLORIDE_SOLUBILITY if has_salt_effects(case) else np.inf
    return lambda *step: np.minimum(mean(*step) * mass * factor(*step), most) * passing(*step)


def _humid(level: Value) -> Value:
    return np.clip(level, _HUMIDITIES[0], 1.0)


def _unsteady(humidity: Mean, exposure: Exposure, case: Case) -> Mean:
    anomaly = mean_fluctuation(exposure.fluctuation.humidity, case.duration, 0.0)
    return lambda *step: _humid(humidity(*step) + anomaly(*step))


def _held_moisture(exposure: Exposure, balance: MoistureBalance, case: Case) -> Mean:
    humidity = exposure.humidity
    mean = mean_of(humidity, _humid)
    if isinstance(humidity, WeatherFile):
        # Wet hours drive far more water in than dry hours draw out: the concrete below feels
        # the mean of Kirchhoff's potential ∫k du, not of the humidity.
        potential = balance.potential_at(_HUMIDITIES[:, None])
        room = Surroundings(ROOM_TEMPERATURE, None, None, 1.0, ROOM_TEMPERATURE)
        k = balance.transport(potential, room).conductivity * np.ones_like(potential)
        gains = np.diff(potential, axis=0) * (k[1:] + k[:-1]) / 2
        mean = mean_through(humidity, _HUMIDITIES, np.cumsum(np.vstack([0 * k[:1], gains]), 0))
    unsteady = _unsteady(mean, exposure, case)
    return lambda *step: balance.potential_at(unsteady(*step))


def _vapour_pressure(exposure: Exposure, climate: Exposure | None, case: Case) -> Mean:
    """The air's humidity, at the mean temperature."""
    humidity = exposure.humidity
    temperature, mean = _temperature(climate, case), mean_of(humidity, _humid)
    cycle = _without_trend(climate, case)
    if isinstance(humidity, WeatherFile) and isinstance(cycle, Cycle):
        # Warm hours, which are the dry ones, count for more in the exchange of vapour.
        edges = humidity.levels()[0][:, None] * humidity.repeats_after
        weight = mean_of(cycle, lambda t: saturation_pressure(_bounded(t)))(edges[:-1], edges[1:])
        weighted, total = (
            mean_of(humidity, lambda h: h * weight),
            mean_of(humidity, lambda _: weight),
        )

        def mean(start: Array, end: Array) -> Value:
            return weighted(start, end) / total(start, end)

    unsteady = _unsteady(mean, exposure, case)
    return lambda *step: unsteady(*step) * saturation_pressure(temperature(*step))
