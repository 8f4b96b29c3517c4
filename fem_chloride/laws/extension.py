"""Terms and fields that a user adds to the balances, on both finite-element engines."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fem_chloride.parameters.measure import Expr
from fem_chloride.parameters.table import Law

type Terms = Mapping[str, Expr]  # by balance: "heat", "moisture", "chloride", or an added field


@dataclass(frozen=True)
class Field:
    """An added unknown, in any unit. It stores its own value, unless `Extension.storage` differs.

    Args:
        initial: its value throughout the concrete at first exposure.
        typical: a usual size of what it stores, against which the errors of a step are measured.
        held: by face, the value that it is held at; "all" is each face that has an exposure.
            Other faces are sealed to it.
    """

    initial: Expr
    typical: Expr
    held: Mapping[str, Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class State:
    """The solution at a point, as UFL expressions in SI. `state["name"]` is an added field.

    Attributes:
        x: The position, in m; in a circle, the depth.
        depth: Below the nearest face that meets chloride, in m.
        time: Since first exposure, in s.
        material: Its name in `[materials]`; None in the member's own concrete.
        temperature, humidity, water: In K, as a fraction, and in kg/m³ of concrete.
        free_chloride: In kg/m³ of solution; with apparent transport, the total content.
        bound_chloride: By the case's binding law, in kg/m³ of concrete.
        chloride_conductivity: θD in m²/s; with apparent transport, D.
        liquid_flux: In kg/(m² s).
        fields: The added fields, by name.
    """

    x: Expr
    depth: Expr
    time: Expr
    material: str | None
    temperature: Expr
    humidity: Expr
    water: Expr
    free_chloride: Expr
    bound_chloride: Expr
    chloride_conductivity: Expr
    liquid_flux: Expr
    fields: Mapping[str, Expr]

    def __getitem__(self, name: str) -> Expr:
        return self.fields[name]


class Extension(Law):
    """Adds to each balance ∂(storage)/∂t + ∇·flux = source. Override what you need, in UFL.

    Each method returns its terms by balance. They are added to the built-in ones, and to those of
    other extensions. Amounts are in J, kg of water and kg of chloride.
    """

    def fields(self) -> Mapping[str, Field]:
        """The unknowns that it adds, each with a balance of the same name."""
        return {}

    def storage(self, state: State) -> Terms:
        """Amounts in a m³ of concrete. That of an added field replaces the field's own value."""
        return {}

    def flux(self, state: State) -> Terms:
        """Vectors: amounts through a m² in a second."""
        return {}

    def source(self, state: State) -> Terms:
        """Amounts made in a m³ in a second."""
        return {}

    def inflow(self, state: State, face: str) -> Terms:
        """Amounts that enter through a m² of this face in a second."""
        return {}
