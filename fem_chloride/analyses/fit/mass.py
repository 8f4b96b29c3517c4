"""`fit` for a curve of drying or absorption, through the case of the test."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fem_chloride.analyses.fit.estimates import REACH, Unknown, conclusions
from fem_chloride.analyses.fit.results import Plot
from fem_chloride.arrays import Array, Indices
from fem_chloride.case.changes import written_at
from fem_chloride.case.schema import Case
from fem_chloride.case.tables import NO_STEEL, Output
from fem_chloride.case.walk import random_variables, with_values, with_variables
from fem_chloride.constants import DAY
from fem_chloride.engines.averaging_trial import averaging_of
from fem_chloride.engines.finite_elements.differences import gain_differences
from fem_chloride.engines.finite_elements.engine import Discretised
from fem_chloride.engines.finite_elements.pier import discretised
from fem_chloride.engines.finite_elements.refined import Refined
from fem_chloride.engines.finite_elements.refinement import Refinement
from fem_chloride.engines.protocol import Progress, Solution
from fem_chloride.engines.selection import choose, solver_of
from fem_chloride.ensemble.inputs import variables_of
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.io.laboratory.pairs import Pairs
from fem_chloride.parameters.problems import shown
from fem_chloride.results.presentation import discretisation
from fem_chloride.results.units import series
from stochastic.inference.regression import Regression, regress

_STEP = 1e-2  # of the finite differences, well above the noise of the steps' control
_SCAN = (-4.0, -2.0, -1.0, 1.0, 2.0, 4.0)
_SYSTEMATIC = 0.02  # of the largest change: a misfit that is worth a warning


def mass(
    table: Pairs,
    case: Case,
    free: Sequence[str],
    area: float | None,
    engine: str,
    progress: Progress,
) -> dict[str, Any]:
    """The keys of a FitResult."""
    if case.moisture is None:
        raise InputError("case: has no [moisture], so its mass does not change; add that table")
    times, gains = _gains(table, area)
    if len(times) < len(free) + 2:
        raise InputError(
            f"{table.source}: needs {len(free) + 2} weighings after the start, or more"
        )
    outputs, row = np.unique(times, return_inverse=True)
    trial, unknowns = _trial(case, free, outputs)
    name = choose(trial, engine)
    at = np.array([each.scaled(each.start) for each in unknowns])
    bounds = at - REACH, at + REACH

    def solve(built: Discretised, scaled: Array) -> Solution:
        draws = {u.key: np.array([u.value(x)]) for u, x in zip(unknowns, scaled, strict=True)}
        return built.simulate(draws, progress)

    def curves(built: Discretised, trials: Array) -> Array:
        def curve(scaled: Array) -> Array:
            try:
                return solve(built, scaled).gains["water"][row]
            except ComputationError:  # so the search turns back
                return np.full(len(row), 1e3 * np.abs(gains).max())

        return np.array([curve(each) for each in trials])

    def resolved(scaled: Array) -> Refined[Solution]:
        values = {u.key: float(u.value(x)) for u, x in zip(unknowns, scaled, strict=True)}
        own = with_values(trial, values)
        return Refinement(
            trial,
            partial(discretised, trial, solver=solver_of(name, None)),
            partial(solve, scaled=scaled),
            lambda *both: float(gain_differences(own, *both)["water"].max()),
            averaging_of(own),
        ).for_one_run()

    def fitted(built: Discretised, start: Array) -> Regression:
        return regress(partial(curves, built), gains, start, bounds=bounds, step=_STEP)

    rough = (first := resolved(at).engine).at(first.resolution.finer(0.5))
    for axis in np.eye(len(at)):  # a guess can be so far off that the curve hardly responds
        trials = at + np.outer([0, *_SCAN], axis)
        misfits = ((curves(rough, trials) - gains) ** 2).sum(axis=1)
        at = trials[misfits.argmin()] if misfits.min() < misfits[0] / 2 else at
    refined = resolved(at := fitted(rough, at).estimate)
    found = fitted(refined.engine, at)
    solution = solve(refined.engine, found.estimate)
    coarser = solve(refined.engine.at(refined.resolution.finer(0.5)), found.estimate)
    # The discretisation's error moves the estimates as an error of measurement would.
    bias = (solution.gains["water"] - coarser.gains["water"])[row] / 2
    doubt = np.linalg.lstsq(found.slopes, bias, rcond=1e-3)[0]
    inflation, notes = _on_residuals(gains, found, row)
    keys = conclusions(unknowns, found, doubt, inflation)
    keys["warnings"] += [*notes, *refined.warnings(trial), *_on_case(case, free)]
    line = series(np.append(0, outputs) / DAY), series(np.append(0, solution.gains["water"]))
    points = series(times / DAY), series(gains)
    return keys | {
        "engine": name,
        "discretisation": discretisation(refined, solution),
        "_plot": Plot("Time, days", "Change of mass, kg/m²", points, {"Fitted": line}),
    }


def _gains(table: Pairs, area: float | None) -> tuple[Array, Array]:
    """The times after the start, and the gain for each area."""
    if (table.unit == "kg") != (area is not None):
        advice = (
            'give that of its exposed faces, like "78.5 cm2"' if area is None else "leave it out"
        )
        raise InputError(f"area: {table.source} is in {table.unit}; {advice}")
    gains, at_start = table.y / (area or 1.0), table.x == 0
    if len(np.unique(gains[at_start])) > 1:
        raise InputError(
            f"{table.source}: has several masses at time 0; give each specimen's change of mass, "
            "or choose one with --where"
        )
    gains = (gains - gains[at_start][0] if at_start.any() else gains)[~at_start]
    if len(gains) and not at_start.any() and np.ptp(gains) < 0.1 * np.abs(gains).max():
        raise InputError(
            f"{table.source}: looks like the whole mass of a specimen, or is level from its first "
            "row; add the mass at time 0"
        )
    if not gains.any():
        raise InputError(f"{table.source}: shows no change of mass; check the table")
    return table.x[~at_start], gains


def _trial(case: Case, free: Sequence[str], times: Array) -> tuple[Case, list[Unknown]]:
    """The case up to the last weighing. The free values alone are random, so as to be drawn."""
    changes = {}
    for key in (key for key in free if key not in random_variables(case)):
        if not isinstance(start := written_at(case._written, key), str | int | float):
            raise InputError(
                f"free: the case gives no number {shown(key)}; add it, as a first guess"
            )
        changes[key] = {"distribution": "normal", "mean": start, "cov": 1e-6}
    try:
        own = case.changed(changes)
    except InputError as error:
        raise InputError(f"free: a value cannot be fitted, or start from zero ({error})") from None
    variables = random_variables(own)
    for key in (key for key in free if key not in variables):
        raise InputError(f"free: {key} cannot be fitted, or start from zero; give another")
    held = {key: each.mean for key, each in variables_of(own).items() if key not in free}
    tables = {
        "duration": float(times[-1]),
        "output": Output.model_construct(times=tuple(times.tolist())),
        "materials": {name: m for name, m in own.materials.items() if m.placed < times[-1]},
        "steel": NO_STEEL.model_copy(update={"threshold": own.steel.threshold}),
        "probes": {},
        "corrosion": None,
    }
    trial = with_variables(own.model_copy(update=tables), held)
    for key in (key for key in free if key not in random_variables(trial)):
        raise InputError(f"free: {key} does not change the mass; leave it out")
    return trial, [Unknown(key, variables[key].measure, variables[key].mean) for key in free]


def _on_residuals(gains: Array, found: Regression, row: Indices) -> tuple[float, list[str]]:
    """Residuals that follow one another are worth fewer weighings: by how much the errors grow."""
    residuals = (gains - found.fitted)[np.argsort(row, kind="stable")]
    alike = np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300), 0, 0.95)
    share, notes = np.abs(residuals).max() / np.abs(gains).max(), []
    if share > _SYSTEMATIC and (alike > 0.4 or share > 10 * _SYSTEMATIC):
        notes.append(
            f"The curve misses the weighings by up to {share:.0%} of the largest change, so the "
            "case's law does not describe this test. Check the exposure and the sign of the "
            "changes, or free more values."
        )
    if not found.converged:
        notes.append("The search did not settle. Start it again from these values.")
    return math.sqrt((1 + alike) / (1 - alike)), notes


def _on_case(case: Case, free: Sequence[str]) -> list[str]:
    held = [k for k in random_variables(case) if k not in free and not k.startswith("steel.")]
    notes = [f"{', '.join(held)}: held at the mean for the fit."] * bool(held)
    return notes + ["The mass is taken as water alone, without its salt."] * bool(
        case.taking_salt()
    )
