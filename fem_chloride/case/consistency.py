"""Faults that lie between the tables of a case, each of which is valid alone."""

from itertools import combinations, pairwise

import numpy as np

from fem_chloride.case.amounts import Amount, Basis
from fem_chloride.case.base import CaseTables
from fem_chloride.case.exposure import Cycles, Exposure, Tide
from fem_chloride.case.extensions import check_extensions
from fem_chloride.case.geometry import Block, Circle, Meshed, Rectangle
from fem_chloride.case.initial_profile import InitialProfile
from fem_chloride.case.limit_states import LIMIT_STATES, limit_states_of, repair_state
from fem_chloride.case.members import check_crack, check_parts, check_pier
from fem_chloride.case.posterior import THRESHOLD
from fem_chloride.case.steel import steel_points
from fem_chloride.case.tables import Material
from fem_chloride.case.walk import at_means, find, random_variables
from fem_chloride.constants import YEAR
from fem_chloride.laws.diffusivity import Ageing
from fem_chloride.laws.trial import try_binding, try_moisture
from fem_chloride.parameters.problems import Problem, suggest, under

_ROUNDING = 1 + 1e-12
_MOST_CYCLES = 2_000_000
_QUALIFIES = {
    "chloride_transfer": "chloride",
    "vapour_transfer": "humidity",
    "heat_transfer": "temperature",
    "warming": "temperature",
}


def check(case: CaseTables) -> None:
    check_parts(case)
    _check_faces(case)
    for face, exposure in case.exposed().items():
        with under(f"exposure.{face if face in case.exposure else 'all'}"):
            _check_exposure(case, exposure)
    _check_bases(case)
    for name, material in case.materials.items():
        with under(f"materials.{name}"):
            _check_material(case, material)
    _check_overlaps(case)
    typical = at_means(case)
    _check_physics(typical)
    check_crack(typical)
    for name, view in zip(case.materials, typical.made_of()[1:], strict=False):
        with under(f"materials.{name}"):
            _check_physics(view)
    _check_convection_depth(typical)
    _check_positions(typical)
    check_pier(case)
    _check_times(typical)
    _check_profile(typical)
    _check_cycles(typical)
    _check_corrosion(typical)
    _check_costs(typical)
    _check_correlations(case)
    _check_posterior(case)
    check_extensions(typical)


def _check_faces(case: CaseTables) -> None:
    geometry = case.geometry
    faces = (*geometry.faces, "all")
    for face in case.exposure:
        if face not in faces:
            fault = f"this {geometry.shape} has no such face"
            if isinstance(geometry, Meshed) and face in geometry.mesh.inner_lines:
                fault = "lies inside the mesh, not on its boundary"
            raise Problem(f"{fault}; {suggest(face, faces)}{_on_names(case)}", "exposure", face)
    if case.has_chloride and not case.taking_salt() and case.chloride.initial is None:
        raise Problem(f"no face meets chloride; add chloride to [exposure.{faces[0]}]", "exposure")
    warmed = case.meeting("temperature").values()
    climates = [(e.temperature, e.warming, e.fluctuation.temperature) for e in warmed]
    if case.heat is None and any(other != climates[0] for other in climates[1:]):
        raise Problem(
            "the faces differ in temperature; add a [heat] table, or give the temperature once, "
            "under [exposure.all]",
            "exposure",
        )
    if isinstance(geometry, Meshed):
        for one, other in combinations(case.exposed(), 2):
            if geometry.mesh.faces_overlap(one, other):
                raise Problem(f"faces {one} and {other} overlap; expose only one", "exposure")


def _on_names(case: CaseTables) -> str:
    if not isinstance(geometry := case.geometry, Meshed):
        return ""
    groups = geometry.faces, geometry.mesh.regions
    has_names = all(any(not n.isdecimal() and n != "boundary" for n in each) for each in groups)
    return "" if has_names else f". The file lacks names. {geometry.mesh.on_names}"


