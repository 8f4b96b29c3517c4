"""A user's own laws in a case: what they give, and whether they take random parameters."""

import hashlib

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find, random_variables, with_values
from fem_chloride.errors import InputError
from fem_chloride.laws.trial import values_of
from fem_chloride.parameters.problems import Problem
from fem_chloride.parameters.table import Law

_STEPS = np.array([[0.0], [1e-3]])  # in standard deviations; the second shows a parameter's part


def laws_digest(case: Case) -> str | None:
    """Of their values, which change with a constant or a helper, as their source does not."""
    if not _has_own(case):
        return None
    variables = random_variables(case).items()
    cases = (
        with_values(case, {k: v.mean + step * v.std for k, v in variables}) for step in (0, 1e-3)
    )
    text = " ".join(f"{value:.7e}" for each in cases for value in _values(each))
    return hashlib.sha256(text.encode()).hexdigest()


def try_on_samples(case: Case) -> None:
    """An `if` on a parameter works at its mean, and only fails once that is many samples."""
    if _has_own(case):
        variables = random_variables(case).items()
        _values(with_values(case, {key: v.mean + _STEPS * v.std for key, v in variables}))


def _has_own(case: Case) -> bool:
    return any(not type(law).__module__.startswith("fem_chloride.") for _, law in find(case, Law))


def _values(case: Case) -> Array:
    found = []
    for view in case.made_of():
        water = (view.moisture.isotherm, view.moisture.transport) if view.moisture else None
        try:
            found.append(values_of(view.chloride.binding, water))
        except (Problem, ValueError) as problem:
            raise InputError(f"a law with random parameters: {problem}") from None
    return np.concatenate(found)
