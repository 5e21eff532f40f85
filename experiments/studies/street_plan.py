"""How the stand-in `intramuros` was made. Only its size and its sources come from the study.

A jittered, turned grid of 100 m blocks is cut to an oval. A tenth of its streets are removed, and
the shortest cuts that cross nothing are added until there are 120. Corners are numbered from
north to south, which puts the hospitals 10 and 68 near the two ends, as the study's abstract does.
"""

import cmath
import random
from itertools import combinations, product

import networkx as nx

VERTICES, LINKS = 70, 120


def street_plan() -> tuple[dict[int, tuple[int, int]], list[tuple[int, int]]]:
    """Each corner's place in metres, and the streets."""
    draw = random.Random(0).random  # the one method whose sequence Python keeps across versions
    lattice = sorted(
        (complex(i, j) for i, j in product(range(-8, 9), repeat=2)),
        key=lambda z: abs(complex(1.3 * (z.real - 0.3), z.imag - 0.2)),
    )[:VERTICES]
    moved = {z: (z + 0.3 * complex(draw(), draw())) * cmath.rect(100, 0.5) for z in lattice}
    corners = dict(enumerate(sorted(lattice, key=lambda z: -moved[z].imag), 1))
    place = {v: moved[z] for v, z in corners.items()}
    pairs = list(combinations(corners, 2))
    graph = nx.Graph([(u, v) for u, v in pairs if abs(corners[u] - corners[v]) == 1])
    removed = sorted(graph.edges, key=lambda _: draw())[: len(graph.edges) // 10]
    for u, v in removed:
        graph.remove_edge(u, v)
        if not nx.has_path(graph, u, v):
            graph.add_edge(u, v)
    cuts = [(u, v) for u, v in pairs if abs(corners[u] - corners[v]) > 1]
    for u, v in sorted(cuts, key=lambda cut: abs(place[cut[0]] - place[cut[1]])):
        crosses = any(_cross(place[u], place[v], place[a], place[b]) for a, b in graph.edges)
        if len(graph.edges) < LINKS and not crosses:
            graph.add_edge(u, v)
    metres = {v: (round(z.real) + 1000, round(z.imag) + 1000) for v, z in place.items()}
    return metres, sorted((min(edge), max(edge)) for edge in graph.edges)


def _cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    def side(start: complex, end: complex, point: complex) -> float:
        return ((end - start).conjugate() * (point - start)).imag

    apart = len({a, b, c, d}) == 4
    return apart and side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
