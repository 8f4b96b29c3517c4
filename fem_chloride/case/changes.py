"""A case's tables, as written, with some of their values replaced."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from fem_chloride.case.limits import DEEPEST, check_size
from fem_chloride.case.posterior import without_replaced
from fem_chloride.case.sources import SOURCE_OF, read_sources, still_true
from fem_chloride.errors import InputError
from fem_chloride.parameters.problems import KeyPath, dotted, is_within, shown

_ITEM = re.compile(r"\[(\d+)\]\.?")


def copied(written: Any) -> Any:
    """Tables and lists are copied, and so can be changed. Laws are immutable."""
    if isinstance(written, Mapping):
        return {key: copied(value) for key, value in written.items()}
    return [copied(each) for each in written] if isinstance(written, list | tuple) else written


def changed(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A value that is replaced loses its source, correlations and posterior. See `Case.changed`."""
    check_size(changes)
    result, values = copied(tables), copied(changes)
    added = values.pop("correlations", [])
    cited = {k.removeprefix(SOURCE_OF): values.pop(k) for k in changes if k.startswith(SOURCE_OF)}

    def is_lost(correlation: Any) -> bool:
        match correlation:
            case {"between": [*keys]}:
                return any(is_within(str(key), other) for key in keys for other in values)
        return False  # and refused when it is read

    stale = list(values)
    if added or any(map(is_lost, result.get("correlations", ()))):
        stale.append("correlations")
    kept = still_true(read_sources(result.pop("sources", {})), [*stale, *cited])
    if sources := kept | {key: text for key, text in cited.items() if text is not None}:
        result["sources"] = sources
    if (left := without_replaced(result.pop("posterior", None), list(values))) is not None:
        result["posterior"] = left
    for key, value in values.items():
        if key.count(".") + key.count("[") >= DEEPEST:
            raise InputError(f"{shown(key)}: is nested more than {DEEPEST} deep")
        _put(result, key, value, key)
    own = result.pop("correlations", [])
    if not (isinstance(own, list) and isinstance(added, list)):
        raise InputError("correlations: must be a list of tables")
    correlations = [each for each in own if not is_lost(each)] + added
    return result | ({"correlations": correlations} if correlations else {})


def _put(node: Any, rest: str, value: Any, key: str) -> None:
    item = _ITEM.match(rest)
    name: Any
    if isinstance(node, list) and item and 0 < int(item[1]) <= len(node):
        name, rest = int(item[1]) - 1, rest[item.end() :]
    elif isinstance(node, dict) and not item:
        # A bar or a face may have a dot in its name.
        known = [own for own in node if is_within(rest, own)]
        name = max(known, key=len, default=re.split(r"[.\[]", rest)[0])
        rest = rest[len(name) :].removeprefix(".")
    else:
        raise InputError(f"{key}: cannot be set, as the case has {shown(node)} on the way to it")
    if rest:
        if isinstance(node, list) or name in node or value is not None:
            _put(
                node[name] if isinstance(node, list) else node.setdefault(name, {}),
                rest,
                value,
                key,
            )
    elif value is None and isinstance(node, dict):
        node.pop(name, None)
    else:
        node[name] = value


def written_at(tables: Mapping[str, Any], key: str) -> Any:
    """What is written under a dotted key; or None."""

    def leaves(node: Any, path: KeyPath) -> Iterator[tuple[str, Any]]:
        yield dotted(path), node
        if isinstance(node, Mapping | list):
            for name, child in node.items() if isinstance(node, Mapping) else enumerate(node):
                yield from leaves(child, (*path, name))

    return dict(leaves(tables, ())).get(key)
