"""A pier's result, from those of its slabs by height. The case holds no random variables."""

from typing import Any

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.engines.finite_elements.differences import check_times
from fem_chloride.engines.protocol import AlongPier, Fields, Response, Solution
from fem_chloride.physics.corrosion import Corroding

# While chloride diffuses to a depth, it spreads along the face with a standard deviation of about
# this share of that depth.
_SPREAD = 0.7
_OFFSETS = np.linspace(-4, 4, 161)
_WEIGHTS = np.exp(-(_OFFSETS**2) / 2) / np.exp(-(_OFFSETS**2) / 2).sum()
_HISTORY = 2001  # times, besides those of the worst slab


def joined_response(
    case: Case, heights: Array, slabs: list[Response], shares: Array, samples: int
) -> Response:
    """`case` is the first sample. `shares` [height, point] gives the contents at the points."""

    def stacked(arrays: list[Array]) -> Array:
        return np.array([np.broadcast_to(own, (*own.shape[:-1], samples)) for own in arrays])

    has_bar = _has_bar(case, heights)
    peaks, since = stacked([s.peak for s in slabs]), stacked([s.corroding.since for s in slabs])
    pier = _along(case, heights, peaks[..., 0].max(axis=2), since.min(axis=(1, 2)))
    return Response(
        peaks.max(axis=0, where=has_bar[:, None, :, None], initial=0.0),
        _corroding(has_bar, since, [each.corroding for each in slabs]),
        np.all(np.broadcast_arrays(*(each.solved for each in slabs)), axis=0),
        stacked([each.strongest_solution for each in slabs]).max(axis=0),
        np.einsum("hp,htps->tps", shares, stacked([each.contents for each in slabs])),
        _steps(slabs),
        _worst(pier),
        pier,
    )


def joined_solution(case: Case, heights: Array, slabs: list[Solution]) -> Solution:
    has_bar, bars = _has_bar(case, heights), list(slabs[0].history)
    since = np.array([each.corroding.since for each in slabs])
    peaks = [
        np.interp(check_times(case), own.history_times, np.maximum.accumulate(content))
        for own in slabs
        for content in [np.max(list(own.history.values()), axis=0)]
    ]
    places = {name: np.abs(heights - point[1]).argmin() for name, point in case.probes.items()}
    pier = _along(case, heights, np.array(peaks), since.min(axis=(1, 2)), slabs)
    worst = dict.fromkeys(bars, _worst(pier))
    if case.steel.bars:
        worst = dict(zip(bars, has_bar.argmax(axis=0).tolist(), strict=True))
    evenly = np.linspace(case.begins, case.duration, _HISTORY)
    times = np.union1d(slabs[_worst(pier)].history_times, evenly)
    history: dict[str, Any] = {
        bar: np.max([np.interp(times, s.history_times, s.history[bar]) for s in own], axis=0)
        for bar, column in zip(bars, has_bar.T, strict=True)
        for own in [[slab for slab, has in zip(slabs, column, strict=True) if has]]
    }
    balances = {name: [each.balance[name] for each in slabs] for name in slabs[0].balance}
    return Solution(
        times,
        history,
        _corroding(has_bar, since, [each.corroding for each in slabs]),
        {name: slabs[k].probes[name] for name, k in places.items()},
        _fields(heights, [each.fields for each in slabs]),
        {name: own[0] and max(filter(None, own), key=abs) for name, own in balances.items()},
        max(each.strongest_solution for each in slabs),
        _steps(slabs),
        {bar: np.append(slabs[k].worst_points[bar], heights[k]) for bar, k in worst.items()},
        {
            name: np.trapezoid([each.held[name] for each in slabs], heights, axis=0) / heights[-1]
            for name in slabs[0].held
        },
        pier,
    )


def _steps(slabs: list[Response] | list[Solution]) -> int:
    return sum({id(each): each.steps or 0 for each in slabs}.values())


