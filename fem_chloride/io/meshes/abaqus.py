"""An Abaqus input deck of plane elements, with its parts, instances, sets and surfaces.

meshio reads neither the diffusion elements nor surfaces, and drops an assembly's sets.
"""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fem_chloride.arrays import Array
from fem_chloride.io.files import marked_encoding, read_bytes
from fem_chloride.io.meshes.contents import LARGEST_FILE, THREE_DIMENSIONAL, Contents, Fault

_PLANE = re.compile(r"(?:DCC?2D|AC2D|CPEG?|CPS|M3D|DS|S)([34])[A-Z]*5?")
_LINE = re.compile(r"DCC?1D2D?|T[23]D2[A-Z]?|B[23]1H?|R2D2")
_POINT = re.compile(r"MASS|HEATCAP|ROTARYI")
_DEEPEST_INCLUDE, _MOST_GENERATED = 8, 20_000_000
_ON_NAMES = "Abaqus/CAE leaves out a set or a surface that is suppressed or not yet meshed"

type _Member = tuple[str, int]  # the instance, and the node's or the element's number in it


class _Card(NamedTuple):
    keyword: str
    options: dict[str, str]
    rows: list[list[str]]
    line: int


@dataclass
class _Model:
    """Names are looked up without case, and an instance's as INSTANCE.NAME too."""

    nodes: dict[_Member, Array] = field(default_factory=dict)
    elements: dict[_Member, list[_Member]] = field(default_factory=dict)
    sets: dict[tuple[str, str], list[_Member]] = field(default_factory=dict)  # by kind and name
    edges: dict[str, list[list[_Member]]] = field(default_factory=dict)  # by surface
    spelled: dict[str, str] = field(default_factory=dict)  # the names that are not internal

    def take(self, card: _Card, instance: str = "") -> None:
        try:
            self._take(card, card.options.get("instance", instance).lower(), instance)
        except (ValueError, LookupError) as error:
            cause = f"*{card.keyword} cannot be read ({_cause(error)})"
            raise Fault(f"line {card.line}: {cause}; export the deck again") from None

    def _take(self, card: _Card, scope: str, within: str) -> None:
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
        elif kind in ("nset", "elset"):
            members = self._listed(card, scope)
        elif kind == "surface":
            self._surface(card, scope, within)
        elif kind in ("ngen", "nfill", "ncopy", "elgen", "elcopy", "system") and card.rows:
            raise ValueError("nodes and elements must be listed one by one")
        if own := {"node": "nset", "element": "elset", "nset": "nset", "elset": "elset"}.get(kind):
            for name in self._names(card, own, within):
                self.sets.setdefault((own, name), []).extend(members)

    def _names(self, card: _Card, option: str, within: str) -> list[str]:
        if not (name := card.options.get(option)):
            return []
        if "internal" not in card.options and not name.startswith("_"):
            self.spelled.setdefault(name.lower(), name)
        return [name.lower(), *[f"{within}.{name.lower()}"] * bool(within)]

    def _listed(self, card: _Card, scope: str) -> list[_Member]:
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
        instance, _, last = item.lower().rpartition(".")
        if last.isdecimal():
            return [(instance or scope, int(last))]
        own = self.sets.get((kind, f"{scope}.{item.lower()}"))
        return self.sets[kind, item.lower()] if own is None else own

    def _surface(self, card: _Card, scope: str, within: str) -> None:
        kind, name = card.options.get("type", "element").lower(), card.options["name"].lower()
        self._names(card, "name", within)
        for item, *rest in card.rows if kind in ("element", "node") else ():
            if "combine" in card.options:
                if card.options["combine"].lower() != "union":
                    raise ValueError("surfaces can be combined only by union")
                parts = (self.edges[each.lower().rpartition(".")[2]] for each in (item, *rest))
                self.edges.setdefault(name, []).extend(edge for part in parts for edge in part)
            elif kind == "node":
                self.sets.setdefault(("nset", name), []).extend(self._members("nset", item, scope))
            else:
                side = re.fullmatch(r"[SE](\d)", rest[0].upper()) if rest else None
                for nodes in (self.elements[e] for e in self._members("elset", item, scope)):
                    sides = [[a, b] for a, b in zip(nodes, [*nodes[1:], nodes[0]], strict=True)]
                    own = [sides[int(side[1]) - 1]] if side else sides
                    self.edges.setdefault(name, []).extend(own)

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


