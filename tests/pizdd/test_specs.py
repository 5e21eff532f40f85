"""Every built-in family: plain against enumeration, compiled against plain, both against print."""

import random
from itertools import combinations, pairwise

import networkx as nx
import pytest

import pizdd
import pori
from experiments.benchmark.networks import grid
from pizdd.order.by_name import ORDERS
from pizdd.search.spec import compiled_version


def multigraph(draw, most_vertices, most_edges):
    """With parallel edges, bare vertices, several components and some one-way edges."""
    n = draw.randint(2, most_vertices)
    edges = [tuple(draw.sample(range(n), 2)) for _ in range(draw.randint(0, most_edges))]
    return pori.Network(edges, vertices=range(n), one_way=[draw.random() < 0.5 for _ in edges])


def subgraph(frontier, levels):
    graph = nx.empty_graph(frontier.vertices, nx.MultiGraph)
    graph.add_edges_from(frontier.edges[level] for level in levels)
    return graph


def pieces(graph):
    return sum(len(part) > 1 for part in nx.connected_components(graph))


def some(draw, frontier):
    return draw.sample(frontier.vertices, draw.randint(0, min(3, len(frontier.vertices))))


# Each case gives a spec, and its definition as a test of a subgraph and its levels.


def paths(frontier, draw):
    dc = {v: draw.choice([{0, 2}] * 4 + [{0}, {2}]) for v in frontier.vertices} | {0: {1}, 1: {1}}
    spec = pizdd.PathSpec(frontier, dc)
    return spec, lambda g, _: all(d in dc[v] for v, d in g.degree) and pieces(g) == 1


def directed_paths(frontier, draw):
    arcs = nx.empty_graph(frontier.vertices, nx.MultiDiGraph)
    for level, (u, v) in enumerate(frontier.edges):
        arcs.add_edges_from([(u, v, level), (v, u, level)][: 2 - frontier.one_way[level]])
    found = {frozenset(k for *_, k in path) for path in nx.all_simple_edge_paths(arcs, 0, 1)}
    spec = pizdd.DirectedPathSpec(frontier, 0, 1, frontier.one_way)
    return spec, lambda _, levels: frozenset(levels) in found


def cycles(frontier, draw):
    spec = pizdd.CycleSpec(frontier)
    return spec, lambda g, _: all(d in (0, 2) for _, d in g.degree) and pieces(g) == 1


def matchings(frontier, draw):
    return pizdd.MatchingSpec(frontier), lambda g, _: all(d < 2 for _, d in g.degree)


def trees(frontier, draw):
    return pizdd.SpanningTreeSpec(frontier), lambda g, _: nx.is_tree(g)


def forests(frontier, draw):
    roots = set(some(draw, frontier))

    def rooted(g, _):
        return nx.is_forest(g) and all(len(c & roots) == 1 for c in nx.connected_components(g))

    return pizdd.ForestSpec(frontier, roots), rooted


def steiner(frontier, draw):
    terminals = set(some(draw, frontier))

    def holds(g, _):
        used = terminals | {v for v, degree in g.degree if degree}
        return bool(used) and nx.is_tree(g.subgraph(used))

    return pizdd.SteinerTreeSpec(frontier, terminals), holds


def cuts(frontier, draw):
    def parts(levels):
        return not nx.has_path(subgraph(frontier, set(range(len(frontier.edges))) - levels), 0, 1)

    spec = pizdd.CutSpec(frontier, 0, 1)
    return spec, lambda _, cut: parts(set(cut)) and not any(parts(set(cut) - {k}) for k in cut)


def connecting(frontier, draw):
    terminals = some(draw, frontier)
    spec = pizdd.ConnectingSpec(frontier, terminals)
    return spec, lambda g, _: all(nx.has_path(g, u, v) for u, v in pairwise(terminals))


def partitions(frontier, draw):
    k = draw.randint(1, 4)

    def induced(g, levels):
        part = {v: n for n, c in enumerate(nx.connected_components(g)) for v in c}
        inside = [level for level, (u, v) in enumerate(frontier.edges) if part[u] == part[v]]
        return len(set(part.values())) == k and inside == list(levels)

    return pizdd.PartitionSpec(frontier, k), induced


def degrees(frontier, draw):
    choices = [{0, 2}, {1}, {0, 1}, range(1, 99), {1, 3}, range(2, 99), {0, 3}]
    allowed, connected = (
        {v: draw.choice(choices) for v in some(draw, frontier)},
        draw.random() < 0.5,
    )

    def fits(g, _):
        return all(g.degree[v] in d for v, d in allowed.items()) and (
            not connected or pieces(g) == 1
        )

    return pizdd.DegreeSpec(frontier, allowed, connected), fits


CASES = [paths, directed_paths, cycles, matchings, trees, forests, cuts, connecting, partitions]
cases = pytest.mark.parametrize("case", [*CASES, degrees, steiner], ids=lambda case: case.__name__)


