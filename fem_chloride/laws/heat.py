"""Heat conduction in moist concrete."""

from typing import Annotated

from fem_chloride.constants import WATER_SPECIFIC_HEAT
from fem_chloride.parameters.kinds import TEMPERATURE
from fem_chloride.parameters.measure import Given, Measure, Value
from fem_chloride.parameters.table import Table, number

_PER_WATER = Measure("W m2/(kg K)", '"0.0158 W m2/(kg K)"').or_zero()


class Heat(Table):
    initial: Annotated[Given, number(TEMPERATURE)]
    """The temperature at first exposure."""
    conductivity: Annotated[Given, number(Measure("W/(m K)", '"2 W/(m K)"'))]
    """Of dry concrete."""
    specific_heat: Annotated[Given, number(Measure("J/(kg K)", '"900 J/(kg K)"'))]
    """Of dry concrete."""
    conductivity_per_water: Annotated[Given, number(_PER_WATER)] = 0.0
    """Times the water content, it adds to the conductivity."""

    def conductivity_at(self, water: Value) -> Value:
        return self.conductivity + self.conductivity_per_water * water

    def capacity(self, density: Value, water: Value) -> Value:
        """ρ c_p + c_w w, in J/(m³ K)"""
        return density * self.specific_heat + WATER_SPECIFIC_HEAT * water
