"""A reduced diagram as DOT and as SVG: a row for each edge, dashed 0-arcs and solid 1-arcs."""

import html
import re
from collections import defaultdict
from statistics import fmean

from pizdd.diagrams.nodes import BOTTOM, TERMINAL_NAMES, TOP, Diagram
from pizdd.search.frontier import Frontier
from pori_shared.errors import LimitError

MOST_NODES = 2_000
_COLUMN, _ROW, _RADIUS, _MARGIN = 56, 62, 16, 36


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


def to_svg(diagram: Diagram, frontier: Frontier) -> str:
    rows = _rows(diagram)
    names = {level: _edge_text(frontier, level) for level in rows}
    left = _MARGIN + 8 * max(map(len, names.values()), default=0)
    width = _COLUMN * max([3, *map(len, rows.values())])
    place = _places(diagram, rows, left, width)
    arcs, nodes = [], []
    for level, row in rows.items():
        y = place[row[0]][1]
        nodes.append(f'<text x="8" y="{y + 5}" fill="#555">{html.escape(names[level])}</text>')
        for node in row:
            _, low, high = diagram.nodes[node]
            for child, side in ((low, -1), (high, 1)):
                # Beyond a few nodes, arcs to the one 0-terminal would hide all the others.
                if child != BOTTOM or diagram.size <= 12:
                    arcs.append(_arc(place[node], place[child], side, low == high))
            nodes.append(_node(place[node], f"e{level + 1}", _RADIUS))
    shown = [TOP, BOTTOM] if 0 < diagram.size <= 12 else [min(diagram.root, TOP)]
    nodes += [_node(place[terminal], TERMINAL_NAMES[terminal], 0) for terminal in shown]
    if diagram.size > 12:
        caption = f"0-arcs to {TERMINAL_NAMES[BOTTOM]} are left out"
        nodes.append(f'<text x="8" y="{place[TOP][1] + 5}" fill="#555">{caption}</text>')
    right, bottom = left + width + _MARGIN, place[TOP][1] + _MARGIN
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{right}" height="{bottom}" '
        f'viewBox="0 0 {right} {bottom}" font-family="sans-serif" font-size="13">'
    )
    return "\n".join(
        [head, '<rect width="100%" height="100%" fill="white"/>', *arcs, *nodes, "</svg>\n"]
    )


def _edge_text(frontier: Frontier, level: int) -> str:
    text = " - ".join(map(str, frontier.edges[level]))
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text)


def _rows(diagram: Diagram) -> dict[int, list[int]]:
    rows = defaultdict(list)
    for number in range(TOP + 1, len(diagram.nodes)):
        rows[diagram.nodes[number].level].append(number)
    return dict(sorted(rows.items()))


def _places(
    diagram: Diagram, rows: dict[int, list[int]], left: int, width: int
) -> dict[int, tuple[float, int]]:
    """Sort each row by where its parents are, 0-children to the left."""
    pulls: dict[int, list[float]] = defaultdict(list, {diagram.root: [left + width / 2]})
    place, y = {}, _MARGIN
    for row in rows.values():
        row.sort(key=lambda node: fmean(pulls[node]))
        for k, node in enumerate(row):
            x = left + width * (k + 0.5) / len(row)
            if len(row) == 1:
                x = min(max(fmean(pulls[node]), left + _COLUMN / 2), left + width - _COLUMN / 2)
            place[node] = round(x, 1), y
            pulls[diagram.nodes[node].low].append(x - 0.6 * _COLUMN)
            pulls[diagram.nodes[node].high].append(x + 0.6 * _COLUMN)
        y += _ROW
    return place | {BOTTOM: (left + width * 0.2, y), TOP: (left + width * 0.8, y)}


def _arc(start: tuple[float, int], end: tuple[float, int], side: int, twin: bool) -> str:
    """Arcs bow outward if they skip rows, or if both lead to one child."""
    bow = side * (40 if end[1] - start[1] > _ROW else 24 if twin else 0)
    middle = f"{(start[0] + end[0]) / 2 + bow:.1f},{(start[1] + end[1]) / 2}"
    dashes = ' stroke-dasharray="5 4"' * (side < 0)
    path = f"M{start[0]},{start[1]} Q{middle} {end[0]},{end[1]}"
    return f'<path d="{path}" fill="none" stroke="black" stroke-width="1.3"{dashes}/>'


def _node(at: tuple[float, int], text: str, rounding: int) -> str:
    x, y = at
    return (
        f'<rect x="{x - _RADIUS:.1f}" y="{y - _RADIUS}" width="{2 * _RADIUS}" '
        f'height="{2 * _RADIUS}" rx="{rounding}" fill="white" stroke="black"/>'
        f'<text x="{x}" y="{y + 5}" text-anchor="middle">{text}</text>'
    )
