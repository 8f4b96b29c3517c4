from pathlib import Path
from typing import Annotated, Any

import typer

import fem_chloride
from fem_chloride.cli.running import run_and_show, takes


@takes()
def convert(
    project: Annotated[Path, typer.Argument(metavar="PROJECT", help="As Life-365 saved it.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write the cases.")],
    force: Annotated[bool, typer.Option("--force", help="Replace cases that exist.")] = False,
    **output: Any,
) -> None:
    """Turn a saved Life-365 project into a commented case for each alternative."""
    run_and_show(lambda progress: fem_chloride.convert(project, folder, force=force), **output)
