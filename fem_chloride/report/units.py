"""The units of the text and the plots: US customary, where the case or the table is in them.

JSON keys and CSV columns keep the units that their names give.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_chloride.parameters import units
from fem_chloride.parameters.units import INCHES, POUNDS
from fem_chloride.report import words
from fem_chloride.results.types import Result

_MM, _KG_M3, _M2 = 25.4, 0.45359237 / 0.9144**3, 0.3048**2  # in an inch, a lb/yd³ and a ft²


@dataclass(frozen=True)
class Units:
    inches: bool = False
    pounds: bool = False
    feet: bool = False

    @classmethod
    def of(cls, result: Result) -> "Units":
        # The run at the means within another result has its case, and no provenance.
        cases = result._provenance.cases or [getattr(result, "_case", None)]
        return cls.of_case(cases[0]._written if cases[0] else {}, result._table_units)

    @classmethod
    def of_case(cls, case: Mapping[str, Any], table: frozenset[str] = frozenset()) -> "Units":
        def has(written: Any, unit: str, *sizes: float) -> bool:
            return any(np.isclose(size, sizes).any() for size in _sizes(written, unit))

        steel = case.get("steel", {})
        return cls(
            INCHES in table or has([steel.get("cover"), steel.get("bars")], "mm", _MM, 12 * _MM),
            POUNDS in table or has(steel.get("threshold"), "kg/m3", _KG_M3),
            has(case.get("costs", {}).get("repair"), "1/m2", 1 / _M2, 1 / (9 * _M2)),
        )

    @property
    def length(self) -> str:
        return "in" if self.inches else "mm"

    def lengths(self, millimetres: Any) -> Any:
        return _divided(millimetres, _MM if self.inches else 1)

    def content(self, unit: str | None) -> str:
        return words.unit("lb/yd3" if self.pounds and unit == "kg/m3" else unit or "")

    def contents(self, values: Any, unit: str | None) -> Any:
        return _divided(values, _KG_M3 if self.pounds and unit == "kg/m3" else 1)

    def price(self, currency: str) -> str:
        return f"{currency} per {'ft²' if self.feet else 'm²'}".strip()

    def prices(self, by_square_metre: Any) -> Any:
        return _divided(by_square_metre, 1 / _M2 if self.feet else 1)

    def money(self, by_square_metre: float | None) -> str:
        return words.number(self.prices(by_square_metre), ",.2f")

    def rewritten(self, text: str) -> str:
        """A finding's value, like `12.7 mm`."""
        if not (found := re.fullmatch(r"(\S+) (mm|kg/m3)", text)):
            return text
        if found[2] == "mm":
            return f"{self.lengths(float(found[1])):.7g} {self.length}"
        return f"{self.contents(float(found[1]), found[2]):.7g} {self.content(found[2])}"


def _divided(values: Any, size: float) -> Any:
    if values is None or size == 1:
        return values
    if isinstance(values, tuple | list):
        return [_divided(each, size) for each in values]
    return values / size


def _sizes(written: Any, unit: str) -> Iterator[float]:
    """Of the units that values are written in, where they are of this kind."""
    if isinstance(written, Mapping | list | tuple):
        for each in written.values() if isinstance(written, Mapping) else written:
            yield from _sizes(each, unit)
    elif isinstance(written, str):
        with suppress(units.UnitError):
            yield units.to_si(1, units.split(written)[1], unit)
