"""Checks on the options that `identify` and `plan` share."""

from collections.abc import Sequence
from typing import Any

from fem_chloride.analyses.inspection.coring import mass_of
from fem_chloride.case.amounts import Basis, read_amount
from fem_chloride.case.schema import Case
from fem_chloride.errors import InputError
from fem_chloride.parameters.kinds import SHARE
from fem_chloride.parameters.options import check_count, read_option
from fem_chloride.parameters.problems import Problem

METHODS = ("hierarchical", "network")


def check_unused(method: str, owner: str, **options: object) -> None:
    """An option of the other method would do nothing, and must not seem to."""
    for name, value in options.items():
        if method != owner and value is not None and value is not False:
            raise InputError(f"{name.replace('_', ' ')}: needs the method {owner}")


def listed(name: str, written: Any) -> list[Any]:
    """One value is taken as a list of one."""
    many = isinstance(written, list | tuple | range)
    if many and not written:
        raise InputError(f"{name}: give one or more")
    return list(written) if many else [written]


def counts(name: str, written: int | Sequence[int], least: int) -> list[int]:
    return [check_count(name, each, least) for each in listed(name, written)]


def read_content(name: str, written: object, case: Case) -> float:
    """In the engines' kg/m³."""
    try:
        amount = read_amount(written, lambda text, measure: measure.read(text))
    except Problem as problem:
        raise InputError(f"{name}: {problem}") from None
    if amount.basis is Basis.SOLUTION:
        raise InputError(f"{name}: is a solution; give it in kg/m3, %binder or %concrete")
    return float(amount.value * mass_of(case, amount.basis.value, name) / amount.basis.unit_in_si)


def read_errors(case: Case, relative: object, absolute: object) -> list[float | None]:
    return [
        None if relative is None else read_option("relative error", relative, SHARE),
        None if absolute is None else read_content("absolute error", absolute, case),
    ]
