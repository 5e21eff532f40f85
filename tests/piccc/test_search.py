import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from experiments.benchmark.networks import grid
from piccc.bitwise import BitwiseBfs
from piccc.paper import PaperBfs
from pori_shared.kernels.blocks import blocks_for, each_instance, empty_rows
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
