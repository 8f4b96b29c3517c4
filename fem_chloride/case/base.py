"""The tables of a case, and what follows from them. `schema` reads and checks them as a whole."""

import math
from functools import reduce
from typing import Annotated, Self

import numpy as np

from fem_chloride.case.amounts import Amount, Basis
from fem_chloride.case.costs import Costs
from fem_chloride.case.cracks import ELEMENT_WIDTH, DiscreteCrack
from fem_chloride.case.exposure import Exposure
from fem_chloride.case.geometry import Geometry, read_geometry
from fem_chloride.case.initial_profile import InitialProfile
from fem_chloride.case.paths import MetsPath, read_as_built, read_path
from fem_chloride.case.posterior import PosteriorDraws, read_posterior
from fem_chloride.case.sources import read_sources
from fem_chloride.case.tables import (
    COORDINATE,
    NO_CHLORIDE,
    NO_STEEL,
    Chloride,
    Concrete,
    Correlation,
    Material,
    Moisture,
    Numerics,
    Output,
    Steel,
)
from fem_chloride.case.walk import at_means
from fem_chloride.constants import WATER_DENSITY, YEAR
from fem_chloride.laws.binding import Linear
from fem_chloride.laws.carbonation import Carbonation
from fem_chloride.laws.corrosion import Corrosion
from fem_chloride.laws.extension import Extension, Field
from fem_chloride.laws.heat import Heat
from fem_chloride.parameters.kinds import TIME
from fem_chloride.parameters.measure import Given, Measure, Value
from fem_chloride.parameters.problems import Problem, shown
from fem_chloride.parameters.table import Reader, Table, fixed, law

FORMAT = 1
# The tables whose values change nothing in the concrete.
AFTER_TRANSPORT = ("steel.", "corrosion.", "costs.")
DURATION = Measure("s", '"50 yr"', "from 1 s to 10,000 yr", 1, 1e4 * YEAR, low_included=True)


def _read_format(written: object, _: object) -> int:
    if type(written) is not int or written != FORMAT:
        raise Problem(f"{shown(written)} is not a format that this release reads; use {FORMAT}")
    return FORMAT


