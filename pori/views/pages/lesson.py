"""The step-through page. It replays a trace; the search itself is never run in the browser."""

from pori.teaching.trace import Trace
from pori.views.pages.template import page_points, render_page
from pori.views.plots.layout import drawing_of
from pori.views.summary import network_name


def lesson_page(trace: Trace) -> str:
    network, frontier = trace.network, trace.frontier
    points, _ = page_points(drawing_of(network).points, [], 360)
    index = network.index
    data = {
        "vertices": [
            {"name": str(vertex), "x": x, "y": y}
            for vertex, (x, y) in zip(network.vertices, points, strict=True)
        ],
        "s": index(trace.s),
        "t": index(trace.t),
        "edges": [[index(u), index(v)] for u, v in frontier.edges],
        "frontiers": [[index(v) for v in step.before] for step in frontier.steps] + [[]],
        "nodes": {number: vars(node) for number, node in trace.nodes.items()},
        "arcs": [arc._asdict() for arc in trace.arcs],
        "removals": [removal._asdict() for removal in trace.removals],
        "paths": trace.paths,
    }
    scripts = ["svg.js", "lesson_graph.js", "lesson_diagram.js", "lesson_failure.js", "lesson.js"]
    title = f"Paths from {trace.s} to {trace.t} in {network_name(network)}"
    return render_page("lesson", scripts, data, title=title)
