"""Calibrates `init --preset coupled`, and writes its parameters into the package.

    python benchmarks/coupled_calibration.py FOLDER

This is a nonlinear mixed-effects model, fitted as by Lindstrom and Bates (1990). Each bridge, and
each core within it, has its own diffusivity, binding and supply of salt. Each core's simulated
profile is linearised in those, the linear model is solved, and both steps are repeated.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import field_data
import numpy as np
from field_calibration import mix_rule, write
from scipy import linalg, optimize
from threadpoolctl import threadpool_limits

from fem_chloride.analyses.init import coupled, field
from fem_chloride.analyses.init.choices import DENSITY
from fem_chloride.analyses.init.coupled import out_of_the_tide
from fem_chloride.analyses.init.entries import lognormal
from fem_chloride.constants import YEAR
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.engines.finite_elements.engine import FiniteElements
from fem_chloride.engines.selection import solver_of
from fem_chloride.ensemble.inputs import inputs_of

SCATTERS = ("diffusivity", "binding", "salt")
# A core is described by the logarithms of these, of which the first three scatter. Here are their
# first guesses. The median salt is that of sea water, and is not fitted.
START = {"factor": 4, "alpha": 1.2, "salt": 1, "conductivity": 1e-16, "splash": 1, "deposition": 5}
UNIT = np.eye(len(START))
FITTED = [name for name in START if name != "salt"]
DOUBT = 1.5  # of their logarithms: it matters only where the cores say nothing
UNKNOWN_MIX = {
    "water_binder": 0.4,
    "fly_ash": 0,
    "slag": 0,
    "silica_fume": 0,
    "binder": "400 kg/m3",
}
LITTLE = 1.0  # kg/m³: misfits are those of ln(content + this)
DEEPEST, ROUNDS, STEP = 100, 6, 0.1  # in mm; of linearising; of a logarithm, for a slope


class Linearised(NamedTuple):
    """A core's measurements are about `slopes` times its logarithms."""

    bridge: str
    values: np.ndarray
    slopes: np.ndarray  # [sample, logarithm]
    design: np.ndarray  # [logarithm, coefficient]


def simulated(folder, core, logs):
    """ln(content + LITTLE) [sample, solve], for `logs` [solve, logarithm] with one wetting."""
    first, scatters = core.iloc[0], dict.fromkeys(SCATTERS, 0.5)
    given = {
        "splash": np.exp(logs[0, 4]),
        "conductivity": 1e-16,
        "silica_fume": mix_rule(folder)[0],
    }
    unit = coupled.Calibration(
        **given, factor=1, alpha=1, deposition=1, between=scatters, within=scatters
    )
    height = field_data.FOOT * first.feet
    case = field_data.case_of(
        "coupled",
        unit,
        elevation=f"{height} m",
        life=f"{first.years} yr",
        temperature=f"{field.TEMPERATURE} degC",
        **field_data.mixes(folder).get(first.bridge, UNKNOWN_MIX),
    ).changed({"output": None})
    key = "moisture.transport.liquid_conductivity"  # random, so that each solve can have its own
    case = case.changed({key: lognormal(f"{case.moisture.transport.liquid_conductivity} s", 0.01)})
    inputs = inputs_of(case)
    draws = inputs.values(np.zeros((len(logs), inputs.dimension)))
    diffusivity, binding, salt, conductivity, _, deposition = np.exp(logs.T)
    factors = {
        "chloride.diffusivity": diffusivity,
        "chloride.binding.alpha": binding,
        key: conductivity / 1e-16,
        "exposure.front.chloride": salt ** out_of_the_tide(height),
        "exposure.front.deposition": deposition * salt,
    }
    draws = {key: each * factors.get(key, 1) for key, each in draws.items()}
    engine = FiniteElements(case, Resolution(0.8, profiles=True), solver_of("batch", None))
    points, end = core.mm.values[:, None] / 1000, np.array([first.years * YEAR])
    return np.log(engine.respond(draws, end, points=points).contents[0] + LITTLE)


def with_slopes(folder, core, logs):
    # The wetting sets the time steps, so it needs a case of its own.
    near = simulated(folder, core, logs + STEP * np.vstack([0 * logs, np.delete(UNIT, 4, axis=0)]))
    rarer = simulated(folder, core, logs + np.log(2) * UNIT[[4]])
    slopes = (near[:, 1:] - near[:, :1]) / STEP
    return near[:, 0], np.insert(slopes, 4, (rarer[:, 0] - near[:, 0]) / np.log(2), axis=1)


