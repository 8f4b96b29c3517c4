"""What the analyses return. Names and units are those of the JSON results."""

import math
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import Any, ClassVar

import numpy as np

from fem_chloride.case.evidence import Evidence
from fem_chloride.case.schema import Case
from fem_chloride.engines.protocol import Solution
from fem_chloride.io.table_reading import TableReading
from fem_chloride.results.arrays import Fields
from fem_chloride.results.provenance import Provenance
from fem_chloride.results.units import Series, in_user_units

RESULT_FORMAT = 1
_LIBRARIES = (
    *("numpy", "scipy", "openturns", "numba", "llvmlite"),
    *("fenics-dolfinx", "dolfinx-solver-real", "mpi4py"),
)

_FIELD_UNITS = {"free_chloride_g_l": "g/L", "water_kg_m3": "kg/m3", "temperature_degc": "degC"}


@dataclass(frozen=True, kw_only=True)
class Probe:
    """At each output time. A quantity that the case does not solve for is None."""

    chloride: Series | None = None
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
    worst_point_mm: Series | None = None  # where it starts, or else the content is highest


@dataclass(frozen=True, kw_only=True)
class PierRun:
    heights_mm: Series
    initiation_yr: tuple[float | None, ...]
    chloride: Series
    error: float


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
class SolidParts:
    """The same, of a mesh in 3D."""

    face_areas_mm2: dict[str, float]
    exposed: tuple[str, ...]
    region_volumes_mm3: dict[str, float]
    volume_mm3: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """What every analysis returns. It shows itself in a notebook.

    Its attributes are the keys of its JSON. That also has the `format`, which is 1, the `command`,
    this package's `version`, and the `versions` of Python and the libraries.

    Attributes:
        tables_read: How each table was read: its `file` and `sheet`; the `columns` that were used,
            each with its letter as `column`, its `heading`, `role` and `unit`; the number of
            `rows_used`; the `rows_left_out`, as `reason`, `count` and `rows`; and a `summary` of
            its values.
        evidence: The inspections whose findings it rests on, or that it made. Each has a `text`,
            the `keys` of the values that it gave, and any `comparisons` of cores with the model in
            the `chloride_unit`: at one `exposure_yr`, the `measured` depths and contents, and the
            model's `band` at each `depth_mm`.
    """

    command: ClassVar[str]

    tables_read: tuple[TableReading, ...] = field(default=(), repr=False)
    evidence: tuple[Evidence, ...] = field(default=(), repr=False)
    _provenance: Provenance = field(default_factory=Provenance, repr=False, compare=False)
    _table_units: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as its JSON.

        Returns:
            Plain lists and dicts, with None for a number that is not finite.
        """
        own = _plain(self)
        # The case is long, and reads best last.
        last = ("tables_read", "evidence", "case", "case_digest")
        tail = {key: own.pop(key) for key in last if key in own}
        head = {"format": RESULT_FORMAT, "version": version("fem-chloride")}
        return {**head, "command": self.command, **own, **tail, "versions": dict(_versions())}

    def figures(self) -> dict[str, Any]:
        """Draw the plots of its report.

        Returns:
            A new `matplotlib.figure.Figure` for each, by the name of its file without `.png`.
        """
        return _notebook().figures(self)

    def _repr_html_(self) -> str:
        return _notebook().as_html(self)


@dataclass(frozen=True, kw_only=True)
class CaseResult(Result):
    """The keys of every result of a case.

    Attributes:
        title, engine, duration_yr, today_yr: As run.
        times_yr: The output times, which each series follows.
        discretisation: The `refinement` of the mesh, the `step_refinement` of the steps, the
            `nodes` and `steps`, whether it `skipped_cycles`, and the estimated relative `error`,
            unless the case fixes the refinement. None on `erfc`.
        mesh: Of a mesh file, to check against the drawing: `face_lengths_mm`, the faces that are
            `exposed`, `region_areas_mm2` and `area_mm2`. In 3D the sizes are `face_areas_mm2`,
            `region_volumes_mm3` and `volume_mm3`.
        warnings: All that the computation gave.
        case: The case's tables as written, which `Case.from_dict` reads.
        case_digest: A SHA-256 of its values and of what its files hold.
    """

    title: str
    engine: str
    times_yr: Series
    duration_yr: float
    today_yr: float | None = None
    discretisation: Discretisation | None
    mesh: MeshParts | SolidParts | None = None
    warnings: tuple[str, ...]
    case: dict[str, Any] = field(repr=False)
    case_digest: str = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class SampledResult(CaseResult):
    """The keys of every result that samples a case.

    Attributes:
        seed: As run.
        evaluations: The simulations that it ran.
        nonphysical_samples, nonphysical_by_key: Counts of the draws outside their physical range.
        failed_solves: The samples that could not be solved.
        variance_kept: For each fluctuation, the share that its series holds.
    """

    seed: int
    evaluations: int
    nonphysical_samples: int
    nonphysical_by_key: dict[str, int]
    failed_solves: int
    variance_kept: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class RunResult(CaseResult):
    """What `run` returns.

    Attributes:
        chloride_unit, threshold: The unit of contents, which is the threshold's; and its value.
            In a case with no steel the value is None, and the unit is the exposure's, or kg/m3.
        initiation_yr, initiation_error_yr: When corrosion starts, and the estimated discretisation
            error of that. None if it does not start.
        initiations_yr: Each time that it starts: again after the concrete at the steel is replaced.
        remaining_life_yr: From `today` to initiation, or zero if that is past. None if either is.
        corrosion_loss_um: With `[corrosion]`, the worst bar's loss of radius at the output times.
        propagation_yr, first_repair_yr: `steel.propagation`, and the initiation time plus that.
            None if either is.
        limit_states_yr: When each limit state of the case is reached. None if corrosion does not
            start.
        water_gain_kg_m2, chloride_gain_kg_m2, gain_error: The uptake since the start at the output
            times, for each m² of the faces that meet water or chloride; and the estimated relative
            error of those. None for water that is not solved; and for chloride with a convection
            depth, or as a share of a mass that the case does not give.
        pier: For a pier with a cover: at each of its `heights_mm`, the `initiation_yr` and the
            highest `chloride` at the steel. Each height is solved alone, and `error` is the
            estimated relative effect of that on the chloride.
        bars: By name: each one's highest `chloride`, the two keys of initiation, and the
            `worst_point_mm`, where corrosion starts or else the content is highest. With `cover`,
            the one bar is `steel`.
        probes: By name: the total `chloride`, its crystallised part `solid_chloride`,
            `free_chloride_g_l`, `humidity`, `water_kg_m3`, `temperature_degc`, and the `fields`
            that extensions add. None where not solved.
        balance: For `chloride` and `water`, the change in storage less the inflow, relative. Beyond
            1e-8 the run fails. None where no such balance is solved, as on `erfc`.
    """

    command = "run"

    chloride_unit: str
    threshold: float | None
    initiation_yr: float | None
    initiation_error_yr: float | None
    initiations_yr: Series = ()
    remaining_life_yr: float | None = None
    corrosion_loss_um: Series | None = None
    propagation_yr: float | None
    first_repair_yr: float | None
    limit_states_yr: dict[str, float | None]
    water_gain_kg_m2: Series | None = None
    chloride_gain_kg_m2: Series | None = None
    gain_error: float | None = None
    pier: PierRun | None = None
    bars: dict[str, Bar]
    probes: dict[str, Probe]
    balance: Balance
    # For plots and field files.
    _case: Case = field(repr=False, compare=False)
    _solution: Solution = field(repr=False, compare=False)

    @property
    def fields(self) -> Fields:
        """The solution throughout the member at each output time, as `Fields`."""
        mesh, unit = self._solution.fields, self.chloride_unit
        values = {k: each.copy() for k, each in in_user_units(self._case, mesh.values).items()}
        known = _FIELD_UNITS | {"chloride": unit, "solid_chloride": unit}
        units = {"coordinates": "mm", "times": "yr"} | {k: known.get(k, "") for k in values}
        return Fields(1000 * mesh.points, mesh.cells.copy(), np.array(self.times_yr), values, units)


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
    """What `verify` returns.

    Attributes:
        passed: Whether all checks hold.
        checks: Each has its `benchmark`, `engine` and `quantity`; the `reference`, `result`,
            `error` and `tolerance` at its worst point; the observed `order` and the `least_order`;
            and its `errors` at the `levels` of refinement.
    """

    command = "verify"

    passed: bool
    checks: tuple[Check, ...]


def _notebook() -> Any:
    # A notebook asks the result itself, so this is the one import from a higher layer.
    from fem_chloride.report import notebook

    return notebook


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
