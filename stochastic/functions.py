"""A user's function of named variables, as the model that the methods see."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stochastic import copula
from stochastic.arrays import Array
from stochastic.inputs import Inputs
from stochastic.model import Model, Outcomes
from stochastic.sampling import Design
from stochastic.variables import Variable
from stochastic.workers import Workers

type Correlations = Mapping[tuple[str, str], float]

END = np.ones(1)  # the one time at which the methods look at such a model

_MOST_AT_ONCE, _LEAST_CHUNKS = 4096, 64
_PILOT_SAMPLES = 16


def inputs_of(variables: Mapping[str, Variable], correlations: Correlations | None) -> Inputs:
    if not variables:
        raise ValueError("variables: give at least one, like {'x': stochastic.Normal(0, 1)}")
    for name, variable in variables.items():
        if not isinstance(variable, Variable):
            raise ValueError(f"variables: {name} must be a distribution, like stochastic.Normal")
    scores: dict[tuple[str, str], float] = {}
    for pair, coefficient in (correlations or {}).items():
        if not (isinstance(pair, tuple) and len(pair) == 2 == len(set(pair) & set(variables))):
            raise ValueError(f"correlations: {pair!r} must be a pair of the variables' names")
        if pair[::-1] in scores:
            raise ValueError(f"correlations: {pair!r} is given twice")
        try:
            scores[pair] = copula.from_pearson(coefficient, *(variables[name] for name in pair))
        except ValueError as error:
            raise ValueError(f"correlations: {pair!r}: {error}") from None
    return Inputs(variables, scores)


@dataclass(frozen=True)
class Function:
    """`call` takes each variable by its name."""

    call: Callable[..., Any]
    vectorised: bool
    inputs: Inputs
    workers: Workers

    def values(self, points: Array) -> Array:
        """On every rank, from points in standard normal space."""
        size = _chunk(len(points))
        return self.workers.gather("values", lambda own: {"y": self._at(own)}, points, size)["y"]

    def limit_state(self, samples: int, *, scale: float = 1.0, noisy: bool = False) -> Model:
        """It fails where the function is zero or less. `scale` is a usual size of that."""

        def evaluate(points: Array, times: Array, _: bool) -> Outcomes:
            value = self._at(points)
            # Subset simulation ranks failures by lifetime, so a deeper failure gets a shorter one.
            lifetime = np.where(value > 0, np.inf, 1 / (1 + np.abs(value) / scale))
            return Outcomes(np.tile(-value, (len(times), 1, 1)), np.zeros(len(value)), lifetime)

        return Model(
            self.inputs, evaluate, 1.0, scale, not noisy, _chunk(samples), 1, workers=self.workers
        )

    def spread(self) -> float:
        """Roughly, of its values."""
        points = Design("lhs", _PILOT_SAMPLES, self.inputs.dimension, 0, replicates=1).points()
        values = self.values(points)
        return float(np.median(np.abs(values - np.median(values))) or values.std() or 1.0)

    def _at(self, points: Array) -> Array:
        drawn = self.inputs.values(points)
        try:
            call = self.call if self.vectorised else np.vectorize(self.call, otypes=[float])
            values = np.asarray(call(**drawn), dtype=float)
        except (TypeError, ValueError) as error:
            if self.vectorised:
                error.add_note("If the function cannot take arrays, pass vectorised=False.")
            raise
        if values.shape != (len(points),):
            raise ValueError(
                f"the function must return one number for each sample: it returned the shape "
                f"{values.shape} for {len(points)}. If it takes one sample, pass vectorised=False"
            )
        for k in np.flatnonzero(~np.isfinite(values))[:1]:
            where = ", ".join(f"{name} = {each[k]:.6g}" for name, each in drawn.items())
            raise ValueError(f"the function returned {values[k]} at {where}")
        return values


def _chunk(samples: int) -> int:
    """Small enough that ranks share even a few costly calls."""
    return min(_MOST_AT_ONCE, math.ceil(samples / _LEAST_CHUNKS))
