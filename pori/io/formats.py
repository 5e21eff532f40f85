"""Reading a network from any supported file, which its content identifies."""

import re
from pathlib import Path

from pori.io.draft import Draft
from pori.io.finish import finish
from pori.io.gis.geojson import read_geojson
from pori.io.graphs import tntp
from pori.io.graphs.graphml import read_graphml
from pori.io.instance_file import is_instance_text, parse_instances
from pori.io.options import Reading
from pori.io.tables import headers
from pori.io.tables.delimited import read_delimited
from pori.io.tables.link_table import link_header, read_link_table
from pori.io.tables.node_table import apply_node_table, node_header
from pori.io.tables.side_tables import read_side_table
from pori.io.tables.table import Table
from pori.io.tables.workbook import ZIP_MAGIC, choose_sheet, read_workbook
from pori.io.text import decode, read_bytes
from pori.io.water import epanet
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.sampling.instances import StoredInstances

_XML = re.compile(r"\A\s*<(\?xml|!|html|svg|osm|kml|gexf)|^\s*<graphml", re.MULTILINE)
_JSON = re.compile(r"""\A\s*(\{\s*(["'}/]|\Z)|\[\s*[\[{\]])|"type"\s*:\s*"Feature""")
_NODE_SHEETS = ("nodes", "vertices", "junctions")


def read_file(path: Path, options: Reading) -> Network | StoredInstances:
    """A network, or the instances in a file that `pori sample` wrote."""
    _check(options)
    data, name, notes = read_bytes(path), path.name, list[str]()
    if data.startswith(ZIP_MAGIC):
        return finish(_read_sheets(read_workbook(data, name), name, options), "workbook", options)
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
    return finish(draft, kind, options)


def read_bundled(network: Network, options: Reading) -> Network:
    """Apply the options to a network that came with the package."""
    _check(options)
    return finish(Draft.of(network), "bundled", options)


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
