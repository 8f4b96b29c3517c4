"""The `fem-chloride` command: arguments in, an analysis called, text out."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated

import typer

from fem_chloride.cli import commands
from fem_chloride.cli.options import NamingRepeats
from fem_chloride.ensemble.ranks import communicator_of
from fem_chloride.errors import ComputationError, InputError

app = typer.Typer(
    help="When will the steel in a concrete member start to corrode?",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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


for _module in iter_modules(commands.__path__):
    _command = getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name)
    app.command(cls=NamingRepeats)(_command)


def main() -> None:
    # Ranks and threads take all the cores; BLAS's own threads would only crowd them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for cycles, as they load and at exit, would find few.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack β, or a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if communicator_of().rank > 0:
            sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
        app(prog_name="fem-chloride")
    except (InputError, ComputationError) as error:
        # These are raised alike on every rank.
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception:
        sys.stderr = sys.__stderr__  # for the traceback of whichever rank it is
        raise
