"""`fit` for a table of chloride profiles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fem_chloride.analyses.fit import site, through_case
from fem_chloride.analyses.fit.curves import ErrorFunction
from fem_chloride.analyses.fit.population import Population, Setting
from fem_chloride.analyses.fit.profile import Method, background, fit_profile, model_error
from fem_chloride.analyses.fit.results import ProfileFit
from fem_chloride.analyses.fit.through_case import CaseCurve, in_unit
from fem_chloride.analyses.inspection.case_values import lognormal, quantity, untested_ageing
from fem_chloride.analyses.inspection.coring import AGE_FACTOR, Surface
from fem_chloride.case.amounts import Basis, read_amount
from fem_chloride.case.geometry import Rectangle, Slab
from fem_chloride.case.remarks import remarks
from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR
from fem_chloride.engines.protocol import Progress
from fem_chloride.ensemble.inputs import typical
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.profiles import Profile, ProfileTable
from fem_chloride.parameters.problems import Problem, shown
from fem_chloride.results.presentation import discretisation
from stochastic.inference.regression import widening
from stochastic.workers import Workers

# What the erfc curve has taken into its two values, and a case must not apply again.
_IN_THE_DIFFUSIVITY = ("arrhenius", "humidity_factor", "crack")
_IN_THE_SURFACE = ("coating", "chloride_transfer", "wet", "rain", "deposition")
_FAR = 3.0  # a surface content over the highest sample
_QUARTILES = 1.349  # standard deviations apart
_WIDEST = 1.0  # of ln background: a wider tail would corrode steel from the start
_MOST_TAILS = 50  # profiles to look for a background in
_END_OF_AGEING = 25 * YEAR  # Life-365's, and the earliest in common use


@dataclass(frozen=True)
class Options:
    initial: str | None
    skip: int | None
    relative: bool
    face: str | None
    reference_age: float
    with_model_error: bool
    progress: Progress
    # Each profile is fitted alone, so one fit serves all the sets of cores that it is in.
    fitted: dict[tuple[str | None, str, float], ProfileFit] = field(default_factory=dict)


def with_erfc(table: ProfileTable, options: Options, depth: float | None) -> dict[str, Any]:
    """The keys of a FitResult."""
    profiles = [in_unit(each, table.unit) for each in table.profiles]
    initial = None if options.initial == "fit" else _initial(options.initial, table.unit)
    method = Method(ErrorFunction(depth or 0.0), initial, options.skip, options.relative)
    face = options.face or "front"
    keys = _fitted(profiles, method, Setting(f"exposure.{face}.chloride", table.unit), options)
    keys["warnings"] += _on_background(profiles, keys["profiles"], method, table.unit)
    if findings := keys["findings"]:
        has_ageing = "chloride.ageing.exponent" in findings
        findings["chloride.initial"] = _background(keys["profiles"], initial, table.unit)
        findings["chloride.convection_depth"] = quantity(1000 * depth, "mm") if depth else None
        stale = [f"chloride.{key}" for key in _IN_THE_DIFFUSIVITY + ("ageing",) * (not has_ageing)]
        faces = [*Slab.sides, *Rectangle.sides, "surface"] if face == "all" else []
        stale += [f"exposure.{own}.chloride" for own in faces]
        tables = dict.fromkeys([face, "all", *faces])
        stale += [f"exposure.{own}.{key}" for own in tables for key in _IN_THE_SURFACE]
        findings |= dict.fromkeys(stale)
        if has_ageing and max(each.exposure for each in profiles) > _END_OF_AGEING:
            keys["warnings"].append(
                "The findings have the concrete ageing up to the oldest core. If your case ends "
                "that earlier, by chloride.ageing.until, fit through it with --case."
            )
    return keys | {"engine": "erfc", "chloride_unit": table.unit, "surface_unit": table.unit}


def _background(fits: tuple[ProfileFit, ...], given: float | None, unit: str) -> Any:
    """Where it was fitted in three cores or more, it keeps their scatter."""
    levels = np.array([fit.initial or 0.0 for fit in fits if fit.identifiable])
    if given is not None or len(levels) < 3 or not np.median(levels) > 0:
        return quantity(float(levels.mean()), unit)
    # A misfit of the outer samples can throw a fitted level far off, and the deepest cannot be.
    deepest = [min(fit.measured) for fit in fits if fit.identifiable and not any(fit.below_limit)]
    is_level = len(deepest) >= 3 and 0 < np.median(deepest) < 2 * np.median(levels)
    own = np.array(deepest) if is_level else levels
    low, middle, high = np.log(np.maximum(np.quantile(own, [0.25, 0.5, 0.75]), np.median(own) / 10))
    spread = (high - low) / _QUARTILES * math.sqrt(1 + 1 / len(own)) * widening(len(own) - 1)
    return lognormal(math.exp(middle), min(spread, _WIDEST), unit)


def with_case(
    table: ProfileTable, options: Options, case: Case, engine: str, workers: Workers
) -> dict[str, Any]:
    if options.initial == "fit":
        raise InputError('initial: "fit" is for erfc alone; fit it without the case, and give it')
    given = {} if options.initial is None else {"chloride.initial": options.initial}
    case = case.changed(given)
    profiles = [in_unit(each, table.unit) for each in table.profiles]
    surface, means = Surface.of(case, options.face), typical(case)
    curve = CaseCurve.of(case, surface, profiles, table.unit, engine, workers)
    initial = through_case.initial_of(case, curve.mass)
    setting = Setting(
        surface.key,
        surface.basis.value,
        means.chloride.ageing,
        means.concrete.age_at_exposure,
        case,
    )
    method = Method(curve, initial, options.skip, options.relative)
    keys = _fitted(profiles, method, setting, options)
    refined = curve.ensemble.refined
    keys["warnings"] += [*remarks(case), *curve.remarks()]
    keys["warnings"] += refined.warnings(case) if refined else ()
    if keys["findings"]:
        # A case of the other transport has other units on its faces, and so refuses these.
        keys["findings"] |= given | {"chloride.transport": case.chloride.transport}
        if AGE_FACTOR not in keys["findings"]:
            keys["findings"] |= untested_ageing(case, keys["findings"])
    return keys | {
        "engine": curve.ensemble.engine_name,
        "discretisation": discretisation(refined, None) if refined else None,
        "chloride_unit": table.unit,
        "surface_unit": surface.basis.value,
    }


def with_unit(initial: str | float | None, table: ProfileTable) -> str | None:
    """A plain number is in the unit that the table is written in."""
    try:
        number = float(str(initial))
    except ValueError:
        return None if initial is None else str(initial)
    size = Basis(table.unit).unit_in_si
    return f"{number * (table.written_unit or size) / size:.12g} {table.unit}"


def _initial(written: str | None, unit: str) -> float:
    if written is None:
        return 0.0
    try:
        amount = read_amount(written, lambda text, measure: measure.read(text))
    except Problem as problem:
        raise InputError(f"initial: {problem}") from None
    if amount.basis is not Basis(unit):
        raise InputError(f"initial: {shown(written)} is not in the table's unit; give it in {unit}")
    return amount.value / amount.basis.unit_in_si


def _fitted(
    profiles: list[Profile], method: Method, setting: Setting, options: Options
) -> dict[str, Any]:
    fits = []
    for profile in profiles:
        if (key := (profile.group, profile.core, profile.exposure)) not in options.fitted:
            options.fitted[key] = fit_profile(profile, method)
        fits.append(options.fitted[key])
        options.progress(len(fits) / len(profiles))
    sound, error = [fit for fit in fits if fit.identifiable], model_error(fits)
    keys = {"profiles": tuple(fits), "model_error": error}
    warnings = list(_on_profiles(fits, method))
    if not sound:
        return keys | {"findings": {}, "warnings": warnings}
    population = Population(sound, setting)
    return keys | {
        "build_up": trend[0] if (trend := _build_up(sound)) else None,
        "ageing": population.ageing(options.reference_age),
        "findings": population.findings(error if options.with_model_error else None),
        "warnings": warnings + population.warnings,
        "_plot": population.plot(),
    }


def _build_up(fits: list[ProfileFit]) -> Any:
    rows = np.array([(fit.exposure_yr, fit.surface) for fit in fits if fit.surface])
    return site.build_up(*rows.T) if len(rows) else None


def _named(fits: list[ProfileFit]) -> str:
    names = list(dict.fromkeys(fit.core for fit in fits))
    more = f" and {len(names) - 10} more" if len(names) > 10 else ""
    return f"core{'s' * (len(names) > 1)} {', '.join(names[:10])}{more}"


def _on_profiles(fits: list[ProfileFit], method: Method) -> Iterator[str]:
    if method.skip is None and (cut := [fit for fit in fits if not all(fit.used)]):
        yield (
            f"The outer samples of {_named(cut)} are left out as the convection zone; --skip N "
            "sets how many."
        )
    for reason in dict.fromkeys(fit.reason for fit in fits if fit.reason):
        yield f"Not identifiable: {_named([f for f in fits if f.reason == reason])}: {reason}."
    sound = [fit for fit in fits if fit.identifiable]
    if not sound:
        yield "No profile is identifiable, so there are no findings."
    elif len(sound) < len(fits):
        yield (
            f"The findings rest on {len(sound)} of {len(fits)} profiles. One that is flat because "
            "it is full of chloride may be the worst of them."
        )
    if far := [fit for fit in sound if fit._curve[1][0] > _FAR * max(fit.measured)]:
        worst = max(fit._curve[1][0] / max(fit.measured) for fit in far)
        yield (
            f"The surface content of {_named(far)} is extrapolated, to as much as {worst:.2g} "
            "times the highest sample, and is in the findings so. If there is a convection zone, "
            "give --convection-depth; --skip 0 fits every sample, and --core leaves a core out."
        )
    if poor := [fit for fit in sound if fit.r_squared is not None and fit.r_squared < 0.8]:
        yield f"The curve explains under 80 % of the variance in {_named(poor)}; see the plot."


def _on_background(
    profiles: list[Profile], fits: tuple[ProfileFit, ...], method: Method, unit: str
) -> Iterator[str]:
    if method.initial is None:
        return
    pairs = [pair for pair in zip(profiles, fits, strict=True) if pair[1].identifiable]
    tails = {
        index: level
        for index, (profile, _) in enumerate(pairs[:_MOST_TAILS])
        if (level := background(profile, replace(method, relative=False))) is not None
    }
    if len(tails) > min(len(pairs), _MOST_TAILS) / 5:
        yield (
            f"The content in {_named([pairs[index][1] for index in tails])} levels off near "
            f"{np.median(list(tails.values())):.2g} {unit}, above the initial content, which "
            "inflates the diffusivity; give --initial, or --initial fit."
        )
