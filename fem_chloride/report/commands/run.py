"""The result of `run`."""

from collections.abc import Iterator
from functools import partial

from fem_chloride.case.geometry import Block, Corner, Rectangle
from fem_chloride.case.steel import faces_above
from fem_chloride.case.walk import fuzzy_numbers, random_variables
from fem_chloride.report import pier, run_plots, run_tables, specimen
from fem_chloride.report.figures import plot
from fem_chloride.report.parts import File, Part, Table
from fem_chloride.report.units import Units
from fem_chloride.report.words import EVENTS, first_repair, life, listing, number, remaining, years
from fem_chloride.results.types import RunResult

SUBJECT = "Chloride ingress, and the start of corrosion"

_MOST_COLUMNS = 6


def question(result: RunResult) -> str:
    if not result.bars:
        return specimen.QUESTION
    return "When does the steel start to corrode, with typical inputs?"


def verdict(result: RunResult) -> str:
    if not result.bars:
        return specimen.verdict(result)
    opening = "With every input at its mean, corrosion" if _is_uncertain(result) else "Corrosion"
    units, own = Units.of(result), result.chloride_unit
    if (start := result.initiation_yr) is None:
        peak = units.contents(run_tables.history(result)[:, 1:].max(), own)
        outcome = (
            f"does not start within {years(result.duration_yr)}: the chloride at the steel reaches "
            f"{peak:.4g} {units.content(own)}, and the threshold is "
            f"{units.contents(result.threshold, own):.4g}"
        )
    elif start == 0:
        outcome = "starts at once: the chloride at the steel is at the threshold from the outset"
    else:
        first = [name for name, bar in result.bars.items() if bar.initiation_yr == start]
        where = f", at the bar “{first[0]}”" * (len(first) < len(result.bars))
        if isinstance(result._case.geometry, Corner | Rectangle) and not result._case.steel.bars:
            where = _on_the_line(result, units)
        if result.pier or (result._case.cracks and not result._case.steel.bars):
            where = _on_the_face(result, units)
        error = result.initiation_error_yr
        margin = f" (discretisation error about {years(error, '.2g')})" if error else ""
        outcome = f"starts after {years(start)}{margin}{where}"
    later = {state: result.limit_states_yr.get(state) for state in ("cracking", "section-loss")}
    outcome += "".join(f". After {years(t)} {EVENTS[k][0]}" for k, t in later.items() if t)
    if again := result.initiations_yr[1:]:
        outcome += (
            f". New concrete stops it, and it starts again after {listing(years(t) for t in again)}"
        )
    return f"{remaining(start, result)}{opening} {outcome}.{first_repair(result, '.4g')}"


def _on_the_line(result: RunResult, units: Units) -> str:
    point = result._solution.worst_points["steel"]
    faces = faces_above(result._case, point)
    place = f"along the {faces[0]} face, not in a corner" if len(faces) == 1 else "in a corner"
    if 1 < len(faces) < len(point):
        place = f"along the edge of the {listing(faces)} faces, not in the corner"
    at = (f"{axis} = {units.lengths(1000 * x):.3g}" for axis, x in zip("xyz", point, strict=False))
    return f", {place}: at {listing(at)} {units.length}"


def _on_the_face(result: RunResult, units: Units) -> str:
    along = 1000 * result._solution.worst_points["steel"][1]
    if result.pier:
        return f", {pier.place(result._case, along, units)}"
    return (
        f", {units.lengths(along):.3g} {units.length} from the crack" if along else ", at the crack"
    )


