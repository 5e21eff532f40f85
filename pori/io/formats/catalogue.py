"""The table of formats. A file's content says which reader it gets, whatever it is called."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pori.io.drafts.draft import Draft
from pori.io.drafts.vertices import with_node_table
from pori.io.formats import datasets, epanet, gml, node_link, numbered, osm, pajek, wkt
from pori.io.formats.geojson import geojson_features
from pori.io.formats.graph import ListedGraph, read_graph
from pori.io.formats.graphml import read_graphml
from pori.io.formats.input_file import InputFile
from pori.io.formats.instances import is_instance_text, parse_instances
from pori.io.formats.layers import line_layer
from pori.io.formats.lines import read_lines
from pori.io.formats.link_table import read_link_table
from pori.io.formats.sheets import read_sheets
from pori.io.formats.side_tables import node_table, read_side_table
from pori.io.geo.features import Features
from pori.io.text.delimited import read_delimited
from pori.io.text.dumps import json_table
from pori.io.text.files import ZIP_MAGIC
from pori.io.text.table import Table
from pori_shared.errors import InputError
from pori_shared.sampling.instances import StoredInstances

_OTHER_GRAPHS = {
    "Graphviz DOT": r"(?i)\s*(strict\s+)?(di)?graph\b[^\n,;{]{0,80}\n?\{",
    "a LEDA graph": r"LEDA\.GRAPH",
    "a UCINET DL file": r"(?i)\s*dl\b[\s,]*n\s*=",
    "graph6 or sparse6": r">>(graph|sparse|digraph)6<<",
}


class Format(NamedTuple):
    name: str
    fits: Callable[[InputFile], object]
    read: Callable[[InputFile], Draft | StoredInstances]
    parts: str | None = None
    """The option that chooses among the parts of such a file: "layer" or "sheet"."""


def format_of(file: InputFile) -> Format:
    return next(candidate for candidate in FORMATS if candidate.fits(file))


def _layer(file: InputFile) -> Draft:
    source = file.dataset or datasets.as_utf8(file.text)
    lines, points = line_layer(source, file.name, file.options, file.notes)
    return read_lines(lines, points, file.options, file.notes)


def _osm(file: InputFile) -> Draft:
    return osm.read_osm(file.data or file.text, file.name, file.options, file.notes)


def _workbook(file: InputFile) -> Draft:
    return read_sheets(file.data, file.name, file.options, lambda sheet: _table(file, sheet))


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
    if node_link.is_node_link(file.document):
        return read_graph(
            node_link.node_link_graph(file.document, name), name, options.chosen, notes
        )
    if graph := node_link.neighbours_graph(file.document):
        return read_graph(graph, name, options.chosen, notes)
    if table := json_table(file.documents, name):
        return _table(file, table)
    lines = geojson_features(file.documents, name, notes)
    return read_lines(lines, None, options, notes, usually_degrees=True)


def _text_table(file: InputFile) -> Draft:
    if lines := wkt.bare_features(file.text, file.name, file.notes):
        return _drawn(file, lines)
    return _table(file, read_delimited(file.text, file.name, file.notes))


def _table(file: InputFile, table: Table) -> Draft:
    if lines := wkt.table_features(table, file.options, file.name, file.notes):
        return _drawn(file, lines)
    draft = read_link_table(table, file.name, file.options.columns, file.notes)
    return wkt.with_drawn_links(draft, file.options, datasets.system_beside(file.path))


def _drawn(file: InputFile, lines: Features) -> Draft:
    lines.crs = lines.crs or datasets.system_beside(file.path)
    return read_lines(lines, None, file.options, file.notes)


def _of_text(read: Callable[[str, str, list[str]], Draft]) -> Callable[[InputFile], Draft]:
    return lambda file: read(file.text, file.name, file.notes)


def _labelled(parse: Callable[[str, str], ListedGraph]) -> Callable[[InputFile], Draft]:
    return lambda file: read_graph(
        parse(file.text, file.name), file.name, file.options.chosen, file.notes, by_label=True
    )


def _graphml(file: InputFile) -> Draft:
    return read_graphml(file.text, file.name, file.options.chosen, file.notes)


def _is_gis_xml(file: InputFile) -> bool:
    return file.xml_root not in (None, "graphml") and datasets.is_gis_xml(
        file.text, file.xml_root or ""
    )


def _is_instances(file: InputFile) -> bool:
    return not file.options.columns and is_instance_text(file.text)


def _other_graph(file: InputFile) -> str | None:
    """Their lines could pass for a table's."""
    if file.name.lower().endswith(".lgl") and file.text.startswith("# "):
        return "an LGL graph"
    return next((kind for kind, start in _OTHER_GRAPHS.items() if re.match(start, file.text)), None)


def _refuse_other_graph(file: InputFile) -> Draft:
    raise InputError(f"{file.name} is {_other_graph(file)}; convert it to GML or GraphML")


# From the clearest signatures to the vaguest. The first that fits is used.
FORMATS = (
    Format("GDAL's datasets", lambda f: f.dataset, _layer, "layer"),
    Format("OpenStreetMap PBF", lambda f: osm.is_pbf(f.data), _osm),
    Format("workbook", lambda f: f.data.startswith(ZIP_MAGIC), _workbook, "sheet"),
    Format("EPANET", lambda f: epanet.SIGNATURE.search(f.text), _of_text(epanet.read_epanet)),
    Format("TNTP", lambda f: numbered.TNTP.search(f.text, 0, 10_000), _tntp),
    Format("OpenStreetMap XML", lambda f: f.xml_root == "osm", _osm),
    Format("GEXF", lambda f: f.xml_root == "gexf", _labelled(gml.gexf_graph)),
    Format("GDAL's XML", _is_gis_xml, _layer, "layer"),
    Format("GraphML", lambda f: f.xml_root is not None, _graphml),
    Format("GDAL's JSON", lambda f: datasets.is_gis_json(f.document), _layer, "layer"),
    Format("JSON: a graph, a table or GeoJSON", lambda f: f.documents, _json),
    Format("graphs that are not read", _other_graph, _refuse_other_graph),
    Format(
        "Matrix Market",
        lambda f: numbered.MATRIX_MARKET.match(f.text),
        _of_text(numbered.read_matrix_market),
    ),
    Format("DIMACS", lambda f: numbered.DIMACS.match(f.text), _of_text(numbered.read_dimacs)),
    Format("GML", lambda f: gml.SIGNATURE.match(f.text), _labelled(gml.gml_graph)),
    Format("Pajek", lambda f: pajek.SIGNATURE.match(f.text), _labelled(pajek.pajek_graph)),
    Format("instances", _is_instances, lambda f: parse_instances(f.text, f.name)),
    Format("TGF", lambda f: pajek.is_tgf(f.text, f.name), _labelled(pajek.tgf_graph)),
    Format("table", lambda f: True, _text_table),
)
