"""One simulation, at the means of the random variables."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

from threadpoolctl import threadpool_limits

from fem_chloride.analyses.arguments import recorded
from fem_chloride.case.remarks import remarks
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import fluctuations, random_variables, with_values
from fem_chloride.engines.averaging_trial import averaging_of
from fem_chloride.engines.erfc import Erfc
from fem_chloride.engines.finite_elements.differences import solution_difference
from fem_chloride.engines.finite_elements.pier import discretised
from fem_chloride.engines.finite_elements.refinement import Refinement
from fem_chloride.engines.protocol import Engine, Solution
from fem_chloride.engines.selection import choose, on_engine, solver_of
from fem_chloride.ensemble.ranks import communicator_of, require_one_job
from fem_chloride.results.presentation import run_result
from fem_chloride.results.types import RunResult
from fem_chloride.stages import stage


@recorded
def run(
    case: Case,
    *,
    engine: str = "auto",
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> RunResult:
    """Simulate a case once, at the means of its random variables.

    Args:
        case: A `Case`, the name of its file, or a dict of its tables.
        engine: `auto`, `erfc`, `batch` or `dolfinx`.
        progress: Is told the fraction done of each solve.
        comm: The MPI ranks; all, by default. Each must make the same call, and gets the result.
            `dolfinx` divides the mesh among them.

    Returns:
        The chloride at the steel and the probes, the initiation time, and the fields.
    """
    ranks = communicator_of(comm)
    require_one_job(ranks, case._digest, engine)
    name, warnings = choose(case, engine), remarks(case)
    warnings += on_engine(case, name)
    warnings += [f"{key} is left out, as run takes the means." for key in fluctuations(case)]
    if random_variables(case):
        from fem_chloride.ensemble.inputs import (
            inputs_of,  # slow to import
            on_truncation,
        )

        variables = inputs_of(case).variables
        warnings += on_truncation(case, variables)
        case = with_values(case, {key: variable.mean for key, variable in variables.items()})

    solves = count(1)

    def solve(built: Engine) -> Solution:
        with threadpool_limits(1), stage(f"solving at the means, run {next(solves)}"):
            return built.simulate({}, progress or (lambda _: None))

    if name == "erfc":
        return run_result(case, name, solve(Erfc(case)), None, warnings)
    solver = ranks.collectively(lambda: solver_of(name, ranks.comm))
    build = partial(discretised, case, solver=solver, threads=ranks.threads())
    averaging = ranks.collectively(partial(averaging_of, case))
    difference = partial(solution_difference, case)
    refined = Refinement(case, build, solve, difference, averaging).for_one_run()
    return run_result(case, name, refined.result, refined, [*warnings, *refined.warnings(case)])
