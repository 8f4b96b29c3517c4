"""An Abaqus input deck of plane or solid elements, with its parts, instances, sets and surfaces.

meshio reads neither the diffusion elements nor surfaces, and drops an assembly's sets.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.io.meshes.abaqus_cards import NOT_APPLIED, Card, read_cards
from fem_chloride.io.meshes.contents import Contents, Fault

_PLANE = re.compile(r"(?:DCC?2D|AC2D|CPEG?|CPS|M3D|DS|S)([34])[A-Z]*5?")
_TETRAHEDRON = re.compile(r"(?:D|A)?C3D4[A-Z]*")
_ITS_FACES = ([0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0])  # S1 to S4
_LINE = re.compile(r"DCC?1D2D?|T[23]D2[A-Z]?|B[23]1H?|R2D2")
_POINT = re.compile(r"MASS|HEATCAP|ROTARYI")
_MOST_GENERATED = 20_000_000
_ON_NAMES = "Abaqus/CAE leaves out a set or a surface that is suppressed or not yet meshed"

type _Member = tuple[str, int]  # the instance, and the node's or the element's number in it
type _Name = tuple[str, str]  # the instance that defines it, or none; and the name, in lower case


@dataclass
class _Model:
    """Each instance has names of its own, and so has the assembly."""

    nodes: dict[_Member, Array] = field(default_factory=dict)
    elements: dict[_Member, list[_Member]] = field(default_factory=dict)
    nsets: dict[_Name, list[_Member]] = field(default_factory=dict)
    elsets: dict[_Name, list[_Member]] = field(default_factory=dict)
    surfaces: dict[_Name, list[list[_Member]]] = field(default_factory=dict)  # as facets
    solids: set[_Member] = field(default_factory=set)  # the elements that are tetrahedra
    spelled: dict[str, str] = field(default_factory=dict)  # the names that are not internal
    instances: dict[str, str] = field(default_factory=dict)  # as they are spelled

    def take(self, card: Card, instance: str = "") -> None:
        try:
            self._take(card, card.options.get("instance", instance).lower(), instance)
        except (ValueError, LookupError) as error:
            cause = f"*{card.keyword} cannot be read ({_cause(error)})"
            raise Fault(f"line {card.line}: {cause}; export the deck again") from None

    def _take(self, card: Card, scope: str, within: str) -> None:
        kind, members = card.keyword, []
        if kind == "node":
            if card.options.get("system", "r").lower() != "r":
                raise ValueError("its coordinates are not Cartesian")
            for number, *place in card.rows:
                members.append(member := (scope, int(number)))
                given = [float(each.lower().replace("d", "e") or 0) for each in place[:3]]
                self.nodes[member] = np.array([*given, 0, 0, 0][:3])
        elif kind == "element" and (corners := _corners(card.options["type"].upper())):
            for number, *nodes in card.rows:
                members.append(member := (scope, int(number)))
                self.elements[member] = [(scope, int(nodes[k])) for k in range(corners)]
            if _TETRAHEDRON.fullmatch(card.options["type"].upper()):
                self.solids.update(members)
        elif kind in ("nset", "elset"):
            members = self._listed(card, scope)
        elif kind == "surface":
            self._surface(card, scope, within)
        if own := {"node": "nset", "element": "elset", "nset": "nset", "elset": "elset"}.get(kind):
            sets = self.nsets if own == "nset" else self.elsets
            if card.options.get(own):
                sets.setdefault(self._name(card, own, within), []).extend(members)

    def _name(self, card: Card, option: str, within: str) -> _Name:
        name = card.options[option]
        if "internal" not in card.options and not name.startswith("_"):
            self.spelled.setdefault(name.lower(), name)
        return within, name.lower()

    def _listed(self, card: Card, scope: str) -> list[_Member]:
        if "elset" in card.options and card.keyword == "nset":
            elements = self._members("elset", card.options["elset"], scope)
            return [node for each in elements for node in self.elements[each]]
        if "generate" not in card.options:
            items = (item for row in card.rows for item in row if item)
            return [each for item in items for each in self._members(card.keyword, item, scope)]
        spans = [range(int(a), int(b) + 1, int(next(iter(c), 1))) for a, b, *c in card.rows]
        if sum(map(len, spans)) > _MOST_GENERATED:
            raise ValueError("its range is too long")
        known = self.nodes if card.keyword == "nset" else self.elements
        return [(scope, k) for span in spans for k in span if (scope, k) in known]

    def _members(self, kind: str, item: str, scope: str) -> list[_Member]:
        *path, last = item.lower().split(".")
        if last.isdecimal():
            return [(path[-1] if path else scope, int(last))]
        return _named(self.nsets if kind == "nset" else self.elsets, item, scope)

    def _surface(self, card: Card, scope: str, within: str) -> None:
        kind, name = card.options.get("type", "element").lower(), self._name(card, "name", within)
        for item, *rest in card.rows if kind in ("element", "node") else ():
            if "combine" in card.options:
                if card.options["combine"].lower() != "union":
                    raise ValueError("surfaces can be combined only by union")
                parts = [_named(self.surfaces, each, scope) for each in (item, *rest)]
                self.surfaces.setdefault(name, []).extend(edge for part in parts for edge in part)
            elif kind == "node":
                self.nsets.setdefault(name, []).extend(self._members("nset", item, scope))
            else:
                side = re.fullmatch(r"[SE](\d)", rest[0].upper()) if rest else None
                for element in self._members("elset", item, scope):
                    nodes = self.elements[element]
                    sides = [[a, b] for a, b in zip(nodes, [*nodes[1:], nodes[0]], strict=True)]
                    if element in self.solids:
                        sides = [[nodes[k] for k in face] for face in _ITS_FACES]
                    own = [sides[int(side[1]) - 1]] if side else sides
                    self.surfaces.setdefault(name, []).extend(own)

    def place(self, instance: str, rows: list[list[str]]) -> None:
        """An instance's translation, and then its rotation about an axis."""
        from scipy.spatial.transform import Rotation

        moves = [np.array([float(each) for each in row]) for row in rows]
        if not moves or not (own := [each for each in self.nodes if each[0] == instance]):
            return
        points = np.array([self.nodes[each] for each in own]) + np.append(moves[0], [0, 0])[:3]
        for turn in moves[1:]:
            start, axis = turn[:3], turn[3:6] - turn[:3]
            rotation = Rotation.from_rotvec(axis / np.linalg.norm(axis) * math.radians(turn[6]))
            points = start + rotation.apply(points - start)
        self.nodes.update(zip(own, points, strict=True))


