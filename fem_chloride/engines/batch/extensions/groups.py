"""Which fields are solved together, and in what order: block Gauss–Seidel.

Fields that depend on each other make a group, which Newton's method solves as one. Each group comes
after those that it depends on. The built-in fields keep their own order. If a term makes one of
them depend on a later one, the whole step is repeated until it stands still.
"""

from typing import NamedTuple

import numpy as np

from fem_chloride.case.couplings import water_depends_on_salt
from fem_chloride.engines.batch.extensions.symbolic import Symbolic
from fem_chloride.physics.fields import CHLORIDE, HEAT, MOISTURE


class Group(NamedTuple):
    place: int  # 2 f + 1 if it is solved with the built-in field f, and 2 f if just before it
    fields: list[int]  # the built-in ones first


def groups_of(terms: Symbolic) -> tuple[list[Group], bool]:
    """In order, and whether the step must be repeated. Those with no added term are left out."""
    count, is_coupled = len(terms.balances), water_depends_on_salt(terms.case)
    direct = np.eye(count, dtype=bool)  # [field, what it depends on]
    direct[MOISTURE, HEAT] = direct[CHLORIDE, MOISTURE] = True
    direct[MOISTURE, CHLORIDE] = is_coupled
    for field, quantities in terms.uses.items():
        direct[field, [other for each in quantities for other in terms.follows(each)]] = True
    needs = np.linalg.matrix_power(direct, count).astype(bool)
    mutual, built_in = needs & needs.T, [field for field in terms.solved if field <= CHLORIDE]
    leader = {f: MOISTURE if is_coupled and f == CHLORIDE else f for f in built_in}
    groups: dict[tuple[int, int, int], list[int]] = {}
    for field in terms.solved:
        if partners := [each for each in built_in if mutual[field, each]]:
            closest = max(partners, key=lambda f: (direct[f, field] & direct[field, f], f))
            order = 2 * leader[leader.get(field, closest)] + 1, 0, 0
        else:
            last = max((leader[each] for each in built_in if needs[field, each]), default=-1)
            order = 2 * last + 2, int(needs[field].sum()), int(mutual[field].argmax())
        groups.setdefault(order, []).append(field)
    repeats = any(mutual[a, b] and leader[a] != leader[b] for a in built_in for b in built_in)
    found = [Group(order[0], own) for order, own in sorted(groups.items())]
    return [each for each in found if set(each.fields) & set(terms.uses)], repeats
