"""A case's extensions on a mesh: their nodal functions, their rows, and their first values."""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from itertools import count

import numpy as np

from fem_chloride.arrays import Array, Indices
from fem_chloride.case.couplings import water_depends_on_salt
from fem_chloride.case.draws import Draws
from fem_chloride.case.extensions import held_values
from fem_chloride.case.schema import Case
from fem_chloride.case.walk import random_variables
from fem_chloride.discretisation.frame import Frame
from fem_chloride.discretisation.measures import face_areas
from fem_chloride.discretisation.section import Section
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch.extensions.groups import Group, groups_of
from fem_chloride.engines.batch.extensions.symbolic import AXES, Key, Symbolic, extensions_with
from fem_chloride.engines.batch.jit.tracing import Load, machine_code
from fem_chloride.engines.batch.network import Built
from fem_chloride.engines.batch.nodal_laws import STEEPEST, factor_on, first_variable, traced
from fem_chloride.engines.batch.scheme import Limits
from fem_chloride.laws.dual import Dual, parts
from fem_chloride.laws.extension import Field
from fem_chloride.parameters.measure import Expr
from fem_chloride.physics.boundaries import first_temperature
from fem_chloride.physics.fields import BALANCES, CHLORIDE, HEAT, MOISTURE

_MISMATCH = 5e-3  # between a source and its tangent, of the largest source
_LITTLE = 1e-6  # of a typical amount
_NODAL = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)