class CaseTables(Table):
    format: Annotated[int, Reader(_read_format, str(FORMAT))]
    """The version of the case format."""
    title: str = ""
    """Shown in results."""
    duration: Annotated[float, fixed(DURATION)]
    """The time to simulate, from first exposure."""
    today: Annotated[float | None, fixed(TIME.or_zero())] = None
    """The present, from first exposure. Results then give the remaining life."""
    geometry: Annotated[Geometry, Reader(read_geometry, '{ shape = "slab", size = "400 mm" }')]
    """The member's shape and size."""
    concrete: Concrete = Concrete()
    """Its age, and what converts one basis of chloride to another."""
    chloride: Chloride = NO_CHLORIDE
    """How chloride moves. A test of water alone needs none."""
    moisture: Moisture | None = None
    """How water moves. Without this table the concrete is saturated."""
    heat: Heat | None = None
    """How heat moves. Without this table the concrete is at the exposure's temperature."""
    carbonation: Carbonation | None = None
    """A carbonated skin, which binds less chloride and so frees it."""
    materials: dict[str, Material] = {}  # noqa: RUF012
    """Other concretes, by name: an overlay or a repair."""
    cracks: dict[str, DiscreteCrack] = {}  # noqa: RUF012
    """In a slab, a crack that is solved in its place, under a name of your choice."""
    extensions: dict[str, Annotated[Extension, law(Extension)]] = {}  # noqa: RUF012
    """Terms and fields that a script adds to the weak form, by name."""
    exposure: dict[str, Exposure]
    """What each face meets, by the face's name or `all`. The rest are sealed."""
    steel: Steel = NO_STEEL
    """Where the steel is, and when it corrodes. A test in a laboratory needs none."""
    corrosion: Corrosion | None = None
    """How the steel corrodes once it has started."""
    costs: Costs | None = None
    """Prices for each area of the faces that meet chloride, and the rule for repairs."""
    output: Output = Output()
    """When to report."""
    probes: dict[str, tuple[Annotated[float, fixed(COORDINATE)], ...]] = {}  # noqa: RUF012
    """Points at which to report, by name. Each is a list of coordinates."""
    correlations: tuple[Correlation, ...] = ()
    """Pairs of random variables that move together."""
    posterior: Annotated[PosteriorDraws | None, Reader(read_posterior)] = None
    """What identify and update leave unsettled. They write it in their findings."""
    paths: dict[str, Annotated[MetsPath, Reader(read_path)]] = {}  # noqa: RUF012
    """For mets: the ways from laboratory values to the site's, by name."""
    as_built: Annotated[MetsPath | None, Reader(read_as_built)] = None
    """For mets: what was measured on the finished structure."""
    numerics: Numerics = Numerics()
    """The mesh and the steps. The defaults aim at an error of 1 %."""
    sources: Annotated[dict[str, str], Reader(read_sources)] = {}  # noqa: RUF012
    """Where values came from: a text under each one's dotted key."""

    @property
    def times(self) -> tuple[float, ...]:
        """The output times."""
        # The same time in another unit can differ from the duration by a rounding.
        return tuple(min(time, self.duration) for time in self.output.times) or (self.duration,)

    @property
    def has_steel(self) -> bool:
        return self.steel.cover is not None or bool(self.steel.bars)

    @property
    def has_chloride(self) -> bool:
        return "chloride" in self.model_fields_set

    @property
    def crack(self) -> DiscreteCrack | None:
        return next(iter(self.cracks.values()), None)

    @property
    def crack_holds_water(self) -> bool:
        """Where the face wets and dries, the concrete sucks its crack dry after each spell."""
        return bool(self.cracks) and not (self.moisture and "front" in self.wetted())

    def exposed(self) -> dict[str, Exposure]:
        """The exposure of each face that has one: `all`, and over it the face's own keys."""
        faces = {}
        for face in self.geometry.faces:
            tables = [self.exposure[name] for name in ("all", face) if name in self.exposure]
            if tables:
                faces[face] = reduce(_overlaid, tables)
        return faces

    def meeting(self, *keys: str) -> dict[str, Exposure]:
        """The faces whose exposure has any of these keys."""
        faces = self.exposed().items()
        return {face: e for face, e in faces if any(getattr(e, key) is not None for key in keys)}

    def taking_salt(self) -> dict[str, Exposure]:
        """The faces through which chloride can come in."""
        return self.meeting("chloride", "deposition")

    def wetted(self) -> dict[str, Exposure]:
        """The faces that wet and dry."""
        return self.meeting("wet", "rain")

    def made_of(self) -> list[Self]:
        """The case as each material sees it: the member's own, `materials`, and a crack."""
        views = [self]
        for material in self.materials.values():
            own = {name: getattr(material, name) for name in ("chloride", "moisture", "heat")}
            tables = {name: table for name, table in own.items() if table is not None}
            if material.moisture and self.moisture:
                shared = {"salt_effects": self.moisture.salt_effects}
                tables["moisture"] = material.moisture.model_copy(update=shared)
            if self.profile and not (material.chloride and material.chloride.initial):
                # What was cored is in all of the old concrete, and in none that is new.
                initial = {"initial": None if material.placed else self.chloride.initial}
                tables["chloride"] = (material.chloride or self.chloride).model_copy(update=initial)
            tables["concrete"] = _overlaid(self.concrete, material.concrete)
            views.append(self.model_copy(update=tables))
        return [*views, self._in_crack()] if self.crack_holds_water else views

    def _in_crack(self) -> Self:
        """The concrete, with what it takes to store and conduct chloride as the crack does."""
        crack, moisture = at_means(self.crack), at_means(self.moisture)
        assert crack
        water = crack.width / (2 * ELEMENT_WIDTH)
        pores = at_means(self.concrete).porosity
        pores = moisture.isotherm.water(1.0) / WATER_DENSITY if moisture else pores
        laws = {
            "diffusivity": crack.diffusivity_within() * water / pores,
            "binding": Linear.model_construct(alpha=np.maximum(water - pores, 0.0)),
        }
        chloride = self.chloride.model_copy(update=laws | {"ageing": None, "crack": None})
        return self.model_copy(update={"chloride": chloride, "carbonation": None})

    def placings(self) -> list[float]:
        """When each of `made_of` is placed."""
        placed = (material.placed for material in self.materials.values())
        return [0.0, *placed, *[0.0] * self.crack_holds_water]

    def renewals(self) -> list[float]:
        """The times after first exposure at which concrete is placed."""
        return sorted({*self.placings()} - {0.0})

    @property
    def profile(self) -> InitialProfile | None:
        own = self.chloride.initial and self.chloride.initial.value
        return own if isinstance(own, InitialProfile) else None

    @property
    def begins(self) -> float:
        """The time from which it is simulated: that of its profile, or else first exposure."""
        if (profile := self.profile) is None:
            return 0.0
        return (self.today or 0.0) if profile.at is None else profile.at

    def initial_content(self, depth: Value = math.inf) -> Given:
        """In kg/m³."""
        if not (self.profile and self.chloride.initial):
            return self.per_volume(self.chloride.initial)
        return self.profile.content(depth) * self.mass_of(self.chloride.initial.basis)

    def highest_initial_content(self) -> Value:
        depths = self.profile.depths if self.profile else [0.0]
        return reduce(np.maximum, map(self.initial_content, depths))

    def added_fields(self) -> dict[str, Field]:
        """Those of its extensions. The case's random variables are taken at their means."""
        extensions = at_means(self.extensions).values() if self.extensions else ()
        return {name: field for each in extensions for name, field in each.fields().items()}

    def mass_of(self, basis: Basis) -> Given:
        """The factor from an amount on this basis to kg/m³.

        One where the case does not give it: then all amounts share the basis, and it cancels.
        """
        masses = {Basis.BINDER: self.concrete.binder, Basis.CONCRETE: self.concrete.density}
        return 1.0 if masses.get(basis) is None else masses[basis]

    def per_volume(self, amount: Amount | None) -> Given:
        return 0.0 if amount is None else amount.value * self.mass_of(amount.basis)


def _overlaid[T: Table](below: T, above: T) -> T:
    return below.model_copy(update={key: getattr(above, key) for key in above.model_fields_set})
