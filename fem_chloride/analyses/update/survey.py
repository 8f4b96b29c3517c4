"""The corroded share of a member, before and after a survey has counted it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.errors import InputError
from fem_chloride.parameters.kinds import POSITIVE
from fem_chloride.parameters.options import check_count, read_option
from stochastic.inference.proportion import Share
from stochastic.reliability.curve import FailureCurve

FEW = 20  # samples on one side of the threshold

_SIGMA, _SIGMAS = 0.5, (0.01, 2.0)
_FAR = 3.0  # factor on the threshold
# A count that the Beta prior gives less of a chance contradicts it. Too much corrosion is believed
# sooner than too little, as to doubt it is the unsafe mistake.
_TOO_MANY, _TOO_FEW = 0.05, 0.01


@dataclass(frozen=True)
class Updated:
    """What either method makes of a survey."""

    prior: Share
    posterior: Share
    chance: float
    before: FailureCurve
    after: FailureCurve
    factors: tuple[float, ...]  # on the threshold: the estimate, the highest, the lowest, or NaN
    findings: dict[str, Any]
    warnings: list[str]


@dataclass(frozen=True)
class Survey:
    time: float
    inspected: int
    corroded: int
    sigma: float  # of the logarithm of the factor on the threshold, for Bayes's rule
    firmness: tuple[str, float] | None  # the Beta prior's cov, std or weight
    allow_improper: bool

    @classmethod
    def of(
        cls,
        time: float,
        inspected: int,
        corroded: int,
        sigma: float | None,
        allow_improper: bool,
        **firmness: float | None,
    ) -> "Survey":
        inspected = check_count("inspected", inspected, 1)
        corroded = check_count("corroded", corroded, 0)
        if corroded > inspected:
            raise InputError(f"corroded: {corroded} is more than the {inspected} inspected")
        sigma = _SIGMA if sigma is None else read_option("prior_sigma", sigma, POSITIVE)
        if not _SIGMAS[0] <= sigma <= _SIGMAS[1]:
            raise InputError(f"prior_sigma: {sigma:g} must be from {_SIGMAS[0]} to {_SIGMAS[1]:g}")
        given = [
            (name, read_option(f"prior_{name}", value, POSITIVE))
            for name, value in firmness.items()
            if value is not None
        ]
        if len(given) > 1:
            raise InputError("give only one of prior_cov, prior_std and prior_weight")
        for name, value in given:
            if not 1e-6 <= value <= 1e9:
                raise InputError(f"prior_{name}: {value:g} must be from 1e-6 to 1e9")
        return cls(time, inspected, corroded, sigma, given[0] if given else None, allow_improper)

    def prior(self, mean: float) -> Share:
        if self.firmness is None:
            # A model that the count refutes must not outvote it, as it would where pf is small.
            vague = Share.vague(mean)
            return Share.weighted(mean, 1.0) if self._contradicts(vague) else vague
        name, value = self.firmness
        if name == "weight":
            return Share.weighted(mean, value)
        scale = mean if name == "cov" else 1.0
        prior = Share.spread(mean, value * scale)
        if not (prior.is_proper or self.allow_improper):
            most = (mean * (1 - mean)) ** 0.5 / scale
            raise InputError(
                f"prior_{name}: no Beta distribution with the case's pf of {mean:.3g} has a {name} "
                f"of {value:g}; keep it below {most:.3g}, or leave it out"
            )
        return prior

    def posterior(self, prior: Share) -> Share:
        posterior = prior.after(self.corroded, self.inspected)
        if not posterior.is_proper:
            raise InputError("the improper prior leaves an improper posterior; give a proper one")
        return posterior

    def chance(self, mean: float) -> float:
        """Of a count as far out as this, under the prior before any weakening."""
        return self._unweakened(mean).chance_of(self.corroded, self.inspected)

    def remarks(self, mean: float) -> Iterator[str]:
        if not (prior := self.prior(mean)).is_proper:
            yield "The prior is improper: it counts as less than no observation at all."
        elif self._contradicts(self._unweakened(mean)):
            effect = f"The prior still counts as {prior.weight:.3g} points, as you asked."
            if self.firmness is None:
                effect = "The prior therefore counts as one point only."
            yield (
                f"The survey contradicts the case, which expects {mean * self.inspected:.2g} of "
                f"{self.inspected} points to corrode, not {self.corroded}. {effect}"
            )

    def _unweakened(self, mean: float) -> Share:
        return self.prior(mean) if self.firmness else Share.vague(mean)

    def _contradicts(self, prior: Share) -> bool:
        least = _TOO_MANY if self.corroded > prior.mean * self.inspected else _TOO_FEW
        return prior.chance_of(self.corroded, self.inspected) < least


def why_not(share: float, thresholds: Array) -> str:
    if (negative := float(np.mean(thresholds <= 0))) > 0 and negative >= share:
        return (
            f"no threshold gives a corroded share as low as {share:.3g}, because {negative:.2%} of "
            "its distribution is below zero; make steel.threshold lognormal, or give it a min"
        )
    return (
        f"no threshold gives a corroded share of {share:.3g}: the case has far too little or too "
        "much chloride at the steel by then; fit its transport to cores first"
    )


def on_threshold(share: float, factor: float, samples: int) -> Iterator[str]:
    if min(share, 1 - share) * samples < FEW and abs(factor - 1) > 0.2:
        yield f"Fewer than {FEW} samples decide the new threshold; raise --samples."
    if not 1 / _FAR < factor < _FAR:
        yield (
            f"The threshold moves by a factor of {factor:.3g}. It takes up every error of the "
            "case, so check the cover and the transport against cores before relying on it."
        )
