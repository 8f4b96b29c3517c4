"""A progress bar, where there is a terminal to show it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        # Until the first report the bar only pulses: compiling and the trial solves come first.
        task = bar.add_task(label, total=None)

        def show(done: float) -> None:
            if done < bar.tasks[0].completed:
                bar.reset(task)
            bar.update(task, total=1, completed=done)

        yield show
