"""What a case takes for granted: the physics that it has, and the physics that it leaves out."""

from collections.abc import Iterator

from fem_chloride.case.deicing import Deicing
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find, fluctuations, random_variables
from fem_chloride.constants import YEAR
from fem_chloride.report.units import Units
from fem_chloride.report.words import listing, years

LIMITS = (
    "The model leaves out freezing, other ions, sorption hysteresis and corrosion by carbonation."
    " It does not find the rate of corrosion, or its effect on strength.",
    "The model is verified against closed forms and published benchmarks. It has been "
    "compared with cores of up to 14 years from Florida bridges, and with nothing that tests a "
    "forecast of several decades.",
)
_SALT = (
    "The salt is taken as NaCl. It lowers the vapour pressure in the pores, and crystallises from "
    "a saturated solution. Crystals block no pores, and the solution flows as fresh water does."
)
_NO_SALT = "Salt water evaporates as fresh water does, and salt never crystallises."
_WATER_ALONE = "Water alone is solved. Drying and wetting follow one isotherm."
_SHAPES = {
    "slab": "The member is a slab, and chloride moves through its thickness alone. A corner "
    "would take chloride from two sides, and would mostly corrode sooner.",
    "corner": "The member is a corner, solved in two dimensions, with its far sides sealed.",
    "cube-corner": "The member is a corner of three faces, solved in three dimensions, with its "
    "far sides sealed.",
    "pier": "The member is a pier. Each height is solved as a slab of its own, which exchanges "
    "no chloride, water or heat with the others. Its corners would mostly corrode sooner.",
    "rectangle": "The member is a rectangular section, solved in two dimensions.",
    "circle": "The member is a round section, exposed alike all around.",
    "mesh": "The member is the mesh of its file. A section in 2D is alike along its length.",
}


def assumptions_of(case: Case) -> list[str]:
    topics = [_member, _chloride, _diffusivity, _climate, _steel, _scatter]
    if not case.has_chloride:
        return [_shape(case), _WATER_ALONE, *_scatter(case)]
    return [each for topic in topics for each in topic(case)]


def main_assumptions(case: Case) -> list[str]:
    """The few that a client must know."""
    if not case.has_chloride:
        return assumptions_of(case)
    ageing, *_, cracks = _diffusivity(case)
    return [_shape(case), ageing, cracks, *_steel(case)]


def _shape(case: Case) -> str:
    if case.cracks:
        return "The member is a slab, solved in two dimensions from one crack halfway to the next."
    own = _SHAPES[case.geometry.shape]
    return own if case.has_steel or case.geometry.shape != "slab" else "The specimen is a slab."


def _member(case: Case) -> Iterator[str]:
    yield _shape(case)
    salted = case.taking_salt()
    sealed = [face for face in case.geometry.faces if face not in salted]
    if not salted:
        yield "No face meets chloride."
    elif sealed:
        yield f"Chloride enters through {_faces(list(salted))}, and not through {_faces(sealed)}."
    else:
        yield f"Chloride enters through {_faces(list(salted))}."
    if coated := case.meeting("coating"):
        yield f"The coating on {_faces(list(coated))} wears out linearly, and hinders no water."
    for name, material in case.materials.items():
        when = f"after {years(material.placed / YEAR)}" if material.placed else "from the start"
        yield f"The material “{name}” is in place {when}, in full contact with its neighbours."
        if material.thickness:
            units = Units.of_case(case._written)
            added = f"{units.lengths(1000 * material.thickness):g} {units.length}"
            yield f"It adds {added}, and depths count from the old face."
    for name in case.extensions:
        yield f"The script's extension “{name}” adds its own physics to all that is said here."


def _faces(names: list[str]) -> str:
    return f"the face{'s' * (len(names) > 1)} {listing(f'“{name}”' for name in names)}"


