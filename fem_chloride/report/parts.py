"""What a command says of its result. The terminal and the HTML report show the same parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the first so many hold words; the rest hold numbers

    @classmethod
    def of_columns(cls, caption: str, columns: dict[str, list[str]]) -> "Table":
        return cls(caption, list(columns), list(zip(*columns.values(), strict=True)))


@dataclass(frozen=True)
class File:
    """It is made only when it is saved, and apart from the others, as a plot can fail."""

    name: str
    make: Callable[[], bytes]
    caption: str | None = None  # of a plot, which the report shows
    draw: Callable[[], Any] | None = None  # gives that plot as a Matplotlib figure


type Part = str | Table
