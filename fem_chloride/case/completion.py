"""What a case's tables leave unsaid, and must be filled in before they are checked."""

from fem_chloride.case.amounts import Amount, Basis
from fem_chloride.case.base import CaseTables
from fem_chloride.case.faces import is_in_air
from fem_chloride.case.geometry import CrackedSlab, Slab
from fem_chloride.case.tables import NO_STEEL
from fem_chloride.case.walk import at_means, find
from fem_chloride.parameters.problems import Problem

_USUAL_MASSES = {Basis.BINDER: 350.0, Basis.CONCRETE: 2300.0}


def completed[C: CaseTables](case: C) -> C:
    tables: dict[str, object] = {}
    if case.cracks:
        if not isinstance(case.geometry, Slab):
            advice = "in a mesh, draw a crack as a region with its own material"
            raise Problem(f'need shape = "slab"; {advice}', "cracks")
        front = at_means(case).exposed().get("front")
        is_under_water = bool(front and front.humidity is not None and not is_in_air(front))
        tables["geometry"] = CrackedSlab.model_construct(
            size=case.geometry.size, is_under_water=is_under_water
        )
    amounts = (own for _, own in find((case.exposure, case.chloride), Amount))
    basis = next((own.basis for own in amounts if own.basis is not Basis.SOLUTION), Basis.VOLUME)
    if not case.has_steel and basis in _USUAL_MASSES:  # results take their unit from the threshold
        scale = Amount(NO_STEEL.threshold.value / _USUAL_MASSES[basis], basis)
        tables["steel"] = NO_STEEL.model_copy(update={"threshold": scale})
    return case.model_copy(update=tables) if tables else case
