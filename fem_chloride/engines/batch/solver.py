"""The batch engine's solver: compiles a case's laws, and hands samples to the kernel."""

import threading
from typing import Any

import numpy as np

from fem_chloride.arrays import Array, Flags, Indices
from fem_chloride.case.couplings import (
    advects,
    has_vapour,
    samples_share_heat_and_moisture,
    water_depends_on_salt,
)
from fem_chloride.case.draws import Draws
from fem_chloride.case.faces import faces_in_air
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables, with_values
from fem_chloride.discretisation.forcing import Forcing
from fem_chloride.discretisation.initial_content import initial_content
from fem_chloride.discretisation.section import Section
from fem_chloride.discretisation.stencil import Stencil
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch import network
from fem_chloride.engines.batch.jit.object_code import MachineCode
from fem_chloride.engines.batch.jit.tracing import machine_code
from fem_chloride.engines.batch.jit.vector_math import LANES
from fem_chloride.engines.batch.kernel import Intervals, Probes, kernel
from fem_chloride.engines.batch.nodal_laws import first_variable, nodal_functions
from fem_chloride.engines.batch.scheme import OBTUSE_DEFICIT, Limits
from fem_chloride.engines.batch.shared_fields import Record, record_length
from fem_chloride.engines.finite_elements.stepper import Accuracy, Snapshot, State
from fem_chloride.physics.balances import balances, solved_fields
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE
from fem_chloride.physics.moisture import solves_for_water

_LONGEST_RECORD = 50_000_000  # numbers, of four bytes
_NO_RECORD = np.zeros((1, 1), dtype=np.float32)
_NOWHERE = Stencil(np.zeros((0, 0, 1), dtype=int), np.zeros((0, 0, 1)), 1)


class BatchSolver:
    threadsafe = True
    grain = LANES
    formula = ""

    def __init__(self, case: Case, section: Section, accuracy: Accuracy) -> None:
        self.case, self.section = case, section
        terms, at_face = None, network.all_alike
        if case.extensions:  # UFL is slow to import, and may not be installed
            from fem_chloride.engines.batch.extensions.placed import Placed
            from fem_chloride.engines.batch.extensions.symbolic import Symbolic

            terms = Symbolic(case)
            at_face, self.formula = terms.at, terms.formula
        built = network.build(case, section, None if terms and terms.sees_place else at_face)
        self.network, self.before_overlay, self.node, self.site = built
        self.depth = np.zeros(len(self.site))
        if case.carbonation:
            self.depth = section.depth_below(faces_in_air(case))[self.site % len(section.points)]
        # Enough work in a call to hide Python's share, yet little enough to share out evenly.
        self.width = 128 if len(section.axes) == 1 else 16
        self.step_cost = 4e-7 * len(self.network.volume) ** (1 if len(section.axes) == 1 else 1.2)
        if section.points.shape[1] == 3:  # where the elimination outweighs all else
            products = (np.diff(self.network.upper_start).astype(float) ** 2).sum()
            self.step_cost += 1e-9 * products * len(solved_fields(case)) ** 1.5
        limits = Limits.of(accuracy.tolerance)._replace(error=accuracy.step_error)
        if terms or (self.network.half_width < 0).any():
            limits = limits._replace(undershoot=OBTUSE_DEFICIT, deficit=OBTUSE_DEFICIT)
        self.extensions = terms and Placed(terms, section, built, limits, accuracy.floor)
        if self.extensions:
            self.step_cost *= 1 + self.extensions.widest
        addresses = np.zeros((2, 3), dtype=np.int64)
        self._code: list[MachineCode] = []
        for field, functions in nodal_functions(case).items():
            self._code += (machine_code(each, at.MATERIAL) for each in functions)
            addresses[:, field] = [code.address for code in self._code[-2:]]
        vapour, coupled = has_vapour(case), water_depends_on_salt(case)
        # Flows of vapour take several times the iterations, unless Newton's method sees them whole.
        self.step_cost *= 1.5 if coupled else 3 if vapour else 1
        self.plan = at.Plan(
            addresses[0],
            addresses[1],
            accuracy.floor * self.network.volume.sum(),
            limits,
            len(case.placings()),
            by_water=solves_for_water(case),
            advects=advects(case),
            vapour=vapour,
            latent=vapour and case.heat is not None,
            switches=bool(case.wetted()),
            coupled=coupled,
            sourced=False,
        )
        self.kernel = kernel()
        self._can_share, self._lock = samples_share_heat_and_moisture(case), threading.Lock()
        if self.extensions:
            self._can_share &= self.extensions.leaves_heat_and_moisture
        self._shared: _SharedFields | None = None

    def start(self, draws: Draws, solves: int, intervals: int = 0) -> "BatchStepper":
        size = intervals * record_length(self.network)
        if not (self._can_share and 0 < size <= _LONGEST_RECORD):
            return BatchStepper(self, self.plan, draws, solves)
        with self._lock:
            self._shared = self._shared or _SharedFields(self, draws, intervals)
        return _Replaying(self, draws, solves, self._shared)


