"""Reading and writing whole files."""

import codecs
import os
from pathlib import Path

from fem_chloride.errors import InputError

LARGEST = 64 * 2**20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(raw) > LARGEST:
        raise InputError(f"{path}: is larger than {LARGEST >> 20} MiB; is it the right file?")
    return raw


def read_text(path: Path, *, fallback: str | None = None) -> str:
    """Decode UTF-8, or UTF-16 or UTF-32 with its mark. Anything else is read as `fallback`."""
    raw = read_bytes(path)
    encoding = "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
        text = raw.decode(fallback)
    if "\0" in text:
        raise InputError(f"{path}: is not plain text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file at once, so that a failed write leaves the earlier one as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
