"""How finely a case is discretised."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Resolution:
    """Doubling `level` halves elements and steps, except those that the user has set."""

    level: float
    profiles: bool = False  # resolve the probes and the earliest output too, not only the steel
    mesh_size: float | None = None
    time_step: float | None = None
    # Doubling it halves the jumps over cycles, and infinity leaves none.
    jump_level: float = field(default=1.0, repr=False)
    step_ratio: float = field(default=1.0, repr=False)  # the steps' level over the mesh's

    @property
    def step_level(self) -> float:
        return self.level * self.step_ratio

    def __str__(self) -> str:
        """Its name in the keys of checkpoints, which must not change."""
        jumps = f" jumps {self.jump_level:g}" * (self.jump_level != 1)
        return repr(self) + jumps + f" steps {self.step_ratio:g}" * (self.step_ratio != 1)

    def finer(self, factor: float, steps: float | None = None) -> "Resolution":
        """By `factor`, or the mesh by that and the steps by their own."""
        steps = steps or factor
        return replace(
            self,
            level=self.level * factor,
            step_ratio=self.step_ratio * (steps / factor),
            mesh_size=self.mesh_size and self.mesh_size / factor,
            time_step=self.time_step and self.time_step / steps,
        )