def _named[T](sets: dict[_Name, list[T]], item: str, scope: str) -> list[T]:
    """What NAME or INSTANCE.NAME stands for, where `scope` uses it."""
    *path, last = (said := item.lower()).split(".")
    for name in ((scope, said), (path[-1] if path else scope, last), ("", said)):
        if name in sets:
            return list(sets[name])
    if not (found := [members for (_, name), members in sets.items() if name == said]):
        raise KeyError(said)
    return [each for members in found for each in members]


def read_deck(path: Path) -> Contents:
    model, parts = _Model(), dict[str, list[Card]]()
    part: list[Card] | None = None
    instance: Card | None = None
    try:
        for card in (cards := read_cards(path)):
            if card.keyword == "part":
                part = parts.setdefault(card.options["name"].lower(), [])
            elif card.keyword == "endpart":
                part = None
            elif part is not None:
                part.append(card)
            elif card.keyword == "instance":
                instance = card
                model.instances[card.options["name"].lower()] = card.options["name"]
                for each in parts[card.options["part"].lower()]:
                    model.take(each, card.options["name"].lower())
            elif card.keyword == "endinstance" and instance:
                model.place(instance.options["name"].lower(), instance.rows)
                instance = None
            else:
                model.take(card, instance.options["name"].lower() if instance else "")
        if part is not None or instance:
            raise Fault("ends within a part or an instance; it is cut short")
        for name, own in parts.items() if not model.elements else ():  # with no assembly
            for card in own:
                model.take(card, name)
        contents = _contents(model)
        if unused := sorted({f"*{card.keyword}" for card in cards if card.keyword in NOT_APPLIED}):
            contents.notes.append(
                f"The deck's {', '.join(unused)} is not applied: every element is kept, and only "
                "shared nodes join them."
            )
        return contents
    except (ValueError, LookupError) as error:
        raise Fault(f"is not a whole Abaqus deck ({_cause(error)}); export it again") from None


