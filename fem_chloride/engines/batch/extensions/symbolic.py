"""The extensions' terms, as scalar expressions in the quantities at a node.

A flux becomes Σ a ∇φ, where each φ is one of those quantities. A part with no gradient, b, is
Σ b_k ∇x_k. Along an edge the kernel then takes the mean of a, and the difference in φ.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import basix.ufl
import ufl
from ufl import classes as nodes
from ufl.algorithms import expand_derivatives, expand_indices
from ufl.algorithms.transformer import strip_variables
from ufl.corealg.traversal import unique_pre_traversal

from fem_chloride.case.geometry import Pier
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables, with_values
from fem_chloride.engines.batch.extensions.arithmetic import OPERATORS, evaluator
from fem_chloride.engines.finite_elements.extension_terms import Term, terms_of
from fem_chloride.laws.extension import Extension, State
from fem_chloride.parameters.measure import Expr
from fem_chloride.physics.balances import solved_fields
from fem_chloride.physics.fields import BALANCES, CHLORIDE, HEAT, MOISTURE

# The quantities that the built-in fields give, and the fields that each depends on. `potential` is
# the moisture's, and `liquid` the conductivity that goes with it.
_FOLLOWS = {
    "temperature": {HEAT},
    "potential": {MOISTURE},
    "humidity": {MOISTURE},
    "water": {MOISTURE},
    "liquid": {HEAT, MOISTURE},
    "free_chloride": {CHLORIDE},
    "bound_chloride": {CHLORIDE},
    "chloride_conductivity": {HEAT, MOISTURE},
}
_JUMPING = ("water", "bound_chloride", "chloride_conductivity", "liquid")  # between materials
AXES = ("x[0]", "x[1]", "x[2]")
# A method of `Extension`, a field's number, and a flux's φ or an inflow's face.
type Key = tuple[str, int, str | None]


class Unsupported(Exception):
    """A term that the kernel cannot take."""


class Symbolic:
    """Quantities have names: an added field's is its number, and a parameter's is its key."""

    def __init__(self, case: Case) -> None:
        self.case, self._names = case, dict[Expr, str]()
        self.balances = [*BALANCES, *case.added_fields()]
        self.solved = [*solved_fields(case), *range(len(BALANCES), len(self.balances))]
        size = 1 if isinstance(case.geometry, Pier) else case.geometry.dimension
        cell = ("interval", "triangle", "tetrahedron")[size - 1]
        self._mesh = ufl.Mesh(basix.ufl.element("P", cell, 1, shape=(size,)))
        self._space = ufl.FunctionSpace(self._mesh, basix.ufl.element("P", cell, 1))
        self._x, self._symbols = ufl.SpatialCoordinate(self._mesh), dict[str, Expr]()
        self._names |= {self._x[k]: AXES[k] for k in range(size)}
        extensions = extensions_with(case, lambda key: self._symbol(key, varies=False))
        self.by_material = [self._terms(extensions, k) for k in range(len(case.placings()))]
        self.keys = list(dict.fromkeys(key for own in self.by_material for key in own))
        # By field: the quantities that its terms use.
        self.uses: dict[int, set[str]] = defaultdict(set)
        for own in self.by_material:
            for (method, field, more), expression in own.items():
                self.uses[field] |= self._quantities(expression)
                self.uses[field] |= {more} if more and method == "flux" else set()
        self.used = set[str]().union(*self.uses.values())
        self.sees_place = bool(self.used & set(AXES))
        if len(self.by_material) > 1:
            self._check_joints()

    def follows(self, quantity: str) -> set[int]:
        """The solved fields that it changes with."""
        own = {int(quantity)} if quantity.isdecimal() else _FOLLOWS.get(quantity, set())
        return own & set(self.solved)

    def evaluator(self, quantity: Callable[[str], Expr]) -> Callable[[Expr], Expr]:
        return evaluator(lambda symbol: quantity(self._names[symbol]))

    def at(self, face: str) -> Any:
        """Equal for two faces that the extensions treat alike."""
        is_named = any(face in each.held for each in self.case.added_fields().values())
        inflows = [
            {key[1]: str(term) for key, term in own.items() if key[::2] == ("inflow", face)}
            for own in self.by_material
        ]
        return face if is_named else inflows

    @property
    def formula(self) -> str:
        """A script's terms can change with a constant or a helper, while their source does not."""
        terms = [{key: str(term) for key, term in own.items()} for own in self.by_material]
        return f" {terms} {self.case.added_fields()}"

    def _symbol(self, name: str, *, varies: Any = True) -> Expr:
        if name not in self._symbols:
            kind, home = (ufl.Coefficient, self._space) if varies else (ufl.Constant, self._mesh)
            self._symbols[name] = kind(home, count=len(self._symbols))
            self._names[self._symbols[name]] = name
        return self._symbols[name]

    def _state(self, material: int) -> State:
        case, symbol, view = self.case, self._symbol, self.case.made_of()[material]
        flow = ufl.zero(len(self._x))
        if case.moisture:
            flow = -symbol("liquid") * ufl.grad(symbol("potential"))
        return State(
            x=self._x,
            depth=symbol("depth"),
            time=symbol("time", varies=False),
            material=[None, *case.materials, *case.cracks][material],
            temperature=symbol("temperature", varies=case.heat),
            humidity=symbol("humidity") if case.moisture else ufl.as_ufl(1.0),
            water=symbol("water", varies=case.moisture),
            free_chloride=symbol("free_chloride"),
            bound_chloride=symbol("bound_chloride") if view.chloride.binding else 0.0,
            chloride_conductivity=symbol("chloride_conductivity"),
            liquid_flux=flow,
            fields={self.balances[k]: symbol(str(k)) for k in self.solved if k > CHLORIDE},
        )

    def _terms(self, extensions: dict[str, Extension], material: int) -> dict[Key, Expr]:
        found: dict[Key, Expr] = {}
        solved = [self.balances[field] for field in self.solved]
        # All are asked first, so that a fault is named before anything is found unsupported.
        for term in list(terms_of(extensions, self.case, self._state(material), solved)):
            try:
                for more, part in self._parts(term).items():
                    self._quantities(part)
                    key = term.method, self.balances.index(term.balance), more
                    found[key] = found.get(key, 0.0) + part
            except Unsupported as error:
                raise Unsupported(f"{error} ({term.where}, for {term.balance})") from None
        return {key: term for key, term in found.items() if not isinstance(term, nodes.Zero)}

    def _parts(self, term: Term) -> dict[Any, Expr]:
        if term.method != "flux":
            return {term.face: _scalar(term.expression)}
        by_axis = [_by_gradient(_scalar(each)) for each in term.expression]
        found = {AXES[k]: own.pop(None) for k, own in enumerate(by_axis) if None in own}
        for symbol in dict.fromkeys(symbol for own in by_axis for symbol, _ in own):
            first, *others = (own.pop((symbol, k), None) for k, own in enumerate(by_axis))
            if first is None or not all(each is not None and first == each for each in others):
                raise Unsupported("a flux that differs by direction")
            if symbol not in self._names:
                raise Unsupported("a second derivative")
            if self._names[symbol] in _JUMPING and len(self.case.placings()) > 1:
                raise Unsupported(f"a gradient of {self._names[symbol]} in several materials")
            found[self._names[symbol]] = first
        if any(by_axis):
            raise Unsupported("a flux that differs by direction")
        return found

    def _quantities(self, expression: Expr) -> set[str]:
        found, waiting, seen = set(), [expression], set()
        while waiting:
            if (each := waiting.pop()) in seen or isinstance(each, nodes.RealValue | nodes.Zero):
                continue
            seen.add(each)
            if each in self._names:
                found.add(self._names[each])
            elif type(each) in OPERATORS:
                waiting += each.ufl_operands
            elif _has_gradient(each):
                raise Unsupported("a gradient outside a flux")
            else:
                own = each.ufl_operands[0] if isinstance(each, nodes.Indexed) else each
                raise Unsupported(f"UFL's {type(own).__name__}")
        return found

    def _check_joints(self) -> None:
        """Materials are joined by a link of no length, which only diffusion can cross."""
        for method, field, _ in self.keys:
            diffuses = ("flux", field, str(field)) in self.keys
            if method == "flux" and field > CHLORIDE and not diffuses:
                name = self.balances[field]
                raise Unsupported(f"a flux of {name} through several materials without diffusion")


