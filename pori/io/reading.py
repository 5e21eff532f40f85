"""Networks from files and bundled names, and instances to a file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import paper_networks
from pori.io.drafts.options import Reading
from pori.io.formats.catalogue import read_bundled, read_file
from pori.io.formats.instances import instance_lines
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.files import PathLike, atomic_path
from pori_shared.network import Network, PerLink, PerVertex, Valve
from pori_shared.sampling.instances import (
    RandomInstances,
    ShakenInstances,
    StoredInstances,
    drawn_instances,
)


def read_network(
    path: PathLike,
    *,
    sources: Iterable[object] | None = None,
    failure: str | PerLink | None = None,
    draw_seed: int | None = None,
    scenario: PathLike | None = None,
    nodes: PathLike | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    length_unit: str | None = None,
    snap: float = 0.0,
    directed: bool = False,
    drop_closed: bool = False,
    layer: str | None = None,
    crs: str | None = None,
    split: bool = False,
    one_way: bool = False,
    inbound: bool = False,
    vertex_failure: str | PerVertex | None = None,
    valves: PathLike | Iterable[Valve] | None = None,
) -> Network:
    """Read a table, an EPANET model, a GIS layer, an OSM extract, a graph or a bundled network.

    The file may be compressed, and `-` is standard input. Look at the network's `notes` for what
    was assumed, merged or dropped.

    Args:
        sources: ids, or `@X:Y` for the vertex nearest to a point. By default the file's own.
        failure: a number, `"5%"`, a range `"0.3..0.5"`, a column's name, or a number per link.
        draw_seed: draw a range once per link with this seed, not anew in each instance.
        scenario: a file of sources and per-link values, such as probabilities or PGA.
        nodes: a table of coordinates, demand and sources.
        columns: the header for each role, as in `{"u": "Node i", "v": "Node j"}`, or the names of
            all columns in order, as in `["id", "u", "v"]`.
        sheet: the workbook's sheet of links.
        encoding: for text that is not Unicode.
        length_unit: "m", "km", "ft" or "mi", where the file does not say.
        snap: join line ends within this distance: metres for degrees, else map units.
        directed: the table lists arcs, and two opposite ones are one link.
        drop_closed: leave out links whose status is closed.
        layer: the GIS file's layer of lines.
        crs: the coordinate system, such as "EPSG:25832", where the file does not say.
        split: join lines where they share an inner point, unless one is a bridge or a tunnel.
        one_way: honour the directions that the file gives.
        inbound: ask whether each vertex can reach a source, and not the reverse.
        vertex_failure: a probability, a column of the vertices, or probabilities by vertex.
        valves: a table of `link,node`, or such pairs. A failure then isolates its whole segment.
    """
    options = Reading(
        sources=sources,
        failure=failure,
        draw_seed=draw_seed,
        scenario=scenario,
        nodes=nodes,
        columns=columns,
        sheet=sheet,
        encoding=encoding,
        length_unit=length_unit,
        snap=snap,
        directed=directed,
        drop_closed=drop_closed,
        layer=layer,
        crs=crs,
        split=split,
        one_way=one_way,
        inbound=inbound,
        vertex_failure=vertex_failure,
        valves=valves,
    )
    return only_network(read_any(path, options))


def read_any(path: PathLike, options: Reading) -> Network | StoredInstances:
    """What a command's NETWORK names. A file wins over a bundled network of the same name."""
    file, name = Path(path), str(path)
    inputs = (path, options.nodes, options.scenario, options.valves)
    if sum(isinstance(given, str | Path) and str(given) == "-" for given in inputs) > 1:
        raise InputError("standard input can be read only once; name a file for the others")
    if name.lower() in paper_networks.names() and not file.is_file():
        return read_bundled(paper_networks.load(name), options)
    if re.fullmatch(r"\w{,100}", name) and not (name and file.exists()):
        bundled = ", ".join(paper_networks.names())
        raise InputError(f"{name!r} is neither a file nor a bundled network ({bundled})")
    found = read_file(file, options)
    if isinstance(found, StoredInstances) and options != Reading(encoding=options.encoding):
        raise InputError(
            f"{found.network.name} holds instances, which fix the sources and the failures; "
            "leave out the options that describe a network"
        )
    return found


def only_network(found: Network | StoredInstances) -> Network:
    if isinstance(found, StoredInstances):
        raise InputError(
            f"{found.network.name} holds instances, not a network; replay it with `pori run`, "
            "`pori compare` or `pori.read_instances`"
        )
    return found


def storable_instances(network: Network, seed: int | None) -> RandomInstances | ShakenInstances:
    wider = {
        "one-way links": network.one_way,
        "vertices that fail": network.vertex_failure,
        "valves": network.valves,
    }
    for what in (what for what, given in wider.items() if given is not None):
        raise InputError(
            f"the paper's instance file has no place for {what}; keep the seed instead, with "
            "which `pori run` and `pori compare` draw the same instances again"
        )
    return drawn_instances(network, seed)


def write_instances(
    network: Network, path: PathLike, instances: int, seed: int | None = None
) -> int:
    """Write the combined instance file of the 2022 paper's Algorithm 1. Returns the seed."""
    source = storable_instances(network, seed)
    lines = instance_lines(network, source, whole_number(instances, "the number of instances", 1))
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)
    return source.seed
