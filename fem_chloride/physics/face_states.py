"""The states of a face, and what each boundary condition is in each of them.

    in air   water passes as vapour, and chloride comes in only by deposition
    wet      the face is held at the spell's humidity, and at the exposure's chloride
    rain     the face is held at the spell's humidity, and at no chloride

A face that has no spells stays in the first state, and there meets all of its exposure.
"""

from enum import IntEnum
from typing import Any, NamedTuple

from fem_chloride.case.exposure import Exposure, Spells
from fem_chloride.case.faces import boundaries
from fem_chloride.case.schema import Case
from fem_chloride.parameters.measure import Value
from fem_chloride.physics.averaging import Mean
from fem_chloride.physics.balances import balances
from fem_chloride.physics.boundaries import (
    HOLDING_TRANSFER,
    BoundaryCondition,
    air_temperature,
    air_vapour_pressure,
    held_moisture,
    surface_chloride,
    under_coating,
)
from fem_chloride.physics.fields import HEAT, MOISTURE


class FaceState(IntEnum):
    AIR = 0
    WET = 1
    RAIN = 2


def _steady(value: Value) -> Mean:
    return lambda *_: value


_NONE = _steady(0.0)


class Surface(NamedTuple):
    """A boundary condition, while its face is in one state."""

    outside: Mean
    held: bool = False  # the unknown is `outside`
    transfer: Value = 0.0  # or else the inflow is this times its distance from `outside`
    flux: Mean = _NONE  # and comes in besides


def spells_of(exposure: Exposure) -> dict[FaceState, Spells]:
    """Where two fall together, the first of them holds."""
    given: dict[FaceState, Any] = {FaceState.WET: exposure.wet, FaceState.RAIN: exposure.rain}
    return {state: spells for state, spells in given.items() if spells}


def surfaces(
    condition: BoundaryCondition, case: Case, climate: Exposure | None
) -> dict[FaceState, Surface]:
    """A state that is missing is like the air. `climate` serves a face with no temperature."""
    exposure = boundaries(case)[condition.face]
    if condition.field == HEAT:
        return {FaceState.AIR: _meeting(air_temperature(exposure, case), exposure.heat_transfer)}
    if condition.field == MOISTURE:
        return _of_moisture(exposure, case, climate if exposure.temperature is None else exposure)
    return _of_chloride(exposure, case, condition.direction)


def _meeting(outside: Mean, transfer: Value) -> Surface:
    return Surface(outside, held=True) if transfer is None else Surface(outside, False, transfer)


def _of_moisture(
    exposure: Exposure, case: Case, climate: Exposure | None
) -> dict[FaceState, Surface]:
    balance, transfer = balances(case).moisture, exposure.vapour_transfer
    assert balance
    if transfer is None:
        return {FaceState.AIR: Surface(held_moisture(exposure, balance, case), held=True)}
    return {FaceState.AIR: _meeting(air_vapour_pressure(exposure, climate, case), transfer)} | {
        state: Surface(_steady(balance.potential_at(spell.humidity)), held=True)
        for state, spell in spells_of(exposure).items()
    }


def _of_chloride(exposure: Exposure, case: Case, direction: int) -> dict[FaceState, Surface]:
    transfer = exposure.chloride_transfer
    if direction and transfer is None:
        transfer = HOLDING_TRANSFER
    deposition = _NONE
    if exposure.deposition is not None and direction >= 0:
        deposition = under_coating(_steady(exposure.deposition), exposure, case, direction)
    found = {FaceState.AIR: Surface(_NONE, flux=deposition)}
    if exposure.chloride:
        state = FaceState.WET if exposure.wet else FaceState.AIR
        found[state] = _meeting(surface_chloride(exposure, case, direction), transfer)
    elif exposure.wet:  # with water that holds none, and takes none
        found[FaceState.WET] = Surface(_NONE)
    if exposure.rain:
        found[FaceState.RAIN] = _meeting(under_coating(_NONE, exposure, case, direction), transfer)
    return found
