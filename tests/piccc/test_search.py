import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmark.networks import grid
from piccc.bitwise import BitwiseBfs
from piccc.paper import PaperBfs
from pori_shared.compiling.blocks import blocks_for, each_instance, empty_rows, unpack
from pori_shared.network import Network
from pori_shared.sampling.instances import RandomInstances
from tests.support import cut_off, multigraphs


def drawn(network, count):
    alive = empty_rows(blocks_for(count), len(network.ends))
    RandomInstances.of(network, 1).fill(0, alive)
    return alive


def counted(solver, network, count):
    counts = np.zeros(len(network.vertices), dtype=np.int64)
    solver(network).count(drawn(network, count), count, counts, int)
    return counts.tolist()


@given(multigraphs(12, 30))
def test_both_searches_count_what_networkx_does(network):
    expected = sum(cut_off(network, works) for works in each_instance(drawn(network, 21), 21))
    assert counted(PaperBfs, network, 21) == counted(BitwiseBfs, network, 21) == expected.tolist()


def of(graph, failure):
    return Network.from_networkx(graph, sources=[0], failure=failure)


@pytest.mark.parametrize(
    "network",
    [
        grid(12, 0.4),
        grid(30, 0.45),
        grid(50, 0.5).with_sources([1275]),
        of(nx.complete_graph(40), 0.95),
        of(nx.complete_bipartite_graph(2, 200), 0.6),
        of(nx.wheel_graph(200), 0.7),
        of(nx.barabasi_albert_graph(400, 3, seed=1), 0.7),
    ],
    ids=["dissolved", "swept", "at the threshold", "dense", "two hubs", "one hub", "uneven"],
)
def test_the_tuned_search_equals_the_papers_on_every_kind_of_core(network):
    assert counted(BitwiseBfs, network, 600) == counted(PaperBfs, network, 600)


def marked(network, count):
    isolated = empty_rows(blocks_for(count), len(network.vertices))
    BitwiseBfs(network).mark(drawn(network, count), count, isolated, int)
    return unpack(isolated, 512 * len(isolated)).T


def out_of_reach(network, works):
    graph = nx.DiGraph(("all", source) for source in network.sources)
    one_way = np.zeros(len(works)) if network.one_way is None else network.one_way
    for (u, v), alive, forward_only in zip(network.links, works, one_way, strict=True):
        graph.add_edges_from([(u, v), (v, u)][: alive * (1 if forward_only else 2)])
    reached = nx.descendants(graph, "all")
    return [vertex not in reached for vertex in network.vertices]


def check_one_way(network, share, seed, count):
    odds = [1 - share, share / 2, share / 2]
    ways = np.random.default_rng(seed).choice([0, 1, -1], len(network.ends), p=odds)
    network = network.with_one_way(ways.tolist())
    expected = [out_of_reach(network, w) for w in each_instance(drawn(network, count), count)]
    assert marked(network, count)[:count].tolist() == expected
    assert counted(BitwiseBfs, network, count) == np.sum(expected, axis=0).tolist()


@given(multigraphs(12, 40), st.sampled_from([0.2, 0.6, 1]), st.integers(0, 99))
def test_one_way_links_pass_as_in_networkx(network, share, seed):
    check_one_way(network, share, seed, 21)


@pytest.mark.parametrize("share", [0.05, 0.5, 1])
@pytest.mark.parametrize(
    "network",
    [
        grid(12, 0.2).with_sources([30, 78]),
        grid(40, 0.2).with_sources([1, 500, 820]),
        of(nx.complete_graph(40), 0.9),
        of(nx.wheel_graph(200), 0.6),
    ],
    ids=["dissolved", "swept", "dense", "one hub"],
)
def test_one_way_links_pass_as_in_networkx_on_every_kind_of_core(network, share):
    check_one_way(network, share, 1, 8)


def test_marks_add_up_to_the_counts_and_are_clear_past_the_last_instance():
    network = grid(6, 0.4)
    marks = marked(network, 1100)
    assert marks[:1100].sum(axis=0).tolist() == counted(PaperBfs, network, 1100)
    assert not marks[1100:].any()
