import math
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pori import InputError, Network, flow
from pori.flow import disruption, measures
from tests.support import FILES, random_network


@st.composite
def capacitated(draw):
    """Whole capacities make ties, which is where flows and cuts are not unique."""
    n = draw(st.integers(2, 8))
    links = draw(
        st.lists(st.sampled_from(list(permutations(range(n), 2))), min_size=1, max_size=16)
    )
    capacity = st.sampled_from([1, 2, 0.1, 0.2, 0.3]) | st.floats(0.01, 1000)
    return Network(links, vertices=range(n), capacity=[draw(capacity) for _ in links])


def networkx_values(network, capacity):
    graph = nx.empty_graph(network.vertices)
    for (u, v), amount in zip(network.links, capacity, strict=True):
        graph.add_edge(
            u, v, capacity=amount + graph.get_edge_data(u, v, {"capacity": 0})["capacity"]
        )
    pairs = combinations(network.vertices, 2)
    return np.array(
        [nx.maximum_flow_value(graph, s, t, flow_func=nx.flow.edmonds_karp) for s, t in pairs]
    )


@given(capacitated())
def test_flows_are_maximal_conserved_and_within_capacity_and_cuts_are_minimal(network):
    values = networkx_values(network, network.capacity)
    assert flow.performance(network) == pytest.approx(values.mean())
    for (s, t), value in zip(combinations(network.vertices, 2), values, strict=True):
        found = flow.max_flow(network, s, t)
        assert found.value == pytest.approx(value) == network.capacity[list(found.cut)].sum()
        assert (abs(found.flow) <= network.capacity * (1 + 1e-9)).all()
        net = np.bincount(
            network.ends.ravel(), np.outer(found.flow, (1, -1)).ravel(), len(network.vertices)
        )
        assert net == pytest.approx(
            [value * ((v == s) - (v == t)) for v in network.vertices], abs=1e-8
        )
        rest = network.to_networkx()
        rest.remove_edges_from((*network.links[k], k) for k in found.cut)
        assert not nx.has_path(rest, s, t)


def test_a_path_worked_on_paper():
    """a -2- b -4- c: the flows are ab 2, bc 4 and ac 2."""
    found = flow.importance(Network([("a", "b"), ("b", "c")], capacity=[2, 4]))
    assert found.performance == pytest.approx(8 / 3)
    assert found.mf_count == pytest.approx([2 / 3, 2 / 3])
    assert found.cutset == pytest.approx([2 / 3, 1 / 3])
    assert found.flow == pytest.approx([4 / 8, 6 / 8])
    assert found.fcr == pytest.approx([2 / 3, 1 / 2])
    assert found.wfcr == pytest.approx([1 / 3, 3 / 8])
    assert found.impact == pytest.approx([1 / 3, 1 / 6])


def test_a_triangle_worked_on_paper():
    """ab 1, bc 2, ac 3: the flows are ab 3, bc 3 and ac 4, and the cuts are around b, b and a."""
    found = flow.importance(Network([("a", "b"), ("b", "c"), ("a", "c")], capacity=[1, 2, 3]))
    assert found.mf_count == pytest.approx([1, 1, 1])
    assert found.cutset == pytest.approx([1, 2 / 3, 1 / 3])
    assert found.flow == pytest.approx([3 / 10, 5 / 10, 6 / 10])
    assert found.fcr == pytest.approx([1, 5 / 6, 2 / 3])
    assert found.impact == pytest.approx([(1 / 6 + 1 / 6 + 1 / 8) / 3, 2 / 9, (1 / 6 + 3 / 8) / 3])


def test_ties_take_the_shortest_path_and_the_cut_nearest_each_origin():
    network = Network([(0, 1), (1, 2), (2, 3), (1, 3)], capacity=[1, 5, 5, 5])
    assert flow.max_flow(network, 0, 3).flow.tolist() == [1, 0, 0, 1]
    assert flow.importance(Network([(0, 1), (1, 2)], capacity=1)).cutset.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("seed", range(4))
