"""A case's random variables, as the stochastic methods see them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables
from fem_chloride.errors import InputError

if TYPE_CHECKING:
    from stochastic.variables import Variable


def variables_of(case: Case) -> dict[str, "Variable"]:
    variables = {}
    for key, written in random_variables(case).items():
        from stochastic.variables import Variable  # slow to import, and not every case needs it

        try:
            variables[key] = Variable(
                written.distribution, written.mean, written.std, written.low, written.high
            )
        except ValueError as error:
            raise InputError(f"{key}: {error}; widen min and max") from None
    return variables


def on_truncation(case: Case, variables: dict[str, "Variable"]) -> Iterator[str]:
    for key, written in random_variables(case).items():
        shift, spread = variables[key].mean - written.mean, variables[key].std / written.std
        if abs(shift) > 0.02 * written.std or spread < 0.98:
            yield (
                f"{key}: min and max cut off part of the distribution, which moves its mean by "
                f"{shift / written.std:+.2f} standard deviations and scales its spread by "
                f"{spread:.2f}."
            )
