"""The boundary conditions: what each face meets, as its mean over a span of time.

A face is sealed, or holds a value (Dirichlet), or lets in by a transfer coefficient (Robin):

    heat:      α (T_air − T), and the latent heat of the vapour that crosses the face
    moisture:  β (h_air p_sat(T_air) − a_w h p_sat(T))
    chloride:  β (c_s − c), and the salt in any liquid that crosses the face, and deposition

A face that wets and dries changes between these: see `face_states`.

A coating that passes a share p lets chloride in until the face holds p c_s. It draws none out, so
a face that holds more is sealed, up to what the exposure itself would wash out. Those are two
one-way conditions, with a transfer coefficient so large that they hold the value:

    β max(p c_s − c, 0) + β min(c_s + (1 − p) max(c_0 − c_s, 0) − c, 0),   c_0 the initial value
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.couplings import coatings_hold_salt_in, has_salt_effects
from fem_chloride.case.exposure import Exposure
from fem_chloride.case.faces import boundaries
from fem_chloride.case.schema import Case
from fem_chloride.case.time_functions import BuildUp, Cycle, Ramp, Season, WeatherFile
from fem_chloride.constants import CHLORIDE_SOLUBILITY, ROOM_TEMPERATURE
from fem_chloride.laws.moisture import saturation_pressure
from fem_chloride.parameters.kinds import TEMPERATURE
from fem_chloride.parameters.measure import Value
from fem_chloride.physics.averaging import Mean, mean_fluctuation, mean_of, mean_through
from fem_chloride.physics.balance import NodalState
from fem_chloride.physics.balances import balances, solved_fields
from fem_chloride.physics.fields import CHLORIDE, HEAT
from fem_chloride.physics.moisture import MoistureBalance

_VALUES = (("temperature",), ("humidity",), ("chloride", "rain", "deposition"))
TRANSFERS = ("heat_transfer", "vapour_transfer", "chloride_transfer")
_HUMIDITIES = np.linspace(0.002, 1, 500)
HOLDING_TRANSFER = 1e-4  # m/s: like 0.1 µm of a poor concrete


class BoundaryCondition(NamedTuple):
    """A face through which a field meets the exposure."""

    field: int
    face: str
    is_dirichlet: bool
    is_robin: bool  # always by the exposure's transfer coefficient
    direction: int = 0  # 1 if it only lets in, and −1 if it only lets out


def boundary_conditions(case: Case) -> list[BoundaryCondition]:
    found = []
    for field in solved_fields(case):
        for face, exposure in boundaries(case).items():
            if all(getattr(exposure, key) is None for key in _VALUES[field]):
                continue
            switches = bool(exposure.wet or exposure.rain) and field != HEAT
            is_robin = getattr(exposure, TRANSFERS[field]) is not None
            in_air = switches or (field == CHLORIDE and exposure.chloride is None)
            own = BoundaryCondition(field, face, not (is_robin or in_air), is_robin and not in_air)
            if field == CHLORIDE and exposure.coating and coatings_hold_salt_in(case):
                found.append(own._replace(is_dirichlet=False, direction=1))
                own = BoundaryCondition(field, face, False, False, -1)
            found.append(own)
    return found


def ambient_climate(case: Case) -> Exposure | None:
    """Rates follow one face's temperature; with [heat], each place corrects for its own."""
    climates = case.meeting("temperature").values()
    return next((each for each in climates if each.chloride), next(iter(climates), None))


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


def air_temperature(climate: Exposure | None, case: Case) -> Mean:
    mean = mean_of(_without_trend(climate, case), _bounded)
    if climate is None or _is_periodic(climate):
        return mean
    warming = 0.0 if climate.warming is None else climate.warming
    anomaly = mean_fluctuation(climate.fluctuation.temperature, case.duration, 0.0)
    return lambda *step: _bounded(mean(*step) + warming * sum(step) / 2 + anomaly(*step))


def first_temperature(case: Case) -> Array:
    """[sample]: the ambient temperature at first exposure."""
    return np.ravel(air_temperature(ambient_climate(case), case)(np.zeros((1, 1)), np.ones((1, 1))))


