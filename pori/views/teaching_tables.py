"""The tables of `pori paths` and `pori explain`."""

from collections.abc import Hashable, Sequence

from pori.teaching.path_summary import OrderCost, PathDiagram
from pori.teaching.trace import Trace
from pori.views.tables import Table
from pori_shared.words import counted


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
