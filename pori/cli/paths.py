"""`pori paths`."""

import secrets
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, text_option
from pori.cli.inputs import FileOptions, NetworkArgument, load_network
from pori.cli.outputs import Output
from pori.cli.solving import NodeLimit, Seed, count_of
from pori.views.tables import Table
from pori_shared.files import check_writable
from pori_shared.words import counted

if TYPE_CHECKING:
    from pori_shared.network import Network, Vertex

Order = Annotated[str, text_option("NAME", "The edge order: auto (default), given, bfs, random.")]
_MOST_LISTED = 1_000_000
_ORDERS_NODE_LIMITS = {"python": 500_000, "compiled": 20_000_000}
_ENGINE_HELP = "python or compiled. By default python for a small diagram."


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
    order: Order = "auto",
    listed: Annotated[int, text_option("N", "List the first N paths.", "--list")] = 0,
    sample: Annotated[int, text_option("N", "Draw N paths uniformly.")] = 0,
    seed: Seed = None,
    orders: Annotated[bool, Option("--orders", help="Show what each edge order costs.")] = False,
    dot: Annotated[Path | None, text_option("FILE", "Write the diagram for Graphviz.")] = None,
    svg: Annotated[Path | None, text_option("FILE", "Draw the diagram.")] = None,
    engine: Annotated[Text, text_option("NAME", _ENGINE_HELP)] = None,
    node_limit: NodeLimit = None,
) -> None:
    """Count, list and draw the paths between two vertices.

    Example:
        pori paths network5 --from 1 --to 25 --sample 3
    """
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
    graph = load_network(network, file)
    _, s, t = question = path_summary.PathQuestion(graph, *ends.of(graph))
    with progress_bar("searching") as progress:
        diagram = path_summary.path_diagram(question, order, engine, limit, progress)
    family, nodes = diagram.family, sum(diagram.level_sizes)
    summary = [
        network_title(graph),
        f"{counted(family.count(), 'path')} from {s} to {t}",
        f"{nodes:,} nodes before reduction, {family.size:,} after",
        f"frontier width {family.frontier.width} in the order {order}, engine {diagram.engine}",
    ]
    tables = {"levels": level_table(diagram)}
    document: dict[str, Any] = {"network": network_document(graph), "from": s, "to": t}
    document |= {"paths": family.count(), "nodes": nodes, "reduced_nodes": family.size}
    document |= {"order": order, "width": family.frontier.width, "engine": diagram.engine}
    if orders:
        with progress_bar("trying orders") as progress:
            most = limit or _ORDERS_NODE_LIMITS[diagram.engine]
            costs = path_summary.order_costs(question, diagram.engine, most, progress)
        tables = {"orders": order_table(costs, most)} | tables
    document |= {key: table.records() for key, table in tables.items()}
    chosen = {"listed": list(islice(family, listed))} if listed else {}
    if sample and family:
        document["seed"] = seed = secrets.randbits(32) if seed is None else seed
        chosen["sampled"] = family.sample(sample, seed)
        summary.append(f"sampled with seed {seed}")
    for key, members in chosen.items():
        walks = (path_summary.walk(family.frontier, member, s) for member in members)
        routes = document[key] = [list(map(str, walk)) for walk in walks]
        rows = [[k, len(route) - 1, " - ".join(route)] for k, route in enumerate(routes, 1)]
        tables = {key: Table(["path", "links", "vertices"], rows, f"Paths {key}")} | tables
    drawings = {path: draw() for path, draw in ((dot, family.to_dot), (svg, family.to_svg)) if path}
    first = next(iter(tables.values()))
    if form == "csv":
        note(*summary, f"CSV holds one table, here {next(iter(tables))}; JSON holds them all")
    else:
        first.title = "\n".join([*summary, *(["", first.title] if first.title else [])])
    out.show(*tables.values(), document=document)
    for path, text in drawings.items():
        Output(output=path).write(text)
