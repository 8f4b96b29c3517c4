"""One sample through time by BDF2, in as many steps as its error and convergence demand.

Amounts change as √t after the exposure jumps, so BDF2 is taken in the root of the time since then.
"""

import math

import numpy as np
from dolfinx import fem

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.forcing import Forcing
from fem_chloride.discretisation.initial_content import initial_content
from fem_chloride.discretisation.stencil import Stencil
from fem_chloride.engines.dolfinx.dirichlet import DirichletConditions
from fem_chloride.engines.dolfinx.newton import Newton
from fem_chloride.engines.dolfinx.petsc_options import lent
from fem_chloride.engines.dolfinx.problem import Problem
from fem_chloride.engines.dolfinx.safeguards import Safeguards
from fem_chloride.engines.finite_elements.stepper import Accuracy, Snapshot, State
from fem_chloride.physics.balances import balances
from fem_chloride.physics.boundaries import first_temperature
from fem_chloride.physics.fields import BALANCES

_MOST_ATTEMPTS = 20_000  # in one interval
_SHORTEST = 1e-9  # of an interval
_GROWTH, _CUT = 8.0, 0.25  # of a step, at most
_LEAST_WEIGHT = 0.3  # of its mean over the step; one that falls faster gets backward Euler
_ERROR_CONSTANT = 2 / 9  # BDF2's error, over its distance from the extrapolation
_HEAT_CAPACITY, _HEAT_CONDUCTIVITY = 2e6, 2.0  # a usual concrete's; they only scale the residual
_NOTHING = 1e-12  # of a typical amount
_TERMS_AT_ONCE = 100_000  # of a stencil, which bounds the memory


class _History:
    """An array's value now, and its divided differences over the last two steps."""

    def __init__(self, now: Array) -> None:
        self.now = now
        self.forget()

    def forget(self) -> None:
        self.slope = self._bend = np.zeros_like(self.now)
        self.known, self.last = 0, 1.0

    def ahead(self, length: float) -> Array:
        return self.now + length * (self.slope + (length + self.last) * self._bend)

    def push(self, value: Array, length: float) -> None:
        slope = (value - self.now) / length
        if self.known:
            self._bend = (slope - self.slope) / (length + self.last)
        self.now, self.slope, self.last, self.known = value, slope, length, self.known + 1


