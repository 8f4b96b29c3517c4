"""How finely a case is discretised."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Resolution:
    """Doubling `level` halves elements and steps, except those that the user has set."""

    level: float
    profiles: bool = False  # resolve the probes and the earliest output too, not only the steel
    mesh_size: float | None = None
    time_step: float | None = None

    def finer(self, factor: float) -> "Resolution":
        return Resolution(
            self.level * factor,
            self.profiles,
            self.mesh_size and self.mesh_size / factor,
            self.time_step and self.time_step / factor,
        )
