"""The table of formats. A file's content says which reader it gets, whatever it is called."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pori.io.drafts.draft import Draft
from pori.io.drafts.vertices import with_node_table
from pori.io.formats import epanet, graph_files, numbered, osm, wkt
from pori.io.formats.geojson import geojson_features
from pori.io.formats.graph import ListedGraph, read_graph
from pori.io.formats.input_file import InputFile, as_utf8, is_gis_json, is_gis_xml, system_beside
from pori.io.formats.instances import is_instance_text, parse_instances
from pori.io.formats.layers import line_layer
from pori.io.formats.lines import read_lines
from pori.io.formats.link_table import joined_tables, read_link_table
from pori.io.formats.sheets import read_sheets
from pori.io.formats.side_tables import node_table, read_side_table
from pori.io.geo.features import Features
from pori.io.text import headers
from pori.io.text.delimited import read_delimited
from pori.io.text.dumps import json_table
from pori.io.text.files import ZIP_MAGIC
from pori.io.text.table import CellTable
from pori_shared.errors import InputError
from pori_shared.sampling.instances import StoredInstances
from pori_shared.words import option

_AS_GRAPHML = "convert it to GML or GraphML"
_SUMO_TAG = r"<(edge\s[^>]*\b(from|function)|lane|junction|location\s[^>]*netOffset)\b"
# What is not read, though its lines could pass for a table's or its tags for a graph's.
_FOREIGN = (
    ("Graphviz DOT", r"(?i)\A\s*(strict\s+)?(di)?graph\b[^\n,;{]{0,80}\n?\{", _AS_GRAPHML),
    ("a LEDA graph", r"\ALEDA\.GRAPH", _AS_GRAPHML),
    ("a UCINET DL file", r"(?i)\A\s*dl\b[\s,]*n\s*=", _AS_GRAPHML),
    ("graph6 or sparse6", r"\A>>(graph|sparse|digraph)6<<", _AS_GRAPHML),
    (
        "a MATPOWER case",
        r"(?m)^[ \t]*(function\s+(mpc\s*=|\[\s*baseMVA)|\w+\.baseMVA\s*="
        r"""|[mp]pc(\.|\[["'])(bus|branch|baseMVA)\W*=)""",
        "in MATLAB, write its branches as a table with mpc = loadcase(FILE); "
        "writematrix(mpc.branch(mpc.branch(:, 11) > 0, 1:2), 'links.csv')",
    ),
)
_FOREIGN_XML = (
    (
        "a MATSim network",
        ("network",),
        r"(?i)matsim|network_v\d|<nodes[\s>]",
        "with the package matsim-tools, write its arcs as a table by "
        "matsim.read_network(FILE).links.to_csv('links.csv')",
    ),
    (
        "a SUMO network",
        ("net", "edges", "nodes"),
        rf"(?i)sumo|{_SUMO_TAG}|<node\s[^>]*\bx=",
        "write its arcs as a table by netconvert -s FILE -p plain, and then SUMO's "
        "xml2csv.py plain.edg.xml",
    ),
)


class Format(NamedTuple):
    name: str
    fits: Callable[[InputFile], object]
    read: Callable[[InputFile], Draft | StoredInstances]
    has_sheets: bool = False


def format_of(file: InputFile) -> Format:
    return next(candidate for candidate in FORMATS if candidate.fits(file))


def _layer(file: InputFile) -> Draft:
    source = file.dataset or as_utf8(file.text)
    lines, points, cad_layers = line_layer(source, file.name, file.options, file.notes)
    return read_lines(lines, points, replace(file.options, layer=cad_layers), file.notes)


def _osm(file: InputFile) -> Draft:
    return osm.read_osm(file.data or file.text, file.name, file.options, file.notes)


def _workbook(file: InputFile) -> Draft:
    return read_sheets(
        file.data, file.name, file.options, file.notes, lambda sheets: _tables(file, *sheets)
    )


def _tntp(file: InputFile) -> Draft:
    draft, options = numbered.read_tntp(file.text, file.name, file.notes), file.options
    if options.nodes or not (beside := numbered.node_file_beside(file.path)):
        return draft
    nodes = node_table(
        read_side_table(beside, "nodes", options.encoding, file.notes), options.chosen
    )
    return with_node_table(draft, nodes, options.chosen, extend=False)


def _json(file: InputFile) -> Draft:
    name, options, notes = file.name, file.options, file.notes
    if graph_files.is_node_link(file.document):
        return read_graph(
            graph_files.node_link_graph(file.document, name), name, options.chosen, notes
        )
    if graph := graph_files.neighbours_graph(file.document):
        return read_graph(graph, name, options.chosen, notes)
    if table := json_table(file.documents, name):
        return _tables(file, table)
    lines = geojson_features(file.documents, name, notes)
    return read_lines(lines, None, options, notes, usually_degrees=True)


def _text_table(file: InputFile) -> Draft:
    if lines := wkt.bare_features(file.text, file.name, file.notes):
        return _drawn(file, lines)
    return _tables(file, read_delimited(file.text, file.name, file.notes))


def _tables(file: InputFile, *tables: CellTable) -> Draft:
    """Several are joined. The user's names for the ends hold for those that have them."""
    name, options, notes = file.name, file.options, file.notes
    drawn = [wkt.table_features(table, options, name, notes) for table in tables]
    if all(drawn):
        return _drawn(file, Features.joined(name, list(filter(None, drawn))))
    if any(drawn):
        raise InputError(
            f"{name}: some of these sheets name their links' ends and some only draw them; give "
            "all the same columns"
        )
    drafts = []
    for table in tables:
        columns, first_end = options.columns, options.chosen.get("u", "")
        row = table.find_header(partial(headers.find_named, wanted=first_end))
        if first_end and row is None and len(tables) > 1:
            columns = None
        drafts.append(read_link_table(table, name, columns, notes))
    return wkt.with_drawn_links(joined_tables(drafts), options, system_beside(file.path))


def _drawn(file: InputFile, lines: Features) -> Draft:
    lines.crs = lines.crs or system_beside(file.path)
    return read_lines(lines, None, file.options, file.notes)


def _of_text(read: Callable[[str, str, list[str]], Draft]) -> Callable[[InputFile], Draft]:
    return lambda file: read(file.text, file.name, file.notes)


def _labelled(parse: Callable[[str, str], ListedGraph]) -> Callable[[InputFile], Draft]:
    return lambda file: read_graph(
        parse(file.text, file.name), file.name, file.options.chosen, file.notes, by_label=True
    )


def _graphml(file: InputFile) -> Draft:
    return graph_files.read_graphml(file.text, file.name, file.options.chosen, file.notes)


def _is_gis_xml(file: InputFile) -> bool:
    return file.xml_root not in (None, "graphml") and is_gis_xml(file.text, file.xml_root or "")


def _is_instances(file: InputFile) -> bool:
    return not file.options.columns and is_instance_text(file.text)


def _foreign(file: InputFile) -> str | None:
    """What the file is and what to do with it, if it is known and not read."""
    head = file.text[:50_000]
    for kind, roots, mark, cure in _FOREIGN_XML:
        if file.xml_root in roots and re.search(mark, head):
            return f"{kind}; {cure}, and read that with {option('directed', True)}"
    if file.name.lower().endswith(".lgl") and head.startswith("# "):
        return f"an LGL graph; {_AS_GRAPHML}"
    return next((f"{kind}; {cure}" for kind, mark, cure in _FOREIGN if re.search(mark, head)), None)


def _refuse_foreign(file: InputFile) -> Draft:
    raise InputError(f"{file.name} is {_foreign(file)}")


# From the clearest signatures to the vaguest. The first that fits is used.
FORMATS = (
    Format("GDAL's datasets", lambda f: f.dataset, _layer),
    Format("OpenStreetMap PBF", lambda f: osm.is_pbf(f.data), _osm),
    Format("workbook", lambda f: f.data.startswith(ZIP_MAGIC), _workbook, has_sheets=True),
    Format("EPANET", lambda f: epanet.SIGNATURE.search(f.text), _of_text(epanet.read_epanet)),
    Format("TNTP", lambda f: numbered.TNTP.search(f.text, 0, 10_000), _tntp),
    Format("other programs' models", _foreign, _refuse_foreign),
    Format("OpenStreetMap XML", lambda f: f.xml_root == "osm", _osm),
    Format("GEXF", lambda f: f.xml_root == "gexf", _labelled(graph_files.gexf_graph)),
    Format("GDAL's XML", _is_gis_xml, _layer),
    Format("GraphML", lambda f: f.xml_root is not None, _graphml),
    Format("GDAL's JSON", lambda f: is_gis_json(f.document), _layer),
    Format("JSON: a graph, a table or GeoJSON", lambda f: f.documents, _json),
    Format(
        "Matrix Market",
        lambda f: numbered.MATRIX_MARKET.match(f.text),
        _of_text(numbered.read_matrix_market),
    ),
    Format("DIMACS", lambda f: numbered.DIMACS.match(f.text), _of_text(numbered.read_dimacs)),
    Format("GML", lambda f: graph_files.GML.match(f.text), _labelled(graph_files.gml_graph)),
    Format("Pajek", lambda f: numbered.PAJEK.match(f.text), _labelled(numbered.pajek_graph)),
    Format("instances", _is_instances, lambda f: parse_instances(f.text, f.name)),
    Format("TGF", lambda f: numbered.is_tgf(f.text, f.name), _labelled(numbered.tgf_graph)),
    Format("table", lambda f: True, _text_table),
)
