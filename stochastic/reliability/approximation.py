"""FORM and SORM at one time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stochastic.arrays import Array
from stochastic.model import Model
from stochastic.openturns_adapter import openturns
from stochastic.reliability.curve import MethodError
from stochastic.reliability.design_points import DesignPoint, design_points
from stochastic.reliability.limit_state import LimitState
from stochastic.sampling import Design

_UNION_POINTS = 2**14


@dataclass(frozen=True)
class Approximation:
    """Reliability indices, which are infinite where no design point is within reach."""

    points: list[DesignPoint]
    form: float
    breitung: float | None = None
    tvedt: float | None = None

    @property
    def beta(self) -> float:
        return self.form if self.tvedt is None else self.tvedt


def approximate(
    model: Model, time: float, near: Sequence[DesignPoint] = (), *, curved: bool
) -> Approximation:
    """With `curved`, by SORM too. Raises MethodError."""
    state = LimitState(model, time)
    points, certain = design_points(state, near)
    if certain or not points:
        return beyond_reach(failed=certain, curved=curved)
    indices = [[each.beta for each in points]]
    if curved:
        curved_indices = (_second_order(replace(state, component=p.component), p) for p in points)
        indices += map(list, zip(*curved_indices, strict=True))
    directions = np.array([each.direction for each in points])
    components = np.array([each.component for each in points])
    return Approximation(points, *(_joint(np.array(b), directions, components) for b in indices))


def beyond_reach(*, failed: bool, curved: bool) -> Approximation:
    return Approximation([], *[-np.inf if failed else np.inf] * (3 if curved else 1))


def _second_order(state: LimitState, found: DesignPoint) -> tuple[float, float]:
    """Breitung's index and Tvedt's."""
    if len(found.direction) == 1:
        return found.beta, found.beta
    # The formulas are for the side of the limit state that is away from the origin.
    side = 1.0 if found.beta >= 0 else -1.0
    gradient, hessian = -side * found.slope * found.direction, side * state.hessian(found.point)
    centre = side * max(abs(found.beta), 1e-9) * found.direction
    with openturns() as adapter:
        ot = adapter.ot
        curvatures = ot.SymmetricTensor(hessian[:, :, None])
        quadric = ot.QuadraticFunction(centre, [0.0], ot.Matrix(gradient[None]), curvatures)
        result = ot.SORMResult(centre, adapter.failure(quadric), False)
        try:
            beyond = np.array(
                [result.getEventProbabilityBreitung(), result.getEventProbabilityTvedt()]
            )
        except (RuntimeError, TypeError):
            beyond = np.full(2, np.nan)
    if not ((beyond > 0) & (beyond < 1)).all():
        raise MethodError("the limit state bends too sharply towards the origin for SORM")
    breitung, tvedt = -side * special.ndtri(beyond)
    return breitung, tvedt


def _joint(betas: Array, directions: Array, components: NDArray[np.int64]) -> float:
    """A component that has failed at the origin survives by any one of its design points."""
    betas, kept = betas.copy(), np.ones(len(betas), dtype=bool)
    for component in np.unique(components):
        own = np.flatnonzero(components == component)
        if betas[own].max() < 0:
            kept[own[:-1]] = False
            betas[own[-1]] = -_union(-betas[own], -directions[own])
    return _union(betas[kept], directions[kept])


def _union(betas: Array, directions: Array) -> float:
    """The index of failing in any of some half-spaces.

    Each counts by its own probability, shared with those that fail along with it (Owen, Maximov
    and Chertkov). Fixed points keep that smooth, and its relative error near 0.1 % however rare.
    """
    if len(betas) == 1 or betas.min() < -5:
        return float(betas.min())
    values, vectors = np.linalg.eigh(directions @ directions.T)
    normals = vectors * np.sqrt(np.maximum(values, 0))  # the same directions, in fewer dimensions
    points = Design("sobol", _UNION_POINTS, len(betas) + 1, 0).points()
    share, rest = special.ndtr(points[:, 0]), points[:, 1:]
    total = 0.0
    for own, (beta, normal) in enumerate(zip(betas, normals, strict=True)):
        depth = -special.ndtri(share * special.ndtr(-beta))
        failed = (rest + np.outer(depth - rest @ normal, normal)) @ normals.T >= betas
        failed[:, own] = True
        total += special.ndtr(-beta) * (1 / failed.sum(axis=1)).mean()
    if total < 0.9:
        return float(min(-special.ndtri(total), betas.min()))
    # Near certainty, the survivors are better counted directly.
    survivors = (rest @ normals.T < betas).all(axis=1).mean()
    return float(min(special.ndtri(max(survivors, 0.5 / _UNION_POINTS)), betas.min()))
