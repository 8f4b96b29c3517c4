"""What the analyses return. Names and units are those of the JSON results."""

import math
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import Any, ClassVar

from fem_chloride.case.schema import Case
from fem_chloride.engines.protocol import Solution
from fem_chloride.results.provenance import Provenance

RESULT_FORMAT = 1
_LIBRARIES = (
    *("numpy", "scipy", "openturns", "numba", "llvmlite"),
    *("fenics-dolfinx", "dolfinx-solver-real", "mpi4py"),
)

type Series = tuple[float, ...]
type Years = float | None  # None is after the duration
type Intervals = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Probe:
    """At each output time. A quantity that the case does not solve for is None."""

    chloride: Series
    solid_chloride: Series | None = None  # the crystallised part of `chloride`
    free_chloride_g_l: Series | None = None
    humidity: Series | None = None
    water_kg_m3: Series | None = None
    temperature_degc: Series | None = None
    fields: dict[str, Series] | None = None  # those that extensions add


@dataclass(frozen=True, kw_only=True)
class Bar:
    chloride: Series  # the highest on its surface, at each output time
    initiation_yr: float | None
    initiation_error_yr: float | None


@dataclass(frozen=True, kw_only=True)
class Balance:
    """The change in storage less the inflow, relative. None where no such balance is solved."""

    chloride: float | None
    water: float | None


@dataclass(frozen=True, kw_only=True)
class Discretisation:
    refinement: float
    step_refinement: float | None = None  # that of the steps, where the first is the mesh's
    nodes: int
    steps: int | None
    skipped_cycles: bool
    error: float | None  # estimated and relative; None if the case fixes the refinement


@dataclass(frozen=True, kw_only=True)
class MeshParts:
    """What was read from a mesh file, to check against the drawing."""

    face_lengths_mm: dict[str, float]
    exposed: tuple[str, ...]
    region_areas_mm2: dict[str, float]
    area_mm2: float


@dataclass(frozen=True, kw_only=True)
class Result:
    command: ClassVar[str]

    _provenance: Provenance = field(default_factory=Provenance, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON result: plain lists and dicts, with None for a number that is not finite."""
        own = _plain(self)
        # The case is long, and reads best last.
        tail = {key: own.pop(key) for key in ("case", "case_digest") if key in own}
        head = {"format": RESULT_FORMAT, "version": version("fem-chloride")}
        return {**head, "command": self.command, **own, **tail, "versions": dict(_versions())}


@dataclass(frozen=True, kw_only=True)
class CaseResult(Result):
    title: str
    engine: str
    times_yr: Series
    duration_yr: float
    discretisation: Discretisation | None
    mesh: MeshParts | None = None  # None for a built-in shape
    warnings: tuple[str, ...]
    case: dict[str, Any] = field(repr=False)  # its tables, as they were written
    case_digest: str = field(repr=False)  # of its values, and of all that its files hold


@dataclass(frozen=True, kw_only=True)
class SampledResult(CaseResult):
    seed: int
    evaluations: int
    nonphysical_samples: int
    nonphysical_by_key: dict[str, int]
    failed_solves: int
    variance_kept: dict[str, float]  # by fluctuation


@dataclass(frozen=True, kw_only=True)
class RunResult(CaseResult):
    command = "run"

    chloride_unit: str
    threshold: float
    initiation_yr: float | None
    initiation_error_yr: float | None
    propagation_yr: float | None  # None if the case has none
    first_repair_yr: float | None
    bars: dict[str, Bar]
    probes: dict[str, Probe]
    balance: Balance
    # For plots and field files.
    _case: Case = field(repr=False, compare=False)
    _solution: Solution = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Check:
    """One quantity of one benchmark, at its worst point on the finest mesh."""

    benchmark: str
    engine: str
    quantity: str
    reference: float
    result: float
    error: float
    tolerance: float
    order: float
    least_order: float
    passed: bool
    levels: Series
    errors: Series  # at each level; with no exact reference, the change from the level before


@dataclass(frozen=True, kw_only=True)
class VerifyResult(Result):
    command = "verify"

    passed: bool
    checks: tuple[Check, ...]


def _versions() -> Iterator[tuple[str, str]]:
    yield "python", platform.python_version()
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            yield name, version(name)


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        names = (each.name for each in fields(value) if not each.name.startswith("_"))
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
