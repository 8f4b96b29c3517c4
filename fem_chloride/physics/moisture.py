"""The moisture balance, with its fluxes of liquid and of vapour.

    ∂w/∂t = −∇·(g_l + g_v)

    diffusive flow (Bažant and Najjar):  g_l + g_v = −D_h(h) ∇w
    capillary flow (as in EN 15026):     g_l = K(w) f_T(T) ∇s,   g_v = −δ ∇(a_w(c) h p_sat(T))

w(h) is the sorption isotherm, s the suction by Kelvin's law, and a_w the water activity.
"""

from abc import abstractmethod

import numpy as np

from fem_chloride.case.couplings import has_salt_effects, water_depends_on_salt
from fem_chloride.case.schema import Case
from fem_chloride.laws.dual import with_slope
from fem_chloride.laws.moisture import CapillaryFlow, DiffusiveFlow, saturation_pressure
from fem_chloride.laws.sorption import KELVIN_PRESSURE
from fem_chloride.parameters.measure import Value
from fem_chloride.physics.balance import Balance, NodalState, Storage, Transport

_DRIEST = 1e-6  # a humidity, or a degree of saturation
# Salt draws vapour into full pores. Were they rigid, a shorter step would need a higher pressure
# to undo the last one's error. This is for a unit of ln h, and a thirtieth of water's own.
_COMPRESSIBILITY = 2e-3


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

    def diffusivity(self, factor: Value, state: NodalState) -> Value:
        """Of diffusive flow: D_h, times a `factor` that holds at the ambient temperature."""
        flow = self._flow
        assert isinstance(flow, DiffusiveFlow)
        warmed = factor * self._arrhenius_factor(flow.arrhenius, state)
        return warmed * flow.diffusivity_at(state.humidity)

    def liquid_conductivity(self, water: Value, state: NodalState) -> Value:
        """Of capillary flow: −g_l/∇ln h."""
        assert isinstance(self._flow, CapillaryFlow)
        conductivity = self._flow.liquid(water, self._isotherm) * KELVIN_PRESSURE
        if self._flow.arrhenius and (self._case.heat or self._case.meeting("temperature")):
            return conductivity * self._flow.arrhenius.factor(state.temperature)
        return conductivity

    def vapour_permeability(self, water: Value, state: NodalState) -> Value:
        """Of capillary flow: δ."""
        assert isinstance(self._flow, CapillaryFlow)
        return self._flow.vapour(water, self._isotherm)

    def _diffusive(self, humidity: Value, slope: Value, state: NodalState) -> Transport:
        flow = self._flow
        assert isinstance(flow, DiffusiveFlow)
        conductivity = self.diffusivity(slope, state._replace(humidity=humidity))
        liquid, pressure = flow.liquid_share * conductivity, state.saturation_pressure
        if solves_for_water(self._case) or not water_depends_on_salt(self._case):
            return Transport(conductivity, 1.0, humidity, liquid, 0.0, pressure)
        # The vapour's share is driven by a_w h p_sat, and in fresh water is the law's own.
        thermal = (conductivity - liquid) / saturation_pressure(state.temperature)
        return Transport(liquid + thermal * pressure, 1.0, humidity, liquid, thermal, pressure)


class WaterContentBalance(MoistureBalance):
    """Diffusive flow in one material. In w itself it is linear in storage, even at saturation."""

    def potential_at(self, humidity: Value) -> Value:
        return self._isotherm.water(humidity)

    def humidity_at(self, potential: Value) -> Value:
        water = np.maximum(potential, _DRIEST * self.saturated)
        return np.minimum(self._isotherm.humidity(water), 1.0)

    def transport(self, potential: Value, state: NodalState) -> Transport:
        return self._diffusive(self.humidity_at(potential), 1.0, state)

    def storage(self, potential: Value, state: NodalState) -> Storage:
        if not self._case.meeting("vapour_transfer"):
            return super().storage(potential, state)
        # The slope of h(w) can be infinite at saturation: go on along a tangent just short of it.
        short = np.minimum(potential, (1 - 1e-6) * self.saturated)
        humidity, slope = with_slope(self.humidity_at, short)
        pressure = state.saturation_pressure
        exchange = (humidity + slope * (potential - short)) * pressure
        return Storage(potential, 1.0, exchange, slope * pressure)


class SuctionBalance(MoistureBalance):
    """The potential is ln h. Above zero it is a pressure in saturated pores."""

    def potential_at(self, humidity: Value) -> Value:
        return np.log(np.maximum(humidity, _DRIEST))

    def humidity_at(self, potential: Value) -> Value:
        return np.exp(np.minimum(potential, 0.0))

    def transport(self, potential: Value, state: NodalState) -> Transport:
        humidity, (water, capacity) = self.humidity_at(potential), self._water(potential)
        if not isinstance(self._flow, CapillaryFlow):
            return self._diffusive(humidity, np.maximum(capacity, 1e-3 * self.saturated), state)
        liquid = self.liquid_conductivity(water, state)
        thermal = self.vapour_permeability(water, state) * humidity
        pressure = state.saturation_pressure
        return Transport(liquid + thermal * pressure, 1.0, humidity, liquid, thermal, pressure)

    def storage(self, potential: Value, state: NodalState) -> Storage:
        vapour = np.exp(np.minimum(potential, 1.0)) * state.saturation_pressure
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


def solves_for_water(case: Case) -> bool:
    """Whether the moisture's potential is the water content itself.

    That is smooth in time, so its first guess follows a parabola, and one solve is mostly enough.
    """
    flow = case.moisture and case.moisture.transport
    if not isinstance(flow, DiffusiveFlow) or len(case.placings()) > 1:
        return False
    # Salt draws vapour even into full pores, and only ln h can push back with a pressure.
    return not (has_salt_effects(case) and "liquid_share" in flow.model_fields_set)
