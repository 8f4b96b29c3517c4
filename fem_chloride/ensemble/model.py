"""A case on an engine, as the model that the stochastic methods see."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.draws import Draws, count, made_physical
from fem_chloride.case.identity import digest
from fem_chloride.case.limit_states import (
    INITIATION,
    check_limit_state,
    has_propagation_model,
)
from fem_chloride.case.own_laws import try_on_samples
from fem_chloride.case.remarks import remarks
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import faces_above, steel_points
from fem_chloride.case.walk import at_means, fluctuations, with_values
from fem_chloride.constants import CHLORIDE_SOLUBILITY
from fem_chloride.engines.averaging_trial import averaging_of
from fem_chloride.engines.erfc import Erfc
from fem_chloride.engines.finite_elements.differences import check_times
from fem_chloride.engines.finite_elements.engine import Discretised, FiniteElements
from fem_chloride.engines.finite_elements.pier import discretised
from fem_chloride.engines.finite_elements.refined import Refined
from fem_chloride.engines.finite_elements.refinement import Refinement
from fem_chloride.engines.protocol import Engine
from fem_chloride.engines.selection import choose, on_engine, solver_of
from fem_chloride.ensemble.draws import details_of, kept_times
from fem_chloride.ensemble.execution import on_checkpoint
from fem_chloride.ensemble.inputs import corner_of, inputs_of, on_inputs
from fem_chloride.ensemble.propagation import (
    LATE,
    after_initiation,
    deciding_contents,
    deciding_times,
)
from fem_chloride.ensemble.trial import Trial, trial_difference
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.results.presentation import discretisation, heading, on_crystals, on_pier
from fem_chloride.stages import stage
from stochastic.checkpoint import Record
from stochastic.inputs import Inputs
from stochastic.model import NO_TIMES, SAMPLES, UNCOMPUTED, Model, Outcomes
from stochastic.sampling import normal_scores
from stochastic.workers import Workers, fingerprint

_PILOT_SAMPLES = 8
_MOST_FAILED = 0.01  # of the solves; with more, an estimate would say little
_ANY, _CRYSTALS = "any key", "salt crystals"  # flagged beside the keys, which hold no spaces
_NO_CONTENT = 1e-100  # of the threshold
_LITTLE_CONTENT = 0.01
_UNCHANGED = 1e-3  # of the threshold


@dataclass(frozen=True)
class DerivedInputs:
    """Inputs that are not the case's own, and how its draws follow from theirs."""

    inputs: Inputs
    derive: Callable[[Draws], Draws]
    name: str  # for a checkpoint
    written: Case  # that its inputs come from