def extensions_with(case: Case, value: Callable[[str], Expr]) -> dict[str, Extension]:
    """With the `value` of each random parameter's key in its place."""
    keys = [key for key in random_variables(case) if key.startswith("extensions.")]
    return with_values(case.extensions, {k.removeprefix("extensions."): value(k) for k in keys})


def _scalar(expression: Expr) -> Expr:
    """With no indices, and with derivatives of symbols alone."""
    return expand_indices(strip_variables(expand_derivatives(expression)))


def _has_gradient(expression: Expr) -> bool:
    return any(isinstance(each, nodes.Grad) for each in unique_pre_traversal(expression))


def _by_gradient(expression: Expr) -> dict[Any, Expr]:
    """The coefficient of each (symbol, axis), and under None what has no gradient."""
    if not _has_gradient(expression):
        return {} if isinstance(expression, nodes.Zero) else {None: expression}
    operands = expression.ufl_operands
    is_plain = [not _has_gradient(each) for each in operands]
    if isinstance(expression, nodes.Indexed):
        return {(operands[0].ufl_operands[0], int(operands[1][0])): ufl.as_ufl(1.0)}
    if isinstance(expression, nodes.Product) and any(is_plain):
        factor, rest = operands if is_plain[0] else operands[::-1]
        return {key: factor * each for key, each in _by_gradient(rest).items()}
    if isinstance(expression, nodes.Division) and is_plain[1]:
        return {key: each / operands[1] for key, each in _by_gradient(operands[0]).items()}
    if isinstance(expression, nodes.Sum):
        a, b = map(_by_gradient, operands)
        return {key: a.get(key, 0.0) + b.get(key, 0.0) for key in a | b}
    if isinstance(expression, nodes.Conditional) and is_plain[0]:
        a, b = map(_by_gradient, operands[1:])
        return {k: ufl.conditional(operands[0], a.get(k, 0.0), b.get(k, 0.0)) for k in a | b}
    raise Unsupported("a flux that is not linear in the gradients")
