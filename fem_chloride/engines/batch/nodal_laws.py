"""A case's balances as the nodal functions that the kernel calls, two for each field."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fem_chloride.case.couplings import has_vapour, water_depends_on_salt
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables, with_values
from fem_chloride.constants import WATER_DENSITY
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.jit.tracing import Load, NodalFunction
from fem_chloride.laws.dual import Dual, parts, with_slope
from fem_chloride.laws.salt import water_activity
from fem_chloride.parameters.measure import Expr
from fem_chloride.physics.balance import NodalState
from fem_chloride.physics.balances import Balances, balances, solved_fields
from fem_chloride.physics.boundaries import boundary_conditions
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE

# Mualem's conductivity rises infinitely steeply at saturation. Newton's method is told less.
STEEPEST = 200.0


type _ByMaterial = tuple[NodalFunction, ...]


def nodal_functions(case: Case) -> dict[int, tuple[_ByMaterial, _ByMaterial]]:
    """By solved field: `Plan.update_storage` and `Plan.update_conductivity`."""

    def each(function: Callable[..., dict[int, Expr]], **bound: int) -> _ByMaterial:
        materials = range(len(case.placings()))
        return tuple(partial(function, case, material, **bound) for material in materials)

    functions = {
        f: (each(_update_storage, field=f), each(_update_conductivity, field=f))
        for f in solved_fields(case)
    }
    if water_depends_on_salt(case):
        functions[MOISTURE] = functions[CHLORIDE] = each(_update_both), each(_linearise_both)
    return functions


def first_variable(case: Case) -> int:
    """Its place among the laws' parameters."""
    return at.weight_of(len(case.placings()), 0)


def traced(case: Case, material: int, load: Load, parameter: Load) -> tuple[Balances, NodalState]:
    keys = enumerate(random_variables(case), first_variable(case))
    view = with_values(case, {key: parameter(index) for index, key in keys}).made_of()[material]
    state = NodalState(
        temperature=load(at.POTENTIAL + HEAT),
        water=load(at.STORED + MOISTURE),
        humidity=load(at.HUMIDITY),
        activity=1.0,
        ambient=parameter(at.AMBIENT),
        depth=load(at.DEPTH),
        time=parameter(at.TIME),
        placed=case.placings()[material],
    )
    return balances(view), state.completed(view)


def factor_on(case: Case, material: int, field: int, load: Load, parameter: Load) -> Expr:
    """On a field's conductivities: a random field, and the step's weight if that is its own."""
    has_patches = field == CHLORIDE and case.made_of()[material].chloride.field
    patches = load(at.RANDOM_FIELD) if has_patches else 1.0
    is_alone = len(case.placings()) == 1
    return patches if is_alone else patches * parameter(at.weight_of(material, field))


def _update_storage(
    case: Case, material: int, load: Load, parameter: Load, field: int
) -> dict[int, Expr]:
    """Apply a change to the potential, and give the storage there."""
    fields, state = traced(case, material, load, parameter)
    balance = fields[field]
    assert balance
    potential = balance.corrected(load(at.POTENTIAL + field), load(at.CHANGE))
    storage = balance.storage(potential, state)
    found = {
        at.POTENTIAL + field: potential,
        at.AMOUNT: storage.amount,
        at.CAPACITY: storage.capacity,
    }
    if any(c.field == field and not c.is_dirichlet for c in boundary_conditions(case)) or (
        field == MOISTURE and has_vapour(case)
    ):
        found |= {at.EXCHANGE: storage.exchange, at.EXCHANGE_SLOPE: storage.exchange_slope}
    return found


def _update_conductivity(
    case: Case, material: int, load: Load, parameter: Load, field: int
) -> dict[int, Expr]:
    fields, state = traced(case, material, load, parameter)
    balance = fields[field]
    assert balance
    transport = balance.transport(load(at.POTENTIAL + field), state)
    factor = factor_on(case, material, field, load, parameter)
    found = {at.CONDUCTIVITY: factor * transport.conductivity, at.INERTIA: transport.inertia}
    if field == MOISTURE:
        found |= {at.HUMIDITY: transport.humidity, at.LIQUID: factor * transport.liquid}
    if field == MOISTURE and has_vapour(case):
        found[at.THERMAL] = factor * transport.thermal
        found[at.SATURATION_PRESSURE] = transport.saturation_pressure
    return found


def _update_both(case: Case, material: int, load: Load, parameter: Load) -> dict[int, Expr]:
    """Apply a change to the potentials of water and salt."""
    (_, moisture, chloride), _ = traced(case, material, load, parameter)
    assert moisture
    u, c = at.POTENTIAL + MOISTURE, at.POTENTIAL + CHLORIDE
    return {
        u: moisture.damped(load(u), load(at.CHANGE)),
        c: chloride.corrected(load(c), load(at.SALT_CHANGE)),
    }


def _linearise_both(case: Case, material: int, load: Load, parameter: Load) -> dict[int, Expr]:
    """What the balances of water and salt store and conduct, with the slopes in u and c."""
    (_, moisture, chloride), state = traced(case, material, load, parameter)
    assert moisture
    u, c = load(at.POTENTIAL + MOISTURE), load(at.POTENTIAL + CHLORIDE)
    activity, activity_by_c = with_slope(water_activity, c)
    state = state._replace(activity=activity)
    water, flow = moisture.storage(u, state), moisture.transport(Dual(u, 1.0), state)
    (liquid, liquid_by_u), (humidity, _) = parts(flow.liquid), parts(flow.humidity)
    content = chloride.storage(c, state._replace(water=water.amount))
    moist = state._replace(water=Dual(water.amount, water.capacity), humidity=flow.humidity)
    conductivity, conductivity_by_u = parts(chloride.transport(c, moist).conductivity)
    of_water, of_salt = (
        factor_on(case, material, f, load, parameter) for f in (MOISTURE, CHLORIDE)
    )
    return {
        at.WATER: water.amount,
        at.WATER_BY_U: water.capacity,
        at.CONTENT: content.amount,
        at.CONTENT_BY_U: c * water.capacity / WATER_DENSITY,
        at.CONTENT_BY_C: content.capacity,
        at.LIQUID: of_water * liquid,
        at.LIQUID_BY_U: of_water * np.minimum(STEEPEST * liquid, liquid_by_u),
        at.PERMEABILITY: of_water * parts(flow.thermal)[0] / humidity,
        at.PRESSURE: water.exchange,
        at.PRESSURE_BY_U: water.exchange_slope,
        at.PRESSURE_BY_C: water.exchange * activity_by_c / activity,
        at.SATURATION_PRESSURE: state.saturation_pressure,
        at.CONDUCTIVITY: conductivity * of_salt,
        at.CONDUCTIVITY_BY_U: conductivity_by_u * of_salt,
    }
