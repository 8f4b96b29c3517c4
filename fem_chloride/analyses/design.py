"""The least cover, or the greatest diffusivity, that meets a target β at a service life."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scipy import special

from fem_chloride.analyses.arguments import recorded
from fem_chloride.case.base import DURATION
from fem_chloride.case.derived_geometry import corner_of_slab, flat_faces
from fem_chloride.case.geometry import Block, Circle, Slab
from fem_chloride.case.schema import Case
from fem_chloride.case.tables import Output
from fem_chloride.case.walk import at_means
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.estimators import Estimate, Estimator
from fem_chloride.ensemble.execution import execution
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import InputError
from fem_chloride.parameters.measure import Value
from fem_chloride.parameters.options import check_choice, check_target, read_option
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.results.types import SampledResult
from stochastic import sampling
from stochastic.reliability.curve import FailureCurve
from stochastic.reliability.sizing import Sizing, size_for
from stochastic.sampling import CONFIDENCE
from stochastic.workers import Workers

_THINNEST = 1e-3
_DIFFUSIVITIES = (1e-9, 1e-16)
_LEAST_FAILURES = 10
_MM = 1000.0


@dataclass(frozen=True, kw_only=True)
class Trial:
    value: float  # in mm or m²/s
    beta: float


@dataclass(frozen=True, kw_only=True)
class DesignResult(SampledResult):
    """What `design` returns.

    Attributes:
        method, samples, solves, vary, service_life_yr, target_beta, confidence: As run.
        cover_mm, diffusivity_m2_s: The answer, a mean. None if it was not varied, or if nothing
            meets the target; a warning then gives the best β.
        interval: Of the answer, from the sampling error.
        beta: The β that it reaches.
        trials: Each `value` that was tried, with its `beta`.
        flat_cover_mm, corner_cover_mm, corner_extra_mm: The cover for a flat face and for a corner,
            and their difference.
    """

    command = "design"

    method: str
    samples: int | None
    solves: int | None
    vary: str
    service_life_yr: float
    target_beta: float
    cover_mm: float | None
    diffusivity_m2_s: float | None
    interval: tuple[float, float] | None
    confidence: float
    beta: float | None
    trials: tuple[Trial, ...]
    flat_cover_mm: float | None
    corner_cover_mm: float | None
    corner_extra_mm: float | None


@recorded
def design(
    case: Case,
    *,
    vary: str = "cover",
    service_life: str | None = None,
    target_beta: float = 1.3,
    corner: bool = True,
    method: str = "sorm",
    samples: int = 10_000,
    solves: int = 200,
    seed: int = 0,
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> DesignResult:
    """Find the least mean cover, or the greatest mean diffusivity, that meets a target β.

    Args:
        vary: `cover`, or `diffusivity`, which also serves a case with `steel.bars`.
        service_life: Like `"75 yr"`; by default the duration. It may be longer.
        corner: Find the cover both for a flat face and for a corner. In a slab that costs far more
            than the rest.
        case, target_beta, method, samples, solves, seed, engine, threads, checkpoint, progress,
            comm: As in `reliability`. About six values are tried, all on the same samples.

    Returns:
        The cover in mm or the diffusivity in m²/s. It meets the target, and is within 0.1 % of a
        value that does not.
    """
    check_choice("vary", vary, ("cover", "diffusivity"))
    estimator, target = Estimator.checked(method, samples, seed, solves), check_target(target_beta)
    life = (
        case.duration
        if service_life is None
        else read_option("service life", service_life, DURATION)
    )
    _check(case, vary, estimator, target)
    job = {"command": "design", "engine": choose(case, engine), "aim": (vary, life, target, corner)}
    with execution(
        case,
        job | vars(estimator),
        threads=threads,
        progress=progress,
        checkpoint=checkpoint,
        comm=comm,
    ) as workers:
        search = _Search(vary, target, estimator, engine, workers, Counter())
        until = _until(case, life)
        sizing, ensemble, estimate = search.of(until)
        warnings = [*estimate.warnings, *_on_sizing(sizing, vary, "")]
        flat = angle = None
        if vary == "cover" and corner and not isinstance(case.geometry, Circle):
            is_flat = isinstance(case.geometry, Slab)
            shapes = corner_of_slab(until) if is_flat else flat_faces(until)
            others = [search.of(each, sizing.value)[0] for each in shapes]
            place = " at a corner" if is_flat else " on a flat face"
            warnings += [note for each in others for note in _on_sizing(each, vary, place)]
            covers = [each.value for each in others]
            other = max(covers) if covers and not any(map(math.isnan, covers)) else math.nan
            flat, angle = map(_mm, (sizing.value, other) if is_flat else (other, sizing.value))
        unit, found = _MM if vary == "cover" else 1.0, not math.isnan(sizing.value)
        low, high = sorted(end * unit for end in sizing.interval)
        return DesignResult(
            **ensemble.heading(warnings),
            **ensemble.counts(),
            **estimator.options(),
            vary=vary,
            service_life_yr=life / YEAR,
            target_beta=target,
            cover_mm=_mm(sizing.value) if vary == "cover" else None,
            diffusivity_m2_s=sizing.value if found and vary == "diffusivity" else None,
            interval=None if math.isnan(low) else (low, high),
            confidence=CONFIDENCE,
            beta=sizing.trials[sizing.value] if found else None,
            trials=tuple(Trial(value=x * unit, beta=b) for x, b in sorted(sizing.trials.items())),
            flat_cover_mm=flat,
            corner_cover_mm=angle,
            corner_extra_mm=None if flat is None or angle is None else angle - flat,
        )


@dataclass(frozen=True)
class _Search:
    vary: str
    target: float
    estimator: Estimator
    engine: str
    workers: Workers
    tally: Counter[str]  # of all trials

    def of(self, case: Case, start: float = math.nan) -> tuple[Sizing, Ensemble, Estimate]:
        """With the ensemble and the estimate of the answer, or else of the safest trial."""
        typical = at_means(case)
        tried: dict[float, tuple[Ensemble, Estimate]] = {}
        written, ends = typical.chloride.diffusivity, _DIFFUSIVITIES
        if self.vary == "cover":
            written, ends = typical.steel.cover, (_THINNEST, _thickest(typical))

        def curve_at(value: float) -> FailureCurve:
            ensemble = self.estimator.ensemble(self._set(case, value), self.engine, self.workers)
            ensemble = replace(ensemble, tally=self.tally)
            tried[value] = ensemble, self.estimator.estimate(ensemble)
            return tried[value][1].curve

        sizing = size_for(curve_at, self.target, written if math.isnan(start) else start, *ends)
        return sizing, *tried[ends[1] if math.isnan(sizing.value) else sizing.value]

    def _set(self, case: Case, mean: float) -> Case:
        table, key = ("steel", "cover") if self.vary == "cover" else ("chloride", "diffusivity")
        own = getattr(case, table)
        changed = own.model_copy(update={key: self._with_mean(getattr(own, key), mean)})
        return case.model_copy(update={table: changed})

    def _with_mean(self, value: Value, mean: float) -> Value:
        if not isinstance(value, RandomVariable):
            return mean
        # A cover's scatter is the builder's tolerance, unless it was written as a CoV.
        if self.vary == "cover" and "cov" not in value.given:
            return value.shifted(mean - value.mean)
        return value.scaled(mean / value.mean)


def _check(case: Case, vary: str, estimator: Estimator, target: float) -> None:
    if vary == "cover" and case.steel.cover is None:
        raise InputError(
            "vary: the case places its bars one by one, so it has no cover to vary; give "
            "steel.cover in a built-in shape, or vary the diffusivity"
        )
    needed = math.ceil(_LEAST_FAILURES / special.ndtr(-abs(target)))
    if estimator.method in sampling.METHODS and estimator.samples < needed:
        raise InputError(
            f"samples: {estimator.method} needs {needed:,} or more to find β = {target:g}; raise "
            "it, or use sorm or importance"
        )


def _until(case: Case, life: float) -> Case:
    later_repair = any(material.placed >= life for material in case.materials.values())
    duration = case.duration if later_repair else life
    return case.model_copy(
        update={"duration": duration, "output": Output.model_construct(times=(life,))}
    )


def _thickest(case: Case) -> float:
    """Past the middle of a member, more cover on one face is less on another."""
    assert isinstance(case.geometry, Block)
    far_faces = any(case.geometry.sides[face][1] for face in case.meeting("chloride"))
    return min(case.geometry.lengths) * (0.5 if far_faces else 0.9)


def _mm(length: float) -> float | None:
    return None if math.isnan(length) else length * _MM


def _on_sizing(sizing: Sizing, vary: str, place: str) -> Iterator[str]:
    def shown(value: float) -> str:
        return f"{value * _MM:.4g} mm" if vary == "cover" else f"{value:.3g} m2/s"

    if math.isnan(sizing.value):
        value, beta = max(sizing.trials.items(), key=lambda trial: trial[1])
        yield f"No {vary} meets the target{place}: β is {beta:.3g} at best, with {shown(value)}."
    elif sizing.is_unbounded:
        yield f"Every {vary} that was tried meets the target{place}, even {shown(sizing.value)}."
