"""The ranks that run an analysis."""

from typing import Any

from fem_chloride.errors import InputError
from stochastic.parallel import Communicator, LauncherError, abort_on_uncaught_errors

abort_on_uncaught_errors()


def communicator_of(comm: Any = None) -> Communicator:
    try:
        return Communicator.world() if comm is None else Communicator(comm)
    except LauncherError as error:
        raise InputError(str(error)) from None


def require_one_job(ranks: Communicator, *job: object) -> None:
    if not ranks.agree(*job):
        raise InputError(
            "the MPI ranks were given different cases or options; give all the same, or pass "
            "comm=MPI.COMM_SELF for each to work alone"
        )
