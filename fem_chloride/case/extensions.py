"""Checks on the fields that a case's extensions add."""

import math
from collections.abc import Mapping
from numbers import Real

from fem_chloride.case.base import CaseTables
from fem_chloride.laws.extension import Field
from fem_chloride.parameters.problems import Problem, shown, suggest, under

# The built-in balances and quantities, and the other columns of a result's tables.
_TAKEN = {
    *("heat", "moisture", "chloride", "free_chloride", "solid_chloride", "humidity", "water"),
    *("temperature", "free_chloride_g_l", "water_kg_m3", "temperature_degc"),
    *("probe", "time_yr", "depth_mm", "x_mm", "y_mm"),
}


def check_extensions(case: CaseTables) -> None:
    """The case holds no random variables."""
    taken, faces = set(_TAKEN), (*case.geometry.faces, "all")
    for key, extension in case.extensions.items():
        with under(f"extensions.{key}"):
            fields = extension.fields()
            if not isinstance(fields, Mapping) or not all(
                isinstance(each, Field) for each in fields.values()
            ):
                raise Problem('its fields must be given by name, like {"gas": Field(0.0, 1.0)}')
            for name, field in fields.items():
                if name in taken or not str(name).isidentifier():
                    raise Problem(f"a field cannot be called {shown(name)}; give it another name")
                taken.add(name)
                _check_field(name, field, faces)


def _check_field(name: str, field: Field, faces: tuple[str, ...]) -> None:
    numbers = (field.initial, field.typical, *field.held.values())
    if not all(isinstance(each, Real) and math.isfinite(each) for each in numbers):
        raise Problem(f"the values of the field {name} must be numbers, in SI")
    if field.typical <= 0:
        raise Problem(f"the field {name} needs a typical size above zero")
    for face in field.held:
        if face not in faces:
            raise Problem(f"{name} is held at no face of the member; {suggest(face, faces)}")


def held_values(case: CaseTables, field: Field) -> dict[str, float]:
    """By face, wherever an added field is held."""
    values = {face: field.held["all"] for face in case.exposed() if "all" in field.held}
    values |= field.held
    return {face: values[face] for face in case.geometry.faces if face in values}
