"""Identification by the hierarchical model: cores from a population, measured with error."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np

from fem_chloride.analyses.identify import diagnostics
from fem_chloride.analyses.identify.cores import QUANTILES, Cores
from fem_chloride.analyses.identify.forward import Forward
from fem_chloride.analyses.identify.reference_age import ReferenceAge
from fem_chloride.analyses.identify.results import (
    Convergence,
    Core,
    Dependence,
    Identified,
    Interval,
    MeasurementError,
    Parameter,
)
from fem_chloride.analyses.identify.unknowns import Unknown, findings
from fem_chloride.analyses.inspection.coring import AGE_FACTOR
from fem_chloride.analyses.inspection.dependence import Copula
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.constants import DAY, YEAR
from fem_chloride.ensemble.inputs import posterior_findings, posterior_of
from stochastic.copula import to_rank
from stochastic.inference.chebyshev import Interpolant
from stochastic.inference.hierarchical import Hierarchy, PopulationDraws
from stochastic.inference.importance import MOST_PARETO_SHAPE
from stochastic.inference.members import Flags, common_start
from stochastic.inference.population import Prior
from stochastic.inference.posterior import DRAWS, Posterior

TYPICAL_ERRORS = (0.05, 0.005)  # of the content, and of a core's highest

REFERENCE_AGE = "chloride.ageing.reference_age"

_LEAST_ERRORS = (1e-3, 1e-4)
_TYPICAL_SCATTER = 0.3  # of ln D between cores
_MOST_WIDENINGS = 3  # of each end of a range
_CASE_REACH = 4.5  # the normal scores between which a distribution of the case is tabulated


def prior_of(unknowns: Sequence[Unknown], peak: float, given: Sequence[float | None]) -> Prior:
    """`given` holds the relative and the absolute error, where they are known.

    Half the variance that the case gives a parameter is doubt about its mean, and half is scatter.
    So one of which the cores say nothing comes out as it went in.
    """
    free, scale = np.array([each.free for each in unknowns]), np.array([1, peak])
    pairs = zip(given, scale * TYPICAL_ERRORS, strict=True)
    return Prior(
        mean=np.where(free, 2.0, math.sqrt(0.5)),
        spread=np.where(free, 0.5, math.sqrt(0.5)),
        errors=np.array([typical if own is None else own for own, typical in pairs]),
        known=(given[0] is not None, given[1] is not None),
        least_errors=scale * _LEAST_ERRORS,
    )


def _with_dependence(
    prior: Prior, copula: Copula, unknowns: Sequence[Unknown], exposures: Array
) -> Prior:
    """A parameter that is not free depends on the others as it does in the case.

    Where the cores' ages can show the exponent, its prior opens up for them to decide it.
    """
    keys = np.array([each.key for each in unknowns])
    free, bound = (np.flatnonzero([u.free == wanted for u in unknowns]) for wanted in (True, False))
    own, left = copula.regression(keys[bound].tolist(), keys[free].tolist())
    for k in np.flatnonzero(keys[bound] == AGE_FACTOR):
        reach = unknowns[bound[k]].variable.std / _TYPICAL_SCATTER
        information = reach**2 * len(exposures) * np.log(exposures).var()
        left[k, k] += (1 - left[k, k]) * information / (information + 2)
    mixing, slopes = np.eye(len(keys)), np.zeros((len(keys), len(keys)))
    mixing[np.ix_(bound, bound)], slopes[np.ix_(bound, free)] = np.linalg.cholesky(left), own
    return replace(prior, mixing=mixing, slopes=slopes)


def identify_population(
    case: Case, forward: Forward, cores: Cores, prior: Prior, samples: int, seed: int, unit: float
) -> tuple[Identified, list[str]]:
    """`case` is the user's, and `unit` that of the results' contents, in the engines' kg/m³."""
    rng, reference = np.random.default_rng(seed), ReferenceAge.of(forward, cores.exposures)
    keys = [each.key for each in forward.unknowns]
    copula = Copula.of(case, keys, cores.exposures if reference.age else None)
    prior = _with_dependence(prior, copula, forward.unknowns, cores.exposures)
    table, hierarchy, posterior, beyond = _solve(reference, cores, prior, samples, rng)
    report = _Report(reference.forward.unknowns, reference.straightened(posterior))
    residuals = diagnostics.residuals(hierarchy)
    shape, effective = posterior.draws.pareto_shape(), posterior.draws.effective
    convergence = Convergence(
        converged=hierarchy.settled and effective >= samples and shape < MOST_PARETO_SHAPE,
        draws=len(posterior.mean),
        effective_samples=effective,
        pareto_k=shape,
    )
    new = rng.multivariate_normal(*posterior.predictive.moments(), 2000)
    identified = Identified(
        parameters=dict(report.parameters()),
        correlations=tuple(report.correlations()),
        findings=({REFERENCE_AGE: f"{reference.age / DAY:g} d"} if reference.age else {})
        | report.findings(case, copula),
        reference_age_d=reference.age and reference.age / DAY,
        measurement_error=report.measurement_error(unit),
        convergence=convergence,
        cores=tuple(_each_core(reference, cores, hierarchy, residuals)),
        _comparisons=cores.compared(table(reference.coordinates(new)), unit),
    )
    return identified, [
        *diagnostics.on_sampling(convergence),
        *diagnostics.on_fit(cores, residuals, posterior),
        *diagnostics.on_outliers(forward.unknowns, cores, hierarchy),
        *diagnostics.on_trends(forward.unknowns, cores, hierarchy),
        *diagnostics.on_population(forward.unknowns, cores, prior, posterior, beyond),
    ]


