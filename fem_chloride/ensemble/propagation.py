"""A limit state after initiation, as the demand and the lifetime that the methods take."""

from dataclasses import replace

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.limit_states import propagation
from fem_chloride.case.schema import Case
from stochastic.model import Outcomes

LATE = np.array([0.9, 1.0])  # of the duration: when the contents at the steel are needed
_SLOPES = 0.05, 5.0


def after_initiation(
    case: Case, drawn: Case, state: str, late: Outcomes, initiation: Array, times: Array
) -> Outcomes:
    """The demand on a bar is the time over its time to the limit state, and the capacity is one.

    A search needs a slope everywhere. So where a bar outlasts the duration, its `initiation` [bar,
    sample] is extrapolated from its `late` contents. That never brings it within the duration.
    """
    before, last = np.maximum(late.margin(1e-100), 0)
    slope = np.clip((before - last) / np.log(LATE[1] / LATE[0]), *_SLOPES)
    beyond = case.duration * np.exp(np.clip(last / slope, 1e-9, 100))
    total = np.where(np.isinf(initiation), beyond, initiation) + propagation(case, drawn, state)
    total = np.where(np.isnan(late.lifetime), np.nan, np.maximum(total, 1e-9 * case.duration))
    first = total.min(axis=0)
    return replace(
        late,
        demand=times[:, None, None] / total,
        capacity=np.ones(len(first)),
        lifetime=np.where(first > case.duration, np.inf, first),
    )
