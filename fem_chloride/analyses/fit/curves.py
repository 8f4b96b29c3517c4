"""The curve that a profile is fitted with. Contents are in the table's unit."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import erfc

from fem_chloride.arrays import Array
from fem_chloride.io.laboratory.profiles import Profile

# Chloride diffuses at 2e-9 m²/s in free water, and the densest concretes are above 1e-15.
DIFFUSIVITIES = (1e-17, 5e-8)


class Curve(Protocol):
    @property
    def start(self) -> float:
        """The depth at which the surface value holds."""

    @property
    def step(self) -> float:
        """For finite differences in the logarithms."""

    @property
    def surfaces(self) -> tuple[float, float]:
        """The range of the surface value. It is not fitted if the two are equal."""

    def contents(self, profile: Profile, trials: Array) -> Array:
        """The mean over each slice, [trial, slice], for trials of (D, surface, initial)."""

    def guess(self, profile: Profile, initial: float) -> tuple[float, float]:
        """A diffusivity and a surface value to start from."""


@dataclass(frozen=True)
class ErrorFunction:
    """C = C_i + (C_s − C_i) erfc(x/√(4Dt)), as in ASTM C1556 and NT Build 443."""

    start: float = 0.0
    step: float = 1e-7
    surfaces: tuple[float, float] = (1e-12, 1e6)

    def contents(self, profile: Profile, trials: Array) -> Array:
        diffusivity, surface, initial = trials.T[:, :, None]
        reach = 2 * np.sqrt(diffusivity * profile.exposure)
        top, bottom = ((each - self.start) / reach for each in (profile.top, profile.bottom))
        is_thin = bottom - top < 1e-3  # where the difference of the integrals would cancel
        mean = (_integral(top) - _integral(bottom)) / np.where(is_thin, 1, bottom - top)
        return initial + (surface - initial) * np.where(is_thin, erfc((top + bottom) / 2), mean)

    def guess(self, profile: Profile, initial: float) -> tuple[float, float]:
        reaches = (profile.bottom.max() - self.start) * np.geomspace(0.02, 20, 31)
        trials = np.column_stack([reaches**2 / (4 * profile.exposure), np.ones(31), np.zeros(31)])
        best, scale = best_scaled(self.contents(profile, trials), profile.content - initial)
        return trials[best, 0], initial + scale


def _integral(u: Array) -> Array:
    """Of erfc, from u to infinity."""
    return np.exp(-(u**2)) / math.sqrt(math.pi) - u * erfc(u)


def best_scaled(shapes: Array, target: Array) -> tuple[int, float]:
    """Which of the shapes [trial, slice] comes nearest the target once scaled, and its scale."""
    scales = np.maximum(shapes @ target / np.maximum((shapes**2).sum(axis=1), 1e-200), 1e-12)
    best = int(np.nanargmin(((scales[:, None] * shapes - target) ** 2).sum(axis=1)))
    return best, float(scales[best])
