"""The values of a case in words, with their units, their sources and the defaults."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fem_chloride.case.schema import Case
from fem_chloride.case.tables import NO_CHLORIDE, Material
from fem_chloride.constants import ZERO_CELSIUS
from fem_chloride.parameters.problems import KeyPath, dotted, is_within
from fem_chloride.parameters.table import Reader, Table
from fem_chloride.report.labels import in_sentence, label
from fem_chloride.report.words import METHODS, listing, unit
from fem_chloride.results.presentation import as_written, case_keys
from fem_chloride.results.provenance import TABLE_OPTIONS

_NOT_INPUTS = ("format", "title", "sources")
_NAMED = (
    "exposure",
    "materials",
    "cracks",
    "paths",
    "bars",
    "probes",
)  # the user names their entries
_FILE_NAMES = ("file", "profiles", "region", "column", "sheet", "date_column")
_SPREADS = {
    "cov": "coefficient of variation",
    "std": "standard deviation",
    "min": "lower bound",
    "max": "upper bound",
}
_FUNCTIONS = (
    "mean {mean}, swinging by ± {amplitude} every {period}, with a peak at {peak}",
    "{values} at the heights {heights}",
    "by month from January: {monthly}",
    "rising linearly from zero to {ramp_to} over {over}",
    "{at_one_year} at one year, growing as time to the power {exponent}",
    "{salting} of salt at a time, by the weather in {file}",
    "{at_one_year} at one year, growing as time to the power {exponent}, up to {cap}",
    "{in_season} for {duration} from {start} into each year, otherwise zero",
    "{in_season} for {duration} from {start} into each year, otherwise {otherwise}",
)
_FORMS = {frozenset(re.findall(r"{(\w+)}", form)): form for form in _FUNCTIONS}


@dataclass(frozen=True)
class Input:
    key: str
    name: str
    value: str
    source: str


def inputs_of(case: Case) -> list[Input]:
    written = case_keys(case)["case"]
    found = [
        Input(key, label(key), value, _source(case, key))
        for table in Case.model_fields
        if table in written and table not in _NOT_INPUTS
        for key, value in _given(written[table], (table,))
    ]
    defaults = dict(_defaults(case, ()))
    if case.today is not None and "costs.start" in defaults:
        defaults["costs.start"] = "today"
    found += [Input(key, label(key), text, "Default") for key, text in defaults.items()]
    tables = list(Case.model_fields)
    return sorted(found, key=lambda each: tables.index(re.split(r"[.\[]", each.key)[0]))


def settings_of(options: dict[str, Any], facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """An analysis's options, without those that its result says it had no use for."""
    for name, value in as_written(options).items():
        if value not in (None, []) and value is not False and facts.get(name, value) is not None:
            text = METHODS.get(value, value) if name == "method" else value
            yield label(name), str(text) if name in TABLE_OPTIONS else described(text)


def described(written: Any) -> str:
    """A value as a case or a finding has it."""
    if isinstance(written, bool):
        return "yes" if written else "no"
    if isinstance(written, list):
        return ", ".join(map(_within, written))
    if not isinstance(written, Mapping):
        return unit(_rounded(text)) if re.match(r"[-+.\d]", text := str(written)) else text
    if "weights" in written:
        return _posterior(written)
    parts = {key: _within(value) for key, value in written.items()}
    if "distribution" in parts:
        name = parts.pop("distribution").capitalize()
        numbers = (f"{_SPREADS.get(key, key)} {value}" for key, value in parts.items())
        return f"{name} distribution: {', '.join(numbers)}"
    if "fuzzy" in parts:
        return _fuzzy(written)
    if "between" in parts:
        kind, key = ("Spearman", "rank") if "rank" in parts else ("Pearson", "coefficient")
        return f"{' with '.join(map(label, written['between']))}: {parts[key]} ({kind})"
    if form := _FORMS.get(frozenset(parts)):
        return form.format(**parts)
    return ", ".join(f"{in_sentence(key)} {value}" for key, value in parts.items())


def _rounded(text: str) -> str:
    """Findings hold seven digits, which no measurement does."""
    return re.sub(
        r"^-?(?=[0.]*[1-9](\.?\d){5})\d+\.\d+(e[-+]?\d+)?", lambda m: f"{float(m[0]):.3g}", text
    )


def _within(written: Any) -> str:
    return f"[{described(written)}]" if isinstance(written, Mapping) else described(written)


def _posterior(written: Mapping[str, Any]) -> str:
    names = [f"the population of {in_sentence(key)}" for key in written.get("inputs", ())]
    names += ["a factor on the threshold"] * ("threshold_scale" in written)
    return f"{len(written['weights'])} weighted draws of {listing(names)}"


def _fuzzy(written: Mapping[str, Any]) -> str:
    if isinstance(term := written["fuzzy"], str):
        ends = " to ".join(described(written[end]) for end in ("min", "max"))
        return f"Fuzzy: “{term}” on a scale from {ends}"
    low, *core, high = map(described, term)
    return f"Fuzzy: {' to '.join(core)} at the likeliest, {low} to {high} at the widest"


def _given(written: Any, path: KeyPath) -> Iterator[tuple[str, str]]:
    if path == ("correlations",):
        yield from ((dotted((*path, k)), described(each)) for k, each in enumerate(written))
    elif isinstance(written, Mapping) and (path[-1] in _NAMED or not _is_one_value(written)):
        if not written and path[-1] not in _NAMED:
            yield dotted(path), "with its defaults"
        for key, value in written.items():
            yield from _given(value, (*path, key))
    elif written is not None:
        yield dotted(path), str(written) if path[-1] in _FILE_NAMES else described(written)


def _is_one_value(written: Mapping[str, Any]) -> bool:
    return (
        bool(written.keys() & {"distribution", "fuzzy", "weights"}) or frozenset(written) in _FORMS
    )


def _source(case: Case, key: str) -> str:
    if key == "posterior":
        return "From the inspection."
    if own := re.fullmatch(r"correlations\[(\d+)\]", key):
        found = {each for evidence in case._evidence for each in evidence.keys}
        if found >= set(case.correlations[int(own[1]) - 1].between):
            return "From the inspection."
    return "; ".join(
        f"{other[len(key) :].lstrip('.')}: {text}" if len(other) > len(key) else text
        for other, text in case.sources.items()
        if is_within(key, other) or is_within(other, key)
    )


def _defaults(node: object, path: KeyPath) -> Iterator[tuple[str, str]]:
    """Those of the numerics are left out: the result says how fine it is."""
    if isinstance(node, dict):
        for name, each in node.items():
            yield from _defaults(each, (*path, name))
    elif isinstance(node, Table) and path != ("numerics",) and node is not NO_CHLORIDE:
        for name, about in type(node).model_fields.items():
            value = getattr(node, name)
            readers = [each for each in about.metadata if isinstance(each, Reader)]
            if isinstance(node, Material) and name == "concrete":
                continue  # what it leaves out is the member's
            if not isinstance(value, int | float):
                yield from _defaults(value, (*path, name))
            elif readers and name not in node.model_fields_set:
                yield dotted((*path, name)), _in_usual_unit(value, readers[0])


def _in_usual_unit(value: float, reader: Reader) -> str:
    """From SI to the unit of the key's example."""
    if not (example := re.fullmatch(r'"(\S+) (.+)"', reader.example)):
        return f"{value:.6g}"
    if example[2] == "degC":
        return f"{value - ZERO_CELSIUS:.6g} °C"
    per_si = float(example[1]) / reader.read(reader.example.strip('"'), None)
    return f"{value * per_si:.6g} {unit(example[2])}"
