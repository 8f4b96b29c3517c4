"""The form that the three balances share, as functions of the values at a node.

    C ∂M(u)/∂t = ∇·(f(t) k ∇u)

The potential u is continuous between materials, M is the amount stored, and k the conductivity.
The time factor f holds what is the same everywhere, such as ageing; see `discretisation.forcing`.
Both engines trace these methods, so they follow the rules of `fem_chloride.laws`. `batch` takes
them whole. `dolfinx` takes their coefficients, and writes the terms between those in UFL.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fem_chloride.case.couplings import water_depends_on_salt
from fem_chloride.case.schema import Case
from fem_chloride.constants import WATER_DENSITY
from fem_chloride.laws.diffusivity import Arrhenius
from fem_chloride.laws.moisture import saturation_pressure
from fem_chloride.parameters.measure import Expr, Value


class NodalState(NamedTuple):
    # These are None where no balance gives them, until `completed`.
    temperature: Expr
    water: Expr
    humidity: Expr
    activity: Value  # of the water in the pore solution
    ambient: Expr  # the temperature of the exposure
    depth: Value = np.inf  # below the nearest face that meets air
    time: Value = 0.0  # since the member's first exposure
    placed: float = 0.0  # the time at which this concrete was placed

    @property
    def saturation_pressure(self) -> Value:
        """Of vapour over the pore solution, a_w p_sat(T)."""
        return self.activity * saturation_pressure(self.temperature)

    def completed(self, case: Case) -> "NodalState":
        """With the values that stand for a balance that the case does not solve."""
        known = self if case.heat else self._replace(temperature=self.ambient)
        if case.moisture:
            return known if water_depends_on_salt(case) else known._replace(activity=1.0)
        porosity = 0.0 if case.concrete.porosity is None else case.concrete.porosity
        return known._replace(water=porosity * WATER_DENSITY, humidity=1.0)


class Storage(NamedTuple):
    amount: Value  # M(u)
    capacity: Value  # dM/du
    exchange: Value  # what a transfer coefficient compares with the exposure
    exchange_slope: Value


class Transport(NamedTuple):
    conductivity: Value
    inertia: Value = 1.0
    # The rest are the moisture balance's.
    humidity: Expr = None
    liquid: Expr = None  # the part of the conductivity that carries salt
    thermal: Expr = None  # vapour also flows as −thermal ∇saturation_pressure
    saturation_pressure: Expr = None


class Balance(ABC):
    def __init__(self, case: Case) -> None:
        self._case = case

    @abstractmethod
    def initial(self) -> tuple[Value, Value]:
        """A first guess of the potential, and the amount stored."""

    @abstractmethod
    def transport(self, potential: Expr, state: NodalState) -> Transport: ...

    def storage(self, potential: Value, state: NodalState) -> Storage:
        return Storage(potential, 1.0, potential, 1.0)

    def corrected(self, potential: Value, change: Value) -> Value:
        """The next Newton iterate. With no change, a valid potential stays exactly as it is."""
        return np.maximum(potential + change, 0.0)

    def _arrhenius_factor(self, arrhenius: Arrhenius | None, state: NodalState) -> Value:
        """The factor at the node over that at the surface, which the time factor already holds."""
        if arrhenius is None or self._case.heat is None:
            return 1.0
        return arrhenius.ratio(state.temperature, state.ambient)
