"""The papers' methods on every engine: the right counts, by the printed steps."""

import random
from functools import partial

import networkx as nx
import numpy as np
import pytest

import pori
from piccc.paper_engines import paper_bfs
from pizdd.engines.protocol import available_engines
from pizdd.methods.batch import BatchZdd
from pizdd.methods.by_engine import cached_zdd, paper_zdd
from pizdd.search import compiled, searcher
from pori_shared.compiling.blocks import blocks_for, each_instance, empty_rows, unpack
from pori_shared.sampling.instances import RandomInstances

SOLVERS = {
    **{f"zdd-paper {e}": partial(paper_zdd, engine=e) for e in available_engines()},
    **{f"zdd {e}": partial(cached_zdd, engine=e) for e in available_engines()},
    **{f"bfs-paper {e}": partial(paper_bfs, engine=e) for e in ("python", "compiled")},
    "zdd-batch": BatchZdd,
}


def mixed_network(seed):
    """Parallel links, bare vertices, several sources and, for odd seeds, one-way links."""
    draw = random.Random(seed)
    n = draw.randint(2, 7)
    links = [draw.sample(range(n), 2) for _ in range(draw.randint(0, 11))]
    one_way = [draw.random() < 0.5 for _ in links] if seed % 2 else None
    sources = draw.sample(range(n), draw.randint(1, min(n, 3)))
    return pori.Network(links, vertices=range(n), sources=sources, failure=0.3, one_way=one_way)


def drawn(network, count):
    alive = empty_rows(blocks_for(count), len(network.ends))
    RandomInstances.of(network, 1).fill(0, alive)
    return alive


def reached(network, count):
    """By networkx: [instance, source, vertex]."""
    found = np.zeros((count, len(network.sources), len(network.vertices)), dtype=bool)
    for instance, works in enumerate(each_instance(drawn(network, count), count)):
        graph = nx.empty_graph(len(network.vertices), nx.DiGraph)
        for link in np.flatnonzero(works):
            u, v = network.ends[link]
            two_way = network.one_way is None or not network.one_way[link]
            graph.add_edges_from([(u, v), (v, u)][: 1 + two_way])
        for k, s in enumerate(map(network.index, network.sources)):
            found[instance, k, [s, *nx.descendants(graph, s)]] = True
    return found


def counted(solver, network, count):
    counts, ticks = np.zeros(len(network.vertices), dtype=np.int64), []
    solver.count(drawn(network, count), count, counts, ticks.append)
    assert sum(ticks) == count
    return counts.tolist()


@pytest.mark.parametrize("name", SOLVERS)
def test_every_engine_counts_what_networkx_does(name):
    for network in map(mixed_network, range(40)):
        solver, expected = SOLVERS[name](network), (~reached(network, 6).any(axis=1)).sum(axis=0)
        assert counted(solver, network, 6) == expected.tolist()
        assert name == "zdd-batch" or name.endswith(solver.engine)


def test_the_compiled_engines_read_every_word_of_every_block():
    network = pori.read_network("network3")
    expected = counted(paper_bfs(network), network, 700)
    for make in (paper_zdd, cached_zdd, paper_bfs):
        assert counted(make(network, engine="compiled"), network, 700) == expected


def test_the_batch_method_marks_each_instance():
    network, count = mixed_network(5), 600
    marks = empty_rows(2, len(network.vertices))
    marks[:] = 12345
    BatchZdd(network).mark(drawn(network, count), count, marks, int)
    bits = unpack(marks, 1024).T
    assert np.array_equal(bits[:count], ~reached(network, count).any(axis=1))
    assert bits[:count].any() and not bits[count:].any()


def pairs_tried(network, count):
    """[vertex, source]: how often Algorithm 2 gets to that source, for want of an earlier one."""
    found = reached(network, count)[:, :, ~network.is_source]
    tried = (np.cumsum(found, axis=1) - found == 0).sum(axis=0).T
    assert 0 < tried[:, 1].sum() < tried[:, 0].sum()
    return tried


@pytest.mark.parametrize("engine", [e for e in available_engines() if e != "compiled"])
def test_zdd_paper_searches_anew_and_stops_at_the_first_source(engine, monkeypatch):
    network, searches = pori.read_network("network3"), []
    solver = paper_zdd(network, engine=engine)
    for module, name, kind in ((searcher, "grow", "python"), (compiled, "reduced", "dd")):

        def watched(*arguments, real=getattr(module, name), kind=kind):  # noqa: B008
            searches.append(kind)
            return real(*arguments)

        monkeypatch.setattr(module, name, watched)
    counted(solver, network, 5)
    assert searches == [engine] * pairs_tried(network, 5).sum()


def test_compiled_zdd_paper_searches_anew_and_stops_at_the_first_source():
    network = pori.read_network("network3")
    solver = paper_zdd(network, engine="compiled")
    counted(solver, network, 50)
    assert solver.searched == pairs_tried(network, 50).ravel() @ solver.paths.sizes()
