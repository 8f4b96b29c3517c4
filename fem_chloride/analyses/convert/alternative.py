"""One alternative of a Life-365 project, as the entries of a case."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from fem_chloride.analyses.init import life365
from fem_chloride.analyses.init.choices import Binder
from fem_chloride.analyses.init.coupled import DENSITY
from fem_chloride.analyses.init.entries import Entry
from fem_chloride.io.life365 import Alternative, Project
from fem_chloride.parameters.units import to_si


class _Units(NamedTuple):
    length: str
    area: str
    volume: str
    mass: str
    dose: float  # one measure of inhibitor in a volume, in L/m³


_GALLON_A_YARD = 4.95113
_UNITS = {
    "SI metric": _Units("mm", "m2", "m3", "kg", 1.0),
    "Centimeter metric": _Units("cm", "m2", "m3", "kg", 1.0),
    "US units": _Units("in", "ft2", "yd3", "lb", _GALLON_A_YARD),
}
_CONTENTS = {"% wt. conc.": "%concrete", "kg/cub. m.": "kg/m3", "lb/cub. yd.": "lb/yd3"}
# The shape, its size over the saved one, and its exposed faces.
_SHAPES = {
    "slabs": ("slab", 1, "front"),
    "square": ("corner", 0.5, "all"),
    "circular": ("circle", 1, "surface"),
}
# No source was found for these three, so each is marked as assumed.
_NITRITE = {10: 0.15, 15: 0.24, 20: 0.32, 25: 0.37, 30: 0.40}  # L/m³, and %concrete
_STAINLESS, _EPOXY_YEARS = 0.5, 20
_BARRIERS = {"membrane": (1.0, 20.0), "seal": (0.9, 5.0)}  # the efficiency, and the years

_THRESHOLD, _PROPAGATION, _HYDRATION = 0.05, 6, 25
_SAVED, _RULE = "From the project.", "By Life-365's rule for the project's mix."


class Conversion:
    """`warnings` is complete once the entries have been made."""

    def __init__(self, project: Project, alternative: Alternative) -> None:
        self._project, self._alternative = project, alternative
        self._mix, self._units = alternative.concrete_mix_design, _UNITS[project.base_units]
        self._content = _CONTENTS[project.concentration_units]
        self._shape, self._scale, face = _SHAPES[project.type_of_structure.split()[0]]
        self._face, self._rebar = f"exposure.{face}", self._mix.rebar_type.type.lower()
        self.warnings: list[str] = []
        self._changed: list[str] = []  # since the project's last run
        self._dose = self._nitrite()

    def entries(self) -> Iterator[Entry]:
        project, size = self._project, self._project.structure_dimensions.true_thickness
        yield Entry("duration", f"{project.study_period:g} yr", "The study period.", _SAVED)
        yield Entry("geometry.shape", self._shape)
        comment = "Half of the column's side." * (self._shape == "corner")
        yield Entry(
            "geometry.size", f"{self._scale * size:.10g} {self._units.length}", comment, _SAVED
        )
        age = project.exposure_conditions.age_at_first_exposure
        yield Entry("concrete.age_at_exposure", f"{age:g} d", "", _SAVED)
        yield Entry("concrete.density", f"{DENSITY:g} kg/m3", "As in Life-365.")
        yield from self._chloride()
        yield from self._exposure()
        yield from self._steel()
        yield from self._costs()
        yield from self._barrier()
        if self._changed:
            self.warnings.append(
                f"Its saved results are for another {', '.join(self._changed)} than its inputs "
                "give, as when a project is edited after its run. The inputs are used."
            )

    def _chloride(self) -> Iterator[Entry]:
        mix, spread = self._mix, self._project.uncertainty
        binder, ratio = (
            Binder(mix.fly_ash, mix.percent_slag, mix.percent_silica_fume),
            mix.water_cement_ratio,
        )
        if not mix.is_user_defineable and not life365.covers(ratio, binder):
            self.warnings.append(f"A w/b of {ratio:g} with {binder} is outside the rule's range.")
        source = _SAVED if mix.is_user_defineable else _RULE
        diffusivity = self._own("diffusivity", mix.d_ref, life365.at_28_days(ratio, binder))
        exponent = self._own("ageing", mix.m, life365.exponent_of(binder))
        yield Entry("chloride.transport", "apparent", "Diffusion of the total content.")
        value = self._spread(f"{diffusivity:.6g} m2/s", spread.diffusivity)
        yield Entry(
            "chloride.diffusivity", value, f"At 28 days, for w/b {ratio:g} and {binder}.", source
        )
        value = self._spread(exponent, spread.exponent * bool(exponent), "beta")
        yield Entry("chloride.ageing.exponent", value, "", source)
        until = self._own("hydration", mix.hydration, _HYDRATION)
        yield from life365.ageing_and_warmth(f"{until:g} yr")

    def _exposure(self) -> Iterator[Entry]:
        project, own = self._project, self._project.exposure_conditions
        content = f"{own.max_surface_concentration:.10g} {self._content}"
        value = self._spread(content, project.uncertainty.cov_cs)
        if own.time_to_build_up:
            value = {"ramp_to": value, "over": f"{own.time_to_build_up:g} yr"}
        comment = "Its runs use this, not its ASTM C1556 data." * own.use_c1556
        yield Entry(f"{self._face}.chloride", value, comment, _SAVED)
        months, first = (
            [f"{m.temperature:g} degC" for m in project.months],
            own.month_of_first_exposure,
        )
        value = {"monthly": months[first:] + months[:first]}
        yield Entry(f"{self._face}.temperature", value, "From the month of first exposure.", _SAVED)

    def _steel(self) -> Iterator[Entry]:
        mix, spread = self._mix, self._project.uncertainty
        cover = f"{self._project.structure_dimensions.clear_cover:.10g} {self._units.length}"
        yield Entry("steel.cover", self._spread(cover, spread.cov_cover), "", _SAVED)
        percent = max(
            _NITRITE.get(self._dose, _THRESHOLD), _STAINLESS * ("stainless" in self._rebar)
        )
        size = (
            1 if self._content == "%concrete" else DENSITY / 100 / to_si(1, self._content, "kg/m3")
        )
        # What the project computed may be in either unit.
        saved = mix.ct * (size if not mix.is_user_defineable and mix.ct <= _STAINLESS else 1)
        threshold = f"{self._own('threshold', saved, percent * size):.4g} {self._content}"
        entry = Entry("steel.threshold", self._spread(threshold, spread.cov_ct))
        yield self._credited(
            entry, percent != _THRESHOLD, f"{threshold} for this steel and inhibitor"
        )
        years = _EPOXY_YEARS if "epoxy" in self._rebar else _PROPAGATION
        period = f"{self._own('propagation', mix.propagation_in_years, years):g} yr"
        entry = Entry("steel.propagation", period, "From initiation to the first repair.")
        yield self._credited(entry, years != _PROPAGATION, f"{period} for epoxy-coated steel")

    def _costs(self) -> Iterator[Entry]:
        project, prices, units, own = (
            self._project,
            self._project.costs,
            self._units,
            self._alternative,
        )
        yield Entry("costs.currency", "$")
        yield Entry("costs.discount", round(project.real_discount_rate, 12), "A year.", _SAVED)
        yield Entry("costs.inflation", round(project.inflation_rate, 12), "", _SAVED)
        mix = own.user_mix_cost if own.user_defined_mix_cost else prices.base_mix_cost
        added = prices.inhibitor * self._dose / units.dose * (not own.user_defined_mix_cost)
        entry = Entry("costs.concrete", f"{mix + added:.10g} /{units.volume}", "", _SAVED)
        yield entry.assumed(f"{added:.4g} of it for the inhibitor") if added else entry
        steels = {
            "black": prices.black_steel,
            "epoxy": prices.epoxy_steel,
            "stainless": prices.stainless_steel,
        }
        if not (kinds := [kind for kind in steels if kind in self._rebar]):
            self._lost(f'the steel "{self._mix.rebar_type.type}", which is taken as black steel')
        yield Entry("costs.steel", f"{steels[[*kinds, 'black'][0]]:.10g} /{units.mass}", "", _SAVED)
        yield Entry(
            "costs.steel_share", self._mix.rebar_type.percent_of_total, "Of the volume.", _SAVED
        )
        yield Entry("costs.repair", f"{prices.repair_cost:.10g} /{units.area}", "", _SAVED)
        entry = Entry(
            "costs.repair_area", f"{100 * prices.area_to_repair:.10g} %", "Of the face.", _SAVED
        )
        yield entry if self._shape == "slab" else entry.assumed("a share of the column's surface")
        yield Entry("costs.repair_interval", f"{prices.repair_interval:g} yr", "", _SAVED)
        if not prices.use_fixed_repair_interval:
            self._lost("a repair interval that varies; the fixed one is used")

    def _barrier(self) -> Iterator[Entry]:
        own, prices = self._mix.detailed_barrier, self._project.costs
        if not (kinds := [kind for kind in _BARRIERS if kind in own.barrier_name.lower()]):
            if own.barrier_name not in ("", "<none>"):
                self._lost(f'the barrier "{own.barrier_name}"')
            return
        efficiency, years = _BARRIERS[kinds[0]]
        applications, assumed = 1, f"{efficiency:.0%} at first, and lasting {years:g} yr"
        if not own.use_default:
            efficiency = own.initial_efficiency / (100 if own.initial_efficiency > 1 else 1)
            years, applications = own.age_at_failure, 1 + round(own.reapply_time)
            assumed = "that the project's reapplyTime counts the applications after the first"
        if not years:
            self._lost("a barrier that fails at once")
            return
        value = {"efficiency": efficiency, "life": f"{years:g} yr", "applications": applications}
        yield Entry(f"{self._face}.coating", value).assumed(assumed)
        price = prices.membrane if kinds[0] == "membrane" else prices.sealant
        price = own.area_cost if own.area_cost and not own.use_default else price
        entry = Entry("costs.coating", f"{price:.10g} /{self._units.area}", "", _SAVED)
        yield entry.assumed("that each application costs this")

    def _nitrite(self) -> int:
        """In L/m³, or zero."""
        if (name := self._mix.inhibitor) in ("", "<none>"):
            return 0
        if found := re.search(r"(?i)nitrite\D*(\d+\.?\d*) *(l|gal)", name):
            dose = float(found[1]) * (_GALLON_A_YARD if found[2].lower() == "gal" else 1)
            if known := [each for each in _NITRITE if math.isclose(each, dose, rel_tol=0.05)]:
                return known[0]
        effect = "its cost" if self._mix.is_user_defineable else "its cost and its effect"
        self._lost(f'the inhibitor "{name}": {effect}')
        return 0

    def _own(self, name: str, saved: float, by_rule: float) -> float:
        if self._mix.is_user_defineable:
            return saved
        if not math.isclose(saved, by_rule, rel_tol=0.01):
            self._changed.append(name)
        return by_rule

    def _credited(self, entry: Entry, is_unsourced: bool, what: str) -> Entry:
        if self._mix.is_user_defineable or not is_unsourced:
            return replace(entry, source=_SAVED if self._mix.is_user_defineable else _RULE)
        return entry.assumed(what)

    def _spread(self, mean: Any, cov: float, form: str = "lognormal") -> Any:
        is_random = self._project.uncertainty.use_uncertainty and cov
        return {"distribution": form, "mean": mean, "cov": cov} if is_random else mean

    def _lost(self, what: str) -> None:
        self.warnings.append(f"Not carried over: {what}.")
