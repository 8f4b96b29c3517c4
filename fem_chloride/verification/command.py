"""The finite-element engines against known answers."""

from collections.abc import Callable, Sequence
from typing import Any

from fem_chloride.analyses.arguments import recorded
from fem_chloride.ensemble.ranks import communicator_of, require_one_job
from fem_chloride.errors import InputError
from fem_chloride.parameters.problems import shown, suggest
from fem_chloride.results.types import Check, VerifyResult
from fem_chloride.stages import stage
from fem_chloride.verification import chloride, hygrothermal, manufactured, members, salt

_ENGINES = ("batch", "dolfinx")


@recorded
def verify(
    names: Sequence[str] = (),
    *,
    engine: str = "both",
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> VerifyResult:
    """Check the finite-element engines against known answers.

    Args:
        names: Only the benchmarks that start with one of these; by default all.
        engine: `both`, `batch` or `dolfinx`.
        progress, comm: As in `run`.

    Returns:
        Each check's error and its order of convergence.
    """
    names, ranks = (names,) if isinstance(names, str) else tuple(names), communicator_of(comm)
    require_one_job(ranks, names, engine)
    engines = ("both", *_ENGINES)
    if engine not in engines:
        raise InputError(
            f"engine: {shown(engine)} is not verified here; {suggest(engine, engines)}"
        )
    groups = (chloride, members, hygrothermal, salt, manufactured)
    known = {k: v for each in groups for k, v in each.benchmarks()}
    for name in names:
        if not any(each.startswith(name) for each in known):
            raise InputError(f"no benchmark starts with {shown(name)}; {suggest(name, known)}")
    jobs = [
        (benchmark, each)
        for name, benchmark in known.items()
        for each in _ENGINES
        if name.startswith(names or "") and engine in ("both", each)
    ]
    checks: list[Check] = []
    with stage("running the benchmarks"):
        for done, (benchmark, each) in enumerate(jobs, 1):
            checks += benchmark(each, ranks.comm)
            if progress:
                progress(done / len(jobs))
    return VerifyResult(checks=tuple(checks), passed=all(check.passed for check in checks))
