"""A column of weather in SI, with NaN for each value that is missing."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.constants import ZERO_CELSIUS
from fem_chloride.errors import InputError
from fem_chloride.io import numerals
from fem_chloride.io.weather import codes, totals
from fem_chloride.io.weather.timeline import Timeline
from fem_chloride.parameters import unit_names
from fem_chloride.parameters.problems import Problem, shown
from fem_chloride.parameters.words import plain

_MISSING = re.compile(r"(?i)m+|x+|\*+|/+|n[./]? ?d\.?|no data|k\.? ?a\.?")
_TRACE = re.compile(r"(?i)t|tr|trace")
_PARTS = {
    r"\b0[.,]01\b|\b1/100\b|hundredths?( of)?|[x×*] ?100\b": 0.01,
    r"\b0[.,]1\b|\b1/10\b|(tenths?|dixiemes?|zehntel)( of| de)?|[x×*] ?10\b(?!\^|-)": 0.1,
}
_SCALED = re.compile(r"\b0[.,]0*1\b|\b1/10|[x×*] ?10")
_FLAGGED = re.compile(r"(?i)\(?([-+]?[\d.,]+|t) ?(?:[a-z]{1,2}|[*#?)\]]{1,2})")
_ROUND_OFF = 1.01e-4  # m of rain below zero; some stations write −0.1 mm for a trace
_HEAVY_HOUR = 0.1  # m. Over other times, the heaviest rains grow as the root of the time.
_LEAST_RAIN_CODE = 0.0989  # m. Showers are abrupt, so their neighbours tell nothing.
_DECIMAL_ADVICE = "write the column's numbers with a decimal point, and without grouping"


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


def _part(text: str) -> tuple[float, str]:
    """The share of its unit that a heading like `T (0.1 °C)` names, and the rest of it."""
    for pattern, share in _PARTS.items():
        if re.search(pattern, plain(text)):
            return share, re.sub(pattern, " ", plain(text))
    return 1.0, text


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
    accumulated: bool | None = None

    def read(self, notes: list[str]) -> Array:
        """For each record of the timeline. Rain is a rate."""
        numbers, units = self._numbers(notes)
        suspect = codes.looks_like_code(numbers)
        if (np.isnan(numbers) | suspect).all():
            return np.full(len(numbers), np.nan)
        numbers = numbers * self._share()
        unit = _UNITS[self.kind][self._unit(units, numbers[~suspect & ~np.isnan(numbers)])]
        values = numbers * unit.size + unit.zero
        if self.kind == "rain":
            values[(values < 0) & (values > -_ROUND_OFF)] = 0.0
            if unit.per is None:
                values = self._of_each_record(values, suspect, notes)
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
            spans = 60.0 * (self.timeline.ends - self.timeline.starts)
            self._note_downpours(rates := values / (unit.per or spans), spans, notes)
            return rates
        return values

    def _note(self, text: str) -> str:
        layout = self.timeline.layout
        return f"{layout.sheet.path.name}: column {layout.named([self.index])} {text}."

    def _share(self) -> float:
        given, (said, rest) = _part(self.given or "")[0], _part(self._heading)
        if _SCALED.search(plain(rest)):
            raise self._unclear("is in parts of its unit; convert it, and name the plain unit")
        if len({given, said} - {1.0}) > 1 or (given != said == 1 and _unit_in(rest, self.kind)):
            raise self._unclear("is given two units, by the table and the case; keep the right one")
        return min(given, said)

    @property
    def _heading(self) -> str:
        return self.timeline.layout.heading(self.index)

    def _of_each_record(self, depths: Array, suspect: Flags, notes: list[str]) -> Array:
        plausible = np.where(
            (depths < 0) | (suspect & (depths >= _LEAST_RAIN_CODE)), np.nan, depths
        )
        if np.isnan(plausible).all() or self.accumulated is False:
            return depths
        if self.accumulated is None:
            if not totals.is_running_total(self.timeline, plausible):
                return depths
            advice = "set accumulated = false if it is not"
            notes.append(self._note(f"is a running total, and is read as one; {advice}"))
        return np.where(np.isnan(plausible), depths, totals.increments(self.timeline, plausible))

    def _note_downpours(self, rates: Array, spans: Array, notes: list[str]) -> None:
        depths = np.nan_to_num(rates * spans)
        excess = depths / (_HEAVY_HOUR * np.sqrt(np.maximum(spans / 3600, 1)))
        if count := int((excess > 1).sum()):
            worst = int(excess.argmax())
            cause = (
                f"has {count} records with more rain than is likely, up to "
                f"{1000 * depths[worst]:.0f} mm in {spans[worst] / 3600:.3g} h in row "
                f"{self.timeline.row_number(worst)}; they count as wet, but may be codes or sums"
            )
            notes.append(self._note(cause))

    def _cell(self, record: int) -> str:
        return self.timeline.layout.body[self.timeline.rows[record]].at(self.index)

    def _fault(self, record: int, cause: object) -> InputError:
        layout = self.timeline.layout
        return layout.fault(layout.body[self.timeline.rows[record]], self.index, cause)

    def _unclear(self, cause: str) -> InputError:
        layout = self.timeline.layout
        return layout.unclear(f"column {layout.named([self.index])} {cause}")

    def _numbers(self, notes: list[str]) -> tuple[Array, set[str]]:
        """As they are written, and the units that stand beside them."""
        cells = [self._cell(record) for record in range(len(self.timeline.rows))]
        flagged = {
            cell: parts[1]
            for cell in set(cells)
            if (parts := _FLAGGED.fullmatch(cell)) and not _unit_in(cell[parts.end(1) :], self.kind)
        }
        flagged = {cell: bare for cell, bare in flagged.items() if not _TRACE.fullmatch(cell)}
        if marked := [cell for cell in cells if cell in flagged]:
            if len(marked) > len(cells) / 2 and len({c[len(flagged[c]) :] for c in marked}) == 1:
                raise self._unclear(f"has a unit that is not known, as in {shown(marked[0])}")
            like = f"quality flags on {len(marked)} values, like {shown(marked[0])}"
            notes.append(self._note(f"has {like}; the values are used as they are"))
        cells = [flagged.get(cell, cell) for cell in cells]
        reader = numerals.Numerals(
            cells, self.timeline.layout.sheet.delimiter, advice=_DECIMAL_ADVICE
        )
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
        given = self.given and _unit_in(_part(self.given)[1], self.kind)
        if self.given is not None and not given:
            raise Problem(f"{shown(self.given)} is not known; give {', '.join(known)}", "unit")
        heading = _part(self._heading)[1]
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
