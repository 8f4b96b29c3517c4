"""Each sample's inputs and initiation time, for the user."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.draws import made_physical
from fem_chloride.case.limit_states import limit_states_of, times_to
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
    lifetimes: Array  # [sample], or where propagation is modelled [limit state, sample]

    @property
    def times(self) -> dict[str, Array]:
        """To each limit state. One that is after the duration may be too long."""
        if self.lifetimes.ndim == 1:
            return times_to(self.case, self.case, self.lifetimes[None])
        return dict(zip(limit_states_of(self.case), self.lifetimes, strict=True))

    def values(self) -> Mapping[str, Array]:
        """In SI, as they were simulated."""
        inputs = inputs_of(self.case)
        chunks = [inputs.values(points) for _, points in self.design.chunks(_CHUNK)]
        drawn = {key: np.concatenate([each[key] for each in chunks]) for key in inputs.variables}
        return made_physical(self.case, drawn)[0] if drawn else {}

    def draws(self) -> Draws:
        values, variables = self.values(), random_variables(self.case)
        columns = {k: v.measure.in_unit(values[k], v.unit) for k, v in variables.items()}
        units = {key: each.unit for key, each in variables.items()}
        for state, times in self.times.items():
            name = f"{state.replace('-', '_')}_yr"
            columns[name] = np.where(times > self.case.duration, np.inf, times / YEAR)
            units[name] = "yr"
        return Draws(columns, units)
