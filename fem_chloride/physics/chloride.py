"""The chloride balance: diffusion in the pore water, advection, binding and crystals.

    ∂(θ c + Cb(c) + Cs)/∂t = ∇·(θ D ∇c − c g_l/ρw),   D = D_ref f_age(t) f_T(T) f_h(h)

c is the free chloride, θ the water's share of the volume, Cb the bound chloride, and Cs the solid
salt, which is zero until c reaches its solubility. The liquid flux g_l comes from `moisture`. This
is the model of Saetta and of Martín-Pérez as Tran (2015) reviews it, in a form that conserves mass.

Apparent transport is Fick's second law on the total content: ∂C/∂t = ∇·(D ∇C).
"""

import numpy as np

from fem_chloride.case.carbonation import front_depth
from fem_chloride.case.couplings import has_salt_effects
from fem_chloride.constants import CHLORIDE_SOLUBILITY, WATER_DENSITY
from fem_chloride.laws.dual import with_slope
from fem_chloride.parameters.measure import Expr, Value
from fem_chloride.physics.balance import Balance, NodalState, Storage, Transport

_TRACE = 1e-200  # stands for no chloride, where the slope of the binding is infinite
# Crystals are a storage so steep that 10 kg/m³ of them put the solution 1e-8 g/L over saturation.
CRYSTAL_CAPACITY = 1e9
# An iterate far beyond saturation would store so much that rounding in it would lose mass.
_MOST_SATURATED = CHLORIDE_SOLUBILITY + 0.1


class ChlorideBalance(Balance):
    """The potential is the free chloride, or with apparent transport the total content."""

    def initial(self) -> tuple[Value, Value]:
        return 0.0, self._case.initial_content()

    def diffusivity(self, reference: Value, state: NodalState) -> Value:
        """D, from its value in saturated concrete at the ambient temperature."""
        chloride = self._case.chloride
        diffusivity = reference * self._arrhenius_factor(chloride.arrhenius, state)
        if chloride.humidity_factor:
            return diffusivity * chloride.humidity_factor.factor(state.humidity)
        return diffusivity

    def bound(self, free: Value, state: NodalState) -> Value:
        """Cb(c), less what carbonation has freed."""
        binding, carbonation = self._case.chloride.binding, self._case.carbonation
        if binding is None or carbonation is None:
            return binding.bound(free) if binding else 0.0
        ahead = state.depth - front_depth(self._case, state.time, state.placed)
        return binding.bound(free) * carbonation.binding_share(ahead)

    def transport(self, potential: Expr, state: NodalState) -> Transport:
        return Transport(self.diffusivity(self._pores(state), state))

    def storage(self, potential: Value, state: NodalState) -> Storage:
        pores = self._pores(state)
        bound, slope = with_slope(lambda free: self.bound(free, state), potential)
        amount, capacity = pores * potential + bound, pores + slope
        if has_salt_effects(self._case):
            excess = potential - CHLORIDE_SOLUBILITY
            amount = amount + CRYSTAL_CAPACITY * np.maximum(excess, 0.0)
            capacity = capacity + CRYSTAL_CAPACITY * np.heaviside(excess, 0.0)
        return Storage(amount, capacity, potential, 1.0)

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

    def _pores(self, state: NodalState) -> Value:
        if self._case.chloride.transport == "apparent":
            return 1.0
        return np.maximum(state.water / WATER_DENSITY, 1e-12)
