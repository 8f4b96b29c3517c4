"""The options that commands share, and how they are read."""

import inspect
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file, in TOML.")]
Using = Annotated[
    list[Path] | None,
    typer.Option(metavar="JSON", help="Put what fit, identify or update found into the case."),
]
EngineName = Annotated[
    str,
    typer.Option(
        metavar="auto|erfc|batch|dolfinx", help="auto takes the fastest that solves the whole case."
    ),
]
Samples = Annotated[int, typer.Option(help="How many simulations to run.")]
SamplesByCase = Annotated[
    int | None,
    typer.Option(
        help="How many simulations to run. [default: 10000; 1024 with wetting and drying]"
    ),
]
Method = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="mc, lhs, sobol, form, sorm, importance, subset, multifidelity, multilevel or "
        "surrogate.",
    ),
]
Sampling = Annotated[
    str, typer.Option(metavar="mc|lhs|sobol", help="Monte Carlo, Latin hypercube or Sobol.")
]
Solves = Annotated[
    int,
    typer.Option(help="For multifidelity, multilevel and surrogate: how many full simulations."),
]
Seed = Annotated[int, typer.Option(help="One seed always gives the same numbers.")]
TargetBeta = Annotated[
    float, typer.Option(help="The reliability index that ends the service life.")
]
LimitState = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="What ends the life: initiation, cracking, section-loss or repair."
    ),
]
Threads = Annotated[
    int | None, typer.Option(help="At most, for each rank. [default: its share of the cores]")
]
Checkpoint = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Keep finished work there, and resume from it.")
]
CoreMethod = Annotated[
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
Skip = Annotated[
    int | None,
    typer.Option(metavar="N", help="Outer depths to leave out. [default: up to the peak]"),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write report.html, JSON, CSV and plots there.")
]

# Each option of a group: its name in Python, its annotation and its default.
type Group = dict[str, tuple[Any, Any]]

LIMIT_STATE: Group = {"limit_state": (LimitState, "initiation")}
ESTIMATE: Group = {
    "method": (Method, "mc"),
    "samples": (SamplesByCase, None),
    "solves": (Solves, 200),
    "seed": (Seed, 0),
    "target_beta": (TargetBeta, 1.3),
    **LIMIT_STATE,
}
MODEL: Group = {"using": (Using, None), "engine": (EngineName, "auto")}
THREADED: Group = {"seed": (Seed, 0), **MODEL, "threads": (Threads, None)}
RESUMABLE: Group = {**THREADED, "checkpoint": (Checkpoint, None)}
_OUTPUT: Group = {"json": (Json, False), "out": (Out, None)}


def signature_with(command: Callable[..., None], *groups: Group) -> inspect.Signature:
    """The command's own parameters, then the groups', then --json and --out."""
    own = inspect.signature(command).parameters.values()
    every = {each.name: each for each in own if each.kind is not each.VAR_KEYWORD}
    for name, (kind, default) in (pair for group in (*groups, _OUTPUT) for pair in group.items()):
        keyword = inspect.Parameter.KEYWORD_ONLY
        every.setdefault(name, inspect.Parameter(name, keyword, default=default, annotation=kind))
    context = inspect.Parameter("context", keyword, annotation=typer.Context)
    return inspect.Signature([*every.values(), context])


class NamingRepeats(TyperCommand):
    """The parser keeps the last value of an option that takes one, and says nothing."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        order: list[Any] = self.make_parser(ctx).parse_args(list(args))[2]
        for option, times in Counter(order).items():
            if times > 1 and not (option.multiple or option.is_flag):
                text = f"{option.opts[0]} is given {times} times, and only the last one counts."
                typer.echo(f"Warning: {text}", err=True)
        return super().parse_args(ctx, args)
