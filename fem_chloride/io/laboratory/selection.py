"""The rows of a laboratory's table that `--where` keeps, and the groups that `--by` makes."""

import bisect
import operator
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

from fem_chloride.errors import InputError
from fem_chloride.io.cells import Row
from fem_chloride.io.layout import Layout, chosen_columns
from fem_chloride.parameters.problems import shown

_CONDITION = re.compile(r"\s*(.+?)\s*(<=|>=|!=|==?|<|>)\s*(.*?)\s*", re.DOTALL)
_ORDERS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class _Condition:
    column: int
    relation: str
    value: str

    def holds(self, row: Row) -> bool:
        cell = row.at(self.column)
        own, wanted = _number(cell), _number(self.value)
        if order := _ORDERS.get(self.relation):
            return own is not None and wanted is not None and order(own, wanted)
        is_same = fnmatchcase(cell.casefold(), self.value.casefold()) or cell == self.value
        return (is_same or (own is not None and own == wanted)) == (self.relation == "=")


class Selection:
    """A row must meet every condition, but for those with = on one column, of which any will do."""

    def __init__(self, layout: Layout, written: Iterable[str]) -> None:
        self.written = list(written)
        self._conditions = [_read(layout, each) for each in self.written]
        self.columns = sorted({each.column for each in self._conditions})

    def keeps(self, row: Row) -> bool:
        equal = [each for each in self._conditions if each.relation == "="]
        return all(each.holds(row) for each in self._conditions if each not in equal) and all(
            any(each.holds(row) for each in equal if each.column == column)
            for column in {each.column for each in equal}
        )


class Grouping:
    def __init__(self, layout: Layout, written: Iterable[str]) -> None:
        self._layout, self._parts = layout, [_column_and_cuts(layout, each) for each in written]
        self.columns = [column for column, _ in self._parts]

    def name(self, row: Row) -> str | None:
        """Like `bridge North, elevation (ft) 1 to 6`. None if no groups are wanted."""
        names = (f"{self._layout.heading(c)} {self._part(row, c, cuts)}" for c, cuts in self._parts)
        return ", ".join(names) or None

    def _part(self, row: Row, column: int, cuts: list[float]) -> str:
        if not (cuts and (cell := row.at(column))):
            return row.at(column) or "not given"
        if (value := _number(cell)) is None:
            raise self._layout.fault(row, column, f"{shown(cell)} is not a number, as --by needs")
        if (place := bisect.bisect_left(cuts, value)) == 0:
            return f"up to {cuts[0]:g}"
        return f"over {cuts[place - 1]:g}" + (f" to {cuts[place]:g}" if place < len(cuts) else "")


def _column_and_cuts(layout: Layout, written: str) -> tuple[int, list[float]]:
    name, _, rest = written.rpartition(":")
    cuts = [_number(each) for each in rest.split(",")]
    if not name or None in cuts:
        return chosen_columns(layout, "--by", written)[0], []
    return chosen_columns(layout, "--by", name)[0], sorted({c for c in cuts if c is not None})


def _read(layout: Layout, written: str) -> _Condition:
    if not (parts := _CONDITION.fullmatch(written)):
        raise InputError(f'where: {shown(written)} must be like bridge=North or "elevation<2"')
    if parts[2] in _ORDERS and _number(parts[3]) is None:
        raise InputError(f"where: {shown(written)} must end in a number, in the column's unit")
    columns = chosen_columns(layout, "--where", parts[1])
    return _Condition(columns[0], parts[2].replace("==", "="), parts[3])


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
