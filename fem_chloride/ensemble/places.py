"""What the samples say of the places in a member: a pier's heights, and the probes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fem_chloride.engines.protocol import Solution
from fem_chloride.ensemble.draws import KeptSamples
from fem_chloride.ensemble.estimators import fine_times
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import ComputationError
from fem_chloride.results.types import RunResult
from fem_chloride.results.units import Series, series, years
from stochastic.reliability.counting import curve_of


@dataclass(frozen=True, kw_only=True)
class PierLife:
    heights_mm: Series
    service_life_yr: tuple[float | None, ...]
    first_to_corrode: Series

    @classmethod
    def of(cls, samples: KeptSamples | None, target: float) -> "PierLife | None":
        if not (samples and (starts := samples.by_height)):
            return None
        times = fine_times(np.array(samples.case.times), samples.case.duration)
        curves = (curve_of(own, samples.design.sizes, times) for own in starts.values())
        # Heights that meet the same start together, and share that sample.
        rows = np.array(list(starts.values()))
        is_first = np.isfinite(rows) & (rows == rows.min(axis=0))
        shares = is_first / np.maximum(is_first.sum(axis=0), 1)
        return cls(
            heights_mm=series(np.round(1000 * np.array(list(starts)), 6)),
            service_life_yr=tuple(years(each.time_to(target)[0]) for each in curves),
            first_to_corrode=series(shares.mean(axis=1)),
        )


def solved_at_means(ensemble: Ensemble) -> Solution | None:
    draws = {key: np.array([own.mean]) for key, own in ensemble.inputs.variables.items()}
    try:
        return ensemble.engine.simulate(draws, lambda _: None)
    except ComputationError:
        return None


def on_probes(ensemble: Ensemble, fine: RunResult | None) -> Iterator[str]:
    """The resolution is chosen for the steel, so the probes' error is measured apart."""
    coarser = ensemble.coarser() if fine and fine.probes else None
    if not (fine and coarser and ensemble.refined and (rough := solved_at_means(coarser))):
        return
    threshold, errors = fine._case.per_volume(fine._case.steel.threshold), {}
    for name, own in fine._solution.probes.items():
        gap = np.abs(own["chloride"] - rough.probes[name]["chloride"])
        errors[name] = ensemble.refined.share * (gap / np.maximum(own["chloride"], threshold)).max()
    if errors[worst := max(errors, key=errors.__getitem__)] > 2 * fine._case.numerics.tolerance:
        yield (
            f"In the draws, the probe {worst} has a discretisation error of about "
            f"{errors[worst]:.0%}, as the mesh is chosen for the steel. To reduce it, set "
            f"numerics.refinement above {ensemble.refined.resolution.level:.3g}."
        )
