"""Tran's Bayesian network: the unknowns are its parents, and each slice's content is a child."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fem_chloride.analyses.identify.cores import Cores
from fem_chloride.analyses.identify.unknowns import Unknown
from fem_chloride.arrays import Array
from fem_chloride.constants import DAY, YEAR
from fem_chloride.errors import InputError
from stochastic.inference import network
from stochastic.inference.chebyshev import Interpolant
from stochastic.inference.members import Flags, Readings, common_start, modes

UNIFORM_RANGE = (0.1, 5.0)  # times the case's value: the prior where it gives no distribution

_REACH = 4.0  # the normal scores at which a prior without ends is cut
_SAMPLES, _PER_STATE = 2**18, (16, 1024)  # for a table: in all, and the least and the most
# A narrower range, as a share of the widest, would turn the engine's error into evidence.
_NARROWEST = 0.01

type Evidence = tuple[Array, Flags]  # the contents in one slice, and which are detection limits


@dataclass(frozen=True)
class Settings:
    states: Sequence[int]  # of each parent
    child_states: int = 50
    child_max: float | None = None  # the top of a range that all children share
    rule: str = "likelihood"
    two_step: bool = False
    fitted: bool = False
    seed: int = 0


@dataclass(frozen=True)
class Parent:
    edges: Array
    prior: Array
    coordinate: Callable[[Array], Array]  # in the engine's table

    @classmethod
    def of(cls, unknown: Unknown, states: int, *, uniform: bool = False) -> "Parent":
        own = unknown.written
        if uniform or not unknown.is_random:
            ends = np.minimum(own.mean * np.array(UNIFORM_RANGE), own.measure.high)
            return cls.even(np.linspace(ends[0], ends[1], states + 1), unknown.coordinate)
        scores = np.linspace(-8, 8, 6401)
        values = unknown.variable.at_normal(scores)
        ends = np.where(
            np.isfinite([own.low, own.high]),
            np.clip([own.low, own.high], own.measure.low, own.measure.high),
            np.interp([-_REACH, _REACH], scores, values),
        )
        edges = np.linspace(ends[0], ends[1], states + 1)
        masses = np.diff(np.interp(edges, values, special.ndtr(scores)))
        return cls(edges, masses / masses.sum(), unknown.coordinate)

    @classmethod
    def even(cls, edges: Array, coordinate: Callable[[Array], Array]) -> "Parent":
        return cls(edges, np.full(len(edges) - 1, 1 / (len(edges) - 1)), coordinate)

    @property
    def range(self) -> Array:
        """To tabulate. It stops short of a zero, whose logarithm no table can hold."""
        low, high = self.edges[[0, -1]]
        return np.array([max(low, 1e-4 * high) if low >= 0 else low, high])


@dataclass(frozen=True)
class Network:
    parents: Sequence[Parent]
    children: Sequence[network.Child]
    slices: Array  # of the children

    @classmethod
    def of(
        cls, parents: Sequence[Parent], table: Interpolant, slices: Array, settings: Settings
    ) -> "Network":
        states = np.prod([len(each.prior) for each in parents])
        samples = int(np.clip(_SAMPLES // states, *_PER_STATE))
        values = network.within_states([each.edges for each in parents], samples, settings.seed)
        axes = [parent.coordinate(own) for parent, own in zip(parents, values, strict=True)]
        corners = np.stack(np.meshgrid(*np.transpose([table.low, table.high])), axis=-1)
        narrowest, children = max(_NARROWEST * table(corners).max(), 1e-300), []
        for output in range(len(slices)):
            contents = table.on_grids(axes, output)
            low = max(contents.min(), 0.0)
            ends = low, max(contents.max(), low + narrowest)
            if settings.child_max is not None:
                ends = 0.0, settings.child_max
            edges = np.linspace(*ends, settings.child_states + 1)
            children.append(network.Child.counted(contents, edges))
        return cls(parents, children, slices)

    @property
    def prior(self) -> Array:
        return network.independent([each.prior for each in self.parents])

    def histograms(self, evidence: Sequence[Evidence]) -> tuple[list[Array], list[int]]:
        """For each child, and how many of its contents the priors cannot explain."""
        prior = self.prior
        counted = [
            child.histogram(*own, child.marginal(prior) > 0)
            for child, own in zip(self.children, evidence, strict=True)
        ]
        return [each[0] for each in counted], [each[1] for each in counted]

    def updated(self, prior: Array, histograms: Sequence[Array], rule: str) -> Array:
        if not any(each.any() for each in histograms):
            raise InputError(
                "the priors can explain none of the contents; widen their ranges, and check the "
                "units of the table"
            )
        try:
            return network.updated(prior, self.children, histograms, rule)
        except network.Contradiction as error:
            raise InputError(
                f"no values within the priors explain the contents at {self.place(error.child)} "
                "together with those before them. The network knows no measurement error: use "
                "--fitted or fewer --child-states, widen the priors, or use the hierarchical method"
            ) from None

    def identified(
        self, histograms: Sequence[Array], surface: int | None, rule: str
    ) -> tuple[Array, list[Array]]:
        """The joint posterior, and each parent's histogram.

        With `surface`, the index of a parent, there are two steps. That parent comes from the
        first child alone, and is then the prior with which all children give the others.
        """
        priors = [each.prior for each in self.parents]
        if surface is not None:
            first = [each * (k == 0) for k, each in enumerate(histograms)]
            priors[surface] = list(network.marginals(self.updated(self.prior, first, rule)))[
                surface
            ]
        joint = self.updated(network.independent(priors), histograms, rule)
        found = network.marginals(joint)
        return joint, [priors[k] if k == surface else each for k, each in enumerate(found)]

    def place(self, child: int) -> str:
        time, top, bottom = self.slices[child]
        depth = f"{top * 1000:g}" + f" to {bottom * 1000:g}" * bool(bottom > top)
        when = f"{time / YEAR:.3g} yr" if time >= 3 * YEAR else f"{time / DAY:.4g} d"
        return f"{depth} mm" + f" after {when}" * bool(time)


def measured(cores: Cores, slices: Array, chosen: Flags) -> Iterator[Evidence]:
    """What the chosen cores hold in each of these slices."""
    readings = cores.readings
    for row in slices:
        own = (cores.slices == row).all(axis=1)[cores.index] & readings.present & chosen[:, None]
        yield readings.values[own], readings.censored[own]


def best_fits(table: Interpolant, cores: Cores) -> Array:
    """Each core's coordinates [core, parent] by least squares, within the table of its slices."""
    middle, quarter = (table.low + table.high) / 2, (table.high - table.low) / 4
    curves = cores.curves(table, lambda scores: middle + quarter * scores)
    readings: Readings = cores.readings
    grid = np.meshgrid(*[np.linspace(-1.6, 1.6, 5)] * len(middle))
    start = common_start(curves, readings, np.column_stack([each.ravel() for each in grid]))
    # A faint pull to the middle settles what a profile cannot, such as time against diffusivity.
    pull = np.zeros((1, len(middle))), 0.1 * np.eye(len(middle))[None]
    found = modes(curves, readings, start, pull, np.array([[0, 0.002 * cores.peak]]))
    return middle + quarter * np.clip(found.points[0], -2, 2)


def on_histogram(name: str, parent: Parent, probability: Array) -> Iterator[str]:
    if (probability[[0, -1]] > np.maximum(2 * parent.prior[[0, -1]], 0.05)).any():
        yield f"{name}: the posterior piles up at an end of its prior. Widen that."
    if network.moments(parent.edges, probability)[1] < parent.edges[1] - parent.edges[0]:
        yield (
            f"{name}: the standard deviation is less than one state wide, so the states decide "
            "it. Give it more states, or a narrower prior."
        )
