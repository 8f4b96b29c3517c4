"""Fick's second law in closed form: erfc and its reflections, multiplied over the axes."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
from scipy.special import erf, erfc, ndtri

from fem_chloride.arrays import Array
from fem_chloride.case.draws import Draws, count, only_sample
from fem_chloride.case.geometry import Slab
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.case.time_functions import is_constant
from fem_chloride.case.walk import at_means, with_values
from fem_chloride.discretisation.frame import Frame
from fem_chloride.discretisation.measures import exposed_area, volumes_and_widths
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.section import Section
from fem_chloride.engines.protocol import Fields, Progress, Response, Solution
from fem_chloride.parameters.measure import Value
from fem_chloride.physics.corrosion import Corroding

# Either side of this Fourier number, its series is exact to rounding with the terms used.
_LATE = 0.1
_NEGLIGIBLE = 6.0  # erfc of this is below rounding


def lacks(case: Case) -> Iterator[str]:
    """The values of its declared keys for which there is no closed form."""
    if case.chloride.transport != "apparent":
        yield "pore transport"
    surfaces = [exposure.chloride for exposure in case.meeting("chloride").values()]
    if any(surface != surfaces[0] for surface in surfaces):
        yield "faces that differ in chloride"
    if not all(s and is_constant(s.value) for s in surfaces):
        yield "a surface content that changes with time"
    climates = case.meeting("temperature").values() if case.chloride.arrhenius else ()
    if not all(is_constant(each.temperature) and each.warming is None for each in climates):
        yield "a temperature that changes with time"


class Erfc:
    threadsafe = True

    def __init__(self, case: Case) -> None:
        self._case, by_month = case, case.corrosion and case.corrosion.arrhenius
        self.chunk = self.grain = 1024 if case.steel.bars or by_month else 32768

    def respond(
        self, draws: Draws, times: Array, *, initiation: bool = True, points: Array | None = None
    ) -> Response:
        case, samples = with_values(self._case, draws), count(draws)
        # With a constant surface the content only rises or only falls.
        initial, bars = case.per_volume(case.chloride.initial), steel_points(case).values()
        peak = np.empty((len(times), len(bars), samples))
        for rows, time in zip(peak, times, strict=True):
            for row, surface in zip(rows, bars, strict=True):
                row[:] = np.maximum(_content(case, surface, time).max(axis=0), initial)
        start = np.full((len(bars), samples), np.inf)
        for row, bar in zip(start, steel_points(case) if initiation else (), strict=False):
            row[:] = self._initiation(case, draws, bar)
        solved = ~(np.isnan(start).any(axis=0) | np.isnan(peak).any(axis=(0, 1)))
        contents = np.empty((len(case.times), 0 if points is None else len(points), samples))
        for rows, time in zip(contents, case.times, strict=True):
            if points is not None:
                rows[:] = _content(case, points[:, None], time)
        return Response(peak, Corroding(start[None]), solved, np.zeros(samples), contents)

    def simulate(self, draws: Draws, progress: Progress) -> Solution:
        case = with_values(self._case, only_sample(draws))
        times, bars = np.array(case.times)[:, None], steel_points(case)
        history_times = case.duration * np.linspace(0, 1, 201) ** 2
        section = Section.of(
            at_means(case), Resolution(1 if case.geometry.dimension == 3 else 2, profiles=True)
        )
        frame = Frame.of(case)
        points = section.points + frame.starts
        probes = {
            name: {"chloride": _content(case, np.array([point]), times)[:, 0]}
            for name, point in case.probes.items()
        }
        starts = {bar: float(self._initiation(case, draws, bar)[0]) for bar in bars}
        content = _content(case, points, np.append(0.0, times)[:, None])
        held = content @ volumes_and_widths(section)[0] / exposed_area(section, case)
        return Solution(
            history_times,
            {bar: _at_steel(case, history_times, bar) for bar in bars},
            Corroding(np.reshape(list(starts.values()), (1, -1, 1))),
            probes,
            Fields(points, section.cells, {"chloride": content[1:]}),
            {"chloride": None, "water": None},
            worst_points={
                bar: own[_content(case, own, min(starts[bar], case.duration)).argmax(), 0]
                for bar, own in bars.items()
            },
            held={"chloride": held},
        )

    def _initiation(self, case: Case, draws: Draws, bar: str) -> Array:
        """In closed form where there is one, and by a search for the other samples."""
        if (
            not isinstance(case.geometry, Slab)
            or case.chloride.crack
            or not case.meeting("chloride")
        ):
            return self._searched(draws, bar)
        start = _in_deep_slab(case, bar, count(draws))
        if (unknown := np.isnan(start)).any():
            start[unknown] = self._searched(
                {key: each[unknown] for key, each in draws.items()}, bar
            )
        return start

    def _searched(self, draws: Draws, bar: str) -> Array:
        from scipy.optimize.elementwise import find_root

        def excess(root_time: Value, *values: Array) -> Array:
            """Against √t, in which the content is far smoother than in t."""
            case = with_values(self._case, dict(zip(draws, values, strict=True)))
            return _at_steel(case, root_time**2, bar) - case.per_volume(case.steel.threshold)

        start, end = np.zeros(count(draws)), np.full(count(draws), np.sqrt(self._case.duration))
        at_once = excess(start, *draws.values()) >= 0
        at_end = excess(end, *draws.values())
        later = ~at_once & (at_end >= 0)
        initiation = np.select([np.isnan(at_end), at_once], [np.nan, 0.0], np.inf)
        if later.any():
            root = find_root(
                excess,
                (start[later], end[later]),
                args=tuple(values[later] for values in draws.values()),
                tolerances={"xatol": 1e-11 * end[0]},
            )
            initiation[later] = np.minimum(root.x**2, self._case.duration)
        return initiation


def _in_deep_slab(case: Case, bar: str, samples: int) -> Array:
    """When the steel corrodes; or NaN where the far face would have changed that."""
    frame, faces = Frame.of(case), case.meeting("chloride")
    along = frame.fractions(steel_points(case)[bar])[0]
    depths = (each if "front" in faces else 1 - each for each in along)
    depth = reduce(np.minimum, (np.minimum(d, 1 - d) if len(faces) == 2 else d for d in depths))
    initial, threshold = map(case.per_volume, (case.chloride.initial, case.steel.threshold))
    surface, ageing = case.per_volume(next(iter(faces.values())).chloride), case.chloride.ageing
    with np.errstate(all="ignore"):  # where the steel corrodes at once, or never
        # erfc(x) = 2Φ(−√2 x), and Φ has the quicker inverse.
        score = ndtri(np.divide(threshold - initial, 2 * (surface - initial)))
        ratio = depth / score
        time = (
            ratio**2
            / case.chloride.diffusivity
            * (frame.spans[0] ** 2 / 2 / _arrhenius_factor(case))
        )
        if ageing:
            time = ageing.time_to(time, case.concrete.age_at_exposure)
        # The nearest image of the face is this far off, in a slab of unit thickness.
        is_shallow = ~(depth - 2 / len(faces) <= _NEGLIGIBLE * np.sqrt(2) * ratio)
        # A division by false gives infinity, and needs no branch that would be mispredicted.
        time = np.divide(time, time <= case.duration, out=np.empty(samples))
    for where, value in (
        (is_shallow, np.nan),
        (surface <= threshold, np.inf),
        (threshold <= initial, 0.0),
    ):
        np.copyto(time, value, where=where)
    return time


def _arrhenius_factor(case: Case) -> Value:
    climates = list(case.meeting("temperature").values())
    arrhenius = case.chloride.arrhenius
    return arrhenius.factor(climates[0].temperature) if arrhenius and climates else 1.0


def _at_steel(case: Case, time: Value, bar: str) -> Array:
    return _content(case, steel_points(case)[bar], time).max(axis=0)


def _content(case: Case, points: Array, time: Value) -> Array:
    frame, faces = Frame.of(case), case.meeting("chloride")
    spread = case.chloride.integral(time, case.concrete.age_at_exposure) * _arrhenius_factor(case)
    unreached = np.ones(np.broadcast_shapes(points.shape[:-1], np.shape(spread)))
    for axis, (along, span) in enumerate(zip(frame.fractions(points), frame.spans, strict=True)):
        ends = [far for face in faces for on, far in [frame.geometry.sides[face]] if on == axis]
        if len(ends) == 2:
            unreached = unreached * _unreached(1 - np.abs(1 - 2 * along), 4 * spread / span**2)
        elif ends:
            unreached = unreached * _unreached(1 - along if ends[0] else along, spread / span**2)
    initial = case.per_volume(case.chloride.initial)
    surface = case.per_volume(next(iter(faces.values())).chloride) if faces else initial
    return initial + (surface - initial) * (1 - unreached)


def _unreached(depth: Value, fourier: Value) -> Array:
    """(C_s − C)/(C_s − C_0) in a unit slab that is held at depth 0 and sealed at depth 1."""
    # At time zero, rounding can leave the integral of an ageing diffusivity just below zero.
    depth, fourier = np.broadcast_arrays(depth, np.maximum(fourier, 0.0))
    result = np.where(fourier > 0, erf(depth / np.sqrt(4 * fourier + 1e-300)), 1.0)
    if (reflected := (4 * _NEGLIGIBLE**2 * fourier > (2 - depth) ** 2) & (fourier <= _LATE)).any():
        x, reach = depth[reflected], 2 * np.sqrt(fourier[reflected])
        result[reflected] -= erfc((2 - x) / reach) - erfc((2 + x) / reach) - erfc((4 - x) / reach)
    if (late := fourier > _LATE).any():
        wave = np.pi * (np.arange(6)[:, None] + 0.5)
        terms = 2 / wave * np.sin(wave * depth[late]) * np.exp(-(wave**2) * fourier[late])
        result[late] = terms.sum(axis=0)
    return result