class BatchStepper:
    def __init__(self, solver: BatchSolver, plan: at.Plan, draws: Draws, solves: int) -> None:
        self._solver, self._plan, self._solves = solver, plan, solves
        net, self._packs = solver.network, -(-solves // LANES)
        rows, block = (at.COUPLED_ROWS, 4) if solver.plan.coupled else (at.STATE_ROWS, 1)
        self._extensions = extensions = None if plan.records else solver.extensions
        self._offsets = np.array(extensions.offsets if extensions else range(3))
        if extensions:
            rows = extensions.row_count
            self._plan = plan._replace(extended=extensions.for_kernel(_aligned))
        self._memory = memory = at.Memory(
            _aligned(self._packs, rows, len(net.volume) + 1),
            _aligned(self._packs, at.SURFACE + 2 * (len(net.boundary_field) + 1)),
            _aligned(self._packs, first_variable(solver.case) + len(draws)),
            _aligned(2, block * len(net.neighbour)),
            _aligned(block * len(net.upper)),
            _aligned(3 * len(net.boundary_field) + 1),
            _aligned(3 * solver.plan.materials),
            np.zeros((len(self._offsets), len(net.volume)), dtype=np.uint8),
            _aligned(self._packs, 1, 2, len(net.volume) + 1),
            _aligned(self._packs, 2 * len(net.neighbour) * (plan.records or plan.replays)),
        )
        self._now = np.add.outer([at.POTENTIAL_NOW, at.STORED_NOW], self._offsets)
        for index, key in enumerate(random_variables(solver.case), first_variable(solver.case)):
            memory.parameters[:, index] = self._by_pack(draws[key])
        memory.control[:, (at.ALIVE, at.LAST_STEP)] = 1.0
        self._views = with_values(solver.case, draws).made_of()
        stretch = self._by_pack(solver.section.stretch(self._views[0]))
        memory.state[:, at.DEPTH, :-1] = solver.depth[:, None] * stretch[:, None]
        if extensions:
            self._added = extensions.added_fields(draws, solves)
            extensions.start(memory, self._by_pack, self._views[0], self._added)
        for zone, timeline in enumerate(solver.section.timelines):
            self.place(zone, timeline[0.0])
        memory.state[:, self._now, -1] = 0.0  # none of that has flowed in
        self._network = solver.before_overlay

    @property
    def solved(self) -> Flags:
        return self._unpacked(self._memory.control[:, at.ALIVE]) != 0

    @property
    def strongest(self) -> Array:
        return self._unpacked(self._memory.control[:, at.STRONGEST])

    @property
    def steps(self) -> int:
        return int(self._memory.control[0, at.STEPS, 0])

    def advance(
        self,
        forcing: Forcing,
        watched: Stencil,
        fields: tuple[int, ...] = (),
        records: Record = _NO_RECORD,
    ) -> Array:
        phases = int(forcing.phase.max(initial=-1)) + 2  # and one that none uses
        if self._plan.coupled and phases > self._memory.last_cycle.shape[1]:
            room = _aligned(self._packs, phases, *self._memory.last_cycle.shape[2:-1])
            self._memory = self._memory._replace(last_cycle=room)
        drivers = (
            forcing.time_factor.reshape(len(forcing.span), -1, forcing.time_factor.shape[-1]),
            forcing.value,
            forcing.transfer,
            forcing.flux,
            records,
        )
        run = Intervals(
            forcing.span, forcing.end, forcing.restart, forcing.phase, forcing.held, *drivers
        )
        watch = Probes(
            np.ascontiguousarray(self._solver.node[watched.sites], dtype=np.uint32),
            np.array(watched.weights, order="C"),
            watched.corners,
            np.array(fields, dtype=np.uint32),
            np.empty((len(fields), len(forcing.span), *watched.sites.shape[:2])),
        )
        self._solver.kernel(self._network, self._plan, self._memory, run, watch)
        return watch.amounts

    def stop(self, solves: Flags) -> None:
        alive = self._memory.control[:, at.ALIVE]
        alive[self._by_pack(solves) * alive > 0] = -1.0

    def state(self) -> State:
        potential, stored = self._unpacked(self._memory.state[:, self._now])
        total = np.einsum("n,fns->fs", self._solver.network.volume, stored[:, :-1])
        node = self._solver.node
        return State(potential[:, node], stored[:, node], total, stored[:, -1])

    def contents(self, watched: Stencil) -> Array:
        pack, lane = np.divmod(np.arange(self._solves)[:, None, None], LANES)
        nodes = self._solver.node[watched.sites]
        return watched.of(self._memory.state[pack, at.STORED_NOW + CHLORIDE, nodes, lane])

    def snapshot(self) -> Snapshot:
        values = np.ascontiguousarray(self._memory.state[:, self._now])
        saturated = self._memory.state[:, at.SATURATED, :-1]
        return Snapshot(values, self._solver.network.volume, saturated)

    def restore(self, values: Array) -> None:
        self._memory.state[:, self._now] = values

    def impose(self, source: Array) -> None:
        self._memory.state[:, at.SOURCE : at.SOURCE + 3, self._solver.node] = self._by_pack(source)
        self._plan = self._plan._replace(sourced=True)

    def place(self, zone: int, material: int) -> None:
        solver, state, view = self._solver, self._memory.state, self._views[material]
        zone_of, place = np.divmod(solver.site, len(solver.section.points))
        own, fields = np.flatnonzero(zone_of == zone), balances(view)
        state[:, at.MATERIAL, own] = material
        if patches := view.chloride.field:
            factors = 1.0 if patches.values is None else self._by_pack(patches.values.T[place[own]])
            state[:, at.RANDOM_FIELD, own] = factors
        if fields.moisture:
            state[:, at.SATURATED, own] = self._by_pack(fields.moisture.saturated)[:, None]
        for field, balance in enumerate(fields):
            if balance:
                potential, stored = (self._by_pack(each)[:, None] for each in balance.initial())
                if field == CHLORIDE and view.profile:
                    content = initial_content(solver.section, self._views[0], view)
                    stored = self._by_pack(content[place[own]])
                now = state[:, at.STORED_NOW + field]
                # What the old concrete held leaves with it, and what the new holds comes in.
                now[:, -1] += solver.network.volume[own] @ (stored - now[:, own])
                now[:, own], state[:, at.POTENTIAL_NOW + field, own] = stored, potential
        if self._extensions:
            self._place_extensions(own, view)
        if zone in solver.section.added:
            self._network, self._memory.dirichlet[:] = solver.network, 0

    def _place_extensions(self, own: Indices, view: Case) -> None:
        """Give these fresh nodes their added fields, and what the extensions store at first."""
        assert self._extensions
        state, offsets = self._memory.state, self._offsets
        for offset, samples in zip(offsets[CHLORIDE + 1 :], self._added, strict=True):
            initial = self._by_pack([each.initial for each in samples])
            state[:, at.POTENTIAL_NOW + offset, own] = initial[:, None]
        state[:, at.POTENTIAL + offsets] = state[:, at.POTENTIAL_NOW + offsets]
        if view.moisture:
            state[:, at.STORED + MOISTURE] = state[:, at.STORED_NOW + MOISTURE]
            state[:, at.HUMIDITY, own] = self._by_pack(view.moisture.initial)[:, None]
        for field, extra in self._extensions.stored(self._memory).items():
            now = state[:, at.STORED_NOW + offsets[field]]
            if field == MOISTURE or field > CHLORIDE:  # the chloride's is given as a whole
                gain = extra[:, own] - now[:, own] * (field > CHLORIDE)
                now[:, -1] += self._solver.network.volume[own] @ gain
                now[:, own] += gain

    def _by_pack(self, values: Any) -> Array:
        """From [..., solve] to [pack, ..., lane]. Spare lanes repeat the last solve."""
        values = np.broadcast_to(values, (*np.shape(values)[:-1], self._solves))
        if spare := -self._solves % LANES:
            values = np.concatenate([values, np.repeat(values[..., -1:], spare, axis=-1)], axis=-1)
        by_pack = values.reshape(*values.shape[:-1], self._packs, LANES)
        return np.moveaxis(by_pack, -2, 0)

    def _unpacked(self, values: Array) -> Array:
        by_solve = np.array(np.moveaxis(values, 0, -2)).reshape(*values.shape[1:-1], -1)
        return by_solve[..., : self._solves]


class _SharedFields:
    """Solved as far as any sample has come. Every sample crosses the same intervals in turn."""

    def __init__(self, solver: BatchSolver, draws: Draws, intervals: int) -> None:
        plan = _solving(solver.plan, [HEAT, MOISTURE])._replace(records=True)
        self._stepper = BatchStepper(solver, plan, {k: v[:1] for k, v in draws.items()}, 1)
        self._records = np.empty((intervals, record_length(solver.network)), dtype=np.float32)
        self._done, self._lock = 0, threading.Lock()

    def during(self, first: int, forcing: Forcing) -> Record:
        last = first + len(forcing.span)
        with self._lock:
            if self._done < last:
                fresh = self._records[self._done : last]
                self._stepper.advance(forcing[self._done - first :], _NOWHERE, (), fresh)
                if not self._stepper.solved[0]:
                    fresh[:] = np.nan  # on which every sample fails
                self._done = last
        return self._records[first:last]

    def place(self, interval: int, zone: int, material: int) -> None:
        with self._lock:
            if interval == self._done:
                self._stepper.place(zone, material)


class _Replaying(BatchStepper):
    def __init__(self, solver: BatchSolver, draws: Draws, solves: int, shared: _SharedFields):
        self._shared, self._crossed = shared, 0
        plan = _solving(solver.plan, [CHLORIDE])._replace(replays=True, latent=False)
        super().__init__(solver, plan, draws, solves)

    def advance(
        self,
        forcing: Forcing,
        watched: Stencil,
        fields: tuple[int, ...] = (),
        records: Record = _NO_RECORD,
    ) -> Array:
        records = self._shared.during(self._crossed, forcing)
        self._crossed += len(records)
        return super().advance(forcing, watched, fields, records)

    def place(self, zone: int, material: int) -> None:
        if self._crossed:
            self._shared.place(self._crossed, zone, material)
        super().place(zone, material)


def _solving(plan: at.Plan, fields: list[int]) -> at.Plan:
    return plan._replace(update_storage=plan.update_storage * np.isin(range(3), fields))


def _aligned(*shape: int) -> Array:
    """Zeros [..., lane], with each vector on a cache line of its own."""
    size = LANES * int(np.prod(shape))
    memory = np.zeros(size + LANES)
    skip = -memory.ctypes.data % (8 * LANES) // 8
    return memory[skip : skip + size].reshape(*shape, LANES)
