"""How large a case may be. These are checked before its values are read, which takes longer."""

import re
from collections.abc import Mapping

from fem_chloride.errors import InputError
from fem_chloride.parameters.problems import KeyPath, dotted

LARGEST_FILE = 2**20
DEEPEST = 16

_MOST_VALUES = 20_000
_MOST_ENTRIES: dict[KeyPath, int] = {
    ("output", "times"): 1200,
    ("probes",): 1000,
    ("correlations",): 1000,
    ("steel", "bars"): 100,
    ("materials",): 50,
    ("paths",): 50,
}
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""


def check_dotted_keys(text: str) -> None:
    """TOML's parser takes a time and memory that go with the square of a key's length."""
    if found := re.search(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{4 * DEEPEST}}}", text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line}: is nested more than {DEEPEST} deep")


def check_size(tables: Mapping[str, object]) -> None:
    waiting: list[tuple[KeyPath, object]] = [((), tables)]
    count = 0
    while waiting:
        path, node = waiting.pop()
        if isinstance(node, int) and node.bit_length() > 64:
            raise InputError(f"{dotted(path)}: has too many digits")
        if not isinstance(node, Mapping | list | tuple):
            continue
        if len(path) >= DEEPEST:
            raise InputError(f"{dotted(path[:3])}: is nested more than {DEEPEST} deep")
        if len(node) > (most := _MOST_ENTRIES.get(path, len(node))):
            raise InputError(f"{dotted(path)}: has {len(node):,} entries; the limit is {most:,}")
        if (count := count + len(node)) > _MOST_VALUES:
            raise InputError(f"{dotted(path)}: takes the case past {_MOST_VALUES:,} values")
        children = node.items() if isinstance(node, Mapping) else enumerate(node)
        waiting += [((*path, key), child) for key, child in children]
