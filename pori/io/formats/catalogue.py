"""Reading a network from any supported file, which its content identifies."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from pori.io.building.builder import finish
from pori.io.building.nodes import placed_rows, read_points
from pori.io.building.side_tables import read_side_table
from pori.io.drafts.draft import Draft
from pori.io.drafts.options import Reading
from pori.io.drafts.points import apply_points
from pori.io.drafts.vertices import apply_node_table
from pori.io.formats import datasets, epanet, gml, node_link, numbered, osm, pajek, wkt
from pori.io.formats.datasets import refuse_url
from pori.io.formats.geojson import geojson_features
from pori.io.formats.graph import Graph, read_graph
from pori.io.formats.graphml import read_graphml
from pori.io.formats.instances import is_instance_text, parse_instances
from pori.io.formats.layers import line_layer
from pori.io.formats.lines import read_lines
from pori.io.formats.link_table import read_link_table
from pori.io.formats.sheets import read_sheets
from pori.io.geo.features import Features
from pori.io.geo.systems import settled_system
from pori.io.text import headers
from pori.io.text.delimited import read_delimited
from pori.io.text.dumps import json_table
from pori.io.text.files import STANDARD_INPUT, ZIP_MAGIC, decode, name_of, read_bytes, unpacked
from pori.io.text.markup import is_json, is_xml, parse_json, root_tag
from pori.io.text.table import Table
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.sampling.instances import StoredInstances

_OTHER_GRAPHS = {
    "Graphviz DOT": r"(?i)\s*(strict\s+)?(di)?graph\b[^\n,;{]{0,80}\n?\{",
    "a LEDA graph": r"LEDA\.GRAPH",
    "a UCINET DL file": r"(?i)\s*dl\b[\s,]*n\s*=",
    "graph6 or sparse6": r">>(graph|sparse|digraph)6<<",
}
_Read = tuple[Draft, str]
"""A draft, and the kind of file that it came from."""


def read_file(path: Path, options: Reading) -> Network | StoredInstances:
    """A network, or the instances in a file that `pori sample` wrote."""
    check_options(options)
    refuse_url(path)
    reader = _Reader(path, options)
    found = reader.read()
    return found if isinstance(found, StoredInstances) else reader.finished(*found)


def read_bundled(network: Network, options: Reading) -> Network:
    """Apply the options to a network that came with the package."""
    check_options(options)
    return finished(Draft.of(network), "bundled", options)


def check_options(options: Reading) -> None:
    """Refuse what no file could make right."""
    roles = headers.LINK_ROLES + headers.NODE_ROLES
    for role in options.chosen.keys() - roles:
        raise InputError(f"--columns has no role {role!r}; choose from {', '.join(roles)}")
    if not 0 <= options.snap < float("inf"):
        raise InputError(f"--snap must be a distance of 0 or more, not {options.snap}")
    settled_system(None, options.crs, np.zeros((0, 2)), "", [])


def finished(draft: Draft, kind: str, options: Reading) -> Network:
    """`finish`, once `--crs` and a `--nodes` layer of points have placed the vertices."""
    draft.crs = settled_system(
        draft.crs, options.crs, draft.coordinates.xy, draft.name, draft.notes
    )
    if points := read_points(options, draft.notes) or placed_rows(draft, options):
        apply_points(draft, points, options)
        options = replace(options, nodes=None)
    network = finish(draft, kind, options)
    if options.crs and network.coordinates is None:
        raise InputError(f"{draft.name} has no coordinates for --crs; give x and y with --nodes")
    if options.crs and network.coordinates is not None:  # a node table may have brought them
        settled_system(None, options.crs, network.coordinates, draft.name, [])
    return network


def _refuse_other_graphs(text: str, name: str) -> None:
    """Their lines could pass for a table's."""
    kinds = [kind for kind, start in _OTHER_GRAPHS.items() if re.match(start, text)]
    if name.lower().endswith(".lgl") and text.startswith("# "):
        kinds.append("an LGL graph")
    if kinds:
        raise InputError(f"{name} is {kinds[0]}; convert it to GML or GraphML")


