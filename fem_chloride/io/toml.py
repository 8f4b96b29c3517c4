"""Tables as TOML, laid out as a case file is: a heading for each table, and a value on a line.

tomlkit edits a user's file, but cannot wrap: it writes the draws of a posterior as one line.
"""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

_NAMED = ("exposure", "materials", "paths")  # each of their entries gets its own heading
WIDTH = 100  # a line that wraps on paper would no longer load


def as_toml(tables: Mapping[str, Any]) -> str:
    return "\n".join(_lines(tables, ())) + "\n"


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (_pair(key, each) for key, each in value.items() if each is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    # JSON's escapes are TOML's too. What cannot be seen is escaped, so that it survives copying.
    text = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08X}" for each in text)


def _lines(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    has_headings = not path or (len(path) == 1 and path[0] in _NAMED)
    inner = {k: v for k, v in table.items() if has_headings and isinstance(v, Mapping)}
    if path and (not inner or len(inner) < len(table)):
        yield f"\n[{'.'.join(map(_key, path))}]"
    for key, value in table.items():
        yield from _assignments((key,), value) if key not in inner else ()
    for key, each in inner.items():
        yield from _lines(each, (*path, key))


def _assignments(path: tuple[str, ...], value: Any) -> Iterator[str]:
    key = ".".join(map(_key, path))
    line = f"{key} = {toml_value(value)}"
    if len(line) > WIDTH and isinstance(value, Mapping) and value:
        for name, each in value.items():
            yield from _assignments((*path, name), each)
    elif len(line) > WIDTH and isinstance(value, list):
        yield from (f"{key} = [", *_items(value), "]")
    elif value is not None:
        yield line


def _items(values: list[Any]) -> Iterator[str]:
    """One on a line, but numbers fill their lines."""
    if values and all(isinstance(each, float) for each in values):
        yield from textwrap.wrap(f"{toml_value(values)[1:-1]},", WIDTH, break_on_hyphens=False)
        return
    for each in values:
        line = f"    {toml_value(each)},"
        is_long = len(line) > WIDTH and isinstance(each, list)
        yield from ("    [", *_items(each), "    ],") if is_long else (line,)


def _pair(key: str, value: Any) -> str:
    return f"{_key(key)} = {toml_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)
