"""Which of the couplings between water and salt a case has."""

import re

from fem_chloride.case.base import AFTER_TRANSPORT, CaseTables
from fem_chloride.case.time_functions import BuildUp, Ramp, highest, is_constant
from fem_chloride.case.walk import at_means, fluctuations, random_variables
from fem_chloride.constants import CHLORIDE_SOLUBILITY
from fem_chloride.laws.moisture import CapillaryFlow

# A key that is not listed here is taken to change the heat and the moisture.
_STEADY_FACE = {"chloride", "coating", "fluctuation", "humidity", "vapour_transfer"}
_STEADY_FACE |= {"temperature", "warming", "heat_transfer", "deposition"}
_OF_CHLORIDE = re.compile(
    r"(materials\..+\.)?(chloride\.|concrete\.(age_at_exposure|binder|density|porosity)$)"
    r"|exposure\..+\.(chloride|coating|deposition)\b|carbonation\.|extensions\."
)


def advects(case: CaseTables) -> bool:
    """Whether moving water carries the chloride."""
    return case.moisture is not None and case.chloride.transport == "pore"


def has_vapour(case: CaseTables) -> bool:
    """Whether any water moves as vapour, and so carries latent heat."""
    flows = [view.moisture.transport for view in case.made_of() if view.moisture]
    return any(
        isinstance(flow, CapillaryFlow)
        or "liquid_share" in flow.model_fields_set
        or case.meeting("vapour_transfer")
        for flow in flows
    )


def has_salt_effects(case: CaseTables) -> bool:
    """Whether salt lowers the vapour pressure, and crystallises beyond its solubility."""
    return advects(case) and case.moisture is not None and case.moisture.salt_effects


def water_depends_on_salt(case: CaseTables) -> bool:
    return has_salt_effects(case) and has_vapour(case)


def corrosion_follows_heat(case: CaseTables) -> bool:
    """Whether the temperature at the steel must be recorded."""
    return bool(case.heat and case.corrosion and case.corrosion.arrhenius)


def samples_share_heat_and_moisture(case: CaseTables) -> bool:
    """Whether those are solved, and neither the salt nor any random input changes them.

    Wet spells are left out for their jumps, and chloride transfer for the brine that comes in.
    """
    if not (case.moisture or case.heat) or case.cracks or not random_variables(case):
        return False
    faces = case.exposed().values()
    given = {key for face in faces for key, value in vars(face).items() if value is not None}
    if water_depends_on_salt(case) or corrosion_follows_heat(case) or not given <= _STEADY_FACE:
        return False
    keys = [*random_variables(case), *fluctuations(case)]
    if "chloride.arrhenius.reference" in keys and not case.meeting("temperature"):
        return False  # it is then the ambient temperature
    if case.heat and any(key.endswith("concrete.density") for key in keys):
        return False
    return all(key.startswith(AFTER_TRANSPORT) or _OF_CHLORIDE.match(key) for key in keys)


def salt_changes_results(case: CaseTables) -> bool:
    """Whether the classical model would differ: water leaves its salt behind, or meets brine."""
    if not has_salt_effects(case):
        return False
    filters = any(face.chloride is None for face in case.meeting("humidity").values())
    return has_vapour(case) or filters or bool(oversaturated_faces(case))


def only_diffuses_in(case: CaseTables) -> bool:
    """Whether each content can only rise, in one even concrete, at each salted face alone."""
    if case.moisture or case.heat or case.materials or case.extensions or case.chloride.field:
        return False
    if case.carbonation or case.profile or case.meeting("rain", "deposition"):
        return False
    for face in case.meeting("chloride").values():
        assert face.chloride
        value, coating = face.chloride.value, face.coating
        is_steady = is_constant(value) and not coating
        rises = is_constant(value) or isinstance(value, Ramp | BuildUp)
        if not (is_steady or (rises and case.chloride.initial is None)):
            return False
        if (
            face.wet
            or face.fluctuation.chloride
            or (coating and (coating.applications > 1 or coating.start))
        ):
            return False
    return True


def coatings_hold_salt_in(case: CaseTables) -> bool:
    """Whether a coated face may hold more chloride than its coating lets through."""
    # By identity, so that a case's samples get the answer that the case does.
    faces = case.meeting("chloride").values()
    kinds = {(id(e.chloride), id(e.coating), id(e.chloride_transfer)) for e in faces}
    return bool(case.meeting("coating")) and not (len(kinds) == 1 and only_diffuses_in(case))


def oversaturated_faces(case: CaseTables) -> list[str]:
    """The faces whose solution, at the means, is at some time stronger than a saturated one."""
    faces = at_means(case).meeting("chloride").items()
    peaks = {face: highest(e.chloride.value, case.duration) for face, e in faces if e.chloride}
    return [face for face, peak in peaks.items() if peak > CHLORIDE_SOLUBILITY]
