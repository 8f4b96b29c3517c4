"""A module for each command, which says all that the terminal and the report show of its result.

SUBJECT               what kind of report it is, in a few words
verdict(result)       the answer, in a sentence or two
summary(result)       the sentences and `Table`s that back it
assumptions(result)   those of the method; the case's own are added to them
files(result)         a `File` for each table and plot
"""

from importlib import import_module
from types import ModuleType

from fem_chloride.results.types import Result


def reporter(result: Result) -> ModuleType:
    return import_module(f"{__name__}.{result.command}")
