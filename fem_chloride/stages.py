"""What long work is doing now, by name, for a progress bar in a terminal or on the page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

# Is told the stage, and the share of it that is done; None where that is not known.
type Display = Callable[[str, float | None], None]


@dataclass
class _Stage:
    name: str
    done: float | None = None  # of its latest batch
    batch: int = 1


@dataclass
class _Watch:
    display: Display
    stages: list[_Stage]  # from the outermost

    def advance(self, done: float) -> None:
        now = self.stages[-1]
        if now.done is not None and (done < now.done or now.done >= 1):
            now.batch += 1
        now.done = done
        self.show()

    def show(self) -> None:
        now = self.stages[-1]
        name = ": ".join(each.name for each in self.stages[1:]) or now.name
        name = name[:1].upper() + name[1:]
        # A search cannot know how many batches it needs, so they are counted instead.
        self.display(
            *((name, now.done) if now.batch == 1 else (f"{name}, batch {now.batch}", None))
        )


_WATCH: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching(display: Display) -> Iterator[Callable[[float], None]]:
    """Give the `progress` of an analysis that is run inside. Within a stage it never goes back."""
    watch = _Watch(display, [_Stage("working")])
    token = _WATCH.set(watch)
    try:
        watch.show()
        yield watch.advance
    finally:
        _WATCH.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Name the work inside, or that of a function. It follows the names of the stages around it."""
    if (watch := _WATCH.get()) is None:
        yield
        return
    watch.stages.append(_Stage(name))
    try:
        watch.show()
        yield
    finally:
        watch.stages.pop()
    watch.show()
