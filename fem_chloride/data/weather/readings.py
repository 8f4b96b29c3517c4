"""A column of weather in SI, with NaN for each value that is missing."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem_chloride.constants import ZERO_CELSIUS
from fem_chloride.data import numerals, unit_names
from fem_chloride.data.weather import codes
from fem_chloride.data.weather.timeline import Array, Timeline
from fem_chloride.data.words import plain
from fem_chloride.errors import InputError
from fem_chloride.parameters.problems import Problem, shown

_MISSING = re.compile(r"(?i)m+|x+|\*+|/+|n[./]? ?d\.?|no data|k\.? ?a\.?")
_TRACE = re.compile(r"(?i)t|tr|trace")
_SCALED = re.compile(r"\b0[.,]0*1\b|\b1/10|tenth|hundredth|[x×*] ?10")
_LEAST_RAIN_CODE = 0.0989  # m. Showers are abrupt, so their neighbours tell nothing.
_DECIMAL_MEND = "write the column's numbers with a decimal point, and without grouping"


class _Unit(NamedTuple):
    size: float
    zero: float = 0.0
    per: float | None = None  # the seconds that a rate of rain is given for


_UNITS = {
    "temperature": {name: _Unit(*scale) for name, scale in unit_names.TEMPERATURES.items()},
    "humidity": {"%": _Unit(0.01), "fraction": _Unit(1.0)},
    "rain": {
        f"{length}{per}": _Unit(unit_names.LENGTHS[length], per=unit_names.TIMES.get(per[1:]))
        for length in ("mm", "cm", "m", "in")
        for per in ("", "/h", "/d")
    },
}
# In SI; for rain, the depth of one record. Sensors read a little above saturation.
_RANGES = {
    "temperature": (ZERO_CELSIUS - 70, ZERO_CELSIUS + 70, "from -70 to 70 degC"),
    "humidity": (1e-9, 1.1 + 1e-9, "a humidity from 0 to 110 %"),
    "rain": (0.0, 0.9, "from 0 to 900 mm"),
}


def _unit_in(text: str, kind: str) -> str | None:
    if kind == "temperature":
        return unit_names.temperature_unit(text)
    said = plain(text)
    if kind == "humidity":
        if re.search(r"%|\b(pct|per ?cent)\b", said):
            return "%"
        return "fraction" if re.search(r"\bfraction\b|[(\[](-|1|0-1)[)\]]", said) else None
    size = unit_names.unit_among(re.sub(r"(/|\bper\b).*", "", said), "length")
    size = size or (1e-3 if re.search(r"\b(kg|l) ?/? ?m\^?-?2\W*$", said) else None)
    length = next((name for name in _UNITS[kind] if unit_names.LENGTHS.get(name) == size), None)
    per = re.search(r"(?:/|\bper |\b(?:mm|in) (?=[hds]\w*\W*$|\w+-1))\s*(?!m\^?2)(\w+)", said)
    if not size or not length or not per:
        return length if size else None
    period = {3600.0: "/h", 86400.0: "/d"}.get(unit_names.TIMES.get(per[1], 0.0))
    return length + period if period else None


@dataclass(frozen=True)
class Column:
    """`kind` is temperature, humidity or rain. `given` is the unit that the case gives."""

    timeline: Timeline
    index: int
    kind: str
    given: str | None

    def read(self, notes: list[str]) -> Array:
        """For each record of the timeline. Rain is a rate."""
        numbers, units = self._numbers()
        suspect = codes.looks_like_code(numbers)
        if (np.isnan(numbers) | suspect).all():
            return np.full(len(numbers), np.nan)
        unit = _UNITS[self.kind][self._unit(units, numbers[~suspect & ~np.isnan(numbers)])]
        values = numbers * unit.size + unit.zero
        low, high, allowed = _RANGES[self.kind]
        outside = (values < low) | (values > high)
        for record in np.flatnonzero(outside & ~suspect).tolist():
            cause = f"is not {allowed}; check its unit, or leave the cell blank if it is missing"
            raise self._fault(record, f"{shown(self._cell(record))} {cause}")
        is_code = outside
        if self.kind == "rain":
            is_code |= suspect & (values >= _LEAST_RAIN_CODE)
        else:
            rest = ~is_code & ~np.isnan(values)
            is_code[rest] = codes.out_of_place(values[rest], suspect[rest], self.timeline.step)
        values[is_code] = np.nan
        self._note_missing(values, notes)
        if self.kind == "rain":
            return values / (unit.per or 60.0 * (self.timeline.ends - self.timeline.starts))
        return values

    def _cell(self, record: int) -> str:
        return self.timeline.layout.body[self.timeline.rows[record]].at(self.index)

    def _fault(self, record: int, cause: object) -> InputError:
        layout = self.timeline.layout
        return layout.fault(layout.body[self.timeline.rows[record]], self.index, cause)

    def _unclear(self, cause: str) -> InputError:
        layout = self.timeline.layout
        return layout.unclear(f"column {layout.named([self.index])} {cause}")

    def _numbers(self) -> tuple[Array, set[str]]:
        """As they are written, and the units that stand beside them."""
        cells = [self._cell(record) for record in range(len(self.timeline.rows))]
        reader = numerals.Numerals(cells, self.timeline.layout.sheet.delimiter, mend=_DECIMAL_MEND)
        numbers, units = {}, set()
        for cell in dict.fromkeys(cells):
            parts = numerals.split(cell)
            own = _unit_in(parts["unit"], self.kind) if parts and parts["unit"] else None
            try:
                if parts and not (parts["below"] or parts["second"]) and (own or not parts["unit"]):
                    numbers[cell] = reader.read(parts["first"], cell)
                    units |= {own} if own else set()
                elif numerals.is_missing(cell) or _MISSING.fullmatch(cell):
                    numbers[cell] = np.nan
                elif self.kind == "rain" and _TRACE.fullmatch(cell):
                    numbers[cell] = 0.0
                else:
                    raise Problem(
                        f"{shown(cell)} is not a number; correct it, or leave the cell blank"
                    )
            except Problem as problem:
                raise self._fault(cells.index(cell), problem) from None
        return np.array([numbers[cell] for cell in cells]), units

    def _unit(self, in_cells: set[str], numbers: Array) -> str:
        known = _UNITS[self.kind]
        given = self.given and _unit_in(self.given, self.kind)
        if self.given is not None and not given:
            raise Problem(f"{shown(self.given)} is not known; give {', '.join(known)}", "unit")
        heading = self.timeline.layout.heading(self.index)
        if _SCALED.search(plain(heading)):
            raise self._unclear("is in parts of its unit; convert it, and name the plain unit")
        if self.kind == "humidity" and "°" in heading:
            raise self._unclear("is in degrees; if it is the dew point, head it so")
        stated = in_cells | set(filter(None, [given, _unit_in(heading, self.kind)]))
        if len(stated) > 1:
            raise self._unclear(
                f"is given the units {' and '.join(sorted(stated))}, by the table or by the case; "
                "keep the right one"
            )
        unit = stated.pop() if stated else None
        if self.kind == "humidity":
            return self._humidity_unit(unit, numbers)
        if unit is None:
            raise self._unclear(
                f"has no unit that is known; put one of {', '.join(known)} in its heading, or in "
                f'the case, like unit = "{next(iter(known))}"'
            )
        if self.kind == "temperature" and not given:
            # Fahrenheit and Celsius can each pass for the other, but not in a usual climate.
            mean = np.median(numbers) * known[unit].size + known[unit].zero - ZERO_CELSIUS
            if 36 < mean <= 70 or (unit == "degF" and mean < 0):
                raise self._unclear(
                    f"is mostly near {mean:.0f} degC, as few climates are; correct its unit, or "
                    f'confirm it in the case with unit = "{unit}"'
                )
        return unit

    def _humidity_unit(self, unit: str | None, numbers: Array) -> str:
        small = (numbers <= 1.1).mean()
        unit = unit or ("fraction" if small > 0.5 else "%")
        if unit == "%" and small > 0.02:
            raise self._unclear(
                "has fractions where per cent are due; write all its values in one unit, and say "
                "which in its heading"
            )
        if numbers.max() * _UNITS["humidity"][unit].size < 0.35:
            raise self._unclear("never reaches 35 %; give the relative humidity, in % or fraction")
        return unit

    def _note_missing(self, values: Array, notes: list[str]) -> None:
        missing, layout = np.flatnonzero(np.isnan(values)).tolist(), self.timeline.layout
        if missing:
            marks = Counter(map(self._cell, missing)).most_common(5)
            notes.append(
                f"{layout.sheet.path.name}: {len(missing)} values in column "
                f"{layout.named([self.index])} are taken as missing, from row "
                f"{min(map(self.timeline.row_number, missing))}: "
                f"{', '.join(shown(mark) for mark, _ in marks)}."
            )
