"""Replacing one command's files in a folder, all or none.

The new files are first written whole in a hidden draft folder. Renames then take every old file
out before they put any new one in, so the two are never mixed. The renames are listed on disk
beforehand, so that a swap that fails is undone at once, and one that is killed by the next run.
"""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from fem_chloride.results.provenance import sha256_of

REPORT = "report.html"
LEDGER = ".fem-chloride.json"  # by command, the files that it wrote and their SHA-256
DRAFT = ".fem-chloride-draft"
_MOVES = f"{DRAFT}/moves.json"

type Ledger = dict[str, dict[str, str]]
type Move = tuple[str, str]  # from and to, within the folder


def prepare(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with _drafting(folder):
        pass


def replace_results(folder: Path, command: str, files: Mapping[str, bytes]) -> list[str]:
    """Returns a note on each file that was renamed, because it was the user's or they edited it."""
    with _drafting(folder):
        ledger = _ledger(folder)
        earlier, notes, moves = ledger.pop(command, {}), [], []
        kept_report = _keep_other_report(folder, ledger)
        leaving = [*earlier, *files, *(to for _, to in kept_report)]
        for name in _report_last(leaving)[::-1]:
            if name in dict(kept_report) or not os.path.lexists(folder / name):
                continue
            ours = (earlier.get(name, ""), _sha256(files[name]) if name in files else "")
            if sha256_of(folder / name) in ours:
                moves.append((name, f"{DRAFT}/old-{name}"))
            else:
                moves.append((name, _free_name(folder, name)))
                notes.append(
                    f"{folder / name} was edited, or is not from this program, so it is kept as "
                    f"{moves[-1][1]}."
                )
        ledger[command] = {name: _sha256(content) for name, content in files.items()}
        new = {LEDGER: json.dumps(ledger, indent=2).encode(), **files}
        for name, content in new.items():
            _write(folder / DRAFT / f"new-{name}", content)
        moves += [*kept_report, *[(LEDGER, f"{DRAFT}/old-{LEDGER}")] * (folder / LEDGER).exists()]
        moves += [(f"{DRAFT}/new-{name}", name) for name in _report_last(list(new))]
        _write(folder / _MOVES, json.dumps(moves).encode())
        _flush(folder / DRAFT)
        for source, target in moves:
            (folder / source).rename(folder / target)
        _flush(folder)
        (folder / _MOVES).unlink()
    return notes


def _report_last(names: list[str]) -> list[str]:
    """A report is the first to go and the last to come, so a set that has one is whole."""
    return sorted(
        set(names), key=lambda name: (name.endswith(".html"), name.endswith("json"), name)
    )


def _keep_other_report(folder: Path, ledger: Ledger) -> list[Move]:
    """Another command's report makes way under a name of its own, which the ledger follows."""
    for command, files in ledger.items():
        if (written := files.pop(REPORT, None)) and written == sha256_of(folder / REPORT):
            files[name := f"report-{command}.html"] = written
            return [(REPORT, name)]
    return []


def _free_name(folder: Path, name: str) -> str:
    names = (f"{Path(name).stem}.kept-{k}{Path(name).suffix}" for k in count(1))
    return next(each for each in names if not os.path.lexists(folder / each))


def _ledger(folder: Path) -> Ledger:
    """Without a ledger that can be read, no file counts as ours, and none is deleted."""
    try:
        return {
            command: {name: sha for name, sha in files.items() if _is_within(name)}
            for command, files in json.loads((folder / LEDGER).read_bytes()).items()
            if command.isidentifier()
        }
    except (FileNotFoundError, ValueError, AttributeError):
        return {}


def _is_within(name: str) -> bool:
    return name == Path(name).name and name not in ("", "..")


@contextmanager
def _drafting(folder: Path) -> Iterator[None]:
    with _locked(folder):
        _clear_draft(folder)
        (folder / DRAFT).mkdir()
        try:
            yield
        finally:
            _clear_draft(folder)


def _clear_draft(folder: Path) -> None:
    """A draft that still has its list of moves was not finished, so they are undone."""
    try:
        moves = json.loads((folder / _MOVES).read_bytes())
    except (FileNotFoundError, ValueError):  # no move is made until the list is whole
        moves = []
    for source, target in reversed(moves):
        if not all(_is_within(each.removeprefix(f"{DRAFT}/")) for each in (source, target)):
            continue
        if os.path.lexists(folder / target) and not os.path.lexists(folder / source):
            (folder / target).rename(folder / source)
    (folder / _MOVES).unlink(missing_ok=True)
    with suppress(FileNotFoundError):
        shutil.rmtree(folder / DRAFT)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two runs that end together take turns, where the file system has locks."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _write(path: Path, content: bytes) -> None:
    path.write_bytes(content)
    with path.open("rb+") as file:
        os.fsync(file)


def _flush(folder: Path) -> None:
    with suppress(OSError):  # not every system can do it for a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
