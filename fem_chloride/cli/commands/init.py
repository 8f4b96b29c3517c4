from pathlib import Path
from typing import Annotated, Any

import typer

from fem_chloride.cli.options import Group
from fem_chloride.cli.running import run_and_show, takes


def _text(metavar: str, meaning: str, default: str | None = None) -> tuple[Any, str | None]:
    return Annotated[str | None, typer.Option(metavar=metavar, help=meaning)], default


_CHOICES: Group = {
    "preset": _text("life365|fib|coupled|field", "coupled and field are calibrated.", "life365"),
    "shape": _text(
        "NAME", "slab, corner, cube-corner or circle; or for coupled, a pier in the tide.", "slab"
    ),
    "size": _text(
        "LENGTH", "The thickness, half a side, or the diameter. [assumed: 300 or 600 mm]"
    ),
    "zone": _text(
        "NAME",
        "submerged, tidal, splash, spray, within-800m or within-1500m; or de-iced: parking, "
        "urban-deck or rural-deck. [default: spray]",
    ),
    "elevation": _text("LENGTH", "In place of --zone: above high tide, or negative below it."),
    "distance": _text("LENGTH", "In place of --zone: from the sea, for a building on land."),
    "tidal_range": _text("LENGTH", "For a pier, or a negative elevation. [assumed: 1.5 m]"),
    "cover": _text("LENGTH", "Its mean. [assumed: 60 mm]"),
    "life": _text("TIME", "The time to simulate.", "100 yr"),
    "temperature": _text("VALUE", "The yearly mean. [assumed: 15 degC]"),
    "water_binder": _text("RATIO", "w/c: water over all binder, by mass. [assumed: 0.45]"),
    "fly_ash": _text("SHARE", "Of the binder's mass, like 25% or 0.25.", "0"),
    "slag": _text("SHARE", "Of the binder's mass.", "0"),
    "silica_fume": _text("SHARE", "Of the binder's mass.", "0"),
    "diffusivity": _text(
        "VALUE",
        'Measured at 28 days, like "5e-12 m2/s": by migration for fib, or else by bulk diffusion. '
        "[default: from the mix]",
    ),
    "migration": _text("VALUE", 'In place of --diffusivity: from NT Build 492, like "4e-12 m2/s".'),
    "steel": _text("KIND", "black, epoxy, galvanised, a1035 or stainless.", "black"),
    "concrete": _text(
        "NAME",
        "For coupled: ordinary or high-performance moisture laws, in place of its own.",
    ),
    "binder": _text("MASS", "In a volume of concrete. [assumed: 350 kg/m3]"),
    "weather": _text(
        "FILE", "Gives the temperature; and for a coupled deck, the salting and rain."
    ),
    "force": (Annotated[bool, typer.Option("--force", help="Replace files that exist.")], False),
}


@takes(_CHOICES)
def init(
    file: Annotated[Path, typer.Argument(metavar="CASE", help="The file to write, in TOML.")],
    **options: Any,
) -> None:
    """Write a commented case to start from, with the source of each value."""
    from fem_chloride.analyses.init.command import init as analysis

    json, out = options.pop("json"), options.pop("out")
    run_and_show(lambda progress: analysis(file, **options), json, out)