def summary(result: RunResult) -> Iterator[Part]:
    if not result.bars:
        yield from specimen.tables(result)
        return
    places = {name: bar.chloride for name, bar in result.bars.items()}
    places |= {f"probe {name}": probe.chloride or () for name, probe in result.probes.items()}
    units, unit = Units.of(result), result.chloride_unit
    places = {name: units.contents(own, unit) for name, own in places.items()}
    rows = [list(map(number, row)) for row in zip(result.times_yr, *places.values(), strict=True)]
    threshold = units.contents(result.threshold, unit)
    caption = f"Total chloride, {units.content(unit)}; the threshold is {threshold:.4g}"
    if len(places) > max(_MOST_COLUMNS, len(rows)):
        header = ["place", *(years(time) for time in result.times_yr)]
        yield Table(caption, header, [[name, *map(number, own)] for name, own in places.items()])
    else:
        yield Table(caption, ["year", *places], rows)
    solid = {
        f"probe {name}": units.contents(own, unit)
        for name, p in result.probes.items()
        if any(own := p.solid_chloride or ())
    }
    if solid:
        yield Table(
            f"The part of that which is solid salt, {units.content(unit)}",
            ["place", *(years(time) for time in result.times_yr)],
            [[name, *map(number, own)] for name, own in solid.items()],
        )
    if losses := result.corrosion_loss_um:
        columns = {
            "year": list(map(number, result.times_yr)),
            "µm": [number(x, ".3g") for x in losses],
        }
        yield Table.of_columns("The loss of radius at the worst bar", columns)
    if along := result.pier:
        columns = {
            f"height, {units.length}": [number(units.lengths(x)) for x in along.heights_mm],
            "years": [life(each, result) for each in along.initiation_yr],
            f"highest chloride, {units.content(unit)}": [
                number(units.contents(x, unit)) for x in along.chloride
            ],
        }
        from_top = {name: each[::-1] for name, each in columns.items()}
        yield Table.of_columns("Until corrosion starts, by height", from_top)
    if len(result.bars) > 1:
        rows = [
            [name, life(bar.initiation_yr, result), number(bar.initiation_error_yr, ".2g")]
            for name, bar in result.bars.items()
        ]
        yield Table("Years until corrosion starts", ["bar", "years", "discretisation error"], rows)


def assumptions(result: RunResult) -> Iterator[str]:
    if _is_uncertain(result):
        yield "Each random input is taken at its mean, and each fuzzy one at its likeliest value."
    yield "This is one simulation, with no allowance for scatter and no margin of safety."


def files(result: RunResult) -> Iterator[File]:
    if result.probes:
        yield File("probes.csv", partial(run_tables.probes, result))
    case, dimension = result._case, result._solution.fields.points.shape[1]
    if result.bars:
        yield File("steel.csv", partial(run_tables.steel, result))
        caption = "Chloride at the steel through time, against the threshold."
        yield plot("steel.png", caption, run_plots.steel, result)
    elif specimen.gains(result):
        yield File("uptake.csv", partial(specimen.uptake_table, result))
        yield plot("uptake.png", "The uptake at the output times.", specimen.uptake_plot, result)
    if case.moisture and dimension == 1 and not result.bars:
        yield plot("water.png", "Water against depth.", specimen.water_profiles, result)
    if own := result.pier:
        curve = own.heights_mm, own.initiation_yr, "Start of corrosion"
        caption = "When corrosion starts, by height."
        yield plot("pier.png", caption, pier.against_height, result, case, *curve)
    yield File("fields.csv", partial(run_tables.fields, result))
    yield File("fields.xdmf", partial(_fields, result))
    if isinstance(case.geometry, Block) and case.has_chloride:
        yield plot("profiles.png", "Chloride against depth.", run_plots.profiles, result)
    if dimension > 1:
        place, units = "the section", Units.of(result)
        if dimension == 3:
            level = units.lengths(1000 * run_plots.cut_level(result))
            place = f"a cut at z = {level:.3g} {units.length}"
        shown = "Chloride" if case.has_chloride else "Water"
        caption = f"{shown} in {place} after {years(result.times_yr[-1])}."
        yield plot("field.png", caption, run_plots.field, result)


def _is_uncertain(result: RunResult) -> bool:
    return any(random_variables(case) or fuzzy_numbers(case) for case in result._provenance.cases)


def _fields(result: RunResult) -> bytes:
    from fem_chloride.report import xdmf  # meshio is slow to import

    return xdmf.time_series(result)
