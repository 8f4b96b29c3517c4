"""The least cover, or the greatest diffusivity, that meets a target β; or the cheapest design."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from fem_chloride.analyses.arguments import recorded
from fem_chloride.analyses.design.least_cost import cheapest, check_costs
from fem_chloride.analyses.design.results import DesignResult, Row, Trial
from fem_chloride.analyses.design.search import Search, thickest
from fem_chloride.case.base import DURATION
from fem_chloride.case.derived_geometry import corner_of_slab, flat_faces
from fem_chloride.case.geometry import Circle, Pier, Slab
from fem_chloride.case.salted_faces import salted_faces
from fem_chloride.case.schema import Case
from fem_chloride.case.tables import Output
from fem_chloride.case.walk import at_means
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.estimators import METHODS, Estimator
from fem_chloride.ensemble.execution import execution
from fem_chloride.errors import InputError
from fem_chloride.parameters.kinds import LENGTH
from fem_chloride.parameters.options import check_choice, check_target, read_option
from fem_chloride.stages import stage
from stochastic import sampling
from stochastic.reliability.sizing import Sizing
from stochastic.sampling import CONFIDENCE

__all__ = ["DesignResult", "design"]

_LEAST_FAILURES = 10
_MM, _MOST_COVERS = 1000.0, 30


@recorded
def design(
    case: Case,
    *,
    vary: str = "cover",
    covers: str | Sequence[str] | None = None,
    least_cost: bool = False,
    service_life: str | None = None,
    target_beta: float = 1.3,
    corner: bool = True,
    method: str = "sorm",
    samples: int = 10_000,
    solves: int = 200,
    seed: int = 0,
    limit_state: str = "initiation",
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> DesignResult:
    """Find the least mean cover, or the greatest mean diffusivity, that meets a target β.

    Args:
        vary: `cover`; `diffusivity`, which also serves a case with `steel.bars`; or `overlay`, the
            year in which the last material is placed, for the least cost.
        covers: Mean covers, like `"50mm,65mm"` or a list. Gives a table of the greatest diffusivity
            for each, and so sets `vary` to `diffusivity`.
        least_cost: Find the cover with the least expected cost over the duration. More cover adds
            its concrete to the cost. Unless the method is `mc` or `lhs`, it is `sobol`.
        service_life: Like `"75 yr"`; by default the duration. It may be longer.
        corner: Answer both for a flat face and for a corner. In a slab that costs far more than the
            rest. It needs `steel.cover` in a slab, a corner or a rectangle, and a target β.
        case, target_beta, method, samples, solves, seed, limit_state, engine, threads, checkpoint,
            progress, comm: As in `reliability`. About six values are tried, or twelve for a cost,
            all on the same samples.

    Returns:
        The cover in mm or the diffusivity in m²/s. It meets the target, and is within 0.1 % of a
        value that does not.
    """
    check_choice("vary", vary, ("cover", "diffusivity", "overlay"))
    check_choice("method", method, METHODS)
    listed = _read_covers(case, covers, least_cost or vary == "overlay")
    vary = "diffusivity" if listed else vary
    if least_cost := least_cost or vary == "overlay":
        check_costs(case, vary, service_life, samples)
        method = method if method in sampling.METHODS else "sobol"
    estimator, target = (
        Estimator.checked(method, samples, seed, solves, limit_state),
        check_target(target_beta),
    )
    life = (
        case.duration
        if service_life is None
        else read_option("service life", service_life, DURATION)
    )
    _check(case, vary, estimator, None if least_cost else target)
    job: dict[str, Any] = {
        "command": "design",
        "engine": choose(case, engine),
        "aim": (vary, life, target, corner),
    }
    job |= {"covers": listed} if listed else {}
    with execution(
        case,
        job | vars(estimator),
        threads=threads,
        progress=progress,
        checkpoint=checkpoint,
        comm=comm,
    ) as workers:
        search = Search(vary, target, estimator, engine, workers, Counter())
        if least_cost:
            return cheapest(case, search)
        until = _until(case, life)
        sizing, ensemble, estimate = search.of(until)
        warnings = [*estimate.warnings, *_on_sizing(sizing, vary, "")]
        by_shape = _by_shape(search, until, sizing, corner, warnings)
        rows = []
        for cover in listed:
            own, notes = replace(search, vary="cover").changed(until, cover), list[str]()
            found_for, _, its_estimate = search.of(own, sizing.value)
            notes += [*its_estimate.warnings, *_on_sizing(found_for, vary, "")]
            both = _by_shape(search, own, found_for, corner, notes)
            del both["_no_corner"]
            value = None if math.isnan(found_for.value) else found_for.value
            rows.append(Row(cover_mm=round(cover * _MM, 9), diffusivity_m2_s=value, **both))
            warnings += [
                f"With {cover * _MM:g} mm: {each}" for each in notes if each not in warnings
            ]
        unit, found = _MM if vary == "cover" else 1.0, not math.isnan(sizing.value)
        low, high = sorted(end * unit for end in sizing.interval)
        return DesignResult(
            **ensemble.heading(warnings),
            **ensemble.counts(),
            **estimator.options(),
            vary=vary,
            service_life_yr=life / YEAR,
            target_beta=target,
            cover_mm=sizing.value * _MM if found and vary == "cover" else None,
            diffusivity_m2_s=sizing.value if found and vary == "diffusivity" else None,
            interval=None if math.isnan(low) else (low, high),
            confidence=CONFIDENCE,
            beta=sizing.trials[sizing.value] if found else None,
            trials=tuple(Trial(value=x * unit, beta=b) for x, b in sorted(sizing.trials.items())),
            table=tuple(rows),
            **by_shape,
        )


def _read_covers(case: Case, written: object, is_for_cost: bool) -> list[float]:
    if written is None:
        return []
    if is_for_cost or case.steel.cover is None:
        raise InputError("covers: the table needs steel.cover and a target β, not a least cost")
    texts = written.split(",") if isinstance(written, str) else written
    if not isinstance(texts, list | tuple) or not 0 < len(texts) <= _MOST_COVERS:
        raise InputError(f'covers: give 1 to {_MOST_COVERS}, like "50mm,65mm"')
    covers, most = [read_option("covers", each, LENGTH) for each in texts], thickest(at_means(case))
    if max(covers) > most:
        raise InputError(f"covers: this member has room for up to {most * _MM:.4g} mm")
    return covers


def _by_shape(
    search: Search, case: Case, own: Sizing, wanted: bool, warnings: list[str]
) -> dict[str, Any]:
    """The result's keys for a flat face and a corner, one of which is the case's `own`."""
    if (why_not := _why_no_corner(case)) or not wanted:
        return {"_no_corner": why_not}
    is_flat, vary = isinstance(case.geometry, Slab), search.vary
    shapes = corner_of_slab(case) if is_flat else flat_faces(case)
    place = " at a corner" if is_flat else " on a flat face"
    try:
        with stage(place.strip()):
            others = [search.of(each, own.value)[0] for each in shapes]
    except InputError as error:  # such as hourly weather, which a corner cannot afford
        warnings.append(f"There is no answer{place}. {error}.")
        return {"_no_corner": "it could not be solved, as a warning says"}
    warnings += [note for each in others for note in _on_sizing(each, vary, place)]
    other = float((np.max if vary == "cover" else np.min)([each.value for each in others]))
    pair = (own.value, other) if is_flat else (other, own.value)
    return {"_no_corner": None} | _both(vary, *pair)


def _why_no_corner(case: Case) -> str | None:
    if case.steel.cover is None:
        return "the case places its bars one by one, so the answer is for those alone"
    if isinstance(case.geometry, Circle):
        return "a circle has no corner"
    if isinstance(case.geometry, Pier) or case.cracks:
        return "a pier and a cracked slab are solved for a flat face alone"
    if not (set(salted_faces(case)) - {"back"}) & case.taking_salt().keys():
        return "no chloride enters by a face that steel.cover is measured from"
    return None


def _both(vary: str, flat: float, corner: float) -> dict[str, float | None]:
    """The result's keys for a flat face and a corner."""
    values = {"flat_diffusivity_m2_s": flat, "corner_diffusivity_m2_s": corner}
    if vary == "cover":
        values = {"flat_cover_mm": flat * _MM, "corner_cover_mm": corner * _MM}
        values["corner_extra_mm"] = corner * _MM - flat * _MM
    return {key: None if math.isnan(value) else value for key, value in values.items()}


