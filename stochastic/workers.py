"""Who evaluates a model: ranks and their threads, with a checkpoint of what is finished."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from stochastic.arrays import Array
from stochastic.checkpoint import Checkpoint, Record
from stochastic.parallel import Communicator

type Work = Callable[[Array], Record]  # from points [sample, ...]


@dataclass(frozen=True)
class Workers:
    """A task's `name` and its points must settle its record: the checkpoint goes by the two."""

    ranks: Communicator = field(default_factory=Communicator)
    threads: int = 1
    progress: Callable[[float], None] = lambda _: None
    checkpoint: Checkpoint | None = None

    def share[T](
        self,
        name: str,
        work: Work,
        pieces: Iterable[tuple[T, Array]],
        collect: Callable[[T, Record], None],
        samples: int,
    ) -> None:
        """Deal out the tagged pieces, of so many samples in all, and collect this rank's."""
        done = 0

        def attend(piece: tuple[T, Array]) -> tuple[T, int, str | None, Record]:
            tag, points = piece
            return tag, len(points), *self._attended(name, work, points)

        def finish(result: tuple[T, int, str | None, Record]) -> None:
            nonlocal done
            tag, size, key, record = result
            self._keep(key, record)
            collect(tag, record)
            done += size
            self.progress(min(1.0, done * self.ranks.size / samples))

        self.ranks.share(pieces, attend, finish, self.threads)

    def alone(self, name: str, work: Work, points: Array) -> Record:
        """Work that each rank does for itself."""
        key, record = self._attended(name, work, points)
        self._keep(key, record)
        return record

    def stored(self, name: str, points: Array) -> Record | None:
        """The record of this work, if the checkpoint has it."""
        return self.checkpoint.recall(fingerprint(name, points)) if self.checkpoint else None

    def gather(self, name: str, work: Work, points: Array, size: int) -> Record:
        """On every rank, the records of pieces of this size, joined along their last axis."""
        own: dict[int, Record] = {}
        pieces = ((first, points[first : first + size]) for first in range(0, len(points), size))
        self.share(name, work, pieces, own.__setitem__, len(points))
        found = {
            first: record for part in self.ranks.allgather(own) for first, record in part.items()
        }
        records = [found[first] for first in sorted(found)]
        return {key: np.concatenate([each[key] for each in records], -1) for key in records[0]}

    def _attended(self, name: str, work: Work, points: Array) -> tuple[str | None, Record]:
        """The record, and the key to keep it under if it is new."""
        if self.checkpoint is None:
            return None, work(points)
        key = fingerprint(name, points)
        known = self.checkpoint.recall(key)
        return (key, work(points)) if known is None else (None, known)

    def _keep(self, key: str | None, record: Record) -> None:
        if self.checkpoint and key:
            self.checkpoint.keep(key, record)


def fingerprint(name: str, *arrays: Array) -> str:
    hashed = hashlib.sha256(name.encode())
    for array in arrays:
        hashed.update(str(array.shape).encode() + array.astype("<f8").tobytes())
    return hashed.hexdigest()
