"""A case that is computed from another, with the draws that follow from that one's."""

from collections.abc import Callable

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.draws import Draws
from fem_chloride.case.identity import digest
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find, fluctuations, random_variables, replaced, with_values
from fem_chloride.parameters.measure import PLAIN, Measure
from fem_chloride.parameters.random_variable import RandomVariable


class Restated:
    """`restate` takes a case of numbers or of arrays. What it makes from arrays is random.

    Two of one case have the same `identity` if they give the same for every draw.
    """

    def __init__(self, case: Case, restate: Callable[[Case], Case]) -> None:
        self._source, self._restate, variables = case, restate, random_variables(case)
        means = {key: np.array([own.mean]) for key, own in variables.items()}
        known = {id(means[key]): own for key, own in variables.items()}

        def variable(_: str, mean: Array) -> RandomVariable:
            # Its distribution is never used.
            own = RandomVariable("normal", mean.item(), 0, -np.inf, np.inf, Measure(PLAIN, ""))
            return known.setdefault(id(mean), own)

        self.case: Case = replaced(restate(with_values(case, means)), np.ndarray, variable)
        apart = {k: v.mean + v.std * np.cos(n) / 100 for n, (k, v) in enumerate(variables.items())}
        self.identity = digest(restate(with_values(case, apart)))

    def draws(self, draws: Draws) -> Draws:
        drawn = self._restate(with_values(self._source, draws))
        series = {k: v.values for k, v in fluctuations(drawn).items() if v.values is not None}
        return dict(find(drawn, np.ndarray)) | series
