"""A pier as a row of slabs, which exchange nothing. `pier_results` joins what they give."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.case.draws import Draws, count, only_sample
from fem_chloride.case.geometry import Pier
from fem_chloride.case.pier import heights_of, slab_at
from fem_chloride.case.restated import Restated
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import with_values
from fem_chloride.discretisation.resolution import Resolution
from fem_chloride.engines.finite_elements.engine import Discretised, FiniteElements, SolverFactory
from fem_chloride.engines.finite_elements.pier_results import joined_response, joined_solution
from fem_chloride.engines.protocol import Progress, Response, Solution


def discretised(
    case: Case, resolution: Resolution, solver: SolverFactory, threads: int = 1
) -> Discretised:
    """`threads` may share one simulation."""
    if isinstance(case.geometry, Pier):
        return RowOfSlabs(case, resolution, solver, threads)
    return FiniteElements(case, resolution, solver)


class RowOfSlabs:
    def __init__(
        self, case: Case, resolution: Resolution, solver: SolverFactory, threads: int
    ) -> None:
        self.case, self.resolution, self._heights = case, resolution, heights_of(case)
        self.at: Callable[[Resolution], Discretised] = partial(
            RowOfSlabs, case, solver=solver, threads=threads
        )
        restated = [Restated(case, partial(slab_at, height=each)) for each in self._heights]
        # Heights that meet the same are solved once.
        _, first, self._slab_at = np.unique(
            [each.identity for each in restated], return_index=True, return_inverse=True
        )
        self._slabs = [restated[k] for k in first]
        self._engines = own = [FiniteElements(s.case, resolution, solver) for s in self._slabs]
        largest = max(own, key=lambda each: each.nodes)
        self.section, self.solver = largest.section, largest.solver
        self.step_cost, self.threadsafe = largest.step_cost, largest.threadsafe
        self.nodes = sum(each.nodes for each in own)
        self.intervals = np.concatenate([each.intervals for each in own])
        self.skips_cycles = any(each.skips_cycles for each in own)
        # A sample costs so much that smaller chunks share the work better.
        self.grain = min(each.grain for each in own)
        self.chunk = min(4 * self.grain, *(each.chunk for each in own))
        self._threads = threads if self.threadsafe else 1

    def respond(
        self, draws: Draws, times: Array, *, initiation: bool = True, points: Array | None = None
    ) -> Response:
        depths = None if points is None else points[:, :1]
        shares = self._shares(np.empty(0) if points is None else points[:, 1])
        slab_at = self._slab_at
        if not (initiation or len(times)):  # so only the slabs with points are wanted
            used = slab_at[shares.any(axis=1)]
            slab_at = np.where(np.isin(slab_at, used), slab_at, used[0] if len(used) else 0)
        found = {
            k: self._engines[k].respond(
                self._slabs[k].draws(draws), times, initiation=initiation, points=depths
            )
            for k in np.unique(slab_at)
        }
        first = with_values(self.case, only_sample({key: own[:1] for key, own in draws.items()}))
        by_height = [found[k] for k in slab_at]
        return joined_response(first, self._heights, by_height, shares, count(draws))

    def simulate(self, draws: Draws, progress: Progress) -> Solution:
        def solve(slab: Restated, engine: FiniteElements) -> Solution:
            return engine.simulate(slab.draws(draws), lambda _: None)

        found = []
        with ThreadPoolExecutor(self._threads) as pool:
            each = pool.map if self._threads > 1 else map
            for solution in each(solve, self._slabs, self._engines):
                found.append(solution)
                progress(len(found) / len(self._slabs))
        case = with_values(self.case, only_sample(draws))
        return joined_solution(case, self._heights, [found[k] for k in self._slab_at])

    def _shares(self, heights: Array) -> Array:
        """[height of a slab, point], for straight lines between the slabs."""
        rows = np.eye(len(self._heights))
        return np.array([np.interp(heights.round(9), self._heights, row) for row in rows])
