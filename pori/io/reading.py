"""The entrances: a network from a file, a bundled name or another library's object."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import paper_networks
from pori.io.building.builder import build, check_options
from pori.io.drafts.draft import Draft, Links
from pori.io.drafts.options import Reading
from pori.io.formats.catalogue import format_of
from pori.io.formats.input_file import InputFile
from pori.io.formats.networkx_graph import read_networkx
from pori.io.formats.wntr_model import read_wntr
from pori.io.geo.nearest import Places
from pori.io.text.cells import array_columns
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.network import Network, PerLink, PerVertex, Valve
from pori_shared.options import given
from pori_shared.sampling.instances import (
    StoredInstances,
)

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


def read_network(
    path: PathLike,
    *,
    sources: Iterable[object] | None = None,
    failure: str | PerLink | None = None,
    draw_seed: int | None = None,
    scenario: PathLike | None = None,
    nodes: PathLike | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    length_unit: str | None = None,
    snap: float = 0.0,
    directed: bool = False,
    drop_closed: bool = False,
    layer: str | Sequence[str] | None = None,
    crs: str | None = None,
    split: bool = False,
    one_way: bool = False,
    inbound: bool = False,
    vertex_failure: str | PerVertex | None = None,
    valves: PathLike | Iterable[Valve] | None = None,
) -> Network:
    """Read a table, an EPANET model, a GIS layer, an OSM extract, a graph or a bundled network.

    The content says which it is. Look at the network's `notes` for what was assumed, merged or
    dropped.

    Parameters
    ----------
    path : str or path
        A file, which may be compressed; `-` for standard input; or a bundled network's name.
    sources : iterable, optional
        Ids, or `@X:Y` for the vertex nearest to a point. By default the file's own.
    failure : float, str or iterable, optional
        A probability, `"5%"`, a range `"0.3..0.5"`, a column's name, or a number per link.
    draw_seed : int, optional
        Draw a range once per link with this seed, and not anew in each instance.
    scenario : path, optional
        A file of sources and values per link, such as probabilities or PGA.
    nodes : path, optional
        A table or a layer that gives the vertices' coordinates, demand and sources.
    columns : mapping or sequence, optional
        The header for each role, as in `{"u": "Node i", "v": "Node j"}`, or the names of all
        columns in order, as in `["id", "u", "v"]`.
    sheet : str or sequence of str, optional
        The workbook's sheet of links, or several to join.
    encoding : str, optional
        For text that is not Unicode.
    length_unit : {"m", "km", "ft", "mi"}, optional
        Where the file does not say.
    snap : float
        Join line ends within this distance: metres for a layer in degrees, else map units.
    directed : bool
        The rows are arcs, and two opposite ones are one link.
    drop_closed : bool
        Leave out the links that are closed and that no control can open.
    layer : str or sequence of str, optional
        The GIS or CAD layer of lines, or several to join.
    crs : str, optional
        The coordinate system, such as "EPSG:25832", where the file does not say.
    split : bool
        Join lines where they share an inner point, unless one is a bridge or a tunnel.
    one_way : bool
        Honour the directions that the file gives.
    inbound : bool
        Ask whether each vertex can reach a source, and not the reverse.
    vertex_failure : float, str or mapping, optional
        A probability, a column of the vertices, or probabilities by vertex.
    valves : path or iterable of pairs, optional
        A table of `link,node`, or such pairs. A failure then isolates its whole segment.

    Returns
    -------
    Network
        Its vertices are text, even where they look like numbers.

    Raises
    ------
    InputError
        If the file cannot be read, or could mean several things. The message gives the cure.
    LimitError
        If the file is too large.

    Examples
    --------
    >>> roads = pori.read_network("examples/roads.csv", sources=["Plaza"], failure=0.1)
    >>> len(roads.vertices), len(roads.links)
    (8, 9)
    """
    keywords = {name: value for name, value in locals().items() if name != "path"}
    return only_network(read_any(path, Reading(**keywords)))


def read_any(path: PathLike, options: Reading) -> Network | StoredInstances:
    """What a command's NETWORK names. A file wins over a bundled network of the same name."""
    file, name = Path(path), str(path)
    inputs = (path, options.nodes, options.scenario, options.valves)
    if sum(isinstance(x, str | Path) and str(x) == "-" for x in inputs) > 1:
        raise InputError("standard input can be read only once; name a file for the others")
    check_options(options)
    if name.lower() in paper_networks.names() and not file.is_file():
        return build(_reopened(paper_networks.load(name)), options)
    if re.fullmatch(r"\w{,100}", name) and not (name and file.exists()):
        bundled = ", ".join(paper_networks.names())
        raise InputError(f"{name!r} is neither a file nor a bundled network ({bundled})")
    found, has_sheets = _read_file(InputFile(file, options, []))
    if isinstance(found, Draft):
        return build(found, options, has_sheets=has_sheets)
    if given(options).keys() - {"encoding"}:
        raise InputError(
            f"{found.network.name} holds instances, which fix the sources and the failures; "
            "leave out the options that describe a network"
        )
    return found


def _read_file(file: InputFile) -> tuple[Draft | StoredInstances, bool]:
    """Apart from building, so that the file's text is let go before that."""
    found = format_of(file)
    return found.read(file), found.has_sheets


def _reopened(network: Network) -> Draft:
    """A bundled network, so that it takes the same options as a file."""
    name, vertices = network.name, list(map(str, network.vertices))
    places = Places.of({}) if network.coordinates is None else Places(vertices, network.coordinates)
    return Draft(
        name,
        "bundled",
        list(network.notes),
        Links(vertices, network.ends.astype(np.int64)),
        array_columns({"failure": network.require_scenario()}, f"{name}, link"),
        vertices=vertices,
        coordinates=places,
        sources=list(map(str, network.sources)),
        status=network.status,
    )


def network_from_pandas(links: pd.DataFrame, nodes: object, keywords: Mapping[str, Any]) -> Network:
    """Read the frames as their files would be read, except that whole-number ids stay numbers."""
    from pori.io.formats.frames import read_frames

    check_options(options := Reading(**keywords))
    found = read_frames(links, nodes, options)
    network = build(found.draft, found.options, found.nodes)
    names = list(map(str, network.vertices)) if found.has_number_ids else [""]
    if all(name.removeprefix("-").isdecimal() and name == str(int(name)) for name in names):
        return network.with_vertex_names(map(int, names))
    return network


def network_from_networkx(graph: nx.Graph[Any], keywords: Mapping[str, Any]) -> Network:
    """Directions that `Network.to_networkx` recorded are honoured, unless `one_way` is False."""
    one_way = keywords.get("one_way")
    if one_way is None:
        one_way = any("one_way_from" in data for *_, data in graph.edges(data=True))
    options = Reading(**{**keywords, "one_way": one_way})
    check_options(options)
    draft = read_networkx(graph, options)
    if keywords.get("inbound") is False:
        draft = replace(draft, settings=replace(draft.settings, inbound=False))
    return build(draft, options)


def network_from_wntr(model: object, keywords: Mapping[str, Any]) -> Network:
    check_options(options := Reading(**keywords))
    return build(read_wntr(model), options)


def only_network(found: Network | StoredInstances) -> Network:
    if isinstance(found, StoredInstances):
        raise InputError(
            f"{found.network.name} holds instances, not a network; replay it with `pori run`, "
            "`pori compare` or `pori.read_instances`"
        )
    return found
