"""Methods `zdd-paper` and `zdd` on engine `compiled`: the same steps, in our own arrays.

Layout: one table holds the path diagrams, then the instance's power set, then the intersection.
Every diagram is built once beforehand, so the arrays are known to be large enough.
"""

import threading
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pizdd.diagrams.algebra import new_table
from pizdd.diagrams.apply import INTERSECTION, OWN, USED, NodePool, apply, forget_results
from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import Packed, power_set, put_node
from pizdd.diagrams.reduction import reduce
from pizdd.engines import engine_name
from pizdd.methods.cached import CachedZdd
from pizdd.methods.paper import PaperZdd
from pizdd.methods.path_diagrams import PathDiagrams
from pizdd.search.compiled import job_of
from pizdd.search.driver import Job, Space, grow, plant
from pizdd.search.limits import NODE_LIMIT
from pizdd.specs.deg_comp import END_BITS, INNER_OR_UNUSED_BITS, without_ends
from pori_shared.arrays import Ints, Words
from pori_shared.compiling.blocks import BLOCK
from pori_shared.compiling.jit import compiled, helper
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver, Tick

_NODES_PER_CALL = 1 << 21  # a fraction of a second, so that Ctrl-C is heard


def paper_zdd(
    network: Network, order: str = "auto", engine: str | None = None, node_limit: int = NODE_LIMIT
) -> Solver:
    """The solver of `zdd-paper` on this engine."""
    if engine_name(engine) != "compiled":
        return PaperZdd(network, order, engine, node_limit)
    return CompiledPaperZdd(network, order, node_limit)


def cached_zdd(
    network: Network, order: str = "auto", engine: str | None = None, node_limit: int = NODE_LIMIT
) -> Solver:
    """The solver of `zdd` on this engine."""
    if engine_name(engine) != "compiled":
        return CachedZdd(network, order, engine, node_limit)
    return CompiledCachedZdd(network, order, node_limit)


class _GraphArrays(NamedTuple):
    links: Ints
    """The link at each level."""
    sources: Ints
    others: Ints
    degrees: Ints