def _check(case: Case, vary: str, estimator: Estimator, target: float | None) -> None:
    if vary == "cover" and case.steel.cover is None:
        raise InputError(
            "vary: the case places its bars one by one, so it has no cover to vary; give "
            "steel.cover in a built-in shape, or vary the diffusivity"
        )
    if target is None:
        return
    needed = math.ceil(_LEAST_FAILURES / special.ndtr(-abs(target)))
    if estimator.method in sampling.METHODS and estimator.samples < needed:
        raise InputError(
            f"samples: {estimator.method} needs {needed:,} or more to find β = {target:g}; raise "
            "it, or use sorm or importance"
        )


def _until(case: Case, life: float) -> Case:
    if life <= case.begins:
        raise InputError(
            "service life: counts from first exposure, so it must be after the profile"
        )
    later_repair = any(material.placed >= life for material in case.materials.values())
    duration = case.duration if later_repair else life
    return case.model_copy(
        update={"duration": duration, "output": Output.model_construct(times=(life,))}
    )


def _on_sizing(sizing: Sizing, vary: str, place: str) -> Iterator[str]:
    def shown(value: float) -> str:
        return f"{value * _MM:.4g} mm" if vary == "cover" else f"{value:.3g} m2/s"

    if math.isnan(sizing.value):
        value, beta = max(sizing.trials.items(), key=lambda trial: trial[1])
        yield f"No {vary} meets the target{place}: β is {beta:.3g} at best, with {shown(value)}."
    elif sizing.is_unbounded:
        yield f"Every {vary} that was tried meets the target{place}, even {shown(sizing.value)}."
