"""The step-through page. It replays a trace; the search itself is never run in the browser."""

import math
from collections.abc import Mapping
from itertools import combinations, starmap

from pizdd.diagrams import layout
from pizdd.diagrams.nodes import FIRST_NODE, Diagram, Node, NodeTable
from pori.teaching.algorithm import Algorithm, whole_algorithm
from pori.teaching.trace import Trace
from pori.views.pages.template import Points, page_points, render_page
from pori.views.plots.layout import drawing_of, graph_layout
from pori.views.summary import network_name
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network

_GRAPH_SIZE, _ENOUGH_ROOM = 360, 50  # the room is for two vertices and an edge's name
_PARTS = ("graph", "diagram", "methods", "algorithm")
_SIZES = ("RADIUS", "TERMINAL_RADIUS", "LANE", "PARALLEL_LANE")


def lesson_page(trace: Trace) -> str:
    """Search and reduction, and for paths also failing links and the papers' whole algorithm."""
    network, subject = trace.network, trace.subject
    data = _search_data(trace) | {"subsets": None, "algorithm": None}
    words = {"failures": "", "why_not": ""}
    if subject.noun == "path":
        table = NodeTable()
        data["subsets"] = _laid_out(table.extract(table.power_set(range(len(network.ends)))))
        try:
            algorithm = whole_algorithm(trace)
            data["algorithm"] = _algorithm_data(algorithm)
            words["failures"] = _failures_line(algorithm)
        except (InputError, LimitError) as reason:
            words["why_not"] = f"The whole algorithm is not shown on this graph: {reason}."
    title = f"{subject.noun.capitalize()}s {subject.detail}".strip()
    words["title"] = f"{title} in {network_name(network)}"
    words["whole_title"] = f"Isolation in {network_name(network)}"
    scripts = ["svg.js", *(f"lesson_{part}.js" for part in _PARTS), "lesson.js"]
    return render_page("lesson", scripts, data, subject=subject, **words)


def _search_data(trace: Trace) -> dict[str, object]:
    network, frontier, subject = trace.network, trace.frontier, trace.subject
    index = network.index
    grown = {number: Node(node.level, *node.children) for number, node in trace.nodes.items()}
    becomes = {removal.node: removal.becomes for removal in trace.removals}
    reduced = {
        number: Node(level, becomes.get(low, low), becomes.get(high, high))
        for number, (level, low, high) in grown.items()
        if number not in becomes
    }
    return {
        "vertices": [
            {"name": str(vertex), "x": x, "y": y}
            for vertex, (x, y) in zip(network.vertices, _places(network), strict=True)
        ],
        "special": [index(vertex) for vertex in subject.special],
        "oneWay": frontier.one_way,
        "edges": [[index(u), index(v)] for u, v in frontier.edges],
        "frontiers": [[index(v) for v in step.before] for step in frontier.steps] + [[]],
        "sizes": {name: getattr(layout, name) for name in _SIZES},
        "grown": _placed(FIRST_NODE, grown),
        "reduced": _placed(becomes.get(FIRST_NODE, FIRST_NODE), reduced),
        "states": {number: list(node.state.items()) for number, node in trace.nodes.items()},
        "arcs": [arc._asdict() for arc in trace.arcs],
        "removals": [removal._asdict() for removal in trace.removals],
        "members": trace.members,
        "noun": subject.noun,
        "legend": [f"{name}: {meaning}." for name, meaning in subject.spec.legend],
    }


def _places(network: Network) -> Points:
    """The network's own map, unless that crowds vertices which a layout would keep apart."""

    def room(points: Points) -> float:
        return min(starmap(math.dist, combinations(points, 2)), default=_ENOUGH_ROOM)

    own, _ = page_points(drawing_of(network).points, [], _GRAPH_SIZE)
    if network.coordinates is None or room(own) >= _ENOUGH_ROOM:
        return own
    return max(own, page_points(graph_layout(network), [], _GRAPH_SIZE)[0], key=room)


def _algorithm_data(algorithm: Algorithm) -> dict[str, object]:
    index = algorithm.network.index
    return {
        "sources": [index(source) for source in algorithm.network.sources],
        "failure": algorithm.network.require_failure().tolist(),
        "exact": algorithm.exact,
        "paths": [
            {"source": index(s), "vertex": index(v), "searched": nodes, "diagram": _laid_out(paths)}
            for s, v, nodes, paths in algorithm.paths
        ],
    }


def _failures_line(algorithm: Algorithm) -> str:
    failure = algorithm.network.require_failure()
    low, high = f"{failure.min():.3g}", f"{failure.max():.3g}"
    chance = f"probability {low}" if low == high else f"its own probability, {low} to {high}"
    return f"Each link fails with {chance}."


def _laid_out(diagram: Diagram) -> dict[str, object]:
    return _placed(diagram.root, dict(enumerate(diagram.nodes[FIRST_NODE:], FIRST_NODE)))


def _placed(root: int, nodes: Mapping[int, Node]) -> dict[str, object]:
    x, routes, _ = layout.layered(root, nodes)
    rows = [[k, level, children, x[k], routes[k]] for k, (level, *children) in nodes.items()]
    return {"root": root, "nodes": rows}
