"""Several designs side by side: the service life, the time to first repair and pf of each."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.analyses.arguments import as_case, resuming_engine
from fem_chloride.analyses.cost import expectation, present_value
from fem_chloride.analyses.cost.expectation import ExpectedCost
from fem_chloride.analyses.cost.present_value import CostAtMeans
from fem_chloride.analyses.cost.remarks import on_costs
from fem_chloride.analyses.reliability import Curve, ReliabilityResult, estimated
from fem_chloride.analyses.run import run
from fem_chloride.analyses.unused_options import naming_unused
from fem_chloride.arrays import Array
from fem_chloride.case.corrections import earlier_digests
from fem_chloride.case.limit_states import check_limit_state
from fem_chloride.case.schema import Case
from fem_chloride.case.tables import Output
from fem_chloride.case.walk import is_random, random_variables
from fem_chloride.constants import YEAR
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.draws import KeptSamples
from fem_chloride.ensemble.estimators import Estimator, samples_for
from fem_chloride.ensemble.execution import rain_digest
from fem_chloride.ensemble.inputs import inputs_of
from fem_chloride.ensemble.ranks import communicator_of
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.parameters.options import check_target
from fem_chloride.parameters.problems import is_within, shown
from fem_chloride.results.arrays import Draws
from fem_chloride.results.presentation import remaining_life, tables_in
from fem_chloride.results.provenance import Provenance
from fem_chloride.results.types import Discretisation, Result, RunResult
from fem_chloride.results.units import Series, Years, series
from fem_chloride.stages import stage
from stochastic import sampling
from stochastic.pairing import Pairing, pairings
from stochastic.parallel import Communicator
from stochastic.sampling import CONFIDENCE

type Variant = Mapping[str, Any]

_ROUNDING = 1e-9  # by which one time can differ in two units


@dataclass(frozen=True, kw_only=True)
class Compared:
    """Series are at the comparison's times, and None after this design's duration.

    A deterministic design has no pf, and its service life is the time to the limit state.
    """

    engine: str
    duration_yr: float
    deterministic: bool
    service_life_yr: Years
    service_life_interval_yr: tuple[Years, Years]
    service_life_credible_yr: tuple[Years, Years] | None = None
    today_yr: float | None = None
    life_after_repair_yr: float | None = None
    propagation_yr: float | None
    first_repair_yr: float | None
    pf: tuple[float | None, ...]
    beta: tuple[float | None, ...]
    pf_interval: tuple[tuple[float, float] | None, ...]
    curve: Curve | None = field(repr=False)
    cost_at_means: CostAtMeans | None = None
    expected_cost: ExpectedCost | None = None
    chance_cheapest: float | None = None
    discretisation: Discretisation | None
    case: dict[str, Any] = field(repr=False)
    case_digest: str = field(repr=False)
    _case: Case = field(repr=False, compare=False)
    _samples: KeptSamples | None = field(default=None, repr=False, compare=False)

    remaining_life_yr: Years = field(init=False)

    def __post_init__(self) -> None:
        life = math.inf if self.service_life_yr is None else self.service_life_yr * YEAR
        object.__setattr__(self, "remaining_life_yr", remaining_life(self._case, life))

    @cached_property
    def draws(self) -> Draws | None:
        return self._samples.draws() if self._samples else None


@dataclass(frozen=True, kw_only=True)
class CompareResult(Result):
    """What `compare` returns.

    Attributes:
        limit_state: What pf and the service life refer to.
        method, samples, solves, seed, target_beta, confidence: As run.
        times_yr: The times of every design's series, which are None after its own duration.
        today_yr: The designs' `today`, if they share it.
        warnings: A design's own start with its name.
        designs: By name, in the order given. Each has these keys of `reliability`'s result:
            `engine`, `duration_yr`, `service_life_yr`, `service_life_interval_yr`,
            `service_life_credible_yr`, `propagation_yr`, `first_repair_yr`, `pf`, `beta`,
            `pf_interval`, `curve` with its `pf_credible`, `discretisation`, `case` and
            `case_digest`; `today_yr`, `remaining_life_yr` and `life_after_repair_yr`; and in Python
            its `draws`. A `deterministic` design has no pf, and its life is its time to the limit
            state. With `[costs]` it has `cost_at_means` and, from `mc`, `lhs` and `sobol`,
            `expected_cost`, which are as in `cost`'s result; and the `chance_cheapest`, over the
            shared samples.
    """

    command = "compare"

    method: str
    limit_state: str
    samples: int | None
    solves: int | None
    seed: int
    target_beta: float
    confidence: float
    times_yr: Series
    warnings: tuple[str, ...]
    designs: dict[str, Compared]
    today_yr: float | None = None


@naming_unused
def compare(
    cases: Case | Sequence[Case] | Mapping[str, Case],
    *,
    variants: Sequence[Variant] = (),
    method: str = "mc",
    samples: int | None = None,
    solves: int = 200,
    seed: int = 0,
    target_beta: float = 1.3,
    limit_state: str = "initiation",
    engine: str = "auto",
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
) -> CompareResult:
    """Run `reliability` on several designs, with common random numbers.

    Args:
        cases: A case, a list of cases, or a dict of cases by name. Otherwise they go by their
            titles, and equal names are numbered.
        variants: Changes as `Case.changed` takes them, like `{"steel.cover.mean": "60 mm"}`. Each
            case with each variant is one more design.
        method, samples, solves, target_beta, seed, limit_state, engine, threads, checkpoint,
            progress, comm: As in `reliability`. The checkpoint has a folder for each design.

    Returns:
        Each design's service life in years, and its pf.
    """
    given, variants = _named(cases), _checked(variants)
    designs, warnings = _designs(given, variants)
    samples, on_samples = samples_for(method, samples, designs.values())
    estimator, target = (
        Estimator.checked(method, samples, seed, solves, limit_state),
        check_target(target_beta),
    )
    options: dict[str, Any] = {**vars(estimator), "target_beta": target, "engine": engine}
    warnings += on_samples
    # A variant may name files of its own, but it is run again from its case.
    provenance = Provenance.of({"variants": variants, **options}, *designs.values())
    provenance = replace(provenance, cases=tuple(given.values()))
    inputs = {}
    for name, case in designs.items():  # before any of them takes time
        with _naming(name):
            choose(case, engine)
            check_limit_state(case, limit_state)
            if is_random(case) and method in sampling.METHODS:
                inputs[name] = inputs_of(case)
    paired = dict(zip(inputs, pairings(list(inputs.values())), strict=True))
    times, found, totals = _all_times(list(designs.values())), {}, {}
    for number, (name, case) in enumerate(designs.items(), 1):
        with _naming(name), stage(f"design {number} of {len(designs)}"):
            if is_random(case):
                pairing = paired.get(name)
                folder = None if checkpoint is None else Path(checkpoint, case._digest[:16])
                if folder:
                    folder, pairing, notes = _resumed(case, folder, pairing, communicator_of(comm))
                    warnings += [f"{name}: {each}" for each in notes]
                running = {"threads": threads, "progress": progress, "comm": comm}
                own: RunResult | ReliabilityResult = estimated(
                    _reporting_at(case, times),
                    estimator,
                    target,
                    resuming_engine(case, folder, comm) if folder and engine == "auto" else engine,
                    running | {"checkpoint": folder},
                    pairing=pairing,
                )
            else:
                own = run(case, engine=engine, progress=progress, comm=comm)
            found[name] = _compared(own, case, len(times), limit_state)
            if case.costs:
                typical = own if isinstance(own, RunResult) else run(case, engine=engine, comm=comm)
                found[name], totals[name] = _costed(found[name], typical)
                warnings += [f"{name}: {each}" for each in on_costs(case)]
        warnings += [f"{name}: {each}" for each in own.warnings]
    if totals:
        chances, notes = expectation.chances_cheapest(designs, totals)
        found = {k: replace(each, chance_cheapest=chances.get(k)) for k, each in found.items()}
        warnings += notes
        if chances and any(case.costs and case.costs.damaged_share for case in designs.values()):
            sampled = {k: each.expected_cost for k, each in found.items() if each.expected_cost}
            warnings += expectation.on_near_ties(sampled) if sampled else ()
    return CompareResult(
        **estimator.options(),
        target_beta=target,
        confidence=CONFIDENCE,
        times_yr=series(time / YEAR for time in times),
        warnings=(*_on_designs(found), *warnings),
        designs=found,
        tables_read=tables_in(*designs.values()),
        evidence=tuple(dict.fromkeys(e for case in designs.values() for e in case._evidence)),
        today_yr=next(iter(todays))
        if len(todays := {d.today_yr for d in found.values()}) == 1
        else None,
        _provenance=provenance,
    )


@contextmanager
def _naming(design: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ComputationError) as error:
        raise type(error)(f"{design}: {error}") from None


def _named(cases: Case | Sequence[Case] | Mapping[str, Case]) -> dict[str, Case]:
    listed = list(cases.values()) if isinstance(cases, Mapping) else cases
    listed = [listed] if isinstance(listed, Case | str | Path) else list(listed)
    own = [as_case(each) for each in listed]
    names = list(map(str, cases)) if isinstance(cases, Mapping) else [each.title for each in own]
    return dict(zip(_distinct([name or "Design" for name in names]), own, strict=True))


def _distinct(names: list[str]) -> list[str]:
    """Equal names are numbered by their places, so that no design hides another."""
    while max((counts := Counter(names)).values(), default=0) > 1:
        names = [f"{name} ({k})" if counts[name] > 1 else name for k, name in enumerate(names, 1)]
    return names


def _checked(variants: Sequence[Variant]) -> list[Variant]:
    listed: list[Any] = [variants] if isinstance(variants, Mapping | str) else list(variants)
    for each in listed:
        if not (isinstance(each, Mapping) and each):
            raise InputError(
                f'variants: {shown(each)} must be changes, like {{"steel.cover.mean": "60 mm"}}'
            )
    return listed


def _designs(given: dict[str, Case], variants: list[Variant]) -> tuple[dict[str, Case], list[str]]:
    names, cases, notes = [], [], []
    for title, case in given.items():
        names.append(title)
        cases.append(case)
        for changes in variants:
            words = "; ".join(
                f"{key} = {value if isinstance(value, str) else shown(value)}"
                for key, value in changes.items()
            )
            name = str(changes.get("title", words))
            names.append(name if len(given) == 1 else f"{title}, {name}")
            with _naming(names[-1]):
                cases.append(case.changed(changes))
            notes += [f"{names[-1]}: {each}" for each in _on_variant(case, cases[-1], changes)]
    if len(cases) < 2:
        raise InputError("compare needs two designs or more; give another case, or a variant")
    return dict(zip(_distinct(names), cases, strict=True)), notes


def _on_variant(case: Case, variant: Case, changes: Variant) -> Iterator[str]:
    gone = tuple(f"materials.{name}." for name in case.materials.keys() - variant.materials.keys())
    for key in sorted(random_variables(case).keys() - random_variables(variant).keys()):
        if any(is_within(key, other) for other in changes) and not key.startswith(gone):
            yield f"{key} is no longer random. To keep its scatter, change {key}.mean."
    if len(variant.correlations) < len(case.correlations):
        yield "It lacks the case's correlations of the values that it replaces."


def _costed(design: Compared, typical: RunResult) -> tuple[Compared, Array | None]:
    """With its total for each sample, where that is known."""
    design = replace(design, cost_at_means=(own := present_value.at_the_means(typical)))
    if design._samples is None:
        return design, np.array([own.total]) if design.deterministic else None
    expected, totals = expectation.expected(design._samples)
    return replace(design, expected_cost=expected), totals


def _resumed(
    case: Case, folder: Path, pairing: Pairing | None, ranks: Communicator
) -> tuple[Path, Pairing | None, list[str]]:
    """The design's checkpoint, and the pairing that keeps the samples in it."""
    paired = folder.with_suffix(".paired")
    earlier = [
        folder.with_name(each[:16] + end)
        for each in earlier_digests(case)
        for end in ("", ".paired")
    ]
    has_own, has_paired, *has_earlier = ranks.allgather(
        [each.exists() for each in (folder, paired, *earlier)]
    )[0]
    notes = [
        f"{each} holds samples from before a correction that changes this design's results, so "
        "it is computed afresh."
        for each in compress(earlier, has_earlier)
        if not (has_own or has_paired)
    ]
    if pairing and has_own and not has_paired:
        notes.append(
            f"It goes on with the samples in {folder}, which the other designs do not share. "
            "Give another checkpoint for a comparison with less noise."
        )
        return folder, None, notes
    return paired if pairing else folder, pairing, notes