def _check_exposure(case: CaseTables, exposure: Exposure) -> None:
    for key, subject in _QUALIFIES.items():
        if getattr(exposure, key) is not None and getattr(exposure, subject) is None:
            raise Problem(f"needs {subject} on the same face; add it, or remove {key}", key)
    if exposure.coating and exposure.chloride is None and exposure.deposition is None:
        raise Problem("needs chloride on the same face; add it, or remove coating", "coating")
    for key, given in vars(exposure.fluctuation).items():
        if given and getattr(exposure, key) is None:
            raise Problem(
                f"needs {key} on the same face; add it, or remove this", "fluctuation", key
            )
    if exposure.heat_transfer is not None and case.heat is None:
        raise Problem("needs a [heat] table; add one, or remove heat_transfer", "heat_transfer")
    if exposure.vapour_transfer is not None and case.heat and exposure.temperature is None:
        raise Problem("is needed for the vapour pressure of the air; add it", "temperature")
    for key in ("rain", "deposition"):
        if getattr(exposure, key) is not None and exposure.chloride and not exposure.wet:
            raise Problem(
                "acts while the face is in air, and this face always meets chloride; add wet, to "
                "say when it does, or remove chloride",
                key,
            )
    if exposure.wet is None and exposure.rain is None:
        return
    if exposure.chloride_transfer is not None:
        raise Problem(
            "cannot go with wet, which holds the chloride; remove it", "chloride_transfer"
        )
    if case.moisture and exposure.vapour_transfer is None:
        raise Problem(
            'is needed for the face to dry; add the air\'s humidity, and this like "5e-8 s/m"',
            "vapour_transfer",
        )


def _check_bases(case: CaseTables) -> None:
    pore = case.chloride.transport == "pore"
    amounts = dict(find(case, Amount))
    for key, amount in amounts.items():
        if key.startswith("exposure") and (amount.basis is Basis.SOLUTION) != pore:
            wanted = 'a solution, like "19 g/L"' if pore else "a content: kg/m3, %binder, %concrete"
            raise Problem(f'transport = "{case.chloride.transport}" needs {wanted}', key)
    bases = {amount.basis for amount in amounts.values()}
    for basis, name in ((Basis.BINDER, "binder"), (Basis.CONCRETE, "density")):
        if basis in bases and (pore or len(bases) > 1) and getattr(case.concrete, name) is None:
            user = next(key for key, amount in amounts.items() if amount.basis is basis)
            raise Problem(
                f"is needed to convert {user} from {basis.value}; give it in kg/m3",
                f"concrete.{name}",
            )
    if at_means(case.steel).threshold.value == 0:
        raise Problem("must be above zero", "steel.threshold")


def _check_material(case: CaseTables, material: Material) -> None:
    geometry = case.geometry
    if isinstance(geometry, Meshed):
        for key in (key for key in ("depth", "thickness") if getattr(material, key)):
            raise Problem("is for the built-in shapes; on a mesh, give a region", key)
        if material.region not in geometry.mesh.regions:
            advice = suggest(material.region, geometry.mesh.regions)
            raise Problem(f"must name a region of the mesh; {advice}{_on_names(case)}", "region")
    elif material.region is not None or not (material.depth or material.thickness):
        raise Problem(f'a {geometry.shape} has no regions; give a depth, like "30 mm"', "depth")
    elif random_variables(geometry):
        raise Problem("needs a member of fixed size; make geometry.size one value", "depth")
    others = (each for each in case.materials.values() if each is not material)
    if material.thickness and any(o.thickness or o.placed > material.placed for o in others):
        raise Problem("can be added once, and by the last material to be placed", "thickness")
    if material.thickness and not case.taking_salt():
        raise Problem("is added to the faces that meet chloride, and none does", "thickness")
    if material.placed >= case.duration:
        raise Problem("is not before the end; place it earlier, or raise duration", "placed")
    if material.chloride and material.chloride.transport != case.chloride.transport:
        raise Problem(
            f'must be "{case.chloride.transport}", as in [chloride]', "chloride.transport"
        )
    for name in ("moisture", "heat"):
        if getattr(material, name) and not getattr(case, name):
            raise Problem(f"needs a [{name}] table for the rest of the member too", name)
    if material.moisture and "salt_effects" in material.moisture.model_fields_set:
        raise Problem("holds for the whole member; set it in [moisture]", "moisture.salt_effects")
    if material.concrete.binder is not None:
        raise Problem("is not used: contents refer to [concrete]; remove it", "concrete.binder")


