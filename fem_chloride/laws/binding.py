"""Chloride bound by the paste, in kg/m³ of concrete, against free chloride in kg/m³ of solution."""

from abc import abstractmethod
from typing import Annotated, Self

from pydantic import model_validator

from fem_chloride.laws.polyline import check_points, polyline
from fem_chloride.parameters.kinds import POSITIVE
from fem_chloride.parameters.measure import PLAIN, Given, Measure, Value
from fem_chloride.parameters.table import Law, fixed, number

_AFFINITY = Measure("m3/kg", '"0.09 m3/kg"').or_zero()
_EXPONENT = Measure(PLAIN, "0.4", "from 0.05 to 1", low=0.05, high=1, low_included=True)


class Binding(Law):
    """The base of a binding isotherm. A subclass sets `kind`, and defines `bound`."""

    @abstractmethod
    def bound(self, free: Value) -> Value:
        """The bound chloride in kg/m³ of concrete, from the free in kg/m³ of solution."""

    @property
    def steep_onset(self) -> Value | None:
        """For a law that starts like c^β, with an infinite slope: β."""
        return None


class Linear(Binding):
    kind = "linear"
    alpha: Annotated[Given, number(POSITIVE.or_zero())]
    """Bound chloride is alpha c."""

    def bound(self, free: Value) -> Value:
        return self.alpha * free


class Langmuir(Binding):
    kind = "langmuir"
    alpha: Annotated[Given, number(POSITIVE.or_zero())]
    """Bound chloride is alpha c/(1 + beta c)."""
    beta: Annotated[Given, number(_AFFINITY)]
    """Bound chloride is alpha c/(1 + beta c)."""

    def bound(self, free: Value) -> Value:
        return self.alpha * free / (1 + self.beta * free)


class Freundlich(Binding):
    kind = "freundlich"
    alpha: Annotated[Given, number(POSITIVE)]
    """Bound kg/m3 are alpha c^beta, with c in g/L."""
    beta: Annotated[Given, number(_EXPONENT)]
    """Bound kg/m3 are alpha c^beta, with c in g/L."""

    def bound(self, free: Value) -> Value:
        return self.alpha * free**self.beta

    @property
    def steep_onset(self) -> Value:
        return self.beta


class TabulatedBinding(Binding):
    kind = "table"
    solutions: tuple[Annotated[float, fixed(Measure("kg/m3", '"19 g/L"').or_zero())], ...]
    """Free concentrations, rising, like "19 g/L"."""
    contents: tuple[Annotated[float, fixed(Measure("kg/m3", '"2 kg/m3"').or_zero())], ...]
    """The bound content at each, like "2 kg/m3". The curve starts at the origin, and is level after
    the last point."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        check_points(self.solutions, self.contents, "solutions", "contents")
        return self

    def bound(self, free: Value) -> Value:
        return polyline(free, self.solutions, self.contents)