class Placed:
    def __init__(
        self, terms: Symbolic, section: Section, built: Built, limits: Limits, floor: Array
    ) -> None:
        self.terms, self._section, self._built = terms, section, built
        case, fields = terms.case, len(terms.balances)
        self._groups, self._repeats = groups_of(terms)
        self.offsets = [*range(len(BALANCES)), *(at.added(k) for k in range(fields - 3))]
        own_rows = at.added(fields - 1) + at.SOURCE + 1
        rows = count(own_rows + at.ROWS_A_FIELD * fields)
        faces = {more for method, _, more in terms.keys if method == "inflow" and more}
        self._rows = {name: next(rows) for name in ("stretch", "depth", *AXES)}
        self._faces = {face: next(rows) for face in sorted(faces)}
        self._fluxes = [
            [key for key in terms.keys if key[0] == "flux" and key[1] in group.fields]
            for group in self._groups
        ]
        typical = np.append(floor, [each.typical for each in case.added_fields().values()])
        mismatches = [
            self._mismatches(typical[group.fields], len(own), limits)
            for group, own in zip(self._groups, self._fluxes, strict=True)
        ]
        sizes = [
            len(m) * (len(g.fields) + 2) for g, m in zip(self._groups, mismatches, strict=True)
        ]
        *self._first_rows, self.row_count = np.cumsum([next(rows), *sizes]).tolist()
        materials = range(len(terms.by_material))
        self._code = [
            machine_code([partial(self._nodal, k, m) for m in materials], at.MATERIAL)
            for k in range(len(self._groups))
        ]
        balances = [
            [group.fields.index(key[1]) for key in own]
            for group, own in zip(self._groups, self._fluxes, strict=True)
        ]
        self.widest = max((len(each.fields) for each in self._groups), default=1)
        self._tables = (
            np.array([each.address for each in self._code], dtype=np.int64),
            np.array([each.place for each in self._groups], dtype=np.int64),
            np.array(self._first_rows, dtype=np.int64),
            *_compressed([each.fields for each in self._groups]),
            *_compressed(balances),
            np.concatenate([np.zeros((0, 2)), *mismatches]),
            np.array(self.offsets, dtype=np.int64),
            typical * built.network.volume.sum(),
            own_rows,
            self._repeats,
        )

    @property
    def leaves_heat_and_moisture(self) -> bool:
        """Whether it changes neither, and needs no more of them than samples can share."""
        return not ({HEAT, MOISTURE} & set(self.terms.uses) or "liquid" in self.terms.used)

    def for_kernel(self, room: Callable[[int], Array]) -> at.Extended:
        net, n = self._built.network, self.widest
        blocks = len(net.volume), len(net.neighbour), len(net.upper), len(net.volume) + 1
        scratch = (*(room(n * n * each) for each in blocks), room(2 * n * len(net.volume)))
        return at.Extended(*self._tables, *scratch)

    def added_fields(self, draws: Draws, solves: int) -> list[list[Field]]:
        """[field, solve or one for all]"""
        case = self.terms.case
        is_random = any(key.startswith("extensions.") for key in draws)
        samples = (
            extensions_with(case, lambda key, k=k: float(draws[key][k])).values()  # type: ignore[misc]
            for k in range(solves if is_random and case.added_fields() else 1)
        )
        by_solve = ([f for each in own for f in each.fields().values()] for own in samples)
        return [list(own) for own in zip(*by_solve, strict=True)]

    def start(
        self, memory: at.Memory, by_pack: Callable[[Expr], Array], view: Case, added: list[Expr]
    ) -> None:
        """Fill in the rows that never change. `view` holds the samples' values."""
        section, state, case = self._section, memory.state[:, :, :-1], self.terms.case
        points, stretch = self._built.site % len(section.points), section.stretch(view)
        start, convection = 0.0, 0.0
        if section.axes:  # the mesh starts below any convection depth
            start, depth = Frame.of(view).starts[0], view.chloride.convection_depth
            convection = 0.0 if depth is None else depth
        values = {"stretch": stretch + np.zeros((len(points), 1))}
        if "depth" in self.terms.used:
            depth = section.depth_below(list(case.taking_salt() or case.geometry.faces))
            values["depth"] = convection + stretch * depth[points, None]
        for name, positions in zip(AXES, section.points[points].T, strict=False):
            values[name] = start + stretch * positions[:, None]
        for name, own in values.items():
            state[:, self._rows[name]] = by_pack(own)
        for face, row in self._faces.items():
            state[:, row] = by_pack(
                (self._area(face) / self._built.network.volume)[:, None] / stretch
            )
        for field, samples in enumerate(added, len(BALANCES)):
            held = [held_values(case, each) for each in samples]
            on = np.reshape([self._area(face) > 0 for face in held[0]], (-1, len(points)))
            memory.dirichlet[field] = on.sum(axis=0)
            total = on.T @ np.array([list(each.values()) for each in held]).T
            row = self._tables[-2] + at.ROWS_A_FIELD * field + at.HELD
            state[:, row] = by_pack(total / np.maximum(on.sum(axis=0), 1)[:, None])
        memory.parameters[:, at.AMBIENT] = by_pack(first_temperature(view))
        memory.parameters[:, at.ELAPSED] = 1.0

    def stored(self, memory: at.Memory) -> dict[int, Array]:
        """By field: what the extensions store [pack, node, lane], at the rows of a step."""
        state, found = memory.state, {}
        for group, code, first in zip(self._groups, self._code, self._first_rows, strict=True):
            for own, parameters in zip(state, memory.parameters, strict=True):
                stride = own.shape[1]
                _NODAL(code.address)(own.ctypes.data, stride, stride - 1, parameters.ctypes.data)
            for k, field in enumerate(group.fields):
                found[field] = state[:, first + k * (len(group.fields) + 2)]
        return found

    def _area(self, face: str) -> Array:
        return np.bincount(self._built.node, face_areas(self._section, self._section.faces[face]))

    def _mismatches(self, typical: Array, fluxes: int, limits: Limits) -> Array:
        """For each of a group's values: see `Extended.mismatch`."""
        # Fields of another group may lag behind, which no later iteration squares.
        drift, potential = (_MISMATCH, 1e-3) if self._repeats else (limits.newton / 2, 1e30)
        stored = [(5 * limits.storage, _LITTLE * each) for each in typical]
        gained = [(_MISMATCH, _LITTLE * each) for each in typical]
        return np.array([*stored, *gained, *[(drift, 1e-100), (potential, 1e-12)] * fluxes])

    def _nodal(self, number: int, material: int, load: Load, parameter: Load) -> dict[int, Expr]:
        """A group's values and their slopes, in the rows that `Extended` describes."""
        group, own = self._groups[number], self.terms.by_material[material]
        load, parameter, found = cache(load), cache(parameter), dict[int, Expr]()
        elapsed, width = parameter(at.ELAPSED), len(group.fields) + 2
        for column, field in enumerate(group.fields, 1):
            quantity = self._quantities(group, field, material, load, parameter)
            term = partial(_term, own, self.terms.evaluator(quantity))
            values = [term(("storage", each, None)) for each in group.fields]
            for each in group.fields:
                faces = [face for face in self._faces if ("inflow", each, face) in own]
                inflows = (load(self._faces[f]) * term(("inflow", each, f)) for f in faces)
                values.append(elapsed * sum(inflows, term(("source", each, None))))
            for key in self._fluxes[number]:
                values += elapsed / quantity("stretch") ** 2 * term(key), quantity(str(key[2]))
            for k, (value, slope) in enumerate(map(parts, values)):
                row = self._first_rows[number] + k * width
                found |= {row: value, row + column: slope}
        return found

    def _quantities(
        self, group: Group, by: int, material: int, load: Load, parameter: Load
    ) -> Callable[[str], Expr]:
        """By name, with their slopes in the potential of one field."""
        case = self.terms.case
        (_, moisture, chloride), state = traced(case, material, load, parameter)
        keys = {key: k for k, key in enumerate(random_variables(case), first_variable(case))}

        def unknown(field: int) -> Expr:
            value = load(at.POTENTIAL + self.offsets[field])
            return Dual(value, 1.0) if field == by else value

        def rate_of(field: int) -> Expr:
            """A conductivity's time factor, without the scaling to the section's size."""
            weight = parameter(at.weight_of(material, field)) if len(case.placings()) == 1 else 1.0
            weight = weight * factor_on(case, material, field, load, parameter)
            return weight * quantity("stretch") ** 2 / parameter(at.ELAPSED)

        is_unsolved = self._repeats or MOISTURE in group.fields or water_depends_on_salt(case)
        if moisture and is_unsolved:  # otherwise its balance has left these in their rows
            amount, capacity, *_ = moisture.storage(load(at.POTENTIAL + MOISTURE), state)
            water = Dual(amount, capacity) if by == MOISTURE else amount
            state = state._replace(water=water, humidity=moisture.humidity_at(unknown(MOISTURE)))
        state = state._replace(temperature=unknown(HEAT)) if case.heat else state

        def liquid() -> Expr:
            assert moisture
            value, slope = parts(moisture.transport(unknown(MOISTURE), state).liquid)
            return Dual(value, np.minimum(STEEPEST * value, slope)) * rate_of(MOISTURE)

        derived: dict[str, Callable[[], Expr]] = {
            "potential": lambda: unknown(MOISTURE),
            "liquid": liquid,
            "free_chloride": lambda: unknown(CHLORIDE),
            "bound_chloride": lambda: chloride.bound(unknown(CHLORIDE), state),
            "chloride_conductivity": lambda: (
                chloride.transport(None, state).conductivity * rate_of(CHLORIDE)
            ),
        }

        @cache
        def quantity(name: str) -> Expr:
            if name in self._rows or name in keys:
                return load(self._rows[name]) if name in self._rows else parameter(keys[name])
            if name.isdecimal():
                return unknown(int(name))
            return derived[name]() if name in derived else getattr(state, name)

        return quantity


def _term(terms: dict[Key, Expr], value: Callable[[Expr], Expr], key: Key) -> Expr:
    return value(terms.get(key, 0.0))


def _compressed(lists: list[list[int]]) -> tuple[Indices, Indices]:
    entries = [entry for each in lists for entry in each]
    return np.cumsum([0, *map(len, lists)], dtype=np.int64), np.array(entries, dtype=np.int64)
