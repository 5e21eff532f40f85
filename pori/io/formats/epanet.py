"""EPANET input files: junctions, reservoirs and tanks, joined by pipes, pumps and valves.

The text is split into sections of rows. Those give the demands and the links' states, and all
together the draft.
"""

import re
import sys
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pori.io.drafts.draft import Assumption, Draft, Links
from pori.io.geo.nearest import Places
from pori.io.text.cells import Column, Values, array_columns
from pori.io.text.files import lines_of
from pori.io.text.numerals import number
from pori_shared.arrays import Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.network import Point
from pori_shared.words import listed, option

Row = tuple[int, list[str]]
"""A line's number, and its words."""

_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINKS = ("PIPES", "PUMPS", "VALVES")
_READ = {*_NODES, *_LINKS, "DEMANDS", "PATTERNS", "STATUS", "OPTIONS", "TAGS"}
_READ |= {"COORDINATES", "VERTICES", "CONTROLS", "RULES"}
_SKIPPED = {"TITLE", "CURVES", "ENERGY", "EMITTERS", "QUALITY", "SOURCES"}
_SKIPPED |= {"REACTIONS", "MIXING", "TIMES", "REPORT", "LABELS", "BACKDROP", "ROUGHNESS", "LEAKAGE"}
_SWMM_ONLY = ("CONDUITS", "OUTFALLS", "SUBCATCHMENTS", "XSECTIONS", "RAINGAGES", "STORAGE")
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t\f\v]+)')

SIGNATURE = re.compile(
    rf"^[ \t]*\[({'|'.join((*_NODES, 'PIPES', *_SWMM_ONLY))})\]", re.IGNORECASE | re.MULTILINE
)

# By the manual, these close against reverse flow, unless they are held open.
_ONE_WAY_VALVES = ("PRV", "PSV")
_FEET = {"CFS", "GPM", "MGD", "IMGD", "AFD"}
_METRES = {"LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI"}
_FIELDS = ("id", "type", "status", "length", "diameter", "roughness", "valve")


class Section:
    """Lines are split anew each time they are read, since their words take much more memory."""

    def __init__(self) -> None:
        self.lines = array("q")
        self._contents: list[str] = []

    def add(self, line: int, content: str) -> None:
        self.lines.append(line)
        self._contents.append(content)

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return zip(self.lines, map(_words, self._contents), strict=True)


def _words(content: str) -> list[str]:
    if '"' not in content and content.isascii():
        return content.split()
    return [quoted or bare for quoted, bare in _TOKEN.findall(content)]


