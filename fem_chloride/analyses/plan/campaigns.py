"""The errors to expect of an inspection, where the case's distributions are the truth."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem_chloride.analyses.identify.forward import Forward
from fem_chloride.analyses.identify.hierarchy import prior_of
from fem_chloride.analyses.identify.network import Network, Parent, Settings
from fem_chloride.arrays import Array, Indices
from fem_chloride.errors import InputError
from stochastic.inference import network
from stochastic.inference.chebyshev import Interpolant
from stochastic.inference.information import Information
from stochastic.inference.members import Tangent
from stochastic.sampling import Design

_TYPICAL_CORES = 64
_REACH = 4.5  # in deviations of the logarithm
_STATES = 50

# Root mean square errors [unknown, mean and standard deviation], relative; and failed campaigns.
type Errors = tuple[Array, int]
# From the outputs that are sampled, the errors for each number of cores.
type Judge = Callable[[Indices, Sequence[int]], Iterator[Errors]]


@dataclass(frozen=True)
class Truth:
    """Lognormal and independent, with the means and spreads of the case."""

    forward: Forward

    @cached_property
    def moments(self) -> Array:
        """[unknown, mean and standard deviation]."""
        return np.array([[u.variable.mean, u.variable.std] for u in self.forward.unknowns])

    @property
    def deviations(self) -> Array:
        """Of the logarithms."""
        return np.sqrt(np.log1p((self.moments[:, 1] / self.moments[:, 0]) ** 2))

    @property
    def ranges(self) -> Array:
        ends = np.exp(self.logarithms(np.array([[-_REACH], [_REACH]]))).T
        return np.minimum(ends, [[each.written.measure.high] for each in self.forward.unknowns])

    def logarithms(self, normal: Array) -> Array:
        return np.log(self.moments[:, 0]) + self.deviations * (normal - self.deviations / 2)

    def contents(self, table: Interpolant, logarithms: Array) -> Array:
        return table(self.forward.coordinates(list(np.moveaxis(np.exp(logarithms), -1, 0))))

    def by_information(self, slices: Array, errors: Array) -> Judge:
        """For the hierarchical method, whose errors Fisher's information gives with no trials."""
        table, spread = self.forward.table(self.ranges, slices), self.deviations
        typical = self.logarithms(Design("lhs", 16 * _TYPICAL_CORES, len(spread), 0).points())
        whole = Tangent.at(lambda own: self.contents(table, own), typical[None, :_TYPICAL_CORES])
        prior = prior_of(self.forward.unknowns, float(np.median(whole.true.max(-1))), [None, None])
        # How the logarithms of the mean and of the standard deviation follow the deviation.
        rates = np.column_stack([spread, spread - spread / np.expm1(-(spread**2))])

        def judge(outputs: Indices, numbers: Sequence[int]) -> Iterator[Errors]:
            tangent = Tangent(whole.points, whole.true[..., outputs], whole.slopes[..., outputs])
            information = Information.of(tangent, spread, np.hypot(errors, prior.least_errors))
            for cores in numbers:
                of_mean, of_spread = information.variances(cores, prior)
                yield np.sqrt(of_mean[:, None] + rates**2 * of_spread[:, None]), 0

        return judge

    def by_trials(self, slices: Array, errors: Array, repeats: int, seed: int) -> Judge:
        """For the network, by the thesis's two steps on simulated cores."""
        unknowns = self.forward.unknowns
        parents = [Parent.of(each, _STATES, uniform=True) for each in unknowns]
        ends = np.array([[each.range for each in parents], self.ranges])
        table = self.forward.table(np.column_stack([ends.min(0)[:, 0], ends.max(0)[:, 1]]), slices)
        whole = Network.of(parents, table, slices, Settings([_STATES] * len(parents), seed=seed))
        surface = next((k for k, each in enumerate(unknowns) if each.is_surface), None)

        def trial(outputs: Indices, cores: int, number: int) -> Array | None:
            # Every scheme meets the same cores, so that they are compared with less noise.
            drawing, measuring = np.random.default_rng([seed, number]).spawn(2)
            logarithms = self.logarithms(drawing.standard_normal((cores, len(parents))))
            true = self.contents(table.of(outputs), logarithms)
            values = np.maximum(measuring.normal(true, np.hypot(errors[0] * true, errors[1])), 0)
            own = Network(parents, [whole.children[k] for k in outputs], slices[outputs])
            histograms = own.histograms([(each, np.zeros(cores, bool)) for each in values.T])[0]
            try:
                found = own.identified(histograms, surface, "likelihood")[1]
            except InputError:
                return None
            moments = [network.moments(p.edges, h) for p, h in zip(parents, found, strict=True)]
            return moments / self.moments - 1

        def judge(outputs: Indices, numbers: Sequence[int]) -> Iterator[Errors]:
            for cores in numbers:
                trials = (trial(outputs, cores, number) for number in range(repeats))
                done = [each for each in trials if each is not None]
                squares = np.mean(np.square(done), axis=0) if done else np.nan * self.moments
                yield np.sqrt(squares), repeats - len(done)

        return judge
