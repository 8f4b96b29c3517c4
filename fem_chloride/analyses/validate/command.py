"""A case beside measured cores: its bias and the coverage of its band, by depth."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from fem_chloride.analyses.arguments import as_profiles, recorded
from fem_chloride.analyses.fit.profile import part_of
from fem_chloride.analyses.inspection.coring import (
    below_convection_zone,
    cored_surface,
    moves_with_size,
)
from fem_chloride.analyses.validate import cross_validation
from fem_chloride.analyses.validate.agreement import Agreement, Core, Samples
from fem_chloride.analyses.validate.prediction import BAND, Predictor
from fem_chloride.arrays import Array
from fem_chloride.case.amounts import Basis
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import is_random
from fem_chloride.constants import YEAR
from fem_chloride.ensemble.execution import execution
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.profiles import Profile, ProfileTable, Reading
from fem_chloride.parameters.options import check_choice, check_count
from fem_chloride.results.presentation import case_keys, tables_in
from fem_chloride.results.types import SampledResult
from fem_chloride.results.units import series
from fem_chloride.stages import stage
from stochastic.sampling import CONFIDENCE


@dataclass(frozen=True, kw_only=True)
class Group(Agreement):
    by_depth: dict[str, Agreement]


@dataclass(frozen=True, kw_only=True)
class ValidateResult(Group, SampledResult):
    """What `validate` returns. Intervals need five cores, and allow for samples that share one.

    Attributes:
        cores, samples: How many were measured.
        ratio_median, ratio_interval: The median of the predicted median over the measured content.
            A sample below the detection limit counts as the value nearest the prediction.
        coverage, coverage_interval: The share of the samples inside the predicted band. None if the
            case has no scatter there.
        verdict: `too high` or `too low`, where the ratio is clearly not one and is off by over 10
            %; else `too narrow`, `too wide` or `consistent`, by the coverage; or `too few cores`.
        by_depth: The keys above at the `surface`, `0 to 15 mm`, `15 to 40 mm` and `over 40 mm`.
        groups: With `by`, all of those keys for each group.
        profiles: Each `core`, its `group` and `exposure_yr`; and by sample `top_mm`, `bottom_mm`,
            `measured`, `below_limit`, and the predicted `lower`, `median` and `upper`.
        table, chloride_unit, band, confidence, leave_one_out: As run. The band is 90 %, and
            intervals 95 %.
    """

    command = "validate"

    table: str
    chloride_unit: str
    band: float
    confidence: float
    leave_one_out: str | None
    groups: dict[str, Group]
    profiles: tuple[Core, ...] = field(repr=False)


@recorded
def validate(
    case: Case,
    table: str | Path | ProfileTable,
    *,
    skip: int = 0,
    face: str | None = None,
    leave_one_out: str | None = None,
    samples: int = 2048,
    seed: int = 0,
    engine: str = "auto",
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
    **reading: Unpack[Reading],
) -> ValidateResult:
    """Set a case beside measured cores, without fitting it to them.

    Args:
        table: Chloride profiles, or surface contents, in a CSV, TSV or xlsx file. A depth of zero
            is the surface content.
        skip: The outer depths to leave out.
        face: The cored face, as in `identify`.
        leave_one_out: `fit` or `identify`: predict each core from that command's findings for the
            other cores of its group.
        samples: The simulations that the band is read from.
        case, seed, engine, threads, progress, comm: As in `reliability`. The case is run to the
            cores' exposures, whatever its duration.
        reading: As in `fit`.

    Returns:
        The bias and the coverage, in all and by depth, and each core's predicted band in the
        table's unit.
    """
    samples, seed = check_count("samples", samples, 100, 10**5), check_count("seed", seed, 0)
    if leave_one_out is not None:
        check_choice("leave one out", leave_one_out, cross_validation.METHODS)
    name = "" if isinstance(table, ProfileTable) else Path(table).name
    read = _without_outer(check_count("skip", skip, 0), as_profiles(table, reading, comm))
    job = {"command": "validate", "engine": engine, "seed": seed, "samples": samples, "face": face}
    job |= {"table": name, "skip": skip, "method": leave_one_out, **reading}
    with execution(case, job, threads=threads, progress=progress, comm=comm) as workers:
        cored = cored_surface(case, face).face
        predictor = Predictor(cored, read.unit, engine, samples, seed, workers)
        parts, notes = [(case, list(read.profiles))], list[str]()
        if leave_one_out:
            parts, notes = cross_validation.left_out(case, read, leave_one_out, predictor)
        if is_random(case.geometry) and moves_with_size(case, cored):
            notes.append(f"geometry.size is held at its mean, as depths count from the {cored}.")
        cores: list[Core] = []
        tally: Counter[str] = Counter()
        for number, (own, profiles) in enumerate(parts, 1):
            with stage(f"predicting the cores, part {number} of {len(parts)}"):
                bands, ensemble = predictor.bands(own, profiles)
            cores += (_core(*pair, read.unit) for pair in zip(profiles, bands, strict=True))
            tally += ensemble.tally
        ensemble, whole = replace(ensemble, tally=tally), _group(cores)
        groups = dict.fromkeys(each.group for each in cores if each.group)
        times = sorted({each.exposure_yr for each in cores})
        own_keys = {"times_yr": series(times), "duration_yr": times[-1], **case_keys(case)}
        own_keys["tables_read"] = (*read.readings, *tables_in(case))
        return ValidateResult(
            **ensemble.heading([*read.notes, *notes, *_remarks(whole)]) | own_keys,
            **ensemble.counts(),
            **vars(whole),
            seed=seed,
            table=name,
            _table_units=read.us_units,
            chloride_unit=read.unit,
            band=BAND,
            confidence=CONFIDENCE,
            leave_one_out=leave_one_out,
            groups={k: _group([c for c in cores if c.group == k]) for k in groups},
            profiles=tuple(cores),
        )


def _without_outer(skip: int, read: ProfileTable) -> ProfileTable:
    kept, emptied = [], []
    for each in read.profiles:
        deep = below_convection_zone(each, skip)
        kept += [part_of(each, deep)] * bool(deep.any())
        emptied += [each.core] * (not deep.any())
    if not kept:
        raise InputError("skip: leaves no sample; lower it")
    notes = [f"No sample is left of these cores: {', '.join(emptied)}."] * bool(emptied)
    return replace(read, profiles=tuple(kept), notes=(*read.notes, *notes))


def _core(profile: Profile, band: Array, unit: str) -> Core:
    lower, median, upper = map(series, band)
    return Core(
        core=profile.core,
        group=profile.group,
        exposure_yr=profile.exposure / YEAR,
        top_mm=series(np.round(1000 * profile.top, 9)),
        bottom_mm=series(np.round(1000 * profile.bottom, 9)),
        measured=series(profile.content / Basis(unit).unit_in_si),
        below_limit=tuple(profile.below_limit.tolist()),
        lower=lower,
        median=median,
        upper=upper,
    )


def _group(cores: list[Core]) -> Group:
    samples = Samples.of(cores)
    return Group(**vars(samples.agreement()), by_depth=dict(samples.by_depth()))


def _remarks(whole: Group) -> Iterator[str]:
    if whole.coverage is None:
        yield "Nothing random in the case moves these contents, so it predicts no band."
    deep = whole.by_depth.get("over 40 mm")
    if deep and deep.verdict == "too low":
        yield (
            "The deep samples hold more chloride than the case gives. Some may have been in the "
            "mix: see chloride.initial."
        )