def _solve(
    reference: ReferenceAge, cores: Cores, prior: Prior, samples: int, rng: np.random.Generator
) -> tuple[Interpolant, Hierarchy, PopulationDraws, Flags]:
    """Widen the engine's table until it holds the cores. Also says which it still does not."""
    forward, unknowns = reference.forward, reference.forward.unknowns
    steps = np.array([math.log(4 if each.is_surface else 10) * each.free for each in unknowns])
    box = np.where(steps > 0, steps, _CASE_REACH)[:, None] * [-1, 1]
    limits = box + _MOST_WIDENINGS * steps[:, None] * [-1, 1]
    for k in np.flatnonzero(steps).tolist():
        written = unknowns[k].written
        limits[k, 1] = min(limits[k, 1], math.log(written.measure.high / written.mean))
    box = np.minimum(box, limits[:, 1:])

    def wider(scores: Array, margin: Array | float) -> Array:
        outside = np.transpose(
            [(scores - margin).min(0) < box[:, 0], (scores + margin).max(0) > box[:, 1]]
        )
        return np.clip(box + outside * steps[:, None] * [-1, 1], limits[:, :1], limits[:, 1:])

    while True:
        table = forward.table(np.array(forward.values(box.T)), cores.slices)
        curves = cores.curves(table, reference.coordinates)
        start = common_start(curves, cores.readings, _candidates(box, steps))
        if np.allclose(needed := wider(start[0], steps / 4), box):
            hierarchy = Hierarchy.fitted(curves, cores.readings, prior, start)
            members = reference.plain(hierarchy.members.points[0])
            needed = wider(members, 3 * hierarchy.deviations() + 0.1)
        if np.allclose(needed, box):
            diagnostics.refuse_hopeless(hierarchy)
            posterior = hierarchy.posterior(samples, rng)
            ends = [posterior.draws.quantiles(each, [0.005, 0.995]) for each in posterior.mean.T]
            needed = wider(np.transpose(ends), 0.0)
        if np.allclose(needed, box):
            return table, hierarchy, posterior, (members < box[:, 0]) | (members > box[:, 1])
        box = needed


def _candidates(box: Array, steps: Array) -> Array:
    axes = [
        np.arange(low + step / 6, high, step / 3) if step else [0.0]
        for (low, high), step in zip(box, steps, strict=True)
    ]
    return np.array(list(product(*axes)))