@cases
def test_the_plain_spec_gives_what_enumeration_does(case):
    draw, members = random.Random(1), 0
    for _ in range(30):
        frontier = pizdd.frontier_of(multigraph(draw, 5, 7), "given")
        (spec, belongs), m = case(frontier, draw), len(frontier.edges)
        subsets = (levels for k in range(m + 1) for levels in combinations(range(m), k))
        expected = [levels for levels in subsets if belongs(subgraph(frontier, levels), levels)]
        found = pizdd.build(spec, engine="python")
        assert sorted(tuple(sorted(map(frontier.level, x))) for x in found) == sorted(expected)
        assert pizdd.count(spec, engine="python") == len(expected)
        members += len(expected)
    assert members > 10


@cases
def test_the_compiled_twin_gives_the_same_reduced_diagram_in_every_order(case):
    draw, compared = random.Random(2), 0
    for _ in range(25):
        network = multigraph(draw, 8, 14)
        for order in ORDERS:
            spec, _ = case(pizdd.frontier_of(network, order), draw)
            if twin := compiled_version(spec):
                plain, compiled = pizdd.build(spec, engine="python"), pizdd.build(twin)
                assert (compiled.size, compiled.to_dot()) == (plain.size, plain.to_dot())
                assert pizdd.count(twin) == plain.count()
                compared += plain.size > 0
    assert compared > 20


@pytest.mark.parametrize(
    "case", [paths, cycles, matchings, trees, cuts, partitions, degrees, steiner]
)
def test_the_twins_agree_on_edges_from_a_vertex_to_itself(case):
    draw = random.Random(3)
    for _ in range(30):
        frontier = pizdd.Frontier([(0, 1), *(draw.choices(range(4), k=2) for _ in range(6))])
        spec, _ = case(frontier, draw)
        assert pizdd.build(spec, engine="compiled") == pizdd.build(spec, engine="python")


@pytest.mark.parametrize(
    ("family", "side", "count"),
    [
        (lambda g: pizdd.paths(g, 1, 100), 10, 41044208702632496804),  # OEIS A007764
        (pizdd.cycles, 8, 603841648931),  # A140517
        (pizdd.spanning_trees, 8, 126231322912498539682594816),  # A007341
        (pizdd.matchings, 8, 179788343101980135),  # A028420
        (lambda g: pizdd.with_degrees(g, 1), 8, 12988816),  # A004003, domino tilings
        (lambda g: pizdd.with_degrees(g, 2, connected=True), 8, 4638576),  # A003763
        (lambda g: pizdd.connecting(g, g.vertices), 4, 555195),  # A359992
        (lambda g: pizdd.partitions(g, 2), 6, 1123743),  # A068416
    ],
)
def test_published_counts_on_grids(family, side, count):
    assert family(pizdd.frontier_of(grid(side), "given")).count() == count


def test_closed_forms_on_the_complete_graph():
    graph = nx.complete_graph(8)
    assert len(pizdd.forests(graph, [0, 1, 2])) == 3 * 8 ** (8 - 3 - 1)  # Cayley
    assert len(pizdd.cuts(graph, 0, 1)) == 2**6
    assert len(pizdd.partitions(graph, 3)) == 966  # Stirling's S(8, 3)
    assert len(pizdd.directed_paths(nx.DiGraph(combinations(range(8), 2)), 0, 7)) == 2**6


def test_the_papers_paths_are_a_case_of_degree_constraints():
    frontier = pizdd.frontier_of(grid(5))
    allowed = dict.fromkeys(frontier.vertices, (0, 2)) | {1: 1, 25: 1}
    assert pizdd.with_degrees(frontier, allowed, connected=True) == pizdd.paths(frontier, 1, 25)


def test_directions_come_from_the_arcs_or_from_the_network():
    arcs = [(1, 2), (2, 1), (2, 3), (3, 1)]
    for graph in (arcs, nx.DiGraph(arcs)):
        assert pizdd.directed_paths(graph, 1, 3) == {frozenset({(1, 2), (2, 3)})}
    mixed = pori.Network([(2, 1), (2, 3), (3, 1)], one_way=[False, False, True])
    assert (len(pizdd.paths(mixed, 1, 3)), len(pizdd.paths(mixed, 3, 1))) == (1, 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda g: pizdd.forests(g, 1), r"list of vertices, such as \[1\]"),
        (lambda g: pizdd.connecting(g, [1, "9"]), "'9' is not a vertex"),
        (lambda g: pizdd.cuts(g, 1, 1), "two different"),
        (lambda g: pizdd.partitions(g, 0), "at least 1"),
        (lambda g: pizdd.with_degrees(g, {1: -1}), "at least 0"),
        (lambda g: pizdd.directed_paths(nx.path_graph(3), 0, 2), "no directions"),
    ],
)
def test_wrong_arguments_are_named(call, words):
    with pytest.raises(pori.InputError, match=words):
        call(grid(3))