def first_guess(folder, core):
    """With the best of some diffusivities: far from its front, a profile has no useful slopes."""
    tried = np.log(list(START.values())) + np.outer(np.linspace(-2.8, 1.4, 8), UNIT[0])
    misfits = simulated(folder, core, tried) - measured(core)[:, None]
    return tried[misfits.var(axis=0).argmin()]


def measured(core):
    return np.log(core.content.values / 100 * DENSITY + LITTLE)


def linearised(folder, cores, logs, pool):
    solved = pool.map(partial(with_slopes, folder), cores, logs)
    mixes, found = field_data.mixes(folder), []
    unknown = sorted({core.bridge.iloc[0] for core in cores} - set(mixes))
    for core, own, (predicted, slopes) in zip(cores, logs, solved, strict=True):
        # A bridge whose mix is unknown has a diffusivity of its own, and informs the rest.
        bridge = core.bridge.iloc[0]
        of_mix = np.outer(UNIT[0], [bridge == each for each in unknown])
        design = np.hstack([np.delete(UNIT, 2, axis=1), of_mix])
        found.append(Linearised(bridge, measured(core) - predicted + slopes @ own, slopes, design))
    return found


def mixed_model(cores):
    """By restricted maximum likelihood.

    Returns the coefficients, their variances, the scatters [between or within, name], and each
    core's most likely logarithms.
    """
    values = np.concatenate([core.values for core in cores])
    design = np.vstack([core.slopes @ core.design for core in cores])
    own = linalg.block_diag(*(core.slopes[:, :3] for core in cores))
    bridges = [core.bridge for core in cores]
    start = np.zeros(design.shape[1])
    start[: len(FITTED)] = np.log([START[name] for name in FITTED])

    def solved(logs):
        between, within = np.exp(2 * logs[1:]).reshape(2, 3)
        shared = np.kron(np.equal.outer(bridges, bridges), np.diag(between))
        effects = shared + np.diag(np.tile(within, len(cores)))
        factor = linalg.cho_factor(own @ effects @ own.T + np.exp(2 * logs[0]) * np.eye(len(own)))
        weighted = linalg.cho_solve(factor, design)
        information = design.T @ weighted + np.eye(len(start)) / DOUBT**2
        best = start + np.linalg.solve(information, weighted.T @ (values - design @ start))
        left = linalg.cho_solve(factor, values - design @ best)
        deviance = 2 * np.log(factor[0].diagonal()).sum() + np.linalg.slogdet(information)[1]
        deviance += left @ (values - design @ best) + ((best - start) ** 2).sum() / DOUBT**2
        return deviance, best, np.linalg.inv(information).diagonal(), effects @ own.T @ left

    logs = optimize.minimize(
        lambda logs: solved(logs)[0],
        np.full(7, -1.0),
        bounds=[(-3, 1)] * 7,
        tol=1e-6,
    ).x
    _, best, variances, effects = solved(logs)
    likely = [core.design @ best for core in cores] + np.pad(
        effects.reshape(-1, 3), [(0, 0), (0, 3)]
    )
    return best, variances, np.exp(logs[1:]).reshape(2, 3), likely


@cache
def fitted_cores(folder):
    """The uncracked cores of all bridges, each linearised where it is most likely."""
    rows = field_data.cores(folder).query(f"cracked == 'no' and mm <= {DEEPEST}")
    cores = [core for _, core in rows.groupby("core")]
    with ProcessPoolExecutor(len(os.sched_getaffinity(0)), None, threadpool_limits, (1,)) as pool:
        logs = np.array(list(pool.map(partial(first_guess, folder), cores)))
        for _ in range(ROUNDS):
            found = linearised(folder, cores, logs, pool)
            best, _, scatters, likely = mixed_model(found)
            print(
                f"moved {np.std(likely - logs):.3f}",
                np.exp(best),
                scatters.round(2).ravel(),
                flush=True,
            )
            logs += np.clip(0.6 * (likely - logs), -0.4, 0.4)
    return found


def calibrated(folder, without=None):
    """`without` is a bridge to leave out."""
    cores = [core for core in fitted_cores(folder) if core.bridge != without]
    best, variances, (between, within), _ = mixed_model(cores)
    # A new structure has the doubt in the medians too.
    between = np.sqrt(between**2 + [*variances[:2], 0])
    return coupled.Calibration(
        **dict(zip(FITTED, np.exp(best).tolist(), strict=False)),
        silica_fume=mix_rule(folder)[0],
        between=dict(zip(SCATTERS, between.tolist(), strict=True)),
        within=dict(zip(SCATTERS, within.tolist(), strict=True)),
    )


if __name__ == "__main__":
    write(calibrated(Path(sys.argv[1])), coupled)
