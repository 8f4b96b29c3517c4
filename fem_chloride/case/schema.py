"""The case as a whole."""

from collections.abc import Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import PrivateAttr, ValidationError, model_validator

from fem_chloride.case.amounts import Amount, Basis
from fem_chloride.case.changes import changed, copied
from fem_chloride.case.correlation import Correlation
from fem_chloride.case.couplings import salt_changes_results
from fem_chloride.case.exposure import Exposure
from fem_chloride.case.geometry import Geometry, read_geometry
from fem_chloride.case.identity import digest
from fem_chloride.case.limits import check_size
from fem_chloride.case.paths import MetsPath, read_as_built, read_path
from fem_chloride.case.posterior import PosteriorDraws, read_posterior
from fem_chloride.case.sources import check_sources, read_sources
from fem_chloride.case.tables import (
    COORDINATE,
    Chloride,
    Concrete,
    Material,
    Moisture,
    Numerics,
    Output,
    Steel,
)
from fem_chloride.case.walk import at_means
from fem_chloride.constants import YEAR
from fem_chloride.errors import InputError
from fem_chloride.laws.extension import Extension, Field
from fem_chloride.laws.heat import Heat
from fem_chloride.parameters.measure import Measure, Value
from fem_chloride.parameters.problems import Problem, dotted, shown
from fem_chloride.parameters.table import Reader, Table, fixed, law

FORMAT = 1
DURATION = Measure("s", '"50 yr"', "from 1 s to 10,000 yr", 1, 1e4 * YEAR, low_included=True)
_MENDS = {
    "tuple_type": "must be a list, in [square brackets]",
    "string_type": 'must be text, in "quotes"',
    "bool_type": "must be true or false",
    "model_type": "must be a table of keys and values",
    "dict_type": "must be a table of keys and values",
}


def _read_format(written: object, _: object) -> int:
    if type(written) is not int or written != FORMAT:
        raise Problem(f"{shown(written)} is not a format that this release reads; use {FORMAT}")
    return FORMAT


class Case(Table):
    """Build one with `Case.from_dict` or `load_case`."""

    format: Annotated[int, Reader(_read_format, str(FORMAT))]
    title: str = ""
    duration: Annotated[float, fixed(DURATION)]
    geometry: Annotated[Geometry, Reader(read_geometry, '{ shape = "slab", size = "400 mm" }')]
    concrete: Concrete = Concrete()
    chloride: Chloride
    moisture: Moisture | None = None
    heat: Heat | None = None
    materials: dict[str, Material] = {}  # noqa: RUF012
    extensions: dict[str, Annotated[Extension, law(Extension)]] = {}  # noqa: RUF012
    exposure: dict[str, Exposure]
    steel: Steel
    output: Output = Output()
    probes: dict[str, tuple[Annotated[float, fixed(COORDINATE)], ...]] = {}  # noqa: RUF012
    correlations: tuple[Correlation, ...] = ()
    posterior: Annotated[PosteriorDraws | None, Reader(read_posterior)] = None
    paths: dict[str, Annotated[MetsPath, Reader(read_path)]] = {}  # noqa: RUF012
    as_built: Annotated[MetsPath | None, Reader(read_as_built)] = None
    numerics: Numerics = Numerics()
    sources: Annotated[dict[str, str], Reader(read_sources)] = {}  # noqa: RUF012
    _written: dict[str, Any] = PrivateAttr({})
    _folder: Path = PrivateAttr(Path())
    _digest: str = PrivateAttr("")  # of the case as it was read, which its copies keep

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], folder: str | Path = ".") -> "Case":
        """Build a case from the tables of a case file. File names are relative to `folder`."""
        written = {"format": FORMAT, **tables}
        check_size(written)
        try:
            case = cls.model_validate(written, context=Path(folder))
            check_sources(case.sources, written)
        except ValidationError as error:
            raise InputError("\n".join(_explain(error))) from None
        except Problem as problem:
            raise InputError(f"{dotted(problem.path)}: {problem}") from None
        case._written, case._folder, case._digest = copied(written), Path(folder), digest(case)
        return case

    def changed(self, changes: Mapping[str, Any]) -> "Case":
        """A new case with values, written as in a case file, under these dotted keys.

        None removes a key. A value that is replaced loses its source, its correlations and its
        part in the posterior. Correlations under the key `correlations` are added.
        """
        return Case.from_dict(changed(self._written, changes), self._folder)

    def __eq__(self, other: object) -> bool:
        """By value, however it was spelled."""
        return isinstance(other, Case) and vars(self) == vars(other)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        from fem_chloride.case.consistency import check
        from fem_chloride.case.holes import with_holes_sealed

        check(self)
        if (sealed := with_holes_sealed(self)) is not self:
            check(sealed)
        return sealed

    @property
    def _corrections(self) -> tuple[str, ...]:
        """The physics that changes this case's numbers since it could first be stored.

        These enter the digest, so that work stored without them is never taken for this case's.
        """
        return ("salt",) if salt_changes_results(self) else ()

    @property
    def times(self) -> tuple[float, ...]:
        """The output times."""
        # The same time in another unit can differ from the duration by a rounding.
        return tuple(min(time, self.duration) for time in self.output.times) or (self.duration,)

    def exposed(self) -> dict[str, Exposure]:
        """The exposure of each face that has one: `all`, and over it the face's own keys."""
        faces = {}
        for face in self.geometry.faces:
            tables = [self.exposure[name] for name in ("all", face) if name in self.exposure]
            if tables:
                faces[face] = reduce(_overlaid, tables)
        return faces

    def meeting(self, key: str) -> dict[str, Exposure]:
        """The faces whose exposure has this key."""
        return {face: e for face, e in self.exposed().items() if getattr(e, key) is not None}

    def made_of(self) -> list["Case"]:
        """The case as each material sees it: the member's own concrete, then `materials`."""
        views = [self]
        for material in self.materials.values():
            own = {name: getattr(material, name) for name in ("chloride", "moisture", "heat")}
            tables = {name: table for name, table in own.items() if table is not None}
            if material.moisture and self.moisture:
                shared = {"salt_effects": self.moisture.salt_effects}
                tables["moisture"] = material.moisture.model_copy(update=shared)
            tables["concrete"] = _overlaid(self.concrete, material.concrete)
            views.append(self.model_copy(update=tables))
        return views

    def added_fields(self) -> dict[str, Field]:
        """Those of its extensions. The case's random variables are taken at their means."""
        extensions = at_means(self.extensions).values() if self.extensions else ()
        return {name: field for each in extensions for name, field in each.fields().items()}

    def mass_of(self, basis: Basis) -> Value:
        """The factor from an amount on this basis to kg/m³.

        One where the case does not give it: then all amounts share the basis, and it cancels.
        """
        masses = {Basis.BINDER: self.concrete.binder, Basis.CONCRETE: self.concrete.density}
        return 1.0 if masses.get(basis) is None else masses[basis]

    def per_volume(self, amount: Amount | None) -> Value:
        return 0.0 if amount is None else amount.value * self.mass_of(amount.basis)


def _overlaid[T: Table](below: T, above: T) -> T:
    return below.model_copy(update={key: getattr(above, key) for key in above.model_fields_set})


def _explain(error: ValidationError) -> Iterator[str]:
    for fault in error.errors():
        path, cause = fault["loc"], fault.get("ctx", {}).get("error")
        if isinstance(cause, Problem):
            yield f"{dotted((*path, *cause.path))}: {cause}"
        else:
            yield f"{dotted(path)}: {_MENDS.get(fault['type'], fault['msg'])}"
