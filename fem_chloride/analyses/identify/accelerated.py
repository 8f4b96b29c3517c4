"""The natural exposure that an accelerated test is worth, as one more parent of the network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem_chloride.analyses.identify.cores import Cores
from fem_chloride.analyses.identify.forward import Forward
from fem_chloride.analyses.identify.network import (
    Network,
    Parent,
    Settings,
    best_fits,
    measured,
    on_histogram,
)
from fem_chloride.analyses.identify.results import Accelerated, Histogram
from fem_chloride.arrays import Array
from fem_chloride.constants import DAY
from fem_chloride.errors import InputError
from fem_chloride.results.units import series
from stochastic.inference import network


@dataclass(frozen=True)
class Tests:
    cores: Cores  # whose slices have no time
    longest: float  # the equivalent time's prior is uniform up to this
    states: int


class Equivalence(NamedTuple):
    times: tuple[Accelerated, ...]
    fits: Array  # [core, coordinate]: the unknowns', then the logarithm of the time
    warnings: list[str]


def equivalent_times(
    forward: Forward, parents: Sequence[Parent], prior: Array, tests: Tests, settings: Settings
) -> Equivalence:
    """One for each time in the laboratory. `prior` is what natural exposure says of the parents."""
    cores, time = tests.cores, Parent.even(np.linspace(0, tests.longest, tests.states + 1), np.log)
    ranges = np.array([each.range for each in parents])
    table = forward.table_in_time(ranges, cores.slices[:, 1:], time.edges[1] / 4, tests.longest)
    whole, fits = (
        Network.of([*parents, time], table, cores.slices, settings),
        best_fits(table, cores),
    )
    found: list[Accelerated] = []
    warnings: list[str] = []
    for exposure in np.unique(cores.exposures).tolist():
        name, chosen = f"accelerated test of {exposure / DAY:.4g} d", cores.exposures == exposure
        evidence = list(measured(cores, cores.slices, chosen))
        if settings.fitted:
            evidence = [(own, np.zeros(len(own), bool)) for own in table(fits[chosen]).T]
        histograms, unexplained = whole.histograms(evidence)
        try:
            joint = whole.updated(np.multiply.outer(prior, time.prior), histograms, settings.rule)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        *_, probability = network.marginals(joint)
        mean, std = network.moments(time.edges, probability)
        found.append(
            Accelerated(
                exposure_d=exposure / DAY,
                equivalent_d=mean / DAY,
                equivalent_std_d=std / DAY,
                scale_factor=mean / exposure,
                unexplained=sum(unexplained),
                histogram=Histogram(
                    edges=series(time.edges / DAY), probability=series(probability)
                ),
            )
        )
        warnings += on_histogram(f"The equivalent time of the {name}", time, probability)
        if sum(unexplained):
            warnings.append(
                f"The priors cannot explain {sum(unexplained)} contents of the {name}, which are "
                "left out of the evidence. Raise --longest, or widen the priors."
            )
    return Equivalence(tuple(found), fits, warnings)
