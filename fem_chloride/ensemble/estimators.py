"""The ways to estimate pf, behind one call."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from fem_chloride.arrays import Array
from fem_chloride.case.couplings import water_depends_on_salt
from fem_chloride.case.geometry import Pier
from fem_chloride.case.limit_states import INITIATION
from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR
from fem_chloride.engines.finite_elements.engine import mesh_keys
from fem_chloride.ensemble.draws import KeptSamples, detail_rows
from fem_chloride.ensemble.low_fidelity import LowFidelity
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.parameters.options import check_choice, check_count
from fem_chloride.stages import stage
from stochastic import reliability, sampling
from stochastic.pairing import PairedDesign, Pairing
from stochastic.reliability import APPROXIMATE, subset
from stochastic.reliability.counting import sample_failures
from stochastic.reliability.curve import FailureCurve, MethodError
from stochastic.reliability.design_points import FARTHEST, beta_error
from stochastic.reliability.history import History, Unsolved
from stochastic.reliability.importance import importance_sampling
from stochastic.reliability.multifidelity import Correction, corrected_sampling
from stochastic.reliability.surrogate import Surrogate, least_solves, surrogate_sampling
from stochastic.workers import Workers

# Only a model with a mesh has a coarser self.
METHODS, FITTED = (*reliability.METHODS, "multilevel"), (*reliability.FITTED, "multilevel")
MOST_KEPT = 1_000_000  # samples whose draws a result holds; a spreadsheet takes no more

_MOST_DETAILS = 20_000_000  # numbers
_FROM_POINTS = (*APPROXIMATE, "importance")
_MOST_FINER = 4
_NEARLY_CERTAIN = -2.5  # below this β, its error is of no interest
_LEAST_SAMPLES = {"importance": 100, "subset": subset.LEAST_SAMPLES}
_MOST_SAMPLES = {"subset": 10**7}  # its chains keep every sample
_LEAST_SOLVES = 32
_SAMPLES, _SAMPLES_WITH_CYCLES = 10_000, 1024
_MOST_CURVED = 100  # dimensions, for SORM: its solves go with the square
_FITTED_TIMES = 60


def samples_for(method: str, given: int | None, cases: Collection[Case]) -> tuple[int, list[str]]:
    """The count that was given, or else the default; and a warning if that is the smaller one."""
    if given is not None:
        return given, []
    costly = any(water_depends_on_salt(case) and case.wetted() for case in cases)
    costly = costly or any(isinstance(case.geometry, Pier) or mesh_keys(case) for case in cases)
    if not (costly and method in (*sampling.METHODS, "multilevel")):
        return _SAMPLES, []
    return _SAMPLES_WITH_CYCLES, [
        f"Each sample of this case is slow, so {_SAMPLES_WITH_CYCLES:,} are drawn by "
        f"default, not {_SAMPLES:,}. Raise samples for narrower intervals."
    ]


@dataclass(frozen=True)
class Estimate:
    curve: FailureCurve  # holds the case's output times
    shown: Array  # the times of it that are worth reporting
    service_life: tuple[float, float, float] = (
        math.nan,
    ) * 3  # at the target β: best, earliest, latest
    warnings: list[str] = field(default_factory=list)
    history: History | None = None
    correction: tuple[str, Correction] | None = None  # with the cheap engine's name
    surrogate: Surrogate | None = None
    samples: KeptSamples | None = None


@dataclass(frozen=True)
class Estimator:
    method: str
    samples: int
    seed: int
    solves: int = 200
    limit_state: str = INITIATION

    @classmethod
    def checked(
        cls, method: str, samples: int, seed: int, solves: int, limit_state: str = INITIATION
    ) -> "Estimator":
        check_choice("method", method, METHODS)
        return cls(
            method,
            check_count(
                "samples", samples, _LEAST_SAMPLES.get(method, 1), _MOST_SAMPLES.get(method)
            ),
            check_count("seed", seed, 0),
            check_count("solves", solves, _LEAST_SOLVES),
            limit_state,
        )

    def ensemble(self, case: Case, engine: str, workers: Workers) -> Ensemble:
        """Far in a tail, 1 % in the time to corrode can be 15 % in pf. So a method that has
        design points resolves β there, to half the case's tolerance."""
        ensemble = Ensemble.of(case, engine, workers, limit_state=self.limit_state)
        if self.method not in _FROM_POINTS or not (coarser := ensemble.coarser()):
            return ensemble
        history, aim = History(ensemble.model, curved=False), case.numerics.tolerance / 2
        try:
            history.trace(np.array(case.times), curve=False)
            errors = [
                beta_error(coarser.model, time, found.points[0])
                for time, found in history.solved.items()
                if found.points and found.form > _NEARLY_CERTAIN
            ]
        except MethodError:  # perhaps from the noise of a coarse mesh
            return ensemble.finer(2)
        return ensemble.finer(math.sqrt(min(max([aim, *errors]) / aim, _MOST_FINER**2)))

    def options(self) -> dict[str, Any]:
        """As a result gives them: None for those that the method does not use."""
        return {
            "method": self.method,
            "samples": None if self.method in APPROXIMATE else self.samples,
            "solves": self.solves if self.method in FITTED else None,
            "seed": self.seed,
            "limit_state": self.limit_state,
        }

    def estimate(
        self, ensemble: Ensemble, target: float | None = None, pairing: Pairing | None = None
    ) -> Estimate:
        """At the output times; and with a `target` β, through time and for the service life."""
        case, model = ensemble.case, ensemble.model
        outputs = np.array(case.times)
        if self.method in _FROM_POINTS:
            return self._from_design_points(ensemble, outputs, target)
        if self.method in FITTED:
            return self._fitted(ensemble, outputs, target)
        times = outputs if target is None else fine_times(outputs, case.duration)
        if self.method == "subset":
            least = 1.0 if target is None else special.ndtr(-target) / 3
            earliest = outputs[outputs > 0].min(initial=case.duration)
            with stage("subset simulation"):
                curve = subset.subset_simulation(
                    model, self.samples, self.seed, times, earliest, least
                )
            return _sampled(curve, yearly(case.duration), target)
        size = self.method, self.samples, model.inputs.dimension, self.seed
        design = PairedDesign(*size, pairing=pairing) if pairing else sampling.Design(*size)
        keep = target is not None and self.samples <= MOST_KEPT
        rows = detail_rows(case) * keep
        detailed = replace(ensemble, keeps_details=0 < rows * self.samples <= _MOST_DETAILS)
        with stage(f"solving {self.samples:,} samples"):
            curve, found = sample_failures(detailed.model, design, times, keep=keep)
        kept = KeptSamples(case, design, **found) if "lifetimes" in found else None
        estimate = _sampled(curve, yearly(case.duration), target, samples=kept)
        if keep and not kept:
            estimate.warnings.append(
                "The checkpoint holds only counts of some samples, so the result has no draws."
            )
        elif kept and rows and kept.details is None:
            cause = "The checkpoint lacks them" if detailed.keeps_details else "They are too many"
            estimate.warnings.append(f"The draws hold no bars, heights or probes. {cause}.")
        return estimate

    @stage("finding the design points")
    def _from_design_points(
        self, ensemble: Ensemble, outputs: Array, target: float | None
    ) -> Estimate:
        model, life = ensemble.model, math.nan
        if self.method == "sorm" and model.inputs.dimension > _MOST_CURVED:
            raise InputError(
                f"method: sorm takes at most {_MOST_CURVED} variables and modes, and the case has "
                f"{model.inputs.dimension}; use form, importance or subset"
            )
        history = History(model, curved=self.method == "sorm")
        try:
            history.trace(outputs, curve=target is not None)
            life = math.nan if target is None else history.time_to(target)
        except Unsolved as error:
            raise ComputationError(
                f"{self.method} has no result at {error.time / YEAR:.4g} years: {error}. Use "
                "subset or mc, which need no design point; or bound with min and max any "
                "variable whose draws can be unphysical"
            ) from None
        if self.method in APPROXIMATE:
            curve, warnings = history.curve(), list(_on_history(history, outputs))
            return Estimate(curve, curve.times, (life, math.nan, math.nan), warnings, history)
        centres: dict[bool, list[Array]] = {True: [], False: []}
        for time, found in history.solved.items():
            likely = (p.point for p in found.points if p.beta < found.points[0].beta + 2)
            centres[time in outputs or time == life].extend(likely)
        times = outputs if target is None else fine_times(outputs, model.duration)
        wanted, along = centres.values()
        with stage("sampling around them"):
            curve = importance_sampling(model, wanted, along, self.samples, self.seed, times)
        return _sampled(curve, yearly(model.duration), target, history=history)

    @stage("solving and sampling")
    def _fitted(self, ensemble: Ensemble, outputs: Array, target: float | None) -> Estimate:
        model, counts = ensemble.model, (self.solves, self.samples, self.seed)
        along = model.duration * np.linspace(0, 1, _FITTED_TIMES + 1) ** 2
        times = outputs if target is None else np.union1d(outputs, along)
        if self.method == "multilevel":
            coarse = replace(ensemble.halved(), tally=Counter())
            found = corrected_sampling(model, coarse.model, *counts, times)
            return _sampled(found.curve, times, target, correction=(coarse.engine_name, found))
        if self.method == "multifidelity":
            low_fidelity = LowFidelity(ensemble)
            found = corrected_sampling(model, low_fidelity.model, *counts, times)
            return _sampled(
                found.curve, times, target, correction=(low_fidelity.engine_name, found)
            )
        if self.solves < (least := least_solves(model.inputs.dimension)):
            raise InputError(
                f"solves: a surrogate in {model.inputs.dimension} variables and modes needs "
                f"{least} or more; raise it, or use multifidelity"
            )
        fit = surrogate_sampling(model, *counts, times)
        return _sampled(fit.curve, times, target, surrogate=fit)


