"""Where the kernel keeps things. A *pack* is the samples that share one vector."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fem_chloride.arrays import Array, Indices
from fem_chloride.engines.batch.jit.inlining import compiled
from fem_chloride.engines.batch.jit.simd import Column, shifted
from fem_chloride.engines.batch.scheme import Limits

# The state's rows hold a vector for each node and, after them, one for the inflow: that obeys the
# same recurrence as a stored amount. Each of these rows comes once for each field.
(
    POTENTIAL,  # in the step being tried
    STORED,
    POTENTIAL_NOW,  # after the last accepted step
    STORED_NOW,
    POTENTIAL_SLOPE,  # divided differences in time
    STORED_SLOPE,
    STORED_CURVATURE,
    HISTORY,
    SOURCE,
) = range(0, 27, 3)
# These serve the balance being solved, or are handed on by the moisture balance.
(
    CHANGE,
    LINEAR,  # the potential that the linear system gave
    AMOUNT,
    CAPACITY,
    EXCHANGE,
    EXCHANGE_SLOPE,
    LINEAR_EXCHANGE,
    CONDUCTIVITY,
    CONDUCTIVITY_USED,
    INERTIA,
    DIAGONAL,
    RESIDUAL,
    WORK,
    HUMIDITY,
    LIQUID,
    THERMAL,
    SATURATION_PRESSURE,
    LATENT,  # heat released by condensation, as a rate
    DAMPING,  # how that falls with temperature
    INFLUX,  # liquid that came in at a held node
    RANDOM_FIELD,  # the random field's factor on the chloride's conductivity
    SATURATED,  # the water that the pores can hold
    MATERIAL,  # an index into `Case.made_of`
    DEPTH,  # see `NodalState`
    STATE_ROWS,
) = range(27, 52)
# Where water and salt are solved together these follow, with u the moisture's potential and c the
# chloride's. LIQUID, SATURATION_PRESSURE and the chloride's CONDUCTIVITY serve there too.
(
    SALT_CHANGE,
    WATER,
    WATER_BY_U,
    CONTENT,
    CONTENT_BY_U,
    CONTENT_BY_C,
    LIQUID_BY_U,
    PERMEABILITY,  # to vapour
    PRESSURE,  # of vapour
    PRESSURE_BY_U,
    PRESSURE_BY_C,
    CONDUCTIVITY_BY_U,
    SMOOTHNESS,
) = range(STATE_ROWS, STATE_ROWS + 13)
# Each of these is several rows, taken as one run: a 2 × 2 block for each node, or a pair.
BLOCK_DIAGONAL, BLOCK_WORK, PAIR_RESIDUAL, PAIR_CHANGE, COUPLED_ROWS = (
    SMOOTHNESS + k for k in (1, 5, 9, 11, 13)
)

# The control vectors. WEIGHT comes once for each field.
(
    ALIVE,
    WANTED,  # the length of the next step
    LAST_STEP,
    KNOWN_SLOPES,  # steps since the exposure last jumped
    EULER,  # the step is being taken again, by backward Euler
    STEPS,
    STRONGEST,
    SINCE,  # the time since the exposure last jumped
) = range(8)
WEIGHT = 8
SURFACE = 11  # the boundary values and the ambient temperature: now, then at the interval's start

# The laws' parameters: the ambient temperature, the time, and `Step.elapsed`; for each material and
# field, this step's weight and the last step's increment; then the case's random variables.
AMBIENT, TIME, ELAPSED = range(3)


def weight_of(material: int, field: int) -> int:
    return 3 + 2 * (3 * material + field)


def added(number: int) -> int:
    """What stands for an added field in a row like POTENTIAL + field. They come in threes, too."""
    return COUPLED_ROWS + (SOURCE + 3) * (number // 3) + number % 3


# With extensions each field also has: its HISTORY before their terms are taken in; what they add to
# its STORED; and the value at which an added field is held.
WHOLE_HISTORY, EXTRA, HELD, ROWS_A_FIELD = range(4)


class Extended(NamedTuple):
    """The extensions' groups of fields: see `extensions`. Lists are in compressed rows.

    A group of n fields has these values: each field's storage, then each one's gain over the step,
    then a and φ of each flux. A value has n + 2 rows: itself, its slopes, and what was foreseen.
    """

    address: Indices  # by group, like the next two: that of its nodal function
    place: Indices
    first_row: Indices
    field_start: Indices
    field: Indices
    flux_start: Indices
    flux_balance: Indices  # among the group's fields
    mismatch: Array  # [value, 2]: what it may be, as a share of the largest value and besides that
    offset: Indices  # by field: see `added`
    floor: Array
    own_rows: int
    repeats: bool
    diagonal: Array  # the rest are room for a `System`
    links: Array
    upper: Array
    work: Array
    vectors: Array


class Plan(NamedTuple):
    """What is solved, and how."""

    update_storage: NDArray[
        np.int64
    ]  # by field: the address of a nodal function, or zero if not solved
    update_conductivity: NDArray[np.int64]
    floor: NDArray[np.float64]  # by field: see `Accuracy`
    limits: Limits
    materials: int
    by_water: bool  # see `solves_for_water`
    advects: bool
    vapour: bool
    latent: bool
    switches: bool  # between wet and dry
    coupled: bool  # water and salt are solved together, by the moisture's two functions
    sourced: bool
    records: bool = False  # heat and moisture alone are solved: see `shared_fields`
    replays: bool = False  # chloride alone is
    extended: Extended | None = None


class Memory(NamedTuple):
    """The arrays behind each `Pack`. Their last axis is the lanes."""

    state: Array  # [pack, row, node, lane]
    control: Array  # [pack, row, lane]
    parameters: Array  # [pack, row, lane]
    links: Array  # [2, link, lane]
    upper: Array  # [entry, lane]
    drivers: Array  # [row, lane]: this interval's values, then transfer coefficients, then fluxes
    time_factors: Array  # [material and field, lane]
    dirichlet: NDArray[np.uint8]  # [field, node]
    last_cycle: Array  # [pack, phase, water or salt, node, lane]: the changes in the last cycle
    displaced: Array  # [pack, twice the links, lane]


class Pack(NamedTuple):
    state: Column
    stride: int
    control: Column
    parameters: Column
    inbound: Column  # by link: see `scheme.advected`. If coupled, the Jacobian's blocks
    flow: Column  # by link: the liquid that leaves along it in this step
    upper: Column  # the upper triangular factor
    time_factors: Column  # by material and field, in the interval being crossed
    displaced: Column  # by link: the liquid that the last step moved, then that the interval has


@compiled
def row(pack: Pack, index: int) -> Column:
    return shifted(pack.state, index * pack.stride)
