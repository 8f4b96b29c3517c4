"""A case's balances as the nodal functions that the kernel calls, two for each field."""

from functools import partial

import numpy as np

from fem_chloride.case.couplings import has_vapour, water_depends_on_salt
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables, with_values
from fem_chloride.constants import WATER_DENSITY
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.tracing import Load, NodalFunction
from fem_chloride.engines.elements.balances import Balances, Surroundings, balances, solved_fields
from fem_chloride.engines.elements.forcing import contacts
from fem_chloride.engines.elements.scheme import CHLORIDE, HEAT, MOISTURE
from fem_chloride.laws.dual import Dual, parts, with_slope
from fem_chloride.laws.salt import water_activity
from fem_chloride.parameters.measure import Value

# Mualem's conductivity rises infinitely steeply at saturation. Newton's method is told less.
_STEEPEST = 200.0


def nodal_functions(case: Case) -> dict[int, tuple[NodalFunction, NodalFunction]]:
    """By solved field: `Plan.settle` and `Plan.conduct`."""
    functions: dict[int, tuple[NodalFunction, NodalFunction]] = {
        field: (partial(_settle, case, field), partial(_conduct, case, field))
        for field in solved_fields(case)
    }
    if water_depends_on_salt(case):
        both = partial(_update_both, case), partial(_linearise_both, case)
        functions[MOISTURE] = functions[CHLORIDE] = both
    return functions


def _traced(case: Case, load: Load, parameter: Load) -> tuple[Balances, Surroundings]:
    values = {key: parameter(index) for index, key in enumerate(random_variables(case), 1)}
    case = with_values(case, values)
    temperature, water = load(at.POTENTIAL + HEAT), load(at.STORED + MOISTURE)
    around = Surroundings(temperature, water, load(at.HUMIDITY), 1.0, parameter(at.AMBIENT))
    return balances(case), around.completed(case)


def _settle(case: Case, field: int, load: Load, parameter: Load) -> dict[int, Value]:
    """Apply a change to the potential, and give the storage there."""
    fields, around = _traced(case, load, parameter)
    balance = fields[field]
    assert balance
    potential = balance.corrected(load(at.POTENTIAL + field), load(at.CHANGE))
    rows = [at.POTENTIAL + field, at.LEVEL, at.CAPACITY]
    if any(c.field == field and not c.always_held for c in contacts(case)) or (
        field == MOISTURE and has_vapour(case)
    ):
        rows += [at.EXCHANGE, at.EXCHANGE_SLOPE]
    return dict(zip(rows, (potential, *balance.storage(potential, around)), strict=False))


def _conduct(case: Case, field: int, load: Load, parameter: Load) -> dict[int, Value]:
    fields, around = _traced(case, load, parameter)
    balance = fields[field]
    assert balance
    transport = balance.transport(load(at.POTENTIAL + field), around)
    rows = [at.CONDUCTIVITY, at.INERTIA]
    if field == CHLORIDE and case.chloride.field:
        transport = transport._replace(conductivity=transport.conductivity * load(at.PATCHINESS))
    if field == MOISTURE:
        rows += [at.HUMIDITY, at.LIQUID, *((at.THERMAL, at.SATURATION_PRESSURE) * has_vapour(case))]
    return dict(zip(rows, transport, strict=False))


def _update_both(case: Case, load: Load, parameter: Load) -> dict[int, Value]:
    """Apply a change to the potentials of water and salt."""
    (_, moisture, chloride), _ = _traced(case, load, parameter)
    assert moisture
    u, c = at.POTENTIAL + MOISTURE, at.POTENTIAL + CHLORIDE
    return {
        u: moisture.damped(load(u), load(at.CHANGE)),
        c: chloride.corrected(load(c), load(at.SALT_CHANGE)),
    }


def _linearise_both(case: Case, load: Load, parameter: Load) -> dict[int, Value]:
    """What the balances of water and salt store and conduct, with the slopes in u and c."""
    (_, moisture, chloride), around = _traced(case, load, parameter)
    assert moisture
    u, c = load(at.POTENTIAL + MOISTURE), load(at.POTENTIAL + CHLORIDE)
    activity, activity_by_c = with_slope(water_activity, c)
    around = around._replace(activity=activity)
    water, flow = moisture.storage(u, around), moisture.transport(Dual(u, 1.0), around)
    (liquid, liquid_by_u), (humidity, _) = parts(flow.liquid), parts(flow.humidity)
    content = chloride.storage(c, around._replace(water=water.level))
    moist = around._replace(water=Dual(water.level, water.capacity), humidity=flow.humidity)
    conductivity, conductivity_by_u = parts(chloride.transport(c, moist).conductivity)
    patches = load(at.PATCHINESS) if case.chloride.field else 1.0
    return {
        at.WATER: water.level,
        at.WATER_BY_U: water.capacity,
        at.CONTENT: content.level,
        at.CONTENT_BY_U: c * water.capacity / WATER_DENSITY,
        at.CONTENT_BY_C: content.capacity,
        at.LIQUID: liquid,
        at.LIQUID_BY_U: np.minimum(_STEEPEST * liquid, liquid_by_u),
        at.PERMEABILITY: parts(flow.thermal)[0] / humidity,
        at.PRESSURE: water.exchange,
        at.PRESSURE_BY_U: water.exchange_slope,
        at.PRESSURE_BY_C: water.exchange * activity_by_c / activity,
        at.SATURATION_PRESSURE: around.saturation_pressure,
        at.CONDUCTIVITY: conductivity * patches,
        at.CONDUCTIVITY_BY_U: conductivity_by_u * patches,
    }
