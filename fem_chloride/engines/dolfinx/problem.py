"""A case's residual on a mesh: its unknowns and constants, and its compiled forms.

All of it is built once, and each sample and step only sets values. A mesh or a function for each
sample would exhaust MPI's communicators.
"""

from typing import Any, NamedTuple

import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI

from fem_chloride.arrays import Array, Indices
from fem_chloride.case.couplings import advects
from fem_chloride.case.faces import boundaries, faces_in_air
from fem_chloride.case.schema import Case
from fem_chloride.discretisation.frame import Frame
from fem_chloride.discretisation.section import Section
from fem_chloride.engines.dolfinx import weak_form
from fem_chloride.engines.dolfinx.compilation import Compiler
from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.dolfinx.roughness import Roughness
from fem_chloride.engines.dolfinx.symbols import Parameters
from fem_chloride.engines.dolfinx.weak_form import Balance, Concrete, Exposure, Face
from fem_chloride.engines.finite_elements.extension_terms import terms_of
from fem_chloride.laws.extension import State
from fem_chloride.physics.balances import solved_fields
from fem_chloride.physics.boundaries import TRANSFERS, boundary_conditions
from fem_chloride.physics.fields import BALANCES, CHLORIDE, MOISTURE


class Step(NamedTuple):
    """The values that a time step sets. In the form, they are the parts of one constant."""

    length: Any  # [1]: BDF2's weight of a rate
    time: Any  # [1]
    scale: Any  # [balance]: makes its residual a share of a typical amount, in a second
    time_factor: Any  # [material and built-in balance]: see `Forcing`
    outside: Any  # [condition], and last the ambient temperature
    transfer: Any  # [condition]
    held: Any  # [condition]
    flux: Any  # [condition], or none if no face is given one


class Forms(NamedTuple):
    """For one placing of the materials."""

    residual: Any
    jacobian: Any
    gains: Any  # from sources and transfer coefficients; None without any
    stored: list[tuple[Any, Indices]]  # for each material, an expression and its cells
    signature: str


