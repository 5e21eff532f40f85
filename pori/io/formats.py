"""Reading a network from any supported file, which its content identifies."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pori.io.arcs import merge_opposite_arcs, same_street
from pori.io.assemble import assemble, with_opposite_rows_noted
from pori.io.draft import Draft
from pori.io.failure import link_failure
from pori.io.files import PathLike
from pori.io.gis.geojson import read_geojson
from pori.io.graphs import tntp
from pori.io.graphs.graphml import read_graphml
from pori.io.instance_file import is_instance_text, parse_instances
from pori.io.tables import headers
from pori.io.tables.delimited import read_delimited
from pori.io.tables.link_table import Columns, link_header, read_link_table
from pori.io.tables.node_table import apply_node_table, node_header
from pori.io.tables.scenario import apply_scenario
from pori.io.tables.side_tables import read_side_table
from pori.io.tables.table import Table
from pori.io.tables.workbook import ZIP_MAGIC, choose_sheet, read_workbook
from pori.io.text import decode, read_bytes
from pori.io.water import epanet
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink
from pori_shared.sampling.instances import StoredInstances

_XML = re.compile(r"\A\s*<(\?xml|!|html|svg|osm|kml|gexf)|^\s*<graphml", re.MULTILINE)
_JSON = re.compile(r"""\A\s*(\{\s*(["'}/]|\Z)|\[\s*[\[{\]])|"type"\s*:\s*"Feature""")
_NODE_SHEETS = ("nodes", "vertices", "junctions")
_FORMAT_OPTIONS = {
    "sheet": ("workbook",),
    "snap": ("GeoJSON",),
    "drop_closed": ("EPANET",),
    "directed": ("table", "workbook"),
}


@dataclass(frozen=True)
class Reading:
    """The options of `pori.read_network`, which documents them."""

    sources: Iterable[object] | None = None
    failure: str | PerLink | None = None
    draw_seed: int | None = None
    scenario: PathLike | None = None
    nodes: PathLike | None = None
    columns: Columns = None
    sheet: str | None = None
    encoding: str | None = None
    length_unit: str | None = None
    snap: float = 0.0
    directed: bool = False
    drop_closed: bool = False

    @property
    def chosen(self) -> Mapping[str, str]:
        """The header that the user named for each role."""
        return self.columns if isinstance(self.columns, Mapping) else {}


def read_file(path: Path, options: Reading) -> Network | StoredInstances:
    """A network, or the instances in a file that `pori sample` wrote."""
    _check(options)
    data, name, notes = read_bytes(path), path.name, list[str]()
    if data.startswith(ZIP_MAGIC):
        return _finish(_read_sheets(read_workbook(data, name), name, options), "workbook", options)
    text = decode(data, name, options.encoding, notes)
    if epanet.SIGNATURE.search(text):
        kind, draft = "EPANET", epanet.read_epanet(text, name, options.drop_closed, notes)
    elif tntp.SIGNATURE.search(text, 0, 10_000):
        kind, draft = "TNTP", tntp.read_tntp(text, name, notes)
        if node_file := options.nodes or tntp.node_file_beside(path):
            table = read_side_table(Path(node_file), "nodes", options.encoding, notes)
            apply_node_table(draft, table, options.chosen, extend=False)
    elif _XML.search(text, 0, 10_000):
        kind, draft = "GraphML", read_graphml(text, name, options.chosen, notes)
    elif _JSON.search(text, 0, 10_000):
        kind = "GeoJSON"
        draft = read_geojson(text, name, options.chosen, options.snap, options.length_unit, notes)
    elif not options.columns and is_instance_text(text):
        return parse_instances(text, name)
    else:
        kind = "table"
        draft = read_link_table(read_delimited(text, name, notes), name, options.columns, notes)
    return _finish(draft, kind, options)


def read_bundled(network: Network, options: Reading) -> Network:
    """Apply the options to a network that came with the package."""
    _check(options)
    return _finish(Draft.of(network), "bundled", options)


def _check(options: Reading) -> None:
    roles = headers.LINK_ROLES + headers.NODE_ROLES
    for role in options.chosen.keys() - roles:
        raise InputError(f"--columns has no role {role!r}; choose from {', '.join(roles)}")
    if not 0 <= options.snap < float("inf"):
        raise InputError(f"--snap must be a distance of 0 or more, not {options.snap}")


def _read_sheets(sheets: dict[str, Table], name: str, options: Reading) -> Draft:
    def holds_links(table: Table) -> bool:
        if "u" in options.chosen:
            wanted = options.chosen["u"]
            return table.find_header(lambda row: headers.find_named(row, wanted)) is not None
        return link_header(table, None) is not None

    if options.sheet is None:
        table = choose_sheet(sheets, name, holds_links, "name the links' sheet with --sheet")
    elif title := headers.find_named(list(sheets), options.sheet):
        table = sheets[title]
    else:
        raise InputError(f"{name} has no sheet {options.sheet!r}; choose from {', '.join(sheets)}")
    notes = [f"the links come from {table.name}"] if len(sheets) > 1 else []
    draft = read_link_table(table, name, options.columns, notes)
    for title, nodes in sheets.items():
        if title.strip().lower() not in _NODE_SHEETS or nodes is table or options.nodes:
            continue
        if node_header(nodes, options.chosen) is None:
            notes.append(f"{nodes.name} is not used: it has no id with x, y, demand or source")
        else:
            apply_node_table(draft, nodes, options.chosen, extend=True)
    return draft


def _finish(draft: Draft, kind: str, options: Reading) -> Network:
    for option, kinds in _FORMAT_OPTIONS.items():
        if getattr(options, option) and kind not in kinds:
            flag = option.replace("_", "-")
            raise InputError(f"--{flag} is only for {kinds[0]} files; leave it out")
    if options.directed:
        merge_opposite_arcs(draft, range(len(draft.links)), same_street(draft), directed=True)
    if options.nodes and kind != "TNTP":
        table = read_side_table(Path(options.nodes), "nodes", options.encoding, draft.notes)
        apply_node_table(draft, table, options.chosen, extend=True)
    draft.take_roles(options.chosen)
    if options.columns and not options.chosen and "reliability" in draft.columns:
        draft.roles["reliability"] = "reliability"
    listed = {}
    if options.scenario:
        table = read_side_table(Path(options.scenario), "links", options.encoding, draft.notes)
        listed = apply_scenario(draft, table, options.chosen)
    for role in (options.chosen.keys() & headers.LINK_ROLES[2:]) - draft.claimed:
        draft.roles[role] = draft.named(options.chosen[role]).header
    probabilities = link_failure(draft, options.failure, options.draw_seed, listed)
    sources = [options.sources] if isinstance(options.sources, str | int) else options.sources
    network = assemble(draft, sources, probabilities, options.length_unit)
    undirected = kind in _FORMAT_OPTIONS["directed"] and not options.directed
    return with_opposite_rows_noted(network) if undirected else network