class _Reader:
    """Tries the formats in turn, from those with the clearest signature to plain tables."""

    def __init__(self, path: Path, options: Reading) -> None:
        self.path, self.name, self.options, self.notes = path, name_of(path), options, list[str]()
        self.has_layers = False

    def read(self) -> _Read | StoredInstances:
        if self.path != STANDARD_INPUT and (dataset := datasets.dataset_at(self.path)):
            return self._layer(dataset)
        data = read_bytes(self.path)
        if not datasets.is_dataset(data):  # a zipped shapefile stays zipped
            data, self.name = unpacked(data, self.name)
        if datasets.is_dataset(data):
            return self._layer(data)
        if osm.is_pbf(data):
            return osm.read_osm(data, self.name, self.options, self.notes), "OpenStreetMap"
        if data.startswith(ZIP_MAGIC):
            return self._workbook(data)
        text = decode(data, self.name, self.options.encoding, self.notes)
        del data
        return self._text(text)

    def finished(self, draft: Draft, kind: str) -> Network:
        if self.options.layer is not None and not self.has_layers:
            raise InputError(f"{self.name} has no layers to choose from; leave --layer out")
        return finished(draft, kind, self.options)

    def _text(self, text: str) -> _Read | StoredInstances:
        name, options, notes = self.name, self.options, self.notes
        if epanet.SIGNATURE.search(text):
            return epanet.read_epanet(text, name, notes), "EPANET"
        if numbered.TNTP.search(text, 0, 10_000):
            return self._tntp(text)
        if is_xml(text):
            return self._xml(text)
        if is_json(text):
            return self._json(text)
        _refuse_other_graphs(text, name)
        if numbered.MATRIX_MARKET.match(text):
            return numbered.read_matrix_market(text, name, notes), "graph"
        if numbered.DIMACS.match(text):
            return numbered.read_dimacs(text, name, notes), "graph"
        if gml.SIGNATURE.match(text):
            return self._labelled(gml.gml_graph(text, name))
        if pajek.SIGNATURE.match(text):
            return self._labelled(pajek.pajek_graph(text, name))
        if not options.columns and is_instance_text(text):
            return parse_instances(text, name)
        if pajek.is_tgf(text, name):
            return self._labelled(pajek.tgf_graph(text, name))
        if features := wkt.bare_features(text, name, notes):
            features.crs = features.crs or datasets.system_beside(self.path)
            return self._lines(features)
        return self._table(read_delimited(text, name, notes))

    def _xml(self, text: str) -> _Read:
        name, root = self.name, root_tag(text)
        if root == "osm":
            return osm.read_osm(text, name, self.options, self.notes), "OpenStreetMap"
        if root == "gexf":
            return self._labelled(gml.gexf_graph(text, name))
        if root != "graphml" and datasets.is_gis_xml(text, root):
            return self._layer(datasets.as_utf8(text))
        return read_graphml(text, name, self.options.chosen, self.notes), "graph"

    def _json(self, text: str) -> _Read:
        name, notes = self.name, self.notes
        documents = parse_json(text, name)
        if len(documents) == 1 and node_link.is_node_link(documents[0]):
            graph = node_link.node_link_graph(documents[0], name)
            return read_graph(graph, name, self.options.chosen, notes), "graph"
        if len(documents) == 1 and datasets.is_gis_json(documents[0]):
            return self._layer(datasets.as_utf8(text))
        if len(documents) == 1 and (listed := node_link.neighbours_graph(documents[0])):
            return read_graph(listed, name, self.options.chosen, notes), "graph"
        if table := json_table(documents, name):
            return self._table(table)
        return self._lines(geojson_features(documents, name, notes), usually_degrees=True)

    def _tntp(self, text: str) -> _Read:
        options, draft = self.options, numbered.read_tntp(text, self.name, self.notes)
        node_file = options.nodes or numbered.node_file_beside(self.path)
        if node_file and not read_points(options, []):
            table = read_side_table(Path(node_file), "nodes", options.encoding, self.notes)
            apply_node_table(draft, table, options.chosen, extend=False)
        return draft, "TNTP"

    def _workbook(self, data: bytes) -> _Read:
        kinds = []

        def read_links(table: Table) -> Draft:
            draft, kind = self._table(table)
            kinds.append(kind)
            return draft

        draft = read_sheets(data, self.name, self.options, read_links)
        self.options = replace(self.options, sheet=None)
        return draft, kinds[0]

    def _table(self, table: Table) -> _Read:
        options = self.options
        if features := wkt.table_features(table, options, self.name, self.notes):
            features.crs = features.crs or datasets.system_beside(self.path)
            return self._lines(features)
        draft = read_link_table(table, self.name, options.columns, self.notes)
        wkt.draw_links(draft, options, datasets.system_beside(self.path))
        return draft, "table"

    def _labelled(self, graph: Graph) -> _Read:
        return read_graph(graph, self.name, self.options.chosen, self.notes, by_label=True), "graph"

    def _layer(self, source: datasets.Source) -> _Read:
        self.has_layers = True
        return self._lines(*line_layer(source, self.name, self.options, self.notes))

    def _lines(
        self, lines: Features, points: Features | None = None, usually_degrees: bool = False
    ) -> _Read:
        """Points come in here, while they can still name the junctions."""
        if given := read_points(self.options, self.notes):
            points, self.options = given, replace(self.options, nodes=None)
        return read_lines(lines, points, self.options, self.notes, usually_degrees), "GIS"
