"""A carbonated skin, which binds less chloride."""

from typing import Annotated

import numpy as np

from fem_chloride.constants import YEAR
from fem_chloride.parameters.kinds import SHARE
from fem_chloride.parameters.measure import Given, Measure, Value
from fem_chloride.parameters.table import Table, number

_DEPTH = Measure("m", '"1 mm"', "from 0 to 1 m", high=1, low_included=True)
_FAR = 40.0  # of the exponent: beyond it nothing is carbonated, and more would overflow


class Carbonation(Table):
    depth_at_one_year: Annotated[Given, number(_DEPTH)]
    """Of the front, which then goes on as the square root of time."""
    binding_left: Annotated[Given, number(SHARE)] = 0.2
    """The share of the binding that carbonated concrete keeps. Default 0.2."""
    front_width: Annotated[Given, number(Measure("m", '"2 mm"'))] = 0.002
    """The depth over which the binding changes. Default 2 mm."""

    def depth_after(self, time: Value) -> Value:
        """x_c = depth_at_one_year √(t/1 yr)"""
        return self.depth_at_one_year * np.sqrt(np.maximum(time, 0.0) / YEAR)

    def binding_share(self, ahead: Value) -> Value:
        """1 − (1 − binding_left) φ, so far `ahead` of the front. φ = (1 − tanh(2 ahead/width))/2"""
        carbonated = 1 / (1 + np.exp(np.minimum(ahead * (4 / self.front_width), _FAR)))
        return 1 - (1 - self.binding_left) * carbonated
