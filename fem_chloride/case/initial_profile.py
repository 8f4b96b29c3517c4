"""A measured profile of chloride, from which a case starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.case.amounts import Amount, Basis, read_amount
from fem_chloride.errors import InputError
from fem_chloride.io.table_reading import TableReading
from fem_chloride.parameters.kinds import LENGTH, TIME
from fem_chloride.parameters.measure import Given, Measure, Value
from fem_chloride.parameters.problems import Problem, check_keys, under
from fem_chloride.parameters.random_variable import read_value

FILE_KEYS = ("file", "core", "sheet", "unit", "depth_unit")
_MOST_POINTS = 100


@dataclass(frozen=True)
class InitialProfile:
    """Straight between its points, and level beyond them."""

    depths: tuple[float, ...]
    contents: tuple[Given, ...]
    at: float | None = None  # when it was measured
    notes: tuple[str, ...] = ()
    reading: tuple[TableReading, ...] = ()

    def content(self, depth: Value) -> Value:
        found = self.contents[0]
        for (top, bottom), (above, below) in zip(
            *map(pairwise, (self.depths, self.contents)), strict=True
        ):
            found = found + (below - above) * np.clip((depth - top) / (bottom - top), 0, 1)
        return np.maximum(found, 0.0)


def is_profile(written: object) -> bool:
    return isinstance(written, Mapping) and bool(written.keys() & {"depths", "contents", "file"})


def read_profile(written: Any, folder: Path | None) -> Amount:
    keys = FILE_KEYS if "file" in written else ("depths", "contents")
    check_keys(written, (*keys, "at"), keys[: 1 if "file" in written else 2])
    with under("at"):
        at = TIME.or_zero().read(written["at"]) if "at" in written else None
    if "file" in written:
        return _from_file(written, folder or Path(), at)
    with under("contents"):
        basis = read_amount(written["contents"], lambda *_: None).basis
    points = read_points(written, keys, LENGTH.or_zero(), basis.measure)
    return Amount(InitialProfile(*points, at), basis)


def read_points(
    written: Mapping[str, Any], keys: tuple[str, ...], place: Measure, measure: Measure
) -> tuple[tuple[float, ...], tuple[Value, ...]]:
    """From the lists under two keys: of places, and of a value at each, which may be random."""
    with under(keys[0]):
        places = _listed(written[keys[0]], place.read)
        if any(later <= earlier for earlier, later in pairwise(places)):
            raise Problem("must increase; sort them and remove repeats")
    with under(keys[1]):
        values = _listed(written[keys[1]], lambda each: read_value(each, measure))
        if len(values) != len(places):
            raise Problem(
                f"has {len(values)} values for {len(places)} {keys[0]}; give one for each"
            )
    return places, values


def _listed(written: object, read: Any) -> tuple[Any, ...]:
    if not isinstance(written, list | tuple) or not 2 <= len(written) <= _MOST_POINTS:
        raise Problem(f"must be a list of 2 to {_MOST_POINTS} values")
    values = []
    for index, each in enumerate(written):
        with under(index):
            values.append(read(each))
    return tuple(values)


def _from_file(written: Mapping[str, Any], folder: Path, at: float | None) -> Amount:
    """One core, with each slice's content at its middle."""
    from fem_chloride.io.laboratory.profiles import read_profiles  # slow to import

    for key in written.keys() & FILE_KEYS:
        if not isinstance(written[key], str | Path):
            raise Problem("must be text, in quotes", key)
    options: Any = {key: written.get(key) for key in ("sheet", "unit", "depth_unit")}
    options["cores"] = [written["core"]] if "core" in written else None
    path = folder / written["file"]
    try:
        try:
            table = read_profiles(path, **options)
        except InputError as error:
            if "--exposure" not in str(error):  # the time does not matter here, and may be missing
                raise
            table = read_profiles(path, **options, exposure="1 yr")
    except InputError as error:
        raise Problem(str(error), "file") from None
    if len(table.profiles) > 1:
        names = ", ".join(dict.fromkeys(each.core for each in table.profiles[:8]))
        fault = f'holds {len(table.profiles)} profiles; choose one with core = "NAME", from {names}'
        raise Problem(fault, "file")
    (own,) = table.profiles
    depths, slices = np.unique((own.top + own.bottom) / 2, return_inverse=True)
    if len(depths) < 2:
        raise Problem("has one depth only; a profile needs two or more", "file")
    contents = np.bincount(slices, own.content) / np.bincount(slices)
    notes = [
        "Samples below the detection limit are taken at that limit."
    ] * own.below_limit.any().item()
    points = tuple(depths.tolist()), tuple(contents.tolist())
    return Amount(
        InitialProfile(*points, at, (*table.notes, *notes), table.readings), Basis(table.unit)
    )