class _CompiledZdd(Solver):
    releases_gil = True
    engine = "compiled"
    nodes: int
    """Of all the path diagrams together."""

    def __init__(self, network: Network, order: str, node_limit: int) -> None:
        self.paths = paths = PathDiagrams(network, order, node_limit)
        degrees = np.bincount(network.ends.ravel(), minlength=len(network.vertices))
        lists = paths.links, paths.sources, paths.others, degrees
        self.graph = _GraphArrays(*(np.array(values, dtype=np.int64) for values in lists))

    def count(self, alive: Words, instances: int, counts: Ints, tick: Tick) -> None:
        count_span = self.counter(alive, counts)
        per_call = max(1, _NODES_PER_CALL // (self.nodes + len(self.graph.links) + 1))
        for first in range(0, instances, per_call):
            end = min(first + per_call, instances)
            count_span(first, end)
            tick(end - first)

    @abstractmethod
    def counter(self, alive: Words, counts: Ints) -> Callable[[int, int], None]:
        """What counts a span of the instances, in memory of its own."""

    def table(self, diagrams: list[Packed], room: int) -> tuple[NodePool, list[int]]:
        """An intersection with a power set has no more nodes than the path diagram."""
        levels = len(self.graph.links)
        return new_table([*diagrams, power_set(range(levels))], levels, room + 1)


class CompiledPaperZdd(_CompiledZdd):
    """`PaperZdd` without leaving machine code."""

    nodes_searched: int

    def __init__(self, network: Network, order: str = "auto", node_limit: int = NODE_LIMIT) -> None:
        super().__init__(network, order, node_limit)
        sizes = self.paths.sizes(self.paths.deg_comp_spec)
        self.nodes, self._largest = sum(sizes), max(sizes, default=0)
        self.nodes_searched, self._lock = 0, threading.Lock()
        self.thread_bytes = 100 * self._largest

    def counter(self, alive: Words, counts: Ints) -> Callable[[int, int], None]:
        paths = self.paths
        job = job_of(without_ends(paths.frontier, set(paths.sources), paths.one_way))
        space = paths.searcher.compiled.spare_space(job)
        table, _ = self.table([power_set(range(self._largest))], self._largest)  # mere room

        def count_span(first: int, end: int) -> None:
            made = compiled(_pizdd)(job, space, table, self.graph, alive, first, end, counts)
            with self._lock:
                self.nodes_searched += made

        return count_span


class CompiledCachedZdd(_CompiledZdd):
    """`CachedZdd` without leaving machine code."""

    def __init__(self, network: Network, order: str = "auto", node_limit: int = NODE_LIMIT) -> None:
        super().__init__(network, order, node_limit)
        searches = [built for _, built in self.paths.build_all(self.paths.spec)]
        self.nodes_searched = sum(sum(built.level_sizes) for built in searches)
        self._diagrams = [Packed.of(built.diagram) for built in searches]
        self.nodes = sum(diagram.size for diagram in self._diagrams)
        self.thread_bytes = 50 * self.nodes

    def counter(self, alive: Words, counts: Ints) -> Callable[[int, int], None]:
        largest = max((diagram.size for diagram in self._diagrams), default=0)
        table, roots = self.table(self._diagrams, 2 * largest)
        paths = np.array(roots[:-1], dtype=np.int64).reshape(-1, len(self.graph.sources))
        loop = compiled(_intersect_cached)
        return lambda first, end: loop(paths, table, self.graph, alive, first, end, counts)


def _pizdd(
    job: Job,
    space: Space,
    table: NodePool,
    graph: _GraphArrays,
    alive: Words,
    first: int,
    end: int,
    isolations: Ints,
) -> int:
    """Algorithm 2 of Tan et al. 2022, with its line numbers. Returns the nodes that it made."""
    dc, made = job.data, 0
    for instance in range(first, end):  # 9
        of = _surviving_power_set(table, graph, alive, instance)  # 10
        for v in graph.others:  # 11
            dc[v] = END_BITS  # 12
            found = False  # 13
            for s in graph.sources:  # 14
                dc[s] = END_BITS  # 15
                paths = BOTTOM  # the spec's verdict at the root, if an end has no edges
                if graph.degrees[v] and graph.degrees[s]:
                    paths = _construct_path_zdd(job, space, table)  # 16
                    made += space.starts[len(job.steps)] - FIRST_NODE
                forget_results(table)
                zdd = apply(table, INTERSECTION, paths, of)  # 17
                if zdd != BOTTOM:  # 18
                    found = True  # 19
                dc[s] = INNER_OR_UNUSED_BITS  # 21
                if found:  # 22
                    break  # 23
            dc[v] = INNER_OR_UNUSED_BITS  # 26
            if not found:  # 27
                isolations[v] += 1  # 28
    return made


def _intersect_cached(
    paths: Ints,
    table: NodePool,
    graph: _GraphArrays,
    alive: Words,
    first: int,
    end: int,
    isolations: Ints,
) -> None:
    half_full = (table.counters[OWN] + len(table.nodes)) // 2
    for instance in range(first, end):
        surviving = _surviving_power_set(table, graph, alive, instance)
        forget_results(table)
        for k in range(len(graph.others)):
            for source in range(len(graph.sources)):
                if table.counters[USED] > half_full:
                    forget_results(table)
                if apply(table, INTERSECTION, paths[k, source], surviving) != BOTTOM:
                    break
            else:
                isolations[graph.others[k]] += 1


@helper
def _construct_path_zdd(job: Job, space: Space, table: NodePool) -> int:
    plant(job, space)
    levels = grow(job, space, 0, len(space.arcs))
    assert levels == len(job.steps)
    reduce(space.arcs, space.starts, space.table, table.nodes, 0, levels, FIRST_NODE)
    return int(space.arcs[FIRST_NODE, 0])


@helper
def _surviving_power_set(table: NodePool, graph: _GraphArrays, alive: Words, instance: int) -> int:
    block, word, bit = instance // BLOCK, instance % BLOCK // 64, np.uint64(instance % 64)
    family, row = TOP, table.counters[OWN] - len(graph.links)
    for level in range(len(graph.links) - 1, -1, -1):
        if alive[block, graph.links[level], word] >> bit & np.uint64(1):
            put_node(table.nodes, row, level, family, family)
            family, row = row, row + 1
    return family
