"""What a table says of a value beside it: a limit, a unit, an uncertainty or a footnote."""

import re
from collections.abc import Sequence
from functools import cached_property

from fem_chloride.io import numerals
from fem_chloride.io.cells import Row, letter
from fem_chloride.io.laboratory import headings
from fem_chloride.io.layout import Layout, filled_down
from fem_chloride.parameters import unit_names
from fem_chloride.parameters.problems import Problem, shown
from fem_chloride.parameters.words import words

_LIMIT = r"(?:lod|loq|m?dl|rl|bg|nwg|l[dq]|(?:\w+ )?limit(?: of \w+)?)"
_BELOW = (
    rf"(?:not detect\w+|non.?detect\w*|bdl|(?:<=? ?|below |less than |under )(?:the )?{_LIMIT})"
)
UNDETECTED = re.compile(rf"(?i)n[./]? ?[dn]\.?|{_BELOW}")
_SIGN = re.compile(r"[<>]=?|[≤≥]")
_YES, _NO = ["y", "yes", "true", "1", "x"], ["n", "no", "false", "0"]
_CHANGES_VALUE = re.compile(r"(?i)\b(?:half|exclu|ignor|reject|invalid|discard|not (?:used|valid))")
_KINDS = {
    **dict.fromkeys(("depth", "top", "bottom", "cover"), "length"),
    **dict.fromkeys(("exposure", "age"), "time"),
    **dict.fromkeys(("chloride", "bound", "surface"), "content"),
}


def head_values_not_signs(layout: Layout) -> None:
    """A heading that is merged over a column of `<` and one of numbers is that of the numbers."""
    cells = [*layout.header.cells, ""]
    for column in layout.headed:
        if not cells[column + 1] and layout.holds_numbers(column + 1):
            own = layout.cells(column)
            if all(map(_SIGN.fullmatch, own)) and (
                unit_names.content_unit(cells[column]) or headings.role(cells[column]) == "chloride"
            ):
                cells[column : column + 2] = "", cells[column]
                layout.header = Row.trimmed(layout.header.number, cells)


