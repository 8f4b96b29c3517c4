"""What the dolfinx engine builds once for a case and its mesh."""

from mpi4py import MPI

from fem_chloride.case.couplings import has_vapour
from fem_chloride.case.draws import Draws, only_sample
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import with_values
from fem_chloride.discretisation.section import Section
from fem_chloride.engines.dolfinx.dirichlet import DirichletConditions
from fem_chloride.engines.dolfinx.newton import Newton
from fem_chloride.engines.dolfinx.problem import Problem
from fem_chloride.engines.dolfinx.time_stepping import DolfinxStepper
from fem_chloride.engines.finite_elements.stepper import Accuracy


class DolfinxSolver:
    """The ranks of `comm` solve each sample together. With none, this rank solves alone."""

    width = grain = 1
    threadsafe = False

    def __init__(
        self, case: Case, section: Section, accuracy: Accuracy, comm: MPI.Comm | None = None
    ) -> None:
        self._case, self._accuracy = case, accuracy
        self.problem = problem = Problem(case, section, MPI.COMM_SELF if comm is None else comm)
        self._held = DirichletConditions(problem, case)
        first = tuple(timeline[0.0] for timeline in section.timelines)
        self.newton = Newton(problem, problem.forms(first), accuracy.tolerance)
        # A script's terms can change with a constant or a helper, while their source does not.
        own = f" {problem.forms(first).signature} {case.added_fields()}"
        self.formula = own if case.extensions else ""
        nodes = problem.domain.space.dofmap.index_map.size_global
        unknowns = nodes * len(problem.names)
        self.step_cost = (5e-4 + 4e-7 * unknowns**1.15) * (3 if has_vapour(case) else 1)
        self.step_cost *= 4 if section.points.shape[1] == 3 else 1

    def start(self, draws: Draws, solves: int, intervals: int = 0) -> DolfinxStepper:
        sample = with_values(self._case, only_sample(draws))
        return DolfinxStepper(self.problem, self.newton, self._held, self._accuracy, sample)
