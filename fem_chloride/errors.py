"""The two ways a command can fail."""

from collections.abc import Iterable
from typing import NamedTuple, Self


class Fault(NamedTuple):
    """What is wrong, and with which options or dotted keys of a case."""

    keys: tuple[str, ...]
    cause: str

    def __str__(self) -> str:
        return f"{', '.join(self.keys)}: {self.cause}"


class InputError(ValueError):
    """A case, a file or an option cannot be used. The message says why, and what to do."""

    # The message by key, so that a form can show each part beside its field. Empty if it has none.
    faults: tuple[Fault, ...] = ()

    @classmethod
    def at(cls, keys: str | Iterable[str], cause: str) -> Self:
        return cls.of([Fault((keys,) if isinstance(keys, str) else tuple(keys), cause)])

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> Self:
        found = tuple(faults)
        error = cls("\n".join(map(str, found)))
        error.faults = found
        return error

    def within(self, source: str) -> Self:
        """With the name of its file before each line."""
        error = type(self)("\n".join(f"{source}: {each}" for each in str(self).split("\n")))
        error.faults = self.faults
        return error


class ComputationError(RuntimeError):
    """The input is valid, but no trustworthy result could be computed."""
