"""One sample through time, in as many steps as its error and convergence demand."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fem_chloride.case.schema import Case
from fem_chloride.engines.dolfinx.field import Field
from fem_chloride.engines.dolfinx.materials import Materials
from fem_chloride.engines.dolfinx.step import Diverged, Step
from fem_chloride.engines.elements import scheme
from fem_chloride.engines.elements.forcing import Forcing
from fem_chloride.engines.elements.scheme import CHLORIDE, HEAT, MOISTURE
from fem_chloride.engines.elements.stencil import Stencil
from fem_chloride.engines.elements.stepper import Source, State
from fem_chloride.engines.protocol import Array

if TYPE_CHECKING:
    from fem_chloride.engines.dolfinx.solver import DolfinxSolver


class DolfinxStepper:
    def __init__(self, solver: "DolfinxSolver", case: Case) -> None:
        self._solver, self._domain = solver, solver.domain
        domain, timelines = solver.domain, solver.section.timelines
        self._materials = Materials(case, domain, [timeline[0.0] for timeline in timelines])
        solved = (index for index, table in enumerate((case.heat, case.moisture, True)) if table)
        self._fields = {index: Field(domain.size, len(domain.node)) for index in solved}
        self._start, self._latent = np.zeros(0), np.zeros((2, domain.size))
        self._stirring = np.zeros(domain.size)
        self._last, self._wanted, self._known, self._anchored = 1.0, math.inf, 0, False
        self.solved, self.strongest, self.steps = np.ones(1, dtype=bool), np.zeros(1), 0
        for zone, timeline in enumerate(timelines):
            self.place(zone, timeline[0.0])

    def advance(self, forcing: Forcing, watched: Stencil) -> Array:
        domain, chloride = self._domain, self._fields[CHLORIDE]
        wanted, term = np.unique(watched.sites, return_inverse=True)
        own = np.flatnonzero(np.isin(domain.section_site, wanted) & (domain.volume > 0))
        slot = np.searchsorted(wanted, domain.section_site[own])
        seen = np.zeros((len(forcing.span), len(wanted)))
        with np.errstate(all="ignore"):  # NaN is looked for, and cuts the step
            for interval, row in enumerate(seen):
                if self.solved[0]:
                    self.solved[0] = self._cross(forcing, interval)
                row[slot] = chloride.stored_now[own]
        term = term.reshape(watched.sites.shape)
        return np.array([watched.of(row[term]) for row in domain.summed(seen)])

    def state(self) -> State:
        domain, own = self._domain, self._domain.volume > 0
        values, sums = np.zeros((2, 3, self._solver.section.site_count, 1)), np.zeros((2, 3, 1))
        for index, field in self._fields.items():
            here = (field.potential_now[domain.node], field.stored_now[:-1])
            values[:, index, domain.section_site[own], 0] = np.array(here)[:, own]
            sums[:, index, 0] = domain.volume @ here[1], field.stored_now[-1]
        return State(*domain.summed(values), *domain.summed(sums))

    def impose(self, source: Source | None) -> None:
        domain, leap = self._domain, source.leap if source else None
        self._anchored, sites = leap is not None, domain.section_site
        self._stirring = domain.shared(self._stirring / leap.since if leap else 0 * self._stirring)
        for index, field in self._fields.items():
            field.source = np.zeros_like(field.source)
            if source:
                field.source[:-1] = source.stored[index, sites, 0]
                field.source[-1] = source.inflow[index, 0] * (domain.comm.rank == 0)
            if leap:
                field.stored_now[:-1] += leap.stored[index, sites, 0]
                field.anchor = field.potential_now + domain.per_node(
                    leap.potential[index, sites, 0]
                )
                field.potential_now = field.anchor.copy()

    def place(self, zone: int, material: int) -> None:
        domain, sites = self._domain, self._domain.zones[zone]
        self._materials.placed[zone] = material
        self._saturated = self._materials.saturated()
        for index, field in self._fields.items():
            potential, stored = self._materials.balance(zone, index).initial()
            # What the old concrete held leaves with it, and what the new holds comes in.
            field.stored_now[-1] += domain.volume[sites] @ (stored - field.stored_now[sites])
            field.stored_now[sites], field.potential_now[domain.node[sites]] = stored, potential

    def _cross(self, forcing: Forcing, interval: int) -> bool:
        span, held, target = (
            forcing.span[interval],
            forcing.held[interval],
            forcing.value[interval, :, 0],
        )
        pace = forcing.pace[interval, self._materials.placed, :, 0]
        if forcing.restart[interval]:
            self._known, self._wanted, self._start = 0, span, target
            for index, field in self._fields.items():
                holding = held & (self._solver.contact_field == index)
                field.pinned = (self._solver.areas[holding] > 0).any(axis=0)
        left, overshot = span, False
        for _ in range(scheme.MOST_ATTEMPTS):
            length = left / max(math.ceil(left / self._wanted - 1e-9), 1)
            surface = target - (target - self._start) * (left - length) / span
            step = Step(
                self._solver,
                self._materials,
                self._fields,
                held,
                surface,
                forcing.transfer[interval, :, 0],
                self._prepare(pace, length, euler=overshot),
                self._anchored,
                self._latent,
                self._stirring,
            )
            shortest, self._latent = length <= scheme.SHORTEST * span, 0 * self._latent
            overshot = False
            try:
                step.take(length if self._known else 0.0)
            except Diverged:
                if shortest:
                    return False
                self._wanted = length * scheme.CUT
                continue
            if self._solver.advects and step.elapsed < length and not self._stays_monotone():
                overshot, self._wanted = True, length
                continue
            error = self._error(length)
            self._wanted = max(length * scheme.step_factor(error), 0.5 * scheme.SHORTEST * span)
            if error <= 1 or shortest:
                self._commit(step, length)
                if (left := left - length) <= 0:
                    self._start = target
                    return True
        return False

    def _prepare(self, pace: Array, length: float, *, euler: bool) -> float:
        """Set each balance's history and weight, and return the weight of plain time."""
        last, carry = self._last, scheme.carry_for(length / self._last)
        for index, field in self._fields.items():
            field.increment = pace[:, index] * length
        follows_on = self._known and length <= scheme.LONGEST_RATIO * last
        if euler or not (follows_on and self._is_safe(carry)):
            carry = 0.0
        elapsed = length - carry * last
        for field in self._fields.values():
            field.weight = field.increment - carry * field.last_increment
            field.history = field.stored_now + carry * last * field.slope + elapsed * field.source
            field.potential = field.potential_now
        if moisture := self._fields.get(MOISTURE):
            water = moisture.extrapolated(length, last, self._known)
            moisture.stored = np.clip(water, 0, np.append(self._saturated, 0))
        return elapsed

    def _is_safe(self, carry: float) -> bool:
        """Whether BDF2 would stay in the physical range, where backward Euler always does."""
        safe = True
        for index, field in self._fields.items():
            weight = field.increment - carry * field.last_increment
            safe &= bool((weight >= scheme.LEAST_WEIGHT * field.increment).all())
            if index != HEAT:
                history = (field.stored_now + carry * self._last * field.slope)[:-1]
                history = history * ~field.pinned[self._domain.node]
                excess = history - scheme.OVERFULL * self._saturated if index == MOISTURE else 0
                most, deficit, overfull = self._domain.largest(history, -history, excess)
                safe &= deficit <= scheme.ROUNDING * most and overfull == 0
        return safe

    def _stays_monotone(self) -> bool:
        domain, field = self._domain, self._fields[CHLORIDE]
        highest = domain.largest(field.potential_now)[0]
        lowest = highest - domain.largest(highest - field.potential_now)[0]
        margin, peaks = scheme.PEAK_MARGIN * highest, []
        for sign, extreme in ((1, highest), (-1, -lowest)):
            now, ahead = sign * field.potential_now, sign * field.potential
            around, around_ahead = domain.around(now), domain.around(ahead)
            peak = scheme.new_peak(now, around, ahead, around_ahead, extreme, margin)
            peaks.append((peak * ~field.pinned)[: domain.owned])
        return not domain.largest(*peaks).any()

    def _error(self, length: float) -> float:
        """The step's estimated error, as a share of the tolerance."""
        domain, worst = self._domain, 0.0
        for index, field in self._fields.items():
            off = (field.stored - field.extrapolated(length, self._last, self._known))[:-1]
            distance = np.abs(domain.by_node(domain.volume * off))[~field.pinned].sum()
            own = domain.volume @ field.stored[:-1] if index == CHLORIDE else 0.0
            distance, own = domain.summed([distance, own])
            worst = max(worst, distance / (self._solver.floor[index] + own))
        return worst * scheme.ERROR_SHARE / self._solver.tolerance

    def _commit(self, step: Step, length: float) -> None:
        for field in self._fields.values():
            amounts, owed, held = self._domain.volume * field.stored[:-1], 0.0, 1.0
            if self._anchored:
                owed, held = self._domain.summed(
                    [np.maximum(s * amounts, 0).sum() for s in (-1, 1)]
                )
            field.commit(length, self._last, 1 - owed / (held + 1e-300))
        self._last, self._known, self._latent = length, self._known + 1, step.latent
        self.steps += 1
        if self._solver.advects and not self._anchored:
            self._stirring = self._stirring + step.stirred()
        highest = self._domain.largest(self._fields[CHLORIDE].potential_now)
        self.strongest = np.maximum(self.strongest, highest)
