"""How far measured samples are from what was predicted, allowing for those that share a core."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from fem_chloride.analyses.validate.prediction import BAND
from fem_chloride.arrays import Array, Flags, Indices
from fem_chloride.results.units import Series
from stochastic.sampling import CONFIDENCE

LEAST_CORES = 5  # for an interval: fewer cannot bracket a median at this confidence

_DEPTHS = {"surface": 0.0, "0 to 15 mm": 15 - 1e-6, "15 to 40 mm": 40.0, "over 40 mm": np.inf}
_SAME = 1.1  # a ratio within this is no bias, however sure
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Core:
    core: str
    group: str | None
    exposure_yr: float
    top_mm: Series
    bottom_mm: Series
    measured: Series
    below_limit: tuple[bool, ...]
    lower: Series
    median: Series
    upper: Series


@dataclass(frozen=True, kw_only=True)
class Agreement:
    cores: int
    samples: int
    ratio_median: float
    ratio_interval: tuple[float, float] | None
    coverage: float | None
    coverage_interval: tuple[float, float] | None
    verdict: str


@dataclass(frozen=True)
class Samples:
    core: Indices
    depth: Array  # mm
    ratio: Array
    inside: Flags
    has_band: bool

    @classmethod
    def of(cls, cores: Sequence[Core]) -> "Samples":
        names = ("top_mm", "bottom_mm", "measured", "below_limit", "lower", "median", "upper")
        top, bottom, measured, below, lower, median, upper = (
            np.concatenate([getattr(each, name) for each in cores]) for name in names
        )
        labels = [repr((each.group, each.core)) for each in cores for _ in each.measured]
        # A sample below the detection limit may be anything up to it.
        nearest = np.where(below, np.minimum(median, measured), measured)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.where(median == nearest, 1.0, median / nearest)
        slack = _ROUNDING * measured
        inside = (lower <= measured + slack) & (below | (measured - slack <= upper))
        core = np.unique(labels, return_inverse=True)[1]
        return cls(core, (top + bottom) / 2, ratio, inside, bool((upper > lower).any()))

    def by_depth(self) -> Iterator[tuple[str, Agreement]]:
        ranges = np.searchsorted(list(_DEPTHS.values()), self.depth)
        for k, name in enumerate(_DEPTHS):
            if (ranges == k).any():
                yield name, self.agreement(ranges == k)

    def agreement(self, chosen: Flags | slice = slice(None)) -> Agreement:
        ratio, inside = self.ratio[chosen], self.inside[chosen]
        core = np.unique(self.core[chosen], return_inverse=True)[1]
        median, cores = float(np.median(ratio)), int(core.max()) + 1
        ratios = shares = None
        if cores >= LEAST_CORES:
            # Woodruff's interval: the quantiles at the ends of that of the share below the median.
            ends = share_interval(ratio <= median, core, 0.5)
            low, high = np.quantile(ratio, ends, method="inverted_cdf").tolist()
            ratios = low, high
            shares = share_interval(inside, core) if self.has_band else None
        return Agreement(
            cores=cores,
            samples=len(ratio),
            ratio_median=median,
            ratio_interval=ratios,
            coverage=float(inside.mean()) if self.has_band else None,
            coverage_interval=shares,
            verdict=_verdict(median, ratios, shares),
        )


def share_interval(hits: Flags, core: Indices, share: float | None = None) -> tuple[float, float]:
    """Korn and Graubard's: Clopper and Pearson's, for the samples that the cores are worth."""
    cores, seen, tail = int(core.max()) + 1, float(hits.mean()), (1 - CONFIDENCE) / 2
    gaps = np.bincount(core, hits - seen)
    variance = cores / (cores - 1) * (gaps @ gaps) / len(hits) ** 2
    effective = float(cores)
    if variance > 0:
        widening = stats.t.isf(tail, cores - 1) / stats.t.isf(tail, len(hits) - 1)
        effective = min(seen * (1 - seen) / variance, len(hits)) / widening**2
    count = effective * (seen if share is None else share)
    low = stats.beta.ppf(tail, count, effective - count + 1) if count > 0 else 0.0
    high = stats.beta.isf(tail, count + 1, effective - count) if count < effective else 1.0
    return float(low), float(high)


def _verdict(
    median: float, ratios: tuple[float, float] | None, shares: tuple[float, float] | None
) -> str:
    if ratios is None:
        return "too few cores"
    if ratios[0] > 1 and median > _SAME:
        return "too high"
    if ratios[1] < 1 and median < 1 / _SAME:
        return "too low"
    if shares and shares[1] < BAND:
        return "too narrow"
    return "too wide" if shares and shares[0] > BAND else "consistent"
