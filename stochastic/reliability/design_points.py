"""The likeliest points of failure at one time: one or more for each component."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import norm

from stochastic.reliability.curve import MethodError
from stochastic.reliability.limit_state import LimitState
from stochastic.turns import openturns
from stochastic.workers import Array

FARTHEST = 8.0  # the β beyond which no failure is looked for: pf is then under 1e-15

# In standard deviations, for an exact model and a noisy one: how far a design point may be from
# the limit state, and from the normal through the origin. β errs by the square of the second.
_OFF_SURFACE = {True: 1e-6, False: 5e-3}
_OFF_NORMAL = {True: 1e-3, False: 0.05}
_MOST_ITERATIONS = 40
_MOST_CALLS = 120
_PROBE_BEYOND = 1.0  # a failure this much less likely in β still adds a few per cent to pf
_SAME = 0.98  # the cosine between two directions that belong to one design point
_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class DesignPoint:
    component: int
    beta: float  # negative where the origin has failed
    direction: Array  # the unit vector along which the margin falls
    slope: float  # the length of the margin's gradient

    @property
    def point(self) -> Array:
        return self.beta * self.direction


def design_points(
    state: LimitState, near: Sequence[DesignPoint] = ()
) -> tuple[list[DesignPoint], bool]:
    """Those of all components, nearest first; and whether one has failed beyond all doubt.

    `near` holds design points of a similar problem to start from. Raises MethodError.
    """
    origin = np.zeros((1, state.model.inputs.dimension))
    found, certain = [], False
    for component, margin in enumerate(state.margins(origin)[:, 0]):
        starts = [each.point for each in near if each.component == component]
        own = _of_component(replace(state, component=component), starts, origin[0])
        found += own
        certain |= not own and margin <= 0
    return sorted(found, key=lambda each: each.beta), certain


def _of_component(state: LimitState, starts: list[Array], origin: Array) -> list[DesignPoint]:
    found: list[DesignPoint] = []

    def add(start: Array) -> bool:
        """Whether the search ended at a design point, or showed that none is within reach."""
        if (within := _within_reach(state, start)) is None:
            return True
        point = _search(state, within) or _search(state, _on_surface(state, within))
        is_new = point and all(point.direction @ each.direction < _SAME for each in found)
        if point and is_new and abs(point.beta) <= FARTHEST:
            found.append(point)
        return point is not None

    settled = [add(start) for start in starts]
    if not (any(settled) or add(origin)):
        raise MethodError("the search for the design point did not converge")
    for probe in _unexplained(state, found):
        if _is_unexplained(probe, found) and not add(probe):
            raise MethodError("there is a second way to fail, whose design point was not found")
    return found


def _within_reach(state: LimitState, start: Array) -> Array | None:
    """A start from which a search can find the limit state. None if that is beyond reach."""
    side = np.sign(state.at(0 * start[None])[0])
    margin, gradient = state.tangent(start)
    if abs(margin - gradient @ start) < (FARTHEST - 1) * norm(gradient):
        return start
    # Follow the steepest way over the farthest sphere, and look along each variable's axis.
    probes = _along_axes(state, FARTHEST)
    for _ in range(4):
        if norm(gradient) > _FLAT:
            probes = np.vstack([-side * FARTHEST * gradient / norm(gradient), probes])
        margins = side * state.at(probes)
        if margins.min() <= 0:
            return _on_surface(state, probes[margins.argmin()])
        gradient = state.tangent(probes[margins.argmin()])[1]
    if np.ptp(margins) == 0 and state.time > 0 and len(start) > 1:
        # Two variables may do together what neither does alone.
        corners = np.random.default_rng(0).standard_normal((64, len(start)))
        corners *= FARTHEST / norm(corners, axis=1, keepdims=True)
        if (margins := side * state.at(corners)).min() <= 0:
            return _on_surface(state, corners[margins.argmin()])
    return None


def _on_surface(state: LimitState, towards: Array) -> Array:
    """Near where the ray through this point first meets the limit state; or else the point."""
    if not towards.any():
        towards = -np.sign(state.at(towards[None])[0]) * state.tangent(towards)[1]
    near, far = 0.0, FARTHEST / max(norm(towards), _FLAT)
    for _ in range(3):
        shares = np.linspace(near, far, 8)
        failed = state.at(shares[:, None] * towards) <= 0
        if not (crossed := failed != failed[0]).any():
            return towards
        near, far = shares[crossed.argmax() - 1 :][:2]
    return (near + far) / 2 * towards


def _search(state: LimitState, start: Array) -> DesignPoint | None:
    """OpenTURNS steps, by Abdo and Rackwitz's method. Whether it has arrived is judged here."""
    exact = state.model.exact
    found: list[DesignPoint] = []

    def inside(points: Array) -> Array:
        # A first step can be wild, and the model is not asked about such inputs.
        lengths = norm(points, axis=-1, keepdims=True)
        return points * np.minimum(1, (FARTHEST + 2) / np.maximum(lengths, 1))

    def gradient_at(point: Array) -> Array:
        margin, gradient = state.tangent(inside(point))
        if (slope := float(norm(gradient))) < _FLAT:
            bridge.stopped = True
            return np.ones((len(point), 1))
        direction = -gradient / slope
        along = float(direction @ point)
        off_normal = norm(point - along * direction) / max(1.0, abs(along)) ** 0.5
        if abs(margin) / slope <= _OFF_SURFACE[exact] and off_normal <= _OFF_NORMAL[exact]:
            found.append(DesignPoint(state.component, along + margin / slope, direction, slope))
            bridge.stopped = True
        return gradient[:, None]

    with openturns() as bridge:
        function = bridge.ot.PythonFunction(
            len(start),
            1,
            func_sample=bridge.callback(
                lambda points: state.at(inside(points))[:, None], lambda points: 0 * points[:, :1]
            ),
            gradient=bridge.callback(gradient_at, lambda point: np.ones((len(point), 1))),
        )
        solver = bridge.ot.AbdoRackwitz(bridge.ot.NearestPointProblem(function, 0.0))
        solver.setStartingPoint(start)
        for error in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(solver, f"setMaximum{error}Error")(0.0)
        solver.setMaximumIterationNumber(_MOST_ITERATIONS)
        solver.setMaximumCallsNumber(_MOST_CALLS)
        solver.setStopCallback(lambda: bridge.stopped)
        solver.setCheckStatus(False)
        solver.run()
    # A point on the far side of the failure region has the right slope but the wrong sign.
    has_failed = state.at(0 * start[None])[0] <= 0
    is_facing = found and (found[0].beta <= 0) == has_failed
    return found[0] if is_facing or (found and abs(found[0].beta) < 0.01) else None


def _along_axes(state: LimitState, radius: float) -> Array:
    """Both ways along each variable, and along the mean level of each process."""
    inputs = state.model.inputs
    axes = np.zeros((len(inputs.axes), inputs.dimension))
    axes[np.arange(len(axes)), [own[0] for own in inputs.axes.values()]] = radius
    return np.vstack([axes, -axes])


def _unexplained(state: LimitState, found: list[DesignPoint]) -> Iterator[Array]:
    """Likely points that have failed, though far from the design points."""
    if not found or (nearest := min(found, key=lambda each: each.beta)).beta <= 0:
        return
    radius = nearest.beta + _PROBE_BEYOND
    probes = np.vstack([_along_axes(state, radius), -radius * nearest.direction])
    probes = probes[[_is_unexplained(probe, found) for probe in probes]]
    yield from probes[state.at(probes) <= 0] if len(probes) else ()


def _is_unexplained(point: Array, found: list[DesignPoint]) -> bool:
    return all(each.direction @ point < 0.8 * each.beta for each in found)
