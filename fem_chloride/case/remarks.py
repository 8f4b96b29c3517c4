"""What a user should know about a valid case: inputs that change nothing, or were adjusted."""

from collections.abc import Iterator

import numpy as np

from fem_chloride.case.carbonation import on_carbonation
from fem_chloride.case.couplings import has_salt_effects, oversaturated_faces
from fem_chloride.case.deicing import Deicing
from fem_chloride.case.exposure import Rain, Tide
from fem_chloride.case.faces import covers
from fem_chloride.case.geometry import Meshed, Pier
from fem_chloride.case.holes import is_all_named, on_holes
from fem_chloride.case.plausibility import implausible
from fem_chloride.case.schema import Case
from fem_chloride.case.sources import CAUTION
from fem_chloride.case.time_functions import WeatherFile
from fem_chloride.case.timetable import Timetable
from fem_chloride.case.walk import at_means, find, fuzzy_numbers
from fem_chloride.constants import CHLORIDE_SOLUBILITY, YEAR
from fem_chloride.laws.corrosion import ALONSO_RATIOS


def remarks(case: Case) -> list[str]:
    notes = [note for _, source in find(case, WeatherFile) for note in source.weather.notes]
    notes += _on_timetables(case)
    notes += [
        text.partition(CAUTION)[2].strip() for text in case.sources.values() if CAUTION in text
    ]
    notes += [
        *implausible(case),
        *_on_methods(case),
        *_on_corrosion(typical := at_means(case)),
        *_on_deicing(typical),
        *_on_spells(typical),
        *on_carbonation(case),
        *_on_profile(typical),
        *_on_members(typical),
        *_on_interventions(typical),
    ]
    return list(dict.fromkeys([*_on_moisture(case), *_on_heat(case), *_on_faces(case), *notes]))


def _on_methods(case: Case) -> Iterator[str]:
    if vague := fuzzy_numbers(case):
        yield f"Fuzzy numbers are taken at the middles of their cores: {', '.join(vague)}."
    if case.paths:
        yield "The paths are left out, so this is in the laboratory's conditions; mets uses them."


def _on_deicing(case: Case) -> Iterator[str]:
    for key, own in find(case, Deicing):
        yield (
            f"{key} spreads {own.salting * own.saltings_a_year:.2g} kg/m2 of salt a year, in "
            f"{own.saltings_a_year:.0f} saltings. A weather file may lack its snow, so set salting "
            "to give the total in the road's records."
        )


def _on_spells(case: Case) -> Iterator[str]:
    for face, own in case.wetted().items():
        is_salty = own.chloride and not isinstance(own.chloride.value, Deicing)
        if isinstance(own.wet, Rain) and is_salty:
            yield (
                f"wet holds the {face} face in its chloride whenever the file has rain, as if it "
                "rained salt water. Real rain is fresh and washes salt off, which can leave "
                "several times less at the steel. For that, use rain = { file = ... }, with "
                "deposition."
            )
        for key, spells in (("wet", own.wet), ("rain", own.rain)):
            if spells and spells.start >= case.duration:
                yield f"{key} has no effect on the {face} face: its start is not before the end."


def _on_members(case: Case) -> Iterator[str]:
    for face, own in case.wetted().items():
        if isinstance(tide := own.wet, Tide) and isinstance(case.geometry, Pier):
            is_bare = tide.splash is None and own.deposition is None and own.chloride
            if is_bare and tide.high < case.geometry.size[1]:
                yield (
                    f"No salt reaches the {face} face above high tide. On real piers the splash "
                    "there often starts corrosion first: add wet.splash, and deposition."
                )
    if case.crack and case.crack.is_closed:
        yield "The crack is under 0.03 mm wide at its mean, and so narrow a crack has no effect."
    elif case.crack and not case.crack_holds_water:
        yield (
            "The crack's walls are wet while the face is, and it drains in between. So neither its "
            "diffusivity nor its width changes the result, once it is open. Take the result as an "
            "upper bound: real cracks clog, and at 40 mm cracked cores from bridges held 3 times "
            "the chloride of sound ones, where this model gave about 30 times."
        )


