"""A finite-element engine: a mesh, a time grid and a solver."""

import math
import re
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Protocol

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.base import AFTER_TRANSPORT
from fem_chloride.case.couplings import corrosion_follows_heat, has_salt_effects
from fem_chloride.case.draws import Draws, count, only_sample
from fem_chloride.case.exposure import SCHEDULE
from fem_chloride.case.faces import wets_crack
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.case.walk import (
    at_means,
    fluctuations,
    random_variables,
    with_values,
    with_variables,
)
from fem_chloride.constants import YEAR
from fem_chloride.discretisation.frame import Frame
from fem_chloride.discretisation.measures import exposed_area
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.section import Section
from fem_chloride.discretisation.stencil import Stencil
from fem_chloride.discretisation.time_grid import TimeGrid
from fem_chloride.engines.finite_elements.initiation import InitiationTimes, WorstPoints
from fem_chloride.engines.finite_elements.stepper import Accuracy, Solver, State
from fem_chloride.engines.finite_elements.time_loop import TimeLoop
from fem_chloride.engines.protocol import Engine, Fields, Progress, Response, Solution
from fem_chloride.errors import ComputationError
from fem_chloride.parameters.measure import Value
from fem_chloride.physics.balances import balances
from fem_chloride.physics.chloride import ChlorideBalance
from fem_chloride.physics.corrosion import Corroding
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE

type SolverFactory = Callable[[Case, Section, Accuracy], Solver]

_WATCHED_POINTS = 8192  # at a time, where the samples share one solve
_LEAST_CALL = 0.03  # estimated seconds; a shorter call is mostly Python
_LEAK, _MASSES = 1e-8, [MOISTURE, CHLORIDE]


class Discretised(Engine, Protocol):
    """An engine at one resolution."""

    case: Case
    resolution: Resolution
    section: Section  # in a pier, that of the slab with the most nodes
    solver: Solver
    nodes: int
    intervals: Array  # the lengths of those that are solved
    skips_cycles: bool
    step_cost: float

    def at(self, resolution: Resolution) -> "Discretised": ...


