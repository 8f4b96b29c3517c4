"""What the dolfinx engine builds once for a case: a mesh for each sample would exhaust MPI."""

import numpy as np
from mpi4py import MPI

from fem_chloride.case.couplings import advects, has_vapour, water_depends_on_salt
from fem_chloride.case.draws import Draws, only_sample
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import with_values
from fem_chloride.engines.dolfinx.domain import Domain
from fem_chloride.engines.dolfinx.linear import LinearFactory, suited_to
from fem_chloride.engines.dolfinx.stepper import DolfinxStepper
from fem_chloride.engines.elements.forcing import contacts
from fem_chloride.engines.elements.scheme import CHLORIDE
from fem_chloride.engines.elements.section import Section
from fem_chloride.engines.elements.stepper import Accuracy


class DolfinxSolver:
    """The ranks of `comm` solve each sample together. With none, this rank solves alone."""

    width = grain = 1
    threadsafe = False

    def __init__(
        self,
        case: Case,
        section: Section,
        accuracy: Accuracy,
        comm: MPI.Comm | None = None,
        linear: LinearFactory = suited_to,
    ) -> None:
        self._case, self.section = case, section
        self.domain = domain = Domain(section, MPI.COMM_SELF if comm is None else comm)
        self.linear = linear(domain)
        self.step_cost = 4e-4 + 4e-7 * len(section.points) ** 1.2
        self.limits = accuracy.limits
        self.floor = accuracy.floor * domain.summed(domain.volume.sum())
        self.advects = advects(case)
        self.vapour = has_vapour(case)
        self.coupled, self.switches = water_depends_on_salt(case), bool(case.meeting("wet"))
        # Vapour takes several times the iterations, and salt several rounds of those.
        self.step_cost *= 12 if self.coupled else 3 if self.vapour else 1

        touching = contacts(case)
        area = {face: domain.area(face) for face in case.exposed()}
        self.contact_field = np.array([contact.field for contact in touching], dtype=int)
        self.areas = np.reshape([area[c.face] for c in touching], (len(touching), domain.size))
        tied = self.areas * np.reshape([c.tied and c.field == CHLORIDE for c in touching], (-1, 1))
        self.takes_in_brine = self.advects and any(c.tied and c.field == CHLORIDE for c in touching)
        self.liquid_shares = tied / np.maximum(tied.sum(axis=0), 1e-300)

    def start(self, draws: Draws, solves: int) -> DolfinxStepper:
        return DolfinxStepper(self, with_values(self._case, only_sample(draws)))
