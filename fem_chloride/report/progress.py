"""A progress bar for each stage of the work, where there is a terminal to show it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fem_chloride.stages import watching


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    # A stage may hold the name of a user's design, which is no markup.
    stage = TextColumn("{task.description}", markup=False)
    columns = stage, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def show(name: str, done: float | None) -> None:
            is_new = name.split(", batch")[0] != bar.tasks[0].description.split(", batch")[0]
            # Without a total the bar pulses. Rich would stop its clock if the total were reached.
            bar.tasks[0].total = None if done is None else 1 + 1e-9
            bar.update(task, description=name, completed=done or 0, refresh=is_new)

        with watching(show) as progress:
            yield progress
