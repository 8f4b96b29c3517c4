"""What `fit` returns. Names and units are those of the JSON result."""

import math
from dataclasses import dataclass, field
from typing import Any

from fem_chloride.analyses.inspection.case_values import cores_in_words, in_file
from fem_chloride.case.evidence import Comparison, Evidence
from fem_chloride.results.types import Discretisation, Result
from fem_chloride.results.units import Series

type Interval = tuple[float, float]

_MOST_SHOWN = 24  # cores, in the reports of other commands


@dataclass(frozen=True, kw_only=True)
class ModelError:
    """Measured over fitted content."""

    mean: float
    std: float
    samples: int


@dataclass(frozen=True, kw_only=True)
class ProfileFit:
    """The estimates are None where the profile is not identifiable, and `reason` says why."""

    core: str
    exposure_yr: float
    identifiable: bool = False
    reason: str | None = None
    surface: float | None = None
    surface_interval: Interval | None = None
    diffusivity_m2_s: float | None = None
    diffusivity_interval_m2_s: Interval | None = None
    correlation: float | None = None  # of the errors in their logarithms
    initial: float | None = None
    residual_std: float | None = None
    r_squared: float | None = None
    model_error: ModelError | None = None
    top_mm: Series
    bottom_mm: Series
    measured: Series
    below_limit: tuple[bool, ...]
    used: tuple[bool, ...]
    fitted: tuple[float | None, ...] | None = None
    _log_std: tuple[float, float] = field(default=(0.0, 0.0), repr=False)  # of D and the surface
    _curve: tuple[Series, Series] = field(default=((), ()), repr=False)  # mm, and contents


@dataclass(frozen=True, kw_only=True)
class AgeingFit:
    exponent: float
    exponent_interval: Interval | None
    convention: str | None
    reference_age_d: float
    diffusivity_m2_s: float  # at the reference age
    diffusivity_interval_m2_s: Interval | None


@dataclass(frozen=True, kw_only=True)
class ArrheniusFit:
    activation_energy_kj_mol: float
    activation_energy_interval_kj_mol: Interval | None
    reference_degc: float
    diffusivity_m2_s: float  # at the reference temperature
    diffusivity_interval_m2_s: Interval | None


@dataclass(frozen=True, kw_only=True)
class IsothermFit:
    """For free chloride in g/L, and bound chloride in the result's `chloride_unit`."""

    identifiable: bool = False
    alpha: float | None = None
    alpha_interval: Interval | None = None
    beta: float | None = None
    beta_interval: Interval | None = None
    residual_std: float | None = None
    aicc: float | None = None


@dataclass(frozen=True, kw_only=True)
class SurfaceFit:
    at_one_year: float
    at_one_year_interval: Interval | None
    exponent: float
    exponent_interval: Interval | None
    log_std: float


@dataclass(frozen=True, kw_only=True)
class CoverFit:
    readings: int
    mean_mm: float
    mean_interval_mm: Interval
    std_mm: float
    least_mm: float


@dataclass(frozen=True, kw_only=True)
class Estimate:
    key: str
    value: float
    interval: Interval | None
    unit: str
    correlations: dict[str, float]


@dataclass(frozen=True)
class Plot:
    """A table's points, and the laws that were fitted to them."""

    x_label: str
    y_label: str
    points: tuple[Series, Series]
    curves: dict[str, tuple[Series, Series]]


@dataclass(frozen=True, kw_only=True)
class FitResult(Result):
    """What `fit` returns.

    Attributes:
        kind, table, engine, discretisation, residuals, confidence, warnings: As run.
        chloride_unit, surface_unit: Of the contents, and of `surface`.
        profiles: Each has its `core` and `exposure_yr`; whether it is `identifiable`, or the
            `reason` why not; `surface`, `surface_interval`, `diffusivity_m2_s`,
            `diffusivity_interval_m2_s`, and the `correlation` of their errors; `initial`,
            `residual_std`, `r_squared` and `model_error`. By sample: `top_mm`, `bottom_mm`,
            `measured`, `below_limit`, `used` and `fitted`.
        model_error: Measured over fitted content, in all profiles: `mean`, `std` and `samples`.
        ageing: The `exponent`, `exponent_interval` and `convention`, and the diffusivity with its
            interval at `reference_age_d`.
        arrhenius: `activation_energy_kj_mol`, `activation_energy_interval_kj_mol`, and the
            diffusivity with its interval at `reference_degc`.
        isotherms: By kind, for g/L and `chloride_unit`: `identifiable`, `alpha`, `beta`,
            `alpha_interval`, `beta_interval`, `residual_std` and `aicc`.
        isotherm: The one in the findings.
        build_up: The surface value as a·t^b, with t in years: its median `at_one_year`, the
            `exponent`, `at_one_year_interval`, `exponent_interval`, and the scatter `log_std`.
        cover: The `readings`, `mean_mm`, `mean_interval_mm`, `std_mm` and `least_mm`.
        estimates: From `mass` and `sorption`. Each has its case `key`; its `value` and `interval`
            in SI, and that `unit`; and the `correlations` of its error with each key's. The
            interval is None where the data do not determine the value.
        groups: With `by`, such a result for each group.
        findings: Case keys and their values; None removes a key.
    """

    command = "fit"

    kind: str
    table: str
    engine: str | None = None
    discretisation: Discretisation | None = None
    residuals: str
    confidence: float
    chloride_unit: str | None = None
    surface_unit: str | None = None
    profiles: tuple[ProfileFit, ...] = ()
    model_error: ModelError | None = None
    ageing: AgeingFit | None = None
    arrhenius: ArrheniusFit | None = None
    isotherms: dict[str, IsothermFit] = field(default_factory=dict)
    isotherm: str | None = None
    build_up: SurfaceFit | None = None
    cover: CoverFit | None = None
    estimates: tuple[Estimate, ...] = ()
    groups: dict[str, "FitResult"] = field(default_factory=dict)
    findings: dict[str, Any]
    warnings: tuple[str, ...]
    _plot: Plot | None = field(default=None, repr=False, compare=False)

    def _found_from(self) -> Evidence:
        sound = [each for each in self.profiles if each.identifiable and each._curve]
        shown = tuple(map(_compared, sound))
        text = f"{self.cover.readings:,} cover readings" if self.cover else "measurements"
        text = cores_in_words(len(sound), shown) if sound else text
        return Evidence(
            text + in_file(self.tables_read), (), self.chloride_unit, shown[:_MOST_SHOWN]
        )


def _compared(fit: ProfileFit) -> Comparison:
    assert fit._curve
    depths, line = fit._curve
    middles = tuple((a + b) / 2 for a, b in zip(fit.top_mm, fit.bottom_mm, strict=True))
    measured = ((middles, fit.measured),)
    return Comparison(
        exposure_yr=fit.exposure_yr, measured=measured, depth_mm=depths, band=(line, line, line)
    )


def from_logs(interval: Interval, unit: float = 1.0) -> Interval | None:
    low, high = interval
    return (unit * math.exp(low), unit * math.exp(min(high, 700))) if low <= high else None


def if_known(interval: Interval, unit: float = 1.0) -> Interval | None:
    low, high = interval
    return (unit * low, unit * high) if low <= high else None