def mean_over_temperature(
    climate: Exposure | None, case: Case, function: Callable[[Value], Value]
) -> Mean:
    """The mean of a function of temperature that is nearly exponential."""
    cycle = _without_trend(climate, case)
    mean = mean_of(cycle, lambda level: function(_bounded(level)))
    if climate is None or _is_periodic(climate):
        return mean
    before, after = mean_of(cycle, _bounded), air_temperature(climate, case)
    return lambda *step: mean(*step) * function(after(*step)) / function(before(*step))


def surface_chloride(exposure: Exposure, case: Case, direction: int = 0) -> Mean:
    assert exposure.chloride
    amount, mass = exposure.chloride.value, case.mass_of(exposure.chloride.basis)

    def built_up(start: Array, end: Array) -> Array:
        return amount.at((start + end) / 2)

    mean: Mean = built_up
    if isinstance(amount, Season):
        mean = amount.mean
    elif not isinstance(amount, Ramp | BuildUp):
        mean = mean_of(amount, lambda level: np.maximum(level, 0.0))

    factor = mean_fluctuation(exposure.fluctuation.chloride, case.duration, 1.0)
    most = CHLORIDE_SOLUBILITY if has_salt_effects(case) else np.inf

    def outside(start: Array, end: Array) -> Array:
        return np.minimum(mean(start, end) * mass * factor(start, end), most)

    return under_coating(outside, exposure, case, direction)


def under_coating(outside: Mean, exposure: Exposure, case: Case, direction: int) -> Mean:
    """What passes any coating of the chloride `outside`; or outwards, the most that it holds in."""

    def passing(start: Array, end: Array) -> Value:
        # A mean across a renewal would miss the peak, which the sealed face then keeps.
        return exposure.coating.passing((start + end) / 2, start) if exposure.coating else 1.0

    if direction >= 0:
        return lambda *step: outside(*step) * passing(*step)
    initial = reduce(np.maximum, map(_initial_chloride, case.made_of()))

    def highest(start: Array, end: Array) -> Array:
        own = outside(start, end)
        return own + (1 - passing(start, end)) * np.maximum(initial - own, 0)

    return highest


def _initial_chloride(case: Case) -> Value:
    """Its potential, by bisection."""
    _, moisture, chloride = balances(case)
    water = moisture.initial()[1] if moisture else None
    state = NodalState(None, water, None, 1.0, None).completed(case)
    low: Value = 0.0
    content, width = case.highest_initial_content(), 1024.0
    for _ in range(40):
        width /= 2
        low = low + width * (chloride.storage(low + width, state).amount <= content)
    return low


def _humid(level: Value) -> Value:
    return np.clip(level, _HUMIDITIES[0], 1.0)


def _unsteady(humidity: Mean, exposure: Exposure, case: Case) -> Mean:
    anomaly = mean_fluctuation(exposure.fluctuation.humidity, case.duration, 0.0)
    return lambda *step: _humid(humidity(*step) + anomaly(*step))


def held_moisture(exposure: Exposure, balance: MoistureBalance, case: Case) -> Mean:
    humidity = exposure.humidity
    mean = mean_of(humidity, _humid)
    if isinstance(humidity, WeatherFile):
        # Wet hours drive far more water in than dry hours draw out: the concrete below feels
        # the mean of Kirchhoff's potential ∫k du, not of the humidity.
        potential = balance.potential_at(_HUMIDITIES[:, None])
        room = NodalState(ROOM_TEMPERATURE, None, None, 1.0, ROOM_TEMPERATURE)
        k = balance.transport(potential, room).conductivity * np.ones_like(potential)
        gains = np.diff(potential, axis=0) * (k[1:] + k[:-1]) / 2
        mean = mean_through(humidity, _HUMIDITIES, np.cumsum(np.vstack([0 * k[:1], gains]), 0))
    unsteady = _unsteady(mean, exposure, case)
    return lambda *step: balance.potential_at(unsteady(*step))


def air_vapour_pressure(exposure: Exposure, climate: Exposure | None, case: Case) -> Mean:
    """The air's humidity, at the mean temperature."""
    humidity = exposure.humidity
    temperature, mean = air_temperature(climate, case), mean_of(humidity, _humid)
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
