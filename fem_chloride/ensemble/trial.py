"""The trial samples on which an ensemble's resolution is chosen."""

from dataclasses import dataclass

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.engines.finite_elements.differences import steel_difference
from fem_chloride.errors import ComputationError


@dataclass(frozen=True)
class Trial:
    peak: Array  # [time, sample]; NaN where not solved
    threshold: Array
    contents: Array  # [output time, point, sample]
    steps: int
    checks_jumps: bool = False  # not in the checkpoints of earlier releases, whose keys must hold
    watches_line: bool = False  # nor are these
    worst_point: int = 0
    pier_error: float = 0.0

    @property
    def failed(self) -> int:
        return int(np.isnan(self.peak[0]).sum())


def trial_difference(times: Array, coarse: Trial, fine: Trial) -> float:
    at_points = np.abs(fine.contents - coarse.contents) / np.maximum(
        fine.contents, np.maximum(fine.threshold, 1e-30)
    )
    at_steel = steel_difference(coarse.peak, fine.peak, times, fine.threshold)
    gaps = np.maximum(at_steel, at_points.max(axis=(0, 1), initial=0))
    if np.isnan(gaps).all():
        raise ComputationError(
            "no trial sample could be solved, however far its steps were cut; check the material "
            "laws for extreme values"
        )
    return float(np.nanmean(gaps))
