from pathlib import Path
from typing import Annotated

import typer

from fem_chloride.cli import options
from fem_chloride.cli.running import runs_analysis
from fem_chloride.cli.table_options import READING, TableFile


@runs_analysis(options.MODEL, READING)
def fit(
    table: TableFile,
    kind: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="profiles, ageing, activation, binding, surface, cover, mass or sorption.",
        ),
    ] = "profiles",
    initial: Annotated[
        str | None,
        typer.Option(metavar="CONTENT|fit", help='Like "0.05 %binder". [default: zero]'),
    ] = None,
    skip: options.Skip = None,
    convection_depth: Annotated[
        str | None,
        typer.Option(metavar="DEPTH", help="Fit below this depth, and give the content at it."),
    ] = None,
    residuals: Annotated[
        str | None, typer.Option(metavar="absolute|relative", help="Which errors are alike.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="AGE|TEMPERATURE", help="To give D at. [default: 28 d or 20 degC]"),
    ] = None,
    isotherm: Annotated[
        str | None,
        typer.Option(metavar="linear|langmuir|freundlich", help="[default: the lowest AICc]"),
    ] = None,
    with_model_error: Annotated[
        bool, typer.Option("--with-model-error", help="Multiply the findings' surface by it.")
    ] = False,
    case: Annotated[
        Path | None,
        typer.Option("--case", metavar="CASE", help="Fit through its model, in place of erfc."),
    ] = None,
    face: options.Face = None,
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="For mass: a key of the case to fit. Repeatable."),
    ] = None,
    area: Annotated[
        str | None,
        typer.Option("--area", metavar="AREA", help='For mass in g: the exposed, like "78.5 cm2".'),
    ] = None,
) -> None:
    """Surface content, diffusivity and age factor from profiles; or a law from a table."""
