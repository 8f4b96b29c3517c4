"""What is wrong with a value, and under which key."""

import difflib
import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

type KeyPath = tuple[str | int, ...]


class Problem(ValueError):
    """A fault in a case. `path` leads from the value being read to the faulty key."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


@contextmanager
def under(key: str | int) -> Iterator[None]:
    """Put `key` in front of the path of any problem raised inside."""
    try:
        yield
    except Problem as problem:
        raise Problem(str(problem), key, *problem.path) from None


def dotted(path: Collection[str | int]) -> str:
    """The key as a user finds it; list items count from 1."""
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")


def is_within(key: str, other: str) -> bool:
    """Whether a dotted key is the other one, or lies under it."""
    return key == other or key.startswith((f"{other}.", f"{other}["))


def shown(value: object) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False, skipkeys=True)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: object, valid: Collection[str]) -> str | None:
    return next(iter(difflib.get_close_matches(str(word).lower(), valid, n=1, cutoff=0.5)), None)


def suggest(word: object, valid: Collection[str]) -> str:
    near = nearest(word, valid)
    choices = f"Valid here: {', '.join(valid)}"
    return f'did you mean "{near}"? {choices}' if near else f"v{choices[1:]}"


def check_keys(
    table: Mapping[str, object], valid: Collection[str], required: Collection[str] = ()
) -> None:
    for key in table:
        if key not in valid:
            raise Problem(f"unknown key; {suggest(key, valid)}", str(key))
    for key in required:
        if key not in table:
            raise Problem(f"is missing; give all of {', '.join(required)}", key)
