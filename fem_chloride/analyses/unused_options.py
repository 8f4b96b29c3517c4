"""The options that had no effect on a result, which its warnings must name.

An analysis refuses an option that makes no sense. These are the ones that it accepts, and that a
method or a case then has no use for. `tests/system/test_options.py` tries every option.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

from fem_chloride.case.identity import digest
from fem_chloride.case.limit_states import repair_state
from fem_chloride.case.walk import is_random
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.pairs import read_pairs
from fem_chloride.io.laboratory.profiles import ProfileTable, read_profiles
from fem_chloride.parameters.units import POUNDS
from fem_chloride.results.provenance import TABLE_OPTIONS

type _Options = Mapping[str, Any]  # all of a call's, with the defaults
type _Unused = Iterator[tuple[str, str]]  # some names, and why they have no effect

_FLAGS = {"columns": "column", "cores": "core"}


def naming_unused[**P, R](analysis: Callable[P, R]) -> Callable[P, R]:
    """Add a warning for each option that the caller gave, and that changed nothing."""
    signature = inspect.signature(analysis)

    @wraps(analysis)
    def naming(*positional: P.args, **named: P.kwargs) -> R:
        result: Any = analysis(*positional, **named)
        call = signature.bind(*positional, **named)
        call.apply_defaults()
        given = [name for name, value in named.items() if value is not None and value is not False]
        found = [*_empty(named), *_of_reading(call.arguments)]
        for rule in _RULES.get(result.command, ()):
            found += rule(call.arguments, result)
        unused = {name: why for names, why in reversed(found) for name in names.split()}
        warnings = [
            f"--{_FLAGS.get(name, name).replace('_', '-')} has no effect{unused[name]}."
            for name in given
            if name in unused
        ]
        # The report's command line would otherwise give these defaults, and be warned of them.
        idle, provenance = unused.keys() - given, result._provenance
        kept = {name: value for name, value in provenance.options.items() if name not in idle}
        result = replace(result, _provenance=replace(provenance, options=kept))
        return replace(result, warnings=(*warnings, *result.warnings)) if warnings else result

    return naming


def _empty(named: _Options) -> _Unused:
    return ((name, ": it is empty") for name, v in named.items() if isinstance(v, str) and not v)


def _of_reading(options: _Options) -> _Unused:
    """Found by reading the tables again without each option, so no reader need keep count."""
    reading = options.get("reading", {})
    given = [name for name, value in reading.items() if value is not None]
    tables = [options[name] for name in TABLE_OPTIONS if options.get(name)]
    files = [Path(each) for each in tables if not isinstance(each, ProfileTable)]
    if not files:
        yield " ".join(given), ": the table has been read already"
    elif given and all(each.is_file() for each in files):  # a pipe can be read only once
        kind = options.get("kind", "profiles")
        as_read = [_read(path, kind, reading) for path in files]
        for name in given if any(as_read) else ():
            rest = {key: value for key, value in reading.items() if key != name}
            if [_read(path, kind, rest) for path in files] == as_read:
                yield name, ": the table is read the same without it"


def _read(path: Path, kind: str, reading: Any) -> tuple[str, str, tuple[str, ...]] | None:
    try:
        table = (
            read_profiles(path, **reading)
            if kind == "profiles"
            else read_pairs(path, kind, reading)
        )
    except InputError:
        return None
    return digest(replace(table, readings=())), table.unit, table.notes


def _of_method(options: _Options, result: Any) -> _Unused:
    method = f": the method {result.method}"
    if result.solves is None:
        yield "solves", f"{method} takes no such count; multifidelity, multilevel and surrogate do"
    if result.samples is None:
        # Beside form and sorm, a posterior and the later limit states get samples of their own.
        parts = result.designs.values() if result.command == "compare" else [result]
        credible = [each for each in parts if getattr(each, "service_life_credible_yr", None)]
        if all(each.engine == "erfc" for each in credible):
            yield "samples", f"{method} takes no count of samples"
        if not credible and not getattr(result, "limit_states", None):
            yield "seed", f"{method} draws no samples"


def _of_certainty(options: _Options, result: Any) -> _Unused:
    parts = getattr(result, "designs", {}).values()
    if not any(map(is_random, [each._case for each in parts] or result._provenance.cases)):
        # fuzzy still searches, and holds each pf of 0 or 1 against its target.
        others = "" if result.command == "fuzzy" else " target_beta checkpoint threads"
        yield f"method samples solves seed{others}", ": nothing in the case is random"


def _of_design(options: _Options, result: Any) -> _Unused:
    if result._no_corner:
        yield "corner", f": {result._no_corner}"
    if not result.least_cost:
        return
    if options["method"] != result.method:
        yield "method", f": a cost needs mc, lhs or sobol, so {result.method} is used"
    yield "target_beta", " on the choice: the cheapest design is sought, whatever its β"
    if result.limit_state != (state := repair_state(result._provenance.cases[0])):
        yield "limit_state", f" on the cost: repairs follow {state}; set costs.limit_state"


def _of_fit(options: _Options, result: Any) -> _Unused:
    if result.kind == "profiles" and result.ageing is None:
        yield "reference", ": the profiles give no ageing, so D is that of their own age"
    if result.kind == "profiles" and not (result.model_error and result.findings):
        yield "with_model_error", ": there is no model error, or no findings to multiply by it"
    bound = (c for table in result.tables_read for c in table.columns if c.role == "bound")
    if any(column.unit in ("kg/m3", POUNDS) for column in bound):
        yield "case", ": the table gives the bound chloride by volume, which needs no mass"


def _of_plan(options: _Options, result: Any) -> _Unused:
    if result.method != "network":
        yield "seed", f": the method {result.method} draws no samples"


def _of_update(options: _Options, result: Any) -> _Unused:
    if not is_random(result._provenance.cases[0].steel.threshold):
        yield "hold", " on the threshold: it has no scatter"
    if options["prior_cov"] is None and options["prior_std"] is None:
        yield "allow_improper", " on the prior: only prior_cov or prior_std can make it improper"


def _of_validate(options: _Options, result: Any) -> _Unused:
    if result.coverage is None and not result.leave_one_out:
        yield "samples seed", ": nothing random moves these contents"


_RULES: dict[str, tuple[Callable[[_Options, Any], _Unused], ...]] = {
    "compare": (_of_certainty, _of_method),
    "cost": (_of_certainty,),
    "design": (_of_design, _of_method),
    "fit": (_of_fit,),
    "fuzzy": (_of_certainty,),
    "plan": (_of_plan,),
    "reliability": (_of_method,),
    "sensitivity": (_of_method,),
    "update": (_of_update,),
    "validate": (_of_validate,),
}
