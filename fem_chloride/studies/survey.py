"""The corroded share of a member, before and after a survey has counted it."""

from collections.abc import Iterator
from dataclasses import dataclass

from fem_chloride.errors import InputError
from fem_chloride.parameters.kinds import POSITIVE
from fem_chloride.studies.options import check_count, read_option
from stochastic.inference.proportion import Share

# A count that the prior gives less of a chance contradicts it. Too much corrosion is believed
# sooner than too little, as to doubt it is the unsafe mistake.
_TOO_MANY, _TOO_FEW = 0.05, 0.01


@dataclass(frozen=True)
class Survey:
    inspected: int
    corroded: int
    firmness: tuple[str, float] | None  # the prior's cov, std or weight
    allow_improper: bool

    @classmethod
    def of(
        cls, inspected: int, corroded: int, allow_improper: bool, **firmness: float | None
    ) -> "Survey":
        inspected = check_count("inspected", inspected, 1)
        corroded = check_count("corroded", corroded, 0)
        if corroded > inspected:
            raise InputError(f"corroded: {corroded} is more than the {inspected} inspected")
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
        return cls(inspected, corroded, given[0] if given else None, allow_improper)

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
