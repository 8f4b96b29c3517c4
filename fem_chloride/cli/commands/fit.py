from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fem_chloride.cli import options
from fem_chloride.cli.handover import handing_on
from fem_chloride.cli.table_options import TableFile, reads_table
from fem_chloride.errors import InputError


@reads_table
def fit(
    table: TableFile,
    kind: Annotated[
        str, typer.Option(metavar="profiles|ageing|activation|binding", help="What it holds.")
    ] = "profiles",
    initial: Annotated[
        str | None,
        typer.Option(metavar="CONTENT|fit", help='Like "0.05 %binder". [default: zero]'),
    ] = None,
    skip: Annotated[
        int | None,
        typer.Option(metavar="N", help="Outer depths to leave out. [default: up to the peak]"),
    ] = None,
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
    using: options.Using = None,
    face: Annotated[
        str | None, typer.Option(metavar="NAME", help="The face that the cores were taken from.")
    ] = None,
    engine: options.EngineName = "auto",
    json: options.Json = False,
    out: options.Out = None,
    **reading: Any,
) -> None:
    """Surface content, diffusivity and age factor from profiles; or a law from a table."""
    from fem_chloride.studies.fit import fit as study

    if using and case is None:
        raise InputError("using: needs a case to put the findings into; give --case")
    job = partial(study, table, kind=kind, initial=initial, skip=skip, residuals=residuals)
    job = partial(job, convection_depth=convection_depth, reference=reference, isotherm=isotherm)
    job = partial(job, with_model_error=with_model_error, face=face, engine=engine, **reading)
    model = options.load(case, using) if case else None
    options.carry_out(handing_on(partial(job, case=model), model, using), json, out)
