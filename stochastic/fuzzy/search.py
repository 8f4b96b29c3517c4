"""α-level optimisation: the least and the greatest of many objectives over nested boxes.

All objectives and all levels share every evaluation. Each round looks along every axis through
the best points so far, near them and far, so the cost grows with the number of inputs and not with
the number of corners, and an extreme inside a box is found as readily as one at its edge.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from stochastic.arrays import Array

_GRID = 64  # an extreme is placed to this part of the widest cut
_SCATTERED = 4  # points for each input, to find a hill that no line crosses
_MOST_ROUNDS = 40


def cut(corners: Array, alpha: float) -> Array:
    """Of trapezoids [input, 4]: the ends [2, input] at this level of membership."""
    start, low, high, end = corners.T
    ends = np.array([start + alpha * (low - start), end + alpha * (high - end)])
    return np.array([low, high]) if alpha == 1 else ends


class Search:
    """`evaluate` takes points [point, input] to objectives [point, objective].

    Each objective is in units of what is not worth chasing: a gain below one is let go.
    """

    def __init__(self, evaluate: Callable[[Array], Array], corners: Array) -> None:
        self._evaluate = evaluate
        self._resolution = (corners[:, 3] - corners[:, 0]) / _GRID
        self.points = corners[:, 1:3].mean(axis=1)[None]
        self._values = evaluate(self.points)
        self._known = {self.points[0].tobytes(): 0}
        self.converged = True

    def extremes(self, box: Array, objectives: slice = slice(None)) -> list[int]:
        """Indices of the few `points` that hold every objective's least and greatest in the box."""
        axes = np.flatnonzero(box[1] > box[0])
        if len(axes) > 1:
            cube = qmc.Halton(len(box[0]), rng=np.random.default_rng(0)).random(
                _SCATTERED * len(axes)
            )
            self._visit(box[0] + cube * (box[1] - box[0]))
        explored: list[int] = []
        for _ in range(_MOST_ROUNDS):
            leaders = self._leaders(box, objectives, explored)
            if not (fresh := [leader for leader in leaders if leader not in explored]):
                return leaders
            for leader in fresh:
                # An earlier leader's lines may have passed this one by now.
                if leader in self._leaders(box, objectives, explored):
                    explored.append(leader)
                    self._explore(leader, box, objectives)
        self.converged = False
        return self._leaders(box, objectives, explored)

    def within(self, box: Array) -> NDArray[np.intp]:
        return np.flatnonzero(((box[0] <= self.points) & (self.points <= box[1])).all(axis=1))

    def _scores(self, indices: NDArray[np.intp], objectives: slice) -> Array:
        """[point, goal]: a goal is the greatest of an objective, or its least."""
        values = self._values[indices, objectives]
        return np.stack([values, -values], axis=-1).reshape(len(values), -1)

    def _leaders(self, box: Array, objectives: slice, explored: list[int]) -> list[int]:
        """For each goal a point that is as good as the best, and one already chosen if it can."""
        inside = self.within(box)
        leaders: list[int] = []
        for scores in self._scores(inside, objectives).T:
            good = set(inside[scores >= scores.max() - 1].tolist())
            if good.isdisjoint(leaders):
                known = [each for each in explored if each in good]
                ranked = known or sorted(good)
                leaders.append(max(ranked, key=lambda each: scores[np.searchsorted(inside, each)]))
        return leaders

    def _explore(self, leader: int, box: Array, objectives: slice) -> None:
        """Look along each axis, and then make all the best moves at once."""
        centre = self.points[leader]
        lines = {
            axis: self._line(centre, axis, box) for axis in np.flatnonzero(box[1] > box[0]).tolist()
        }
        if not lines:
            return
        self._visit(np.vstack(list(lines.values())))
        inside = self.within(box)
        own = self._scores(np.array([leader]), objectives)[0]
        moved = np.tile(centre, (len(own), 1))
        best = np.zeros(len(own))
        for axis, line in lines.items():
            scores = self._scores(np.array([self._known[p.tobytes()] for p in line]), objectives)
            gains = scores.max(axis=0) - own
            moved[:, axis] = np.where(gains > 0, line[scores.argmax(axis=0), axis], centre[axis])
            best += np.maximum(gains, 0)
        # Only for the goals that this could win, and then only the first few that differ.
        hopeful = own + best > self._scores(inside, objectives).max(axis=0) + 1
        self._visit(np.array(list(_distinct(moved[hopeful]))[:4]).reshape(-1, len(centre)))

    def _line(self, centre: Array, axis: int, box: Array) -> Array:
        """Both ends, the middle, and steps each way from the centre that shrink by fours."""
        (low, high), here = box[:, axis], centre[axis]
        is_inner = low < here < high
        steps = self._resolution[axis] * np.array([1, 4, 16] if is_inner else [4])
        places = np.unique(
            np.clip([low, (low + high) / 2, high, *(here + steps), *(here - steps)], low, high)
        )
        line = np.tile(centre, (len(places), 1))
        line[:, axis] = places
        return line

    def _visit(self, points: Array) -> None:
        new = [point for point in _distinct(points) if point.tobytes() not in self._known]
        if new:
            self._known |= {point.tobytes(): k for k, point in enumerate(new, len(self.points))}
            self.points = np.vstack([self.points, new])
            self._values = np.vstack([self._values, self._evaluate(np.array(new))])


def _distinct(points: Array) -> Iterator[Array]:
    yield from {point.tobytes(): point for point in points}.values()
