"""For METS: the ways from a laboratory's values to the site's, and what was found once built."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fem_chloride.case.amounts import Amount, read_amount
from fem_chloride.parameters.kinds import CHLORIDE_DIFFUSIVITY
from fem_chloride.parameters.measure import PLAIN, Given, Measure
from fem_chloride.parameters.measurements import ratio_of, read_measured
from fem_chloride.parameters.problems import Problem, check_keys, under
from fem_chloride.parameters.random_variable import read_value

RATIO = Measure(PLAIN, "4.5", "above 0 and at most 1e6", high=1e6)

SIDES = ("laboratory", "site")
_TABLES = ("concrete", "chloride", "moisture", "heat", "materials", "exposure", "steel")
AS_BUILT_KEYS = ("diffusivity", "surface", "profiles", *_TABLES, "correlations")
_RATIOS = ("diffusivity_ratio", "surface_ratio")
PATH_KEYS = (*_RATIOS, "reference", *AS_BUILT_KEYS)


@dataclass(frozen=True)
class ProfileFile:
    file: Path


@dataclass(frozen=True)
class MetsPath:
    """No table of the case, so its random variables are not among the case's own."""

    diffusivity_ratio: Given = 1.0  # laboratory over site
    surface_ratio: Given = 1.0
    reference: tuple[ProfileFile, ProfileFile] | None = None  # the laboratory's, and the site's
    diffusivity: Given = None
    surface: Amount | None = None
    profiles: ProfileFile | None = None
    tables: dict[str, Any] = field(default_factory=dict)  # as written, to lay over the case's


def read_path(written: object, folder: Path | None) -> MetsPath:
    return _read(written, folder, PATH_KEYS)


def read_as_built(written: object, folder: Path | None) -> MetsPath:
    return _read(written, folder, AS_BUILT_KEYS)


def _read(written: object, folder: Path | None, keys: tuple[str, ...]) -> MetsPath:
    if not isinstance(written, Mapping):
        raise Problem("must be a table of keys and values")
    check_keys(written, keys)
    for source, values in (("reference", _RATIOS), ("profiles", ("diffusivity", "surface"))):
        if source in written and (both := written.keys() & values):
            raise Problem(f"gives {min(both)} too; keep one of them", source)
    parts: dict[str, Any] = {"tables": {}}
    for key, value in written.items():
        with under(key):
            if key in _RATIOS:
                parts[key] = _ratio(value, key)
            elif key == "reference":
                parts[key] = tuple(_file(_side(value, side), folder, side) for side in SIDES)
            elif key == "profiles":
                parts[key] = _file(value, folder)
            elif key in ("diffusivity", "surface"):
                parts[key] = _measured(value, key)
            else:
                parts["tables"][key] = value
    return MetsPath(**parts)


def _measured(written: object, key: str) -> Given:
    if key.startswith("surface"):
        return read_amount(written, read_measured)
    return read_measured(written, CHLORIDE_DIFFUSIVITY)


def _ratio(written: object, key: str) -> Given:
    if not (isinstance(written, Mapping) and written.keys() & set(SIDES)):
        return read_value(written, RATIO)
    sides = []
    for side in SIDES:
        given = _side(written, side)
        with under(side):
            sides.append(_measured(given, key))
    if key == "surface_ratio":
        if sides[0].basis is not sides[1].basis:
            raise Problem("has its two sides on different bases; write both in one unit")
        sides = [amount.value for amount in sides]
    return ratio_of(sides[0], sides[1], RATIO)


def _side(written: object, side: str) -> object:
    if not isinstance(written, Mapping):
        raise Problem("write it as { laboratory = ..., site = ... }")
    check_keys(written, SIDES, SIDES)
    return written[side]


def _file(name: object, folder: Path | None, *key: str) -> ProfileFile:
    if not isinstance(name, str | Path):
        raise Problem('must be the name of a table of profiles, like "cores.csv"', *key)
    return ProfileFile((folder or Path()) / name)