class Problem:
    def __init__(self, case: Case, section: Section, comm: MPI.Comm) -> None:
        self.boundary_conditions, self._case = boundary_conditions(case), case
        self.names = [*(BALANCES[field] for field in solved_fields(case)), *case.added_fields()]
        self.domain = domain = Domain(section, comm, case.numerics.degree, len(self.names))
        self.unknown, self.previous = fem.Function(domain.space), fem.Function(domain.point_space)
        self.values: Array = self.unknown.x.array.reshape(-1, len(self.names))  # [node, balance]
        self.previous_values: Array = self.previous.x.array.reshape(-1, len(self.names))
        self._parameters = Parameters(domain.mesh)
        views, count = case.made_of(), len(self.boundary_conditions)
        at_faces = [count + 1, count, count, count * bool(case.meeting("deposition"))]
        ends = np.cumsum([1, 1, len(self.names), 3 * len(views), *at_faces]).tolist()
        constant = fem.Constant(domain.mesh, np.zeros(ends[-1]))
        self.step = Step(*np.split(constant.value, ends[:-1]))
        spans = zip([0, *ends], ends, strict=False)
        self._step = Step(*([constant[k] for k in range(*span)] for span in spans))
        self._patches = {
            k: fem.Function(domain.linear) for k, view in enumerate(views) if view.chloride.field
        }
        self.roughness = Roughness(domain) if advects(case) else None
        self._depth = fem.Function(domain.linear)
        if case.extensions:
            faces = list(case.taking_salt() or case.geometry.faces)
            self._depth.x.array[:] = section.depth_below(faces)[domain.section_node]
        self._below_air = fem.Function(domain.linear)
        self._unstretched = np.zeros(len(domain.section_node))
        if case.carbonation:
            self._unstretched = section.depth_below(faces_in_air(case))[domain.section_node]
        self._balances = [self._balances_of(view, k) for k, view in enumerate(views)]
        self._forms: dict[tuple[int, ...], Forms] = {}

    def assign(self, sample: Case) -> None:
        """Set the parameters, from a case with no random variables."""
        views = sample.made_of()
        self.domain.stretch(self.stretch(sample))
        self._below_air.x.array[:] = self.stretch(sample) * self._unstretched
        self._parameters.assign(views)
        for material, function in self._patches.items():
            patches = views[material].chloride.field
            assert patches
            own = patches.values
            function.x.array[:] = 1.0 if own is None else own[0, self.domain.section_node]

    def stretch(self, sample: Case) -> float:
        """The sample's size over the section's."""
        return float(self.domain.section.stretch(sample))

    def forms(self, placed: tuple[int, ...]) -> Forms:
        """With these materials in the zones."""
        if placed not in self._forms:
            self._forms[placed] = self._compiled(np.array(placed)[self.domain.zone])
        return self._forms[placed]

    def stored(self, forms: Forms) -> Array:
        """[point, balance], at the unknowns' present values."""
        found = np.empty((len(self.domain.zone), len(self.domain.rule[1]), len(self.names)))
        for expression, cells in forms.stored:
            found[cells] = expression.eval(self.domain.mesh, cells)
        return found.reshape(-1, len(self.names))

    def _compiled(self, material: Indices) -> Forms:
        domain, step, test = self.domain, self._step, ufl.TestFunction(self.domain.space)
        residual, gains = ufl.Form([]), ufl.Form([])
        each = zip(self._balances, domain.measures(material, len(self._balances)), strict=True)
        for balances, measures in each:
            for k, name in enumerate(self.names):
                balance, v = balances[name], step.scale[k] * test[k]
                residual += weak_form.residual(
                    balance, self.previous[k], step.length[0], v, measures
                )
                if name != "heat":
                    gains += weak_form.gains(balance, test[k], measures)
        compiler = Compiler(residual)
        stored = (ufl.as_vector([own[n].stored for n in self.names]) for own in self._balances)
        return Forms(
            compiler.form(residual),
            compiler.form(ufl.derivative(residual, self.unknown)),
            None if gains.empty() else compiler.form(gains),
            [
                (compiler.expression(own, domain.rule[0]), np.flatnonzero(material == k))
                for k, own in enumerate(stored)
            ],
            residual.signature(),
        )

    def _balances_of(self, view: Case, material: int) -> dict[str, Balance]:
        view, time_factor = (
            self._parameters.symbolic(view, material),
            self._step.time_factor[3 * material :],
        )
        unknowns = {name: self.unknown[k] for k, name in enumerate(self.names)}
        diffusivity = time_factor[CHLORIDE] * self._patches.get(material, 1.0)
        exposure = Exposure(
            self._step.outside[-1],
            diffusivity,
            time_factor[MOISTURE],
            self._step.length[0],
            self.roughness and self.roughness.function,
            self._faces(),
            self._below_air,
            self._step.time[0],
            self._case.placings()[material],
        )
        concrete = Concrete(view, unknowns, exposure, self.domain.mesh, self.domain.node_spacing)
        balances = concrete.balances()
        if view.extensions:
            added = {name: each for name, each in unknowns.items() if name not in balances}
            state = self._state(concrete, material, added)
            balances |= {name: Balance(0.0, ufl.zero(len(state.x))) for name in added}
            for term in terms_of(view.extensions, view, state, balances):
                balances[term.balance].add(term.method, term.expression, term.face)
        return balances

    def _faces(self) -> dict[str, dict[str, Face]]:
        faces: dict[str, dict[str, Face]] = {name: {} for name in BALANCES}
        step, exposed = self._step, boundaries(self._case)
        for k, (field, face, *_, direction) in enumerate(self.boundary_conditions):
            own = faces[BALANCES[field]]
            if direction < 0:  # it follows the condition that lets in
                own[face] = own[face]._replace(highest=step.outside[k])
                continue
            has_transfer = direction or getattr(exposed[face], TRANSFERS[field]) is not None
            transfer, flux = (
                step.transfer[k] if has_transfer else None,
                step.flux[k] if step.flux else 0.0,
            )
            own[face] = Face(step.outside[k], transfer, step.held[k], flux)
        return faces

    def _state(self, concrete: Concrete, material: int, added: dict[str, Any]) -> State:
        constant, x = self._parameters.constant, ufl.SpatialCoordinate(self.domain.mesh)
        depth = constant(lambda views: self.stretch(views[0])) * self._depth
        if self.domain.section.axes:  # the mesh starts below any convection depth
            start = constant(lambda views: Frame.of(views[0]).starts[0])
            x += ufl.as_vector([start] * len(x))
            depth += constant(lambda views: views[0].chloride.convection_depth or 0.0)
        return State(
            x=x,
            depth=depth,
            time=self._step.time[0],
            material=[None, *self._case.materials, *self._case.cracks][material],
            temperature=concrete.temperature,
            humidity=concrete.humidity,
            water=concrete.water,
            free_chloride=concrete.free,
            bound_chloride=concrete.bound_chloride,
            chloride_conductivity=concrete.chloride_conductivity,
            liquid_flux=concrete.liquid_flux,
            fields=added,
        )
