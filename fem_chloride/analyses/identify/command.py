"""The distributions of a case's values that a table of chloride profiles implies."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

from fem_chloride.analyses.arguments import as_profiles, recorded
from fem_chloride.analyses.identify.accelerated import Tests
from fem_chloride.analyses.identify.cores import Cores, prepared
from fem_chloride.analyses.identify.diagnostics import shows_ageing
from fem_chloride.analyses.identify.forward import Forward
from fem_chloride.analyses.identify.hierarchy import identify_population, prior_of
from fem_chloride.analyses.identify.network import Settings
from fem_chloride.analyses.identify.options import (
    METHODS,
    check_unused,
    counts,
    read_content,
    read_errors,
)
from fem_chloride.analyses.identify.results import CONFIDENCE, Emulation, Identified
from fem_chloride.analyses.identify.unknowns import Unknown, isolate
from fem_chloride.analyses.identify.updating import identify_by_network
from fem_chloride.analyses.inspection.case_values import cores_in_words, in_file, untested_ageing
from fem_chloride.analyses.inspection.coring import AGE_FACTOR, DIFFUSIVITY, cored_surface
from fem_chloride.case.evidence import Evidence
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import at_means
from fem_chloride.engines.selection import choose
from fem_chloride.ensemble.execution import execution
from fem_chloride.errors import ComputationError, InputError
from fem_chloride.io.laboratory.profiles import Profile, ProfileTable, Reading
from fem_chloride.parameters.kinds import TIME
from fem_chloride.parameters.options import check_choice, check_count, read_option
from fem_chloride.results.types import CaseResult
from fem_chloride.results.units import content_unit
from fem_chloride.stages import stage
from stochastic.inference.network import RULES

_MOST_PARAMETERS = {"hierarchical": 4, "network": 3}
_STATES, _TIME_STATES, _MOST_STATES = 50, 100, 2_000_000
_SAMPLES, _DRAWS_OF_CORES = (1000, 5000), 15_000
_LONGEST = 20  # times the longest accelerated test, by default


@dataclass(frozen=True, kw_only=True)
class IdentifyResult(Identified, CaseResult):
    """What `identify` returns. The keys of the other method are None or empty.

    Attributes:
        method, seed, chloride_unit, confidence: As run. Intervals are equal-tailed, at 90 %.
        profiles, contents: How many of each were used.
        emulator: The engine's `solves`, and the largest `error` of the series that replaces it,
            relative to each slice's highest content.
        parameters: By key, the population's `mean` and `std`, in `unit`. Hierarchical: posterior
            medians, with `mean_interval` and `std_interval`. Network: from the `histogram`, of
            `edges` and `probability`.
        correlations: Spearman's `rank` `between` two parameters, and its `rank_interval`.
        findings: Case keys and their values.
        groups: With `by`, such a result for each group.
        reference_age_d: The age that D refers to; None if it is the case's.
        measurement_error: `relative` and `absolute`, with `relative_interval` and
            `absolute_interval`.
        convergence: `draws`, `effective_samples`, and the weights' tail index `pareto_k`.
            `converged` needs the samples asked for, an index below 0.7, and a converged search for
            the mode.
        cores: Each `core` and its `exposure_yr`, its most probable `values`, and its `misfit`: the
            root mean square residual, in measurement errors.
        children: Each one's `exposure_yr`, `depth_mm`, `range`, evidence `counts`, `unexplained`
            contents, and `prior` and `posterior` probabilities.
        accelerated: Each test's `exposure_d`, `equivalent_d`, `equivalent_std_d`, their ratio
            `scale_factor`, `unexplained`, and `histogram` in days.
        age_iterations: Each step's `equivalent_d`, and the `age_factor` fitted with them. The
            findings hold the last but one, which the network was solved with.
    """

    command = "identify"

    method: str
    seed: int
    chloride_unit: str
    confidence: float
    profiles: int
    contents: int
    emulator: Emulation
    groups: dict[str, "IdentifyResult"] = field(default_factory=dict)

    def _found_from(self) -> Evidence:
        text = cores_in_words(self.profiles, self._comparisons) + in_file(self.tables_read)
        return Evidence(text, (), self.chloride_unit, self._comparisons)


@recorded
def identify(
    case: Case,
    table: str | Path | ProfileTable,
    *,
    method: str = "hierarchical",
    parameters: Sequence[str] | None = None,
    skip: int | None = None,
    face: str | None = None,
    relative_error: float | str | None = None,
    absolute_error: str | None = None,
    samples: int | None = None,
    states: int | Sequence[int] | None = None,
    child_states: int | None = None,
    child_max: str | None = None,
    evidence: str | None = None,
    two_step: bool = False,
    fitted: bool = False,
    accelerated: str | Path | ProfileTable | None = None,
    longest: str | None = None,
    age_factor: bool = False,
    seed: int = 0,
    engine: str = "auto",
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
    **reading: Unpack[Reading],
) -> IdentifyResult:
    """Find the population that some cores came from, through the case's own model.

    The options from `states` to `age_factor` are the network's.

    Args:
        table: Chloride profiles, in a CSV, TSV or xlsx file.
        method: `hierarchical` or `network`.
        parameters: The keys to identify: at most four, or three in the network. By default the
            face's chloride, `chloride.diffusivity`, and `chloride.ageing.exponent` if it is random.
            Any but the first two needs a distribution in the case.
        skip: The outer depths to leave out as the convection zone; by default, up to the peak.
            Samples above `chloride.convection_depth` always are.
        face: The cored face. Needed where faces differ, and on a mesh with several. Cores are taken
            as far from other faces as can be.
        relative_error, absolute_error: The measurement error, like `"5 %"` and `"0.01 %binder"`,
            with whatever the model misses. By default it is found from the cores.
        samples: The effective samples of the posterior to reach: 1,000, or up to 5,000 with under
            15 cores.
        states: Of all parents, or of each in turn: 50. One more sets the equivalent time's, 100 by
            default.
        child_states: Of each child: 50.
        child_max: One range for all children, from zero, like `"9 kg/m3"`. Otherwise each spans
            what the priors give it, and at least 1 % of the highest content.
        evidence: `likelihood`; or `jeffrey`, which imposes each histogram in turn, by exposure and
            then depth.
        two_step: For few cores: take the face's chloride from the shallowest, earliest child alone,
            as the prior for the rest.
        fitted: Replace each profile by its best fit, at all cores' depths and at the surface. For
            noisy cores, or those cut at different depths.
        accelerated: A table of accelerated tests, with the time in the laboratory as the exposure.
            Each such time gets the natural exposure that it is worth, as one more parent beside two
            at most. The others' prior is the posterior from natural exposure: joint, or as
            histograms with `two_step`. `cores` does not apply to it.
        longest: The end of that parent's uniform prior; by default 20 times the longest test.
        age_factor: Fit the exponent to the natural exposures' mean diffusivities, find the
            equivalent times with it, fit again with those, and repeat until it moves by under
            0.002. The findings hold it as one number.
        case, seed, engine, threads, progress, comm: As in `reliability`.
        reading: As in `fit`.

    Returns:
        The population's parameters, in the case's units, and findings for `Case.changed`.
    """
    arguments: dict[str, Any] = dict(locals())
    del arguments["table"], arguments["reading"]
    check_choice("method", method, METHODS)
    of_hierarchy = {"relative_error": relative_error, "absolute_error": absolute_error}
    of_network: dict[str, Any] = {"states": states, "child_states": child_states}
    of_network |= {"child_max": child_max, "evidence": evidence, "two_step": two_step}
    of_network |= {"fitted": fitted, "longest": longest, "age_factor": age_factor}
    check_unused(method, "hierarchical", **of_hierarchy, samples=samples)
    check_unused(method, "network", **of_network, accelerated=accelerated)
    skip, seed = (
        None if skip is None else check_count("skip", skip, 0),
        check_count("seed", seed, 0),
    )
    surface = cored_surface(case, face)
    own, unknowns, held = isolate(case, surface, parameters, ageing=not (accelerated or age_factor))
    notes = list(_on_held([key for key in held if key != AGE_FACTOR or not age_factor]))
    notes += _on_correlations(case, unknowns) if method == "network" else ()
    if len(unknowns) > (most := _MOST_PARAMETERS[method] - bool(accelerated)):
        raise InputError(f"parameter: at most {most} can be identified this way; give fewer")

    def read(source: ProfileTable) -> list[Profile]:
        profiles, more = prepared(source, own, skip)
        notes.extend(more)
        return profiles

    measured, tested, tests = as_profiles(table, reading, comm), None, None
    cores = Cores.of(read(measured))
    if accelerated:
        tested = as_profiles(accelerated, reading | {"cores": None, "by": None}, comm)
        tests = _tests(read(tested), longest)
    elif longest is not None:
        raise InputError("longest: is the most that an accelerated test is worth; give one")
    engine, unit = choose(own, engine), content_unit(at_means(own))
    job: dict[str, Any] = {"command": "identify", "method": method, "engine": engine, "seed": seed}
    job |= {"keys": [each.key for each in unknowns], "samples": samples, "face": face}
    job |= of_hierarchy | of_network | {"cores": _digest(cores, *([tests.cores] if tests else []))}
    with execution(case, job, threads=threads, progress=progress, comm=comm) as workers:
        forward = Forward(own, unknowns, surface.face, engine, workers)
        if method == "hierarchical":
            prior = prior_of(unknowns, cores.peak, read_errors(own, relative_error, absolute_error))
            # Few cores are cheap, and their posterior has a long tail that decides a small pf.
            usual = min(max(_DRAWS_OF_CORES // len(cores.profiles), _SAMPLES[0]), _SAMPLES[1])
            enough = usual if samples is None else check_count("samples", samples, 100)
            with stage("sampling the posterior"):
                found, warnings = identify_population(
                    case, forward, cores, prior, enough, seed, unit
                )
        else:
            sizes = _states(states, len(unknowns), bool(tests))
            settings = Settings(
                sizes[: len(unknowns)],
                _STATES if child_states is None else check_count("child states", child_states, 2),
                None if child_max is None else read_content("child max", child_max, own),
                evidence or RULES[0],
                two_step,
                fitted,
                seed,
            )
            _check_network(own, unknowns, cores, settings, age_factor)
            tests = tests and replace(tests, states=sizes[-1])
            with stage("building the network"):
                found, warnings = identify_by_network(
                    forward, cores, settings, tests, age_factor, unit
                )
        if not (age_factor or shows_ageing(unknowns, cores, found)):
            found = replace(found, findings=found.findings | untested_ageing(case, found.findings))
        groups, arguments["accelerated"] = {}, tested
        for name, part in measured.groups().items():
            try:
                groups[name] = identify(table=part.ungrouped(), **arguments)
            except (InputError, ComputationError) as error:
                warnings.append(f"The group {name} has no result: {error}.")
        keys = forward.heading(case, [*notes, *warnings])
        keys["tables_read"] += measured.readings + (tested.readings if tested else ())
        return IdentifyResult(
            groups=groups,
            _table_units=measured.us_units,
            **keys,
            **vars(found),
            method=method,
            seed=seed,
            chloride_unit=case.steel.threshold.basis.value,
            confidence=CONFIDENCE,
            profiles=len(cores.profiles),
            contents=int(cores.readings.present.sum()),
        )


def _on_held(held: Sequence[str]) -> Iterator[str]:
    if held:
        yield (
            f"Held at the mean for the profiles: {', '.join(held)}. Scatter from there is put down "
            "to the identified parameters, so reliability would count it twice; identify such a "
            "variable too, or fix it."
        )


def _on_correlations(case: Case, unknowns: Sequence[Unknown]) -> Iterator[str]:
    for each in case.correlations:
        if any(unknown.key in each.between for unknown in unknowns):
            yield (
                f"The case's correlation of {' and '.join(each.between)} is not used, and the "
                "findings remove it."
            )


def _tests(profiles: list[Profile], longest: str | None) -> Tests:
    end = _LONGEST * max(each.exposure for each in profiles)
    end = end if longest is None else read_option("longest", longest, TIME)
    return Tests(Cores.of(profiles, timeless=True), end, _TIME_STATES)


def _states(written: int | Sequence[int] | None, parents: int, timed: bool) -> list[int]:
    """Of each parent, and last of the equivalent time if there is one."""
    given = counts("states", _STATES if written is None else written, 2)
    given = given * parents if len(given) == 1 else given
    given += [_TIME_STATES] * (timed and len(given) == parents)
    if len(given) != parents + timed:
        raise InputError(f"states: give one number, or one for each of the {parents} parameters")
    if math.prod(given) > _MOST_STATES:
        raise InputError(f"states: their product must be at most {_MOST_STATES:,}; give fewer")
    return given


def _check_network(
    case: Case, unknowns: Sequence[Unknown], cores: Cores, settings: Settings, age_factor: bool
) -> None:
    check_choice("evidence", settings.rule, RULES)
    keys = [each.key for each in unknowns]
    if settings.two_step and not (len(keys) > 1 and any(each.is_surface for each in unknowns)):
        raise InputError("two step: needs the face's chloride and one more among the parameters")
    if not age_factor:
        return
    if case.chloride.ageing is None:
        raise InputError("age factor: needs chloride.ageing in the case; add it, with a guess")
    if AGE_FACTOR in keys or DIFFUSIVITY not in keys:
        raise InputError(f"age factor: needs {DIFFUSIVITY} as a parameter, and not {AGE_FACTOR}")
    if cores.exposures.max() < 1.2 * cores.exposures.min():
        raise InputError("age factor: needs natural exposures of clearly different lengths")


def _digest(*tables: Cores) -> str:
    parts = (each.tobytes() for own in tables for each in (own.slices, own.readings.values))
    return hashlib.sha256(b"".join(parts)).hexdigest()
