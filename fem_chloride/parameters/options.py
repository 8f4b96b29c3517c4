"""Checks on the options that several analyses take."""

from collections.abc import Collection
from numbers import Integral, Real

from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.problems import Problem, shown, suggest

# Any other count is at most a billion.
_MOST = {"seed": 2**63 - 1, "solves": 10**5, "repeats": 10**4, "cores": 10**5, "child states": 1000}


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError.at(name, f"{shown(value)} is not supported; {suggest(value, choices)}")


def check_count(name: str, value: object, least: int, most: int | None = None) -> int:
    most = most or _MOST.get(name, 10**9)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError.at(name, f"{shown(value)} must be a whole number, {least} or more")
    if int(value) > most:
        raise InputError.at(name, f"must be at most {most:,}")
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
        raise InputError.at(name, str(problem)) from None
