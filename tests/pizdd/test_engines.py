"""The papers' methods on every engine: the right counts, by the printed steps."""

import random
from functools import partial

import networkx as nx
import numpy as np
import pytest

import pori
from piccc.paper_compiled import paper_bfs
from pizdd.diagrams.nodes import BOTTOM, NodeTable
from pizdd.engines import available_engines
from pizdd.methods.batch import BatchZdd
from pizdd.methods.compiled import cached_zdd, paper_zdd
from pizdd.methods.path_diagrams import PathDiagrams
from pizdd.search.frontier import Frontier
from pizdd.search.plain import grow, reduced
from pizdd.search.searcher import Searcher
from pizdd.specs.deg_comp import compiled_deg_comp
from pizdd.specs.paths import DirectedPathSpec, PathSpec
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


def plain_sizes(network):
    """Of each vertex's and source's search, by the plain `deg` and `comp`."""
    graph = PathDiagrams(network, "auto", 10**6, interpreted=True)
    pairs = [(v, s) for v in graph.others for s in graph.sources]
    return [sum(grow(graph.spec({v: {1}, s: {1}})).level_sizes) for v, s in pairs]


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("engine", available_engines())
def test_zdd_paper_searches_anew_by_deg_and_comp_up_to_the_first_source(engine, one_way):
    network = pori.read_network("network3")
    if one_way:
        network = network.with_one_way([link % 4 == 0 for link in range(len(network.ends))])
    solver = paper_zdd(network, engine=engine)
    counted(solver, network, 5)
    assert solver.nodes_searched == pairs_tried(network, 5).ravel() @ plain_sizes(network)


def test_the_tuned_methods_search_once_and_mate_saves_nodes():
    network = pori.read_network("network5")
    assert sum(plain_sizes(network)) == 51_359
    for solver in (cached_zdd(network), cached_zdd(network, engine="compiled"), BatchZdd(network)):
        counted(solver, network, 3)
        assert solver.nodes_searched == 40_112


def random_spec(seed):
    """Loops, parallel edges and any degrees up to 3 or, for odd seeds, one-way edges."""
    draw = random.Random(seed)
    n = draw.randint(2, 8)
    frontier = Frontier([draw.choices(range(n), k=2) for _ in range(draw.randint(1, 14))])
    vertices = frontier.vertices
    if seed % 2 and len(vertices) > 1:
        one_way = [draw.random() < 0.4 for _ in frontier.edges]
        return DirectedPathSpec(frontier, *draw.sample(vertices, 2), one_way)
    choices = [{0, 2}] * 4 + [{1}] * 3 + [{0}, {2}, {0, 1, 2}, {0, 1, 2, 3}, {1, 3}]
    return PathSpec(frontier, {vertex: draw.choice(choices) for vertex in vertices})


def test_compiled_deg_and_comp_has_the_plain_searchs_levels_and_diagram():
    with_members = 0
    for spec in map(random_spec, range(600)):
        built, grown = Searcher("compiled").build(compiled_deg_comp(spec), None), grow(spec)
        assert built.engine == "compiled"
        assert built.level_sizes == grown.level_sizes
        table = NodeTable()
        assert table.load(built.diagram.plain()) == table.load(reduced(grown))
        with_members += reduced(grown).root != BOTTOM
    assert with_members > 250
