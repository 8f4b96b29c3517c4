"""A case file from a form's values: from a preset, or from a case that the user wrote."""

import re
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

import fem_chloride
from fem_chloride.app.forms import FormError
from fem_chloride.case.limits import LARGEST_FILE, check_dotted_keys
from fem_chloride.errors import Fault, InputError
from fem_chloride.io.files import read_text
from fem_chloride.parameters.problems import is_within

_OF_PRESET = (
    *("preset", "shape", "size", "zone", "steel", "temperature"),
    *("water_binder", "fly_ash", "slag", "silica_fume", "binder"),
)
_NEEDED_PRICES = ("concrete", "repair", "repair_area", "repair_interval", "discount")
_PRICES = (*_NEEDED_PRICES, "currency", "construction", "inflation")
_KEYS = {"title": "title", "today": "today", "life": "duration", "cover": "steel.cover"}
_KEYS |= {name: f"costs.{name}" for name in _PRICES}
_FIELDS = {key: name for name, key in _KEYS.items()}
_FIELDS |= {"geometry.size": "size", "output.times": "life"}
_FLAG = re.compile(r" --[a-z]")
_NO_FLAGS = (
    " The options with -- are for the command line. On this page, paste only the cells that you "
    "need, with the units in their headings."
)


def missing(values: Mapping[str, str], job: str, has_readings: bool) -> list[str]:
    """The fields that a case from a preset cannot do without."""
    needed = ["zone", "preset", *["cover"] * (not has_readings)]
    needed += {"existing": ["today"], "costs": list(_NEEDED_PRICES)}.get(job, [])
    return [name for name in needed if name not in values]


def write_case(path: Path, values: Mapping[str, str], own: Path | None) -> "fem_chloride.Case":
    """`own` is the user's case, of which only the values that the form gives are changed."""
    if own:
        if idle := [name for name in _OF_PRESET if name in values]:
            raise FormError(dict.fromkeys(idle, "Your case file gives this. Leave it empty."))
        with by_field(path.parent, "case"):
            document = _read(own)
        changes = dict(values)
    else:
        chosen: dict[str, Any] = {
            name: values[name] for name in (*_OF_PRESET, "cover", "life") if name in values
        }
        with by_field(path.parent, "", *_OF_PRESET, *_KEYS):
            fem_chloride.init(path, **chosen)
        document = tomlkit.parse(read_text(path))
        changes = {name: value for name, value in values.items() if name not in chosen}
    for name, value in changes.items():
        if name in _KEYS:
            _put(document, name, value)
    path.write_bytes(tomlkit.dumps(document).encode())
    # A fault in a key that the form left alone is the file's.
    names = (*values, *_PRICES) if own else (*_OF_PRESET, *_KEYS)
    with by_field(path.parent, "case" if own else "", *names):
        return fem_chloride.load_case(path)


@contextmanager
def by_field(folder: Path, otherwise: str, *names: str) -> Iterator[None]:
    """Put each fault beside the field of its key, if that is among `names`."""
    try:
        yield
    except InputError as error:
        messages: dict[str, str] = {}
        for fault in error.faults or [Fault((), str(error))]:
            fields = [name for name in map(_field_of, fault.keys) if name in names]
            # An option has the name of its field. A key of the case may be more than the field.
            is_plain = not fault.keys or (fields and "." not in "".join(fault.keys))
            text = without_folder(fault.cause if is_plain else str(fault), folder).rstrip(".")
            text = text[:1].upper() + text[1:] if is_plain and fields else text
            for name in fields or [otherwise]:
                messages[name] = f"{messages.get(name, '')} {text}.".strip()
        if _FLAG.search(str(error)) and otherwise in ("cores", "readings"):
            messages[otherwise] += _NO_FLAGS
        raise FormError(messages) from None


def without_folder(message: str, folder: Path) -> str:
    return re.sub(re.escape(str(folder)) + r"[/\\]", "", message)


def _field_of(key: str) -> str:
    known = (name for own, name in _FIELDS.items() if is_within(key, own))
    return next(known, key.replace(" ", "_"))


def _read(path: Path) -> tomlkit.TOMLDocument:
    text = read_text(path, largest=LARGEST_FILE)
    check_dotted_keys(text)
    try:
        document = tomlkit.parse(text)
        named = next(_file_keys(document.unwrap()), None)
    except (TOMLKitError, RecursionError) as error:
        raise InputError(f"The file is not valid TOML: {error}") from None
    if named:
        raise InputError(
            f"{named}: names another file, and the page opens only what you upload. Write its "
            "values into the case, or use the command line"
        )
    return document


def _file_keys(node: Any, path: tuple[str, ...] = ()) -> Iterator[str]:
    """Every key whose value the case would open as a file."""
    if isinstance(node, list):
        for each in node:
            yield from _file_keys(each, path)
    elif isinstance(node, dict):
        is_mets = path[:1] == ("as_built",) or (path[:1] == ("paths",) and len(path) == 2)
        for key, each in node.items():
            if key == "file" or (is_mets and len(path) <= 2 and key in ("profiles", "reference")):
                yield ".".join((*path, key))
            yield from _file_keys(each, (*path, key))


def _put(document: tomlkit.TOMLDocument, name: str, value: str) -> None:
    *tables, last = _KEYS[name].split(".")
    node: Any = document
    for table in tables:
        if table not in node:
            node[table] = tomlkit.table()
        if not isinstance(node := node[table], MutableMapping):
            raise FormError({"case": f"{table}: must be a table of keys and values."})
    if isinstance(node.get(last), MutableMapping):  # a distribution, which keeps its scatter
        if "mean" not in node[last]:
            raise FormError({name: "Your case file gives this without a mean. Change it there."})
        node, last = node[last], "mean"
    node[last] = value
    _drop_sources(document.get("sources"), _KEYS[name])


def _drop_sources(sources: Any, key: str, above: str = "") -> None:
    """The source of the old value would pass for that of the new one."""
    for name in list(sources) if isinstance(sources, MutableMapping) else ():
        if isinstance(sources[name], MutableMapping):
            _drop_sources(sources[name], key, f"{above}{name}.")
        elif is_within(above + name, key) or is_within(key, above + name):
            del sources[name]