class FiniteElements:
    def __init__(self, case: Case, resolution: Resolution, solver: SolverFactory) -> None:
        self.case, self.resolution, self._factory = case, resolution, solver
        typical, keys = at_means(case), [*random_variables(case), *fluctuations(case)]
        self.section = Section.of(typical, resolution)
        self._grid = TimeGrid.of(typical, resolution, keys)
        self.solver = solver(case, self.section, Accuracy.of(case, self.section, resolution))
        self.threadsafe, self._watched = self.solver.threadsafe, slice(None)
        self.intervals = self._grid.followed
        self.skips_cycles = bool(self._grid.jumps)
        self.step_cost, self.nodes = self.solver.step_cost, len(self.section.points)
        # Where the steel is, and what it can bear, do not change the transport.
        self._one_solve = all(key.startswith(AFTER_TRANSPORT) for key in keys)
        self._own_schedules = any(map(SCHEDULE.fullmatch, keys))
        self._mesh_keys = mesh_keys(case)
        self.chunk = 1 if self._own_schedules or self._mesh_keys else self.solver.width
        packs = math.ceil(_LEAST_CALL / (self.solver.grain * self.step_cost * len(self.intervals)))
        self.grain = min(self.chunk, packs * self.solver.grain)
        if self._one_solve:
            points = sum(len(surface) for surface in steel_points(typical).values())
            self.chunk = self.grain = max(1, _WATCHED_POINTS // points)

    def at(self, resolution: Resolution) -> "FiniteElements":
        return FiniteElements(self.case, resolution, self._factory)

    def watching(self, points: slice) -> "FiniteElements":
        """The same, with only these of each bar's points."""
        other = copy(self)
        other._watched = points
        return other

    def respond(
        self, draws: Draws, times: Array, *, initiation: bool = True, points: Array | None = None
    ) -> Response:
        if self._mesh_keys:
            own, rest = self._on_own_mesh(draws)
            return own.respond(rest, times, initiation=initiation, points=points)
        # Where only the start of corrosion is asked for, a sample ends with it.
        is_more_asked = len(times) or points is not None or corrosion_follows_heat(self.case)
        if is_more_asked or self.case.renewals() or self._one_solve:
            return self._response(draws, times, initiation, points, may_stop=False)
        # Those that share a vector end together, so they should be alike.
        order = np.argsort(np.broadcast_to(_pace(with_values(self.case, draws)), count(draws)))
        in_order = {key: each[order] for key, each in draws.items()}
        found = self._response(in_order, times, initiation, points, may_stop=True)
        back = np.argsort(order)
        return replace(
            found,
            peak=found.peak[..., back],
            corroding=Corroding(found.corroding.since[..., back]),
            solved=found.solved[back],
            strongest_solution=found.strongest_solution[back],
        )

    def _response(
        self, draws: Draws, times: Array, initiation: bool, points: Array | None, *, may_stop: bool
    ) -> Response:
        samples = count(draws)
        case, loop, grid = self._start(draws)
        start, end = loop.stepper.state(), len(grid.times) - 1
        threshold = case.per_volume(case.steel.threshold)
        worst = WorstPoints(len(case.steel.bars) or 1, np.ravel(threshold)[0])
        if case.geometry.dimension > 1 and not case.steel.bars:
            loop.on_points = worst.observe
        corrosion = InitiationTimes(loop.at_steel(), threshold, times, case.begins)
        loop.on_renewal = corrosion.renewed
        watched = None if points is None else loop.watching(points[:, None])
        outputs = [grid.index(time) for time in case.times] if watched else []
        found = {0: loop.stepper.contents(watched)} if watched else {}
        if not initiation:
            end = max([min(int(np.searchsorted(grid.times, times.max(initial=0))), end), *outputs])
        stopped, sound = np.zeros((2, len(loop.stepper.solved)), dtype=bool)
        for reached, ends, at_steel in loop.parts([*outputs, end]):
            corrosion.observe(ends, at_steel)
            if may_stop and (fresh := np.isfinite(corrosion.since[0]).all(axis=0) & ~stopped).any():
                sound, stopped = np.where(fresh, _is_sound(loop, start), sound), stopped | fresh
                loop.stepper.stop(stopped)
            if watched and reached in outputs:
                found[reached] = loop.stepper.contents(watched)
            if reached >= end or stopped.all():
                break
        shape = (len(case.times), samples, 0 if points is None else len(points))
        contents = np.reshape([found[k] for k in outputs], shape)
        return Response(
            corrosion.peak,
            Corroding(corrosion.since, loop.warmth.means if loop.warmth else None),
            np.broadcast_to(np.where(stopped, sound, _is_sound(loop, start)), samples),
            np.broadcast_to(self._solution_strength(loop), samples),
            contents.transpose(0, 2, 1),
            loop.stepper.steps,
            int(worst.point[0]),
        )

    def simulate(self, draws: Draws, progress: Progress) -> Solution:
        if self._mesh_keys:
            own, rest = self._on_own_mesh(draws)
            return own.simulate(rest, progress)
        case, loop, grid = self._start(draws)
        outputs, steel = [grid.index(time) for time in case.times], steel_points(case)
        worst = WorstPoints(len(steel), case.per_volume(case.steel.threshold))
        loop.on_points = worst.observe
        states, history = {0: loop.stepper.state()}, [loop.at_steel()[None]]
        history_times, threshold = [grid.times[:1]], case.per_volume(case.steel.threshold)
        corrosion = InitiationTimes(history[0][0], threshold, np.empty(0), case.begins)
        loop.on_renewal = corrosion.renewed
        end = len(grid.times) - 1
        for reached, ends, contents in loop.parts({*outputs, *range(0, end, max(end // 50, 1))}):
            if not loop.stepper.solved.all():
                raise ComputationError(
                    f"a time step before year {ends[-1] / YEAR:.4g} did not converge, however far "
                    "it was cut; check the material laws for extreme values"
                    + (", or set numerics.skip_cycles = false" if grid.jumps else "")
                )
            corrosion.observe(ends, contents)
            history.append(contents)
            history_times.append(ends)
            if reached in outputs or reached == end:
                states[reached] = loop.stepper.state()
            progress(reached / end)
        imbalance = _imbalance([states[index] for index in sorted(states)])[:, 0]
        if not (np.abs(imbalance[_MASSES]) <= _LEAK).all():
            raise ComputationError(
                f"mass was not conserved (by {np.abs(imbalance[_MASSES]).max():.1e}); check the "
                "material laws for extreme values"
            )
        values = self._quantities(case, [states[index] for index in outputs])
        bars = dict(zip(steel, np.concatenate(history)[:, :, 0].T, strict=True))
        return Solution(
            np.concatenate(history_times),
            bars,
            Corroding(corrosion.since, loop.warmth.means if loop.warmth else None),
            {name: self._probe(case, point, values) for name, point in case.probes.items()},
            self._fields(case, values),
            {
                "chloride": float(imbalance[CHLORIDE]),
                "water": float(imbalance[MOISTURE]) if case.moisture else None,
            },
            float(self._solution_strength(loop)[0]),
            loop.stepper.steps,
            {bar: steel[bar][k, 0] for bar, k in zip(steel, worst.point, strict=True)},
            self._held(case, [states[index] for index in (0, *outputs)]),
        )

    def _on_own_mesh(self, draws: Draws) -> tuple["FiniteElements", Draws]:
        """For one sample: its engine, and the draws that this has not taken in."""
        own = with_variables(self.case, {key: draws[key].item() for key in self._mesh_keys})
        rest = {key: each for key, each in draws.items() if key not in self._mesh_keys}
        return FiniteElements(own, self.resolution, self._factory), rest

    def _held(self, case: Case, states: list[State]) -> dict[str, Array]:
        totals = np.array([state.total[:, 0] for state in states]) / exposed_area(
            self.section, case
        )
        fields = {"chloride": CHLORIDE} | ({"water": MOISTURE} if case.moisture else {})
        return {name: totals[:, field] for name, field in fields.items()}

    def _start(self, draws: Draws) -> tuple[Case, TimeLoop, TimeGrid]:
        samples, case, grid = count(draws), with_values(self.case, draws), self._grid
        if self._own_schedules:
            own = with_values(self.case, only_sample(draws))
            grid = TimeGrid.of(own, self.resolution)
        solves = 1 if self._one_solve else samples
        own_draws = {key: value[:solves] for key, value in draws.items()}
        intervals = 0 if self._one_solve else len(grid.restart)
        stepper = self.solver.start(own_draws, solves, intervals)
        bars = [points[self._watched] for points in steel_points(case).values()]
        return case, TimeLoop(case, self.section, grid, stepper, samples, bars), grid

    def _solution_strength(self, loop: TimeLoop) -> Array:
        return loop.stepper.strongest * (self.case.chloride.transport == "pore")

    def _quantities(self, case: Case, states: list[State]) -> dict[str, Array]:
        """By name: [output time, site]."""
        stored = np.array([state.stored[..., 0] for state in states])
        potential = np.array([state.potential[..., 0] for state in states])
        values = {"chloride": stored[:, CHLORIDE]}
        if case.chloride.transport == "pore":
            values["free_chloride"] = potential[:, CHLORIDE]
        if has_salt_effects(case):
            free, solid = ChlorideBalance.phases(potential[:, CHLORIDE])
            values |= {
                "free_chloride": np.asarray(free),
                "solid_chloride": np.minimum(solid, values["chloride"]),
            }
        if moisture := balances(case).moisture:
            values["humidity"] = np.asarray(moisture.humidity_at(potential[:, MOISTURE]))
            values["water"] = stored[:, MOISTURE]
        if case.heat:
            values["temperature"] = potential[:, HEAT]
        for row, name in enumerate(case.added_fields(), CHLORIDE + 1):
            values[name] = potential[:, row]
        return values

    def _probe(
        self, case: Case, point: tuple[float, ...], values: dict[str, Array]
    ) -> dict[str, Array]:
        def read(*, crust: bool) -> dict[str, Array]:
            at = Stencil.at(self.section, case, np.array([[point]]), crust=crust)
            return {name: at.of(each[:, at.sites]).ravel() for name, each in values.items()}

        own = read(crust=True)
        has_crust = np.greater(own.get("solid_chloride", 0.0), 0)
        if not has_crust.any():
            return own
        beneath = read(crust=False)
        return {name: np.where(has_crust, beneath[name], own[name]) for name in own}

    def _fields(self, case: Case, values: dict[str, Array]) -> Fields:
        section = self.section
        in_concrete = section.cell_sites()[~np.isin(section.zone, section.crack_zones)]
        sites, cells = np.unique(in_concrete, return_inverse=True)
        points = section.points[sites % len(section.points)]
        if section.axes:
            frame = Frame.of(case)
            points = np.ravel(frame.starts) + points * frame.spans[0] / section.axes[0][-1]
        at_sites = {name: each[:, sites] for name, each in values.items()}
        return Fields(points, cells.reshape(in_concrete.shape), at_sites)


def mesh_keys(case: Case) -> list[str]:
    """The random variables that no stretching of one mesh can follow."""
    keys = r"geometry\.size|cracks\..*\.(depth|spacing" + "|width" * wets_crack(case) + ")"
    return [key for key in random_variables(case) if case.crack and re.fullmatch(keys, key)]


def _pace(case: Case) -> Value:
    """Of each sample's chloride towards the steel, roughly."""
    reach = case.chloride.integral(case.duration / 5, case.concrete.age_at_exposure)
    return reach if case.steel.cover is None else reach / (case.steel.cover**2 + 1e-12)


def _is_sound(loop: TimeLoop, start: State) -> Flags:
    leaks = np.abs(_imbalance([start, loop.stepper.state()])[_MASSES])
    return loop.stepper.solved & (leaks <= _LEAK).all(axis=0)


def _imbalance(states: list[State]) -> Array:
    """[field, solve]: the change in storage less the inflow, over the most that was stored."""
    first, last = states[0], states[-1]
    most = np.max([np.abs(state.total) for state in states], axis=0)
    return (last.total - first.total - (last.inflow - first.inflow)) / np.maximum(most, 1e-30)
