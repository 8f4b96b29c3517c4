"""Reading and writing whole files."""

import codecs
import os
import stat
from pathlib import Path

from fem_chloride.errors import InputError

LARGEST = 64 * 2**20
# UTF-32's marks come first, as one of them starts like one of UTF-16's.
_MARKS = {
    **dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    **dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: Path, largest: int = LARGEST) -> bytes:
    """Of a file, or of a pipe that is being written."""
    try:
        mode = path.stat().st_mode
        is_device, is_pipe = stat.S_ISCHR(mode) or stat.S_ISBLK(mode), stat.S_ISFIFO(mode)
        raw = b"" if is_device else _start_of(path, largest + 1, is_pipe)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if is_device:
        raise InputError(f"{path}: is a device, not a file")
    if is_pipe and not raw:
        raise InputError(f"{path}: is a pipe that nothing writes to")
    check_length(path, len(raw), largest)
    return raw


def check_length(path: Path, length: int, largest: int) -> None:
    if length > largest:
        raise InputError(f"{path}: is larger than {largest >> 20} MiB; is it the right file?")


def _start_of(path: Path, length: int, is_pipe: bool) -> bytes:
    # Opened in the usual way, a pipe would wait for a writer for ever.
    more = os.O_NONBLOCK if is_pipe else 0
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | more)) as file:
        if is_pipe:
            os.set_blocking(file.fileno(), True)
        return file.read(length)


def marked_encoding(raw: bytes) -> str | None:
    """What a byte-order mark says, if there is one."""
    return next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)


def read_text(path: Path, *, largest: int = LARGEST) -> str:
    """Decode UTF-8, or UTF-16 or UTF-32 with its mark."""
    raw = read_bytes(path, largest)
    encoding = marked_encoding(raw) or "utf-8"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig").upper()
        raise InputError(f"{path}: line {line} is not {name}; save the file as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: is not plain text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_new(path: Path, content: bytes) -> None:
    """Raises FileExistsError rather than replace anything. A failed write leaves no file."""
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()
        raise


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file at once, so that a failed write leaves the earlier one as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
