from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import fem_chloride
from fem_chloride.cli import options
from fem_chloride.cli.running import load, run_and_show, takes
from fem_chloride.cli.table_options import READING, TableFile, as_reading

_NOT_BLIND = (
    "If the findings given with --using came from these cores, this is no test of them. Give "
    "--leave-one-out in their place."
)


@takes({"samples": (options.Samples, 2048)}, options.THREADED, READING)
def validate(
    case: options.CaseFile,
    table: TableFile,
    skip: Annotated[int, typer.Option(metavar="N", help="Outer depths to leave out.")] = 0,
    face: options.Face = None,
    leave_one_out: Annotated[
        str | None,
        typer.Option(metavar="fit|identify", help="Predict each core from the others' findings."),
    ] = None,
    **given: Any,
) -> None:
    """Set a case beside measured cores: its bias, and how many samples its band holds."""
    using: list[Path] = given.pop("using") or []
    json, out, model = given.pop("json"), given.pop("out"), load(case, using)
    given |= {"skip": skip, "face": face, "leave_one_out": leave_one_out}

    def analysis(progress: Any) -> Any:
        result = fem_chloride.validate(model, table, progress=progress, **as_reading(given))
        extra = [_NOT_BLIND] * bool(using and not leave_one_out)
        return replace(result, warnings=(*result.warnings, *extra))

    run_and_show(analysis, json, out, [case, *using])
