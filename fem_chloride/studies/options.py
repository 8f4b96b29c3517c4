"""Checks on the options that several studies take."""

from collections.abc import Collection
from numbers import Integral, Real

from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.problems import Problem, shown, suggest


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name}: {shown(value)} is not supported; {suggest(value, choices)}")


def check_count(name: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}: {shown(value)} must be a whole number, {least} or more")
    return int(value)


def check_target(beta: object) -> float:
    if not (isinstance(beta, Real) and -7 <= float(beta) <= 7):
        raise InputError(f"target beta: {shown(beta)} must be from -7 to 7, like 1.3")
    return float(beta)


def read_option(name: str, written: object, measure: Measure) -> float:
    """A value written as in a case, in SI."""
    try:
        return measure.read(written)
    except Problem as problem:
        raise InputError(f"{name}: {problem}") from None
