"""The options that `identify` and `plan` share."""

from typing import Annotated

import typer

Method = Annotated[
    str,
    typer.Option(metavar="hierarchical|network", help="A population of cores, or Tran's network."),
]
Face = Annotated[
    str | None, typer.Option(metavar="NAME", help="The face that the cores are drilled from.")
]
RelativeError = Annotated[
    str | None, typer.Option(metavar="SHARE", help='Of a measured content, like "5 %".')
]
AbsoluteError = Annotated[
    str | None, typer.Option(metavar="CONTENT", help='Its floor, like "0.01 %binder".')
]
