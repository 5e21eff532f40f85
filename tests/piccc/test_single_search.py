"""The search that takes over on large cores, made to run on small ones."""

from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmark.networks import grid
from piccc import bitwise
from piccc.bitwise import BitwiseBfs, cells, elimination, sweeps
from piccc.bitwise.layout import CORE, arcs_back, local_numbers, new_rows, run_steps
from piccc.bitwise.thinning import plan_thinning, thin
from piccc.paper import PaperBfs
from pori_shared.compiling.blocks import empty_rows, unpack
from pori_shared.network import Network
from pori_shared.sampling.instances import RandomInstances
from tests.piccc.test_search import check_one_way, counted, drawn, of
from tests.support import multigraphs


def shuffled(graph):
    order = np.random.default_rng(1).permutation(len(graph)).tolist()
    links = nx.relabel_nodes(graph, dict(zip(graph, order, strict=True))).edges
    return Network(links, vertices=range(len(graph) + 2), sources=[0, 1, len(graph)], failure=0.5)


CORES = {
    "band": of(nx.circulant_graph(2000, range(1, 6)), 0.6),
    "shuffled, with lone vertices": shuffled(nx.grid_2d_graph(30, 30)),
    "grid": grid(30, 0.5).with_sources([1, 465, 900]),
    "triangular": of(nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(24, 48)), 0.6),
    "chains of cells": of(nx.complete_graph(40), 0.95),
    "uneven": of(nx.barabasi_albert_graph(400, 4, seed=1), 0.8),
    "far reverses": of(nx.random_regular_graph(9, 2500, seed=1), 0.8),
}


@pytest.fixture
def single_searches(monkeypatch):
    """Every core counts as large. Gets an entry for each single search."""
    calls, search = [], BitwiseBfs._search_singly
    monkeypatch.setattr(bitwise, "LARGE_CORE", 1)
    monkeypatch.setattr(elimination, "_SMALL_CORE", 0)
    monkeypatch.setattr(BitwiseBfs, "_search_singly", lambda *these: calls.append(search(*these)))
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
    ("name", "times"), [*((name, 0) for name in CORES), ("grid", 2), ("far reverses", 2)]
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


def test_those_cores_take_every_layout(single_searches):
    def reverses(name):
        core = BitwiseBfs(CORES[name])._core
        return cells.split_into_cells(core, arcs_back(core)).reverses

    assert len(reverses("far reverses").far_distance)
    assert len(reverses("band").distance) < cells.PATCH_ARCS * len(reverses("band").shift) / 4
    assert local_numbers(CORES["shuffled, with lone vertices"].ends, 902) is not None


def test_thinning_keeps_the_reach_and_under_half_of_the_reached_vertices(single_searches):
    network = CORES["grid"]
    solver, dirty = BitwiseBfs(network), np.zeros(8, np.uint64)
    core, vertices = solver._core, slice(CORE, CORE + solver._core_size)
    whole, thinned = new_rows(solver._program.rows), new_rows(solver._program.rows)
    for rows in (whole, thinned):
        run_steps(solver._program.before, rows, drawn(network, 512), 0)
    kept = new_rows(solver._program.rows)
    thin(core, plan_thinning(core, arcs_back(core)), thinned, kept)
    for rows in (whole, thinned):
        sweeps.sweep_to_the_end(core, rows, dirty)
    assert np.array_equal(whole[vertices], thinned[vertices])
    reached, left = (unpack(a[None, vertices], 512).sum() for a in (whole, whole & kept))
    assert left < reached / 2


@pytest.mark.parametrize("share", [0.1, 1])
@pytest.mark.parametrize("name", ["grid", "chains of cells", "uneven"])
def test_one_way_links_pass_as_in_networkx(monkeypatch, single_searches, name, share):
    sweep_only(monkeypatch, 0)
    network = CORES[name]
    check_one_way(network.with_failure(0.8 * network.require_scenario()[0]), share, 1, 12)
    assert single_searches


@given(multigraphs(12, 40), st.sampled_from([0, 0.2, 1]))
def test_any_graph_can_be_a_core(network, share):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bitwise, "LARGE_CORE", 1)
        patch.setattr(bitwise, "eliminate", partial(elimination._eliminate_up_to, 1))
        sweep_only(patch, 0)
        check_one_way(network, share, 1, 21)


def test_the_search_follows_the_kind_of_block(single_searches):
    network = grid(100).with_sources([5050])
    solver, alive, used = BitwiseBfs(network), drawn(network, 1), []
    for failure in (0.1, 0.5, 0.5, 0.05, 0.05):
        RandomInstances.of(network.with_failure(failure), 1).fill(0, alive)
        single_searches.clear()
        marks(solver, alive, len(network.vertices))
        used.append(bool(single_searches))
    assert used == [False, True, True, True, False]
