"""The tables of `pori paths` and `pori explain`, and of a frontier."""

from collections.abc import Hashable, Sequence

from pizdd.search.frontier import Frontier
from pori.teaching.path_summary import FoundPaths, OrderCost
from pori.teaching.trace import Trace
from pori.views.tables import Table
from pori_shared.words import counted


def level_table(found: FoundPaths) -> Table:
    frontier = found.frontier
    levels = zip(frontier.edges, frontier.widths, found.level_sizes, strict=True)
    rows = [[k, str(u), str(v), width, size] for k, ((u, v), width, size) in enumerate(levels, 1)]
    nodes = "the states that the count held" if found.family is None else "before reduction"
    notes = [f"width: the frontier after the edge; nodes: {nodes}"]
    return Table(["level", "u", "v", "width", "nodes"], rows, notes=notes)


def frontier_table(frontier: Frontier, most_rows: int = 20) -> Table:
    """For a notebook: the first levels."""
    rows, vertices = [], list[Hashable]()
    for level, (u, v) in enumerate(frontier.edges[:most_rows]):
        vertices = [x for x in dict.fromkeys([*vertices, u, v]) if frontier.last_level[x] > level]
        edge = f"{u} {'->' if frontier.one_way[level] else '-'} {v}"
        rows.append([level, edge, ", ".join(map(str, vertices))])
    more = len(frontier.edges) - len(rows)
    notes = [f"... and {counted(more, 'more edge')}"] * (more > 0)
    return Table(["level", "edge", "the frontier after it"], rows, repr(frontier)[1:-1], notes)


def order_table(costs: list[OrderCost], node_limit: int) -> Table:
    refused = any(cost.nodes is None for cost in costs)
    notes = [f"a blank row would pass {node_limit:,} nodes"] if refused else []
    return Table(list(OrderCost._fields), [list(cost) for cost in costs], "Edge orders", notes)


def trace_tables(trace: Trace) -> list[Table]:
    """A table of arcs for each level, and one for the reduction."""
    rows = [[trace.name(x.node), trace.name(x.becomes), x.words] for x in trace.removals]
    subject, left = trace.subject, len(trace.nodes) - len(trace.removals)
    total = f"{counted(trace.members, subject.noun)} {subject.detail}".strip()
    total += f": {counted(len(trace.nodes), 'node')}, reduced to {left}"
    notes = [*(f"{name}: {meaning}" for name, meaning in subject.spec.legend), total]
    reached = sorted({node.level for node in trace.nodes.values()})
    return [
        *(_arc_table(trace, level) for level in reached),
        Table(["node", "becomes", "why"], rows, "Reduction, bottom-up", notes),
    ]


def _arc_table(trace: Trace, level: int) -> Table:
    step, (u, v) = trace.frontier.steps[level], trace.frontier.edges[level]
    arcs = [arc for arc in trace.arcs if trace.nodes[arc.parent].level == level]
    parts = list(dict.fromkeys(name for arc in arcs for name in trace.nodes[arc.parent].state))
    rows = []
    for arc in arcs:
        state = trace.nodes[arc.parent].state
        start = [trace.name(arc.parent), *(_part(state.get(x, ""), step.before) for x in parts)]
        what = arc.kind if arc.kind == "new" else f"{arc.kind}: {arc.words}"
        choice = [*[""] * len(start), "take"] if arc.take else [*start, "skip"]
        rows.append([*choice, trace.name(arc.child), what])
    after = ", ".join(str(step.working[i]) for i in step.staying)
    edge = f"e{level + 1} = {u} {'->' if trace.frontier.one_way[level] else '-'} {v}"
    title = f"Level {level + 1}: edge {edge}; then the frontier is {{{after}}}"
    return Table(["node", *parts, "arc", "to", "why"], rows, title)


def _part(part: list[str] | str, frontier: Sequence[Hashable]) -> str:
    if isinstance(part, str):
        return part
    return " ".join(f"{vertex}:{cell}" for vertex, cell in zip(frontier, part, strict=True))
