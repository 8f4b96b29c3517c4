"""A case as a function of its fuzzy numbers, always on the same random samples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from fem_chloride.arrays import Array
from fem_chloride.case.draws import Draws
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import fuzzy_numbers, random_variables, replaced, with_values
from fem_chloride.ensemble.inputs import inputs_of, variable_of
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.parameters.fuzzy_number import Fuzzy
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.results.units import content_unit
from stochastic.checkpoint import Record
from stochastic.model import SAMPLES, Outcomes
from stochastic.reliability.subset import life_scores
from stochastic.sampling import Design
from stochastic.variables import Variable
from stochastic.workers import Workers

QUANTILES = (0.05, 0.5, 0.95)

# The search runs on so many samples; only what it finds is computed on all.
_SEARCH_SAMPLES = {True: 2048, False: 256}  # in closed form, and by finite elements
_SMOOTHING = 0.15  # of the scatter of the life
# The gains that are not worth chasing: in the logarithm of the odds of corrosion, in that of the
# life, and in a content as a share of the highest.
_ODDS, _LIFE, _CONTENT = 0.005, 0.001, 0.005
_ALONG = np.array([0.25, 0.5, 0.75, 1.0])  # of the duration: where the curve is searched as well


@dataclass(frozen=True)
class Outcome:
    """Of all samples, at one value of each fuzzy number."""

    lifetime: Array  # [sample]: NaN where the solve failed
    profile: Array  # [output time, quantile, point], in the threshold's unit


class FuzzyModel:
    def __init__(
        self,
        case: Case,
        engine: str,
        workers: Workers,
        design: Design,
        points: Array,
        target: float,
        limit_state: str,
    ) -> None:
        """The dimension of `design` is set here. `points` are those of the profile."""
        self.numbers = {k: n for k, n in fuzzy_numbers(case).items() if n.corners[3] > n.corners[0]}
        self.corners = np.array([n.corners for n in self.numbers.values()]).reshape(-1, 4)
        self._variables, self._core = random_variables(case), inputs_of(case)
        self._points, self._target = points, special.ndtr(-target)
        # To the engine, a plain fuzzy number is one more variable. Its range sets the resolution.
        crisp = replaced(case, Fuzzy | RandomVariable, _as_variable)
        self.ensemble = Ensemble.of(
            crisp, engine, workers, points=points, may_be_certain=True, limit_state=limit_state
        )
        dimension = self._core.dimension
        self.design = replace(design, dimension=dimension) if dimension else Design("mc", 1, 0, 0)
        self._samples = self.design.points() if dimension else np.empty((1, 0))
        few = min(self.design.samples, _SEARCH_SAMPLES[self.ensemble.engine_name == "erfc"])
        search = Design("sobol", few, dimension, design.seed, stream=1, replicates=1)
        self._few = search.points() if dimension else self._samples
        self._variable = cache(self._variable_at)
        self._scales: tuple[float, float] | None = None
        self.at_steel = slice(len(case.times) + len(_ALONG) + 1)  # of the objectives

    def objectives(self, values: Array) -> Array:
        """For a search: [point, objective], each rising smoothly with what it stands for."""
        case = self.ensemble.case
        self.ensemble.tally[SAMPLES] += len(values) * len(self._few)

        def work(row: Array) -> Record:
            outcomes = [self._outcomes(row[0], piece) for piece in self._pieces(self._few)]
            scores = np.concatenate([life_scores(each, self.ensemble.model) for each in outcomes])
            profile = _quantiles(np.concatenate([each.contents for each in outcomes], axis=-1))
            return {"scores": scores[:, None], "profile": profile.reshape(-1, 1)}

        name = f"fuzzy search {self.ensemble.model.name} {len(self._few)}"
        record = self.ensemble.model.workers.gather(name, work, values, 1)
        scores, profile = record["scores"].T, record["profile"].T
        if self._scales is None:
            scatter = np.diff(np.quantile(scores[0], [0.16, 0.84]))[0] / 2
            self._scales = max(_SMOOTHING * scatter, 0.02), max(profile.max(), 1e-300)
        width, highest = self._scales
        times = np.maximum([*(np.array(case.times) / case.duration), *_ALONG], 1e-20)
        ahead = (np.log(times)[:, None] - scores[:, None]) / width
        odds = [special.logsumexp(special.log_expit(way * ahead), axis=-1) for way in (1, -1)]
        life = np.quantile(scores, self._target, axis=1)[:, None]
        return np.hstack([(odds[0] - odds[1]) / _ODDS, life / _LIFE, profile / highest / _CONTENT])

    def outcome(self, values: Array) -> Outcome:
        def work(piece: Array) -> Record:
            return self._outcomes(values, piece).record()

        model = self.ensemble.model
        name, size = f"fuzzy {model.name} {values.tolist()}", model.piece_size(len(self._samples))
        outcomes = Outcomes.of(model.workers.gather(name, work, self._samples, size))
        model.tally.update(outcomes.tally())
        return Outcome(outcomes.lifetime, _quantiles(outcomes.contents))

    def _pieces(self, samples: Array) -> Iterator[Array]:
        chunk = self.ensemble.engine.chunk
        return (samples[first : first + chunk] for first in range(0, len(samples), chunk))

    def _outcomes(self, values: Array, samples: Array) -> Outcomes:
        chosen = dict(zip(self.numbers, values.tolist(), strict=True))
        variables = {
            key: self._variable(key, *(chosen.get(f"{key}.{name}") for name in own.given))
            for key, own in self._variables.items()
        }
        inputs = self._core.with_variables(variables)
        case = self.ensemble.case
        plain = random_variables(case).keys() - variables.keys()
        draws: Draws = {
            **replace(self.ensemble, inputs=inputs).draws(samples),
            **{key: np.full(len(samples), chosen[key]) for key in plain},
        }
        outcomes = self.ensemble.outcomes(draws, np.array([case.duration]), True, self._points)
        return replace(
            outcomes, contents=outcomes.contents / content_unit(with_values(case, draws))
        )

    def _variable_at(self, key: str, *parameters: float | None) -> Variable:
        own = self._variables[key]
        given = zip(own.given, parameters, strict=True)
        return variable_of(key, own.with_parameters({k: v for k, v in given if v is not None}))


def _as_variable(_key: str, value: Fuzzy | RandomVariable) -> RandomVariable | float:
    if isinstance(value, RandomVariable):
        return replace(value, given={})
    low, *_, high = value.corners
    if low == high:
        return low
    return RandomVariable("uniform", float(value), (high - low) / 12**0.5, low, high, value.measure)


def _quantiles(contents: Array) -> Array:
    """From [time, point, sample] to [time, quantile, point]. A failed solve counts as the worst."""
    worst = np.nan_to_num(contents).max(axis=-1, keepdims=True)
    return np.quantile(np.where(np.isnan(contents), worst, contents), QUANTILES, -1).swapaxes(0, 1)
