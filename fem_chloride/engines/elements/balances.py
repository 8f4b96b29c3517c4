"""The three balances of one material, as functions of the values at a node.

Each has a potential u, continuous between materials, and is inertia · ∂M(u)/∂t = ∇·(pace · k ∇u).
The pace depends on time alone and comes from `forcing`. `batch` traces these methods, so they
follow the rules of `fem_chloride.laws`. `dolfinx` has the same potentials, and its own terms.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fem_chloride.case.couplings import has_salt_effects, water_depends_on_salt
from fem_chloride.case.schema import Case
from fem_chloride.constants import CHLORIDE_SOLUBILITY, WATER_DENSITY
from fem_chloride.engines.elements.fields import CHLORIDE, HEAT, MOISTURE
from fem_chloride.laws.diffusivity import Arrhenius
from fem_chloride.laws.dual import with_slope
from fem_chloride.laws.moisture import CapillaryFlow, DiffusiveFlow, saturation_pressure
from fem_chloride.laws.sorption import KELVIN_PRESSURE
from fem_chloride.parameters.measure import Value

_DRIEST = 1e-6  # a humidity, or a degree of saturation
_TRACE = 1e-200  # stands for no chloride, where the slope of the binding is infinite
# Crystals are a storage so steep that 10 kg/m³ of them put the solution 1e-8 g/L over saturation.
CRYSTAL_CAPACITY = 1e9
# An iterate far beyond saturation would store so much that rounding in it would lose mass.
_MOST_SATURATED = CHLORIDE_SOLUBILITY + 0.1
# Salt draws vapour into full pores. Were they rigid, a shorter step would need a higher pressure
# to undo the last one's error. This is for a unit of ln h, and a thirtieth of water's own.
_COMPRESSIBILITY = 2e-3


class Surroundings(NamedTuple):
    temperature: Value
    water: Value
    humidity: Value
    activity: Value  # of the water in the pore solution
    ambient: Value  # the temperature of the exposure

    @property
    def saturation_pressure(self) -> Value:
        """Of vapour over the pore solution, a_w p_sat(T)."""
        return self.activity * saturation_pressure(self.temperature)

    def completed(self, case: Case) -> "Surroundings":
        """With the values that stand for a balance that the case does not solve."""
        known = self if case.heat else self._replace(temperature=self.ambient)
        if case.moisture:
            return known if water_depends_on_salt(case) else known._replace(activity=1.0)
        porosity = 0.0 if case.concrete.porosity is None else case.concrete.porosity
        return known._replace(water=porosity * WATER_DENSITY, humidity=1.0)


class Storage(NamedTuple):
    level: Value  # M(u)
    capacity: Value  # dM/du
    exchange: Value  # what a transfer coefficient compares with the exposure
    exchange_slope: Value


class Transport(NamedTuple):
    conductivity: Value
    inertia: Value = 1.0
    # The rest are the moisture balance's.
    humidity: Value = None
    liquid: Value = None  # the part of the conductivity that carries salt
    thermal: Value = None  # vapour also flows as −thermal ∇saturation_pressure
    saturation_pressure: Value = None


class Balance(ABC):
    def __init__(self, case: Case) -> None:
        self._case = case

    @abstractmethod
    def initial(self) -> tuple[Value, Value]:
        """A first guess of the potential, and the amount stored."""

    @abstractmethod
    def transport(self, potential: Value, around: Surroundings) -> Transport: ...

    def storage(self, potential: Value, around: Surroundings) -> Storage:
        return Storage(potential, 1.0, potential, 1.0)

    def corrected(self, potential: Value, change: Value) -> Value:
        """The next Newton iterate. With no change, a valid potential stays exactly as it is."""
        return np.maximum(potential + change, 0.0)

    def _warmth(self, arrhenius: Arrhenius | None, around: Surroundings) -> Value:
        """The factor at the node over that at the surface, which the pace already holds."""
        if arrhenius is None or self._case.heat is None:
            return 1.0
        return arrhenius.ratio(around.temperature, around.ambient)


class HeatBalance(Balance):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        assert case.heat
        self._heat = case.heat

    def initial(self) -> tuple[Value, Value]:
        return self._heat.initial, self._heat.initial

    def transport(self, potential: Value, around: Surroundings) -> Transport:
        capacity = self._heat.capacity(self._case.concrete.density, around.water)
        return Transport(self._heat.conductivity_at(around.water), capacity)


class ChlorideBalance(Balance):
    """The potential is the free chloride, or with apparent transport the total content."""

    def initial(self) -> tuple[Value, Value]:
        return 0.0, self._case.per_volume(self._case.chloride.initial)

    def transport(self, potential: Value, around: Surroundings) -> Transport:
        chloride = self._case.chloride
        factor = self._warmth(chloride.arrhenius, around) * self._pores(around)
        if chloride.humidity_factor:
            factor = factor * chloride.humidity_factor.factor(around.humidity)
        return Transport(factor)

    def storage(self, potential: Value, around: Surroundings) -> Storage:
        binding, pores = self._case.chloride.binding, self._pores(around)
        bound, slope = with_slope(binding.bound, potential) if binding else (0.0, 0.0)
        level, capacity = pores * potential + bound, pores + slope
        if has_salt_effects(self._case):
            excess = potential - CHLORIDE_SOLUBILITY
            level = level + CRYSTAL_CAPACITY * np.maximum(excess, 0.0)
            capacity = capacity + CRYSTAL_CAPACITY * np.heaviside(excess, 0.0)
        return Storage(level, capacity, potential, 1.0)

    @staticmethod
    def phases(potential: Value) -> tuple[Value, Value]:
        """With salt effects: the free chloride, and the solid chloride in a m³ of concrete."""
        excess = np.maximum(potential - CHLORIDE_SOLUBILITY, 0.0)
        return np.minimum(potential, CHLORIDE_SOLUBILITY), CRYSTAL_CAPACITY * excess

    def corrected(self, potential: Value, change: Value) -> Value:
        moved = self._moved(potential, change)
        return np.minimum(moved, _MOST_SATURATED) if has_salt_effects(self._case) else moved

    def _moved(self, potential: Value, change: Value) -> Value:
        binding = self._case.chloride.binding
        if binding is None or (onset := binding.steep_onset) is None:
            return super().corrected(potential, change)
        # Iterate on c^β: in c itself, the infinite slope would hold Newton's method at zero.
        free = np.maximum(potential, _TRACE)
        growth = np.log(np.maximum(1 + onset * change / free, _TRACE)) / onset
        # The other storage, which that ignores, makes a rise of more than 1 kg/m³ an overshoot.
        most = np.log(1 + (np.abs(change) + 1) / free)
        return np.maximum(free * np.exp(np.minimum(growth, most)), _TRACE)

    def _pores(self, around: Surroundings) -> Value:
        if self._case.chloride.transport == "apparent":
            return 1.0
        return np.maximum(around.water / WATER_DENSITY, 1e-12)


class MoistureBalance(Balance):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        assert case.moisture
        self._initial = case.moisture.initial
        self._isotherm, self._flow = case.moisture.isotherm, case.moisture.transport
        self.saturated = self._isotherm.water(1.0)

    @abstractmethod
    def potential_at(self, humidity: Value) -> Value: ...

    @abstractmethod
    def humidity_at(self, potential: Value) -> Value: ...

    def initial(self) -> tuple[Value, Value]:
        return self.potential_at(self._initial), self._isotherm.water(self._initial)

    def damped(self, potential: Value, change: Value) -> Value:
        """Like `corrected`, for an iteration that knows the conductivity's slope."""
        return self.corrected(potential, change)

    def _diffusive(self, humidity: Value, slope: Value, around: Surroundings) -> Transport:
        flow = self._flow
        assert isinstance(flow, DiffusiveFlow)
        conductivity = flow.diffusivity_at(humidity) * slope * self._warmth(flow.arrhenius, around)
        liquid, pressure = flow.liquid_share * conductivity, around.saturation_pressure
        if solves_for_water(self._case) or not water_depends_on_salt(self._case):
            return Transport(conductivity, 1.0, humidity, liquid, 0.0, pressure)
        # The vapour's share is driven by a_w h p_sat, and in fresh water is the law's own.
        thermal = (conductivity - liquid) / saturation_pressure(around.temperature)
        return Transport(liquid + thermal * pressure, 1.0, humidity, liquid, thermal, pressure)


