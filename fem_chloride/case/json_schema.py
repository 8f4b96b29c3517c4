"""The case file's JSON Schema, for editors, made from the tables that read it.

`python -m fem_chloride.case.json_schema` prints it.
"""

import ast
import dataclasses
import inspect
import json
import math
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, get_args, get_origin

from fem_chloride.case import paths
from fem_chloride.case.base import FORMAT
from fem_chloride.case.descriptions import DESCRIPTIONS
from fem_chloride.case.exposure import Cycles, Rain, Tide
from fem_chloride.case.geometry import BLOCKS, Meshed
from fem_chloride.case.initial_profile import FILE_KEYS
from fem_chloride.case.schema import Case
from fem_chloride.case.time_functions import BuildUp, Harmonic, Ramp, Season
from fem_chloride.parameters.kinds import HUMIDITY
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.table import Law, Reader, Table, kinds_of
from fem_chloride.parameters.value_schemas import (
    TEXT,
    Schema,
    any_of,
    definitions,
    described,
    kind_of,
    list_of,
    one_value,
    reference,
    table_of,
    uncertain,
)

# The kinds of those numbers in a function of time that are not of the function's own kind.
_OF_TIME = dict.fromkeys(("period", "peak", "over", "start", "duration"), "quantity") | {
    "exponent": "plain"
}


_OWN_FORM = ("paths", "extensions")


@cache
def schema_text() -> str:
    builder = _Builder()
    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"A case of fem-chloride, format {FORMAT}",
        **builder.keys_of(Case),
        "definitions": dict(sorted(builder.shared.items())),
    }
    return json.dumps(schema, indent=1) + "\n"


class _Builder:
    def __init__(self) -> None:
        self.shared = dict(definitions())

    def keys_of(self, table: type[Table], **chosen_by: str) -> Schema:
        """`chosen_by` is the key and the word that select this table from its family."""
        keys = {k: described({"enum": [word]}, _meaning(table, k)) for k, word in chosen_by.items()}
        for key, field in table.model_fields.items():
            reader = next((each for each in field.metadata if isinstance(each, Reader)), None)
            text = _meaning(table, key)
            if (reader and reader.takes is None) or (table is Case and key in _OWN_FORM):
                schema = self._own_form(f"{table.__name__}.{key}")
            else:
                schema = self._read_by(reader) if reader else self._of_type(field.annotation)
            keys[key] = described(schema, text + _hint(reader))
        required = [key for key, field in table.model_fields.items() if field.is_required()]
        return table_of(keys, [*chosen_by, *required])

    def _table(self, table: type[Table], **chosen_by: str) -> Schema:
        self.shared[table.__name__] = self.keys_of(table, **chosen_by)
        return reference(table.__name__)

    def _of_type(self, annotation: Any) -> Schema:
        origin, parts = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return self._read_by(parts[1])
        if origin is UnionType:
            return self._of_type(next(each for each in parts if each is not NoneType))
        if origin is tuple:
            return list_of(self._of_type(parts[0]))
        if origin is dict:
            return {"type": "object", "additionalProperties": self._of_type(parts[1])}
        if issubclass(annotation, Table):
            return self._table(annotation)
        return {"type": {str: "string", bool: "boolean"}[annotation]}

    def _read_by(self, reader: Reader) -> Schema:
        match reader.takes:
            case Measure() as measure if reader.is_fixed:
                return one_value(measure)
            case Measure() as measure:
                return uncertain(kind_of(measure), one_value(measure))
            case tuple() as words:
                return {"enum": list(words)}
            case Mapping() as readers:
                keys = {key: self._read_by(each) for key, each in readers.items()}
                return _form("Fluctuation", keys, list(keys)[:2])
            case type() as family if issubclass(family, Law):
                laws = kinds_of(family).items()
                built_in = [each for each in laws if each[1].__module__.startswith("fem_chloride.")]
                return any_of(*(self._table(law, kind=kind) for kind, law in built_in))
        raise NotImplementedError(f"{reader.read} needs a schema here")

    def _own_form(self, key: str) -> Schema:
        """Of a key that has a reader of its own."""
        match key:
            case "Case.format":
                return {"enum": [FORMAT]}
            case "Case.geometry":
                blocks = [self._table(block, shape=shape) for shape, block in BLOCKS.items()]
                mesh = {"shape": {"enum": [Meshed.shape]}, "file": TEXT, "unit": TEXT}
                return any_of(*blocks, _form("Mesh", mesh, mesh, like=Meshed))
            case "Case.paths":
                return {"type": "object", "additionalProperties": self._path(paths.PATH_KEYS)}
            case "Case.posterior":
                numbers = list_of({"type": "number"})
                own = _form("Draws", {"mean": numbers, "factor": list_of(numbers)}, ())
                inputs = {"type": "object", "additionalProperties": own}
                keys = {"weights": numbers, "inputs": inputs, "threshold_scale": numbers}
                return _form("Draws", keys, ["weights"])
            case "Case.extensions":
                return {"type": "object", "additionalProperties": {"type": "object"}}
            case "Case.as_built":
                return self._path(paths.AS_BUILT_KEYS)
            case "Case.sources":
                nested = any_of(TEXT, reference("sources"))
                self.shared["sources"] = {"type": "object", "additionalProperties": nested}
                return reference("sources")
            case "Rectangle.size" | "Pier.size":
                return list_of(reference("quantity"), 2, 2)
            case "Chloride.initial":
                when, lists = {"at": reference("quantity")}, ("depths", "contents")
                points = {"depths": list_of(reference("quantity"), 2)}
                points["contents"] = list_of(uncertain("chloride"), 2)
                file = _form("InitialProfile", dict.fromkeys(FILE_KEYS, TEXT) | when, ["file"])
                return any_of(
                    uncertain("chloride"), _form("InitialProfile", points | when, lists), file
                )
            case "Steel.threshold":
                return uncertain("chloride")
            case "Correlation.between":
                return list_of(TEXT, 2, 2)
            case "Exposure.chloride":
                salting = dict.fromkeys(
                    ("salting", "file", "sheet", "date_column", *DESCRIPTIONS["Deicing"]), TEXT
                )
                salting |= {"salting": uncertain("quantity"), "humid": one_value(HUMIDITY)}
                deicing = _form("Deicing", salting, ["salting", "file"])
                in_time = _in_time("chloride", Harmonic, Ramp, BuildUp, Season)
                return any_of(in_time, deicing, _weather_file())
            case "Exposure.deposition":
                return any_of(uncertain("quantity"), _by_height("quantity"))
            case "Exposure.humidity":
                return any_of(
                    _in_time("fraction", Harmonic, one=one_value(HUMIDITY)), _weather_file()
                )
            case "Exposure.temperature":
                return any_of(_in_time("quantity", Harmonic), _weather_file())
            case "Exposure.wet" | "Exposure.rain":
                spells = self._table(Cycles), self._table(Rain)
                self.shared["Rain"]["properties"]["timetable"] = _weather_file()["properties"][
                    "timetable"
                ]
                return any_of(*spells, *[self._table(Tide)] * key.endswith("wet"))
            case "Rain.file":
                return TEXT
        raise NotImplementedError(f"{key} has a reader of its own, and needs a schema here")

    def _path(self, keys: Iterable[str]) -> Schema:
        def measured(kind: str) -> Schema:
            return any_of(uncertain(kind), list_of(reference(kind), 1))

        def sides(each: Schema) -> Schema:
            return _form("MetsPath", dict.fromkeys(paths.SIDES, each), paths.SIDES)

        own = {
            "diffusivity_ratio": any_of(uncertain("plain"), sides(measured("quantity"))),
            "surface_ratio": any_of(uncertain("plain"), sides(measured("chloride"))),
            "reference": sides(TEXT),
            "diffusivity": measured("quantity"),
            "surface": measured("chloride"),
            "profiles": TEXT,
            "correlations": self._of_type(Case.model_fields["correlations"].annotation),
        }
        # Any other table is a part of the case's, and is checked once it is laid over that.
        return _form("MetsPath", {key: own.get(key, {"type": "object"}) for key in keys}, ())


