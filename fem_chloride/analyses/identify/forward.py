"""The contents of slices as a function of the unknowns, tabulated from any engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fem_chloride.analyses.identify.results import Emulation
from fem_chloride.analyses.identify.unknowns import Unknown, with_ranges
from fem_chloride.analyses.inspection.coring import (
    core_line,
    is_inside,
    overlay_at,
    slice_means,
    up_to,
)
from fem_chloride.arrays import Array, Flags
from fem_chloride.case.remarks import remarks
from fem_chloride.case.schema import Case
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.results.presentation import discretisation, heading
from stochastic.inference.chebyshev import Interpolant, interpolate, nodes
from stochastic.workers import Workers

_CLOSED_FORM_TOLERANCE = 1e-5
_SHARE_OF_TOLERANCE = 0.2  # of that for the discretisation, which is left for the table
_CHECKS = 8
_TIME_NODES = 33


@dataclass
class Record:
    """What the tables of one study have cost, and how good the last of each kind is."""

    solves: int = 0
    latest: dict[str, tuple[Ensemble, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Forward:
    """Slices are rows of exposure, top and bottom. Ranges are [unknown, end], of their values."""

    case: Case  # nothing in it is random but the unknowns
    unknowns: Sequence[Unknown]
    face: str
    engine: str
    workers: Workers
    record: Record = field(default_factory=Record)

    def coordinates(self, values: Sequence[Array]) -> Array:
        pairs = zip(self.unknowns, values, strict=True)
        return np.stack([unknown.coordinate(value) for unknown, value in pairs], axis=-1)

    def values(self, scores: Array) -> list[Array]:
        """Of each unknown, from [..., unknown]."""
        return [unknown.value(scores[..., k]) for k, unknown in enumerate(self.unknowns)]

    def holds(self, depths: Array) -> Flags:
        """Whether a core is still in the member at each depth below its own face."""
        return is_inside(self.case, self.face, depths)

    def table(self, ranges: Array, slices: Array, kind: str = "slices") -> Interpolant:
        """A function of the unknowns' coordinates, with an output for each slice."""
        times, at_time = np.unique(slices[:, 0], return_inverse=True)
        below = slices[:, 1:] - overlay_at(self.case, slices[:, :1])
        spans, at_span = np.unique(below, axis=0, return_inverse=True)
        depths, weights = slice_means(*spans.T)
        if not self.holds(spans[:, 1]).all():
            raise InputError(
                f"geometry: a depth of {slices[:, 2].max() * 1000:g} mm is outside the member; "
                "check its size, and the unit of the depths"
            )
        points = core_line(self.case, self.face, depths)
        case = up_to(with_ranges(self.case, self.unknowns, ranges), times)
        ensemble = Ensemble.of(case, self.engine, self.workers, points=points)

        def contents(coordinates: Array) -> Array:
            pairs = zip(self.unknowns, coordinates.T, strict=True)
            draws = {unknown.key: unknown.at_coordinate(own) for unknown, own in pairs}
            found = ensemble.contents(draws, points)
            self.record.solves += len(coordinates)
            if (failed := np.isnan(found).any(axis=(0, 1))).any():
                where = ", ".join(self._named(k, own[failed][0]) for k, own in draws.items())
                raise ComputationError(
                    f"the case could not be solved at {where}; check the material laws for "
                    "extreme values, or narrow the distributions"
                )
            return np.array([weights @ each for each in found])[at_time, at_span].T

        low, high = self.coordinates(list(ranges))
        table, error = interpolate(contents, low, high, self._tolerance, _CHECKS)
        self.record.latest[kind] = ensemble, error
        return table

    def table_in_time(self, ranges: Array, spans: Array, first: float, last: float) -> Interpolant:
        """For [slice, top and bottom], with the logarithm of the time as one more coordinate."""
        ends = np.log([first, last])
        times = np.exp(nodes(_TIME_NODES, *ends))
        slices = np.column_stack([times.repeat(len(spans)), np.tile(spans, (_TIME_NODES, 1))])
        table = self.table(ranges, slices, "in time").with_axis(_TIME_NODES, *ends)
        ensemble, error = self.record.latest["in time"]
        tail = table.tails(np.abs(table(table.high)).max())[-1]
        self.record.latest["in time"] = ensemble, max(error, float(tail))
        return table

    def with_ageing(self, **changes: float) -> "Forward":
        chloride = self.case.chloride
        assert chloride.ageing is not None
        ageing = chloride.ageing.model_copy(update=changes)
        chloride = chloride.model_copy(update={"ageing": ageing})
        return replace(self, case=self.case.model_copy(update={"chloride": chloride}))

    def heading(self, case: Case, warnings: Sequence[str]) -> dict[str, Any]:
        """The keys of a CaseResult for the user's case, and `emulator`."""
        ensembles, errors = zip(*self.record.latest.values(), strict=True)
        mesh = discretisation(ensembles[0].refined, None) if ensembles[0].refined else None
        found = [*remarks(case), *warnings, *self._on_accuracy(ensembles, max(errors))]
        emulator = Emulation(solves=self.record.solves, error=max(errors))
        return heading(case, self.engine, mesh, found) | {"emulator": emulator}

    @property
    def _tolerance(self) -> float:
        if self.engine == "erfc":
            return _CLOSED_FORM_TOLERANCE
        return _SHARE_OF_TOLERANCE * self.case.numerics.tolerance

    def _named(self, key: str, value: float) -> str:
        unknown = next(each for each in self.unknowns if each.key == key)
        return f"{key} = {unknown.shown(value):.3g} {unknown.written.unit}".strip()

    def _on_accuracy(self, ensembles: Sequence[Ensemble], error: float) -> Iterator[str]:
        for ensemble in ensembles:
            if ensemble.refined:
                yield from ensemble.refined.warnings(self.case)
        if error > self.case.numerics.tolerance:
            yield (
                f"The table that stands in for the engine is off by up to {error:.1%}, above the "
                "tolerance. Identify fewer parameters, or narrow their distributions."
            )