@dataclass(frozen=True)
class Ensemble:
    case: Case
    engine_name: str
    engine: Engine
    inputs: Inputs
    workers: Workers
    name: str  # of the engine as it was built, for a checkpoint
    derived: DerivedInputs | None = None
    refined: Refined[Any] | None = None
    tally: Counter[str] = field(default_factory=Counter)  # which its variants add to
    limit_state: str = INITIATION
    by_content: bool = False  # a later state's demand is a content too: see `deciding_contents`
    keeps_details: bool = False  # see `details_of`

    @classmethod
    def of(
        cls,
        case: Case,
        engine: str,
        workers: Workers,
        *,
        points: Array | None = None,
        derived: DerivedInputs | None = None,
        may_be_certain: bool = False,
        limit_state: str = INITIATION,
    ) -> "Ensemble":
        """Build the engine, at a resolution chosen on a few samples that no seed changes.

        With `points` [point, coordinate] the contents there are resolved, at the output times, as
        well as the steel.
        """
        check_limit_state(case, limit_state)
        name, inputs = choose(case, engine), derived.inputs if derived else inputs_of(case)
        if not (inputs.dimension or may_be_certain):
            raise InputError(
                "the case has no random variable; use run, or write a value like "
                '{ distribution = "lognormal", mean = "50 mm", cov = 0.15 }'
            )
        if name == "erfc":
            key = f"erfc {digest(case)}"
            return cls(
                case, name, Erfc(case), inputs, workers, key, derived, limit_state=limit_state
            )
        try_on_samples(case)
        if points is not None:
            probes = {str(k): tuple(point) for k, point in enumerate(points.tolist())}
            case = case.model_copy(update={"probes": probes})
        identity, solver = digest(case), workers.ranks.collectively(lambda: solver_of(name, None))

        def on(built: Discretised) -> Ensemble:
            key = f"{name} {built.resolution} {identity}{built.solver.formula}"
            return cls(case, name, built, inputs, workers, key, derived)

        build = partial(discretised, case, solver=solver, threads=workers.threads)
        refinement = Refinement(
            case,
            build,
            lambda built: on(built)._pilot(points),
            partial(trial_difference, check_times(case)),
            workers.ranks.collectively(partial(averaging_of, case, probes=points is not None)),
            lambda trial: not trial.checks_jumps,
            lambda first: on(build(first))._release_of_pilot() if workers.checkpoint else 0,
        )
        with stage("choosing the mesh and the time steps"):
            refined = workers.ranks.collectively(
                partial(refinement.for_ensemble, profiles=points is not None)
            )
        workers.ranks.collectively(lambda: on(refined.engine)._check_stored(refined.result))
        return replace(on(refined.engine), refined=refined, limit_state=limit_state)

    def with_case(self, case: Case, inputs: Inputs | None = None) -> "Ensemble":
        """The same engine, for a case that differs in the distributions of its variables alone."""
        return replace(self, case=case, inputs=inputs or inputs_of(case))

    def with_derived(self, derived: DerivedInputs) -> "Ensemble":
        return replace(self, inputs=derived.inputs, derived=derived)

    def finer(self, factor: float) -> "Ensemble":
        """As far as that is affordable, and the case leaves the resolution open."""
        if not self.refined or (refined := self.refined.finer(factor)) is self.refined:
            return self
        name = f"{self.name} {refined.resolution}"
        return replace(self, engine=refined.engine, name=name, refined=refined)

    def coarser(self) -> "Ensemble | None":
        """At half the resolution, where that gives an estimate of the error."""
        return self.halved() if self.refined and self.refined.coarser is not None else None

    def halved(self) -> "Ensemble":
        if not self.refined:
            raise InputError("method: multilevel needs a mesh, and erfc has none; use mc or sobol")
        engine = self.refined.engine.at(self.refined.resolution.finer(0.5))
        return replace(self, engine=engine, name=f"{self.name} {engine.resolution}")

    @cached_property
    def model(self) -> Model:
        typical = at_means(self.case)
        threshold = self.inputs.variables.get("steel.threshold")
        # ln(threshold) has no zero, so a threshold that can be drawn that low is taken as it is.
        reaches_zero = threshold is not None and threshold.at_normal(-9.0) <= 0
        floor = _LITTLE_CONTENT if reaches_zero else _NO_CONTENT
        derived = self.derived.name if self.derived else ""
        later = f" {self.limit_state}" * (self.limit_state != INITIATION)
        later += " by content" * bool(later and self.by_content)
        return Model(
            self.inputs,
            lambda points, times, lifetimes: self.outcomes(self.draws(points), times, lifetimes),
            self.case.duration,
            floor * typical.per_volume(typical.steel.threshold),
            exact=self.engine_name == "erfc",
            chunk=self.engine.chunk,
            grain=self.engine.grain,
            name=f"{self.name} {digest(self.case)} {derived}{later}",
            workers=self._workers,
            tally=self.tally,
        )

    def draws(self, points: Array, *, fields: bool = True) -> Draws:
        """From points [sample, dimension] in standard normal space."""
        draws = self.inputs.values(points)
        for key, fluctuation in fluctuations(self.case).items():
            process, modes = self.inputs.processes[key], points[:, self.inputs.axes[key]]
            if key.startswith("exposure."):
                gaussian = process.levels(modes)
            elif fields:
                assert isinstance(self.engine, FiniteElements)
                gaussian = process.at(modes, self.engine.section.points - corner_of(self.case))
            else:
                continue
            draws[key] = fluctuation.from_standard(gaussian, process.variance_kept)
        return self.derived.derive(draws) if self.derived else draws

    def outcomes(
        self, drawn: Draws, times: Array, lifetimes: bool, points: Array | None = None
    ) -> Outcomes:
        """On this thread, for at most a chunk of samples. With `points`, their contents too.

        Without, and where propagation is modelled, `contents` holds the `kept_times`.
        """
        draws, outside = made_physical(self.case, drawn)
        shifts = self.limit_state != INITIATION and self.by_content
        is_later = self.limit_state != INITIATION and not shifts
        asked, lifetimes = (LATE * self.case.duration, True) if is_later else (times, lifetimes)
        asked = deciding_times(times) if shifts else asked
        has_probes = self.keeps_details and self.case.probes
        watched = np.array(list(self.case.probes.values())) if has_probes else points
        response = self.engine.respond(draws, asked, initiation=lifetimes, points=watched)
        contents = response.contents[:, :0] if has_probes else response.contents
        peak, member = response.peak, with_values(self.case, draws)
        if shifts:
            peak = deciding_contents(self.case, member, self.limit_state, response, times)
        if lifetimes and points is None and (is_later or has_propagation_model(self.case)):
            contents = kept_times(self.case, member, response.corroding)
        flags = {
            **outside,
            _ANY: np.any(list(outside.values()), axis=0),
            _CRYSTALS: response.solved & (response.strongest_solution > CHLORIDE_SOLUBILITY),
        }
        outcomes = Outcomes(
            np.where(response.solved, peak, np.nan),
            self.thresholds(drawn, draws),
            np.where(response.solved, response.initiation, np.nan),
            flags,
            np.where(response.solved, contents, np.nan),
            details_of(member, response) if self.keeps_details else None,
        )
        if not is_later:
            return outcomes
        return after_initiation(
            self.case, member, self.limit_state, outcomes, response.corroding, times
        )

    def thresholds(self, drawn: Draws, physical: Draws) -> Array:
        """As drawn, so that the margin goes on falling where one is below zero."""
        own = {key: drawn[key] for key in drawn.keys() & {"steel.threshold"}}
        case = with_values(self.case, {**physical, **own})
        return np.broadcast_to(case.per_volume(case.steel.threshold), count(drawn))

    def contents(self, draws: Draws, points: Array) -> Array:
        """Total chloride [output time, point, sample] in the engines' kg/m³, on every rank.

        `points` is [point, coordinate]. Draws are made physical first. NaN where not solved.
        """
        keys, widths = list(draws), [each[0].size for each in draws.values()]

        def work(piece: Array) -> Record:
            columns = np.split(piece, np.cumsum(widths)[:-1], axis=1)
            own = {
                k: c.reshape(-1, *draws[k].shape[1:]) for k, c in zip(keys, columns, strict=True)
            }
            return {"contents": self.outcomes(own, NO_TIMES, False, points).contents}

        name = fingerprint(f"contents {keys} {self.model.name}", points)
        table, size = np.column_stack(list(draws.values())), self.model.piece_size(count(draws))
        return self._workers.gather(name, work, table, size)["contents"]

    def heading(self, warnings: list[str]) -> dict[str, Any]:
        """The keys of a CaseResult, with the warnings on the case, the samples and the run.

        Every rank calls this. Raises ComputationError if too many solves have failed.
        """
        found = [
            *remarks(self.case),
            *on_inputs(self.derived.written if self.derived else self.case, self.inputs),
        ]
        found += [*_on_samples(self.case, self.tally), *warnings]
        if self.refined:
            found += [*self.refined.warnings(self.case), *self._on_worst_point()]
        found += [*on_checkpoint(self.workers), *on_engine(self.case, self.engine_name)]
        mesh = discretisation(self.refined, None) if self.refined else None
        return heading(self.case, self.engine_name, mesh, found)

    def counts(self) -> dict[str, Any]:
        """The keys of a SampledResult that tell what became of the samples."""
        tally = self.tally
        return {
            "evaluations": tally[SAMPLES],
            "nonphysical_samples": tally[_ANY],
            "nonphysical_by_key": _by_key(tally),
            "failed_solves": tally[UNCOMPUTED],
            "variance_kept": {k: p.variance_kept for k, p in self.inputs.processes.items()},
        }

    @property
    def _workers(self) -> Workers:
        return self.workers if self.engine.threadsafe else replace(self.workers, threads=1)

    @property
    def _pilot_points(self) -> Array:
        rng = np.random.default_rng(0)
        strata = normal_scores((np.arange(_PILOT_SAMPLES - 1) + 0.5) / (_PILOT_SAMPLES - 1))
        # The first, which may be the only one, has the variables' medians and a fluctuation.
        first = rng.choice([-1.0, 1.0], self.inputs.dimension)
        first[: len(self.inputs.variables)] = 0
        rest = rng.permuted(np.tile(strata[:, None], self.inputs.dimension), axis=0)
        return np.vstack([first, rest])[: self.engine.chunk if self.inputs.dimension else 1]

    def _release_of_pilot(self) -> int:
        """1 or 2 if that earlier release stored it, and otherwise 0."""
        stored = self.workers.stored(f"pilot {self.model.name}", self._pilot_points)
        if stored is None or "watches_line" in stored:
            return 0
        return 2 if "checks_jumps" in stored else 1

    def _on_worst_point(self) -> Iterator[str]:
        assert self.refined
        yield from on_pier(self.case, float(self.refined.result.pier_error))
        if not (index := int(self.refined.result.worst_point)) or self.case.cracks:
            return
        drawn = made_physical(self.case, self.draws(self._pilot_points))[0]
        line = steel_points(with_values(self.case, drawn))["steel"]
        first = with_values(self.case, {key: each[0] for key, each in drawn.items()})
        if index < len(line) and len(faces := faces_above(first, line[index, 0])) == 1:
            yield (
                f"With the inputs at their medians, the worst steel is along the {faces[0]} face, "
                "not in a corner. Each sample counts its own worst point."
            )

    def _check_stored(self, stored: Trial) -> None:
        """Earlier releases watched only the corner of a line of steel. Does the rest matter?"""
        line = steel_points(at_means(self.case)).get("steel", ())
        if stored.watches_line or self.case.steel.bars or len(line) == 1:
            return
        assert isinstance(self.engine, FiniteElements)
        whole, corner = (
            replace(self, engine=engine, workers=Workers())._pilot(None)
            for engine in (self.engine, self.engine.watching(slice(1)))
        )
        if (excess := np.nanmax((whole.peak - corner.peak) / whole.threshold)) > _UNCHANGED:
            raise InputError(
                "checkpoint: it was computed with steel in the corner alone. The steel along a "
                f"face gets more chloride, by up to {excess:.1%} of the threshold in trial solves, "
                "so its samples cannot be mixed with new ones. Give another folder to start again"
            )

    def _pilot(self, points: Array | None) -> Trial:
        times = check_times(self.case)

        def work(piece: Array) -> Record:
            draws = made_physical(self.case, self.draws(piece))[0]
            response = self.engine.respond(draws, times, points=points)
            return {
                "peak": np.where(response.solved, response.peak.max(axis=1), np.nan),
                "threshold": self.thresholds(draws, draws),
                "contents": np.where(response.solved, response.contents, np.nan),
                "steps": np.array(response.steps),
                "checks_jumps": np.array(True),
                "worst_point": np.array(response.worst_point),
                "watches_line": np.array(True),
                "pier_error": np.array(response.pier.error if response.pier else 0.0),
            }

        return Trial(**self.workers.alone(f"pilot {self.model.name}", work, self._pilot_points))


def _by_key(tally: Counter[str]) -> dict[str, int]:
    others = (SAMPLES, UNCOMPUTED, _ANY, _CRYSTALS)
    return {key: n for key, n in sorted(tally.items()) if n and key not in others}


def _on_samples(case: Case, tally: Counter[str]) -> Iterator[str]:
    if tally[UNCOMPUTED] > _MOST_FAILED * tally[SAMPLES]:
        raise ComputationError(
            f"{tally[UNCOMPUTED]} of {tally[SAMPLES]} solves failed, however far their steps were "
            "cut; bound the random inputs of the material laws with min and max"
        )
    for key, number in _by_key(tally).items():
        yield f"{key}: {number} draws were not physical; each was moved to its nearest limit."
    if tally[UNCOMPUTED]:
        yield (
            f"{tally[UNCOMPUTED]} solves failed. They count as corroded from the start, except in "
            "the lower end of pf's interval."
        )
    if tally[_CRYSTALS]:
        yield f"In {tally[_CRYSTALS]} samples the {on_crystals(case)}"
