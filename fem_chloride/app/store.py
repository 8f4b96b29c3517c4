"""The app's folder: a numbered folder for each job, and the files that were uploaded."""

import hashlib
import json
import re
import shutil
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from threading import Lock
from typing import Any

from werkzeug.utils import secure_filename

from fem_chloride.app.plans import prepare
from fem_chloride.io.files import write_whole

JOB, OUTCOME = "job.json", "outcome.json"
_FOLDER = re.compile(r"job-([1-9]\d{0,8})", re.ASCII)
_UPLOAD = re.compile(r"[0-9a-f]{16}/\w[\w.-]*", re.ASCII)


def read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_whole(path, json.dumps(content, indent=1).encode())


class Store:
    """A job's inputs never change, so its results are never stale. A change makes a new job."""

    def __init__(self, root: Path) -> None:
        self.root, self._lock = root.resolve(), Lock()

    def folder(self, number: int) -> Path:
        return self.root / f"job-{number}"

    def numbers(self) -> list[int]:
        """The newest first."""
        found = (_FOLDER.fullmatch(each.name) for each in self.root.iterdir())
        return sorted((int(each[1]) for each in found if each), reverse=True)

    def job(self, number: int) -> dict[str, Any]:
        return read_json(self.folder(number) / JOB)

    def keep(self, name: str, content: bytes) -> str:
        """A browser forgets its files when a form comes back, so the form names them by this."""
        safe = secure_filename(f"_{Path(name).stem[:60]}") or "upload"
        suffix = secure_filename(Path(name).suffix[:8])
        key = f"{hashlib.sha256(content).hexdigest()[:16]}/{safe}{f'.{suffix}' * bool(suffix)}"
        if not _UPLOAD.fullmatch(key):
            key = key.replace("/", "/_")
        path = self.root / "uploads" / key
        with self._lock:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, content)
        return key

    def upload(self, key: str) -> Path | None:
        path = self.root / "uploads" / key
        return path if _UPLOAD.fullmatch(key) and self.holds(path) else None

    def holds(self, path: Path) -> bool:
        """Whether it is a file in the folder, and no link that leads out."""
        return path.is_file() and path.resolve().is_relative_to(self.root)

    def add(self, kind: str, typed: Mapping[str, str], files: Mapping[str, Path]) -> int:
        """Raises FormError, and then leaves no job."""
        with self._lock:
            number = max(self.numbers(), default=0) + 1
            (folder := self.folder(number)).mkdir()
            try:
                plan = prepare(folder, kind, typed, files)
                write_json(folder / JOB, {"kind": kind, "typed": typed, **asdict(plan)})
            except BaseException:
                shutil.rmtree(folder)
                raise
        return number
