"""The batch engine's solver: compiles a case's laws, and hands samples to the kernel."""

from functools import partial
from itertools import product

import numpy as np

from fem_chloride.case.draws import Draws
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables, with_values
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch import network
from fem_chloride.engines.batch.kernel import Intervals, Memory, Watch, kernel
from fem_chloride.engines.batch.tracing import Load, machine_code
from fem_chloride.engines.batch.vector_math import LANES
from fem_chloride.engines.elements.balances import (
    Balance,
    Surroundings,
    advects,
    balances,
    has_vapour,
    solved_fields,
    solves_for_water,
)
from fem_chloride.engines.elements.forcing import Forcing, contacts
from fem_chloride.engines.elements.schedule import Flags
from fem_chloride.engines.elements.scheme import CHLORIDE, HEAT, MOISTURE
from fem_chloride.engines.elements.section import Section
from fem_chloride.engines.elements.stencil import Stencil
from fem_chloride.engines.elements.stepper import Accuracy, Source, State
from fem_chloride.engines.protocol import Array
from fem_chloride.parameters.measure import Value


class BatchSolver:
    threadsafe = True
    grain = LANES

    def __init__(self, case: Case, section: Section, accuracy: Accuracy) -> None:
        self.case = case
        self.network, self.node = network.build(case, section)
        # Enough work in a call to hide Python's share, yet little enough to share out evenly.
        self.width = 128 if len(section.axes) == 1 else 16
        self.step_cost = 4e-7 * len(self.network.volume) ** (1, 1.2)[len(section.axes) - 1]
        addresses, self._code = np.zeros((2, 3), dtype=np.int64), []
        for (row, law), field in product(enumerate((_settle, _conduct)), solved_fields(case)):
            self._code.append(machine_code(partial(law, case, field)))
            addresses[row, field] = self._code[-1].address
        vapour = has_vapour(case)
        self.plan = at.Plan(
            addresses[0],
            addresses[1],
            accuracy.floor * self.network.volume.sum(),
            accuracy.limits,
            by_water=solves_for_water(case),
            advects=advects(case),
            vapour=vapour,
            latent=vapour and case.heat is not None,
            stirs=bool(case.meeting("wet")),
            anchored=False,
            sourced=False,
        )
        self.kernel = kernel()

    def start(self, draws: Draws, solves: int) -> "BatchStepper":
        return BatchStepper(self, draws, solves)