@dataclass
class Sections:
    name: str
    by_title: dict[str, Section] = field(default_factory=lambda: defaultdict(Section))

    def __getitem__(self, title: str) -> Section:
        return self.by_title[title]

    def where(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def number(self, row: Row, position: int, what: str) -> float:
        line, words = row
        cell = words[position] if position < len(words) else ""
        try:
            return number(cell)
        except ValueError as error:
            raise InputError(f"{self.where(line)}: the {what} {cell!r} {error}") from None

    def option(self, *stems: str) -> Row | None:
        """The last option whose words begin like these, as EPANET matches them, with a value."""
        for line, words in reversed(list(self["OPTIONS"])):
            begun = all(w.upper().startswith(s) for w, s in zip(words, stems, strict=False))
            if begun and len(words) > len(stems):
                return line, words[len(stems) :]
        return None


def _read_sections(text: str, name: str, notes: list[str]) -> Sections:
    sections, rows, title = Sections(name), None, ""
    swmm = []
    for line, content in enumerate(lines_of(text, name), 1):
        content = content.partition(";")[0].strip()
        if content.startswith("[") and re.match(r"\[\s*[A-Za-z_ ]+(\]|$)", content):
            previous, title = title, content[1:].partition("]")[0].strip().upper()
            if title == "END":
                break
            title += "S" * (f"{title}S" in _READ | _SKIPPED)
            rows = sections[title] if title in _READ else None
            swmm += [title] * (title in _SWMM_ONLY)
            if rows is None and title not in _SKIPPED and previous != "TITLE":
                notes.append(f"{name}, line {line}: skipped the unknown [{title}]")
        elif content and rows is not None:
            rows.add(line, content)
    if (swmm or sections.option("FLOW_UNITS")) and not sections["PIPES"]:
        raise InputError(
            f"{name} is a SWMM drainage model, not an EPANET one; list its conduits in a table "
            f"with the header `id,from,to,length`, and give its outfalls as {option('sources')}"
        )
    return sections


def _mean_demands(sections: Sections, nodes: dict[str, str], notes: list[str]) -> dict[str, float]:
    """Over a junction's categories, base x the mean of its pattern; then x the multiplier.

    A junction's rows in [DEMANDS] replace its demand in [JUNCTIONS]. A demand that names no
    pattern takes the default one, which is that called 1 unless an option says otherwise.
    """
    patterns, multiplier = _Patterns(sections), 1.0

    def mean(row: Row, at: int) -> float:
        return sections.number(row, at, "demand") * patterns.mean(*row[1][at + 1 : at + 2])

    demands = {row[1][0]: mean(row, 2) if row[1][2:] else 0.0 for row in sections["JUNCTIONS"]}
    by_category: dict[str, float] = defaultdict(float)
    for row in sections["DEMANDS"]:
        line, (node, *_) = row
        if node in demands:
            by_category[node] += mean(row, 1)
        elif node not in nodes and node.upper() == "MULTIPLY":  # the multiplier's older form
            multiplier = sections.number(row, 1, "demand multiplier")
        elif node not in nodes:
            raise InputError(f"{sections.where(line)}: there is no junction {node!r}")
    if stated := sections.option("DEMA", "MULT"):
        multiplier = sections.number(stated, 0, "demand multiplier")
    if patterns.undefined:
        notes.append(f"undefined demand patterns count as 1: {listed(list(patterns.undefined))}")
    return {node: multiplier * by_category.get(node, own) for node, own in demands.items()}


def _changes(sections: Sections) -> Iterator[tuple[str, str, str]]:
    """What can happen in a simulation: a link's id, its new status or setting, and the cause."""
    for _, words in sections["CONTROLS"]:
        if len(words) > 2 and words[-1].upper() != "DISABLED":
            yield words[1], words[2], "control"
    rules: list[list[list[str]]] = [[]]
    for _, words in sections["RULES"]:
        rules += [[]] * (words[0].upper() == "RULE")
        rules[-1].append(words)
    for rule in rules:
        clauses = [words[0].upper() for words in rule]
        if "THEN" in clauses and "DISABLED" not in clauses:  # what stands before it only asks
            actions = rule[clauses.index("THEN") :]
            yield from ((words[2], words[5], "rule") for words in actions if len(words) > 5)


def _pump_speeds(sections: Sections) -> Iterator[tuple[str, str | None, list[float]]]:
    """Each pump's id, the speed that its own row gives, and those of its pattern."""
    patterns = _Patterns(sections)
    for _, words in sections["PUMPS"]:
        given = {key[:4].upper(): x for key, x in zip(words[3::2], words[4::2], strict=False)}
        yield words[0], given.get("SPEE"), patterns.factors(given.get("PATT", ""))


class _Patterns:
    """Only the patterns that are used are read, so that a fault in another does no harm."""

    def __init__(self, sections: Sections) -> None:
        self._sections = sections
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in sections["PATTERNS"]:
            self._rows[row[1][0]].append(row)
        self._default = named[1][0] if (named := sections.option("PATT")) else "1"
        self._means: dict[str, float] = {}
        self.undefined: dict[str, None] = {}

    def mean(self, named: str = "") -> float:
        name = named or self._default
        if named and name not in self._rows:
            self.undefined[name] = None
        if name not in self._means:
            self._means[name] = fmean(self.factors(name) or [1.0])
        return self._means[name]

    def factors(self, name: str) -> list[float]:
        return [
            self._sections.number(row, position, "pattern's multiplier")
            for row in self._rows.get(name, ())
            for position in range(1, len(row[1]))
        ]


def read_epanet(text: str, name: str, notes: list[str]) -> Draft:
    return epanet_draft(_read_sections(text, name, notes), notes)


def epanet_draft(sections: Sections, notes: list[str]) -> Draft:
    """Reservoirs and tanks are the sources. Pumps and valves have length 0."""
    name, kinds = sections.name, _node_kinds(sections)
    demand = _mean_demands(sections, kinds, notes)
    if not (has_demand := any(value > 0 for value in demand.values())):
        notes.append("no junction has a demand, so each vertex counts 1")
    ids, columns, direction = _read_links(sections, kinds)
    links = Links.of((row[1], row[2]) for kind in _LINKS for _, row in sections[kind])
    flow_unit = _flow_unit(sections)
    coordinates, geometry = _read_drawing(sections, kinds, ids, links, notes)
    draft = Draft(
        name,
        "EPANET",
        notes,
        links,
        columns,
        direction=direction,
        geometry=geometry,
        vertices=list(kinds),
        coordinates=coordinates,
        sources=[node for node, kind in kinds.items() if kind != "JUNCTIONS"],
        source_assumption=_tanks_as_sources(sections),
        demand={node: max(value, 0.0) for node, value in demand.items()} if has_demand else None,
        inflows=[node for node, value in demand.items() if value < 0],
        demand_unit=flow_unit if has_demand else None,
        length_unit="ft" if flow_unit in _FEET else "m",
    )
    words = {kind: kind[:-1].lower() for kind in _NODES}
    fields = {"kind": [words[kind] for kind in kinds.values()]} | _tags(sections, "NODE", kinds)
    return draft.with_vertex_columns(draft.vertices, array_columns(fields, f"{name}, node"))


def _node_kinds(sections: Sections) -> dict[str, str]:
    kinds: dict[str, str] = {}
    for kind in _NODES:
        for line, (node, *_) in sections[kind]:
            if node in kinds:
                raise InputError(f"{sections.where(line)}: node {node!r} is defined twice")
            kinds[node] = kind
    return kinds


def _tanks_as_sources(sections: Sections) -> Assumption | None:
    if not (tanks := len(sections["TANKS"])):
        return None
    cure = option("sources", "reservoirs" if sections["RESERVOIRS"] else None)
    return Assumption(f"tanks ({tanks:,}) count as sources, though they can run dry", cure)


def _read_links(
    sections: Sections, nodes: dict[str, str]
) -> tuple[dict[str, int], dict[str, Column], Ints]:
    """Each link's position by id, the links' columns, and their directions."""
    ids: dict[str, int] = {}
    fields: dict[str, list[str]] = {key: [] for key in _FIELDS}
    for kind in _LINKS:
        word = kind[:-1].lower()
        for line, row in sections[kind]:
            if fault := _link_fault(row, ids, nodes):
                raise InputError(f"{sections.where(line)}: {fault}")
            ids[row[0]] = len(ids)
            for cells, cell in zip(fields.values(), _link_cells(word, row), strict=True):
                cells.append(cell)
    if not ids:
        raise InputError(f"{sections.name} has no links; add a [PIPES] section")
    states = _states(sections, ids, fields)
    direction = np.array([x == "CV" for x in fields["status"]], dtype=np.int64)
    fields["opened_by"] = [""] * len(ids)
    for link, (start, later) in states.items():
        fields["status"][link] = "CLOSED" if start == "CLOSED" else "OPEN"
        if start == "CLOSED":
            fields["opened_by"][link] = next((later[x] for x in later if x != "CLOSED"), "")
        is_held_open = {start, *later} - {"CLOSED"} == {"OPEN"}
        regulates = fields["valve"][link] in _ONE_WAY_VALVES and not is_held_open
        direction[link] = fields["type"][link] == "pump" or regulates
    filled: dict[str, Values] = {key: cells for key, cells in fields.items() if any(cells)}
    lines = np.concatenate([sections[kind].lines for kind in _LINKS])
    filled |= _tags(sections, "LINK", ids)
    return ids, array_columns(filled, f"{sections.name}, line", lines), direction


def _link_fault(row: list[str], ids: dict[str, int], nodes: dict[str, str]) -> str | None:
    if len(row) < 3:
        return "a link needs an id and two nodes; complete the line"
    if row[0] in ids:
        return f"link {row[0]!r} is defined twice; rename one"
    for end in row[1:3]:
        if end not in nodes:
            return f"node {end!r} is not defined; add it to [JUNCTIONS]"
    return None


def _link_cells(kind: str, row: list[str]) -> tuple[str, ...]:
    """The link's cell for each of `_FIELDS`."""
    if kind != "pipe":
        valve = row[4].upper() if kind == "valve" and len(row) > 4 else ""
        return row[0], kind, "OPEN", "0", "", "", valve
    # The minor loss before the status may be left out, and some tools add words after it.
    status = next((word for word in map(str.upper, row[6:8]) if word in ("CLOSED", "CV")), "OPEN")
    length, diameter, roughness, *_ = *row[3:6], "", "", ""
    return row[0], kind, status, length, sys.intern(diameter), sys.intern(roughness), ""


class _States(NamedTuple):
    """Each is OPEN, CLOSED or, for a valve that works at its setting, ACTIVE."""

    start: str
    later: dict[str, str]
    """The states that it can be put in, each with a cause: a control, a rule or a pattern."""


def _states(
    sections: Sections, ids: dict[str, int], fields: dict[str, list[str]]
) -> dict[int, _States]:
    """Of every link but check valves, which nothing can set, and pipes that are simply open."""
    kinds, own = fields["type"], fields["status"]
    start = {
        link: "ACTIVE" if kind == "valve" else status
        for link, (kind, status) in enumerate(zip(kinds, own, strict=True))
        if kind != "pipe" or status == "CLOSED"
    }
    later: dict[int, dict[str, str]] = defaultdict(dict)
    pumps = list(_pump_speeds(sections))
    start |= {ids[pump]: _state("pump", speed) for pump, speed, _ in pumps if speed}
    for line, row in sections["STATUS"]:
        named = _span(row[0], row[1], ids) if len(row) > 2 else row[:1]
        if not ids.keys() >= set(named):
            raise InputError(f"{sections.where(line)}: there is no link {row[0]!r}")
        start |= {ids[name]: _state(kinds[ids[name]], row[-1]) for name in named}
    for pump, _, speeds in pumps:
        if any(speeds):
            later[ids[pump]]["OPEN"] = "pattern"
        elif speeds:  # a pattern sets the speed from the first moment on
            start[ids[pump]] = "CLOSED"
    for name, value, cause in _changes(sections):
        if name in ids:
            later[ids[name]].setdefault(_state(kinds[ids[name]], value), cause)
    return {link: _States(x, later[link]) for link, x in start.items() if own[link] != "CV"}


def _state(kind: str, word: str) -> str:
    """A number is a valve's setting. For a pump or a pipe, 0 shuts it."""
    for state in ("OPEN", "CLOSED"):
        if word.upper().startswith(state):
            return state
    if kind == "valve":
        return "ACTIVE"
    return "CLOSED" if re.fullmatch(r"[+-]?(0+\.?0*|\.0+)([eE][+-]?\d+)?", word) else "OPEN"


def _span(first: str, last: str, links: Iterable[str]) -> list[str]:
    """A [STATUS] row may name a range of links: by value if both are numbers, else as text."""
    if first.isdecimal() and last.isdecimal():
        return [link for link in links if link.isdecimal() and int(first) <= int(link) <= int(last)]
    return [link for link in links if first <= link <= last]


def _tags(sections: Sections, of: str, names: Iterable[str]) -> dict[str, Values]:
    tags = {row[1]: row[2] for _, row in sections["TAGS"] if len(row) > 2 and row[0].upper() == of}
    return {"tag": [tags.get(name, "") for name in names]} if tags else {}


def _flow_unit(sections: Sections) -> str:
    line, (unit, *_) = sections.option("UNIT") or (0, ["GPM"])
    if unit.upper() not in _FEET | _METRES:
        raise InputError(f"{sections.where(line)}: unknown flow units {unit!r}; try LPS")
    return "LPS" if unit.upper() == "SI" else unit.upper()


def _read_drawing(
    sections: Sections, nodes: dict[str, str], ids: dict[str, int], links: Links, notes: list[str]
) -> tuple[Places, Lines | None]:
    """The drawing is cosmetic, so a row that cannot be read is left out."""
    faulty: list[str] = []

    def points(title: str) -> Iterator[tuple[str, Point]]:
        for row in sections[title]:
            try:
                yield row[1][0], (sections.number(row, 1, "x"), sections.number(row, 2, "y"))
            except InputError:
                faulty.append(str(row[0]))

    at = {node: point for node, point in points("COORDINATES") if node in nodes}
    bends: dict[str, list[Point]] = defaultdict(list)
    for link, point in points("VERTICES"):
        bends[link].append(point)
    if faulty:
        notes.append(f"{sections.name}: skipped unreadable coordinates on line {listed(faulty)}")
    lines = (
        [at[u], *bends[link], at[v]] if link in bends and u in at and v in at else None
        for link, (u, v) in zip(ids, links, strict=True)
    )
    return Places.of(at), Lines.of(lines) if bends else None
