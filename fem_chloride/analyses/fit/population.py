"""What the profiles have in common: their ageing, and a distribution for the next core."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fem_chloride.analyses.fit.results import (
    AgeingFit,
    ModelError,
    Plot,
    ProfileFit,
    from_logs,
    if_known,
)
from fem_chloride.analyses.inspection import case_values
from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY
from fem_chloride.analyses.inspection.dependence import Copula
from fem_chloride.arrays import Array
from fem_chloride.case.schema import Case
from fem_chloride.constants import DAY, YEAR
from fem_chloride.ensemble.inputs import variables_of
from fem_chloride.laws.diffusivity import Ageing
from fem_chloride.results.units import series
from stochastic.inference.regression import Regression, regress, widening

_LIFE_365 = np.sqrt(np.log1p(np.array([0.25, 0.30]) ** 2))  # its scatter of D and of the surface
_WIDEST_EXPONENT = 0.15  # as a standard deviation: design codes know it as well without a test
_WIDEST_SCATTER = 1.8  # of a logarithm: a case takes no CoV above 5
_LEAST_SPAN = 1.05  # of the exposures, to count as several


@dataclass(frozen=True)
class Setting:
    """The model in which the profiles' diffusivities have their meaning."""

    surface_key: str | None
    surface_unit: str
    ageing: Ageing | None = None  # at its means
    age_at_exposure: float = 28 * DAY
    case: Case | None = None

    @property
    def exponent_scatter(self) -> float:
        """Between one place and another, as the case has it. Cores can hardly show it."""
        variable = variables_of(self.case).get(AGE_FACTOR) if self.case else None
        return variable.std if variable else 0.0

    @property
    def law(self) -> Ageing:
        return self.ageing or Ageing.model_construct(exponent=0.0, convention="apparent")

    def log_integral(self, times: Array, exponent: Any, reference: float) -> Array:
        law = self.law.model_copy(update={"exponent": exponent, "reference_age": reference})
        return np.log(law.integral(times, self.age_at_exposure))

    def reference_age(self, times: Array, exponent: float) -> float:
        """The reference age about which the exponent changes nothing at these times."""
        low, high = (self.log_integral(times, exponent + step, YEAR) for step in (-1e-5, 0))
        return YEAR * math.exp(-float(np.mean(high - low)) / 1e-5)


