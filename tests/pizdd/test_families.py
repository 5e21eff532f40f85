import operator
from collections import Counter
from itertools import combinations, pairwise
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import pizdd
from experiments.benchmark.networks import grid
from pizdd.diagrams.nodes import BOTTOM, TOP, NodeTable
from pizdd.engines import available_engines, make_engine
from pizdd.order.by_name import ORDERS
from pizdd.search.plain import grow, reduced
from pori import InputError, LimitError
from tests.support import FIGURE_1

graphs = st.builds(nx.gnm_random_graph, st.integers(2, 7), st.integers(0, 11), st.integers(0, 999))
engines = pytest.mark.parametrize("engine", [e for e in available_engines() if e != "compiled"])


def undirected(family):
    return {frozenset(map(frozenset, edges)) for edges in family}


def subsets(edges):
    return [chosen for k in range(len(edges) + 1) for chosen in combinations(edges, k)]


def test_figure_1():
    """e1 leads by its 0-arc to e2 and on to e4, and by its 1-arc to e3."""
    frontier = pizdd.Frontier(FIGURE_1)
    nodes, root = reduced(grow(pizdd.PathSpec.between(frontier, 1, 4)))
    e1 = nodes[root]
    e2, e3 = nodes[e1.low], nodes[e1.high]
    assert (len(nodes), e1.level, e2.level, e2.low) == (6, 0, 1, BOTTOM)
    assert (e3, nodes[e2.high]) == ((2, BOTTOM, TOP), (3, BOTTOM, TOP))


def test_figure_2():
    """The power set of {e2, e4, e5} is a chain whose two arcs agree."""
    table = NodeTable()
    chain = table.extract(table.power_set([1, 3, 4]))
    assert chain.nodes[2:] == ((4, 1, 1), (3, 2, 2), (1, 3, 3))


@pytest.mark.parametrize(
    ("side", "count"), list(enumerate([2, 12, 184, 8512, 1262816, 575780564], 2))
)
def test_paths_across_grids_are_oeis_a007764(side, count):
    assert len(pizdd.paths(grid(side), 1, side * side)) == count


@engines
@given(graphs, st.sampled_from(list(ORDERS)), st.randoms())
def test_paths_and_surviving_paths_are_networkxs(engine, graph, order, draw):
    frontier = pizdd.frontier_of(graph, order)
    zdds = make_engine(engine, len(frontier.edges))
    diagram = reduced(grow(pizdd.PathSpec.between(frontier, 0, 1)))
    levels = [level for level in range(len(frontier.edges)) if draw.random() < 0.8]
    survivors = nx.Graph([frontier.edges[level] for level in levels])
    survivors.add_nodes_from(graph)
    assert undirected(pizdd.Family(diagram, frontier)) == undirected(
        nx.all_simple_edge_paths(graph, 0, 1)
    )
    table, expected = NodeTable(), BOTTOM
    for path in nx.all_simple_edge_paths(survivors, 0, 1):
        chain = TOP
        for level in sorted(map(frontier.level, path), reverse=True):
            chain = table.node(level, BOTTOM, chain)
        expected = table.combine(operator.or_, expected, chain)
    surviving = zdds.intersection(zdds.load(diagram), zdds.power_set(levels))
    assert surviving == zdds.load(table.extract(expected))  # equal families have one handle


@pytest.mark.parametrize(("degrees", "visits"), [({2}, True), ({0}, False)])
def test_degree_constraints_force_or_forbid_a_vertex(degrees, visits):
    graph = nx.petersen_graph()
    spec = pizdd.PathSpec(pizdd.frontier_of(graph), {0: {1}, 7: {1}, 3: degrees})
    expected = [pairwise(p) for p in nx.all_simple_paths(graph, 0, 7) if (3 in p) == visits]
    assert undirected(pizdd.build(spec)) == undirected(expected)


@given(graphs)
def test_matchings_are_networkxs(graph):
    expected = [edges for edges in subsets(graph.edges) if nx.is_matching(graph, set(edges))]
    assert undirected(pizdd.matchings(graph)) == undirected(expected)


@given(graphs)
def test_spanning_trees_are_trees_and_as_many_as_kirchhoff_says(graph):
    trees = pizdd.spanning_trees(graph)
    assert len(trees) == round(np.linalg.det(nx.laplacian_matrix(graph).toarray()[1:, 1:]))
    for edges in trees.sample(5, seed=0) if trees else ():
        assert nx.is_tree(nx.Graph(list(edges))) and len(edges) == len(graph) - 1


def test_parallel_edges_are_told_apart():
    assert len(pizdd.spanning_trees([(1, 2), (2, 1), (2, 3)])) == 2


@given(graphs)
def test_families_act_like_sets(graph):
    first, second = pizdd.paths(graph, 0, 1), pizdd.matchings(graph)
    a, b = set(first), set(second)
    assert first == a and first == pizdd.paths(pizdd.frontier_of(graph, "random"), 0, 1)
    assert (set(first & second), set(first | second)) == (a & b, a | b)
    assert (set(first - second), set(first ^ second)) == (a - b, a ^ b)
    assert (first <= second, first == second, first > second) == (a <= b, a == b, a > b)
    for edges in subsets(list(graph.edges)[:6]):
        assert ([(v, u) for u, v in edges] in first) == (frozenset(edges) in a)


def test_counts_have_no_limit_and_depth_needs_no_recursion():
    everything = pizdd.power_set(list(pairwise(range(3001))))
    assert (everything - pizdd.power_set(everything.frontier, [])).count() == 2**3000 - 1
    with pytest.raises(OverflowError, match="count"):
        len(everything)


def test_sampling_is_uniform():
    drawn = Counter(pizdd.paths(grid(3), 1, 9).sample(6000, seed=1))
    assert len(drawn) == 12 and chisquare(list(drawn.values())).pvalue > 1e-4


def test_families_of_different_graphs_do_not_mix():
    with pytest.raises(InputError, match="one frontier"):
        pizdd.matchings(FIGURE_1) & pizdd.matchings(FIGURE_1[::-1])


def test_drawings_keep_names_as_text():
    family = pizdd.paths([("<b>&", 'a"\\'), ('a"\\', 3)], "<b>&", 3)
    picture = ElementTree.fromstring(family.to_svg())
    assert '<b>& - a"\\' in [element.text for element in picture.iter()]
    assert 'a\\"\\\\ - 3"]' in family.to_dot()


def test_the_automatic_order_finds_a_shuffled_grids_width():
    shuffled = pizdd.frontier_of(grid(7), "random")
    assert shuffled.width > 20 and pizdd.frontier_of(shuffled.edges).width == 7


def test_a_diagram_past_the_limit_is_refused_early():
    levels = []
    spec = pizdd.PathSpec.between(pizdd.frontier_of(grid(20), "given"), 1, 400)
    with pytest.raises(LimitError, match=r"5,000,000 nodes.* 20 vertices wide.*bfs"):
        grow(spec, progress=lambda done, total: levels.append(done / total))
    assert levels[-1] < 0.1
