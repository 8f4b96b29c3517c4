"""Each sample's inputs and initiation time, for the user."""

from dataclasses import dataclass

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.draws import made_physical
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables
from fem_chloride.constants import YEAR
from fem_chloride.ensemble.inputs import inputs_of
from fem_chloride.results.arrays import Draws
from stochastic.sampling import Design

_CHUNK = 4096


@dataclass(frozen=True)
class KeptSamples:
    """The inputs are drawn again from the design when they are wanted."""

    case: Case
    design: Design
    lifetimes: Array

    def draws(self) -> Draws:
        case = self.case
        inputs, variables = inputs_of(case), random_variables(case)
        chunks = [inputs.values(points) for _, points in self.design.chunks(_CHUNK)]
        drawn = {key: np.concatenate([each[key] for each in chunks]) for key in variables}
        values = made_physical(case, drawn)[0] if drawn else {}
        columns = {k: v.measure.in_unit(values[k], v.unit) for k, v in variables.items()}
        units = {key: each.unit for key, each in variables.items()}
        return Draws(
            columns | {"initiation_yr": self.lifetimes / YEAR}, units | {"initiation_yr": "yr"}
        )
