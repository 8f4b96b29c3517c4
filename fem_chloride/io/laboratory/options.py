"""The options that say what a laboratory's table does not."""

from collections.abc import Mapping
from numbers import Real
from typing import TypedDict

from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.problems import Problem, shown, suggest
from fem_chloride.parameters.unit_names import ContentUnit, content_unit

_FORMS = {
    "columns": 'like {"depth": "Tiefe"}',
    "cores": 'like ["A", "B*"]',
    "where": 'like ["bridge=North"]',
    "by": 'like ["bridge", "elevation:1,6"]',
    "exposure": 'text, like "10 yr"',
}


class Reading(TypedDict, total=False):
    """The keys are the command line's options."""

    unit: str | None
    depth_unit: str | None
    time_unit: str | None
    exposure: str | None
    age_at_exposure: str | None
    detection_limit: str | float | None
    columns: dict[str, str] | None
    cores: list[str] | None
    where: list[str] | None
    by: list[str] | None
    sheet: str | None
    decimal: str | None
    encoding: str | None


def check_reading(reading: Reading) -> None:
    for key in reading.keys() - Reading.__annotations__.keys():
        raise InputError(f"{key}: is not an option; {suggest(key, Reading.__annotations__)}")
    for key, value in reading.items():
        texts: object = [value]
        if key == "columns":
            texts = [*value, *value.values()] if isinstance(value, Mapping) else None
        elif key in ("cores", "where", "by") and isinstance(value, list | tuple):
            texts = value
        elif key == "detection_limit" and isinstance(value, Real):
            continue
        if value is not None and not (
            isinstance(texts, list | tuple) and all(isinstance(each, str) for each in texts)
        ):
            raise InputError(f"{key}: {shown(value)} must be {_FORMS.get(key, 'text')}")


def si_option(name: str, written: object, measure: Measure) -> float:
    """An option with its unit, in SI."""
    try:
        return measure.read(written)
    except Problem as problem:
        raise InputError(f"{name}: {problem}") from None


def unit_option(written: str | None) -> ContentUnit | None:
    if written is None:
        return None
    unit = content_unit(written)
    if unit is None or unit.basis is None:
        raise InputError(
            f"unit: {shown(written)} is not a unit of content with its basis; give kg/m3, "
            '%binder, %concrete, lb/yd3 or one like "ppm of concrete"'
        )
    return unit
