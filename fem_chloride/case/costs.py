"""Prices, and the rule for repairs."""

from typing import Annotated, Self

from pydantic import model_validator

from fem_chloride.constants import YEAR
from fem_chloride.parameters.kinds import SHARE, TIME
from fem_chloride.parameters.measure import FRACTION, Given, Measure
from fem_chloride.parameters.problems import Problem
from fem_chloride.parameters.table import Table, fixed, number, word

_BY_AREA = Measure("1/m2", '"400 /m2"').or_zero()
_RATE = Measure(FRACTION, '"2 %"', "from -20 % to 50 %", -0.2, 0.5, low_included=True)
# Life-365 takes an area of many times the whole, and its saved projects must give its costs.
_AREA = Measure(FRACTION, '"10 %"', "from 0 to 100", high=100, low_included=True)
_DAMAGED = Measure(FRACTION, '"10 %"', "from 0.1 % to 100 %", 1e-3, 1, low_included=True)
_INTERVAL = Measure("s", '"10 yr"', "1 yr or more", YEAR, low_included=True)


class Costs(Table):
    currency: str = ""
    """A label for the prices."""
    discount: Annotated[Given, number(_RATE)]
    """A year."""
    inflation: Annotated[Given, number(_RATE)] = 0.0
    """A year. Default 0."""
    start: Annotated[float, fixed(TIME.or_zero())] = 0.0
    """The present, for a structure in use: earlier costs are left out. Default: today, or else 0
    yr."""
    concrete: Annotated[Given, number(Measure("1/m3", '"100 /m3"').or_zero())] = None
    """For a volume of the member."""
    steel: Annotated[Given, number(Measure("1/kg", '"1 /kg"').or_zero())] = None
    """For a mass of steel."""
    steel_share: Annotated[Given, number(SHARE)] = None
    """Of the member's volume."""
    construction: Annotated[Given, number(_BY_AREA)] = None
    """Any other first cost."""
    coating: Annotated[Given, number(_BY_AREA)] = None
    """For each application."""
    materials: dict[str, Annotated[Given, number(_BY_AREA)]] = {}  # noqa: RUF012
    """By name, for placing each."""
    repair: Annotated[Given, number(_BY_AREA)]
    """For the area that is repaired."""
    repair_area: Annotated[Given, number(_AREA)] = None
    """The share of the face in each repair. Default: damaged_share."""
    repair_interval: Annotated[float | None, fixed(_INTERVAL)] = None
    """From one repair to the next."""
    damaged_share: Annotated[float | None, fixed(_DAMAGED)] = None
    """Repair when this share of the surface has reached the limit state."""
    limit_state: Annotated[str | None, word("initiation", "cracking", "section-loss", "repair")] = (
        None
    )
    """That calls for a repair. Default: the first that the case has of repair, cracking and
    initiation."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.steel is None) != (self.steel_share is None):
            raise Problem('goes with steel; give both, like "1.2 %", or neither', "steel_share")
        if self.repair_area is None and self.damaged_share is None:
            raise Problem('is missing; add repair_area = "10 %", or damaged_share', "repair_area")
        return self
