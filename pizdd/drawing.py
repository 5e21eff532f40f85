"""A reduced diagram as DOT and as SVG: a row for each edge, dashed 0-arcs and solid 1-arcs."""

import html
import re
from collections import defaultdict
from typing import NamedTuple

from pizdd.diagrams.layout import RADIUS, TERMINAL_RADIUS, Point, arc_curve, layered
from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TERMINAL_NAMES, TOP, Diagram
from pizdd.search.frontier import Frontier
from pori_shared.errors import LimitError

MOST_NODES = 2_000
_MOST_WITH_BOTTOM = 12  # in a larger diagram the 0-terminals would crowd out the nodes
_MARGIN, _LETTER = 26, 9


def to_dot(diagram: Diagram, frontier: Frontier) -> str:
    lines = ["digraph zdd {"]
    lines += [f'  {node} [label="{text}", shape=box];' for node, text in enumerate(TERMINAL_NAMES)]
    for level, row in _rows(diagram).items():
        label = _edge_text(frontier, level).replace("\\", "\\\\").replace('"', '\\"')
        label = label.replace("&", "&amp;")  # Graphviz reads entities in labels
        for node in row:
            _, low, high = diagram.nodes[node]
            lines.append(f'  {node} [label="e{level + 1}\\n{label}"];')
            lines.append(f"  {node} -> {low} [style=dashed]; {node} -> {high};")
        lines.append(f"  {{rank=same; {' '.join(map(str, row))}}}")
    return "\n".join([*lines, "}\n"])


def check_drawable(size: int) -> None:
    if size > MOST_NODES:
        raise LimitError(
            f"the diagram has {size:,} nodes, and at most {MOST_NODES:,} are drawn; "
            "export DOT instead"
        )


class Picture(NamedTuple):
    """A diagram ready to draw. y runs down."""

    width: float
    height: float
    arcs: list[tuple[list[Point], bool]]
    """Each arc's cubic curve, and whether it is a 1-arc."""
    nodes: list[tuple[Point, str]]
    terminals: list[tuple[Point, int]]
    captions: list[tuple[Point, str]]
    """Down the left side."""


def picture(diagram: Diagram, frontier: Frontier) -> Picture:
    """A row for each edge that has nodes."""
    names = {level: _edge_text(frontier, level) for level in _rows(diagram)}
    row_of = {level: row for row, level in enumerate(names)}
    inner = dict(enumerate(diagram.nodes[FIRST_NODE:], FIRST_NODE))
    with_bottom = diagram.size <= _MOST_WITH_BOTTOM
    in_rows = {number: node._replace(level=row_of[node.level]) for number, node in inner.items()}
    layout = layered(diagram.root, in_rows, with_bottom)
    spacing = round(min(max(layout.width / 8, 60), 160))
    left = _MARGIN + _LETTER * max(map(len, names.values()), default=0)
    height = spacing * len(names) + 2 * _MARGIN
    drawn = Picture(left + layout.width + _MARGIN, height, [], [], [], [])
    drawn.captions.extend(((8, _MARGIN + spacing * row_of[k]), name) for k, name in names.items())
    if not inner:
        drawn.terminals.append(((left + RADIUS, _MARGIN), diagram.root))
    for number, (level, *children) in inner.items():
        y = _MARGIN + spacing * row_of[level]
        drawn.nodes.append(((left + layout.x[number], y), f"e{level + 1}"))
        for take, child, route in zip((False, True), children, layout.routes[number], strict=True):
            if route:
                curve = [(left + x, y) for x, y in arc_curve(layout, number, take, y, spacing)]
                drawn.arcs.append((curve, take))
                drawn.terminals.extend([(curve[0], child)] * (child < FIRST_NODE))
    if with_bottom:
        return drawn
    caption = f"0-arcs to {TERMINAL_NAMES[BOTTOM]} are left out"
    drawn.captions.append(((8, height), caption))
    return drawn._replace(width=max(drawn.width, _LETTER * len(caption)), height=height + 16)


def to_svg(diagram: Diagram, frontier: Frontier) -> str:
    drawn = picture(diagram, frontier)
    width, height = round(drawn.width), round(drawn.height)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for curve, take in drawn.arcs:
        first, *rest = (f"{x:.1f},{y:.1f}" for x, y in curve)
        dashes = "" if take else ' stroke-dasharray="6 4"'
        style = f'fill="none" stroke="black" stroke-width="1.5"{dashes}'
        parts.append(f'<path class="arc" d="M{first} C{" ".join(rest)}" {style}/>')
    parts += [_node(at, text, RADIUS, RADIUS) for at, text in drawn.nodes]
    parts += [_node(at, TERMINAL_NAMES[which], TERMINAL_RADIUS, 0) for at, which in drawn.terminals]
    for (x, y), text in drawn.captions:
        parts.append(f'<text x="{x}" y="{y + 5}" fill="#555">{html.escape(text)}</text>')
    return "\n".join([*parts, "</svg>\n"])


def _edge_text(frontier: Frontier, level: int) -> str:
    text = " - ".join(map(str, frontier.edges[level]))
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text)


def _rows(diagram: Diagram) -> dict[int, list[int]]:
    rows = defaultdict(list)
    for number in range(TOP + 1, len(diagram.nodes)):
        rows[diagram.nodes[number].level].append(number)
    return dict(sorted(rows.items()))


def _node(at: Point, text: str, radius: int, rounding: int) -> str:
    x, y = at
    return (
        f'<g class="node"><rect x="{x - radius:.1f}" y="{y - radius:.1f}" width="{2 * radius}" '
        f'height="{2 * radius}" rx="{rounding}" fill="white" stroke="black"/>'
        f'<text x="{x:.1f}" y="{y + 5:.1f}" text-anchor="middle">{text}</text></g>'
    )
