"""EPANET input files: junctions, reservoirs and tanks, joined by pipes, pumps and valves."""

import re
from collections import defaultdict
from collections.abc import Iterable

from pori.io.draft import Draft, columns_of
from pori.io.tables.cells import number
from pori_shared.errors import InputError
from pori_shared.network import Point
from pori_shared.words import counted

SIGNATURE = re.compile(r"^[ \t]*\[(JUNCTIONS|RESERVOIRS|TANKS|PIPES)\]", re.I | re.M)

_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINKS = ("PIPES", "PUMPS", "VALVES")
_READ = {*_NODES, *_LINKS, "DEMANDS", "STATUS", "OPTIONS", "COORDINATES", "VERTICES"}
_SKIPPED = {"TITLE", "TAGS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS"}
_SKIPPED |= {"QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT", "LABELS", "BACKDROP"}
_SKIPPED |= {"ROUGHNESS", "LEAKAGE"}
_FEET = {"CFS", "GPM", "MGD", "IMGD", "AFD"}
_METRES = {"LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI"}
_TOKEN = re.compile(r'"([^"]*)"?|(\S+)')

_Rows = list[tuple[int, list[str]]]


def read_epanet(text: str, name: str, drop_closed: bool, notes: list[str]) -> Draft:
    """Reservoirs and tanks are the sources. Pumps and valves have length 0."""
    draft = Draft(name, notes)
    sections = _sections(text, draft)
    kinds = _read_nodes(sections, draft)
    records = _read_links(sections, kinds, draft)
    draft.length_unit = _length_unit(sections["OPTIONS"], name)
    draft.coordinates = {
        row[0]: _point(row, name, line) for line, row in sections["COORDINATES"] if row[0] in kinds
    }
    bends: dict[str, list[Point]] = defaultdict(list)
    for line, row in sections["VERTICES"]:
        bends[row[0]].append(_point(row, name, line))
    if bends:
        at = draft.coordinates
        draft.geometry = [
            [at[u], *bends[link], at[v]] if link in bends and u in at and v in at else None
            for link, (u, v) in zip(records, draft.links, strict=True)
        ]
    statuses = [record["status"] for record in records.values()]
    if one_way := len(sections["PUMPS"]) + statuses.count("CV"):
        notes.append(f"pumps and check valves ({one_way:,}) count as passable both ways")
    if (closed := statuses.count("CLOSED")) and drop_closed:
        draft.keep_links([k for k, status in enumerate(statuses) if status != "CLOSED"])
        notes.append(f"dropped {counted(closed, 'closed link')}")
    elif closed:
        notes.append(
            f"closed links ({closed:,}) count, since they can be opened; see --drop-closed"
        )
    return draft


def _sections(text: str, draft: Draft) -> dict[str, _Rows]:
    sections: dict[str, _Rows] = {title: [] for title in _READ}
    rows, title = None, ""
    for line, content in enumerate(text.split("\n"), 1):
        content = content.partition(";")[0].strip()
        if content.startswith("[") and re.match(r"\[\s*[A-Za-z_ ]+(\]|$)", content):
            previous, title = title, content[1:].partition("]")[0].strip().upper()
            if title == "END":
                break
            rows = sections.get(title)
            if rows is None and title not in _SKIPPED and previous != "TITLE":
                draft.notes.append(f"{draft.name}, line {line}: skipped the unknown [{title}]")
        elif content and rows is not None:
            quoted = '"' in content
            tokens = [a or b for a, b in _TOKEN.findall(content)] if quoted else content.split()
            rows.append((line, tokens))
    return sections


