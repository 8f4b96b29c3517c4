"""One implicit step of the three balances, in turn. Every rank takes the same decisions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fem_chloride.constants import LATENT_HEAT, WATER_DENSITY
from fem_chloride.engines.dolfinx.field import Field
from fem_chloride.engines.dolfinx.materials import Materials
from fem_chloride.engines.elements import scheme
from fem_chloride.engines.elements.balances import Storage, Surroundings, Transport
from fem_chloride.engines.elements.schedule import Flags
from fem_chloride.engines.elements.scheme import CHLORIDE, HEAT, MOISTURE
from fem_chloride.engines.protocol import Array

if TYPE_CHECKING:
    from fem_chloride.engines.dolfinx.solver import DolfinxSolver


class Diverged(Exception):
    """The step must be cut."""


@dataclass
class Step:
    solver: "DolfinxSolver"
    materials: Materials
    fields: dict[int, Field]
    held: Flags  # by contact
    surface: Array  # by contact, and last the ambient temperature
    transfer: Array  # by contact
    elapsed: float  # the weight of a rate that has no pace
    anchored: bool
    latent: Array  # by node: heat released by condensation, as a rate, and how that falls with T
    stirring: Array  # by node: a conductivity added to the chloride's in a skip

    def __post_init__(self) -> None:
        self._domain = domain = self.solver.domain
        self._humidity = self._pressure = np.ones(len(domain.node))
        self._flow, self._influx = np.zeros(len(domain.tail)), np.zeros(domain.size)
        self._carried = self._flow
        self._has_latent = self.solver.vapour and HEAT in self.fields and not self.anchored

    def take(self, lead: float) -> None:
        """`lead` is how far in time to extrapolate the first guess. Raises Diverged."""
        if HEAT in self.fields:
            self._solve(HEAT, lead)
        if MOISTURE in self.fields:
            self._solve(MOISTURE, lead)
        rounds = 1
        while self._has_latent and self._solve(HEAT, 0.0) > scheme.LATENT_MISMATCH:
            if (rounds := rounds + 1) > scheme.MOST_LATENT_ROUNDS:
                raise Diverged
            self._solve(MOISTURE, 0.0)
        self._solve(CHLORIDE, lead)

    def stirred(self) -> Array:
        """By node: the conductivity, over this step, that upwinding its flows would add."""
        domain = self._domain
        width = np.maximum(domain.by_tail(domain.half_width), 1e-300)
        return domain.by_tail(np.abs(self._carried)) / (2 * width)

    def _solve(self, index: int, lead: float) -> float:
        """Newton's method on the storage, with the conductivity of the last iterate.

        Returns the largest change of the last iteration.
        """
        domain, field, laws = self._domain, self.fields[index], self.materials
        around = self._surroundings()
        guess = np.where(field.pinned, self._held_values(index), field.potential)
        field.potential = laws.corrected(index, guess, lead * field.potential_slope * ~field.pinned)
        storage = laws.storage(index, field.potential, around)
        transport = laws.transport(index, field.potential, around)
        for iteration in range(scheme.MOST_ITERATIONS):
            if iteration == 0 or index == MOISTURE:
                inbound, carried = self._couplings(index, transport)
            change = self._linear_step(index, storage, transport, inbound, carried)
            linear, before, used = field.potential + change, storage, transport.conductivity
            field.potential = laws.corrected(index, field.potential, change)
            storage = laws.storage(index, field.potential, around)
            converged = self._is_consistent(index, linear, storage)
            if index == MOISTURE:
                transport = laws.transport(index, field.potential, around)
                self._humidity = transport.humidity
                expected = before.exchange + before.exchange_slope * change[domain.node]
                drift, exchange_error = domain.largest(
                    np.abs(transport.conductivity - used) / (used + 1e-300),
                    np.abs(storage.exchange - expected) / storage.exchange * self.solver.vapour,
                )
                shifted = domain.summed(domain.volume @ np.abs(field.stored[:-1] - before.level))
                settled = scheme.SETTLED * self.solver.tolerance * self.solver.floor[index]
                steady = drift <= scheme.CONDUCTIVITY_DRIFT or (
                    iteration > 0 and shifted <= settled
                )
                converged = converged and steady and exchange_error <= scheme.POTENTIAL_MISMATCH
            if converged:
                return float(domain.largest(np.abs(change))[0])
        raise Diverged

    def _surroundings(self) -> Surroundings:
        heat, moisture = self.fields.get(HEAT), self.fields.get(MOISTURE)
        unused = self._humidity
        temperature = heat.potential[self._domain.node] if heat else unused
        water = moisture.stored[:-1] if moisture else unused
        return Surroundings(temperature, water, self._humidity, self.surface[-1])

    def _held_values(self, index: int) -> Array:
        """A node on two held faces takes the mean of their values."""
        holding = self.held & (self.solver.contact_field == index)
        touches = self.solver.areas[holding] > 0
        return self.surface[:-1][holding] @ touches / np.maximum(touches.sum(axis=0), 1)

    def _conductances(self, index: int, at_sites: Array) -> Array:
        domain = self._domain
        weight = self.fields[index].weight[domain.link_zone]
        return weight * domain.half_width * (at_sites[domain.tail] + at_sites[domain.head])

    def _couplings(self, index: int, transport: Transport) -> tuple[Array, Array]:
        """The coefficients a and q of each link's flux, a (u − u_neighbour) + q u."""
        domain, conductance = self._domain, self._conductances(index, transport.conductivity)
        if index != CHLORIDE or not self.solver.advects:
            return conductance, np.zeros(1)
        if self.anchored:
            stirred = self.stirring[domain.tail_node] + self.stirring[domain.head_node]
            conductance = conductance + self.elapsed * domain.half_width * stirred
        free = self.fields[index].potential
        gradient = domain.half_width * (free[domain.head_node] - free[domain.tail_node])
        slopes = (domain.by_tail(np.maximum(sign * gradient, 0)) for sign in (1, -1))
        smooth = domain.shared(scheme.smoothness(*slopes))
        ends = np.stack([domain.tail_node, domain.head_node])
        up, down = np.where(self._flow > 0, ends, ends[::-1])
        inbound, self._carried = scheme.advected(
            conductance, self._flow, smooth[up], free[up], free[down]
        )
        return inbound, self._carried

    def _linear_step(
        self, index: int, storage: Storage, transport: Transport, inbound: Array, carried: Array
    ) -> Array:
        """Solve for the change of potential, and store what the linearised fluxes bring."""
        domain, field = self._domain, self.fields[index]
        drive = field.potential - field.anchor if self.anchored else field.potential
        flux = inbound * self._drop(drive) + carried * drive[domain.tail_node]
        thermal: Array | float = 0.0
        if index == MOISTURE and self.solver.vapour and not self.anchored:
            self._pressure = pressure = transport.saturation_pressure
            thermal = self._conductances(index, transport.thermal)
            thermal = thermal * (pressure[domain.tail] - pressure[domain.head])
        mass = domain.volume * transport.inertia
        gain, slope = self._exchange(index, storage)
        residual = gain + domain.by_node(mass * (field.history[:-1] - storage.level))
        residual -= domain.by_tail(flux + thermal)
        diagonal = (
            slope + domain.by_node(mass * storage.capacity) + domain.by_tail(inbound + carried)
        )
        if index == HEAT and self._has_latent:
            residual += self.elapsed * self.latent[0]
            diagonal += self.elapsed * self.latent[1]
        change = self.solver.linear.solve(diagonal, inbound, residual, field.pinned)
        if change is None:
            raise Diverged
        reaction = -(residual + domain.by_tail(inbound * change[domain.head_node])) * field.pinned
        exchanged = gain - slope * change
        inflow = field.history[-1] + (reaction + exchanged)[: domain.owned].sum()
        field.stored = np.append(storage.level + storage.capacity * change[domain.node], inflow)
        if index == MOISTURE:
            drop = self._drop(drive + change)
            liquid = self._conductances(index, transport.liquid) * drop
            share = self._domain.per_node(transport.liquid / (transport.conductivity + 1e-300))
            self._flow, self._influx = liquid / WATER_DENSITY, reaction * share / WATER_DENSITY
            if self._has_latent:
                # Vapour passes through a held face without changing phase.
                condensed = -domain.by_tail(inbound * drop + thermal - liquid) * ~field.pinned
                drying = self._transfers(index).sum(axis=0) * self._domain.per_node(
                    storage.exchange
                )
                rates = [(condensed + exchanged) / self.elapsed, scheme.SATURATION_SLOPE * drying]
                self.latent = LATENT_HEAT * np.array(rates)
        return change

    def _drop(self, potential: Array) -> Array:
        return potential[self._domain.tail_node] - potential[self._domain.head_node]

    def _transfers(self, index: int) -> Array:
        """[contact, node]: area times transfer coefficient, where that applies to this field."""
        tied = ~self.held & (self.solver.contact_field == index)
        return (self.transfer * tied)[:, None] * self.solver.areas

    def _exchange(self, index: int, storage: Storage) -> tuple[Array, Array]:
        """The inflow through transfer coefficients, and how it falls as the potential rises."""
        field, nothing = self.fields[index], np.zeros(self._domain.size)
        if self.held[self.solver.contact_field == index].all():
            return nothing, nothing
        conductance, outside = self.elapsed * self._transfers(index), self.surface[:-1, None]
        slope = conductance.sum(axis=0) * self._domain.per_node(storage.exchange_slope)
        if self.anchored:
            return -slope * (field.potential - field.anchor), slope
        if index == MOISTURE:
            # Condensation beyond what saturates the surface runs off.
            outside = np.minimum(outside, self._domain.per_node(self._pressure))
        gain = conductance * (outside - self._domain.per_node(storage.exchange))
        if index == CHLORIDE:
            liquid = self.solver.liquid_shares * self._influx * self.solver.advects
            gain += np.maximum(liquid, 0) * outside + np.minimum(liquid, 0) * field.potential
            slope -= np.minimum(liquid, 0).sum(axis=0)
        return gain.sum(axis=0), slope

    def _is_consistent(self, index: int, linear: Array, storage: Storage) -> bool:
        """Whether the laws agree with their tangents, and nothing is negative."""
        stored, potential = self.fields[index].stored[:-1], self.fields[index].potential
        most, deficit, mismatch, highest, gap = extremes = self._domain.largest(
            stored,
            -stored,
            np.abs(storage.level - np.maximum(stored, 0)),
            np.abs(potential),
            np.abs(potential - linear) * (self._domain.per_node(stored) >= 0),
        )
        if not np.isfinite(extremes).all():
            raise Diverged
        allowed = scheme.OVERDRAFT if self.anchored else scheme.ROUNDING
        return bool(
            mismatch <= scheme.STORAGE_MISMATCH * most + scheme.NOTHING
            and gap <= scheme.POTENTIAL_MISMATCH * highest + scheme.NOTHING
            and deficit <= allowed * (most + scheme.NOTHING)
        )