@dataclass
class Population:
    fits: list[ProfileFit]  # that were identifiable
    setting: Setting
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        law = self.setting.law
        self._times = YEAR * np.array([fit.exposure_yr for fit in self.fits])
        # ∫D dt is what a profile measures, whatever the law of ageing.
        self._integrals = np.log(np.array([fit.diffusivity_m2_s for fit in self.fits]))
        self._integrals += self.setting.log_integral(self._times, law.exponent, law.reference_age)
        self._trend = self._across_ages()

    def ageing(self, reference: float) -> AgeingFit | None:
        if (trend := self._across_ages(reference)) is None:
            return None
        return AgeingFit(
            exponent=float(trend.estimate[1]),
            exponent_interval=if_known(trend.interval(1)),
            convention=self.setting.law.convention,
            reference_age_d=reference / DAY,
            diffusivity_m2_s=math.exp(trend.estimate[0]),
            diffusivity_interval_m2_s=from_logs(trend.interval(0)),
        )

    def plot(self) -> Plot | None:
        if self._trend is None:
            return None
        order, years = np.argsort(self._times), self._times / YEAR
        line = (np.exp(self._trend.fitted) / self._times)[order]
        return Plot(
            "Years of exposure",
            "Mean diffusivity since first exposure, m²/s",
            (series(years), series(np.exp(self._integrals) / self._times)),
            {f"n = {self._trend.estimate[1]:.3g}": (series(years[order]), series(line))},
        )

    def findings(self, error: ModelError | None) -> dict[str, Any]:
        """Empty if the cores cannot be of one population. `error` multiplies the surface value."""
        findings, logs, parameters, scattered = self._diffusivities()
        surface, gaps, surface_parameters = self._surfaces()
        gaps = np.array([logs - logs.mean(), gaps])
        covariance = self._scatter(gaps, len(logs) - max(parameters, surface_parameters))
        if error:
            spread = math.log1p((error.std / error.mean) ** 2)
            surface *= error.mean * math.exp(-spread / 2)
            covariance[1, 1] += spread
        stds = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
        if stds.max() > 1:
            self.warnings.append(
                f"The cores differ by a factor of {math.exp(stds.max()):.2g} or so. If they come "
                "from several zones or concretes, fit each apart with --where or --by."
            )
        if stds.max() > _WIDEST_SCATTER:
            self.warnings.append("That is too wide for one population, so there are no findings.")
            return {}
        findings[DIFFUSIVITY] = case_values.lognormal(math.exp(logs.mean()), stds[0], "m2/s")
        keys, pairs, between = [DIFFUSIVITY], [], covariance[0, 1] / stds.prod()
        if key := self.setting.surface_key:
            findings[key] = case_values.lognormal(surface, stds[1], self.setting.surface_unit)
            keys, pairs = [DIFFUSIVITY, key], [(DIFFUSIVITY, key, between)]
        if self.setting.case:
            own = np.array([[1, 0.9999 * between], [0.9999 * between, 1]])[: len(keys), : len(keys)]
            kept = Copula.of(self.setting.case, keys, self._times).kept(keys, own)
            pairs += [(a, b, r * (scattered if b == AGE_FACTOR else 1)) for a, b, r in kept]
        return findings | case_values.correlated(*pairs)

    @property
    def _has_ages(self) -> bool:
        return bool(self._times.max() > _LEAST_SPAN * self._times.min())

    def _across_ages(self, reference: float = YEAR) -> Regression | None:
        if not self._has_ages:
            return None

        def curves(trials: Array) -> Array:
            return trials[:, :1] + self.setting.log_integral(self._times, trials[:, 1:], reference)

        # The instantaneous integral has no exponent of one.
        most = np.inf if self.setting.law.convention == "apparent" else 0.9999
        start = [np.mean(self._integrals - np.log(self._times)), 0.3]
        trend = regress(curves, self._integrals, start, bounds=(-np.inf, [np.inf, most]))
        return trend if trend.converged and np.isfinite(trend.leverage).all() else None

    def _diffusivities(self) -> tuple[dict[str, Any], Array, int, float]:
        """The findings on ageing, each ln D under them, and how many parameters that took.

        Last comes the share of the exponent's deviation that is the case's own scatter.
        """
        setting, trend = self.setting, self._trend
        exponent, reference = setting.law.exponent, setting.law.reference_age
        findings: dict[str, Any] = {}
        std = trend.std[1] * widening(trend.freedom) if trend and trend.freedom else math.inf
        is_known = trend is not None and 0 < trend.estimate[1] < 0.99 and std <= _WIDEST_EXPONENT
        scatter, share = setting.exponent_scatter, 1.0
        if trend and is_known:
            exponent, total = float(trend.estimate[1]), math.hypot(std, scatter)
            findings[AGE_FACTOR], share = case_values.normal(exponent, std, (0, 1)), 0.0
            if scatter:
                findings[AGE_FACTOR], share = case_values.bounded(exponent, total), scatter / total
            findings["chloride.ageing.convention"] = setting.law.convention
        else:
            self._without_exponent()
        # About any other age, a random exponent would add a scatter that the cores do not show.
        if is_known or scatter:
            reference = setting.reference_age(self._times, exponent)
            findings["chloride.ageing.reference_age"] = case_values.quantity(reference / DAY, "d")
        logs = self._integrals - setting.log_integral(self._times, exponent, reference)
        return findings, logs, 1 + is_known, share

    def _without_exponent(self) -> None:
        cause = "The profiles are of one age"
        if self._has_ages:
            cause = "The profiles do not fix an age factor between 0 and 1"
        if self.setting.ageing:
            self.warnings.append(f"{cause}, so the findings keep the case's age factor.")
        else:
            self.warnings.append(
                f"{cause}, so the findings hold the diffusivity constant, and remove any ageing "
                "from a case that they go into. That can more than halve its service life. To keep "
                "a case's ageing, use identify CASE TABLE, or fit TABLE --case CASE."
            )
        if self._trend and self._trend.interval(1)[1] < 0:
            self.warnings.append(
                "The diffusivity rises with age, as in cracking concrete. The findings do not "
                "follow that, and will overstate the life."
            )

    def _surfaces(self) -> tuple[float, Array, int]:
        """The median, the logarithms about theirs, and how many parameters that took."""
        logs = np.log([fit.surface or 1.0 for fit in self.fits])
        if self._has_ages and len(logs) > 2:
            since = np.log(self._times / self._times.max())
            trend = regress(lambda trials: trials[:, :1] + trials[:, 1:] * since, logs, [0, 0])
            if trend.interval(1)[0] > 0 and trend.estimate[1] > 0.01:
                self.warnings.append(
                    f"The surface value rises with age, as t^{trend.estimate[1]:.2g}. The findings "
                    "hold it at that of the oldest cores; to let it rise, fit through a case in "
                    "which it does."
                )
                return math.exp(trend.estimate[0]), logs - trend.fitted, 2
        return math.exp(logs.mean()), logs - logs.mean(), 1

    def _scatter(self, gaps: Array, freedom: int) -> Array:
        """The covariance of the logarithms for the next core, allowing for how few there are."""
        count = len(self.fits)
        seen = gaps @ gaps.T / max(freedom, 1)
        if freedom >= 2:
            return seen * (1 + 1 / count) * widening(freedom) ** 2
        self.warnings.append(
            "So few profiles cannot show how the concrete varies. The findings assume at least "
            "Life-365's CoVs, 0.25 for the diffusivity and 0.30 for the surface."
        )
        errors = np.zeros((2, 2))
        for fit in self.fits:
            joint = fit.correlation or 0.0
            errors += np.outer(fit._log_std, fit._log_std) * [[1, joint], [joint, 1]]
        return (
            np.diag(np.maximum(np.diag(seen), _LIFE_365**2)) * (1 + 1 / count) + errors / count**2
        )
