"""From an engine's solution, in SI, to a result in the user's units."""

import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Basis
from fem_chloride.case.couplings import advects, has_salt_effects
from fem_chloride.case.geometry import Meshed
from fem_chloride.case.schema import Case
from fem_chloride.case.time_functions import WeatherFile
from fem_chloride.case.timetable import Timetable
from fem_chloride.case.walk import at_means, find
from fem_chloride.constants import CHLORIDE_SOLUBILITY, YEAR
from fem_chloride.engines.finite_elements.differences import gain_differences
from fem_chloride.engines.finite_elements.refined import Refined, Solved, initiation_error
from fem_chloride.engines.protocol import AlongPier, Solution
from fem_chloride.io.table_reading import TableReading
from fem_chloride.physics.corrosion import Corroding
from fem_chloride.results.types import (
    Balance,
    Bar,
    Discretisation,
    MeshParts,
    PierRun,
    Probe,
    RunResult,
    SolidParts,
)
from fem_chloride.results.units import (
    Series,
    content_unit,
    in_user_units,
    series,
    years,
)


def discretisation[T: Solved](refined: Refined[T], solution: Solution | None) -> Discretisation:
    return Discretisation(
        refinement=round(refined.resolution.level, 9),
        step_refinement=round(refined.resolution.step_level, 9),
        nodes=refined.engine.nodes,
        steps=solution.steps if solution else None,
        skipped_cycles=refined.engine.skips_cycles,
        error=refined.error,
    )


def heading(
    case: Case, engine: str, mesh: Discretisation | None, warnings: Iterable[str]
) -> dict[str, Any]:
    """The keys of a CaseResult."""
    return {
        "title": case.title,
        "engine": engine,
        "times_yr": series(time / YEAR for time in case.times),
        "duration_yr": case.duration / YEAR,
        "today_yr": None if case.today is None else case.today / YEAR,
        "discretisation": mesh,
        "mesh": _mesh_parts(case),
        "warnings": tuple(dict.fromkeys(warnings)),
        "tables_read": tables_in(case),
        **case_keys(case),
    }


def tables_in(*cases: Case) -> tuple[TableReading, ...]:
    """How the tables that these cases name were read, each once."""
    records = (each.weather for case in cases for _, each in find(case, WeatherFile))
    profiles = (own for case in cases if case.profile for own in case.profile.reading)
    timetables = (
        own for case in cases for _, each in find(case, Timetable) for own in each.reading
    )
    weather = filter(None, (each.reading for each in records))
    return tuple(dict.fromkeys([*weather, *timetables, *profiles]))


def _mesh_parts(case: Case) -> MeshParts | SolidParts | None:
    if not isinstance(case.geometry, Meshed):
        return None
    mesh, exposed = case.geometry.mesh, tuple(case.exposed())
    sizes = 1000**mesh.dimension * mesh.sizes()
    faces = {name: 1000 ** (mesh.dimension - 1) * mesh.face_size(name) for name in mesh.faces}
    regions = {name: float(sizes[own].sum()) for name, own in mesh.regions.items()}
    whole = float(sizes.sum())
    if mesh.dimension == 3:
        return SolidParts(
            face_areas_mm2=faces, exposed=exposed, region_volumes_mm3=regions, volume_mm3=whole
        )
    return MeshParts(
        face_lengths_mm=faces, exposed=exposed, region_areas_mm2=regions, area_mm2=whole
    )


def case_keys(case: Case) -> dict[str, Any]:
    return {"case": as_written(case._written), "case_digest": case._digest}


def repair_keys(case: Case, life: float) -> dict[str, Any]:
    """The first repair comes a propagation period after a life, if both are known."""
    period = at_means(case.steel).propagation
    period = math.nan if period is None else period
    return {"propagation_yr": years(period), "first_repair_yr": years(life + period)}


def remaining_life(case: Case, life: float) -> float | None:
    """In years from today; zero if it has ended."""
    return None if case.today is None else years(max(life - case.today, 0.0))


def as_written(tables: dict[str, Any]) -> dict[str, Any]:
    """In the plain values that a file can hold."""
    return json.loads(json.dumps(tables, default=_written_in_python))


def _written_in_python(value: object) -> object:
    """NumPy's numbers, a range, a path, or a law that was given as an object."""
    if isinstance(value, np.generic | np.ndarray | range):
        return np.asarray(value).tolist()
    return str(value) if isinstance(value, Path) else repr(value)


