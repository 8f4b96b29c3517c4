"""A module for each command, with its result's `summary` in lines and its `files` by name."""

from importlib import import_module
from types import ModuleType

from fem_chloride.studies.results import Result


def reporter(result: Result) -> ModuleType:
    return import_module(f"{__name__}.{result.command}")