class WaterContentBalance(MoistureBalance):
    """Diffusive flow in one material. In w itself it is linear in storage, even at saturation."""

    def potential_at(self, humidity: Value) -> Value:
        return self._isotherm.water(humidity)

    def humidity_at(self, potential: Value) -> Value:
        water = np.maximum(potential, _DRIEST * self.saturated)
        return np.minimum(self._isotherm.humidity(water), 1.0)

    def transport(self, potential: Value, around: Surroundings) -> Transport:
        return self._diffusive(self.humidity_at(potential), 1.0, around)

    def storage(self, potential: Value, around: Surroundings) -> Storage:
        if not self._case.meeting("vapour_transfer"):
            return super().storage(potential, around)
        # The slope of h(w) can be infinite at saturation: go on along a tangent just short of it.
        short = np.minimum(potential, (1 - 1e-6) * self.saturated)
        humidity, slope = with_slope(self.humidity_at, short)
        pressure = around.saturation_pressure
        exchange = (humidity + slope * (potential - short)) * pressure
        return Storage(potential, 1.0, exchange, slope * pressure)


class SuctionBalance(MoistureBalance):
    """The potential is ln h. Above zero it is a pressure in saturated pores."""

    def potential_at(self, humidity: Value) -> Value:
        return np.log(np.maximum(humidity, _DRIEST))

    def humidity_at(self, potential: Value) -> Value:
        return np.exp(np.minimum(potential, 0.0))

    def transport(self, potential: Value, around: Surroundings) -> Transport:
        humidity, (water, capacity) = self.humidity_at(potential), self._water(potential)
        if not isinstance(self._flow, CapillaryFlow):
            return self._diffusive(humidity, np.maximum(capacity, 1e-3 * self.saturated), around)
        liquid = self._flow.liquid(water, self._isotherm) * KELVIN_PRESSURE
        thermal = self._flow.vapour(water, self._isotherm) * humidity
        pressure = around.saturation_pressure
        return Transport(liquid + thermal * pressure, 1.0, humidity, liquid, thermal, pressure)

    def storage(self, potential: Value, around: Surroundings) -> Storage:
        vapour = np.exp(np.minimum(potential, 1.0)) * around.saturation_pressure
        return Storage(*self._water(potential), vapour, vapour)

    def corrected(self, potential: Value, change: Value) -> Value:
        """Newton's step in ln h or in w, whichever is the shorter: either can overshoot badly."""
        water, capacity = self._water(potential)
        aim = np.maximum(water + capacity * change, water / 10)
        by_water = self.potential_at(self._isotherm.humidity(np.minimum(aim, self.saturated)))
        # Saturated pores store nothing more, so there w says nothing: leave them gently.
        full = np.heaviside(potential + 1e-5, 1.0)
        reach = np.maximum(np.abs(by_water - potential), 1e-6) * (1 - full)
        down = reach + full * (np.maximum(potential, 0.0) + 1e-3)
        moved = potential + np.maximum(np.minimum(change, reach + full), -down)
        return np.maximum(moved, np.log(_DRIEST))

    def damped(self, potential: Value, change: Value) -> Value:
        """The suction changes by a bounded factor, which needs no law, and passes zero gently."""
        suction, pressure = np.maximum(-potential, 0.0), np.maximum(potential, 0.0)
        # The capacity can jump at saturation, so an iterate from above stops just below it.
        full = np.heaviside(potential, 0.0)
        up = 0.75 * suction + 4 * pressure + 1e-3
        down = pressure + 1e-9 + (1 - full) * (2 * suction + 0.01)
        moved = potential + np.maximum(np.minimum(change, up), -down)
        return np.maximum(moved, np.log(_DRIEST))

    def _water(self, potential: Value) -> tuple[Value, Value]:
        water, slope = with_slope(lambda u: self._isotherm.water(self.humidity_at(u)), potential)
        if not water_depends_on_salt(self._case):
            return water, np.maximum(slope, 1e-9 * self.saturated)
        give = _COMPRESSIBILITY * self.saturated
        return water + give * np.maximum(potential, 0.0), np.maximum(slope, give)


class Balances(NamedTuple):
    """By field. None where the field is not solved."""

    heat: HeatBalance | None
    moisture: MoistureBalance | None
    chloride: ChlorideBalance


def balances(case: Case) -> Balances:
    """For the case as one material sees it."""
    moisture: MoistureBalance | None = None
    if case.moisture:
        moisture = WaterContentBalance(case) if solves_for_water(case) else SuctionBalance(case)
    return Balances(HeatBalance(case) if case.heat else None, moisture, ChlorideBalance(case))


def solved_fields(case: Case) -> list[int]:
    tables = {HEAT: case.heat, MOISTURE: case.moisture, CHLORIDE: case.chloride}
    return [field for field, table in tables.items() if table]


def solves_for_water(case: Case) -> bool:
    """Whether the moisture's potential is the water content itself.

    That is smooth in time, so its first guess follows a parabola, and one solve is mostly enough.
    """
    flow = case.moisture and case.moisture.transport
    if not isinstance(flow, DiffusiveFlow) or case.materials:
        return False
    # Salt draws vapour even into full pores, and only ln h can push back with a pressure.
    return not (has_salt_effects(case) and "liquid_share" in flow.model_fields_set)
