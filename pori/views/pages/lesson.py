"""The step-through page. It replays a trace; the search itself is never run in the browser."""

from pori.teaching.trace import Trace
from pori.views.pages.template import page_points, render_page
from pori.views.plots.layout import drawing_of
from pori.views.summary import network_name


def lesson_page(trace: Trace) -> str:
    network, frontier, subject = trace.network, trace.frontier, trace.subject
    points, _ = page_points(drawing_of(network).points, [], 360)
    index = network.index
    data = {
        "vertices": [
            {"name": str(vertex), "x": x, "y": y}
            for vertex, (x, y) in zip(network.vertices, points, strict=True)
        ],
        "special": [index(vertex) for vertex in subject.special],
        "oneWay": frontier.one_way,
        "edges": [[index(u), index(v)] for u, v in frontier.edges],
        "frontiers": [[index(v) for v in step.before] for step in frontier.steps] + [[]],
        "nodes": {
            number: vars(node) | {"state": list(node.state.items())}
            for number, node in trace.nodes.items()
        },
        "arcs": [arc._asdict() for arc in trace.arcs],
        "removals": [removal._asdict() for removal in trace.removals],
        "members": trace.members,
        "noun": subject.noun,
        "legend": [f"{name}: {meaning}." for name, meaning in subject.spec.legend],
    }
    scripts = ["svg.js", "lesson_graph.js", "lesson_diagram.js", "lesson_failure.js", "lesson.js"]
    title = f"{subject.noun.capitalize()}s {subject.detail}".strip()
    title += f" in {network_name(network)}"
    return render_page("lesson", scripts, data, title=title, subject=subject)