def _check_overlaps(case: CaseTables) -> None:
    for (one, a), (other, b) in combinations(case.materials.items(), 2):
        overlap = a.depth == b.depth
        if isinstance(case.geometry, Meshed):
            regions = case.geometry.mesh.regions
            overlap = bool((regions[str(a.region)] & regions[str(b.region)]).any())
        if overlap and a.placed == b.placed:
            raise Problem(f"fills the same place as {one}; keep one of them", f"materials.{other}")


def _check_physics(case: CaseTables) -> None:
    chloride = case.chloride
    if chloride.transport == "apparent" and chloride.binding:
        raise Problem(
            'an apparent diffusivity includes binding; remove it, or set transport = "pore"',
            "chloride.binding",
        )
    if chloride.transport == "pore" and case.moisture is None and case.concrete.porosity is None:
        raise Problem(
            "is needed for pore transport in saturated concrete; give it, or a [moisture] table",
            "concrete.porosity",
        )
    if case.heat and case.concrete.density is None:
        raise Problem('is needed by [heat]; give it like "2300 kg/m3"', "concrete.density")
    if chloride.field and isinstance(case.geometry, Circle):
        raise Problem(
            "would vary along the radius alone in a circle; draw the section as a mesh",
            "chloride.field",
        )
    if chloride.binding:
        with under("chloride.binding"):
            try_binding(chloride.binding)
    if case.moisture:
        with under("moisture"):
            try_moisture(case.moisture.isotherm, case.moisture.transport)
    for key, ageing in find(chloride, Ageing):
        if ageing.ends_before(case.concrete.age_at_exposure):
            raise Problem(
                "must be later than concrete.age_at_exposure, as both count from casting",
                f"chloride.{key}.until",
            )


def _check_convection_depth(case: CaseTables) -> None:
    if all(view.chloride.convection_depth is None for view in case.made_of()):
        return
    key, geometry = "chloride.convection_depth", case.geometry
    if case.chloride.transport == "pore" or case.moisture or case.heat or case.materials:
        raise Problem(
            'stands in for a surface zone that is not solved, so it needs transport = "apparent" '
            "and no [moisture], [heat] or [materials]; remove one or the other",
            key,
        )
    if case.meeting("rain", "deposition"):
        raise Problem("stands in for what rain and deposition do; remove one or the other", key)
    if not isinstance(geometry, Block) or isinstance(geometry, Rectangle):
        raise Problem("needs a slab, a corner or a circle; draw other sections without it", key)
    if case.chloride.convection_depth >= geometry.lengths[0] / 2:
        raise Problem(f"must be below {geometry.lengths[0] * 500:g} mm in this member", key)


def _check_positions(case: CaseTables) -> None:
    geometry, cover = case.geometry, case.steel.cover
    if cover is not None:
        if not isinstance(geometry, Block):
            raise Problem("has no meaning on a mesh; give [steel.bars.NAME] tables", "steel.cover")
        if cover >= min(geometry.lengths):
            raise Problem(
                "puts the steel outside the member; keep it below "
                f"{min(geometry.lengths) * 1000:g} mm, or raise geometry.size",
                "steel.cover",
            )
    points = {f"probes.{name}": point for name, point in case.probes.items()}
    points |= {f"steel.bars.{name}.position": b.position for name, b in case.steel.bars.items()}
    for key, point in points.items():
        if len(point) != geometry.dimension:
            example = ", ".join(['"20 mm"'] * geometry.dimension)
            raise Problem(f"a point in this {geometry.shape} is like [{example}]", key)
    for name, point in case.probes.items():
        if not geometry.holds(np.array([point])).all():
            raise Problem("is outside the member; move it inside", f"probes.{name}")
    for name, surface in steel_points(case).items() if case.has_steel else ():
        if not geometry.holds(surface).all():
            raise Problem("reaches outside the member; move it inside", f"steel.bars.{name}")
    if isinstance(geometry, Meshed) and geometry.dimension == 3 and case.numerics.degree == 2:
        raise Problem("must be 1 on tetrahedra; use refinement instead", "numerics.degree")
    if isinstance(geometry, Meshed) and case.numerics.mesh_size is not None:
        raise Problem("is set by the mesh file; use refinement instead", "numerics.mesh_size")


