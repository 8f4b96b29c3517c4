"""A cheap model of any case: each bar in a slab of its concrete, below its nearest face."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.derived_geometry import in_other_shape, original_keys
from fem_chloride.case.draws import Draws, made_physical
from fem_chloride.case.faces import nearest_face
from fem_chloride.case.geometry import Pier, Slab
from fem_chloride.case.identity import digest
from fem_chloride.case.limit_states import INITIATION
from fem_chloride.case.pier import heights_of, slab_at
from fem_chloride.case.restated import Restated
from fem_chloride.case.schema import Case
from fem_chloride.case.steel import steel_points
from fem_chloride.case.tables import Bar, Numerics
from fem_chloride.case.walk import at_means, with_values
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.engines.erfc import Erfc
from fem_chloride.engines.finite_elements.engine import FiniteElements
from fem_chloride.engines.protocol import Engine
from fem_chloride.engines.selection import choose, solver_of
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.ensemble.propagation import LATE, after_initiation
from fem_chloride.parameters.kinds import LENGTH
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.physics.corrosion import Corroding
from stochastic.model import Model, Outcomes

_LEVEL = 0.7  # its error is smooth, and so is corrected along with all else that a slab lacks
_THICKNESS = 6  # in depths of the steel


class LowFidelity:
    """Its `model` takes the ensemble's points, and gives a demand for each of its bars."""

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble, self._restated = ensemble, Restated(ensemble.case, _flat(ensemble))
        case = self._restated.case
        self._places = [nearest_face(at_means(case), bar) for bar in steel_points(at_means(case))]
        self._is_later = ensemble.limit_state != INITIATION
        faces = dict.fromkeys(place.face for place in self._places)
        self._slabs = {face: self._slab(face) for face in faces}
        self.engine_name = min(choose(slab, "auto") for slab in self._slabs.values())
        self._engines = {face: _engine(slab) for face, slab in self._slabs.items()}
        chunk = min(4096, *(engine.chunk for engine in self._engines.values()))
        self.model = Model(
            ensemble.inputs,
            self._outcomes,
            case.duration,
            ensemble.model.floor,
            chunk=chunk,
            grain=min(chunk, *(engine.grain for engine in self._engines.values())),
            name=f"stand-in {digest(ensemble.case)}" + f" {ensemble.limit_state}" * self._is_later,
            workers=ensemble.workers,
        )

    def _slab(self, face: str) -> Case:
        case, typical = self._restated.case, at_means(self._restated.case)
        depths = {p.bar: float(p.depth(typical)[0]) for p in self._places if p.face == face}
        # These say only that a depth is given for each sample.
        given = {
            bar: RandomVariable("normal", max(depth, 1e-3), 0, 0, np.inf, LENGTH.or_zero())
            for bar, depth in depths.items()
        }
        bars = {bar: Bar.model_construct(position=(v,), diameter=0.0) for bar, v in given.items()}
        surface_zone = typical.chloride.convection_depth or 0.0
        size = _THICKNESS * max(*depths.values(), surface_zone, 1e-3)
        return in_other_shape(
            case,
            geometry=case.geometry
            if isinstance(case.geometry, Slab)
            else Slab.model_construct(size=size),
            exposure={"front": case.exposed()[face]} if face in case.exposed() else {},
            chloride=case.chloride.model_copy(update={"field": None}),
            materials={},
            extensions={},
            steel=case.steel.model_copy(update={"cover": None, "bars": bars}),
            corrosion=None,
            costs=None,
            numerics=Numerics(),
        )

    def _outcomes(self, points: Array, times: Array, _: bool) -> Outcomes:
        case, drawn = self._restated.case, self._ensemble.draws(points, fields=False)
        physical = made_physical(self._ensemble.case, drawn)[0]
        draws = self._restated.draws(physical)
        member = with_values(case, draws)
        demands: dict[str, Array] = {}
        starts: dict[str, Array] = {}
        asked = LATE * case.duration if self._is_later else times
        for face, slab in self._slabs.items():
            own: Draws = {new: draws[old] for new, old in original_keys(slab, case).items()} | {
                f"steel.bars.{p.bar}.position[1]": np.broadcast_to(p.depth(member), len(points))
                for p in self._places
                if p.face == face
            }
            response = self._engines[face].respond(own, asked, initiation=self._is_later)
            starts.update(zip(slab.steel.bars, response.corroding.initiation, strict=True))
            peaks = np.where(response.solved, response.peak, np.nan).swapaxes(0, 1)
            demands.update(zip(slab.steel.bars, peaks, strict=True))
        demand = np.stack([demands[place.bar] for place in self._places], axis=1)
        never = np.full(len(points), np.inf)
        outcomes = Outcomes(demand, self._ensemble.thresholds(drawn, physical), never)
        if not self._is_later:
            return outcomes
        initiation, state = (
            np.array([starts[p.bar] for p in self._places]),
            self._ensemble.limit_state,
        )
        return after_initiation(case, member, state, outcomes, Corroding(initiation[None]), times)


def _flat(ensemble: Ensemble) -> Callable[[Case], Case]:
    """A pier's worst slab stands for it."""
    if not (isinstance(ensemble.case.geometry, Pier) and ensemble.refined):
        return lambda case: case
    return partial(slab_at, height=heights_of(ensemble.case)[ensemble.refined.result.worst_point])


def _engine(slab: Case) -> Engine:
    if choose(slab, "auto") == "erfc":
        return Erfc(slab)
    return FiniteElements(slab, Resolution(_LEVEL), solver_of("batch", None))
