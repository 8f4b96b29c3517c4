"""JSON Schemas of the ways to write a value, in the keywords that Taplo reads."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fem_chloride.parameters.fuzzy_number import TERMS
from fem_chloride.parameters.measure import FRACTION, PLAIN, Measure
from fem_chloride.parameters.random_variable import DISTRIBUTIONS

type Schema = dict[str, Any]

TEXT: Schema = {"type": "string"}

_NUMBER = r"^\s*[-+−]?(\d+\.?\d*|\.\d+)([eE][-+−]?\d+)?\s*"
# An editor sees that a unit is there. Whether it is of the right kind is left to the reader.
_UNIT = r"([^-+−\d\s.,'%eE].*)"
_AFTER_NUMBER = {
    "plain": "",
    "fraction": "%?",
    "quantity": _UNIT,
    "chloride": rf"({_UNIT}|%.*[a-zA-Z]{{3}}.*)",
}
_PARAMETERS = {
    "mean": "The mean of the variable itself, not of its logarithm.",
    "std": "Its standard deviation. Give this or cov.",
    "min": "The lower end of a beta, uniform or triangular distribution. It truncates the others.",
    "max": "The upper end of a beta, uniform or triangular distribution. It truncates the others.",
    "mode": "The peak of a triangular distribution.",
}


def reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def described(schema: Schema, text: str) -> Schema:
    """Beside a $ref, any other keyword would be ignored."""
    return {"description": text, **({"allOf": [schema]} if "$ref" in schema else schema)}


def any_of(*schemas: Schema) -> Schema:
    return {"anyOf": [each for schema in schemas for each in schema.get("anyOf", [schema])]}


def list_of(item: Schema, least: int = 0, most: int | None = None) -> Schema:
    counts = {"minItems": least, "maxItems": most}
    return {"type": "array", "items": item} | {key: n for key, n in counts.items() if n}


def table_of(properties: Mapping[str, Schema], required: Iterable[str] = ()) -> Schema:
    schema = {"type": "object", "properties": dict(properties), "additionalProperties": False}
    return schema | ({"required": needed} if (needed := list(required)) else {})


def kind_of(measure: Measure) -> str:
    return {PLAIN: "plain", FRACTION: "fraction"}.get(measure.unit, "quantity")


def one_value(measure: Measure) -> Schema:
    """A number that has no unit is held to its range."""
    if measure.has_unit:
        return reference("quantity")
    low = "minimum" if measure.low_included else "exclusiveMinimum"
    high = "maximum" if measure.high_included else "exclusiveMaximum"
    ends = {
        key: end for key, end in ((low, measure.low), (high, measure.high)) if math.isfinite(end)
    }
    return any_of({"type": "number", **ends}, _text(kind_of(measure)))


def uncertain(kind: str, one: Schema | None = None) -> Schema:
    """One value, a distribution or a fuzzy number."""
    return any_of(one or reference(kind), reference(f"random-{kind}"), reference(f"fuzzy-{kind}"))


def definitions() -> Iterator[tuple[str, Schema]]:
    for kind in _AFTER_NUMBER:
        is_bare = kind in ("plain", "fraction")
        yield kind, any_of({"type": "number"}, _text(kind)) if is_bare else _text(kind)
        yield f"fuzzy-{kind}", _fuzzy(reference(kind))
        yield f"random-{kind}", _random(kind)


def _text(kind: str) -> Schema:
    return {"type": "string", "pattern": rf"{_NUMBER}{_AFTER_NUMBER[kind]}\s*$"}


def _fuzzy(number: Schema) -> Schema:
    corners = described(list_of(number, 3, 4), "A triangle's or trapezoid's corners, rising.")
    scale = {
        "fuzzy": described({"enum": list(TERMS)}, "A word, on the scale from min to max."),
        "min": described(number, "The low end of the scale."),
        "max": described(number, "The high end of the scale."),
    }
    return any_of(table_of({"fuzzy": corners}, ["fuzzy"]), table_of(scale, scale))


def _random(kind: str) -> Schema:
    def parameter(own: str, text: str) -> Schema:
        return described(any_of(reference(own), reference(f"fuzzy-{own}")), text)

    keys = {key: parameter(kind, text) for key, text in _PARAMETERS.items()}
    keys["cov"] = parameter("fraction", "The standard deviation over the mean. Give this or std.")
    name = described({"enum": list(DISTRIBUTIONS)}, "The value is a random variable of this form.")
    enough = [{"required": pair} for pair in (["mean", "cov"], ["mean", "std"], ["min", "max"])]
    return table_of({"distribution": name, **keys}, ["distribution"]) | {
        "allOf": [{"anyOf": enough}, {"not": {"required": ["cov", "std"]}}]
    }
