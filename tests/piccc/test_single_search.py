"""The search that takes over on large cores, made to run on small ones."""

import networkx as nx
import numpy as np
import pytest

from experiments.benchmark.networks import grid
from piccc import bitwise, cells, elimination, sweeps
from piccc.bitwise import BitwiseBfs
from piccc.core import arcs_back
from piccc.paper import PaperBfs
from pori_shared.kernels.blocks import empty_rows
from pori_shared.sampling.instances import RandomInstances
from tests.piccc.test_search import check_one_way, counted, drawn, of

CORES = {
    "grid": grid(30, 0.5).with_sources([1, 465, 900]),
    "triangular": of(nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(24, 48)), 0.6),
    "chains of cells": of(nx.complete_graph(40), 0.95),
    "uneven": of(nx.barabasi_albert_graph(400, 4, seed=1), 0.8),
    "far twins": of(nx.random_regular_graph(9, 2500, seed=1), 0.8),
}


@pytest.fixture
def single_searches(monkeypatch):
    """Every core counts as large. Gets an entry for each single search."""
    calls, search = [], BitwiseBfs._search_singly
    monkeypatch.setattr(bitwise, "LARGE_CORE", 1)
    monkeypatch.setattr(elimination, "_SMALL_CORE", 0)
    monkeypatch.setattr(BitwiseBfs, "_search_singly", lambda *given: calls.append(search(*given)))
    return calls


def sweep_only(monkeypatch, times):
    def give_up(core, rows, dirty):
        sweeps._mark_reached(core, rows, dirty)
        for k in range(times):
            sweeps._sweep(core, rows, dirty, k % 2 == 0)
        return False

    monkeypatch.setattr(bitwise, "sweep_while_it_pays", give_up)


def marks(solver, alive, vertices):
    isolated = empty_rows(len(alive), vertices)
    solver.mark(alive, 512 * len(alive), isolated, int)
    return isolated


@pytest.mark.parametrize(
    ("name", "times"), [*((name, 0) for name in CORES), ("grid", 2), ("far twins", 2)]
)
def test_it_finds_what_the_papers_search_does(monkeypatch, single_searches, name, times):
    sweep_only(monkeypatch, times)
    network = CORES[name]
    assert counted(BitwiseBfs, network, 40) == counted(PaperBfs, network, 40)
    assert single_searches
    alive, vertices = drawn(network, 1024), len(network.vertices)
    singly = marks(BitwiseBfs(network), alive, vertices)
    monkeypatch.setattr(bitwise, "LARGE_CORE", 10**9)
    assert np.array_equal(singly, marks(BitwiseBfs(network), alive, vertices))


def test_one_of_those_cores_has_twins_too_far_for_16_bits():
    solver = BitwiseBfs(CORES["far twins"])
    assert len(cells.split_into_cells(solver._core, arcs_back(solver._core)).far_distance)


@pytest.mark.parametrize("share", [0.1, 1])
@pytest.mark.parametrize("name", ["grid", "chains of cells", "uneven"])
def test_one_way_links_pass_as_in_networkx(monkeypatch, single_searches, name, share):
    sweep_only(monkeypatch, 0)
    network = CORES[name]
    check_one_way(network.with_failure(0.8 * network.require_scenario()[0]), share, 1, 12)
    assert single_searches


def test_the_search_follows_the_kind_of_block(single_searches):
    network = grid(100).with_sources([5050])
    solver, alive, used = BitwiseBfs(network), drawn(network, 1), []
    for failure in (0.1, 0.5, 0.5, 0.05, 0.05):
        RandomInstances.of(network.with_failure(failure), 1).fill(0, alive)
        single_searches.clear()
        marks(solver, alive, len(network.vertices))
        used.append(bool(single_searches))
    assert used == [False, True, True, True, False]
