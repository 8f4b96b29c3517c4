"""A METS path as a case on site: the laboratory's values, sample by sample, over their ratios."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fem_chloride.analyses.fit.command import fit
from fem_chloride.analyses.inspection.coring import Surface
from fem_chloride.case.amounts import Amount, Basis, is_amount
from fem_chloride.case.draws import Draws, count
from fem_chloride.case.identity import digest
from fem_chloride.case.paths import RATIO, MetsPath, ProfileFile
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import find, replaced
from fem_chloride.ensemble.inputs import inputs_of, variable_of
from fem_chloride.ensemble.model import DerivedInputs, Ensemble
from fem_chloride.errors import InputError
from fem_chloride.io.table_reading import TableReading
from fem_chloride.parameters.fuzzy_number import Fuzzy
from fem_chloride.parameters.kinds import CHLORIDE_DIFFUSIVITY
from fem_chloride.parameters.measure import Given, Measure
from fem_chloride.parameters.measurements import from_measurements, moments, ratio_of
from fem_chloride.parameters.random_variable import RandomVariable
from fem_chloride.results.presentation import tables_in
from stochastic.variables import Variable
from stochastic.workers import Workers

_THRESHOLD, _VAGUENESS = "steel.threshold", "the threshold's vagueness"
_NUMBER: Any = float | RandomVariable


@dataclass(frozen=True)
class Similarity:
    laboratory: Case
    ratios: dict[str, Given]  # diffusivity_ratio and surface_ratio
    notes: list[str]
    tables_read: tuple[TableReading, ...]

    @classmethod
    def of(cls, case: Case, path: MetsPath, key: str, comm: Any) -> "Similarity":
        notes: list[str] = []
        read: list[TableReading] = []
        cored = None
        try:
            ratios = {
                "diffusivity_ratio": path.diffusivity_ratio,
                "surface_ratio": path.surface_ratio,
            }
            if path.reference:
                (d, surface), (site_d, site_surface) = (
                    _fitted(f, notes, read, comm) for f in path.reference
                )
                if surface.basis is not site_surface.basis:
                    raise InputError("reference: its two tables are in different units")
                ratios["diffusivity_ratio"] = ratio_of(d, site_d, RATIO)
                ratios["surface_ratio"] = ratio_of(surface.value, site_surface.value, RATIO)
            if path.profiles:
                cored = _cored(case, path) if path is case.as_built else None
                diffusivity, surface = _fitted(path.profiles, notes, read, comm, cored)
                path = replace(path, diffusivity=diffusivity, surface=surface)
            if (
                path.reference or (path.profiles and not cored)
            ) and case.chloride.transport == "pore":
                notes.append("Its tables were fitted with erfc, which gives apparent values.")
            laboratory = case.changed(dict(_changes(case, path)))
            return cls(laboratory, ratios, notes, (*read, *tables_in(laboratory)))
        except InputError as error:
            raise InputError(
                "\n".join(f"{key}: {line}" for line in str(error).split("\n"))
            ) from None

    @property
    def vagueness(self) -> tuple[float, float] | None:
        """How far a fuzzy threshold, or its fuzzy mean, reaches each way from its middle."""
        value = self.laboratory.steel.threshold.value
        value = value.given.get("mean") if isinstance(value, RandomVariable) else value
        if not isinstance(value, Fuzzy) or value.corners[0] == value.corners[3]:
            return None
        return value.corners[0] - value, value.corners[3] - value

    def on_site(self, engine: str, workers: Workers) -> tuple[Ensemble, Ensemble | None]:
        """With the threshold as it is drawn; and where it is vague, with its vagueness too.

        The mean of a membership that rises evenly over an interval is the probability of passing
        a threshold that is spread evenly over it.
        """
        case, own = self.laboratory, inputs_of(self.laboratory)
        numbers = {key: value for key, value in find(case, _NUMBER) if self._varies(key)}
        variables = own.variables | {
            name: variable_of(name, ratio)
            for name, ratio in self.ratios.items()
            if isinstance(ratio, RandomVariable)
        }
        if reach := self.vagueness:
            variables[_VAGUENESS] = Variable(
                "uniform", np.mean(reach), np.ptp(reach) / 12**0.5, *reach
            )
        inputs = own.with_variables(variables)

        def source(*, vague: bool) -> DerivedInputs:
            def derive(drawn: Draws) -> Draws:
                draws = {key: each for key, each in drawn.items() if key in own.axes}
                for key, number in numbers.items():
                    value = np.broadcast_to(drawn.get(key, number), count(drawn))
                    draws[key] = self._carried(key, value, drawn, vague=vague)
                return draws

            return DerivedInputs(inputs, derive, f"{digest((case, self.ratios))} {vague}", case)

        def given(key: str, number: Given) -> Given:
            """To the engine each is a variable, whose mean sets the mesh."""
            if key not in numbers:
                return number
            typical = moments(number)[0] / moments(self.ratios.get(self._ratio_for(key), 1.0))[0]
            return RandomVariable("normal", typical, 0, -np.inf, np.inf, self._measure(key))

        site = replaced(case, _NUMBER, given)
        ensemble = Ensemble.of(site, engine, workers, derived=source(vague=False))
        return ensemble, ensemble.with_derived(source(vague=True)) if reach else None

    def _ratio_for(self, key: str) -> str:
        if key.startswith("exposure."):
            return "surface_ratio" if key in self._amounts else ""
        is_chloride = key.endswith(("chloride.diffusivity", "chloride.crack.diffusivity"))
        return "diffusivity_ratio" if is_chloride else ""

    @property
    def _amounts(self) -> dict[str, Basis]:
        """The numbers at the faces that are amounts of chloride, and not times or exponents."""
        return {
            key: amount.basis
            for face, amount in find(self.laboratory.exposure, Amount, ("exposure",))
            for key, number in find(amount.value, _NUMBER, (face,))
            if is_amount(key) and np.isfinite(moments(number)[0])
        }

    def _varies(self, key: str) -> bool:
        if key == _THRESHOLD:
            return self.vagueness is not None
        return self.ratios.get(self._ratio_for(key), 1.0) != 1.0

    def _measure(self, key: str) -> Measure:
        if key == _THRESHOLD:
            return self.laboratory.steel.threshold.basis.measure
        return self._amounts[key].measure if key in self._amounts else CHLORIDE_DIFFUSIVITY

    def _carried(self, key: str, value: Given, drawn: Draws, *, vague: bool) -> Given:
        if key == _THRESHOLD:
            return value + vague * drawn[_VAGUENESS]
        name = self._ratio_for(key)
        ratio = drawn.get(name, self.ratios[name])
        # Two draws below zero do not make a physical one.
        return np.where(ratio > 0, value, -np.abs(value)) / np.maximum(np.abs(ratio), 1e-300)


def _changes(case: Case, path: MetsPath) -> Iterator[tuple[str, Any]]:
    yield from {"paths": None, "as_built": None}.items()
    yield from _leaves(path.tables, case._written, "")
    if path.diffusivity is not None:
        is_plain = type(path.diffusivity) is float
        yield "chloride.diffusivity", f"{path.diffusivity} m2/s" if is_plain else path.diffusivity
    if path.surface is not None:
        yield _surface_key(case), path.surface


def _leaves(tables: Mapping[str, Any], below: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    """A table is laid over the case's key by key. A value, such as a distribution, is whole."""
    for key, value in tables.items():
        old = below.get(key)
        is_table = isinstance(value, Mapping) and isinstance(old, Mapping)
        if is_table and not value.keys() & {"distribution", "fuzzy", "kind"} and "fuzzy" not in old:
            yield from _leaves(value, old, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _cored(case: Case, built: MetsPath) -> Case | None:
    """The structure, where its cores are not of one concrete that diffusion fills from the face."""
    site = case.changed(dict(_changes(case, built)))
    if not (site.materials or site.chloride.convection_depth):
        return None
    surface = Surface.of(site, None)
    if surface.key and surface.key.endswith(".chloride"):
        return site
    # The fitted content replaces one that changes with time, so it is fitted as a constant too.
    return site.changed({_surface_key(site): f"{surface.level} {surface.basis.value}"})


def _surface_key(case: Case) -> str:
    faces = [face for face, own in case.exposure.items() if own.chloride is not None]
    if len(faces) != 1:
        raise InputError("surface: the case has no one surface; give exposure.FACE.chloride")
    return f"exposure.{faces[0]}.chloride"


def _fitted(
    source: ProfileFile,
    notes: list[str],
    read: list[TableReading],
    comm: Any,
    case: Case | None = None,
) -> tuple[Given, Amount]:
    """The diffusivity and the surface content, with their scatter from core to core."""
    result = fit(source.file, case=case, comm=comm)
    notes += [f"{source.file.name}: {warning}" for warning in result.warnings]
    read += result.tables_read
    if not (cores := [each for each in result.profiles if each.identifiable]):
        raise InputError(f"{source.file}: none of its profiles can be fitted; fit says why")
    basis = Basis(result.surface_unit)
    surfaces = [basis.unit_in_si * float(each.surface or 0) for each in cores]
    diffusivities = [float(each.diffusivity_m2_s or 0) for each in cores]
    return (
        from_measurements(diffusivities, CHLORIDE_DIFFUSIVITY),
        Amount(from_measurements(surfaces, basis.measure), basis),
    )
