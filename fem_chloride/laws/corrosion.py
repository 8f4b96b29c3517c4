"""How much of its radius a corroding bar loses before the cover cracks, or a pit is too deep."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from fem_chloride.laws.diffusivity import Arrhenius
from fem_chloride.parameters.measure import FRACTION, PLAIN, Given, Measure, Value
from fem_chloride.parameters.problems import Problem
from fem_chloride.parameters.table import Table, number, word

ALONSO_RATIOS = 1.25, 4.4  # of cover to diameter, in the tests behind that formula

_PITTING = Measure(PLAIN, "6", "from 1 to 100", 1, 100, low_included=True)
_LOSS = Measure(FRACTION, '"10 %"', "above 0 and at most 1", high=1)
_POISSON, _CREEP = 0.18, 2.35


class Corrosion(Table):
    rate: Annotated[Given, number(Measure("m/s", '"30 um/yr"').or_zero())]
    """The loss of radius from initiation on. 1 µA/cm² is 11.6 um/yr."""
    arrhenius: Arrhenius | None = None
    """How the rate rises with the temperature at the bar. The rate is then that at the reference
    temperature."""
    bar_diameter: Annotated[Given, number(Measure("m", '"16 mm"'))] = None
    """Where steel.bars does not give it."""
    cracking: Annotated[str, word("alonso", "el-maaddawy-soudki")] = "alonso"
    """The model of the first crack. Default alonso."""
    tensile_strength: Annotated[Given, number(Measure("Pa", '"3 MPa"'))] = None
    """Of the concrete, for el-maaddawy-soudki."""
    elastic_modulus: Annotated[Given, number(Measure("Pa", '"30 GPa"'))] = None
    """Of the concrete, before creep, for el-maaddawy-soudki."""
    porous_zone: Annotated[Given, number(Measure("m", '"15 um"').or_zero())] = None
    """That rust fills first, for el-maaddawy-soudki: 10 to 20 um."""
    pitting_factor: Annotated[Given, number(_PITTING)] = None
    """The pit's depth over the mean loss: 4 to 8."""
    section_loss: Annotated[Given, number(_LOSS)] = None
    """The share of the bar's area whose loss is the limit."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for key in ("tensile_strength", "elastic_modulus", "porous_zone"):
            if (getattr(self, key) is None) != (self.cracking == "alonso"):
                advice = "remove it" if self.cracking == "alonso" else "add it"
                raise Problem(f'goes with cracking = "el-maaddawy-soudki"; {advice}', key)
        if (self.pitting_factor is None) != (self.section_loss is None):
            raise Problem("goes with pitting_factor; give both or neither", "section_loss")
        return self

    def loss_at_cracking(self, cover: Value, diameter: Value) -> Value:
        """Alonso and others (1998), or El Maaddawy and Soudki's (2007) thick-walled cylinder."""
        if self.cracking == "alonso":
            return 7.53e-6 + 9.32e-6 * cover / diameter
        bore, modulus = diameter + 2 * self.porous_zone, self.elastic_modulus / (1 + _CREEP)
        # The cover times 1 + ν + ψ, in a form that holds for no cover too.
        wall = cover * (1 + _POISSON) + bore**2 / (2 * (cover + bore))
        strained = 2 * wall * self.tensile_strength * bore / (modulus * diameter)
        return 0.227 * (strained + 2 * self.porous_zone)

    def loss_at_section_limit(self, diameter: Value) -> Value:
        return diameter * np.interp(self.section_loss, _SHARES, _DEPTHS) / self.pitting_factor


def pitted_share(depth: Value) -> Value:
    """Of a bar's area, for a pit's depth in diameters. After Val and Melchers (1997), the pit is a
    circle about a point on the surface."""
    lens = depth**2 * np.arccos(depth) + np.arcsin(depth) / 2 - depth * np.sqrt(1 - depth**2) / 2
    return lens / (math.pi / 4)


_DEPTHS = np.linspace(0, 1, 4001)
_SHARES = pitted_share(_DEPTHS)
