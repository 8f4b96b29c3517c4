"""A result's findings, for the terminal."""

import json
from collections.abc import Iterator, Mapping
from typing import Any


def listed(findings: Mapping[str, Any]) -> Iterator[str]:
    if not findings:
        return
    yield "\nFindings, which --using puts into a case:"
    for key, value in findings.items():
        if value is not None:
            yield f"  {key} = {_as_toml(value)}"
    gone = (key for key, value in findings.items() if value is None)
    # The same key goes from several faces.
    if names := dict.fromkeys(
        key.rsplit(".", 1)[-1] for key in gone if not key.endswith("chloride")
    ):
        yield f"  and no {', '.join(names)}"


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_as_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
