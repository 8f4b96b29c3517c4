"""The ranks that run a study."""

from typing import Any

from fem_chloride.errors import InputError
from stochastic.parallel import LauncherError, Team, abort_on_uncaught_errors

abort_on_uncaught_errors()


def team_of(comm: Any = None) -> Team:
    try:
        return Team.world() if comm is None else Team(comm)
    except LauncherError as error:
        raise InputError(str(error)) from None


def require_one_job(team: Team, *job: object) -> None:
    """Ranks that were given different jobs would otherwise pool them into one wrong result."""
    if team.size > 1 and len(set(team.gathered(repr(job)))) > 1:
        raise InputError(
            "the MPI ranks were given different cases or options; give all the same, or pass "
            "comm=MPI.COMM_SELF for each to work alone"
        )
