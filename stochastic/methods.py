"""The public methods, on a plain function of named random variables."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy import special

from stochastic import sampling
from stochastic.arrays import Array
from stochastic.functions import END, Correlations, Function, inputs_of
from stochastic.model import SAMPLES, Model
from stochastic.parallel import Communicator, abort_on_uncaught_errors
from stochastic.reliability import METHODS, subset
from stochastic.reliability.approximation import Approximation, approximate
from stochastic.reliability.counting import count_failures
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.curve import MethodError as MethodError
from stochastic.reliability.importance import importance_sampling
from stochastic.reliability.multifidelity import corrected_sampling
from stochastic.reliability.surrogate import least_solves, surrogate_sampling
from stochastic.sampling import Design
from stochastic.sensitivity import influence
from stochastic.variables import Variable
from stochastic.workers import Workers

type Interval = tuple[float, float]

abort_on_uncaught_errors()


@dataclass(frozen=True)
class Sample:
    """What `sample` returns.

    Attributes:
        inputs: Each variable's draws, by its name. `pandas.DataFrame` takes it as it is.
        values: The function's value for each draw.
    """

    inputs: dict[str, Array]
    values: Array


@dataclass(frozen=True)
class Failure:
    """What `failure_probability` returns.

    Attributes:
        pf: The probability that the function is zero or less. FORM and SORM give 0 or 1 where no
            design point lies within 8 standard deviations.
        beta: The reliability index, −Φ⁻¹(pf).
        interval: The 95 % confidence interval of pf. None from `form` and `sorm`.
        evaluations: The samples that the function was given.
        design_point: The likeliest values that fail, from `form`, `sorm` and `importance`.
        importance: Each variable's share there: Der Kiureghian's γ².
    """

    pf: float
    beta: float
    interval: Interval | None
    evaluations: int
    design_point: dict[str, float] | None = None
    importance: dict[str, float] | None = None


@dataclass(frozen=True)
class SobolIndices:
    """What `sobol_indices` returns. Correlated variables are one input, named like `a + b`.

    Attributes:
        first, total: Each input's first-order and total index. NaN for a constant function.
        first_interval, total_interval: Their 95 % confidence intervals.
        pearson, spearman: Each variable's correlation with the function.
    """

    first: dict[str, float]
    total: dict[str, float]
    first_interval: dict[str, Interval]
    total_interval: dict[str, Interval]
    pearson: dict[str, float]
    spearman: dict[str, float]


def sample(
    function: Callable[..., Any],
    variables: Mapping[str, Variable],
    *,
    method: str = "mc",
    samples: int = 10_000,
    correlations: Correlations | None = None,
    seed: int = 0,
    vectorised: bool = True,
    comm: Any = None,
) -> Sample:
    """Evaluate a function on draws of its variables.

    Args:
        function: Takes each variable as a keyword argument, an array with an entry for each sample,
            and returns such an array. The units are its own.
        variables: The distributions, by the names of its arguments.
        method: `mc`, `lhs` or `sobol`.
        samples: How many draws.
        correlations: Pearson's coefficients, like `{("a", "b"): 0.5}`. The copula is Gaussian.
        seed: One seed gives the same numbers on any number of ranks.
        vectorised: False for a function that takes one sample at a time.
        comm: The MPI ranks that share the work; all, by default. Each must make the same call, and
            gets the result.

    Returns:
        The draws and the values.

    Raises:
        ValueError: An argument cannot be used, or the function returned a value that is not finite.
    """
    _check(method, sampling.METHODS, samples=(samples, 1), seed=(seed, 0))
    own = _function(function, variables, correlations, vectorised, comm, (method, samples, seed))
    points = Design(method, samples, own.inputs.dimension, seed).points()
    return Sample(own.inputs.values(points), own.values(points))


def failure_probability(
    function: Callable[..., Any],
    variables: Mapping[str, Variable],
    *,
    method: str = "mc",
    samples: int = 10_000,
    solves: int = 200,
    cheap: Callable[..., Any] | None = None,
    noisy: bool = False,
    correlations: Correlations | None = None,
    seed: int = 0,
    vectorised: bool = True,
    comm: Any = None,
) -> Failure:
    """Estimate the probability that a limit-state function is zero or less.

    Args:
        function, variables, correlations, seed, vectorised, comm: As in `sample`.
        method: `mc`, `lhs`, `sobol`, `form`, `sorm`, `importance`, `subset`, `surrogate` or
            `multifidelity`.
        samples: How many draws; for `subset`, on each level.
        solves: For `surrogate` and `multifidelity`, how many of the function's values they fit.
        cheap: For `multifidelity`, a rough version of the function, which is sampled in its place.
        noisy: True if the function has numerical noise. FORM then takes longer finite differences.

    Returns:
        The probability, with its interval or its design point.

    Raises:
        ValueError: As in `sample`.
        MethodError: The method found no result that could be trusted.
    """
    least = {"importance": 100, "subset": subset.LEAST_SAMPLES}.get(method, 1)
    fewest = max(32, least_solves(len(variables))) if method == "surrogate" else 32
    _check(method, METHODS, samples=(samples, least), solves=(solves, fewest), seed=(seed, 0))
    if (cheap is None) == (method == "multifidelity"):
        raise ValueError("cheap: multifidelity needs this function, and no other method takes it")
    job = method, samples, solves, seed, noisy
    own = _function(function, variables, correlations, vectorised, comm, job)
    scale = 1.0 if method in sampling.METHODS else own.spread()
    model = own.limit_state(samples, scale=scale, noisy=noisy)
    if method in ("form", "sorm", "importance"):
        return _from_design_point(model, method, samples, seed)
    if cheap:
        rough = replace(own, call=cheap).limit_state(samples, scale=scale)
        curve = corrected_sampling(model, rough, solves, samples, seed, END).curve
    elif method == "surrogate":
        curve = surrogate_sampling(model, solves, samples, seed, END).curve
    elif method == "subset":
        curve = subset.subset_simulation(model, samples, seed, END, END[0], 1.0)
    else:
        curve = count_failures(model, Design(method, samples, own.inputs.dimension, seed), END)
    return _failure(curve, model)


def sobol_indices(
    function: Callable[..., Any],
    variables: Mapping[str, Variable],
    *,
    samples: int = 4096,
    correlations: Correlations | None = None,
    seed: int = 0,
    vectorised: bool = True,
    comm: Any = None,
) -> SobolIndices:
    """Find each input's share in the variance of a function.

    Args:
        function, variables, correlations, seed, vectorised, comm: As in `sample`.
        samples: The size of each block. The function is given samples × (inputs + 2) in all.

    Returns:
        Sobol's indices, and the correlations.

    Raises:
        ValueError: As in `sample`.
    """
    _check("sobol", sampling.METHODS, samples=(samples, 32), seed=(seed, 0))
    own = _function(function, variables, correlations, vectorised, comm, (samples, seed))
    found = influence(lambda points: own.values(points)[None], own.inputs, samples, seed)
    groups = [" + ".join(group) for group in own.inputs.groups]
    first, total = (
        dict(zip(groups, each[0].tolist(), strict=True)) for each in (found.first, found.total)
    )
    return SobolIndices(
        {name: index for name, (index, _, _) in first.items()},
        {name: index for name, (index, _, _) in total.items()},
        {name: (low, high) for name, (_, low, high) in first.items()},
        {name: (low, high) for name, (_, low, high) in total.items()},
        dict(zip(variables, found.pearson[0].tolist(), strict=True)),
        dict(zip(variables, found.spearman[0].tolist(), strict=True)),
    )


def _check(method: str, methods: Collection[str], **counts: tuple[int, int]) -> None:
    if method not in methods:
        raise ValueError(f"method: {method!r} is not one of {', '.join(methods)}")
    for name, (count, least) in counts.items():
        if not isinstance(count, Integral) or count < least:
            raise ValueError(f"{name}: {count!r} must be a whole number, {least} or more")


def _function(
    call: Callable[..., Any],
    variables: Mapping[str, Variable],
    correlations: Correlations | None,
    vectorised: bool,
    comm: Any,
    job: tuple[object, ...],
) -> Function:
    ranks = Communicator.world() if comm is None else Communicator(comm)
    inputs = inputs_of(variables, correlations)
    described = {name: (v.distribution, v.mean, v.std) for name, v in variables.items()}
    if not ranks.agree(job, described, correlations):
        raise ValueError(
            "the MPI ranks were given different arguments; give all the same, or pass "
            "comm=MPI.COMM_SELF for each to work alone"
        )
    return Function(call, vectorised, inputs, Workers(ranks))


def _from_design_point(model: Model, method: str, samples: int, seed: int) -> Failure:
    found = approximate(model, END[0], curved=method == "sorm")
    if method == "importance":
        centres = [each.point for each in found.points]
        result = _failure(importance_sampling(model, centres, [], samples, seed, END), model)
    else:
        beta = float(found.beta)
        result = Failure(float(special.ndtr(-beta)), beta, None, model.tally[SAMPLES])
    return _with_design_point(result, found, model)


def _with_design_point(result: Failure, found: Approximation, model: Model) -> Failure:
    if not found.points:
        return result
    nearest, inputs = found.points[0], model.inputs
    values = {name: each.item() for name, each in inputs.values(nearest.point[None]).items()}
    return replace(result, design_point=values, importance=inputs.importance(nearest.direction))


def _failure(curve: FailureCurve, model: Model) -> Failure:
    pf, lower, upper = np.ravel([curve.probability, curve.lower, curve.upper]).tolist()
    return Failure(pf, float(-special.ndtri(pf)), (lower, upper), model.tally[SAMPLES])