def _check_profile(case: CaseTables) -> None:
    for name, own in case.materials.items():
        if (
            own.chloride
            and own.chloride.initial
            and isinstance(own.chloride.initial.value, InitialProfile)
        ):
            fault = "takes one value; give the profile under [chloride]"
            raise Problem(fault, "materials", name, "chloride.initial")
    since = f"the profile, in year {case.begins / YEAR:.4g}, from which the case starts"
    if case.begins >= case.duration:
        raise Problem(f"must be after {since}", "duration")
    if case.times[0] < case.begins:
        raise Problem(f"is before {since}; remove it", "output.times", 0)
    for name, own in case.materials.items():
        if 0 < own.placed < case.begins:
            fault = f"is before {since}; for a layer that was there then, remove placed"
            raise Problem(fault, "materials", name, "placed")


def _check_times(case: CaseTables) -> None:
    if case.today is not None and case.today >= case.duration:
        raise Problem("is not before the end; duration counts from first exposure too", "today")
    for index, time in enumerate(case.output.times):
        if time > case.duration * _ROUNDING:
            raise Problem("is after the end; remove it or raise duration", "output.times", index)
    if any(later <= earlier for earlier, later in pairwise(case.times)):
        raise Problem("must increase; sort them and remove repeats", "output.times")


def _check_cycles(case: CaseTables) -> None:
    """An engine lists the cycles to plan its jumps, before it can count its steps."""
    for key, cycles in find(case, Cycles | Tide):  # type: ignore[arg-type]
        if case.duration > _MOST_CYCLES * cycles.period:
            raise Problem(
                f"gives more than {_MOST_CYCLES:,} cycles; shorten duration, or leave these spells "
                "out and give the face's mean humidity",
                f"{key}.period",
            )


def _check_corrosion(case: CaseTables) -> None:
    if case.corrosion is None:
        return
    diameters = [bar.diameter for bar in case.steel.bars.values()] or [0.0]
    if case.corrosion.bar_diameter is None and not all(diameters):
        raise Problem('is missing; add bar_diameter = "16 mm"', "corrosion.bar_diameter")
    if case.corrosion.bar_diameter is not None and any(diameters):
        raise Problem("is given by steel.bars; remove it", "corrosion.bar_diameter")


def _check_costs(case: CaseTables) -> None:
    if (costs := case.costs) is None:
        return
    if (state := repair_state(case)) not in limit_states_of(case):
        raise Problem(f"{state} needs {LIMIT_STATES[state]}; add it", "costs.limit_state")
    if costs.start >= case.duration:
        raise Problem("is not before the end; raise duration", "costs.start")
    if not case.taking_salt():
        raise Problem("are for the faces that meet chloride, and none does", "costs")


def _check_correlations(case: CaseTables) -> None:
    keys, seen = random_variables(case), []
    for index, correlation in enumerate(case.correlations):
        for key in correlation.between:
            if key not in keys:
                advice = suggest(key, keys) if keys else "the case has none"
                fault = f'"{key}" is not a random variable; {advice}'
                raise Problem(fault, "correlations", index, "between")
        if set(correlation.between) in seen:
            raise Problem("repeats an earlier pair; keep one of them", "correlations", index)
        seen.append(set(correlation.between))


def _check_posterior(case: CaseTables) -> None:
    if (own := case.posterior) is not None:
        for key in (*own.keys, *[THRESHOLD] * (own.threshold_scale is not None)):
            if key not in random_variables(case):
                advice = "use the findings whole, and with the case that they were made for"
                raise Problem(f'"{key}" is not a random variable; {advice}', "posterior")
