"""The balances of heat, moisture and chloride in one material, as UFL.

Each is  capacity ∂(stored)/∂t + ∇·flux = source,  and `residual` is their weak form. The symbols
are those of docs/theory.md. The coefficients come from `fem_chloride.physics`, through `law`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import ufl
from ufl import dot, grad, max_value, min_value

from fem_chloride.case.couplings import advects, has_salt_effects, has_vapour, water_depends_on_salt
from fem_chloride.case.faces import boundaries
from fem_chloride.case.schema import Case
from fem_chloride.constants import CHLORIDE_SOLUBILITY, LATENT_HEAT, WATER_DENSITY
from fem_chloride.engines.dolfinx.symbols import Traced, as_ufl, law
from fem_chloride.laws.moisture import CapillaryFlow, saturation_pressure
from fem_chloride.laws.salt import water_activity
from fem_chloride.parameters.measure import Expr
from fem_chloride.physics.balances import balances
from fem_chloride.physics.chloride import CRYSTAL_CAPACITY
from fem_chloride.physics.moisture import solves_for_water

TRACE = 1e-9  # kg/m³ of solution. Binding is linear below it, so that its slope is finite
# Full pores take this share more for a unit of ln h, a thirtieth of water's own compressibility.
# Rigid ones would leave the pressure in a saturated region undetermined.
_COMPRESSIBILITY = 2e-3
_NEARLY_FULL = 1e-4  # from saturation, in ln h or as a share of the water
_SECANT = 1e-3  # in ln h
_PENALTY = 1e4  # a face's conductance over its cell's, where that stands for a held value


class Face(NamedTuple):
    """What one balance meets at one face."""

    outside: Expr  # the air's temperature or vapour pressure, the solution, or the held value
    transfer: Expr  # the coefficient; None where there is none
    held: Expr  # one while the unknown is held at `outside`, and otherwise zero
    flux: Expr = 0.0  # that the exposure prescribes
    highest: Expr = None  # under a coating, chloride leaves only from above this


class Exposure(NamedTuple):
    """What the time step sets."""

    ambient: Expr  # the temperature, at which the next two are given
    diffusivity: Expr  # of chloride, with its ageing and any random field
    moisture_factor: Expr  # Arrhenius's
    step: Expr  # BDF2's weight of a rate: about two thirds of the step
    roughness: Expr  # of c, from 0 to 1: see `Roughness`
    faces: Mapping[str, Mapping[str, Face]]  # by balance, and by face
    depth: Expr  # this and the next two are those of `NodalState`
    time: Expr
    placed: float


@dataclass
class Balance:
    stored: Expr
    flux: Expr
    inflow: dict[str, Expr] = field(default_factory=dict)  # by face
    source: Expr = 0.0
    capacity: Expr = 1.0

    def add(self, method: str, term: Expr, face: str | None) -> None:
        """What this method of an `Extension` gave."""
        if face:
            self.inflow[face] = self.inflow.get(face, 0.0) + term
        else:
            name = "stored" if method == "storage" else method
            setattr(self, name, getattr(self, name) + term)


def residual(balance: Balance, previous: Expr, step: Expr, v: Expr, measures: Any) -> Any:
    """∫ capacity (stored − previous)/step v dx − ∫ flux·∇v dx − the gains.

    `previous` and `step` are BDF2's. Storage is lumped: its quadrature points are the nodes.
    """
    rate = balance.capacity * (balance.stored - previous) / step
    own = rate * v * measures.lumped - dot(balance.flux, grad(v)) * measures.dx
    return own - gains(balance, v, measures)


def gains(balance: Balance, v: Expr, measures: Any) -> Any:
    """∫ source v dx + ∫ inflow v ds"""
    terms = [(inflow, measures.ds[face]) for face, inflow in balance.inflow.items()]
    terms.append((balance.source, measures.lumped))
    return sum((term * v * measure for term, measure in terms if term != 0), ufl.Form([]))


def holds_moisture_weakly(case: Case, face: str) -> bool:
    """Whether the water that crosses a face is needed in the form, as it brings salt with it."""
    exposure = boundaries(case)[face]
    return advects(case) and exposure.chloride_transfer is not None


class Concrete:
    """The terms of one material. Its `case` has symbols for parameters: see `Parameters`.

    The unknowns are T, c, and either w or ln h. Above zero, ln h is a pressure in full pores.
    """

    def __init__(
        self, case: Case, unknowns: Mapping[str, Expr], exposure: Exposure, mesh: Any, size: Expr
    ) -> None:
        self._case, self._exposure, self._size = case, exposure, size
        self._moisture: Any = case.moisture
        self._u: Expr = unknowns.get("moisture")
        self._by_water = solves_for_water(case)
        self.temperature = unknowns.get("heat", exposure.ambient)
        self.free = unknowns["chloride"]
        self.ambient, self.depth = exposure.ambient, exposure.depth
        self.time, self.placed = exposure.time, exposure.placed
        self._physics: Any = balances(case)
        self._state = Traced(self)  # stands for a `NodalState`
        self._normal, self._no_flux = ufl.FacetNormal(mesh), ufl.zero(len(size))

    def balances(self) -> dict[str, Balance]:
        faces = self._exposure.faces
        inflow = {face: self.chloride_inflow(face) for face in faces["chloride"]}
        found = {"chloride": Balance(self.total_chloride(), self.chloride_flux(), inflow)}
        if self._case.moisture:
            inflow = {face: self.moisture_inflow(face) for face in faces["moisture"]}
            found["moisture"] = Balance(self.water, self.liquid_flux + self.vapour_flux, inflow)
        if self._case.heat:
            inflow = {face: self.heat_inflow(face) for face in self._case.exposed()}
            capacity = law(self._physics.heat.capacity, self._state)
            found["heat"] = Balance(self.temperature, self.heat_flux(), inflow, capacity=capacity)
        return found

    # Chloride

    def total_chloride(self) -> Expr:
        """θc + Cb(c) + the crystals"""
        total = self.pores * self.free + self.bound_chloride
        if has_salt_effects(self._case):
            total += CRYSTAL_CAPACITY * max_value(self.free - CHLORIDE_SOLUBILITY, 0.0)
        return total

    @cached_property
    def bound_chloride(self) -> Expr:
        """Cb(c). It is odd in c, so that Newton's method can come back from below zero."""
        if self._case.chloride.binding is None:
            return 0.0
        size = abs(self.free) + TRACE
        return law(self._physics.chloride.bound, size, self._state) * self.free / size

    @cached_property
    def chloride_conductivity(self) -> Expr:
        """θ D, with D = D(t) f_T(T) f_h(h)"""
        diffusivity = law(
            self._physics.chloride.diffusivity, self._exposure.diffusivity, self._state
        )
        return self.pores * diffusivity

    def chloride_flux(self) -> Expr:
        """c q − θ D ∇c, with q = g_l/ρw

        Along each axis θD is raised to ((θD)⁴ + (φqΔx/2)⁴)^¼, where φ is the share of upwinding.
        So diffusion is added only as far as the concrete's own falls short of that.
        """
        c, conductivity = self.free, self.chloride_conductivity
        if not advects(self._case):
            return -conductivity * grad(c)
        flow = self.liquid_flux / WATER_DENSITY
        diffusive = []
        for axis, size in enumerate(self._size):
            upwind = self._upwinding(flow[axis], size) * flow[axis] * size / 2
            diffusive.append(-ufl.sqrt(ufl.sqrt(conductivity**4 + upwind**4 + 1e-200)) * c.dx(axis))
        return c * flow + ufl.as_vector(diffusive)

    def _upwinding(self, flow: Expr, size: Expr) -> Expr:
        """φ = max(2r − 1, (4 Co − 1) r) within 0 to 1, for a roughness r and a Courant number Co

        The first is the monotonised central limiter (van Leer, 1977): any more would turn the ebb
        and flow of water into a diffusion. The second keeps BDF2 from overshooting a fast front.
        """
        rough = self._exposure.roughness
        courant = 1.5 * self._exposure.step * abs(flow) / (self.pores * size)
        share = max_value(2 * rough - 1, (4 * courant - 1) * rough)
        return min_value(max_value(share, 0.0), 1.0)

    def chloride_inflow(self, face: str) -> Expr:
        """β (c_s − c), the salt in any liquid that crosses the face, and deposition

        A coating draws no salt out: it seals the face while c is between c_s and `highest`.
        """
        solution, transfer, held, deposition, highest = self._exposure.faces["chloride"][face]
        if transfer is None:
            return deposition
        liquid = 0.0
        if self._has_penalty(face):
            liquid = self._by_penalty(face, self._liquid_conductivity) / WATER_DENSITY
        carried = max_value(liquid, 0.0) * solution + min_value(liquid, 0.0) * self.free
        drive = solution - self.free
        if highest is not None:
            drive = max_value(drive, 0.0) + min_value(highest - self.free, 0.0)
        return (1 - held) * transfer * drive + carried + deposition

    # Moisture

    @cached_property
    def humidity(self) -> Expr:
        if not self._case.moisture:
            return ufl.as_ufl(1.0)
        return min_value(self._humidity_or_pressure, 1.0)

    @cached_property
    def water(self) -> Expr:
        """w(h)"""
        if not self._case.moisture:
            porosity = self._case.concrete.porosity
            return ufl.as_ufl(0.0 if porosity is None else WATER_DENSITY * as_ufl(porosity))
        return self._u if self._by_water else self._water_at(self._u)

    @cached_property
    def pores(self) -> Expr:
        """θ = w/ρw, or one with apparent transport"""
        return 1.0 if self._case.chloride.transport == "apparent" else self.water / WATER_DENSITY

    @cached_property
    def liquid_flux(self) -> Expr:
        """g_l = K ∇s, or the liquid's share of −D_h ∇w"""
        return -self._liquid_conductivity * grad(self._u) if self._case.moisture else self._no_flux

    @cached_property
    def vapour_flux(self) -> Expr:
        """g_v = −δ ∇(a_w h p_sat), or the rest of −D_h ∇w"""
        if not has_vapour(self._case):
            return self._no_flux
        if isinstance(self._moisture.transport, CapillaryFlow):
            return -self._permeability() * grad(self.vapour_pressure)
        conductivity = self._diffusive_conductivity - self._liquid_conductivity
        if self._by_water or not water_depends_on_salt(self._case):
            return -conductivity * grad(self._u)
        # With the δ that gives the law's own flux in fresh water.
        fresh = self.humidity * law(saturation_pressure, self.temperature)
        return -conductivity / fresh * grad(self.vapour_pressure)

    @cached_property
    def vapour_pressure(self) -> Expr:
        """a_w(c) h p_sat(T)"""
        return self._humidity_or_pressure * self._pressure_over_solution

    def moisture_inflow(self, face: str) -> Expr:
        """β (p_air − a_w h p_sat). Condensation beyond what saturates the surface runs off."""
        air, transfer, held, *_ = self._exposure.faces["moisture"][face]
        if transfer is None:
            return self._by_penalty(face, self._conductivity) if self._has_penalty(face) else 0.0
        reaching = min_value(air, self._pressure_over_solution)
        return (1 - held) * transfer * (reaching - self.vapour_pressure)

    # Heat

    def heat_flux(self) -> Expr:
        """−λ ∇T + L g_v"""
        conductivity = law(self._physics.heat.conductivity, self._state)
        return -conductivity * grad(self.temperature) + LATENT_HEAT * self.vapour_flux

    def heat_inflow(self, face: str) -> Expr:
        """α (T_air − T), and the latent heat of the vapour that crosses the face"""
        heat, moisture = (self._exposure.faces[name].get(face) for name in ("heat", "moisture"))
        if heat and heat.transfer is None:  # the temperature is held
            return 0.0
        inflow = heat.transfer * (heat.outside - self.temperature) if heat else 0.0
        if moisture:
            vapour = -moisture.held * dot(self.vapour_flux, self._normal)
            if moisture.transfer is not None:
                vapour += self.moisture_inflow(face)
            inflow += LATENT_HEAT * vapour
        return inflow

    # The laws, in terms of the unknowns

    def _permeability(self) -> Expr:
        """δ"""
        return law(self._physics.moisture.vapour_permeability, self._pore_water, self._state)

    @cached_property
    def _saturated(self) -> Expr:
        return self._moisture.isotherm.water(1.0)

    def _water_at(self, log_humidity: Expr) -> Expr:
        sorbed = law(self._moisture.isotherm.water, ufl.exp(min_value(log_humidity, 0.0)))
        compressed = max_value(log_humidity + _NEARLY_FULL, 0.0)
        return sorbed + as_ufl(_COMPRESSIBILITY * self._saturated) * compressed

    @cached_property
    def _pore_water(self) -> Expr:
        """w, but never beyond saturation."""
        return law(self._moisture.isotherm.water, ufl.exp(min_value(self._u, 0.0)))

    @cached_property
    def _humidity_or_pressure(self) -> Expr:
        """h, which goes on rising beyond saturation."""
        if not self._by_water:
            return ufl.exp(self._u)
        # The slope of h(w) can be infinite at saturation, so the last of it is a chord.
        isotherm, corner = self._moisture.isotherm, (1 - _NEARLY_FULL) * self._saturated
        slope = (1 - isotherm.humidity(corner)) / (self._saturated - corner)
        below = law(isotherm.humidity, min_value(self._u, as_ufl(corner)))
        return below + as_ufl(slope) * max_value(self._u - as_ufl(corner), 0.0)

    @cached_property
    def _pressure_over_solution(self) -> Expr:
        """a_w(c) p_sat(T)"""
        activity = law(water_activity, self.free) if water_depends_on_salt(self._case) else 1.0
        return activity * law(saturation_pressure, self.temperature)

    @cached_property
    def _diffusive_conductivity(self) -> Expr:
        """D_h dw/du. The slope is a secant, which stays continuous where an isotherm has kinks."""
        factor, u = self._exposure.moisture_factor, self._u
        diffusivity = law(self._physics.moisture.diffusivity, factor, self._state)
        if self._by_water:
            return diffusivity
        rise = self._water_at(u + _SECANT) - self._water_at(u - _SECANT)
        return diffusivity * rise / (2 * _SECANT)

    @cached_property
    def _liquid_conductivity(self) -> Expr:
        """−g_l/∇u"""
        flow = self._moisture.transport
        if isinstance(flow, CapillaryFlow):
            return law(self._physics.moisture.liquid_conductivity, self._pore_water, self._state)
        share = as_ufl(flow.liquid_share) if has_vapour(self._case) else 1.0
        return share * self._diffusive_conductivity

    @cached_property
    def _conductivity(self) -> Expr:
        """−(g_l + g_v)/∇u, at one temperature and concentration"""
        if not isinstance(self._moisture.transport, CapillaryFlow):
            return self._diffusive_conductivity
        permeability = self._permeability()
        return self._liquid_conductivity + permeability * self.vapour_pressure

    def _has_penalty(self, face: str) -> bool:
        moisture = self._exposure.faces["moisture"].get(face)
        is_held = moisture is not None and moisture.transfer is None
        return is_held and holds_moisture_weakly(self._case, face)

    def _by_penalty(self, face: str, conductivity: Expr) -> Expr:
        """The water that enters a face which is held by a penalty, and not as a Dirichlet value."""
        depth = ufl.sqrt(sum((size * self._normal[k]) ** 2 for k, size in enumerate(self._size)))
        held = self._exposure.faces["moisture"][face].outside
        return _PENALTY * conductivity / depth * (held - self._u)
