"""The base of every table in a case, and the annotations that say how its keys are read."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic_core import core_schema

from fem_chloride.parameters.measure import Given, Measure
from fem_chloride.parameters.problems import Problem, check_keys, shown, suggest
from fem_chloride.parameters.random_variable import RandomVariable, read_value


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, written: object) -> object:
        if isinstance(written, Mapping):
            check_keys(written, cls.model_fields)
            for key, info in cls.model_fields.items():
                if info.is_required() and key not in written:
                    hints = [r.example for r in info.metadata if isinstance(r, Reader)]
                    advice = f"add {key} = {hints[0]}" if hints else "add this table"
                    raise Problem(f"is missing; {advice}", key)
        return written


class Law(Table):
    """One of several formulas for the same thing, chosen in a case by its `kind`."""

    kind: ClassVar[str]
    """Which formula. It sets the other keys."""


@dataclass(frozen=True)
class Reader:
    """An annotation: `read` turns what is written, and the validation context, into a value."""

    read: Callable[[object, Any], Any]
    example: str = ""
    # For the JSON Schema: a Measure, some words, a family of laws, or the Readers of a table.
    takes: Any = field(default=None, compare=False)
    is_fixed: bool = False

    def __get_pydantic_core_schema__(self, _type: object, _handler: object) -> Any:
        return core_schema.with_info_plain_validator_function(
            lambda written, info: self.read(written, info.context)
        )


def number(measure: Measure) -> Reader:
    """A number that may be random."""
    return Reader(lambda written, _: read_value(written, measure), measure.example, measure)


def parameter(unit: str = "", *, signed: bool = False) -> Reader:
    """Declare a parameter of your own law. It may be negative, and it may be random.

    Args:
        unit: The SI unit in which the law gets it, like `"m3/kg"`; empty for a plain number.
        signed: Whether one with a positive mean and no negative `min` can still be drawn below
            zero. By default such a draw is moved to zero, with a warning.

    Returns:
        The annotation, as in `alpha: Annotated[float, parameter("m3/kg")]`.
    """
    positive = Measure(unit, f'"1 {unit}"' if unit else "1").or_zero()

    def read(written: object, _: object) -> Given:
        value = read_value(written, positive.unbounded())
        is_random = isinstance(value, RandomVariable)
        if not signed and is_random and value.mean > 0 and not -math.inf < value.low < 0:
            return replace(value, measure=positive)
        return value

    return Reader(read, positive.example, positive.unbounded())


def fixed(measure: Measure) -> Reader:
    """A number that says what to compute, and so cannot be random."""

    def read(written: object, _: object) -> float:
        if isinstance(written, Mapping):
            raise Problem(f"cannot be random or fuzzy; give one value, like {measure.example}")
        return measure.read(written)

    return Reader(read, measure.example, measure, is_fixed=True)


def word(*choices: str | int) -> Reader:
    names = [str(choice) for choice in choices]

    def read(written: object, _: object) -> object:
        if isinstance(written, bool) or written not in choices:
            raise Problem(f"{shown(written)} is not supported; {suggest(written, names)}")
        return written

    return Reader(read, " or ".join(map(shown, choices)), choices)


def law(family: type[Law]) -> Reader:
    """Any subclass of `family`, by its kind."""

    def read(written: object, _: object) -> Law:
        if isinstance(written, family):
            return written
        kinds = kinds_of(family)
        if not isinstance(written, Mapping) or "kind" not in written:
            raise Problem(f'write it as {{ kind = "...", ... }}, one of {", ".join(kinds)}')
        kind = str(written["kind"])
        if kind not in kinds:
            raise Problem(f"{shown(kind)} is not supported; {suggest(kind, kinds)}", "kind")
        return kinds[kind].model_validate({k: v for k, v in written.items() if k != "kind"})

    return Reader(read, '{ kind = "...", ... }', family)


def kinds_of(family: type[Law]) -> dict[str, type[Law]]:
    kinds = {family.kind: family} if "kind" in vars(family) else {}
    for member in family.__subclasses__():
        kinds |= kinds_of(member)
    return kinds
