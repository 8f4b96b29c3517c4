"""A case's random variables, correlations and fluctuations, as the stochastic methods see them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.geometry import Meshed
from fem_chloride.case.posterior import THRESHOLD, PosteriorDraws
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means, fluctuations, random_variables, with_values
from fem_chloride.discretisation.frame import Frame
from fem_chloride.errors import InputError
from fem_chloride.parameters.random_variable import RandomVariable
from stochastic import copula
from stochastic.inference.mixture import Mixture
from stochastic.inference.posterior import Posterior
from stochastic.inputs import Inputs
from stochastic.random_fields import MOST_MODES, Process
from stochastic.variables import Variable

_MOST_DIMENSIONS = 21_201  # of Sobol's sequence


def variable_of(key: str, written: RandomVariable) -> Variable:
    try:
        return Variable(written.distribution, written.mean, written.std, written.low, written.high)
    except ValueError as error:
        raise InputError(f"{key}: {error}; widen min and max") from None


def variables_of(case: Case) -> dict[str, Variable]:
    return {key: variable_of(key, written) for key, written in random_variables(case).items()}


def typical(case: Case) -> Case:
    """At the means, after any truncation."""
    return with_values(case, {key: each.mean for key, each in variables_of(case).items()})


def inputs_of(case: Case) -> Inputs:
    variables = variables_of(case)
    processes = {
        key: Process(each.kernel, each.scale, _extents(case, key), each.variance_kept)
        for key, each in fluctuations(case).items()
    }
    pairs = dict(_copula(case, variables))
    try:
        inputs = Inputs(variables, pairs, processes, posterior_of(case))
    except ValueError as error:
        raise InputError(
            f"correlations: {error}; weaken them, or give the pairs left out, which count as zero"
        ) from None
    if inputs.dimension > _MOST_DIMENSIONS:
        raise InputError(
            f"the fluctuations need {inputs.dimension:,} modes, and the limit is "
            f"{_MOST_DIMENSIONS:,}; lower their variance_kept"
        )
    return inputs


def posterior_of(case: Case) -> Posterior | None:
    if (own := case.posterior) is None:
        return None
    covariance = own.factor @ own.factor.swapaxes(1, 2)
    found = Posterior(own.keys, Mixture(own.weights / own.weights.sum(), own.mean, covariance))
    if own.threshold_scale is None:
        return found
    # A kernel needs some spread to take its width from.
    jitter = 1e-9 * np.cos(np.arange(len(own.weights)))
    return found.with_scales(THRESHOLD, np.log(own.threshold_scale) + jitter)


def posterior_findings(posterior: Posterior) -> dict[str, Any]:
    own = posterior.populations
    factor = np.linalg.cholesky(own.covariance + 1e-12 * np.eye(len(posterior.names)))
    scales = np.exp(posterior.log_scales) if posterior.scaled else None
    draws = PosteriorDraws(posterior.names, own.weights, own.mean, factor, scales)
    return {"posterior": draws.as_written()}


def corner_of(case: Case) -> Array:
    """Where the coordinates of a random field start, in those of the section."""
    return (
        case.geometry.mesh.points.min(axis=0) if isinstance(case.geometry, Meshed) else np.zeros(1)
    )


def on_truncation(case: Case, variables: dict[str, Variable]) -> Iterator[str]:
    for key, written in random_variables(case).items():
        variable = variables[key]
        shift, spread = variable.mean - written.mean, variable.std / written.std
        if abs(shift) > 0.02 * written.std or spread < 0.98:
            yield (
                f"{key}: min and max cut off part of the distribution, which moves its mean by "
                f"{shift / written.std:+.2f} standard deviations and scales its spread by "
                f"{spread:.2f}."
            )


def on_inputs(case: Case, inputs: Inputs) -> Iterator[str]:
    yield from on_truncation(case, inputs.variables)
    for key, fluctuation in fluctuations(case).items():
        if (kept := inputs.processes[key].variance_kept) < fluctuation.variance_kept:
            yield (
                f"{key}: the limit of {MOST_MODES:,} modes keeps {kept:.1%} of its variance, not "
                f"{fluctuation.variance_kept:.1%}. The quickest changes are left out."
            )


def _extents(case: Case, key: str) -> list[float]:
    if key.startswith("exposure."):
        return [case.duration]
    if isinstance(case.geometry, Meshed):
        return np.ptp(case.geometry.mesh.points, axis=0).tolist()
    return list(Frame.of(at_means(case)).spans)


def _copula(case: Case, variables: dict[str, Variable]) -> Iterator[tuple[tuple[str, str], float]]:
    for number, given in enumerate(case.correlations, 1):
        if given.coefficient is None:
            assert given.rank is not None
            yield given.between, copula.from_rank(given.rank)
            continue
        one, other = (variables[key] for key in given.between)
        try:
            yield given.between, copula.from_pearson(given.coefficient, one, other)
        except ValueError as error:
            raise InputError(
                f"correlations[{number}].coefficient: {error}; weaken it, or give it as rank"
            ) from None
