"""Parameters from a laboratory's table, by least squares."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from threadpoolctl import threadpool_limits

from fem_chloride.analyses.arguments import recorded
from fem_chloride.analyses.fit import cores, laws, mass, site, sorption
from fem_chloride.analyses.fit.results import FitResult
from fem_chloride.case.schema import Case
from fem_chloride.ensemble.execution import execution
from fem_chloride.ensemble.ranks import communicator_of
from fem_chloride.errors import InputError
from fem_chloride.io.laboratory.pairs import TABLES, read_pairs
from fem_chloride.io.laboratory.profiles import ProfileTable, Reading, read_profiles
from fem_chloride.io.layout import NoTable
from fem_chloride.parameters.kinds import AGE, LENGTH, TEMPERATURE
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.options import check_choice, check_count, read_option
from fem_chloride.parameters.problems import shown
from fem_chloride.results.presentation import tables_in
from fem_chloride.stages import stage
from stochastic.sampling import CONFIDENCE

__all__ = ["FitResult", "fit"]

_MOIST = ("mass", "sorption")
_TAKES = {
    "surface": "face",
    "cover": "",
    "profiles": "case engine face initial skip convection_depth reference with_model_error",
    "ageing": "reference",
    "activation": "reference",
    "binding": "case isotherm",
    "mass": "case engine free area",
    "sorption": "case",
}
_AREA = Measure("m2", '"78.5 cm2"')


@recorded
def fit(
    table: str | Path,
    *,
    kind: str = "profiles",
    initial: str | float | None = None,
    skip: int | None = None,
    convection_depth: str | None = None,
    residuals: str | None = None,
    reference: str | None = None,
    isotherm: str | None = None,
    with_model_error: bool = False,
    case: Case | None = None,
    face: str | None = None,
    free: Sequence[str] | None = None,
    area: str | None = None,
    engine: str = "auto",
    progress: Callable[[float], None] | None = None,
    comm: Any = None,
    **reading: Unpack[Reading],
) -> FitResult:
    """Fit chloride profiles, or a law to a laboratory's table.

    Args:
        table: A CSV, TSV or xlsx file.
        kind: `profiles`, `ageing`, `activation`, `binding`, `surface`, `cover`, `mass` or
            `sorption`.
        initial: The initial content: with its unit, a number in the table's unit, or `fit`. Zero by
            default. Where it cannot be fitted, it is held at the tail's level or at zero.
        skip: The outer depths to leave out as the convection zone; by default, up to the peak. The
            standards leave out one. The surface content is still the curve's at the face.
        convection_depth: Like `"10 mm"`. Fit only below it, and give the surface content at it.
        residuals: `absolute`, or `relative` for errors in proportion to the value. The default is
            `relative` for `ageing` and `activation`.
        reference: The age or temperature at which D is given: `"28 d"` or `"20 degC"`.
        isotherm: `linear`, `langmuir` or `freundlich`; by default, that with the lowest AICc.
        with_model_error: Multiply the findings' surface value by the model error, as Gu and Meng
            do.
        case: Fit through its model, in place of erfc. Bound chloride or water by mass needs it,
            for its binder or density. For `mass`, it describes the test.
        free: For `mass`, the keys of the case to fit, like `["moisture.transport.diffusivity"]`.
            The case's values are the first guess.
        area: For `mass` in g or kg: that of the specimen's exposed faces, like `"78.5 cm2"`.
        face: The face that the findings name: `front`, or `all` for a corner. With a case, its
            first face that meets chloride.
        engine, progress, comm: As in `reliability`.
        reading: What the table does not say, by the names of the command's options: `unit`,
            `depth_unit`, `time_unit`, `exposure`, `age_at_exposure`, `detection_limit`, `sheet`,
            `decimal`, `encoding`, `columns={"depth": "Tiefe"}`, `cores=["A*"]` and
            `where=["bridge=North"]`. `by=["bridge"]`
            gives a result for each group too.

    Returns:
        The estimates with their 95 % intervals, and findings for `Case.changed`.
    """
    check_choice("kind", kind, _TAKES)
    given: dict[str, object] = {
        "initial": initial,
        "skip": skip,
        "convection_depth": convection_depth,
        "face": face,
        "reference": reference,
        "isotherm": isotherm,
        "free": free or None,
        "area": area,
        "with_model_error": with_model_error or None,
    }
    for name, value in (
        given | {"case": case, "engine": None if engine == "auto" else engine}
    ).items():
        if value is not None and name not in _TAKES[kind].split():
            raise InputError(f"{name}: has no meaning for a table of {kind}; leave it out")
    residuals = residuals or (
        "absolute" if kind in ("profiles", "binding", *_MOIST) else "relative"
    )
    if kind in _MOIST and residuals != "absolute":
        raise InputError(
            f"residuals: a table of {kind} is fitted with errors of one size; leave it out"
        )
    if kind in ("surface", "cover") and residuals != "relative":
        raise InputError(f"residuals: a table of {kind} is fitted in its logarithms; leave it out")
    check_choice("residuals", residuals, ("absolute", "relative"))
    relative, ranks = residuals == "relative", communicator_of(comm)
    if kind == "activation":
        at = read_option("reference", reference or "20 degC", TEMPERATURE)
    else:
        at = read_option("reference", reference or "28 d", AGE)
    if kind != "profiles":
        pairs = ranks.collectively(lambda: read_pairs(Path(table), kind, reading))
        if kind in ("surface", "cover"):
            keys = site.cover(pairs) if kind == "cover" else site.surface(pairs, face or "front")
            keys["_table_units"] = pairs.us_units
        elif kind == "sorption":
            keys = sorption.sorption(pairs, case)
        elif kind == "mass":
            if case is None or not free:
                raise InputError("case, free: give the case of the test, and the keys to fit in it")
            size = None if area is None else read_option("area", area, _AREA)
            wanted = [free] if isinstance(free, str) else list(dict.fromkeys(free))
            with threadpool_limits(1), stage("fitting the curve"):
                keys = mass.mass(pairs, case, wanted, size, engine, progress or (lambda _: None))
        elif kind == "binding":
            laws.refuse_several_mixes(pairs, kind)
            check_choice("isotherm", isotherm or "linear", laws.ISOTHERMS)
            keys = laws.binding(pairs, relative, isotherm, case)
        else:
            laws.refuse_several_mixes(pairs, kind)
            keys = (laws.ageing if kind == "ageing" else laws.activation)(pairs, relative, at)
        keys["tables_read"] = pairs.readings + (tables_in(case) if case and kind == "mass" else ())
        return _result(table, kind, residuals, pairs.notes, keys)
    skip = None if skip is None else check_count("skip", skip, 0)
    tell = progress or (lambda _: None)
    profiles = ranks.collectively(lambda: _profiles(table, reading))
    initial = cores.with_unit(initial, profiles)
    options = cores.Options(initial, skip, relative, face, at, with_model_error, tell)
    if case is None:
        if engine not in ("auto", "erfc"):
            raise InputError(f"engine: {shown(engine)} needs a model to solve; give --case")
        depth = None
        if convection_depth is not None:
            depth = read_option("convection_depth", convection_depth, LENGTH.or_zero())
        return _grouped(table, profiles, residuals, lambda p: cores.with_erfc(p, options, depth))
    if convection_depth is not None:
        raise InputError("convection_depth: with a case, give it there or use --skip")
    job = {"command": "fit", "table": str(table), "engine": engine, **given, **reading}
    with execution(case, job | {"residuals": residuals}, comm=comm) as workers:
        result = _grouped(
            table, profiles, residuals, lambda p: cores.with_case(p, options, case, engine, workers)
        )
    return replace(result, tables_read=(*result.tables_read, *tables_in(case)))


@stage("fitting the cores")
def _grouped(
    table: str | Path,
    profiles: ProfileTable,
    residuals: str,
    fitted: Callable[[ProfileTable], dict[str, Any]],
) -> FitResult:
    keys = fitted(profiles) | {"_table_units": profiles.us_units, "tables_read": profiles.readings}
    keys["groups"] = {
        name: _result(table, "profiles", residuals, (), fitted(own))
        for name, own in profiles.groups().items()
    }
    return _result(table, "profiles", residuals, profiles.notes, keys)


def _profiles(table: str | Path, reading: Reading) -> ProfileTable:
    try:
        return read_profiles(table, **reading)
    except NoTable as error:
        raise InputError(f"{error}. For other tables, give --kind {'|'.join(TABLES)}") from None


def _result(
    table: str | Path, kind: str, residuals: str, notes: tuple[str, ...], keys: dict[str, Any]
) -> FitResult:
    keys["warnings"] = tuple(dict.fromkeys([*notes, *keys["warnings"]]))
    return FitResult(
        kind=kind,
        table=Path(table).name,
        residuals=residuals,
        confidence=CONFIDENCE,
        **keys,
    )
