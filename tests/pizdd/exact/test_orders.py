"""Edge orders, above all for networks with hubs."""

import random

import networkx as nx
import numpy as np
import pytest

import pori
from experiments.benchmark.networks import KINDS, backbone, lasting, shuffled
from pizdd.exact import cost, solver
from pizdd.exact.solver import ExactSolver
from pizdd.order import multilevel
from pizdd.order.beam_search import closing_order
from pizdd.order.multilevel import coarser_graphs, shape_numbers
from pizdd.order.narrow import narrow_order
from pizdd.order.widths import frontier_widths
from pori_shared.topology import adjacency
from tests.support import ROOT, random_network, reference_values


def arrays(graph):
    return adjacency(len(graph), np.array(graph.edges, np.int32))


def widths_by_networkx(graph, closing):
    return [len(nx.node_boundary(graph, closing[:k].tolist())) for k in range(len(graph) + 1)]


def test_the_backbone_that_a_plain_pass_solved_in_its_generated_order():
    network = pori.read_network(ROOT / "tests" / "data" / "exact_values" / "hubs_links.csv")
    for rows in (network, shuffled(network, 1)):
        result = pori.isolation(rows)
        assert result.method == "exact"
        assert dict(result) == pytest.approx(reference_values("hubs"), rel=1e-10, abs=0)


@pytest.mark.parametrize("kind", KINDS)
def test_shuffled_rows_cost_little_more_than_the_generated_order(kind, monkeypatch):
    network = backbone(kind, 120, 0)
    found = [ExactSolver(shuffled(network, seed)).predicted_seconds for seed in range(2)]
    monkeypatch.setattr(solver, "narrow_order", lambda ends, *_: np.arange(len(ends)))
    assert max(found) < 2 * ExactSolver(network).predicted_seconds


@pytest.mark.parametrize("seed", range(10))
def test_blocks_and_contraction_never_widen_the_given_order(seed, monkeypatch):
    monkeypatch.setattr(solver, "narrow_order", lambda ends, *_: np.arange(len(ends)))
    draw = random.Random(seed)
    links = [link for link in lasting(200, draw, 6) if draw.random() < 0.7]
    network = pori.Network(links, sources=[draw.choice(links)[0]], failure=0.5)
    assert 0 < ExactSolver(network).width <= frontier_widths(network.ends).max()


def test_the_given_order_stands_unless_it_is_beaten():
    ends = shuffled(backbone("homed", 60, 0), 0).ends
    order = narrow_order(ends, lambda tried: 1.0 + (tried != ends).any(), patience=0.05)
    assert order.tolist() == list(range(len(ends)))


def test_an_order_that_cannot_be_run_loses_to_a_slow_one():
    def fans(width, count):
        """Each fan's tips are all on the frontier between its two centres."""
        tips = np.arange(1, count * (width + 2) + 1).reshape(count, -1)
        return np.array([(row[c], tip) for row in tips for c in (0, 1) for tip in row[2:]])

    slow, too_wide = fans(12, 100), fans(cost.MOST_WIDTH + 1, 1)
    assert cost.predicted_states(slow).sum() > cost.predicted_states(too_wide).sum()
    assert cost.seconds_for_order(slow) < cost.seconds_for_order(too_wide)


@pytest.mark.parametrize("seed", range(6))
def test_a_beam_that_holds_every_closed_set_finds_the_least_width(seed):
    graph = nx.Graph(random_network(seed, 9, 18).links)
    least = {frozenset([0]): graph.degree[0]}
    for _ in range(len(graph) - 1):
        before, least = least, {}
        for closed, width in before.items():
            for v in nx.node_boundary(graph, closed):
                widest = max(width, len(nx.node_boundary(graph, closed | {v})))
                least[closed | {v}] = min(widest, least.get(closed | {v}, widest))
    (width,) = least.values()
    assert max(widths_by_networkx(graph, closing_order(arrays(graph), 0, 256, width))) == width
    assert closing_order(arrays(graph), 0, 256, width - 1) is None


def test_annealing_keeps_true_widths_and_narrows_a_random_order():
    graph, draw = nx.Graph(backbone("lasting", 150, 0).links), np.random.default_rng(0)
    joined, start = arrays(graph), draw.permutation(len(graph))
    order = multilevel._laid_out(joined, start)
    for heat in (0.5, 0.1, 0.0):
        noise = draw.gumbel(size=2 * len(graph))
        multilevel._sweep(joined.start, joined.neighbour, order, start, noise, heat)
        assert order.width.tolist() == widths_by_networkx(graph, order.vertex)
    assert order.width.max() < 0.7 * max(widths_by_networkx(graph, start))


def test_a_lifted_order_closes_each_vertex_before_its_neighbours_and_keeps_the_rest():
    for step in coarser_graphs(arrays(nx.Graph(backbone("strip", 100, 0).links))):
        closing = np.random.default_rng(0).permutation(len(step.kept))
        place = np.argsort(step.lifted(closing))
        assert len(place) == len(step.kept) + len(step.eliminated)
        assert (np.diff(place[step.kept][closing]) > 0).all()
        assert all(place[v] < place[w] for v, near in step.eliminated for w in near)


@pytest.mark.parametrize("kind", KINDS)
def test_numbering_by_shape_does_not_depend_on_the_rows(kind):
    def renumbered(network):
        n = len(network.vertices)
        numbers = shape_numbers(adjacency(n, network.ends), np.zeros(n, bool))
        return sorted(np.sort(numbers[network.ends]).tolist())

    network = backbone(kind, 100, 0)
    assert renumbered(shuffled(network, 1)) == renumbered(network)