def _on_profile(case: Case) -> Iterator[str]:
    if case.profile is None:
        return
    yield from case.profile.notes
    if case.chloride.ageing and not case.begins and case.concrete.age_at_exposure < YEAR:
        yield (
            "The case starts from a profile, but its concrete ages as if it were new. Give today, "
            "or the profile's at, as the time from first exposure."
        )
    if not case.has_steel:
        return
    cover = min(np.min(each) for each in covers(case, case).values())
    if case.initial_content(cover) >= case.per_volume(case.steel.threshold):
        yield (
            "At the means, the profile has already reached the threshold at the steel. Corrosion "
            "counts from the profile's date, so any earlier loss of steel is left out."
        )


def _on_interventions(case: Case) -> Iterator[str]:
    for face, own in case.meeting("coating").items():
        if own.coating and own.coating.start >= case.duration:
            yield f"The coating has no effect on the {face} face: its start is not before the end."
    diameter = case.corrosion.bar_diameter if case.corrosion and case.steel.cover else 0.0
    for name, each in case.materials.items():
        if diameter and each.placed and 0 <= (each.depth or 0) - case.steel.cover < diameter:
            yield (
                f"materials.{name} does not reach behind the bar. Only the bar's front is watched, "
                "so its back may go on corroding in the old concrete. Give a depth of over "
                f"{1000 * (case.steel.cover + diameter):.0f} mm, or place the bar under steel.bars."
            )


def _on_corrosion(case: Case) -> Iterator[str]:
    if (
        case.corrosion
        and case.corrosion.arrhenius
        and not (case.meeting("temperature") or case.heat)
    ):
        yield "No temperature is given, so the steel corrodes at the rate's reference temperature."
    if not case.corrosion or case.corrosion.cracking != "alonso":
        return
    (low, high), bars = ALONSO_RATIOS, case.steel.bars
    for name, cover in covers(case, case).items():
        ratio = float(np.ravel(cover)[0]) / (case.corrosion.bar_diameter or bars[name].diameter)
        if not low <= ratio <= high:
            yield (
                f"Alonso's formula for cracking is from covers of {low:g} to {high:g} bar "
                f"diameters, and is extrapolated to {ratio:.2g}."
            )


def _on_moisture(case: Case) -> Iterator[str]:
    if case.moisture is None:
        if case.meeting("humidity") or case.chloride.humidity_factor:
            yield "Humidity has no effect: without [moisture] the concrete is saturated."
        return
    for face in oversaturated_faces(case) if has_salt_effects(case) else ():
        yield (
            f"The solution at the {face} face is stronger than a saturated one, and is taken as "
            f"{CHLORIDE_SOLUBILITY:g} g/L while it is."
        )
    if case.concrete.porosity is not None:
        yield "concrete.porosity has no effect: the water content comes from moisture.isotherm."
    if not case.meeting("humidity"):
        yield "No face has a humidity, so no water enters or leaves the concrete."


def _on_heat(case: Case) -> Iterator[str]:
    given = case.meeting("temperature") or case.heat
    arrhenius = any(view.chloride.arrhenius for view in case.made_of())
    if given and case.has_chloride and not arrhenius:
        yield "The diffusivity does not change with temperature: chloride.arrhenius is not given."
    flows = any(view.moisture and view.moisture.transport.arrhenius for view in case.made_of())
    if (arrhenius or flows) and not given:
        yield "No temperature is given, so the concrete is at the reference temperature."
    if case.heat and case.moisture is None and case.concrete.porosity is None:
        yield "The heat capacity leaves out the pore water: concrete.porosity is not given."


def _on_faces(case: Case) -> Iterator[str]:
    geometry, salted = case.geometry, set(case.taking_salt())
    if case.steel.cover is not None and salted == {"back"}:
        yield "steel.cover is measured from the front face, which meets no chloride."
    if isinstance(geometry, Meshed):
        yield from geometry.mesh.notes
        yield from on_holes(case)
        if "all" in case.exposure and not is_all_named(case):
            yield "Part of the mesh's boundary has no name, so [exposure.all] leaves it sealed."


def _on_timetables(case: Case) -> Iterator[str]:
    for _, own in find(case, Timetable):
        yield from own.notes
        if (left := case.duration - own.times[-1]) > max(YEAR, own.times[-1]):
            yield (
                f"A timetable's last row holds for the last {left / YEAR:.3g} years. To repeat a "
                "year of weather, give a file with dates."
            )
