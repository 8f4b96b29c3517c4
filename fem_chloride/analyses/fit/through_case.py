"""A case's own model as the curve for its profiles, on any engine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fem_chloride.analyses.fit.curves import DIFFUSIVITIES, best_scaled
from fem_chloride.analyses.inspection.coring import (
    DIFFUSIVITY,
    Surface,
    core_line,
    is_inside,
    mass_of,
    overlay_at,
)
from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Basis
from fem_chloride.case.base import AFTER_TRANSPORT
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means, random_variables
from fem_chloride.ensemble.inputs import typical
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.io.laboratory.profiles import Profile
from stochastic.workers import Workers

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SCAN = np.geomspace(1 / 64, 64, 7)


@dataclass
class CaseCurve:
    """Every other random variable is held at its mean."""

    case: Case
    surface: Surface
    mass: float  # see `mass_of`
    ensemble: Ensemble
    step: float
    _scans: dict[tuple[float, bytes], Array] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        case: Case,
        surface: Surface,
        profiles: list[Profile],
        unit: str,
        engine: str,
        workers: Workers,
    ) -> "CaseCurve":
        """Resolved for diffusivities like those of the profiles, however far off the case's is."""
        mass = mass_of(case, unit, "the table")
        pairs = [(each, overlay_at(case, each.exposure)) for each in profiles]
        deepest = max(each.bottom.max() - added for each, added in pairs)
        depths = np.unique(np.concatenate([(p.top + p.bottom) / 2 - added for p, added in pairs]))
        points = core_line(case, surface.face, np.append(depths[:: len(depths) // 30 + 1], deepest))
        if not is_inside(case, surface.face, np.append(depths, deepest)).all():
            raise InputError(
                f"geometry: a sample {1000 * deepest:g} mm below face {surface.face} is outside "
                "the member; check its size"
            )
        diffusivity, initial = typical(case).chloride.diffusivity, initial_of(case, mass)
        for _ in range(4):
            trial = _for_trials(case, surface, diffusivity, {each.exposure for each in profiles})
            ensemble = Ensemble.of(trial, engine, workers, points=points)
            curve = cls(case, surface, mass, ensemble, 1e-7 if ensemble.refined is None else 1e-2)
            if ensemble.refined is None:
                break
            found = np.median([curve.guess(each, initial)[0] for each in profiles[:20]])
            if 1 / 2.5 < found / diffusivity < 2.5:
                break
            diffusivity = float(found)
        return curve

    @property
    def start(self) -> float:
        return float(self._means.get("chloride.convection_depth", self._convection_depth))

    @property
    def surfaces(self) -> tuple[float, float]:
        basis = self.surface.basis
        return (1e-9, 0.9 * basis.measure.high / basis.unit_in_si) if self.surface.key else (1, 1)

    def contents(self, profile: Profile, trials: Array) -> Array:
        draws = {key: np.full(len(trials), mean) for key, mean in self._means.items()}
        draws[DIFFUSIVITY] = trials[:, 0].copy()
        if self.surface.key:
            draws[self.surface.key] = trials[:, 1] * self.surface.basis.unit_in_si
        shares = (1 + _NODES) / 2 if (profile.top < profile.bottom).any() else np.zeros(1)
        depths = profile.top[:, None] + (profile.bottom - profile.top)[:, None] * shares
        depths = depths - overlay_at(self.case, profile.exposure)
        points = core_line(self.case, self.surface.face, depths.ravel())
        time = np.abs(np.array(self.ensemble.case.times) - profile.exposure).argmin()
        found = self.ensemble.contents(draws, points)[time].T.reshape(len(trials), *depths.shape)
        return (found @ _WEIGHTS / 2 if len(shares) > 1 else found[..., 0]) / self.mass

    def guess(self, profile: Profile, initial: float) -> tuple[float, float]:
        scan = np.clip(self._means[DIFFUSIVITY] * _SCAN, *DIFFUSIVITIES)
        level = self.surface.level or 1.0
        alike = profile.exposure, profile.top.tobytes() + profile.bottom.tobytes()
        if alike not in self._scans:
            trials = np.column_stack(np.broadcast_arrays(scan, level, initial))
            self._scans[alike] = self.contents(profile, trials)
        if np.isnan(self._scans[alike]).all():
            raise ComputationError("the case cannot be solved; try it with run")
        best, scale = best_scaled(self._scans[alike] - initial, profile.content - initial)
        return scan[best], level * min(max(scale, 0.1), 10) if self.surface.key else 1.0

    def remarks(self) -> Iterator[str]:
        own = self.surface
        if own.key is None:
            yield f"Only the diffusivity is fitted: face {own.face} has no one level of chloride."
        salted = [name for name, table in self.case.exposure.items() if table.chloride]
        if own.key and len(salted) > 1:
            yield f"Only {own.key} is fitted; the other faces keep the case's chloride."
        apart = (*AFTER_TRANSPORT, "geometry.", "chloride.ageing.exponent", DIFFUSIVITY)
        held = [k for k in random_variables(self.case) if k != own.key and not k.startswith(apart)]
        if held:
            yield (
                f"{', '.join(held)}: held at the mean for the fit. The scatter of the cores "
                "includes their effect, so with the findings it counts twice unless you fix them."
            )

    @property
    def _means(self) -> dict[str, float]:
        return {key: each.mean for key, each in self.ensemble.inputs.variables.items()}

    @property
    def _convection_depth(self) -> float:
        return at_means(self.case.chloride).convection_depth or 0.0


def initial_of(case: Case, mass: float) -> float:
    means = typical(case)
    return float(means.initial_content()) / mass


def in_unit(profile: Profile, unit: str) -> Profile:
    return replace(profile, content=profile.content / Basis(unit).unit_in_si)


def _for_trials(case: Case, surface: Surface, diffusivity: float, exposures: set[float]) -> Case:
    """The case up to the last core, with the fitted values random so that they can be drawn."""

    def around(mean: float, unit: str) -> Mapping[str, Any]:
        return {"distribution": "lognormal", "mean": f"{float(mean)!r} {unit}", "cov": 0.3}

    times = sorted({round(time, 3) for time in exposures})
    changes: dict[str, Any] = {
        "duration": f"{times[-1]!r} s",
        "output.times": [f"{time!r} s" for time in times],
        DIFFUSIVITY: around(diffusivity, "m2/s"),
    }
    if case.profile is None:  # today may be after the last core, and only dates a profile
        changes["today"] = None
    if surface.key:
        changes[surface.key] = around(surface.level or 1.0, surface.basis.value)
    later = [name for name, each in case.materials.items() if each.placed >= times[-1]]
    return case.changed(changes | {f"materials.{name}": None for name in later})