def _cause(error: Exception) -> str:
    if not isinstance(error, KeyError):
        return str(error)[:80]
    (key,) = error.args
    return f"{key[-1] if isinstance(key, tuple) else key} is not defined"


def _contents(model: _Model) -> Contents:
    index = {member: k for k, member in enumerate(model.nodes)}

    def blocks(cells: list[list[_Member]]) -> list[np.ndarray]:
        rows = ([[index[n] for n in cell] for cell in cells if len(cell) == k] for k in (2, 3, 4))
        return [np.array(each) for each in rows if each]

    # A quadrilateral that repeats a node is a triangle.
    elements = {key: list(dict.fromkeys(nodes)) for key, nodes in model.elements.items()}
    dimension = 3 if model.solids else 2
    if model.solids and any(len(elements[each]) == 4 for each in elements.keys() - model.solids):
        raise Fault("has quadrilaterals beside its tetrahedra; export the solid part alone")
    cells = [each for each in blocks(list(elements.values())) if each.shape[1] > dimension]
    contents = Contents(np.reshape(list(model.nodes.values()), (-1, 3)), cells, dimension=dimension)
    contents.on_names = _ON_NAMES
    for name, members in _offered(model, contents.notes, model.elsets)[0].items():
        for block in blocks([elements[each] for each in members if each in elements]):
            contents.add(name, block)
    edges, nodes = _offered(model, contents.notes, model.surfaces, model.nsets)
    for name, own in edges.items():
        for block in blocks(own):
            contents.add(name, block)
    contents.node_sets = {
        name: np.array([index[each] for each in own]) for name, own in nodes.items() if own
    }
    return contents


def _offered(
    model: _Model, notes: list[str], *kinds: dict[_Name, list[Any]]
) -> list[dict[str, list[Any]]]:
    """The sets of these kinds, by the names that a case uses.

    An instance's set goes by its bare name, unless the assembly has another set of that name.
    """
    found: list[dict[str, list[Any]]] = [{} for _ in kinds]
    for sets, offered in zip(kinds, found, strict=True):
        for (instance, key), members in sets.items():
            if not (name := model.spelled.get(key)):
                continue
            in_full = f"{model.instances.get(instance, instance)}.{name}"
            is_taken = instance and any(("", key) in each for each in kinds)
            if is_taken and sorted(members) != sorted(sets.get(("", key), [])):
                notes.append(f"The mesh's {name} is the assembly's; its part's is {in_full}.")
                name = in_full
            elif name in offered and not is_taken and instance:
                notes.append(f"The mesh's {name} joins the sets of that name in all instances.")
            offered.setdefault(name, []).extend(members)
    return found


def _corners(kind: str) -> int:
    """How many nodes an element of this type has; zero for one at a point."""
    if plane := _PLANE.fullmatch(kind):
        return int(plane[1])
    if _TETRAHEDRON.fullmatch(kind):
        return 4
    if _LINE.fullmatch(kind) or _POINT.fullmatch(kind):
        return 2 * bool(_LINE.fullmatch(kind))
    if "AX" in kind:
        raise Fault(f"has axisymmetric {kind} elements; give a plane section, or use a circle")
    if re.search(r"C3D|SC[68]", kind):
        raise Fault(f"has {kind} elements; mesh it with first-order tetrahedra, like DC3D4")
    raise Fault(f"has {kind} elements; mesh it with first-order triangles or quads, like DC2D4")
