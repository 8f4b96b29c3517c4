"""The same concrete and exposure in another shape."""

from collections.abc import Mapping
from typing import Any

from fem_chloride.case.fluctuation import Fluctuation
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find
from fem_chloride.parameters.random_variable import RandomVariable


def twin(case: Case, **tables: Any) -> Case:
    """With these tables in place of its own. Correlations follow their variables to new keys."""
    other = case.model_copy(update={"probes": {}, **tables})
    new_key = {old: new for new, old in original_keys(other, case).items()}
    correlations = tuple(
        each.model_copy(update={"between": tuple(new_key[key] for key in each.between)})
        for each in case.correlations
        if new_key.keys() >= set(each.between)
    )
    return other.model_copy(update={"correlations": correlations})


def original_keys(other: Case, case: Case) -> Mapping[str, str]:
    """For each random variable or fluctuation that a twin shares, its key in the case."""
    kinds = (RandomVariable, Fluctuation)
    old = {id(each): key for kind in kinds for key, each in find(case, kind)}
    shared = ((key, id(each)) for kind in kinds for key, each in find(other, kind))
    return {key: old[identity] for key, identity in shared if identity in old}
