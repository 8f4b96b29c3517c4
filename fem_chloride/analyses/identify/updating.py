"""Identification by the network, from natural and from accelerated exposure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import optimize

from fem_chloride.analyses.identify.accelerated import Equivalence, Tests, equivalent_times
from fem_chloride.analyses.identify.cores import Cores, some
from fem_chloride.analyses.identify.forward import Forward
from fem_chloride.analyses.identify.network import (
    Network,
    Parent,
    Settings,
    best_fits,
    measured,
    on_histogram,
)
from fem_chloride.analyses.identify.results import (
    AgeIteration,
    Dependence,
    Histogram,
    Identified,
    Node,
    Parameter,
)
from fem_chloride.analyses.identify.unknowns import findings
from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY
from fem_chloride.arrays import Array
from fem_chloride.constants import DAY, YEAR
from fem_chloride.laws.diffusivity import Ageing
from fem_chloride.results.units import series
from stochastic.inference import network
from stochastic.inference.chebyshev import Interpolant

_SETTLED, _MOST_ITERATIONS = 0.002, 12  # of the age factor
_MOST_AGE_FACTOR = 0.99
_FLAW = (
    "The network takes each depth as independent evidence, so its spreads depend on how many "
    "there are, and are not the population's. Prefer the hierarchical method for a service life."
)


def identify_by_network(
    forward: Forward,
    cores: Cores,
    settings: Settings,
    tests: Tests | None,
    age_factor: bool,
    unit: float,
) -> tuple[Identified, list[str]]:
    """`unit` is that of the results' contents, in the engines' kg/m³."""
    stage = _Stage(forward, cores, settings, tests)
    if not age_factor:
        return stage.result(unit), list(stage.warnings())
    # The thesis's stage I, and then its stages II and III in turn.
    steps = [AgeIteration(equivalent_d=(), age_factor=stage.age_factor(accelerated=False))]
    for _ in range(_MOST_ITERATIONS):
        used = steps[-1].age_factor
        stage = replace(stage, forward=forward.with_ageing(exponent=used))
        times = series(each.equivalent_d for each in stage.accelerated.times)
        steps.append(AgeIteration(equivalent_d=times, age_factor=stage.age_factor()))
        if abs(steps[-1].age_factor - used) < _SETTLED:
            break
    found, warnings = stage.result(unit), list(stage.warnings())
    if abs(steps[-1].age_factor - used) >= _SETTLED:
        warnings.append(f"The age factor has not settled in {_MOST_ITERATIONS} iterations.")
    if not 0.001 < used < _MOST_AGE_FACTOR - 0.001:
        warnings.append(f"The age factor is held at {used:.2f}, the end of its physical range.")
    if tests:
        warnings.append(
            "Equivalent times follow from the age factor, so accelerated tests cannot confirm it. "
            f"The natural exposures alone give {steps[0].age_factor:.3f}; any drift from there is "
            "the network's error."
        )
    handed = {AGE_FACTOR: used} | found.findings
    return replace(found, findings=handed, age_iterations=tuple(steps)), warnings


def fitted_age_factor(ageing: Ageing, age: float, times: Array, apparent: Array) -> float:
    """By least squares on diffusivities that are means over the exposure, under this law."""

    def misfit(exponent: float) -> float:
        shape = ageing.model_copy(update={"exponent": exponent}).integral(times, age) / times
        return float(1 - (shape @ apparent) ** 2 / (shape @ shape) / (apparent @ apparent))

    bounds, options = (0, _MOST_AGE_FACTOR), {"xatol": 1e-6}
    return round(float(optimize.minimize_scalar(misfit, bounds=bounds, options=options).x), 5)


@dataclass(frozen=True)
class _Stage:
    """The network at one age factor. Each part is computed when it is first needed."""

    forward: Forward
    cores: Cores
    settings: Settings
    tests: Tests | None

    @cached_property
    def parents(self) -> list[Parent]:
        return list(map(Parent.of, self.forward.unknowns, self.settings.states))

    @cached_property
    def slices(self) -> Array:
        """A fitted profile is also known at the surface."""
        own = self.cores.slices
        return np.unique([*own, *(own * [1, 0, 0] if self.settings.fitted else [])], axis=0)

    @cached_property
    def table(self) -> Interpolant:
        return self.forward.table(np.array([each.range for each in self.parents]), self.slices)

    @cached_property
    def of_cores(self) -> Interpolant:
        same = (self.cores.slices[:, None] == self.slices).all(axis=-1)
        return self.table.of(same.argmax(axis=1))

    @cached_property
    def fits(self) -> Array:
        return best_fits(self.of_cores, self.cores)

    @cached_property
    def network(self) -> Network:
        return Network.of(self.parents, self.table, self.slices, self.settings)

    @cached_property
    def evidence(self) -> tuple[list[Array], list[int]]:
        exposures = self.cores.exposures
        if not self.settings.fitted:
            return self.network.histograms(list(measured(self.cores, self.slices, exposures > 0)))
        pairs = zip(self.table(self.fits).T, self.slices[:, 0], strict=True)
        contents = [own[exposures == time] for own, time in pairs]
        return self.network.histograms([(own, np.zeros(len(own), bool)) for own in contents])

    @cached_property
    def posterior(self) -> tuple[Array, list[Array]]:
        surface = None
        if self.settings.two_step:
            surface = [each.is_surface for each in self.forward.unknowns].index(True)
        return self.network.identified(self.evidence[0], surface, self.settings.rule)

    @cached_property
    def accelerated(self) -> Equivalence:
        if self.tests is None:
            return Equivalence((), np.empty(0), [])
        joint, histograms = self.posterior
        prior = network.independent(histograms) if self.settings.two_step else joint
        return equivalent_times(self.forward, self.parents, prior, self.tests, self.settings)

    def age_factor(self, *, accelerated: bool = True) -> float:
        """From the mean apparent diffusivity at each natural and each equivalent time."""
        case, keys = self.forward.case, [each.key for each in self.forward.unknowns]
        ageing, age, axis = (
            case.chloride.ageing,
            case.concrete.age_at_exposure,
            keys.index(DIFFUSIVITY),
        )
        assert ageing is not None
        exposures = self.cores.exposures
        times = np.unique(exposures)
        spreads = np.exp(self.fits[:, axis]) * ageing.integral(exposures, age)
        means = [spreads[exposures == time].mean() for time in times]
        if accelerated and self.tests:
            found, fits, _ = self.accelerated
            spreads = np.exp(fits[:, axis]) * ageing.integral(np.exp(fits[:, -1]), age)
            exposures = self.tests.cores.exposures
            means += [spreads[exposures == time].mean() for time in np.unique(exposures)]
            times = np.append(times, [each.equivalent_d * DAY for each in found])
        return fitted_age_factor(ageing, age, times, np.array(means) / times)

    def result(self, unit: float) -> Identified:
        unknowns, (joint, histograms) = self.forward.unknowns, self.posterior
        parameters, written = {}, {}
        for unknown, parent, own in zip(unknowns, self.parents, histograms, strict=True):
            mean, std = network.moments(parent.edges, own)
            written[unknown.key] = unknown.finding(mean, std)
            parameters[unknown.key] = Parameter(
                unit=unknown.written.unit,
                mean=unknown.shown(mean),
                std=unknown.shown(std, spread=True),
                histogram=Histogram(
                    edges=series(unknown.shown(parent.edges)), probability=series(own)
                ),
            )
        correlations = tuple(
            Dependence(between=(one.key, other.key), rank=network.rank_correlation(joint, i, j))
            for (i, one), (j, other) in combinations(enumerate(unknowns), 2)
        )
        return Identified(
            parameters=parameters,
            correlations=correlations,
            findings=findings(written, correlations),
            children=tuple(self._nodes(unit)),
            accelerated=self.accelerated.times,
            _comparisons=self.cores.compared(self.of_cores(self._drawn(histograms)), unit),
        )

    def warnings(self) -> Iterator[str]:
        yield _FLAW
        histograms, unexplained = self.evidence
        if places := [self.network.place(k) for k in np.flatnonzero(unexplained).tolist()]:
            yield (
                f"The priors cannot explain {sum(unexplained)} contents, which are left out of "
                f"the evidence, at {some(places)}. Widen the priors, or check the table."
            )
        exposures = self.cores.exposures
        full = [(exposures == time).sum() for time in self.slices[:, 0]]
        if (np.sum(histograms, axis=1) + unexplained < np.array(full) / 2).any():
            yield (
                "The cores are not cut at the same depths, so some histograms hold few of them. "
                "--fitted puts all cores at all depths."
            )
        if self.settings.fitted:
            ends = np.isclose(self.fits[:, None], [self.table.low, self.table.high]).any((1, 2))
            if names := self.cores.names(ends):
                yield f"These cores are fitted at an end of the priors: {names}. Widen them."
        pairs = zip(self.forward.unknowns, self.parents, self.posterior[1], strict=True)
        for unknown, parent, histogram in pairs:
            yield from on_histogram(unknown.key, parent, histogram)
        yield from self.accelerated.warnings

    def _nodes(self, unit: float) -> Iterator[Node]:
        prior, joint = self.network.prior, self.posterior[0]
        rows = zip(self.slices.tolist(), self.network.children, *self.evidence, strict=True)
        for (time, top, bottom), child, counts, unexplained in rows:
            posterior = child.marginal(joint)
            if counts.any() and self.settings.rule == "likelihood":
                posterior = child.given(joint, counts)
            yield Node(
                exposure_yr=time / YEAR,
                depth_mm=(1000 * top, 1000 * bottom),
                range=(float(child.edges[0] / unit), float(child.edges[-1] / unit)),
                unexplained=unexplained,
                counts=series(counts),
                prior=series(child.marginal(prior)),
                posterior=series(posterior),
            )

    def _drawn(self, histograms: Sequence[Array]) -> Array:
        """Coordinates with these marginals, and the ranks of draws from the joint posterior."""
        rng, joint, count = np.random.default_rng(self.settings.seed), self.posterior[0], 2000
        states = np.unravel_index(rng.choice(joint.size, count, p=joint.ravel()), joint.shape)
        ranks = (np.array(states) + rng.random((joint.ndim, count))).argsort().argsort()
        values = [
            np.interp((own + 0.5) / count, np.append(0, np.cumsum(histogram)), parent.edges)
            for own, histogram, parent in zip(ranks, histograms, self.parents, strict=True)
        ]
        return self.forward.coordinates(values)