class DolfinxStepper:
    """The state is what is stored at the quadrature points, and what has flowed in."""

    def __init__(
        self,
        problem: Problem,
        newton: Newton,
        held: DirichletConditions,
        accuracy: Accuracy,
        case: Case,
    ) -> None:
        self._problem, self._newton, self._held, self._case = problem, newton, held, case
        self._domain, names = problem.domain, problem.names
        problem.assign(case)
        self._stretch, self._tolerance = problem.stretch(case), accuracy.step_error
        self._safeguards, added = Safeguards(case, names), case.added_fields()
        self._rows = [[*BALANCES, *added].index(name) for name in names]  # in a `State`
        self._row_count = len(BALANCES) + len(added)
        typical = np.append(accuracy.floor, [each.typical for each in added.values()])
        self._floor = typical[self._rows] * self._domain.summed(self._domain.volume.sum())
        self._chloride = names.index("chloride")
        self._is_conserved = np.isin(names, ("moisture", "chloride"))
        self._least = np.tile(
            np.where(self._is_conserved, 0, -np.inf), (len(self._domain.volume), 1)
        )
        self._heat = names.index("heat") if case.heat else None
        size = self._stretch * float(np.ptp(self._domain.section.points))
        self._heat_conductance = _HEAT_CONDUCTIVITY / size**2
        problem.step.scale[:] = 1 / self._floor
        problem.step.time[:] = 0.0
        if case.extensions:
            problem.step.outside[-1:] = first_temperature(case)

        self._unknowns = _History(np.zeros_like(problem.values))
        self._stored = _History(np.zeros((len(self._domain.volume), len(names))))
        self._inflow = _History(np.zeros(len(names)))
        self._source: Array | None = None
        self._first_steps: dict[bytes, float] = {}  # the last that served after each kind of switch
        self.solved, self.steps, self._strongest = np.ones(1, dtype=bool), 0, 0.0
        self._placed = [timeline[0.0] for timeline in self._domain.section.timelines]
        for zone, material in enumerate(self._placed):
            self.place(zone, material)

    @property
    def strongest(self) -> Array:
        return self._domain.highest([self._strongest])

    def advance(self, forcing: Forcing, watched: Stencil, fields: tuple[int, ...] = ()) -> Array:
        wanted, term = np.unique(watched.sites, return_inverse=True)
        points, weights = self._domain.points_at(wanted)
        columns = np.array([self._rows.index(field) for field in fields], dtype=int)
        seen = np.zeros((len(fields), len(forcing.span), len(wanted)))
        # NaN is looked for, and cuts the step.
        with np.errstate(all="ignore"), lent(self._newton.options):
            for interval in range(len(forcing.span)):
                if self.solved[0]:
                    self.solved[0] = self._cross(forcing, interval)
                seen[:, interval, : len(points)] = self._stored.now[points][:, columns].T * weights
        term = term.reshape(watched.sites.shape)
        pieces = 1 + len(forcing.span) * term.size // _TERMS_AT_ONCE
        parts = np.array_split(self._domain.summed(seen), pieces, axis=1)
        return np.concatenate([watched.of(rows[:, :, term]) for rows in parts], axis=1)

    def stop(self, solves: Flags) -> None:
        """There is one solve, so its loop ends."""

    def state(self) -> State:
        domain, values = self._domain, self._at_points()
        values[:, 0, self._chloride] = np.maximum(values[:, 0, self._chloride], 0.0)
        at_sites = domain.by_site(values, np.arange(domain.section.site_count))
        sums = np.array([domain.summed(domain.volume @ self._stored.now), self._inflow.now])
        return State(*self._by_row(at_sites.transpose(1, 2, 0)), *self._by_row(sums))

    def contents(self, watched: Stencil) -> Array:
        found = self._domain.by_site(self._stored.now[:, self._chloride], watched.sites.ravel())
        return watched.of(found.reshape(watched.sites.shape))

    def snapshot(self) -> Snapshot:
        domain, views = self._domain, [balances(view).moisture for view in self._case.made_of()]
        saturated = np.array([each.saturated if each else 0.0 for each in views])[self._placed]
        values = np.zeros((domain.point_count + 1, 2, len(self._rows)))
        bounds = np.zeros((2, domain.point_count))
        values[domain.point_number] = self._at_points()
        bounds[:, domain.point_number] = domain.volume, self._by_point(saturated[domain.zone])
        values, (volume, saturated) = domain.summed(values), domain.summed(bounds)
        values[-1, 1] = self._inflow.now
        rows = self._by_row(values.transpose(1, 2, 0))
        return Snapshot(rows[None], volume, saturated[None, :, None])

    def restore(self, values: Array) -> None:
        domain, (unknowns, stored) = self._domain, values[0, ..., 0][:, self._rows]
        own = self._unknowns.now.copy()
        own[domain.nodes] = unknowns.T[domain.point_number[domain.nodal_points]]
        self._unknowns.now = self._safeguards(self._unknowns.now, own - self._unknowns.now)
        self._stored.now, self._inflow.now = stored.T[domain.point_number], stored[:, -1].copy()

    def impose(self, source: Array) -> None:
        self._source = source[self._rows, :, 0].T[self._domain.corner_sites]

    def place(self, zone: int, material: int) -> None:
        problem, domain = self._problem, self._domain
        self._placed[zone], view = material, self._case.made_of()[material]
        self._forms = problem.forms(tuple(self._placed))
        initial = {name: each.initial for name, each in view.added_fields().items()}
        built_in = zip(BALANCES, balances(view), strict=True)
        initial |= {name: each.initial()[0] for name, each in built_in if each}
        points = self._by_point(domain.zone == zone)
        nodes = domain.nodes[points[domain.nodal_points]]
        problem.values[:] = self._unknowns.now
        problem.values[nodes] = [initial[name] for name in problem.names]
        fresh = problem.stored(self._forms)[points]
        content = initial_content(domain.section, self._case, view)[:, 0]
        fresh[:, self._chloride] = domain.interpolated(content)[points]
        # What the old concrete held leaves with it, and what the new holds comes in.
        self._inflow.now += domain.summed(
            domain.volume[points] @ (fresh - self._stored.now[points])
        )
        self._stored.now[points], self._unknowns.now = fresh, problem.values.copy()

    def _cross(self, forcing: Forcing, interval: int) -> bool:
        span, target = float(forcing.span[interval]), forcing.value[interval, :, 0]
        step = self._problem.step
        if forcing.restart[interval]:
            for history in (self._unknowns, self._stored, self._inflow):
                history.forget()
            self._switch = forcing.held[interval].tobytes()
            self._wanted, self._start = min(span, self._first_steps.get(self._switch, span)), target
            self._newton.renew()
            self._since = 0.0
            step.held[:] = forcing.held[interval]
            self._dirichlet = self._held.during(forcing.held[interval], self._case)
        # The forcing is scaled to the section's size, and this mesh has the sample's own.
        step.transfer[:] = forcing.transfer[interval, :, 0] * self._stretch
        step.flux[:] = forcing.flux[interval, : len(step.flux), 0] * self._stretch
        time_factor, left = forcing.time_factor[interval, ..., 0].ravel() * self._stretch**2, span
        for _ in range(_MOST_ATTEMPTS):
            length = left / max(math.ceil(left / self._wanted - 1e-9), 1)
            step.outside[:] = target - (target - self._start) * (left - length) / span
            step.time[:] = forcing.end[interval] - (left - length)
            is_shortest = length <= _SHORTEST * span
            error = self._attempt(length, time_factor, forced=is_shortest)
            if math.isinf(error) and is_shortest:
                return False
            if self._stored.known == 1 and error <= 1:
                self._first_steps[self._switch] = length * (1.1 if length < span else math.inf)
            factor = min(max(0.9 / (error + 1e-12) ** (1 / 3), _CUT), _GROWTH)
            self._wanted = max(length * factor, 0.5 * _SHORTEST * span)
            if (error <= 1 or is_shortest) and (left := left - length) <= 0:
                self._start = target
                return True
        return False

    def _attempt(self, length: float, time_factor: Array, *, forced: bool) -> float:
        """Take a step if its error allows. Returns that over the tolerance, or infinity."""
        problem, domain, stored = self._problem, self._domain, self._stored
        reach = length / (math.sqrt(self._since) + math.sqrt(self._since + length))
        lead = self._set_history(length, reach, time_factor)
        now = self._unknowns.now
        problem.values[:] = self._safeguards(now, self._unknowns.ahead(reach) - now)
        problem.values.ravel()[self._dirichlet.dofs] = self._dirichlet.values(problem.step.outside)
        if problem.roughness:
            problem.roughness.update(problem.values[:, self._chloride])
        if not self._newton.solve(self._forms, self._dirichlet.dofs, self._safeguards):
            return math.inf
        reached = problem.stored(self._forms)
        physical = np.maximum(reached, self._least)
        distance = np.abs(reached - stored.ahead(reach))
        distance.ravel()[self._dirichlet.points] = 0.0
        sums = [domain.volume @ each for each in (reached, physical, distance)]
        total, gross, distance, gained = domain.summed([*sums, self._gains()])
        scale = self._floor.copy()
        scale[self._chloride] += gross[self._chloride]
        error = float((distance / scale).max()) * _ERROR_CONSTANT / self._tolerance
        amount = problem.step.length[0] / problem.step.scale
        owed = total - amount * self._newton.unbalanced
        # The first traces of chloride are below Newton's tolerance, and may sum to less than none.
        is_overdrawn = (owed < -_NOTHING * self._floor)[self._is_conserved].any()
        if is_overdrawn or not math.isfinite(error):
            return math.inf
        if error <= 1 or forced:
            # Water and chloride are scaled by what Newton's method has left, and by any undershoot
            # below zero, so that neither builds up over the steps.
            kept = owed / (gross + 1e-300)
            stored.push(physical * np.where(self._is_conserved, np.maximum(kept, 0), 1), reach)
            entered = amount * self._newton.reaction + problem.step.length[0] * gained
            self._inflow.push(self._inflow.now + lead * self._inflow.slope + entered, reach)
            self._unknowns.push(problem.values.copy(), reach)
            self._strongest = problem.values[:, self._chloride].max(initial=self._strongest)
            self._last, self._since = (length, time_factor * length), self._since + length
            self.steps += 1
        return error

    def _set_history(self, length: float, reach: float, time_factor: Array) -> float:
        """BDF2 is backward Euler from a point on the last step's line. Returns how far on that is.

        `reach` is the step in √t. Time and each time factor's integral are differenced like the
        amounts, since ageing can be singular at the start.
        """
        step, stored, lead = self._problem.step, self._stored, 0.0
        step.length[0], step.time_factor[:] = length, time_factor
        if stored.known:
            bdf2_weight = reach**2 / (stored.last + 2 * reach) / stored.last
            weight, factor_weight = (
                length - bdf2_weight * self._last[0],
                time_factor * length - bdf2_weight * self._last[1],
            )
            if (factor_weight >= _LEAST_WEIGHT * length * time_factor).all():
                step.length[0], step.time_factor[:], lead = (
                    weight,
                    factor_weight / weight,
                    bdf2_weight * stored.last,
                )
        if self._heat is not None:
            inertia = _HEAT_CAPACITY + self._heat_conductance * length
            step.scale[self._heat] = 1 / (inertia * self._floor[self._heat])
        previous = stored.now + lead * stored.slope
        if self._source is not None:
            previous += step.length[0] * self._source
        self._problem.previous_values[:] = previous
        return lead

    def _gains(self) -> Array:
        """On this rank, by balance: the rate of what enters, other than at held nodes."""
        if self._forms.gains is None:
            return np.zeros(len(self._rows))
        rates = np.zeros_like(self._problem.values)
        fem.assemble_vector(rates.ravel(), self._forms.gains)
        return rates.sum(axis=0)

    def _at_points(self) -> Array:
        """[point, unknown or stored, balance]"""
        values = np.stack([np.zeros_like(self._stored.now), self._stored.now], axis=1)
        values[self._domain.nodal_points, 0] = self._unknowns.now[self._domain.nodes]
        return values

    def _by_point(self, by_cell: np.ndarray) -> np.ndarray:
        return np.repeat(by_cell, len(self._domain.rule[1]))

    def _by_row(self, values: Array) -> Array:
        """From [kind, balance, ...] to [kind, row of a `State`, ..., solve]."""
        rows = np.zeros((len(values), self._row_count, *values.shape[2:]))
        rows[:, self._rows] = values
        return rows[..., None]
