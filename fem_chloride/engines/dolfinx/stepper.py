"""One sample through time, in as many steps as its error and convergence demand."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fem_chloride.case.schema import Case
from fem_chloride.engines.dolfinx import extremes
from fem_chloride.engines.dolfinx.field import Field
from fem_chloride.engines.dolfinx.materials import Materials
from fem_chloride.engines.dolfinx.step import Diverged, Step
from fem_chloride.engines.elements import scheme
from fem_chloride.engines.elements.balances import solved_fields, solves_for_water
from fem_chloride.engines.elements.forcing import Forcing
from fem_chloride.engines.elements.scheme import CHLORIDE, HEAT, MOISTURE
from fem_chloride.engines.elements.stencil import Stencil
from fem_chloride.engines.elements.stepper import Snapshot, State
from fem_chloride.engines.protocol import Array

if TYPE_CHECKING:
    from fem_chloride.engines.dolfinx.solver import DolfinxSolver

_TERMS_AT_ONCE = 100_000  # of a stencil, which bounds the memory


class DolfinxStepper:
    def __init__(self, solver: "DolfinxSolver", case: Case) -> None:
        self._solver, self._domain = solver, solver.domain
        domain, timelines = solver.domain, solver.section.timelines
        self._materials = Materials(case, domain)
        self._fields = {
            index: Field(
                domain.size, len(domain.node), bends=index == MOISTURE and solves_for_water(case)
            )
            for index in solved_fields(case)
        }
        self._start, self._latent = np.zeros(0), np.zeros((2, domain.size))
        self._no_latent = self._latent
        self._last_increment = np.zeros((len(self._fields), len(timelines)))
        self._last, self._wanted, self._known, self._since = 1.0, math.inf, 0, 0.0
        self.solved, self.strongest, self.steps = np.ones(1, dtype=bool), np.zeros(1), 0
        for zone, timeline in enumerate(timelines):
            self.place(zone, timeline[0.0])

    def advance(self, forcing: Forcing, watched: Stencil) -> Array:
        domain, chloride = self._domain, self._fields[CHLORIDE]
        wanted, term = np.unique(watched.sites, return_inverse=True)
        own = np.flatnonzero(np.isin(domain.section_site, wanted) & (domain.volume > 0))
        slot = np.searchsorted(wanted, domain.section_site[own])
        seen = np.zeros((len(forcing.span), len(wanted)))
        # [interval, solved field, zone]
        paces = forcing.pace[..., 0][:, self._materials.placed][..., list(self._fields)]
        paces = np.ascontiguousarray(paces.transpose(0, 2, 1))
        with np.errstate(all="ignore"):  # NaN is looked for, and cuts the step
            for interval, row in enumerate(seen):
                if self.solved[0]:
                    self.solved[0] = self._cross(forcing, interval, paces[interval])
                row[slot] = chloride.stored_now[own]
        term = term.reshape(watched.sites.shape)
        parts = np.array_split(domain.summed(seen), 1 + len(seen) * term.size // _TERMS_AT_ONCE)
        return np.concatenate([watched.of(rows[:, term]) for rows in parts])

    def state(self) -> State:
        domain, own = self._domain, self._domain.volume > 0
        values, sums = np.zeros((2, 3, self._solver.section.site_count, 1)), np.zeros((2, 3, 1))
        for index, field in self._fields.items():
            here = (field.potential_now[domain.node], field.stored_now[:-1])
            values[:, index, domain.section_site[own], 0] = np.array(here)[:, own]
            sums[:, index, 0] = domain.volume @ here[1], field.stored_now[-1]
        return State(*domain.summed(values), *domain.summed(sums))

    def contents(self, watched: Stencil) -> Array:
        return watched.of(self.state().stored[CHLORIDE, watched.sites, 0])

    def snapshot(self) -> Snapshot:
        domain, state = self._domain, self.state()
        values, bounds = (
            np.zeros((1, 2, 3, len(state.stored[0]) + 1, 1)),
            np.zeros((2, len(state.stored[0]))),
        )
        values[0, :, :, :-1], values[0, 1, :, -1] = (state.potential, state.stored), state.inflow
        own = domain.volume > 0
        bounds[:, domain.section_site[own]] = domain.volume[own], self._saturated[:-1][own]
        volume, saturated = domain.summed(bounds)
        return Snapshot(values, volume, saturated[None, :, None])

    def restore(self, values: Array) -> None:
        domain, (potential, stored) = self._domain, values[0, ..., 0]
        for index, field in self._fields.items():
            field.stored_now[:-1] = stored[index, domain.section_site]
            field.stored_now[-1] = stored[index, -1] * (domain.comm.rank == 0)
            field.potential_now = domain.per_node(potential[index, domain.section_site])

    def impose(self, source: Array) -> None:
        for index, field in self._fields.items():
            field.source[:-1] = source[index, self._domain.section_site, 0]

    def place(self, zone: int, material: int) -> None:
        domain, sites = self._domain, self._domain.zones[zone]
        self._materials.place(zone, material)
        self._saturated = np.append(self._materials.saturated(), 0)
        self._overfull = scheme.OVERFULL * self._saturated
        for index, field in self._fields.items():
            potential, stored = self._materials.balance(zone, index).initial()
            # What the old concrete held leaves with it, and what the new holds comes in.
            field.stored_now[-1] += domain.volume[sites] @ (stored - field.stored_now[sites])
            field.stored_now[sites], field.potential_now[domain.node[sites]] = stored, potential

    def _cross(self, forcing: Forcing, interval: int, pace: Array) -> bool:
        span, target = float(forcing.span[interval]), forcing.value[interval, :, 0]
        if forcing.restart[interval]:
            self._known, self._since, self._wanted, self._start = 0, 0.0, span, target
            for index, field in self._fields.items():
                own = self._solver.contact_field == index
                field.hold(own, forcing.held[interval], self._solver.areas)
        left, overshot = span, False
        for _ in range(scheme.MOST_ATTEMPTS):
            length = left / max(math.ceil(left / self._wanted - 1e-9), 1)
            surface = target - (target - self._start) * (left - length) / span
            leads = self._leads(length)
            step = Step(
                self._solver,
                self._materials,
                self._fields,
                surface,
                forcing.transfer[interval, :, 0],
                self._prepare(pace, length, leads, euler=overshot),
                self._latent,
            )
            shortest, self._latent = length <= scheme.SHORTEST * span, self._no_latent
            overshot = False
            try:
                step.take(leads[0])
            except Diverged:
                if shortest:
                    return False
                self._wanted = length * scheme.CUT
                continue
            if step.elapsed < length and self._overshoots():
                overshot, self._wanted = True, length
                continue
            error = self._error()
            self._wanted = max(length * scheme.step_factor(error), 0.5 * scheme.SHORTEST * span)
            if error <= 1 or shortest:
                self._commit(step, length)
                if self._solver.switches and length >= span:
                    self._wanted = math.inf  # the intervals of a spell are graded already
                if (left := left - length) <= 0:
                    self._start = target
                    return True
        return False

    def _leads(self, length: float) -> tuple[float, float]:
        """The weights of a slope and a bend, a step ahead. Each is zero until it is known."""
        if not self._known:
            return 0.0, 0.0
        if self._solver.switches:
            return self._last * scheme.root_ratio(length, self._last, self._since), 0.0
        return length, (length + self._last) * (self._known > 1)

    def _prepare(
        self, pace: Array, length: float, leads: tuple[float, float], *, euler: bool
    ) -> float:
        """Set each balance's history and weight, and return the weight of plain time."""
        last, carry = self._last, scheme.carry_for(leads[0] / self._last)
        self._increment = increment = pace * length
        weights = increment - carry * self._last_increment
        follows_on = self._known and leads[0] <= scheme.LONGEST_RATIO * last
        if euler or not (follows_on and self._is_safe(carry, weights)):
            carry, weights = 0.0, increment
        for field, weight in zip(self._fields.values(), weights, strict=True):
            field.weight = weight
            field.begin(length, last, carry, leads)
        if moisture := self._fields.get(MOISTURE):
            moisture.stored = np.minimum(np.maximum(moisture.expected, 0.0), self._saturated)
        return length - carry * last

    def _is_safe(self, carry: float, weights: Array) -> bool:
        """Whether BDF2 would stay in the physical range, where backward Euler always does."""
        if not (weights >= scheme.LEAST_WEIGHT * self._increment).all():
            return False
        domain, lead = self._domain, carry * self._last
        for index, field in self._fields.items():
            if index != HEAT:
                past = field.pinned, field.stored_now, field.slope
                full = self._overfull if index == MOISTURE and not self._solver.switches else None
                found = extremes.of_history(domain.graph, *past, lead, full)
                most, deficit, overfull = domain.highest(found)
                if deficit > scheme.ROUNDING * (most + scheme.NOTHING) or overfull > 0:
                    return False
        return True

    def _overshoots(self) -> bool:
        """Whether the step has overfilled the pores, or raised a false peak of chloride."""
        solver, water = self._solver, self._fields.get(MOISTURE)
        if solver.switches and water:
            excess = np.maximum(water.stored - self._overfull, 0.0)[:-1]
            if self._domain.largest(excess)[0] > 0:
                return True
        # Evaporation raises true peaks.
        return solver.advects and not solver.coupled and not self._stays_monotone()

    def _stays_monotone(self) -> bool:
        domain, field = self._domain, self._fields[CHLORIDE]
        bounds = tuple(domain.highest(extremes.of_range(field.potential_now)))
        course = field.pinned, field.potential_now, field.potential
        peak = extremes.of_new_peaks(
            domain.graph, *course, bounds, self._solver.limits.peak * bounds[0]
        )
        return not domain.highest(peak)

    def _error(self) -> float:
        """The step's estimated error, as a share of the tolerance."""
        domain, worst = self._domain, 0.0
        for index, field in self._fields.items():
            sums = extremes.distance(domain.graph, field.pinned, field.stored, field.expected)
            distance, own = domain.summed(sums).tolist()
            worst = max(worst, distance / (self._solver.floor[index] + own * (index == CHLORIDE)))
        return float(worst * scheme.ERROR_SHARE / self._solver.limits.error)

    def _commit(self, step: Step, length: float) -> None:
        domain = self._domain
        for field in self._fields.values():
            field.commit(length, self._last)
        self._since += length
        self._last, self._known, self._latent = length, self._known + 1, step.latent
        self._last_increment = self._increment
        self.steps += 1
        highest = domain.highest(extremes.of_range(self._fields[CHLORIDE].potential_now)[0])
        self.strongest = np.maximum(self.strongest, highest)