def _has_bar(case: Case, heights: Array) -> Flags:
    """[height, bar]. A cover is at every height."""
    if not case.steel.bars:
        return np.ones((len(heights), 1), dtype=bool)
    own = [bar.position[1] for bar in case.steel.bars.values()]
    return np.abs(heights[:, None] - own) < 1e-9


def _corroding(has_bar: Flags, since: Array, slabs: list[Corroding]) -> Corroding:
    first = since.min(axis=0, where=has_bar[:, None, :, None], initial=np.inf)
    warmer = [each.warmer for each in slabs if each.warmer is not None]
    return Corroding(first, np.max(np.broadcast_arrays(*warmer), axis=0) if warmer else None)


def _worst(pier: AlongPier) -> int:
    """Of the first sample: the first height to corrode, or else that with the most chloride."""
    return int(np.lexsort([-pier.highest.round(9), pier.initiation[:, 0].round(-1)])[0])


def _along(
    case: Case, heights: Array, peaks: Array, initiation: Array, slabs: list[Solution] | None = None
) -> AlongPier:
    """`peaks` is [height, time]. With `slabs`, the error covers the probes too."""
    if not peaks.size:
        return AlongPier(heights, initiation, np.zeros(len(heights)), 0.0)
    threshold, errors = case.per_volume(case.steel.threshold), [0.0]
    has_started = np.append(peaks.max(axis=0)[:-1] >= threshold, True)
    content = peaks[:, has_started.argmax()]
    for name, points in steel_points(case).items() if case.has_steel else ():
        spread = _smoothed(heights, content, points[..., 0].min())
        if case.steel.bars:
            own = np.abs(heights - case.steel.bars[name].position[1]).argmin()
            errors.append(abs(spread[own] - content[own]) / max(content[own], threshold))
        else:
            gap = max(content.max() - spread.max(), _between(heights, content))
            errors.append(gap / max(content.max(), threshold))
    for name, (depth, height) in case.probes.items() if slabs else ():
        content = np.array([each.probes[name]["chloride"][-1] for each in slabs or ()])
        own = np.abs(heights - height).argmin()
        gap = _smoothed(heights, content, depth)[own] - content[own]
        errors.append(abs(gap) / max(content[own], threshold))
    return AlongPier(heights, initiation, peaks[:, -1], float(max(errors)))


def _smoothed(heights: Array, content: Array, depth: float) -> Array:
    """Roughly what the contents at this depth would be if the heights exchanged chloride."""
    return np.interp(heights[:, None] + _SPREAD * depth * _OFFSETS, heights, content) @ _WEIGHTS


def _between(heights: Array, content: Array) -> float:
    """How much higher a smooth peak may be between the heights."""
    own = slice((top := int(content.argmax())) - 1, top + 2)
    if not 0 < top < len(content) - 1 or content[own].min() < 0.7 * content[top]:
        return 0.0
    parabola = np.polynomial.Polynomial.fit(heights[own], content[own], 2)
    return float(parabola.linspace()[1].max() - content[top])


def _fields(heights: Array, slabs: list[Fields]) -> Fields:
    """On the depths of the slab that has the most."""

    def depths(own: Fields) -> Array:
        """A point on the border of two materials is moved a little into its own."""
        x, ends = own.points[:, 0].copy(), own.cells
        x[ends] += 1e-7 * (x[ends].mean(axis=1, keepdims=True) - x[ends])
        return x

    finest = max(slabs, key=lambda each: len(each.points))
    wanted, count = depths(finest), len(finest.points)
    values: dict[str, list[list[Array]]] = {name: [] for name in finest.values}
    for slab in slabs:
        order = np.argsort(own := depths(slab))
        for name, rows in slab.values.items():
            values[name].append([np.interp(wanted, own[order], row[order]) for row in rows])
    points = np.column_stack([np.tile(finest.points[:, 0], len(heights)), heights.repeat(count)])
    lowest = np.hstack([finest.cells, finest.cells[:, ::-1] + count])
    cells = lowest + count * np.arange(len(heights) - 1)[:, None, None]
    return Fields(points, cells.reshape(-1, 4), {k: np.hstack(own) for k, own in values.items()})
