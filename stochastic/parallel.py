"""Work shared among MPI ranks and their threads."""

import os
import pickle
import socket
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from stochastic import cores

_LAUNCHER_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "PMIX_SIZE", "SLURM_STEP_NUM_TASKS")
_STOP = 7301  # the tag of a rank's notice that it has failed


class LauncherError(RuntimeError):
    """The launcher is not of this MPI."""


def launched_tasks() -> int:
    """By the innermost launcher: mpiexec may run within one of Slurm's steps."""
    sizes = (os.environ.get(name, "") for name in _LAUNCHER_SIZES)
    return next((int(size) for size in sizes if size.isdecimal()), 1)


def abort_on_uncaught_errors() -> None:
    """A rank that ends alone would leave the others waiting for it."""
    earlier = sys.excepthook

    def hook(*error: Any) -> None:
        earlier(*error)
        sys.stderr.flush()
        from mpi4py import MPI

        if not MPI.Is_finalized():
            time.sleep(1)  # or the launcher may end before it has passed the traceback on
            MPI.COMM_WORLD.Abort(1)

    if launched_tasks() > 1 and earlier.__module__ != __name__:
        sys.excepthook = hook


class Communicator:
    """The ranks of an mpi4py communicator, or this process alone."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size

    @classmethod
    def world(cls) -> "Communicator":
        """All ranks. MPI is left alone unless a launcher started this process."""
        tasks = launched_tasks()
        if not (tasks > 1 or "PMIX_RANK" in os.environ or "mpi4py.MPI" in sys.modules):
            return cls()
        from mpi4py import MPI

        if tasks > 1 and tasks != MPI.COMM_WORLD.size:
            raise LauncherError(
                f"the launcher started {tasks} tasks, but MPI sees {MPI.COMM_WORLD.size}, so "
                "several would do the whole job and write the same files. Use the mpiexec of the "
                "MPI that mpi4py loads, which is beside this Python, or srun --mpi=pmi2"
            )
        return cls(MPI.COMM_WORLD)

    def allgather[T](self, value: T) -> list[T]:
        return [value] if self.size == 1 else self.comm.allgather(value)

    def agree(self, *job: object) -> bool:
        """Ranks that were given different jobs would pool them into one wrong result."""
        return self.size == 1 or len(set(self.allgather(repr(job)))) == 1

    def threads(self) -> int:
        """This rank's share of the cores of its host."""
        host, own = socket.gethostname(), cores.own_cores()
        on_host = [each for name, each in self.allgather((host, own)) if name == host]
        return cores.fair_threads(own, on_host, cores.quota())

    def collectively[T](self, task: Callable[[], T]) -> T:
        """Run a task on each rank. If it fails on any, all raise the same error."""
        if self.size == 1:
            return task()
        failure = None
        try:
            result = task()
        except Exception as error:
            failure = error
        for rank, sent in enumerate(self.allgather(failure and _sendable(failure))):
            if sent is not None:
                raise failure if failure and rank == self.rank else sent
        return result

    def share[T, R](
        self, items: Iterable[T], work: Callable[[T], R], collect: Callable[[R], None], threads: int
    ) -> None:
        """Deal out the items, which must be the same on each rank, and collect this rank's results.

        A failure on one rank stops the others at their next item.
        """
        notices: list[Any] = []

        def own_share() -> None:
            try:
                for result in _mapped(work, islice(items, self.rank, None, self.size), threads):
                    collect(result)
                    if self.size > 1 and self.comm.iprobe(tag=_STOP):
                        return
            except Exception:
                others = (rank for rank in range(self.size) if rank != self.rank)
                notices.extend(self.comm.isend(None, rank, _STOP) for rank in others)
                raise

        try:
            self.collectively(own_share)
        except Exception:
            for rank, has_sent in enumerate(self.allgather(bool(notices))):
                if has_sent and rank != self.rank:
                    self.comm.recv(source=rank, tag=_STOP)
            for notice in notices:
                notice.wait()
            raise


def _mapped[T, R](work: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """In order, and with only a few items in hand at a time."""
    if threads == 1:
        yield from map(work, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _sendable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