class BatchStepper:
    def __init__(self, solver: BatchSolver, draws: Draws, solves: int) -> None:
        self._solver, self._plan, self._solves = solver, solver.plan, solves
        net, self._packs = solver.network, -(-solves // LANES)
        self._memory = memory = Memory(
            _aligned(self._packs, at.STATE_ROWS, len(net.volume) + 1),
            _aligned(self._packs, at.SURFACE + 2 * (len(net.contact_field) + 1)),
            _aligned(self._packs, 1 + len(draws)),
            _aligned(2, len(net.neighbour)),
            _aligned(len(net.upper)),
            _aligned(at.VALUE + 2 * len(net.contact_field) + 1),
            np.zeros((3, len(net.volume)), dtype=np.uint8),
        )
        for index, key in enumerate(random_variables(solver.case), 1):
            memory.parameters[:, index] = self._by_pack(draws[key])
        memory.control[:, (at.ALIVE, at.LAST_STEP)] = 1.0
        case = with_values(solver.case, draws)
        if patches := case.chloride.field:
            factors = 1.0 if patches.values is None else self._by_pack(patches.values.T)
            memory.state[:, at.PATCHINESS, solver.node] = factors
        fields = balances(case)
        for field, balance in enumerate(fields):
            if balance:
                rows = (at.POTENTIAL_NOW + field, at.STORED_NOW + field)
                for index, value in zip(rows, balance.initial(), strict=True):
                    memory.state[:, index, :-1] = self._by_pack(value)[:, None]
        if moisture := fields.moisture:
            memory.control[:, at.SATURATED] = self._by_pack(moisture.saturated)

    @property
    def solved(self) -> Flags:
        return self._unpacked(self._memory.control[:, at.ALIVE]) > 0

    @property
    def strongest(self) -> Array:
        return self._unpacked(self._memory.control[:, at.STRONGEST])

    @property
    def steps(self) -> int:
        return int(self._memory.control[0, at.STEPS, 0])

    def advance(self, forcing: Forcing, watched: Stencil) -> Array:
        drivers = forcing.pace[:, 0], forcing.value, forcing.transfer
        run = Intervals(forcing.span, forcing.restart, forcing.held, *drivers)
        watch = Watch(
            np.ascontiguousarray(self._solver.node[watched.sites], dtype=np.uint32),
            np.array(watched.weights, order="C"),
            watched.corners,
            np.empty((len(forcing.span), *watched.sites.shape[:2])),
        )
        self._solver.kernel(self._solver.network, self._plan, self._memory, run, watch)
        return watch.contents

    def state(self) -> State:
        potential, stored = (self._fields(first) for first in (at.POTENTIAL_NOW, at.STORED_NOW))
        total = np.einsum("n,fns->fs", self._solver.network.volume, stored[:, :-1])
        node = self._solver.node
        return State(potential[:, node], stored[:, node], total, stored[:, -1])

    def impose(self, source: Source | None) -> None:
        state, leap = self._memory.state, source.leap if source else None

        def rows(first: int) -> Array:
            return state[:, first : first + 3]

        rows(at.SOURCE)[:] = self._at_nodes(source.stored, source.inflow) if source else 0.0
        state[:, at.STIRRING] = state[:, at.STIRRING] / leap.since if leap else 0.0
        if leap:
            rows(at.STORED_NOW)[:] += self._at_nodes(leap.stored, 0.0)
            rows(at.POTENTIAL_NOW)[:] += self._at_nodes(leap.potential, 0.0)
            rows(at.ANCHOR)[:] = rows(at.POTENTIAL_NOW)
        plan = self._solver.plan._replace(sourced=source is not None)
        self._plan = plan._replace(anchored=True, latent=False) if leap else plan

    def place(self, zone: int, material: int) -> None:
        raise AssertionError("the batch engine refuses a case with [materials]")

    def _at_nodes(self, at_sites: Array, inflow: Value) -> Array:
        values = np.empty((3, len(self._solver.network.volume) + 1, self._solves))
        values[:, self._solver.node], values[:, -1] = at_sites, inflow
        return self._by_pack(values)

    def _fields(self, first_row: int) -> Array:
        return self._unpacked(self._memory.state[:, first_row : first_row + 3])

    def _by_pack(self, values: Value) -> Array:
        """From [..., solve] to [pack, ..., lane]. Spare lanes repeat the last solve."""
        values = np.broadcast_to(values, (*np.shape(values)[:-1], self._solves))
        if spare := -self._solves % LANES:
            values = np.concatenate([values, np.repeat(values[..., -1:], spare, axis=-1)], axis=-1)
        by_pack = values.reshape(*values.shape[:-1], self._packs, LANES)
        return np.moveaxis(by_pack, -2, 0)

    def _unpacked(self, values: Array) -> Array:
        by_solve = np.array(np.moveaxis(values, 0, -2)).reshape(*values.shape[1:-1], -1)
        return by_solve[..., : self._solves]


def _aligned(*shape: int) -> Array:
    """Zeros [..., lane], with each vector on a cache line of its own."""
    size = LANES * int(np.prod(shape))
    memory = np.zeros(size + LANES)
    skip = -memory.ctypes.data % (8 * LANES) // 8
    return memory[skip : skip + size].reshape(*shape, LANES)


def _traced(case: Case, field: int, load: Load, parameter: Load) -> tuple[Balance, Surroundings]:
    values = {key: parameter(index) for index, key in enumerate(random_variables(case), 1)}
    case = with_values(case, values)
    rows = (at.POTENTIAL + HEAT, at.STORED + MOISTURE, at.HUMIDITY)
    around = Surroundings._make([*map(load, rows), parameter(at.AMBIENT)])
    balance = balances(case)[field]
    assert balance
    return balance, around.completed(case)


def _settle(case: Case, field: int, load: Load, parameter: Load) -> dict[int, Value]:
    """Apply a change to the potential, and give the storage there."""
    balance, around = _traced(case, field, load, parameter)
    potential = balance.corrected(load(at.POTENTIAL + field), load(at.CHANGE))
    rows = [at.POTENTIAL + field, at.LEVEL, at.CAPACITY]
    if any(c.field == field and not c.always_held for c in contacts(case)) or (
        field == MOISTURE and has_vapour(case)
    ):
        rows += [at.EXCHANGE, at.EXCHANGE_SLOPE]
    return dict(zip(rows, (potential, *balance.storage(potential, around)), strict=False))


def _conduct(case: Case, field: int, load: Load, parameter: Load) -> dict[int, Value]:
    balance, around = _traced(case, field, load, parameter)
    transport = balance.transport(load(at.POTENTIAL + field), around)
    rows = [at.CONDUCTIVITY, at.INERTIA]
    if field == CHLORIDE and case.chloride.field:
        transport = transport._replace(conductivity=transport.conductivity * load(at.PATCHINESS))
    if field == MOISTURE:
        rows += [at.HUMIDITY, at.LIQUID, *((at.THERMAL, at.SATURATION_PRESSURE) * has_vapour(case))]
    return dict(zip(rows, transport, strict=False))
