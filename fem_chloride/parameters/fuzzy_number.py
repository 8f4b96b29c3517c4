"""A number that is known only vaguely."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Self

from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.problems import Problem, check_keys, shown, suggest, under

# Triangles that share a scale evenly, each reaching to its neighbours' peaks.
TERMS = ("very low", "low", "medium", "high", "very high")

type Corners = tuple[float, float, float, float]


class Fuzzy(float):
    """A trapezoid. As a number it is the middle of its core, which is what most analyses use."""

    corners: Corners
    measure: Measure
    unit: str  # as written

    def __new__(cls, corners: Corners, measure: Measure, unit: str) -> Self:
        number = super().__new__(cls, (corners[1] + corners[2]) / 2)
        number.corners, number.measure, number.unit = corners, measure, unit
        return number

    def __reduce__(self) -> tuple[type, tuple[Corners, Measure, str]]:
        return type(self), (self.corners, self.measure, self.unit)

    def __repr__(self) -> str:
        return f"Fuzzy{self.corners}"


def read_number(written: object, measure: Measure) -> float:
    """Read a number that may be fuzzy."""
    if isinstance(written, Fuzzy):
        return written
    if not (isinstance(written, Mapping) and "fuzzy" in written):
        return measure.read(written)
    if isinstance(written["fuzzy"], str):
        return _linguistic(written, measure)
    check_keys(written, ("fuzzy",))
    with under("fuzzy"):
        given = written["fuzzy"]
        if not isinstance(given, list | tuple) or len(given) not in (3, 4):
            raise Problem(
                "must be three values for a triangle, four for a trapezoid, or one of the words "
                + ", ".join(TERMS)
            )
        points = []
        for index, each in enumerate(given):
            with under(index):
                points.append(measure.read(each))
        if any(later < earlier for earlier, later in pairwise(points)):
            raise Problem("must not decrease; list its values from the lowest to the highest")
    corners = (points[0], points[1], points[-2], points[-1])
    return Fuzzy(corners, measure, measure.unit_of(given[0]))


def _linguistic(written: Mapping[str, object], measure: Measure) -> Fuzzy:
    term = " ".join(str(written["fuzzy"]).lower().replace("-", " ").split())
    if term not in TERMS:
        raise Problem(f"{shown(written['fuzzy'])} is not known; {suggest(term, TERMS)}", "fuzzy")
    check_keys(written, ("fuzzy", "min", "max"), required=("fuzzy", "min", "max"))
    with under("min"):
        low = measure.read(written["min"])
    with under("max"):
        high = measure.read(written["max"])
    if low >= high:
        raise Problem("must be below max", "min")
    step = (high - low) / (len(TERMS) - 1)
    peak = low + step * TERMS.index(term)
    corners = (max(peak - step, low), peak, peak, min(peak + step, high))
    return Fuzzy(corners, measure, measure.unit_of(written["min"]))