def read_deck(path: Path) -> Contents:
    model, parts = _Model(), dict[str, list[_Card]]()
    part: list[_Card] | None = None
    instance: _Card | None = None
    try:
        for card in _cards(path):
            if card.keyword == "part":
                part = parts.setdefault(card.options["name"].lower(), [])
            elif card.keyword == "end part":
                part = None
            elif part is not None:
                part.append(card)
            elif card.keyword == "instance":
                instance = card
                for each in parts[card.options["part"].lower()]:
                    model.take(each, card.options["name"].lower())
            elif card.keyword == "end instance" and instance:
                model.place(instance.options["name"].lower(), instance.rows)
                instance = None
            else:
                model.take(card, instance.options["name"].lower() if instance else "")
        if part is not None or instance:
            raise Fault("ends within a part or an instance; it is cut short")
        for name, cards in parts.items() if not model.elements else ():  # with no assembly
            for card in cards:
                model.take(card, name)
        return _contents(model)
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
    surfaces = [each for each in blocks(list(elements.values())) if each.shape[1] > 2]
    contents = Contents(np.reshape(list(model.nodes.values()), (-1, 3)), surfaces)
    contents.on_names = _ON_NAMES
    for key, name in model.spelled.items():
        cells = [elements[each] for each in model.sets.get(("elset", key), ()) if each in elements]
        for block in blocks([*cells, *model.edges.get(key, ())]):
            contents.add(name, block)
        if nodes := model.sets.get(("nset", key)):
            contents.node_sets[name] = np.array([index[each] for each in nodes])
    return contents


def _corners(kind: str) -> int:
    """How many nodes an element of this type has; zero for one at a point."""
    if plane := _PLANE.fullmatch(kind):
        return int(plane[1])
    if _LINE.fullmatch(kind) or _POINT.fullmatch(kind):
        return 2 * bool(_LINE.fullmatch(kind))
    if "AX" in kind:
        raise Fault(f"has axisymmetric {kind} elements; give a plane section, or use a circle")
    if re.search(r"C3D|SC[68]", kind):
        raise Fault(THREE_DIMENSIONAL)
    raise Fault(f"has {kind} elements; mesh it with first-order triangles or quads, like DC2D4")


def _cards(path: Path) -> list[_Card]:
    cards: list[_Card] = []
    for number, line in _lines(path, 0):
        cells = _cells(line)
        if line.startswith("*"):
            cards.append(_Card(" ".join(cells[0][1:].lower().split()), _options(cells), [], number))
        elif cards and cells:
            cards[-1].rows.append(cells)
    return cards


def _cells(line: str) -> list[str]:
    cells = next(csv.reader([re.sub(r'(\w+\s*=\s*)"', r'"\1', line)], skipinitialspace=True))
    cells = [each.strip() for each in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _options(cells: list[str]) -> dict[str, str]:
    pairs = (each.partition("=") for each in cells[1:])
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _lines(path: Path, depth: int) -> Iterator[tuple[int, str]]:
    """Without comments, with a keyword's continuation joined to it, and with included files."""
    if depth > _DEEPEST_INCLUDE:
        raise Fault("includes itself; export the deck again")
    raw, begun = read_bytes(path, LARGEST_FILE), ""
    text = raw.decode(marked_encoding(raw) or "utf-8", errors="replace")
    for number, written in enumerate(text.splitlines(), 1):
        if not (line := written.strip()) or line.startswith("**"):
            continue
        if begun and (line.startswith("*") or not line[0].isalpha()):
            yield number - 1, begun  # its last comma continued nothing
            begun = ""
        line, begun = begun + line, ""
        if line.startswith("*") and line.endswith(","):
            begun = line
            continue
        included = _options(_cells(line)).get("input") if line.startswith("*") else None
        if not line.lower().startswith("*include"):
            yield number, line
        if included:
            yield from _lines(path.parent / included, depth + 1)