def _in_time(kind: str, *functions: type, one: Schema | None = None) -> Schema:
    forms = [_form("Time", {"monthly": list_of(uncertain(kind, one), 12, 12)}, ["monthly"])]
    for function in functions:
        fields = dataclasses.fields(function)
        keys = {each.name: uncertain(_OF_TIME.get(each.name, kind)) for each in fields}
        required = [each.name for each in fields if each.default is dataclasses.MISSING]
        forms.append(_form("Time", keys, required))
    return any_of(uncertain(kind, one), *forms, _by_height(kind, one))


def _by_height(kind: str, one: Schema | None = None) -> Schema:
    keys = {
        "heights": list_of(reference("quantity"), 2),
        "values": list_of(uncertain(kind, one), 2),
    }
    return _form("ByHeight", keys, keys)


def _weather_file() -> Schema:
    keys = dict.fromkeys(("file", "column", "unit", "sheet", "date_column"), TEXT) | {
        "timetable": {"type": "boolean"}
    }
    return _form("File", keys, ["file"])


def _form(
    name: str, keys: Mapping[str, Schema], required: Iterable[str], like: type = Rain
) -> Schema:
    """A table that no class reads. It may share some keys with a class that it is `like`."""
    texts = {key: DESCRIPTIONS[name].get(key) or _meaning(like, key) for key in keys}
    return table_of({key: described(each, texts[key]) for key, each in keys.items()}, required)


def _meaning(table: type, key: str) -> str:
    for each in table.__mro__:
        if issubclass(each, Table) and (text := _docstrings(each).get(key)):
            return text
    raise NotImplementedError(f"{table.__name__}.{key} needs a docstring")


@cache
def _docstrings(table: type) -> dict[str, str]:
    """Of its own fields. Pydantic can read these too, but would do so at every import."""
    (own,) = ast.parse(inspect.getsource(table)).body
    assert isinstance(own, ast.ClassDef)
    return {
        ast.unparse(field.target): " ".join(ast.literal_eval(below.value).split())
        for field, below in pairwise(own.body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def _hint(reader: Reader | None) -> str:
    if reader and isinstance(reader.takes, Measure):
        limits = "" if reader.takes.low == -math.inf else f", {reader.takes.allowed}"
        return f" Like {reader.example}{limits}."
    return ""


if __name__ == "__main__":
    sys.stdout.write(schema_text())