def _each_core(
    reference: ReferenceAge, cores: Cores, hierarchy: Hierarchy, residuals: Array
) -> Iterator[Core]:
    forward, scores = reference.forward, reference.plain(hierarchy.members.points[0])
    pairs = zip(forward.unknowns, forward.values(scores), strict=True)
    values = {unknown.key: unknown.shown(own).tolist() for unknown, own in pairs}
    misfits = np.sqrt((residuals**2).sum(1) / cores.readings.present.sum(1)).tolist()
    for k, profile in enumerate(cores.profiles):
        own = {key: each[k] for key, each in values.items()}
        yield Core(
            core=profile.core, exposure_yr=profile.exposure / YEAR, values=own, misfit=misfits[k]
        )


@dataclass(frozen=True)
class _Report:
    unknowns: Sequence[Unknown]
    posterior: PopulationDraws

    def parameters(self) -> Iterator[tuple[str, Parameter]]:
        for k, unknown in enumerate(self.unknowns):
            means, stds = self._moments(k)
            mean, mean_interval = self._estimate(unknown.shown(means))
            std, std_interval = self._estimate(unknown.shown(stds, spread=True))
            own = Parameter(
                unit=unknown.written.unit,
                mean=mean,
                std=std,
                mean_interval=mean_interval,
                std_interval=std_interval,
            )
            yield unknown.key, own

    def correlations(self) -> Iterator[Dependence]:
        for between, ranks in self._ranks(self.posterior.covariance):
            rank, interval = self._estimate(ranks)
            yield Dependence(between=between, rank=rank, rank_interval=interval)

    def measurement_error(self, unit: float) -> MeasurementError:
        relative, absolute = map(self._estimate, (self.posterior.errors / [1, unit]).T)
        return MeasurementError(
            relative=relative[0],
            relative_interval=relative[1],
            absolute=absolute[0],
            absolute_interval=absolute[1],
        )

    def findings(self, case: Case, copula: Copula) -> dict[str, Any]:
        """The posterior, in the scores of distributions that match its predictive's moments."""
        predictive, keys = self.posterior.predictive, [each.key for each in self.unknowns]
        centre, covariance = predictive.moments()
        written = {
            unknown.key: unknown.finding(*map(float, _moments(unknown, mean, variance)))
            for unknown, mean, variance in zip(
                self.unknowns, centre, np.diag(covariance), strict=True
            )
        }
        kept = (((key, other), to_rank(r)) for key, other, r in copula.kept(keys, covariance))
        ranks = [
            Dependence(between=two, rank=float(r)) for two, r in (*self._ranks(covariance), *kept)
        ]
        draws = Posterior(tuple(keys), predictive.thinned(DRAWS).matched(0.0, 1.0))
        earlier = posterior_of(case)
        earlier = earlier and earlier.of(set(copula.keys) - set(keys))
        return findings(written, ranks) | posterior_findings(draws.beside(earlier))

    def _moments(self, axis: int) -> tuple[Array, Array]:
        mean, covariance = self.posterior.mean, self.posterior.covariance
        return _moments(self.unknowns[axis], mean[:, axis], covariance[:, axis, axis])

    def _ranks(self, covariance: Array) -> Iterator[tuple[tuple[str, str], Array]]:
        for (i, one), (j, other) in combinations(enumerate(self.unknowns), 2):
            normal = covariance[..., i, j] / np.sqrt(covariance[..., i, i] * covariance[..., j, j])
            yield (one.key, other.key), to_rank(normal)

    def _estimate(self, values: Array) -> tuple[float, Interval]:
        low, median, high = self.posterior.draws.quantiles(values, QUANTILES).tolist()
        return median, (low, high)


def _moments(unknown: Unknown, mean: Array, variance: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation of its value, from those of its normal score."""
    scores, weights = np.polynomial.hermite_e.hermegauss(48)
    values = unknown.value(mean[..., None] + np.sqrt(variance)[..., None] * scores)
    centre = values @ weights / weights.sum()
    return centre, np.sqrt((values - centre[..., None]) ** 2 @ weights / weights.sum())
