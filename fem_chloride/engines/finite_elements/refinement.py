"""The discretisation error, from two or three resolutions, and refinement to a tolerance."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from fem_chloride.case.couplings import water_depends_on_salt
from fem_chloride.case.geometry import Meshed
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.time_grid import record_to_follow
from fem_chloride.discretisation.wet_spells import has_several_periods
from fem_chloride.engines.finite_elements.averaging import Averaging
from fem_chloride.engines.finite_elements.engine import Discretised
from fem_chloride.engines.finite_elements.refined import (
    LONGEST_SOLVE,
    Refined,
    Solved,
    can_refine,
    growth,
)
from fem_chloride.engines.finite_elements.richardson import (
    error_share,
    errors_of,
    highest_order,
    observed_order,
)
from fem_chloride.errors import ComputationError

_MOST_TETRAHEDRA = 40_000  # in a mesh that is refined unasked
# Where water depends on salt a level costs several times the last, in each of many samples. So an
# ensemble that is within twice the tolerance is refined only up to this, and says so.
_LONGEST_SALTY_SAMPLE = 20.0
_LONGEST_FIRST_ORDER_SAMPLE = 2.0  # halving such an error costs up to ten times as much
_JUMP_SHARE = 0.75  # of the tolerance
# An ensemble's default where spells have several periods: 1 % would cost ten times as much.
_LOOSER = 0.02
_JUMP_LEVELS = (1.0, 1.5, 2.5, 5.0, math.inf)
# Factors on the level of an ensemble's mesh or steps. Steps are never made longer than at level 1:
# their mean error stays small, but seasons then cost some samples several per cent.
_COARSER, _FINER = (0.7, 0.8, 0.9), (1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.5, 3, 4)
_FEW_STEPS = 0.25  # their level
_AIM = 0.95  # of the tolerance, so that one round is mostly enough
_WORTHWHILE = 0.8  # of the error, where the tolerance cannot be afforded
_COSTLY_SAMPLE, _THINNED = 1.0, 0.8  # estimated seconds; of the tolerance
_FOLLOWED_RUN, _FOLLOWED_SAMPLE = 45.0, 0.1  # estimated seconds, to be rid of a small averaging


@dataclass(frozen=True)
class Refinement[T: Solved]:
    case: Case
    build: Callable[[Resolution], Discretised]
    solve: Callable[[Discretised], T]
    difference: Callable[[T, T], float]  # from a coarser and a finer result, relative
    averaging: Averaging | None = None
    is_final: Callable[[T], bool] = lambda _: False  # a stored result whose jumps are not to change
    # Which release stored its trial samples: 1 or 2 for those earlier ones, and otherwise 0.
    stored_by: Callable[[Resolution], int] = lambda _: 0

    def for_one_run(self) -> Refined[T]:
        """Starts finer than an ensemble, where that is affordable."""
        if self._is_too_large_to_refine:
            return self._as_meshed(Refinement.for_one_run)
        step = self._time_step(_FOLLOWED_RUN, profiles=True)
        level = 1.5 if self._has_salty_skin else 2.0
        is_box = self.case.geometry.dimension == 3 and not self._is_meshed
        resolution = self._first(level / 2 if is_box else level, step, profiles=True)
        engine = self.build(resolution)
        if not (self._is_meshed or self.case.numerics.refinement or _is_affordable(engine)):
            engine = self.build(resolution := self._first(1.0, step, profiles=True))
        refined = self._converged(resolution, engine=engine, from_three=not self._is_meshed)
        return self._with_averaging(refined, step)

    def for_ensemble(self, *, profiles: bool = False) -> Refined[T]:
        if self._is_too_large_to_refine:
            return self._as_meshed(lambda own: own.for_ensemble(profiles=profiles))
        own = self.case.numerics
        if "tolerance" in own.model_fields_set or not has_several_periods(at_means(self.case)):
            return self._for_ensemble(profiles)
        return replace(self._with(tolerance=_LOOSER)._for_ensemble(profiles), tolerance=_LOOSER)

    def _with(self, **changes: float) -> "Refinement[T]":
        numerics = self.case.numerics.model_copy(update=changes)
        return replace(self, case=self.case.model_copy(update={"numerics": numerics}))

    @property
    def _is_too_large_to_refine(self) -> bool:
        own = self.case.geometry
        if self.case.numerics.refinement or not isinstance(own, Meshed):
            return False
        return own.dimension == 3 and len(own.mesh.cells) > _MOST_TETRAHEDRA

    def _as_meshed(self, solve: Callable[["Refinement[T]"], Refined[T]]) -> Refined[T]:
        refined = solve(self._with(refinement=1.0))
        note = (
            "The discretisation error is not estimated, as that takes a mesh with eight times the "
            "cells. To check this mesh, compare with numerics.refinement = 2."
        )
        return replace(refined, notes=(*refined.notes, note))

    def _for_ensemble(self, profiles: bool) -> Refined[T]:
        # A user's mesh cannot be coarsened, so it is the coarser of the first two.
        level = 2.0 if self._is_meshed else 1.0
        is_cheap = self.case.geometry.dimension == 1 and math.isinf(record_to_follow(self.case))
        if self._has_salty_skin and is_cheap:
            level = 1.25  # half of level 1 is so coarse there that the error is overstated
        own, step = self.case.numerics, self._time_step(_FOLLOWED_SAMPLE, profiles=profiles)
        as_given = self._first(level, own.time_step, profiles=profiles)
        release = self.stored_by(as_given.finer(1 if own.refinement else 0.5))
        resolution = replace(as_given, time_step=step)
        budget = _LONGEST_SALTY_SAMPLE if water_depends_on_salt(self.case) else LONGEST_SOLVE
        order = highest_order(self.case)
        longest = LONGEST_SOLVE if order == 2 else _LONGEST_FIRST_ORDER_SAMPLE
        # Work that an earlier release began is refined as it was then, to keep its samples.
        is_resumed = release and resolution == as_given
        if is_resumed and release == 1:
            refined = self._converged(resolution, self._is_meshed, budget, assumed_order=2)
        elif self._can_refine_apart(resolution):
            refined = self._converged_apart(resolution, longest)
        else:
            assumed = order if is_resumed else None
            refined = self._converged(
                resolution, self._is_meshed, budget, longest, assumed_order=assumed
            )
            refined = refined if release else self._thinned(refined)
        if release and not is_resumed:
            note = "The checkpoint's earlier samples averaged the exposure, and are not used."
            refined = replace(refined, notes=(note,))
        return self._with_averaging(refined, step)

    def _thinned(self, refined: Refined[T]) -> Refined[T]:
        """A costly ensemble that is far within the tolerance takes a level between its two."""
        tolerance, fixed, engine = self.case.numerics.tolerance, refined.fixed_error, refined.engine
        is_costly = engine.step_cost * (refined.result.steps or 0) > _COSTLY_SAMPLE
        if refined.error is None or not is_costly or self._is_meshed or refined.resolution.profiles:
            return refined
        rest = math.sqrt(max(refined.error**2 - fixed**2, 0))
        room = math.sqrt(max((_THINNED * tolerance) ** 2 - fixed**2, 1e-12))
        factor = max(math.ceil(10 * (rest / room) ** (1 / refined.order)) / 10, 0.6)
        if factor > _WORTHWHILE or refined.resolution.mesh_size or refined.resolution.time_step:
            return refined
        result = self.solve(engine := self.build(resolution := refined.resolution.finer(factor)))
        error = math.hypot(fixed, rest + self.difference(result, refined.result))
        if error > tolerance or result.failed > refined.result.failed:
            return refined
        return replace(refined, engine=engine, resolution=resolution, result=result, error=error)

    def _time_step(self, budget: float, *, profiles: bool) -> float | None:
        given = self.case.numerics.time_step
        if not self.averaging:
            return given
        engine = self.build(self._first(1.0, given, profiles=profiles))
        return self.averaging.time_step(self.case, engine.step_cost, budget)

    def _with_averaging(self, refined: Refined[T], step: float | None) -> Refined[T]:
        if not self.averaging:
            return refined
        left = self.averaging.effect if step == self.case.numerics.time_step else 0.0
        return replace(
            refined,
            error=None if refined.error is None else math.hypot(refined.error, left),
            fixed_error=math.hypot(refined.fixed_error, left),
            notes=(*refined.notes, *self.averaging.notes(self.case, step)),
        )

    @property
    def _is_meshed(self) -> bool:
        return isinstance(self.case.geometry, Meshed)

    @property
    def _has_salty_skin(self) -> bool:
        """Whether it gets the mesh of such a skin, on which a level has more nodes than usual."""
        evaporates = bool(self.case.meeting("vapour_transfer")) and not self._is_meshed
        return evaporates and water_depends_on_salt(self.case)

    def _first(self, level: float, step: float | None, *, profiles: bool) -> Resolution:
        own = self.case.numerics
        return Resolution(own.refinement or level, profiles, own.mesh_size, step)

    def _converged(
        self,
        resolution: Resolution,
        thrifty: bool = False,
        near_enough: float = LONGEST_SOLVE,
        longest: float = LONGEST_SOLVE,
        *,
        assumed_order: int | None = None,
        engine: Discretised | None = None,
        from_three: bool = False,
    ) -> Refined[T]:
        """If `thrifty`, the coarser of two resolutions is taken when it is good enough.

        `longest` is the longest solve to refine to, and `near_enough` that from within twice the
        tolerance. An `assumed_order` steers the refining, but not the error that is stated.
        `from_three` adds a still coarser solve, so that the order is observed from the start.
        """
        own, engine = self.case.numerics, engine or self.build(resolution)
        if own.refinement:
            engine, result, _ = self._with_jumps_checked(engine)
            return Refined(engine, engine.resolution, result)
        factor, coarse_engine = 2.0, self.build(resolution.finer(0.5))
        coarse_engine, coarse, jump_error = self._with_jumps_checked(coarse_engine)
        if (jump_level := coarse_engine.resolution.jump_level) != resolution.jump_level:
            engine = self.build(resolution := replace(resolution, jump_level=jump_level))
        gaps: list[tuple[float, float]] = []
        if from_three:
            with suppress(ComputationError):  # so coarse a solve may fail, and is only a check
                coarsest = self.solve(self.build(resolution.finer(0.25)))
                gaps.append((self.difference(coarsest, coarse), factor))
        while True:
            fine = self.solve(engine)
            gaps.append((gap := self.difference(coarse, fine), factor))
            # An ensemble's first solve of a built-in shape is too coarse to show the order.
            order = observed_order(self.case, gaps if from_three or self._is_meshed else gaps[-1:])
            if len(gaps) == 1 and not assumed_order:
                ends = (errors_of(gap, jump_error, 2, k) for k in (order, highest_order(self.case)))
                passes = [
                    np.less_equal(each[: 1 + thrifty], own.tolerance).tolist() for each in ends
                ]
                if passes[0] != passes[1]:
                    order = self._order_of_mesh(engine, fine) or order
            error, coarse_error = errors_of(gap, jump_error, factor, assumed_order or order)
            stated, coarse_stated = errors_of(gap, jump_error, factor, order)
            if thrifty and coarse_error <= own.tolerance:
                coarser = resolution.finer(1 / factor)
                return Refined(coarse_engine, coarser, coarse, error=coarse_stated, order=order)
            share = error_share(factor, order)
            factor = 2.0 if self._is_meshed or error > 1.8 * own.tolerance else 1.5
            budget = min(near_enough, longest) if error <= 2 * own.tolerance else longest
            if error <= own.tolerance or not can_refine(engine, fine, factor, budget):
                return Refined(engine, resolution, fine, coarse, share, stated, jump_error, order)
            resolution, coarse, coarse_engine = resolution.finer(factor), fine, engine
            engine = self.build(resolution)

    def _order_of_mesh(self, engine: Discretised, result: T) -> float | None:
        """From it and the meshes on either side, all with so few steps that the finest is cheap."""
        steps = _FEW_STEPS / engine.resolution.step_level
        if not can_refine(engine, result, 2, steps=steps):
            return None
        try:
            solves = [
                self.solve(self.build(engine.resolution.finer(k, steps))) for k in (0.5, 1, 2)
            ]
        except ComputationError:
            return None
        return observed_order(self.case, [(self.difference(*two), 2) for two in pairwise(solves)])

    def _can_refine_apart(self, first: Resolution) -> bool:
        own = self.case.numerics
        is_set = own.refinement or own.mesh_size or first.time_step or self._is_meshed
        if is_set or self.case.wetted() or self._has_salty_skin:
            return False
        # Chloride alone is cheap, and a fit to profiles magnifies the error. So these keep the
        # margin that whole levels leave.
        return not first.profiles and bool(self.case.moisture or self.case.heat)

    def _converged_apart(self, resolution: Resolution, longest: float) -> Refined[T]:
        """Refines the mesh and the steps each by its own error, at the least cost."""
        tolerance, order = self.case.numerics.tolerance, highest_order(self.case)
        share = error_share(2, order)
        # Half of a coarser mesh may not converge yet, so that is no trade for shorter steps.
        choices = [*product(_COARSER, [1]), *product(_FINER, _FINER)]
        while True:
            engine = self.build(resolution)
            coarse, shorter = (self.solve(self.build(resolution.finer(0.5, k))) for k in (1, 2))
            fine = self.solve(engine)
            # Longer steps would alias the seasons and overstate the error, so these are shorter.
            in_space = share * self.difference(coarse, fine)
            in_time = 4 * error_share(2, 2) * self.difference(coarse, shorter)
            errors = {
                (mesh, steps): math.hypot(in_space / mesh**order, in_time / steps**2)
                for mesh, steps in choices
                if (mesh <= 1 and steps == 1) or can_refine(engine, fine, mesh, longest, steps)
            }
            error = errors[1, 1]
            costs = {each: growth(engine, *each) for each in errors}
            enough = [each for each, own in errors.items() if own <= _AIM * tolerance]
            enough += [(1, 1)] * (error <= tolerance)
            nearest = [each for each, own in errors.items() if own <= 1.1 * min(errors.values())]
            best = min(enough or nearest, key=costs.__getitem__)
            if best == (1, 1) or (not enough and errors[best] > _WORTHWHILE * error):
                return Refined(engine, resolution, fine, coarse, share, error, order=order)
            resolution, choices = resolution.finer(*best), list(product(_FINER, _FINER))

    def _with_jumps_checked(self, engine: Discretised) -> tuple[Discretised, T, float]:
        """Shorten the jumps over cycles until that changes little, or none are left.

        Returns the engine, its result, and the error of its jumps.
        """
        result = self._attempt(engine)
        for level in _JUMP_LEVELS[1:]:
            if not engine.skips_cycles or (result and self.is_final(result)):
                break
            finer_engine = self.build(replace(engine.resolution, jump_level=level))
            finer = self._attempt(finer_engine)
            if result and finer and finer.failed >= result.failed:
                left = (engine.resolution.jump_level / level) ** 2 * finer_engine.skips_cycles
                error = self.difference(result, finer) / (1 - left)
                if error <= _JUMP_SHARE * self.case.numerics.tolerance:
                    return engine, result, error
            engine, result = finer_engine, finer
        assert result
        return engine, result, 0.0

    def _attempt(self, engine: Discretised) -> T | None:
        """None if it failed where shorter jumps may help."""
        try:
            return self.solve(engine)
        except ComputationError:
            if engine.skips_cycles:
                return None
            raise


def _is_affordable(engine: Discretised) -> bool:
    return 2 * len(engine.intervals) * engine.step_cost <= LONGEST_SOLVE