def _sampled(curve: FailureCurve, shown: Array, target: float | None, **extra: Any) -> Estimate:
    if target is None:
        return Estimate(curve, shown, **extra)
    warnings = []
    if curve.upper[0] > special.ndtr(-target) > curve.probability[0]:
        warnings.append(f"The samples are too few to show that β is ever {target:g}.")
    return Estimate(curve, shown, curve.time_to(target), warnings, **extra)


def _on_history(history: History, outputs: Array) -> Iterator[str]:
    for time in outputs:
        if not (found := history.at(time)).points:
            bound = f"above {FARTHEST:g}, and pf is given as 0"
            if found.beta < 0:
                bound = f"below -{FARTHEST:g}, and pf is given as 1"
            yield f"At {time / YEAR:.4g} years no design point is within reach: β is {bound}."
    if history.skipped:
        listed = ", ".join(f"{time / YEAR:.3g}" for time in sorted(history.skipped))
        yield f"The curve leaves out {listed} years, where the method has no result."


def fine_times(outputs: Array, duration: float) -> Array:
    """Close enough together to read a service life between them."""
    return np.unique([*outputs, *yearly(duration), *(duration * np.linspace(0, 1, 2001) ** 2)])


def yearly(duration: float) -> Array:
    if duration < 10 * YEAR:
        return np.linspace(0, duration, 101)
    return np.union1d(np.arange(math.ceil(duration / YEAR - 1e-9)) * YEAR, [duration])
