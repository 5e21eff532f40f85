"""Draw the pictures of docs/methods.md: `python examples/problem_picture.py docs/images`."""

import sys
from pathlib import Path

import networkx as nx
from matplotlib import colormaps
from matplotlib.figure import Figure

import pizdd
import pori

LINKS = [
    ("Lake", "A"),
    ("Lake", "B"),
    ("A", "C"),
    ("B", "D"),
    ("C", "D"),
    ("C", "Tank"),
    ("D", "E"),
]
SOURCES, FAILURE = ["Lake", "Tank"], 0.2
FAILED = [("A", "C"), ("B", "D"), ("C", "D")]
PLACES = {"Lake": (0, 0.5), "A": (1, 1), "C": (2, 1), "Tank": (3, 1)}
PLACES |= {"B": (1, 0), "D": (2, 0), "E": (3, 0)}
BLUE, RED, INK = "#0a5fb0", "#c1121f", "#16191f"


def draw(axes, title, failed, fills, notes):
    """`fills` and `notes` go by vertex."""
    for link in LINKS:
        (x1, y1), (x2, y2) = (PLACES[vertex] for vertex in link)
        if link in failed:
            axes.plot([x1, x2], [y1, y2], color="0.6", lw=2, ls=(0, (2, 2)))
            axes.plot((x1 + x2) / 2, (y1 + y2) / 2, "x", color=RED, ms=13, mew=3.5)
        else:
            axes.plot([x1, x2], [y1, y2], color=INK, lw=3)
    for vertex, (x, y) in PLACES.items():
        fill = BLUE if vertex in SOURCES else fills.get(vertex, "white")
        shape = "square,pad=0.35" if vertex in SOURCES else "circle,pad=0.3"
        box = {"boxstyle": shape, "fc": fill, "ec": INK, "lw": 1.5}
        colour = "white" if fill in (BLUE, RED) else INK
        axes.text(x, y, vertex, size=15, color=colour, ha="center", va="center", bbox=box)
        note = "source" if vertex in SOURCES and not notes else notes.get(vertex, "")
        axes.text(x, y + (0.4 if y else -0.42), note, size=15, ha="center", va="center")
    axes.set(xlim=(-0.45, 3.45), ylim=(-0.55, 1.7), aspect="equal")
    axes.set_title(title, size=16, weight="bold")
    axes.set_axis_off()


def problem():
    working = nx.Graph(LINKS)
    working.remove_edges_from(FAILED)
    reached = set().union(*(nx.node_connected_component(working, source) for source in SOURCES))
    cut_off = set(PLACES) - reached
    result = pori.isolation(pori.Network(LINKS, sources=SOURCES, failure=FAILURE), "exact")
    risk = {vertex: result[vertex] for vertex in PLACES if vertex not in SOURCES}

    figure = Figure(figsize=(13, 3.2), layout="constrained")
    network, instance, answer = figure.subplots(1, 3, gridspec_kw={"wspace": 0.08})
    draw(network, f"Each link fails\nwith probability {FAILURE}", [], {}, {})
    fills, notes = dict.fromkeys(cut_off, RED), dict.fromkeys(cut_off, "isolated")
    draw(instance, "One outcome: three fail,\nand two vertices are cut off", FAILED, fills, notes)
    fills = {vertex: colormaps["Reds"](2 * value) for vertex, value in risk.items()}
    notes = {vertex: f"{value:.1%}" for vertex, value in risk.items()}
    draw(answer, "Over all outcomes:\nthe chance of being cut off", [], fills, notes)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else ".")
    problem().savefig(folder / "problem.png", dpi=100, bbox_inches="tight")
    paths = pizdd.paths(pizdd.frontier_of(LINKS, "given"), "Lake", "C")
    (folder / "lake-paths.svg").write_text(paths.to_svg(), encoding="utf-8")
