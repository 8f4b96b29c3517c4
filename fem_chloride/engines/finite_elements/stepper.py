"""The part of a finite-element engine that is its own: advancing the balances in time."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fem_chloride.arrays import Array, Flags
from fem_chloride.case.draws import Draws
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means
from fem_chloride.discretisation.forcing import Forcing
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.discretisation.section import Section
from fem_chloride.discretisation.stencil import Stencil
from fem_chloride.physics.balances import balances

_STEP_SHARE = 0.5  # of the case's tolerance, for one step at level 1
# Errors in temperature die away within hours, so they count for little: 1 % is 1 K.
KELVINS = 100.0


@dataclass(frozen=True)
class State:
    potential: Array  # [field, site, solve]
    stored: Array  # [field, site, solve]
    total: Array  # [field, solve]: the integral of what is stored
    inflow: Array  # [field, solve]: all that has come in through the faces


@dataclass(frozen=True)
class Snapshot:
    """The state in the stepper's own order, with its solves split into groups as it likes."""

    values: Array  # [group, potential or stored, field, site, solve]; the last site is the inflow
    volume: Array  # [site]
    saturated: Array  # [group, site or 1, solve]: the water that the pores can hold


class Stepper(Protocol):
    @property
    def solved(self) -> Flags:
        """[solve]: false once a step has failed however it was cut."""

    @property
    def strongest(self) -> Array:
        """[solve]: the highest chloride potential so far."""

    @property
    def steps(self) -> int:
        """The steps that the first solve has taken."""

    def advance(self, forcing: Forcing, watched: Stencil, fields: tuple[int, ...] = ()) -> Array:
        """Return what these store [field, interval, solve, point] at each interval's end."""

    def stop(self, solves: Flags) -> None:
        """Nothing more is wanted of these, so they need not be advanced."""

    def state(self) -> State: ...

    def contents(self, watched: Stencil) -> Array:
        """The chloride content [solve, point] now."""

    def snapshot(self) -> Snapshot: ...

    def restore(self, values: Array) -> None:
        """Go on from a snapshot's values, at a switch. The potentials are a first guess."""

    def impose(self, source: Array) -> None:
        """Let the stored amounts grow at these rates [field, site, solve], besides the fluxes."""

    def place(self, zone: int, material: int) -> None:
        """Replace a zone's concrete by a fresh material."""


class Solver(Protocol):
    """What is built once for a case and its mesh."""

    @property
    def width(self) -> int:
        """How many samples it likes to solve at once."""

    @property
    def grain(self) -> int:
        """How many it solves for the price of one."""

    @property
    def threadsafe(self) -> bool: ...

    @property
    def step_cost(self) -> float:
        """Very roughly, the seconds that one solve takes for one step."""

    @property
    def formula(self) -> str:
        """Changes with any physics that the case's digest may not show; mostly empty."""

    def start(self, draws: Draws, solves: int, intervals: int = 0) -> Stepper:
        """`intervals` is their count, where every stepper is to cross the same ones."""


@dataclass(frozen=True)
class Accuracy:
    """A step's error is ∫|error in M| over ∫floor; for chloride, over ∫(floor + M)."""

    tolerance: float
    floor: Array  # [field]
    controls_steps: bool = True  # if not, only a failure to converge cuts a step

    @property
    def step_error(self) -> float:
        return self.tolerance if self.controls_steps else 1e9

    @classmethod
    def of(cls, case: Case, section: Section, resolution: Resolution) -> "Accuracy":
        typical = at_means(case)
        moisture = balances(typical).moisture
        water = moisture.saturated if moisture else 1.0
        amounts = np.array([water, typical.per_volume(typical.steel.threshold)])
        tolerance = _STEP_SHARE * case.numerics.tolerance / resolution.step_level**2
        return cls(tolerance, np.append(KELVINS, amounts * section.cover_share))
