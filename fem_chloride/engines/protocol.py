"""What every engine offers. Contents are in kg/m³ (see `Case.mass_of`), and times in seconds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Array, Indices
from fem_chloride.case.draws import Draws
from fem_chloride.physics.corrosion import Corroding

type Progress = Callable[[float], None]  # told the fraction that is done


@dataclass(frozen=True)
class AlongPier:
    """The steel at each height of a pier."""

    heights: Array
    initiation: Array  # [height, sample]
    highest: Array  # [height]: the first sample's highest content
    error: float  # of that sample's worst content, from solving only these heights, each alone


@dataclass(frozen=True)
class Response:
    """Chloride at the steel. An initiation time is infinite where it never comes."""

    peak: Array  # [time, bar, sample]: the highest content so far
    corroding: Corroding
    solved: NDArray[np.bool_]  # [sample]: where false, the other entries mean nothing
    strongest_solution: Array  # [sample]: the highest free chloride anywhere, at any time
    contents: Array  # [output time, point, sample], where they were asked for
    steps: int | None = None  # that the first sample took
    worst_point: int = 0  # of the first sample's first bar, among its points
    pier: AlongPier | None = None

    @property
    def initiation(self) -> Array:
        return self.corroding.initiation.min(axis=0)


@dataclass(frozen=True)
class Fields:
    """Values on a mesh. A point on the border of two materials appears once for each."""

    points: Array  # [point, coordinate]
    cells: Indices  # [cell, corner], corners in turn
    values: dict[str, Array]  # by quantity: [output time, point]


@dataclass(frozen=True)
class Solution:
    """One sample in full."""

    history_times: Array
    history: dict[str, Array]  # by bar: the highest content on its surface, at each time
    corroding: Corroding
    probes: dict[str, dict[str, Array]]  # by probe and quantity: [output time]
    fields: Fields
    balance: dict[str, float | None]  # storage change minus inflow, relative; None if not solved
    strongest_solution: float = 0.0
    steps: int | None = None
    # By bar: where corrosion starts, or else where the content comes nearest to the threshold.
    worst_points: dict[str, Array] = field(default_factory=dict)
    # Of chloride and water, for each area of exposed face: at first, and at each output time.
    held: dict[str, Array] = field(default_factory=dict)
    pier: AlongPier | None = None
    failed = 0  # or it would not have been returned

    @property
    def gains(self) -> dict[str, Array]:
        """[output time]"""
        return {name: own[1:] - own[0] for name, own in self.held.items()}

    @property
    def initiation(self) -> dict[str, float]:
        """By bar."""
        return dict(zip(self.history, self.corroding.initiation[:, 0].tolist(), strict=True))


class Engine(Protocol):
    @property
    def chunk(self) -> int:
        """How many samples `respond` should be given at a time."""

    @property
    def grain(self) -> int:
        """Fewer samples than this cost no less."""

    @property
    def threadsafe(self) -> bool:
        """Whether several threads may call `respond` at once."""

    def respond(
        self, draws: Draws, times: Array, *, initiation: bool = True, points: Array | None = None
    ) -> Response:
        """Where `initiation` is not wanted, an engine may leave it infinite.

        `points` [point, coordinate] are where the contents are wanted.
        """

    def simulate(self, draws: Draws, progress: Progress) -> Solution:
        """Solve one sample. Raises ComputationError if it cannot be solved."""
