"""The tables of `pori paths` and `pori explain`."""

from pori.teaching.path_summary import OrderCost, PathDiagram
from pori.teaching.trace import Trace
from pori.views.tables import Table


def level_table(diagram: PathDiagram) -> Table:
    frontier = diagram.family.frontier
    levels = zip(frontier.edges, frontier.widths, diagram.level_sizes, strict=True)
    rows = [[k, str(u), str(v), width, size] for k, ((u, v), width, size) in enumerate(levels, 1)]
    notes = ["width: the frontier after the edge; nodes: before reduction"]
    return Table(["level", "u", "v", "width", "nodes"], rows, notes=notes)


def order_table(costs: list[OrderCost], node_limit: int) -> Table:
    refused = any(cost.nodes is None for cost in costs)
    notes = [f"a blank row would pass {node_limit:,} nodes"] if refused else []
    return Table(list(OrderCost._fields), [list(cost) for cost in costs], "Edge orders", notes)


def trace_tables(trace: Trace) -> list[Table]:
    """A table of arcs for each level, and one for the reduction."""
    tables = []
    for level, step in enumerate(trace.frontier.steps):
        rows = []
        for arc in trace.arcs:
            if (node := trace.nodes[arc.parent]).level == level:
                deg, comp = (
                    " ".join(f"{v}:{x}" for v, x in zip(step.before, values, strict=True))
                    for values in (node.deg, [c or "-" for c in node.comp])
                )
                start = ["", "", ""] if arc.take else [trace.name(arc.parent), deg, comp]
                what = arc.kind if arc.kind == "new" else f"{arc.kind}: {arc.words}"
                rows.append([*start, "take" if arc.take else "skip", trace.name(arc.child), what])
        u, v = trace.frontier.edges[level]
        after = ", ".join(str(step.working[i]) for i in step.staying)
        title = (
            f"Level {level + 1}: edge e{level + 1} = {u} - {v}; then the frontier is {{{after}}}"
        )
        tables.append(Table(["node", "deg", "comp", "arc", "to", "why"], rows, title))
    rows = [[trace.name(x.node), trace.name(x.becomes), x.words] for x in trace.removals]
    left = len(trace.nodes) - len(trace.removals)
    total = f"{trace.paths:,} paths from {trace.s} to {trace.t}"
    total += f": {len(trace.nodes)} nodes, reduced to {left}"
    return [*tables, Table(["node", "becomes", "why"], rows, "Reduction, bottom-up", [total])]