def _all_times(cases: list[Case]) -> list[float]:
    """Every design's output times, and the last time that all of them reach."""
    times = sorted([min(case.duration for case in cases), *(t for c in cases for t in c.times)])
    return [t for k, t in enumerate(times) if k == 0 or t > times[k - 1] * (1 + _ROUNDING)]


def _reporting_at(case: Case, times: list[float]) -> Case:
    within = tuple(time for time in times if time <= case.duration * (1 + _ROUNDING))
    return case.model_copy(update={"output": Output.model_construct(times=within)})


def _compared(own: RunResult | ReliabilityResult, case: Case, times: int, state: str) -> Compared:
    def padded(key: str) -> Any:
        values = getattr(own, key, ())
        return (*values, *[None] * (times - len(values)))

    return Compared(
        engine=own.engine,
        duration_yr=own.duration_yr,
        today_yr=own.today_yr,
        life_after_repair_yr=getattr(own, "life_after_repair_yr", None),
        deterministic=isinstance(own, RunResult),
        service_life_yr=_within(own, state) if isinstance(own, RunResult) else own.service_life_yr,
        service_life_interval_yr=getattr(own, "service_life_interval_yr", (None, None)),
        service_life_credible_yr=getattr(own, "service_life_credible_yr", None),
        propagation_yr=own.propagation_yr,
        first_repair_yr=own.first_repair_yr,
        pf=padded("pf"),
        beta=padded("beta"),
        pf_interval=padded("pf_interval"),
        curve=getattr(own, "curve", None),
        discretisation=own.discretisation,
        case=own.case,
        case_digest=own.case_digest,
        _case=case,
        _samples=getattr(own, "_samples", None),
    )


def _within(own: RunResult, state: str) -> Years:
    time = own.limit_states_yr[state]
    return None if time is None or time > own.duration_yr else time


def _on_designs(designs: dict[str, Compared]) -> Iterator[str]:
    fixed = [name for name, each in designs.items() if each.deterministic]
    if 0 < len(fixed) < len(designs):
        yield (
            "A design with no random input is not ranked with the others, as its life has no "
            f"margin of safety: {'; '.join(fixed)}."
        )
    first: dict[tuple[str, str | None], str] = {}
    for name, each in designs.items():
        if (earlier := first.setdefault((each.case_digest, rain_digest(each._case)), name)) != name:
            yield f"{name} has the same values as {earlier}."
