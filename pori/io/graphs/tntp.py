"""TNTP road networks: directed arcs between numbered nodes, of which the first are zones."""

import re
from pathlib import Path

from pori.io.arcs import any_pair, merge_opposite_arcs
from pori.io.draft import Draft
from pori.io.instance_file import natural_order
from pori.io.tables.headers import length_unit
from pori_shared.errors import InputError

SIGNATURE = re.compile(
    r"^\s*<(NUMBER OF (NODES|LINKS)|FIRST THRU NODE|END OF METADATA)>", re.I | re.M
)

_FIELDS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_METADATA = re.compile(r"<([^>]*)>\s*(.*)")


def read_tntp(text: str, name: str, notes: list[str]) -> Draft:
    """Zones and their connectors are dropped, and opposite arcs merged."""
    draft, metadata = Draft(name, notes), {}
    arcs, records, lines, fields = [], [], [], list(_FIELDS)
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        if tag := _METADATA.match(content):
            metadata[" ".join(tag[1].upper().split())] = tag[2]
        if content.startswith("~") or (tag and "~" in content):
            if unit := re.search(r"length\s*\(\w+\)", content, re.I):
                draft.length_unit = length_unit(unit[0])
            if not tag and len(names := content.strip("~; \t").split()) > 2 and "_node" in names[0]:
                fields = names[2:]
        elif not tag and (row := content.partition("~")[0].replace(";", " ").split()):
            if len(row) < 2 or not (row[0].isdecimal() and row[1].isdecimal()):
                if not metadata:
                    continue  # a title
                raise InputError(f"{name}, line {line}: an arc must start with two node numbers")
            arcs.append((row[0], row[1]))
            records.append(dict(zip(fields, row[2:], strict=False)))
            lines.append(line)
    draft.links = arcs
    draft.set_columns(records, "line", lines)
    declared = metadata.get("NUMBER OF LINKS", "").strip()
    if declared.isdecimal() and int(declared) != len(records):
        notes.append(f"{name} declares {declared} arcs but lists {len(records):,}")
    _drop_zones(draft, metadata.get("FIRST THRU NODE", "1").strip())
    if not draft.links:
        raise InputError(f"{name} has no arcs between through nodes; check <FIRST THRU NODE>")
    draft.vertices = natural_order(list(draft.all_vertices()))
    merge_opposite_arcs(draft, range(len(draft.links)), any_pair, directed=True)
    return draft


def node_file_beside(path: Path) -> Path | None:
    """`City_node.tntp`, if it stands beside `City_net.tntp`."""
    for word in ("node", "nodes", "Node", "Nodes"):
        other = path.with_name(re.sub(r"(?i)net(?=\.\w+$)", word, path.name))
        if other != path and other.is_file():
            return other
    return None


def _drop_zones(draft: Draft, first_through: str) -> None:
    if not first_through.isdecimal():
        raise InputError(f"{draft.name}: <FIRST THRU NODE> is {first_through!r}; give a number")
    first = int(first_through)
    zones = {node for node in draft.all_vertices() if float(node) < first}
    if zones:
        kept = [k for k, link in enumerate(draft.links) if zones.isdisjoint(link)]
        connectors = len(draft.links) - len(kept)
        draft.vertices = [node for node in draft.all_vertices() if node not in zones]
        draft.keep_links(kept)
        draft.notes.append(
            f"dropped {len(zones):,} zones (nodes below {first}) and {connectors:,} connectors"
        )
