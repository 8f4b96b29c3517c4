"""How two random variables of a case move together."""

from typing import Annotated, Self

from pydantic import model_validator

from fem_chloride.parameters.measure import PLAIN, Measure
from fem_chloride.parameters.problems import Problem
from fem_chloride.parameters.table import Reader, Table, fixed

_COEFFICIENT = Measure(PLAIN, "0.5", "above -1 and below 1", -1, 1, high_included=False)
_PAIR = '["chloride.diffusivity", "steel.cover"]'


def _read_pair(written: object, _: object) -> tuple[str, str]:
    match written:
        case [str(one), str(other)]:
            return one, other
    raise Problem(f"must be the keys of two random variables, like {_PAIR}")


class Correlation(Table):
    """Pearson's `coefficient`, or Spearman's `rank`, of the variables themselves."""

    between: Annotated[tuple[str, str], Reader(_read_pair, _PAIR)]
    coefficient: Annotated[float | None, fixed(_COEFFICIENT)] = None
    rank: Annotated[float | None, fixed(_COEFFICIENT)] = None

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if (self.coefficient is None) == (self.rank is None):
            raise Problem("give the correlation once, as coefficient (Pearson) or rank (Spearman)")
        if self.between[0] == self.between[1]:
            raise Problem("names one variable twice; give two", "between")
        return self
