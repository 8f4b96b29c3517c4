"""The kernel's scheme: its constants and formulas.

Each balance is, on lumped linear elements and by BDF2,

    V (M − M_history) + weight · Σ_edges flux = inflow,
    M_history = M_now + b (M_now − M_before),   weight = Δτ − b Δτ_before,

where b is BDF2's weight, and τ the integral of the balance's time factor. The stored amount M is
the state, and is updated by the same linearised fluxes that were solved for, so mass is kept to
rounding however early Newton's method stops.
"""

import math
from typing import NamedTuple

from fem_chloride.parameters.measure import Expr

MOST_ITERATIONS = 25
POTENTIAL_MISMATCH = 1e-3
ONE_WAY_MISMATCH = 1e-4  # of what a node at a coated face holds
CONVERGED = 0.02  # an iteration that moves less than this share of the step's tolerance is the last
ROUNDING = 1e-13  # a storage this far below zero, relative to the largest, is zero
# Where water and salt are solved together, a node at the tip of a front can end just below zero.
# Up to this share of all the chloride, it is set to zero and the rest scaled to keep the mass.
DEFICIT = 1e-6
# So it is on tetrahedra, up to this share. There a shorter step would not cure it.
OBTUSE_DEFICIT = 0.5
NOTHING = 1e-12  # an amount below which no mismatch matters, in the storage's SI unit
OVERFULL = 1 + 1e-4  # of the saturated water content

MOST_LATENT_ROUNDS = 12
LATENT_MISMATCH = 0.01  # K
SATURATION_SLOPE = 0.065  # d(ln p_sat)/dT near 20 °C; it only speeds the latent rounds

MOST_ATTEMPTS = 20_000  # in one interval
SHORTEST = 1e-9  # of an interval
LONGEST_RATIO = 3.5  # of two steps, for BDF2
LEAST_WEIGHT = 0.3  # of Δτ; a time factor that falls faster gets a backward Euler step
ERROR_SHARE = 0.25  # of the distance from the extrapolated storage
CUT = 0.25  # of a step that did not converge


class Limits(NamedTuple):
    """What one step may leave. Iterating far below the step's own error would gain nothing."""

    error: float
    storage: float  # between the linearised storage and the law's, of the largest storage
    drift: float  # of a conductivity during the last iteration
    # Of the highest concentration. Any less, and seasons would lose accuracy to backward Euler.
    peak: float
    newton: float  # the last relative change, where the error that is left is its square
    undershoot: float = ROUNDING  # below zero, of the largest storage
    deficit: float = DEFICIT

    @classmethod
    def of(cls, error: float) -> "Limits":
        storage = min(max(error / 25, 2e-5), 1e-3)
        drift, peak = min(max(4 * error, 0.02), 0.1), min(max(0.06 * error, 3e-4), 3e-3)
        return cls(error, storage, drift, peak, min(max(1.5 * math.sqrt(error), 0.01), 0.2))


def root_ratio(length: Expr, last: Expr, since: Expr) -> Expr:
    """A step over the `last` one, in the square root of the time `since` the face's last switch.

    Amounts change as √t after a switch, so BDF2 in that root keeps its order there.
    """
    root = math.sqrt(since)
    before, after = math.sqrt(max(since - last, 0.0)), math.sqrt(since + length)
    return length * (root + before) / (last * (root + after))


def bdf2_weight_for(ratio: Expr) -> Expr:
    """BDF2's weight b, for a step `ratio` times the one before."""
    return ratio * ratio / (1 + 2 * ratio)


def step_factor(error: Expr) -> Expr:
    """From a step's error, as a share of the tolerance, to the next step's relative length."""
    return min(max(0.9 / math.sqrt(math.sqrt(error + 1e-12)), 0.2), 3.2)


def smoothness(rising: Expr, falling: Expr) -> Expr:
    """A flux limiter, from the sums of a node's gradients up and down to its neighbours.

    One where the two are within a factor of two of each other, and zero at a peak or a trough.
    """
    gap = abs(rising - falling)
    ratio = 2 * (rising + falling - gap) / (rising + falling + gap + 1e-300)
    return 1 - positive(1 - ratio)


def advected(
    conductance: Expr, flow: Expr, smooth: Expr, upstream: Expr, downstream: Expr
) -> tuple[Expr, Expr]:
    """The coefficients a and q of an edge's flux of chloride, a (c − c_neighbour) + q c.

    Central differences need a negative a where the flow outruns diffusion, and upwinding smears
    a seasonal ebb and flow into a false diffusion of several per cent. So the flux is upwind,
    and where the last iterate is `smooth` the excess is taken back as a share of what leaves the
    upstream node. That keeps an M-matrix, and so no concentration can go below zero.
    """
    speed = abs(flow)
    excess = positive(speed / 2 - conductance)
    back = smooth * excess * (downstream - upstream) / ((upstream + 1e-200) * (speed + 1e-100))
    carried = flow * (1 + back)
    return inbound(conductance, flow, carried), carried


def inbound(conductance: Expr, flow: Expr, carried: Expr) -> Expr:
    """The a of `advected`, given its q."""
    return positive(conductance - abs(flow) / 2) + positive(-carried)


def new_peak(
    before: Expr, around_before: Expr, after: Expr, around: Expr, highest: Expr, margin: Expr
) -> Expr:
    """Positive where a step has raised a new peak above what was the `highest` value.

    BDF2 does that to a sharp front that the water carries; backward Euler cannot. The `around`
    values are the highest among the node's neighbours. For a trough, negate all but the margin.
    """
    stands_out = after - around - margin
    is_higher = after - highest - margin
    is_new = margin - (before - around_before)
    least = stands_out - positive(stands_out - is_higher)
    return least - positive(least - is_new)


def positive(value: Expr) -> Expr:
    return (value + abs(value)) / 2