def test_impact_is_equation_7_by_networkx_and_sampling_estimates_it(seed, monkeypatch):
    network = random_network(seed, 8, 14)
    intact, found = networkx_values(network, network.capacity), flow.importance(network)
    halved = network.capacity * (1 - np.eye(14) / 2)
    assert found.impact == pytest.approx(
        [np.mean(1 - networkx_values(network, c) / intact) for c in halved], abs=1e-9
    )
    monkeypatch.setattr(measures, "MOST_WORK", 0)
    monkeypatch.setattr(measures, "SAMPLED_PAIRS", 27)
    samples = [flow.importance(network, seed=k) for k in range(200)]
    assert samples[0].sampled_pairs == 27
    for measure in ("impact", "mf_count", "cutset", "fcr"):
        values = np.array([getattr(sample, measure) for sample in samples])
        assert (
            abs(values.mean(0) - getattr(found, measure)) <= 5 * values.std(0) / 200**0.5 + 1e-9
        ).all()


def test_disconnected_pairs_have_flow_0():
    found = flow.importance(Network([(0, 1), (2, 3)], capacity=6))
    assert (found.performance, found.impact.tolist()) == (2, [0.5 / 6] * 2)


@pytest.mark.parametrize(("cell", "words"), [("", "missing"), ("0", "is 0"), ("-2", "is -2")])
def test_a_bad_capacity_names_its_link(cli, write, cell, words):
    assert cli("importance", write(f"u,v,capacity\na,b,1\nb,c,{cell}\n")).refused("b - c", words)


def test_the_command(cli, tmp_path):
    lines = cli(
        "importance", FILES / "town_net.tntp", "--format", "csv", "--plot", "i.png"
    ).out.split()
    assert lines[0] == "u,v,mf_count,cutset,flow,fcr,wfcr,impact" and lines[1].startswith(
        "3,4,1.0,"
    )
    assert len(lines) == 5 and (tmp_path / "i.png").exists()


@pytest.mark.parametrize("size", [(20, 20), (20, 53), (70, 128), (70, 791)])
def test_geometric_networks_are_connected_and_of_the_published_size(size):
    for seed in range(5):
        network = disruption.geometric_network(*size, np.random.default_rng(seed))
        graph = nx.Graph(network.links)
        assert (len(graph), graph.size()) == size and nx.is_connected(graph)
        assert 100 <= network.capacity.min() <= network.capacity.max() <= 1000
    with pytest.raises(InputError):
        disruption.geometric_network(5, 3, np.random.default_rng(0))


def test_a_circle_hits_a_link_that_crosses_it_though_both_ends_lie_outside():
    heights = [0.5, 0.7, 0.8, 0.85, 0.9]
    places = {(side, y): (side, y) for y in heights for side in (0, 1)}
    network = Network([((0, y), (1, y)) for y in heights], coordinates=places)
    radii = disruption.radii("text")
    assert math.pi * radii**2 == pytest.approx([0.1, 0.2, 0.3, 0.4])
    assert disruption.circles_hit(network, np.array([0.5, 0.5]), radii).tolist() == [0, 1, 2, 3, 4]


def test_recovery_of_one_link_worked_on_paper():
    network, hits = Network([(0, 1)], capacity=100), np.array([[0], [2], [4]])
    plain = disruption.recover(network, hits, np.array([False]))
    assert plain.vulnerability == pytest.approx([0.8, 0.4, 0])
    assert plain.performance[0] == pytest.approx(range(20, 101, 8))
    assert plain.resilience[1] == pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1, 1, 1, 1, 1, 1])
    assert disruption.recover(network, hits, np.array([True])).vulnerability == pytest.approx(
        [0.4, 0, 0]
    )
    assert np.flatnonzero(disruption.top_links(np.arange(20.0))).tolist() == [17, 18, 19]