def run_result(
    case: Case,
    engine: str,
    solution: Solution,
    refined: Refined[Solution] | None,
    warnings: Iterable[str],
) -> RunResult:
    """The case holds no random variables."""
    unit = content_unit(case)

    def error(*bars: str) -> float | None:
        threshold = case.per_volume(case.steel.threshold)
        return years(initiation_error(refined, bars, threshold)) if refined else None

    bars = {
        name: Bar(
            chloride=series(np.interp(case.times, solution.history_times, history) / unit),
            initiation_yr=years(solution.initiation[name]),
            initiation_error_yr=error(name),
            worst_point_mm=series(np.round(1000 * solution.worst_points[name], 6)),
        )
        for name, history in solution.history.items()
        if case.has_steel
    }
    corroding = solution.corroding
    if not case.has_steel:
        corroding = Corroding(np.full((1, 1, 1), np.inf))
    first = corroding.initiation.min()
    reached = {state: years(each[0]) for state, each in corroding.times_to(case, case).items()}
    starts = np.unique(corroding.since.min(axis=1))
    probes = {name: _probe(case, values) for name, values in solution.probes.items()}
    return RunResult(
        **heading(
            case,
            engine,
            discretisation(refined, solution) if refined else None,
            [*warnings, *_on_solution(case, solution)],
        ),
        chloride_unit=case.steel.threshold.basis.value,
        threshold=float(case.per_volume(case.steel.threshold) / unit) if bars else None,
        initiation_yr=years(first),
        initiation_error_yr=error(*bars) if bars else None,
        initiations_yr=series(starts[np.isfinite(starts)] / YEAR),
        remaining_life_yr=remaining_life(case, first),
        corrosion_loss_um=_loss(case, corroding),
        propagation_yr=repair_keys(case, first)["propagation_yr"],
        first_repair_yr=reached.get("repair"),
        limit_states_yr=reached if bars else {},
        **_uptake(case, solution, refined),
        pier=_pier(case, solution.pier) if solution.pier and case.steel.cover else None,
        bars=bars,
        probes=probes,
        balance=Balance(**solution.balance),
        _case=case,
        _solution=solution,
    )


def _uptake(case: Case, solution: Solution, refined: Refined[Solution] | None) -> dict[str, Any]:
    gains, errors = solution.gains, {}
    has_mass = (
        case.steel.threshold.basis is Basis.VOLUME or case.mass_of(case.steel.threshold.basis) != 1
    )
    if not (case.has_chloride and has_mass) or case.chloride.convection_depth is not None:
        del gains["chloride"]
    if refined and refined.coarser:
        errors = gain_differences(case, refined.coarser, solution)
    worst = max((errors[name].max() for name in gains if errors), default=None)
    return {f"{name}_gain_kg_m2": series(own) for name, own in gains.items()} | {
        "gain_error": refined and worst and math.hypot(refined.share * worst, refined.fixed_error)
    }


def _pier(case: Case, own: AlongPier) -> PierRun:
    return PierRun(
        heights_mm=series(np.round(1000 * own.heights, 6)),
        initiation_yr=tuple(map(years, own.initiation[:, 0])),
        chloride=series(own.highest / content_unit(case)),
        error=own.error,
    )


def on_pier(case: Case, error: float) -> Iterator[str]:
    if error > 2 * case.numerics.tolerance:
        yield (
            "The pier is solved as a row of slabs, which exchange no chloride. In this case the "
            "exposure changes so fast with height that this can change the chloride at the worst "
            f"steel, or at a probe, by about {error:.0%}. At a peak it gives too much."
        )


def _loss(case: Case, corroding: Corroding) -> Series | None:
    if case.corrosion is None:
        return None
    diameters = [case.corrosion.bar_diameter or bar.diameter for bar in case.steel.bars.values()]
    radii = np.array(diameters or [case.corrosion.bar_diameter]) / 2
    losses = np.minimum(corroding.loss(case, np.array(case.times))[..., 0], radii)
    return series(1e6 * losses.max(axis=1))


def _probe(case: Case, values: dict[str, Array]) -> Probe:
    shown = {key: series(each) for key, each in in_user_units(case, values).items()}
    added = {name: shown.pop(name) for name in case.added_fields()}
    return Probe(**shown, fields=added or None)


def on_crystals(case: Case) -> str:
    """The rest of a sentence, after "the", for a solution that has reached saturation."""
    if has_salt_effects(case):
        return (
            f"pore solution saturates at {CHLORIDE_SOLUBILITY:g} g/L, and salt crystallises. The "
            "crystals count in the total chloride; that they may block the pores is not modelled."
        )
    advice = "; moisture.salt_effects = true does" * advects(case)
    return (
        f"free chloride passes {CHLORIDE_SOLUBILITY:g} g/L, where salt would crystallise. This "
        f"case does not model that{advice}."
    )


def _on_solution(case: Case, solution: Solution) -> Iterator[str]:
    yield from on_pier(case, solution.pier.error if solution.pier else 0.0)
    if solution.strongest_solution > CHLORIDE_SOLUBILITY:
        yield f"The {on_crystals(case)}"
