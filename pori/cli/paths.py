"""`pori paths`."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, read_flag, text_option
from pori.cli.inputs import FileOptions, NetworkArgument, load_network
from pori.cli.outputs import Output
from pori.cli.solving import NodeLimit, Seed, Workers, count_of
from pori.views.tables import Table
from pori_shared.errors import InputError
from pori_shared.files import check_writable
from pori_shared.options import read_bytes
from pori_shared.words import counted

if TYPE_CHECKING:
    from pori_shared.network import Network, Vertex

Order = Annotated[str, text_option("NAME", "The edge order: auto (default), given, bfs, random.")]
_MOST_LISTED = 1_000_000
_ORDERS_NODE_LIMITS = {"python": 500_000, "compiled": 20_000_000}
_ENGINE_HELP = "python or compiled. By default python for a small diagram."
_NODES_FOR_JSON = {"python": 5_000_000, "compiled": 100_000_000}
"""JSON gives the reduced diagram's size, so up to here it is built even if only counted."""


@dataclass(frozen=True)
class Ends:
    start: Annotated[Text, text_option("S", "By default the first vertex.", "--from")] = None
    end: Annotated[Text, text_option("T", "By default the last vertex.", "--to")] = None

    def of(self, network: "Network") -> tuple["Vertex", "Vertex"]:
        s = 0 if self.start is None else network.index(self.start.strip(), "--from")
        t = -1 if self.end is None else network.index(self.end.strip(), "--to")
        return network.vertices[s], network.vertices[t]


def paths(
    network: NetworkArgument,
    ends: Ends,
    out: Output,
    file: FileOptions,
    max_length: Annotated[int | None, text_option("L", "Only paths of at most L links.")] = None,
    order: Order = "auto",
    listed: Annotated[int, text_option("N", "List the first N paths.", "--list")] = 0,
    sample: Annotated[int, text_option("N", "Draw N paths uniformly.")] = 0,
    seed: Seed = None,
    orders: Annotated[bool, Option("--orders", help="Show what each edge order costs.")] = False,
    dot: Annotated[Path | None, text_option("FILE", "Write the diagram for Graphviz.")] = None,
    svg: Annotated[Path | None, text_option("FILE", "Draw the diagram.")] = None,
    engine: Annotated[Text, text_option("NAME", _ENGINE_HELP)] = None,
    node_limit: NodeLimit = None,
    memory_limit: Annotated[Text, text_option("SIZE", "For counting; 4GB by default.")] = None,
    workers: Workers = None,
) -> None:
    """Count, list and draw the paths between two vertices.

    Example:
        pori paths network5 --from 1 --to 25 --sample 3
        pori paths network5 --from 1 --to 25 --max-length 10
    """
    from pizdd.search.limits import NodeLimitError
    from pori.teaching import path_summary
    from pori.views.summary import network_document, network_title
    from pori.views.teaching_tables import level_table, order_table
    from pori_shared.checks import whole_number

    form = out.checked_format()
    for target in filter(None, (dot, svg)):
        check_writable(target)
    whole_number(listed, "--list", 0, _MOST_LISTED)
    whole_number(sample, "--sample", 0, _MOST_LISTED)
    limit = count_of(node_limit, "--node-limit")
    limit = limit if limit is None else whole_number(limit, "--node-limit", 1)
    memory = None if memory_limit is None else read_flag("--memory-limit", read_bytes, memory_limit)
    needs_diagram = bool(listed or sample or dot or svg or limit)
    if memory and needs_diagram:
        raise InputError("--memory-limit is for counting alone; give a diagram a --node-limit")
    graph = load_network(network, file)
    _, s, t, _ = question = path_summary.PathQuestion(graph, *ends.of(graph), max_length)
    with progress_bar("searching") as progress:
        spec, found = question.spec(order), None
        if needs_diagram:
            found = path_summary.built_paths(spec, engine, limit, workers, progress)
        else:
            most = path_summary.QUICK_NODES
            if form == "json" and not memory:
                most = _NODES_FOR_JSON.get(engine or "compiled", most)
            with suppress(NodeLimitError):
                found = path_summary.built_paths(spec, engine, most, workers, progress)
        found = found or path_summary.counted_paths(spec, engine, memory, workers, progress)
    family, nodes, width = found.family, sum(found.level_sizes), found.frontier.width
    reduced = None if family is None else family.size
    short = "" if max_length is None else f" of at most {counted(max_length, 'link')}"
    summary = [
        network_title(graph),
        f"{counted(found.paths, 'path')}{short} from {s} to {t}",
        f"counted in {nodes:,} states, without the diagram"
        if reduced is None
        else f"{nodes:,} nodes before reduction, {reduced:,} after",
        f"frontier width {width} in the order {order}, engine {found.engine}",
    ]
    tables = {"levels": level_table(found)}
    document: dict[str, Any] = {"network": network_document(graph), "from": s, "to": t}
    document |= {} if max_length is None else {"max_length": max_length}
    document |= {"paths": found.paths, "nodes": nodes, "reduced_nodes": reduced}
    document |= {"order": order, "width": width, "engine": found.engine}
    if orders:
        with progress_bar("trying orders") as progress:
            most = limit or _ORDERS_NODE_LIMITS[found.engine]
            costs = path_summary.order_costs(question, found.engine, most, progress)
        tables = {"orders": order_table(costs, most)} | tables
    document |= {key: table.records() for key, table in tables.items()}
    chosen = {"listed": list(islice(family or (), listed))} if listed else {}
    if sample and family:
        document["seed"] = seed = secrets.randbits(32) if seed is None else seed
        chosen["sampled"] = family.sample(sample, seed)
        summary.append(f"sampled with seed {seed}")
    for key, members in chosen.items():
        walks = (path_summary.walk(found.frontier, member, s) for member in members)
        routes = document[key] = [list(map(str, walk)) for walk in walks]
        rows = [[k, len(route) - 1, " - ".join(route)] for k, route in enumerate(routes, 1)]
        tables = {key: Table(["path", "links", "vertices"], rows, f"Paths {key}")} | tables
    drawers = () if family is None else ((dot, family.to_dot), (svg, family.to_svg))
    drawings = {path: draw() for path, draw in drawers if path}
    first = next(iter(tables.values()))
    if form == "csv":
        note(*summary, f"CSV holds one table, here {next(iter(tables))}; JSON holds them all")
    else:
        first.title = "\n".join([*summary, *(["", first.title] if first.title else [])])
    out.show(*tables.values(), document=document)
    for path, text in drawings.items():
        Output(output=path).write(text)