class Annotations:
    """Gives the columns that it understands the roles `unit` and `limit`."""

    def __init__(self, layout: Layout, measured: Sequence[int], notes: list[str]) -> None:
        self._layout, self._notes = layout, notes
        roles = layout.roles.items()
        self._kinds = {c: _KINDS.get(role) for role, own in roles for c in own if c in measured}
        self._units: dict[tuple[int, int], str] = {}  # by row number and column
        self._signs: dict[tuple[int, int], str] = {}
        values = next((own for role, own in roles if role in headings.VALUES), list(measured[-1:]))
        for column in layout.unread:
            if owners := self._has_unit_of(column):
                layout.roles.setdefault("unit", []).append(column)
                for row, unit in zip(layout.body, filled_down(layout.body, column), strict=True):
                    for key in ((row.number, owner) for owner in owners if unit):
                        self._units[key] = f"{self._units.get(key, '')} ({unit})"
            elif signs := self._signs_in(column):
                owner = self._limited_by(column, values)
                layout.roles.setdefault("limit", []).append(column)
                self._signs |= {(number, owner): sign for number, sign in signs.items()}

    def heading(self, row: Row, column: int) -> str:
        """With the unit that this row gives."""
        return self._layout.heading(column) + self._units.get((row.number, column), "")

    def cell(self, row: Row, column: int) -> str:
        """As a plain value, or a limit like `<0.01`."""
        written, sign = row.at(column), self._signs.get((row.number, column), "")
        cell, has_spread, mark = numerals.annotated(written)
        if has_spread:
            self._notes.append("The uncertainties after ± are not used; all values count alike.")
        if mark:
            sign = self._footnote(mark, written, f"{letter(column)}{row.number}") or sign
        parts = numerals.split(cell)
        if sign == "<" and not (parts and re.search("[1-9]", parts["first"])):
            return "n.d."  # no limit is stated
        if sign and parts and not parts["below"]:
            self._notes.append("Values that are marked as below a limit count as detection limits.")
            return type(cell)(sign + cell)
        return cell

    def _footnote_to(self, mark: str) -> str:
        start = rf"(?:^\W?|: ){re.escape(mark)}[ ).:=\]]*(?:[%<]|[^\W\d]{{2}})"
        return next((text for text in self._texts if re.search(start, text)), "")

    @cached_property
    def _texts(self) -> list[str]:
        return [
            r.text for r in self._layout.sheet.rows if not any(map(numerals.split, r.cells[1:]))
        ]

    def _footnote(self, mark: str, cell: str, place: str) -> str:
        """The sign that it puts before the value, if any."""
        if not (note := self._footnote_to(mark)) and mark.isalnum():
            raise Problem(f"{shown(cell)} is not a number, and has no footnote; correct it")
        is_limit = bool(re.search(rf"(?i){_BELOW}|^\S+\W*(detection limit|limit of|lo[dq])", note))
        if _CHANGES_VALUE.search(note) or (unit_names.content_unit(note) and not is_limit):
            raise Problem(
                f"the footnote {shown(note)} changes what {shown(cell)} means; write the plain "
                "value, a detection limit like <0.01, or nothing"
            )
        self._notes.append(
            f"Cell {place} is used, though it has the footnote {shown(note or mark)}."
        )
        return "<" * is_limit

    def _has_unit_of(self, column: int) -> list[int]:
        layout = self._layout
        said, cells = set(words(layout.heading(column))), set(layout.cells(column))
        is_share = all(re.fullmatch(r"[mμu]?g ?/ ?k?g|ppm|‰", cell) for cell in cells)
        if said and not (said & headings.WORDS["unit"] or is_share):
            return []
        fitting = [c for c, kind in self._kinds.items() if kind and _are_units(cells, kind)]
        if said and column - 1 in self._kinds and not self._kinds[column - 1] and not fitting:
            return [column - 1]
        # Farther from a heading that has its unit, it is that of some other column.
        return [
            c
            for c in fitting
            if abs(c - column) == 1 or not _has_unit(layout.heading(c), self._kinds[c] or "")
        ]

    def _signs_in(self, column: int) -> dict[int, str]:
        """`<` or `>`, by row number."""
        heading = self._layout.heading(column)
        said = set(words(heading))
        is_flag = not heading or bool(said & headings.WORDS["flag"])
        answers = _NO if said & {"detect", "detected"} else []
        answers = _YES if re.search(rf"(?i)censor|{_BELOW}", heading) else answers
        signs = {}
        for row in self._layout.body:
            cell = row.at(column)
            cell = self._footnote_to(cell) if is_flag and re.fullmatch("[*†‡]+", cell) else cell
            if _SIGN.fullmatch(cell):
                signs[row.number] = "<" if cell[0] in "<≤" else ">"
            elif cell.lower() in answers or (
                is_flag and (UNDETECTED.fullmatch(cell) or re.search(rf"(?i:{_BELOW})|^UJ?$", cell))
            ):
                signs[row.number] = "<"
        return signs

    def _limited_by(self, column: int, values: Sequence[int]) -> int:
        layout = self._layout
        is_prefix = not layout.heading(column) and all(map(_SIGN.fullmatch, layout.cells(column)))
        if (
            is_prefix
            and layout.holds_numbers(column + 1)
            and column + 1 not in self._kinds.keys() - values
        ):
            return column + 1
        if len(values) > 1:
            raise layout.unclear(
                f"column {layout.named([column])} marks values as below a detection limit, but not "
                "in which column; write each of them like <0.01"
            )
        return values[0]


def _has_unit(heading: str, kind: str) -> bool:
    if kind == "content":
        return any(unit.basis for unit in unit_names.content_units(heading))
    return unit_names.unit_among(heading, kind) is not None


def _are_units(cells: set[str], kind: str) -> bool:
    if kind == "content":
        is_basis = all(unit_names.whole_content_unit(f"% {cell}") for cell in cells)
        return is_basis or any(
            unit_names.content_unit(c) or unit_names.is_foreign(c) for c in cells
        )
    known = unit_names.LENGTHS if kind == "length" else unit_names.TIMES
    # A capital letter is a name.
    return all((cell.lower().rstrip(".") if cell[1:] else cell) in known for cell in cells)
