"""Faults of a case that leaves out its steel or its chloride, has a crack, or is a pier."""

from fem_chloride.case.base import CaseTables
from fem_chloride.case.cracks import DEEPEST
from fem_chloride.case.exposure import Tide
from fem_chloride.case.faces import wets_crack
from fem_chloride.case.geometry import CrackedSlab, Pier
from fem_chloride.case.heights import ByHeight
from fem_chloride.case.walk import find, random_variables
from fem_chloride.parameters.problems import Problem


def check_parts(case: CaseTables) -> None:
    """A test needs no steel, and a test of water no chloride."""
    salty = bool(case.has_steel or case.taking_salt() or case.carbonation or case.cracks)
    salty = salty or any(each.chloride for each in case.materials.values())
    if not case.has_chloride and (salty or not case.moisture):
        raise Problem("is missing; add this table", "chloride")
    if not case.has_chloride and not case.meeting("humidity"):
        raise Problem("no face meets water; add humidity to a face", "exposure")
    for key in ("corrosion", "costs"):
        if getattr(case, key) and not case.has_steel:
            raise Problem(f"is missing, and [{key}] needs it; add this table", "steel")


def check_crack(case: CaseTables) -> None:
    """The case holds no random variables."""
    if not (crack := case.crack):
        return
    assert isinstance(case.geometry, CrackedSlab)
    name, *others = case.cracks
    if others:
        raise Problem("a slab takes one kind of crack; run each in a case of its own", "cracks")
    if case.chloride.transport != "pore":
        raise Problem(
            'hold water, so they need transport = "pore". With an apparent diffusivity, smear them '
            "over the concrete with chloride.crack",
            "cracks",
        )
    if crack.depth > DEEPEST * case.geometry.size:
        most = f"{1000 * DEEPEST * case.geometry.size:g} mm"
        raise Problem(f"must be at most {most} in this slab", "cracks", name, "depth")
    if "front" not in case.exposed():
        raise Problem("open to the front face, which meets nothing; expose it", "cracks")
    if any(view.chloride.field for view in case.made_of()):
        raise Problem("cannot go with a random field; remove one or the other", "cracks")
    for layer, own in case.materials.items():
        if (own.placed or own.thickness) and wets_crack(case):
            fault = (
                "would close a crack that draws water, which is not modelled; remove one of them"
            )
            raise Problem(fault, "materials", layer)
    for key, point in case.probes.items():
        if point[1:] and not 0 <= point[1] <= crack.spacing:
            raise Problem("must be from 0 to one spacing from the crack", "probes", key)


def check_pier(case: CaseTables) -> None:
    if not isinstance(pier := case.geometry, Pier):
        for kind in (Tide, ByHeight):
            for key, _ in find(case.exposure, kind, ("exposure",)):
                raise Problem('changes with the height, so it needs shape = "pier"', key)
        return
    if any(view.chloride.field for view in case.made_of()):
        raise Problem("would join the heights of a pier; draw it as a mesh", "chloride.field")
    if (pier.cored_at or 0) > pier.size[1]:
        raise Problem("is above the top of the pier", "geometry.cored_at")
    for name, bar in case.steel.bars.items():
        if random_variables(bar.position[1:]):
            raise Problem("must have one height in a pier", "steel.bars", name, "position")
    warmed = (each.temperature for each in case.exposed().values())
    if case.heat and any(isinstance(each, ByHeight) for each in warmed):
        fault = (
            "flows far up and down a pier, which is not solved; remove it, or give one temperature"
        )
        raise Problem(fault, "heat")
    for key, tide in find(case.exposure, Tide, ("exposure",)):
        if tide.high <= 0 and tide.splash is None:
            raise Problem("is below the foot of the pier, from which heights count", key, "high")
