"""One implicit step of the three balances, in turn. Every rank takes the same decisions."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fem_chloride.constants import LATENT_HEAT, WATER_DENSITY
from fem_chloride.engines.dolfinx import extremes, links
from fem_chloride.engines.dolfinx.anderson import Anderson
from fem_chloride.engines.dolfinx.field import Field
from fem_chloride.engines.dolfinx.materials import Materials
from fem_chloride.engines.elements import scheme
from fem_chloride.engines.elements.balances import Storage, Surroundings, Transport
from fem_chloride.engines.elements.scheme import CHLORIDE, HEAT, MOISTURE
from fem_chloride.engines.protocol import Array
from fem_chloride.laws.salt import water_activity

if TYPE_CHECKING:
    from fem_chloride.engines.dolfinx.solver import DolfinxSolver

_MOST_SALT_ROUNDS = 40


class Diverged(Exception):
    """The step must be cut."""


class Iterate(NamedTuple):
    """One linear solve: the laws that it used, and what it found."""

    storage: Storage
    transport: Transport
    inbound: Array  # by link
    change: Array  # by node, like the rest
    reaction: Array  # the inflow where pinned
    exchanged: Array | float  # the inflow through transfer coefficients


@dataclass
class Step:
    solver: "DolfinxSolver"
    materials: Materials
    fields: dict[int, Field]
    surface: Array  # by contact, and last the ambient temperature
    transfer: Array  # by contact
    elapsed: float  # the weight of a rate that has no pace
    latent: Array  # by node: heat released by condensation, as a rate, and how that falls with T

    def __post_init__(self) -> None:
        self._domain, self._graph = self.solver.domain, self.solver.domain.graph
        self._humidity = self._pressure = self._activity = self.materials.ones
        self._thermal: Array | float = 0.0
        self._has_latent = self.solver.vapour and HEAT in self.fields

    def take(self, lead: float) -> None:
        """`lead` is how far in time to extrapolate the first guess. Raises Diverged."""
        if HEAT in self.fields:
            self._solve(HEAT, lead)
        solve_water = self._solve_water_and_salt if self.solver.coupled else self._solve_water
        solve_water(lead)
        rounds = 1
        while self._has_latent and self._heat_moves():
            if (rounds := rounds + 1) > scheme.MOST_LATENT_ROUNDS:
                raise Diverged
            solve_water(0.0)
        if not self.solver.coupled:
            self._solve(CHLORIDE, lead)

    def _solve_water(self, lead: float) -> None:
        if MOISTURE in self.fields:
            self._solve(MOISTURE, lead)

    def _solve_water_and_salt(self, lead: float) -> None:
        """In turn, until the salt gives the water activity that the water was solved with."""
        salt, domain = self.fields[CHLORIDE], self._domain
        guess = water_activity(np.maximum(np.add(*salt.first_guess(self.surface, lead)), 0.0))
        mixing = Anderson(domain)
        for _ in range(_MOST_SALT_ROUNDS):
            self._activity = guess[domain.node]
            self._solve(MOISTURE, lead)
            self._solve(CHLORIDE, lead)
            found, lead = water_activity(salt.potential), 0.0
            mismatch = domain.largest(np.abs(found - guess))[0]
            # Far below the step's error, since the feedback multiplies what is left.
            if mismatch <= max(self.solver.limits.error**2, 1e-8):
                return
            guess = np.clip(mixing.following(guess, found), water_activity(np.inf), 1.0)
        raise Diverged

    def _heat_moves(self) -> bool:
        return self._domain.largest(np.abs(self._solve(HEAT, 0.0)))[0] > scheme.LATENT_MISMATCH

    def _solve(self, index: int, lead: float) -> Array:
        """Newton's method on the storage, with the conductivity of the last iterate.

        Returns the change of the last iteration.
        """
        field, laws, around = self.fields[index], self.materials, self._surroundings()
        field.potential = laws.corrected(index, *field.first_guess(self.surface, lead))
        storage = laws.storage(index, field.potential, around)
        transport = laws.transport(index, field.potential, around)
        for iteration in range(scheme.MOST_ITERATIONS):
            if iteration == 0 or index == MOISTURE:
                inbound, carried = self._couplings(index, transport)
            last = self._linear_step(index, storage, transport, inbound, carried)
            linear = field.potential + last.change
            field.potential = laws.corrected(index, field.potential, last.change)
            storage = laws.storage(index, field.potential, around)
            converged = self._is_consistent(index, linear, storage)
            if index == MOISTURE:
                transport = laws.transport(index, field.potential, around)
                converged = converged and self._water_is_steady(last, storage, transport, iteration)
                if converged:
                    self._humidity = transport.humidity
                    self._follow_water(last, linear)
            if converged:
                return last.change
        raise Diverged

    def _surroundings(self) -> Surroundings:
        heat, moisture = self.fields.get(HEAT), self.fields.get(MOISTURE)
        unused = self._humidity
        temperature = heat.potential[self._domain.node] if heat else unused
        water = moisture.stored[:-1] if moisture else unused
        return Surroundings(temperature, water, self._humidity, self._activity, self.surface[-1])

    def _conductances(self, index: int, at_sites: Array) -> Array:
        return links.conductances(self._graph, self.fields[index].weight, at_sites)

    def _couplings(self, index: int, transport: Transport) -> tuple[Array, Array | None]:
        """The coefficients a and q of each link's flux, a (u − u_neighbour) + q u."""
        domain, conductance = self._domain, self._conductances(index, transport.conductivity)
        if index != CHLORIDE or not self.solver.advects:
            return conductance, None
        free = self.fields[index].potential
        smooth = domain.shared(links.smoothness(self._graph, free))
        return links.advected(self._graph, conductance, self._flow, smooth, free)

    def _linear_step(
        self,
        index: int,
        storage: Storage,
        transport: Transport,
        inbound: Array,
        carried: Array | None,
    ) -> Iterate:
        """Solve for the change of potential, and store what the linearised fluxes bring."""
        domain, field, tangent = self._domain, self.fields[index], storage[:2]
        residual, diagonal = links.assemble(
            self._graph,
            field.potential,
            inbound,
            carried,
            transport.inertia,
            field.history,
            *tangent,
        )
        if index == MOISTURE and self.solver.vapour:
            self._pressure = pressure = transport.saturation_pressure
            thermal = self._conductances(index, transport.thermal)
            self._thermal = thermal = thermal * (pressure[domain.tail] - pressure[domain.head])
            residual -= domain.by_tail(thermal)
        if field.exchanges:
            gain, slope = self._exchange(index, storage)
            residual += gain
            diagonal += slope
        if index == HEAT and self._has_latent:
            residual += self.elapsed * self.latent[0]
            diagonal += self.elapsed * self.latent[1]
        change = self.solver.linear.solve(index, diagonal, inbound, residual, field.pinned)
        if change is None:
            raise Diverged
        inflow, exchanged = field.history[-1], gain - slope * change if field.exchanges else 0.0
        if isinstance(exchanged, np.ndarray):
            inflow += exchanged[: domain.owned].sum()
        field.stored, reaction = links.updated(
            self._graph, field.pinned, residual, inbound, change, *tangent, inflow
        )
        return Iterate(storage, transport, inbound, change, reaction, exchanged)

    def _water_is_steady(
        self, last: Iterate, storage: Storage, transport: Transport, iteration: int
    ) -> bool:
        """Whether the conductivity and the vapour pressure are near those of the last solve."""
        domain, before, used = self._domain, last.storage, last.transport.conductivity
        if self.solver.vapour:
            expected = before.exchange + before.exchange_slope * last.change[domain.node]
            error = extremes.of_departure(storage.exchange, expected, storage.exchange)
            if domain.highest(error) > scheme.POTENTIAL_MISMATCH:
                return False
        drift = extremes.of_departure(transport.conductivity, used, used)
        if domain.highest(drift) <= self.solver.limits.drift:
            return True
        if iteration == 0:
            return False
        shifted = domain.volume @ np.abs(self.fields[MOISTURE].stored[:-1] - before.level)
        settled = scheme.SETTLED * self.solver.limits.error * self.solver.floor[MOISTURE]
        return bool(domain.summed(shifted) <= settled)

    def _follow_water(self, last: Iterate, potential: Array) -> None:
        """The flow of liquid in the last solve, which carries salt, and the heat of its vapour."""
        domain, field, transport = self._domain, self.fields[MOISTURE], last.transport
        liquid = links.flows(self._graph, self._conductances(MOISTURE, transport.liquid), potential)
        self._flow = liquid / WATER_DENSITY
        if self.solver.takes_in_brine:
            share = domain.per_node(transport.liquid / (transport.conductivity + 1e-300))
            self._influx = last.reaction * share / WATER_DENSITY
        if self._has_latent:
            vapour = links.flows(self._graph, last.inbound, potential) + self._thermal - liquid
            # Vapour passes through a held face without changing phase.
            condensed = last.exchanged - domain.by_tail(vapour) * ~field.pinned
            drying = self._transfers(MOISTURE).sum(axis=0) * domain.per_node(last.storage.exchange)
            rates = [condensed / self.elapsed, scheme.SATURATION_SLOPE * drying]
            self.latent = LATENT_HEAT * np.array(rates)

    def _transfers(self, index: int) -> Array:
        """[contact, node]: area times transfer coefficient, where that applies to this field."""
        return (self.transfer * self.fields[index].tied)[:, None] * self.solver.areas

    def _exchange(self, index: int, storage: Storage) -> tuple[Array, Array]:
        """The inflow through transfer coefficients, and how it falls as the potential rises."""
        field = self.fields[index]
        conductance, outside = self.elapsed * self._transfers(index), self.surface[:-1, None]
        slope = conductance.sum(axis=0) * self._domain.per_node(storage.exchange_slope)
        if index == MOISTURE:
            # Condensation beyond what saturates the surface runs off.
            outside = np.minimum(outside, self._domain.per_node(self._pressure))
        gain = conductance * (outside - self._domain.per_node(storage.exchange))
        if index == CHLORIDE and self.solver.takes_in_brine:
            liquid = self.solver.liquid_shares * self._influx
            gain += np.maximum(liquid, 0) * outside + np.minimum(liquid, 0) * field.potential
            slope -= np.minimum(liquid, 0).sum(axis=0)
        return gain.sum(axis=0), slope

    def _is_consistent(self, index: int, linear: Array, storage: Storage) -> bool:
        """Whether the laws agree with their tangents, and nothing is negative."""
        field = self.fields[index]
        most, deficit, mismatch, highest, gap = found = self._domain.highest(
            extremes.of_mismatch(self._graph, field.stored, storage.level, field.potential, linear)
        )
        if math.inf in found:
            raise Diverged
        return bool(
            mismatch <= self.solver.limits.storage * most + scheme.NOTHING
            and gap <= scheme.POTENTIAL_MISMATCH * highest + scheme.NOTHING
            and deficit <= scheme.ROUNDING * (most + scheme.NOTHING)
        )
