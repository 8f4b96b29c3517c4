"""The case as a whole."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr, ValidationError, model_validator

from fem_chloride.case.base import FORMAT, CaseTables
from fem_chloride.case.changes import changed, copied
from fem_chloride.case.completion import completed
from fem_chloride.case.consistency import check
from fem_chloride.case.corrections import corrections
from fem_chloride.case.evidence import Evidence, evidence_after, sources_in
from fem_chloride.case.holes import with_holes_sealed
from fem_chloride.case.identity import digest
from fem_chloride.case.limits import check_size
from fem_chloride.case.sources import check_sources
from fem_chloride.errors import Fault, InputError
from fem_chloride.parameters.problems import Problem, dotted

_ADVICE = {
    "tuple_type": "must be a list, in [square brackets]",
    "string_type": 'must be text, in "quotes"',
    "bool_type": "must be true or false",
    "model_type": "must be a table of keys and values",
    "dict_type": "must be a table of keys and values",
}


class Case(CaseTables):
    """A member, its concrete, its exposure and what is uncertain.

    It is immutable, and its attributes are internal. Build one with `load_case` or
    `Case.from_dict`.
    """

    _written: dict[str, Any] = PrivateAttr({})
    _folder: Path = PrivateAttr(Path())
    _digest: str = PrivateAttr("")  # of the case as it was read, which its copies keep
    _evidence: tuple[Evidence, ...] = PrivateAttr(())

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], folder: str | Path = ".") -> "Case":
        """Build a case without a file.

        Args:
            tables: Those of a case file, with values written as there, like `"50 mm"`.
            folder: What file names in them are relative to.

        Returns:
            The case.

        Raises:
            InputError: A value cannot be used. The message names its key.
        """
        written = {"format": FORMAT, **tables}
        check_size(written)
        try:
            case = cls.model_validate(written, context=Path(folder))
            check_sources(case.sources, written)
        except ValidationError as error:
            raise InputError.of(_explain(error)) from None
        except Problem as problem:
            raise InputError.at(dotted(problem.path), str(problem)) from None
        case._written, case._folder, case._digest = copied(written), Path(folder), digest(case)
        return case

    def changed(self, changes: Mapping[str, Any]) -> "Case":
        """Give a new case with other values.

        Args:
            changes: Values as in a case file under dotted keys, like `{"steel.cover": "60 mm"}`; or
                a result's `findings`. None removes a key. A value that is replaced loses its
                source, its correlations and its part in the posterior. Those under `correlations`
                are added.

        Returns:
            The new case.
        """
        tables = changed(self._written, {**dict(sources_in(changes)), **changes})
        case = Case.from_dict(tables, self._folder)
        case._evidence = evidence_after(self._evidence, changes)
        return case

    def __eq__(self, other: object) -> bool:
        """By value, however it was spelled."""
        return isinstance(other, Case) and vars(self) == vars(other)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check(whole := completed(self))
        if (sealed := with_holes_sealed(whole)) is not whole:
            check(sealed)
        return sealed

    @property
    def _corrections(self) -> tuple[str, ...]:
        """The physics that changes this case's numbers since it could first be stored.

        These enter the digest, so that work stored without them is never taken for this case's.
        """
        return corrections(self)


def _explain(error: ValidationError) -> Iterator[Fault]:
    for fault in error.errors():
        path, cause = fault["loc"], fault.get("ctx", {}).get("error")
        if isinstance(cause, Problem):
            yield Fault((dotted((*path, *cause.path)),), str(cause))
        else:
            yield Fault((dotted(path),), _ADVICE.get(fault["type"], fault["msg"]))