def _chloride(case: Case) -> Iterator[str]:
    if case.chloride.transport == "apparent":
        yield (
            "The total chloride content diffuses by Fick's law, with an apparent diffusivity that "
            "includes the effect of binding."
        )
    else:
        yield "Free chloride diffuses in the pore water."
        yield _law(
            case,
            "binding",
            "The paste binds chloride, at once and reversibly",
            "No chloride is bound by the paste.",
        )
    if case.chloride.convection_depth is not None:
        yield "The surface content holds at the depth of the convection zone."
    start = (
        "a measured profile below each salted face" if case.profile else "an even chloride content"
    )
    yield _law(
        case,
        "initial",
        f"The concrete starts with {start}",
        "The concrete starts free of chloride.",
    )


def _diffusivity(case: Case) -> Iterator[str]:
    ageings = [view.chloride.ageing for view in case.made_of() if view.chloride.ageing]
    endless = ", with no end" * any(each.until is None for each in ageings)
    aged = "The diffusivity falls as a power of age"
    yield _law(case, "ageing", aged + endless, "The diffusivity does not fall with age.")
    yield _law(
        case,
        "arrhenius",
        "The diffusivity follows the temperature by Arrhenius's law",
        "The diffusivity does not depend on temperature.",
    )
    if case.moisture:
        yield _law(
            case,
            "humidity_factor",
            "The diffusivity falls as the concrete dries",
            "The diffusivity does not fall as the concrete dries.",
        )
    if case.cracks:
        yield "Straight cracks of one width open to the front face, and do not heal."
        return
    yield _law(
        case,
        "crack",
        "Fine cracks are smeared over the concrete as extra diffusivity",
        f"No allowance is made for cracks{' that no material stands for' * bool(case.materials)}.",
    )


def _law(case: Case, key: str, present: str, absent: str) -> str:
    """Materials may differ in having it."""
    names = ["the member's own concrete", *(f"“{name}”" for name in case.materials)]
    views = zip(names, case.made_of(), strict=False)
    having = [name for name, view in views if getattr(view.chloride, key) is not None]
    if not having:
        return absent
    return f"{present}." if having == names else f"{present}, in {listing(having)} alone."


def _climate(case: Case) -> Iterator[str]:
    if case.moisture is None:
        yield "The concrete is saturated throughout: it does not dry, and sucks up no salt water."
    elif case.chloride.transport == "pore":
        yield "Moisture transport is solved, and liquid water carries chloride with it."
        yield _SALT if case.moisture.salt_effects else _NO_SALT
    else:
        yield "Moisture transport is solved, but the water carries no chloride with it."
    if wetted := case.meeting("wet"):
        yield f"The water brings chloride to {_faces(list(wetted))} only while wet."
    if rained := case.meeting("rain"):
        yield f"Rain is fresh water, and washes chloride off {_faces(list(rained))}."
    if dusted := case.meeting("deposition"):
        yield f"Airborne salt settles on {_faces(list(dusted))}, and no wind removes it."
    if case.carbonation:
        yield "Carbonation frees bound chloride. It changes no pores, and starts no corrosion."
    if any(find(case, Deicing)):
        yield "Precipitation dilutes the salt. Snow counts as rain, and traffic carries none."
    if case.heat:
        yield "Heat conduction is solved. The model adds no sunshine to the temperatures."
    elif case.meeting("temperature"):
        yield "The concrete is at the exposure's temperature throughout."
    if case.meeting("temperature") and not case.meeting("warming"):
        yield "No warming of the climate is added to the temperatures."


def _steel(case: Case) -> Iterator[str]:
    if not case.has_steel:
        return
    where = "at any bar's surface" if case.steel.bars else "anywhere at the cover depth"
    yield f"Corrosion starts when the total chloride content {where} first reaches the threshold."
    if case.steel.propagation is not None:
        yield "The propagation period, from then to the first repair, is given and not computed."
    if case.corrosion:
        rate = "follows the temperature" if case.corrosion.arrhenius else "is constant"
        until = ", until the concrete at the bar is replaced" * bool(case.renewals())
        yield f"Once corrosion has started its rate {rate}{until}."


def _scatter(case: Case) -> Iterator[str]:
    if len(random_variables(case)) > 1:
        but = ", but for the correlations among the inputs" * bool(case.correlations)
        yield f"The random inputs are independent{but}. Each keeps one value through time."
    if fluctuations(case):
        yield "Fluctuations are stationary, and independent of each other and of the other inputs."
