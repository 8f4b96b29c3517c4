"""The balances that a case solves."""

from typing import NamedTuple

from fem_chloride.case.schema import Case
from fem_chloride.physics.chloride import ChlorideBalance
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE
from fem_chloride.physics.heat import HeatBalance
from fem_chloride.physics.moisture import (
    MoistureBalance,
    SuctionBalance,
    WaterContentBalance,
    solves_for_water,
)


class Balances(NamedTuple):
    """By field. None where the field is not solved."""

    heat: HeatBalance | None
    moisture: MoistureBalance | None
    chloride: ChlorideBalance


def balances(case: Case) -> Balances:
    """For the case as one material sees it."""
    moisture: MoistureBalance | None = None
    if case.moisture:
        moisture = WaterContentBalance(case) if solves_for_water(case) else SuctionBalance(case)
    return Balances(HeatBalance(case) if case.heat else None, moisture, ChlorideBalance(case))


def solved_fields(case: Case) -> list[int]:
    tables = {HEAT: case.heat, MOISTURE: case.moisture, CHLORIDE: case.chloride}
    return [field for field, table in tables.items() if table]
