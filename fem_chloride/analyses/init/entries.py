"""The values of a new case with their comments and sources, and the TOML that holds them."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fem_chloride.io.toml import toml_value


@dataclass(frozen=True)
class Entry:
    """A source quotes the value, so that it stays true when the value is edited by hand."""

    key: str
    value: Any
    comment: str = ""
    source: str = ""
    assumption: str = ""  # the part of the value that has no source

    def assumed(self, what: str) -> "Entry":
        return replace(self, assumption=", and ".join(filter(None, [self.assumption, what])))

    @property
    def credit(self) -> str:
        """Its line under [sources]."""
        assumed = f"Illustrative assumption, to replace: {self.assumption}. "
        return (assumed * bool(self.assumption) + self.source).strip()


def lognormal(mean: str | float, cov: float) -> dict[str, Any]:
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def around(median: float, sigma: float, unit: str = "") -> dict[str, Any]:
    """A lognormal, from its median and the standard deviation of its logarithm."""
    mean = f"{median * math.exp(sigma**2 / 2):.3g}"
    cov = round(math.sqrt(math.expm1(sigma**2)), 2)
    return lognormal(f"{mean} {unit}" if unit else float(mean), cov)


def said(value: dict[str, Any]) -> str:
    return f"a mean of {value['mean']} and a CoV of {value['cov']:g}"


def as_toml(entries: Sequence[Entry], heading: Sequence[str]) -> str:
    """`heading` is in paragraphs. Tables come in the order of their first entries."""
    tables: dict[str, list[str]] = {"": []}
    for entry in entries:
        table, _, name = entry.key.rpartition(".")
        lines = tables.setdefault(table, ["", f"[{table}]"])
        lines += _comment(entry.comment)
        if entry.assumption:
            lines += _comment(f"ASSUMED: {entry.assumption}.")
        lines.append(f"{name} = {toml_value(entry.value)}")
    sources = [f'"{each.key}" = {toml_value(each.credit)}' for each in entries if each.credit]
    advice = "Where the values came from. When you change a value, rewrite or remove its line here."
    lines = [line for paragraph in heading for line in (*_comment(paragraph), "#")][:-1]
    lines += ["", *(line for table in tables.values() for line in table)]
    return "\n".join([*lines, "", *_comment(advice), "[sources]", *sources, ""])


def _comment(text: str) -> Iterator[str]:
    for part in text.split("\n"):
        yield from (f"# {line}" for line in textwrap.wrap(part, 98, break_on_hyphens=False))