def _read_nodes(sections: dict[str, _Rows], draft: Draft) -> dict[str, str]:
    kinds: dict[str, str] = {}
    for kind in _NODES:
        for line, row in sections[kind]:
            if row[0] in kinds:
                raise InputError(f"{draft.name}, line {line}: node {row[0]!r} is defined twice")
            kinds[row[0]] = kind
    draft.vertices = list(kinds)
    records = [{"kind": kind[:-1].lower()} for kind in kinds.values()]
    draft.add_vertex_columns(draft.vertices, columns_of(records, f"{draft.name}, node"))
    draft.sources = [node for node, kind in kinds.items() if kind != "JUNCTIONS"]
    demand = {
        row[0]: _number(row, 2, "demand", draft.name, line) if len(row) > 2 else 0.0
        for line, row in sections["JUNCTIONS"]
    }
    replaced: dict[str, float] = defaultdict(float)
    for line, row in sections["DEMANDS"]:
        if row[0] in demand:
            replaced[row[0]] += _number(row, 1, "demand", draft.name, line)
        elif row[0] not in kinds and row[0].upper() != "MULTIPLY":
            raise InputError(f"{draft.name}, line {line}: there is no junction {row[0]!r}")
    demand |= replaced
    if inflows := sum(value < 0 for value in demand.values()):
        draft.notes.append(f"negative demands ({inflows:,}) count as 0, and not as sources")
    if any(value > 0 for value in demand.values()):
        draft.demand = {node: max(value, 0.0) for node, value in demand.items()}
    else:
        draft.notes.append("no junction has a demand, so each vertex counts 1")
    return kinds


def _read_links(
    sections: dict[str, _Rows], nodes: dict[str, str], draft: Draft
) -> dict[str, dict[str, str]]:
    records: dict[str, dict[str, str]] = {}
    lines, links = [], []
    for kind in _LINKS:
        for line, row in sections[kind]:
            where = f"{draft.name}, line {line}"
            if len(row) < 3:
                raise InputError(f"{where}: a link needs an id and two nodes; complete the line")
            if row[0] in records:
                raise InputError(f"{where}: link {row[0]!r} is defined twice; rename one")
            for end in row[1:3]:
                if end not in nodes:
                    raise InputError(f"{where}: node {end!r} is not defined; add it to [JUNCTIONS]")
            record = records[row[0]] = {"id": row[0], "type": kind[:-1].lower(), "status": "OPEN"}
            if kind == "PIPES":
                record.update(zip(("length", "diameter", "roughness"), row[3:], strict=False))
                if len(row) > 6 and row[-1].upper() in ("CLOSED", "CV"):
                    record["status"] = row[-1].upper()
            else:
                record["length"] = "0"
            links.append((row[1], row[2]))
            lines.append(line)
    if not records:
        raise InputError(f"{draft.name} has no links; add a [PIPES] section")
    for line, row in sections["STATUS"]:
        named = _span(row[0], row[1], records) if len(row) > 2 else row[:1]
        if not records.keys() >= set(named):
            raise InputError(f"{draft.name}, line {line}: there is no link {row[0]!r}")
        for record in (records[link] for link in named if records[link]["status"] != "CV"):
            stopped = record["type"] == "pump" and re.fullmatch(r"0+\.?0*", row[-1])
            record["status"] = "CLOSED" if row[-1].upper() == "CLOSED" or stopped else "OPEN"
    draft.links = links
    draft.set_columns(list(records.values()), "line", lines)
    return records


def _span(first: str, last: str, links: Iterable[str]) -> list[str]:
    """A [STATUS] row may name a range of links: by value if both are numbers, else as text."""
    if first.isdecimal() and last.isdecimal():
        return [link for link in links if link.isdecimal() and int(first) <= int(link) <= int(last)]
    return [link for link in links if first <= link <= last]


def _length_unit(options: _Rows, name: str) -> str:
    unit = "ft"
    for line, row in options:
        if row[0].upper().startswith("UNIT") and len(row) > 1:
            if row[1].upper() not in _FEET | _METRES:
                raise InputError(f"{name}, line {line}: unknown flow units {row[1]!r}; try LPS")
            unit = "ft" if row[1].upper() in _FEET else "m"
    return unit


def _point(row: list[str], name: str, line: int) -> Point:
    return _number(row, 1, "x", name, line), _number(row, 2, "y", name, line)


def _number(row: list[str], position: int, what: str, name: str, line: int) -> float:
    cell = row[position] if position < len(row) else ""
    try:
        return number(cell)
    except ValueError as error:
        raise InputError(f"{name}, line {line}: the {what} {cell!r} {error}") from None
