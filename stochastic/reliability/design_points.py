"""The likeliest points of failure at one time: one or more for each component."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

from stochastic.arrays import Array
from stochastic.model import Model
from stochastic.openturns_adapter import openturns
from stochastic.reliability.curve import MethodError
from stochastic.reliability.limit_state import LimitState

FARTHEST = 8.0  # the β beyond which no failure is looked for: pf is then under 1e-15

# In standard deviations, for an exact model and a noisy one: how far a design point may be from
# the limit state, and from the normal through the origin. β errs by the square of the second.
_OFF_SURFACE = {True: 1e-6, False: 5e-3}
_OFF_NORMAL = {True: 1e-3, False: 0.05}
_MOST_ITERATIONS = 40
_MOST_CALLS = 100
_PROBE_BEYOND = (0.0, 1.0)  # a failure with a β higher by one still adds a few per cent to pf
_SCATTERED = 16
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


def beta_error(coarser: Model, time: float, found: DesignPoint) -> float:
    """Of a second-order model, from the same at half its resolution, which errs fourfold."""
    with coarser.searching():
        margin = LimitState(coarser, time, found.component).at(found.point[None])[0]
    return float(abs(margin) / found.slope / 3)


def _of_component(state: LimitState, starts: list[Array], origin: Array) -> list[DesignPoint]:
    found: list[DesignPoint] = []

    def add(start: Array) -> bool:
        """Whether the search ended at a design point, or showed that none is within reach."""
        margin, gradient = state.tangent(start)
        is_near = abs(margin - gradient @ start) < (FARTHEST - 1) * norm(gradient)
        point = _search(state, start) if is_near else None
        if point is None:
            if (beyond := _across(state, start)) is None:
                return True
            start = _on_surface(state, beyond)
            point = _search(state, start, curved=True) or _search(state, start)
        is_new = point and all(point.direction @ each.direction < _SAME for each in found)
        if point and is_new and abs(point.beta) <= FARTHEST:
            found.append(point)
        return point is not None

    settled = [add(start) for start in starts]
    if not (any(settled) or add(origin)):
        raise MethodError("the search for the design point did not converge")
    for probe in _unexplained(state, found):
        if _is_unexplained(probe, found) and not add(_on_surface(state, probe)):
            raise MethodError("there is a second way to fail, whose design point was not found")
    return found


def _across(state: LimitState, start: Array) -> Array | None:
    """A point within reach on the other side of the limit state from the origin, if any is found.

    It follows the steepest way over the farthest sphere, and looks along each variable's axis.
    """
    probes, point = _along_axes(state, FARTHEST), start
    if start.any():
        probes = np.vstack([start, probes])
    # Two variables may do together what neither does alone.
    scattered = np.random.default_rng(0).standard_normal((_SCATTERED, len(start)))
    probes = np.vstack([probes, FARTHEST * scattered / norm(scattered, axis=1, keepdims=True)])
    for _ in range(4):
        if (slope := norm(gradient := state.tangent(point)[1])) > _FLAT:
            probes = np.vstack([-_side(state) * FARTHEST * gradient / slope, probes])
        margins = _side(state) * state.at(probes)
        if (crossed := _has_crossed(state, probes)).any():
            return probes[crossed.argmax()]
        point = probes[margins.argmin()]
    return None


def _side(state: LimitState) -> float:
    """One where the origin is safe, and minus one where it has failed."""
    return 1.0 if state.at(np.zeros((1, state.model.inputs.dimension)))[0] > 0 else -1.0


def _has_crossed(state: LimitState, points: Array) -> NDArray[np.bool_]:
    return (state.at(points) > 0) != (_side(state) > 0)


def _on_surface(state: LimitState, beyond: Array) -> Array:
    """Near where the line from the origin to this point first meets the limit state."""
    near, far = 0.0, 1.0
    for _ in range(3):
        shares = np.linspace(near, far, 8)
        first = max(int(_has_crossed(state, shares[:, None] * beyond).argmax()), 1)
        near, far = shares[first - 1 : first + 1]
    return (near + far) / 2 * beyond


def _search(state: LimitState, start: Array, *, curved: bool = False) -> DesignPoint | None:
    """OpenTURNS steps, and whether it has arrived is judged here.

    Abdo and Rackwitz's method is the least upset by noise, but zigzags on a `curved` limit state,
    where sequential quadratic programming does not.
    """
    exact = state.model.exact
    found: list[DesignPoint] = []

    def inside(points: Array) -> Array:
        # A first step can be wild, and the model is not asked about such inputs.
        lengths = norm(points, axis=-1, keepdims=True)
        return points * np.minimum(1, (FARTHEST + 2) / np.maximum(lengths, 1))

    def gradient_at(point: Array) -> Array:
        margin, gradient = state.tangent(inside(point))
        if (slope := float(norm(gradient))) < _FLAT:
            adapter.stopped = True
            return np.ones((len(point), 1))
        direction = -gradient / slope
        along = float(direction @ point)
        off_normal = norm(point - along * direction) / max(1.0, abs(along)) ** 0.5
        if abs(margin) / slope <= _OFF_SURFACE[exact] and off_normal <= _OFF_NORMAL[exact]:
            found.append(DesignPoint(state.component, along + margin / slope, direction, slope))
            adapter.stopped = True
        return gradient[:, None]

    def margins_at(points: Array) -> Array:
        if not exact and len(start) < state.model.grain:
            state.tangent(inside(points[0]))  # wanted next, and nearly free along with this
        return state.at(inside(points))[:, None]

    with openturns() as adapter:
        function = adapter.ot.PythonFunction(
            len(start),
            1,
            func_sample=adapter.callback(margins_at, lambda points: 0 * points[:, :1]),
            gradient=adapter.callback(gradient_at, lambda point: np.ones((len(point), 1))),
        )
        solver = adapter.ot.NLopt("LD_SLSQP") if curved else adapter.ot.AbdoRackwitz()
        solver.setProblem(adapter.ot.NearestPointProblem(function, 0.0))
        solver.setStartingPoint(start)
        for error in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(solver, f"setMaximum{error}Error")(0.0)
        solver.setMaximumIterationNumber(_MOST_ITERATIONS)
        solver.setMaximumCallsNumber(_MOST_CALLS)
        solver.setStopCallback(lambda: adapter.stopped)
        solver.setCheckStatus(False)
        with suppress(RuntimeError, TypeError):  # how it reports that it got nowhere
            solver.run()
    # A point on the far side of the failure region has the right slope but the wrong sign.
    return next((each for each in found if _side(state) * each.beta > -0.01), None)


def _along_axes(state: LimitState, radius: float) -> Array:
    """Both ways along each variable, and along the mean level of each process."""
    inputs = state.model.inputs
    axes = np.zeros((len(inputs.axes), inputs.dimension))
    axes[np.arange(len(axes)), [own[0] for own in inputs.axes.values()]] = radius
    return np.vstack([axes, -axes])


def _unexplained(state: LimitState, found: list[DesignPoint]) -> Iterator[Array]:
    """Likely points that are across the limit state, where no design point accounts for that."""
    if found:
        nearest = min(found, key=lambda each: abs(each.beta))
        ways = np.vstack([_along_axes(state, 1.0), -_side(state) * nearest.direction])
        probes = np.vstack([ways * (abs(nearest.beta) + more) for more in _PROBE_BEYOND])
        probes = probes[[_is_unexplained(probe, found) for probe in probes]]
        yield from probes[_has_crossed(state, probes)]


def _is_unexplained(point: Array, found: list[DesignPoint]) -> bool:
    return all(np.sign(p.beta) * p.direction @ point < abs(p.beta) + 0.01 for p in found)
