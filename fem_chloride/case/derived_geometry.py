"""The same concrete and exposure in another shape."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fem_chloride.case.fluctuation import Fluctuation
from fem_chloride.case.geometry import Block, Corner, Slab
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find
from fem_chloride.parameters.measure import Given
from fem_chloride.parameters.random_variable import RandomVariable


def in_other_shape(case: Case, **tables: Any) -> Case:
    """With these tables in place of its own. Dependence follows its variables to new keys."""
    sound: dict[str, Any] = {"cracks": {}} if "geometry" in tables and case.cracks else {}
    other = case.model_copy(update={"probes": {}, **sound, **tables})
    new_key = {old: new for new, old in original_keys(other, case).items()}
    correlations = tuple(
        each.model_copy(update={"between": tuple(new_key[key] for key in each.between)})
        for each in case.correlations
        if new_key.keys() >= set(each.between)
    )
    # A key that the new shape lacks names no variable, and is left out of its inputs.
    own = case.posterior
    posterior = own and replace(own, keys=tuple(new_key.get(key, f"{key} ") for key in own.keys))
    return other.model_copy(update={"correlations": correlations, "posterior": posterior})


def original_keys(other: Case, case: Case) -> Mapping[str, str]:
    """For each random variable or fluctuation that another shape shares, its key in the case."""
    kinds = (RandomVariable, Fluctuation)
    old = {id(each): key for kind in kinds for key, each in find(case, kind)}
    shared = ((key, id(each)) for kind in kinds for key, each in find(other, kind))
    return {key: old[identity] for key, identity in shared if identity in old}


def corner_of_slab(case: Case) -> Iterator[Case]:
    """Two faces that meet what the slab's front does, if that is chloride."""
    if "front" in case.taking_salt():
        corner = Corner.model_construct(size=_depth_of(case, "front"))
        yield in_other_shape(case, geometry=corner, exposure={"all": case.exposed()["front"]})


def flat_faces(case: Case) -> Iterator[Case]:
    """A slab for each different face that meets chloride."""
    seen = []
    for face, exposure in case.taking_salt().items():
        if (own := (_depth_of(case, face), exposure)) not in seen:
            seen.append(own)
            yield in_other_shape(
                case, geometry=Slab.model_construct(size=own[0]), exposure={"front": exposure}
            )


def _depth_of(case: Case, face: str) -> Given:
    """From a face to where nothing passes: the far side, or the middle if that side is exposed."""
    geometry = case.geometry
    assert isinstance(geometry, Block)
    axis, far = geometry.sides[face]
    length = geometry.lengths[axis]
    if not any(geometry.sides[other] == (axis, not far) for other in case.exposed()):
        return length
    return length.scaled(0.5) if isinstance(length, RandomVariable) else length / 2
