"""The `fem-chloride` command: arguments in, a study called, text out."""

import os
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fem_chloride.errors import ComputationError, InputError
from fem_chloride.report.progress import progress_bar
from fem_chloride.studies.ranks import team_of

app = typer.Typer(
    help="When will the steel in a concrete member start to corrode?",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file, in TOML.")]
EngineName = Annotated[
    str,
    typer.Option(
        metavar="auto|erfc|batch|dolfinx", help="auto takes the fastest that solves the whole case."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV, plots and fields there.")
]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(version("fem-chloride"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def run(case: CaseFile, engine: EngineName = "auto", json: Json = False, out: Out = None) -> None:
    """Solve a case once, at the means of its random variables."""
    from fem_chloride.studies.run import run as study

    _carry_out(partial(study, _load(case), engine=engine), json, out)


@app.command()
def reliability(
    case: CaseFile,
    method: Annotated[
        str, typer.Option(metavar="mc|lhs|sobol", help="Monte Carlo, Latin hypercube or Sobol.")
    ] = "mc",
    samples: Annotated[int, typer.Option(help="How many lives to compute.")] = 10_000,
    seed: Annotated[int, typer.Option(help="One seed always gives the same numbers.")] = 0,
    target_beta: Annotated[
        float, typer.Option(help="The reliability index that ends the service life.")
    ] = 1.3,
    engine: EngineName = "auto",
    threads: Annotated[
        int | None, typer.Option(help="At most, for each rank. [default: its share of the cores]")
    ] = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """The probability that corrosion has started, year by year, and the service life."""
    from fem_chloride.studies.reliability import reliability as study

    job = partial(study, _load(case), method=method, samples=samples, seed=seed)
    _carry_out(partial(job, target_beta=target_beta, engine=engine, threads=threads), json, out)


@app.command()
def verify(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Only benchmarks that start so.")
    ] = None,
    engine: Annotated[str, typer.Option(metavar="both|batch|dolfinx")] = "both",
    json: Json = False,
    out: Out = None,
) -> None:
    """Check the finite-element engines against closed forms and published benchmarks."""
    from fem_chloride.studies.verify import verify as study

    if not _carry_out(partial(study, names or (), engine=engine), json, out).passed:
        raise ComputationError("some benchmarks do not hold")


def _load(path: Path) -> Any:
    from fem_chloride.case.reading import load_case

    return team_of().together(lambda: load_case(path))


def _carry_out(study: Callable[..., Any], json: bool, out: Path | None) -> Any:
    from fem_chloride.report.folder import prepare, save
    from fem_chloride.report.text import as_json, summary

    team = team_of()
    folder = out if team.rank == 0 else None
    team.together(lambda: prepare(folder) if folder else None)
    with progress_bar("Solving") as progress:
        result = study(progress=progress)
    for warning in getattr(result, "warnings", ()):
        typer.echo(f"Warning: {warning}", err=True)
    try:
        typer.echo(as_json(result) if json else summary(result))
    finally:  # a closed pipe must not lose the files
        paths = team.together(lambda: save(result, folder) if folder else [])
    if plots := [path.name for path in paths if path.suffix == ".png"]:
        typer.echo(f"Results and plots are in {out}: {', '.join(plots)}", err=json)
    return result


def main() -> None:
    # Ranks and threads take all the cores; BLAS's own threads would only crowd them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    team = team_of()
    if team.rank > 0:
        sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    try:
        app(prog_name="fem-chloride")
    except (InputError, ComputationError) as error:
        # These are raised alike on every rank.
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception:
        if team.size == 1:
            raise
        # The other ranks may be waiting for this one.
        traceback.print_exc(file=sys.__stderr__)
        team.comm.Abort(1)
