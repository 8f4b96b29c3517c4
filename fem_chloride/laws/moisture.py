"""How water moves through the pores."""

from abc import abstractmethod
from typing import Annotated

import numpy as np

from fem_chloride.constants import ROOM_TEMPERATURE, VAPOUR_GAS_CONSTANT, ZERO_CELSIUS
from fem_chloride.laws.diffusivity import Arrhenius, drop_on_drying
from fem_chloride.laws.sorption import PORE_SHAPE, Isotherm, VanGenuchten
from fem_chloride.parameters.kinds import CRITICAL_HUMIDITY, SHARE
from fem_chloride.parameters.measure import PLAIN, Expr, Given, Measure, Value
from fem_chloride.parameters.table import Law, number

STILL_AIR_PERMEABILITY = 26.1e-6 / (VAPOUR_GAS_CONSTANT * ROOM_TEMPERATURE)

_DIFFUSIVITY = Measure("m2/s", '"3e-10 m2/s"', "above 0 and at most 1e-4 m2/s", high=1e-4)
_DRY_SHARE = Measure(PLAIN, "0.05", "above 0 and at most 1", high=1)
_EXPONENT = Measure(PLAIN, "6", "from 1 to 30", low=1, high=30, low_included=True)
_CONDUCTIVITY = Measure("s", '"3e-15 s"', "above 0 and at most 1e-6 s", high=1e-6)
_RESISTANCE = Measure(PLAIN, "200", "1 or more", low=1, low_included=True)
_BLOCKING = Measure(PLAIN, "3.33", "from 0 to 10", high=10, low_included=True)
_FULL = 1e-12  # of the pores are empty, which keeps the slope of a power finite


def saturation_pressure(temperature: Expr) -> Expr:
    celsius = temperature - ZERO_CELSIUS
    return 610.5 * np.exp(17.269 * celsius / (237.3 + celsius))


class MoistureTransport(Law):
    """Either a DiffusiveFlow or a CapillaryFlow. `arrhenius` acts on its D_h, or on its K."""

    arrhenius: Arrhenius | None = None
    """How the moisture diffusivity, or the liquid conductivity, rises with temperature. For the
    viscosity of water, the activation energy is 17.5 kJ/mol."""


class DiffusiveFlow(MoistureTransport):
    """A flux −D_h ∇w, of which `liquid_share` is liquid and carries salt."""

    liquid_share: Annotated[Given, number(SHARE)] = 1.0
    """The share of the flux that is liquid, and carries salt. Default 1."""

    @abstractmethod
    def diffusivity_at(self, humidity: Value) -> Value:
        """D_h in m²/s, from the pore humidity, at the reference temperature."""


class CapillaryFlow(MoistureTransport):
    """A liquid flux K ∇s and a vapour flux −δ ∇(h p_sat)."""

    @abstractmethod
    def liquid(self, water: Value, isotherm: Isotherm) -> Value:
        """K in s at the reference temperature, from the water in kg/m³ and the case's isotherm."""

    @abstractmethod
    def vapour(self, water: Value, isotherm: Isotherm) -> Value:
        """δ in s, from the same."""


class BazantNajjar(DiffusiveFlow):
    """D_h = D (α + (1 − α)/(1 + ((1 − h)/(1 − h_c))^n))"""

    kind = "bazant-najjar"
    diffusivity: Annotated[Given, number(_DIFFUSIVITY)]
    """Of moisture, when saturated."""
    alpha: Annotated[Given, number(_DRY_SHARE)]
    """The share of it that is left when dry."""
    critical: Annotated[Given, number(CRITICAL_HUMIDITY)]
    """The humidity halfway down."""
    exponent: Annotated[Given, number(_EXPONENT)]
    """How steeply it drops."""

    def diffusivity_at(self, humidity: Value) -> Value:
        drop = drop_on_drying(humidity, self.critical, self.exponent)
        return self.diffusivity * (self.alpha + (1 - self.alpha) * drop)


class Mualem(CapillaryFlow):
    """K = K_sat √S (1 − (1 − S^(1/m))^m)², and δ = B δ_air/μ

    Water blocks vapour: B = r/(0.503 r² + 0.497) with r = 1 − S, as in EN 15026, or else rⁿ.
    """

    kind = "capillary"
    liquid_conductivity: Annotated[Given, number(_CONDUCTIVITY)]
    """When saturated: permeability times density over viscosity."""
    vapour_resistance: Annotated[Given, number(_RESISTANCE)]
    """The vapour permeability of still air over the dry concrete's."""
    m: Annotated[Given, number(PORE_SHAPE)] = None
    """Mualem's shape. Default: van Genuchten's."""
    vapour_exponent: Annotated[Given, number(_BLOCKING)] = None
    """The vapour permeability falls as the empty share of the pores to this power, so 0 keeps it
    constant. Default: it falls as in EN 15026."""

    def shape(self, isotherm: Isotherm) -> Value:
        """Mualem's m: its own, or else van Genuchten's. None if neither gives one."""
        return isotherm.m if self.m is None and isinstance(isotherm, VanGenuchten) else self.m

    def liquid(self, water: Value, isotherm: Isotherm) -> Value:
        m, saturation = self.shape(isotherm), water / isotherm.water(1.0)
        emptied = np.maximum(1 - saturation ** (1 / m), 0.0)
        return self.liquid_conductivity * np.sqrt(saturation) * (1 - emptied**m) ** 2

    def vapour(self, water: Value, isotherm: Isotherm) -> Value:
        empty = np.maximum(1 - water / isotherm.water(1.0), _FULL)
        if self.vapour_exponent is None:
            share = empty / (0.503 * empty**2 + 0.497)
        else:
            share = empty**self.vapour_exponent
        return share * (STILL_AIR_PERMEABILITY / self.vapour_resistance)
