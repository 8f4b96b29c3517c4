"""Each job runs in its own process, as thread limits and plot styles are process-wide."""

import multiprocessing
import shutil
from multiprocessing.process import BaseProcess
from pathlib import Path
from threading import Lock
from typing import Any

from fem_chloride.app.store import OUTCOME, read_json, write_json
from fem_chloride.app.worker import Progress, work

# The one method that every system has.
_SPAWN = multiprocessing.get_context("spawn")


class Processes:
    def __init__(self) -> None:
        self._started: dict[Path, tuple[BaseProcess, Any]] = {}
        self._lock = Lock()

    def start(self, folder: Path) -> None:
        with self._lock:
            if self._is_running(folder):
                return
            # This stands unless the process lives to replace it.
            write_json(folder / OUTCOME, {"state": "stopped"})
            shutil.rmtree(folder / "results", ignore_errors=True)
            progress = _SPAWN.RawValue(Progress)
            process = _SPAWN.Process(target=work, args=(folder, progress), daemon=True)
            process.start()
            self._started[folder] = process, progress

    def cancel(self, folder: Path) -> None:
        with self._lock:
            if not self._is_running(folder):
                return
            process, _ = self._started.pop(folder)
            process.kill()
            process.join()
            if (outcome := read_json(folder / OUTCOME)).get("state") == "stopped":
                write_json(folder / OUTCOME, outcome | {"state": "cancelled"})

    def status(self, folder: Path) -> dict[str, Any]:
        """Its `state` is ready, running, done, failed, cancelled or stopped."""
        with self._lock:
            if self._is_running(folder):
                now = self._started[folder][1]
                stage = now.stage.decode(errors="ignore")
                return {"state": "running", "step": now.step, "stage": stage, "done": now.done}
            return {"state": "ready"} | read_json(folder / OUTCOME)

    def close(self) -> None:
        for folder in list(self._started):
            self.cancel(folder)

    def _is_running(self, folder: Path) -> bool:
        return folder in self._started and self._started[folder][0].is_alive()
