"""Solving the narrow blocks exactly, sampling the wide ones, and putting the two together."""

import math

import numpy as np

from pizdd.exact.solver import ExactSolver
from pizdd.hybrid.chains import Chains
from pizdd.hybrid.design import design_for
from pizdd.hybrid.estimate import Bounds, Estimator
from pizdd.hybrid.graph import RootedGraph, blocks_of
from pizdd.hybrid.plain import MOST_SMALL
from pori_shared.arrays import Flags, Floats, Indices, Ints
from pori_shared.columns import NumberedLinks
from pori_shared.errors import LimitError
from pori_shared.intervals import relative_error
from pori_shared.network import Network
from pori_shared.progress import Progress

_EXACT_SECONDS = 2.0  # for one block
_FEW_CYCLES = 12  # blocks with no more are surely narrow, and are solved in one go
_FIRST_SAMPLES = 1000  # with fewer, a tolerance could be met by an interval that is narrow by luck


class OneWayError(LimitError):
    """Contraction cannot make this network small, since a one-way link cannot be contracted."""


class HybridSolver:
    """For a network of links and vertices that fail independently."""

    def __init__(self, network: Network, exact_seconds: float = _EXACT_SECONDS) -> None:
        self._name, whole = network.name, rooted(network)
        m = len(whole.ends)
        # Nothing is merged yet: a safe link is as good as any other for the exact method.
        self._blocks = blocks = blocks_of(whole, np.where(whole.failure < 1, 0.5, 1.0))
        reached = blocks.block_of_edge > 0
        edges, self._edge_block = blocks.edges[reached], blocks.block_of_edge[reached]
        ends = whole.ends[edges]
        ends[ends == blocks.anchor[self._edge_block, None]] = 0
        self._ends, self._one_way = ends, whole.one_way[edges]
        self._failure, self._vertex_failure = whole.failure[edges], whole.failure[m:]
        self._is_perfect_source = network.is_source & (self._vertex_failure[1:] == 0)
        self._within = np.ones(len(blocks.anchor))
        wide = self._solve_narrow_blocks(exact_seconds)
        self._wide, unfolded = self._subgraph(wide)
        self._chains = Chains(unfolded)
        self._graph = self._chains.graph
        if self._graph.one_way.any():
            at_best = blocks_of(self._graph, np.zeros(len(self._graph.failure)))
            if at_best.size.max() > MOST_SMALL:
                raise OneWayError(
                    f"one-way links cannot be contracted, and {network.name} has too many"
                )
        sampled = self._wide[self._chains.kept]
        block_of = np.unique(blocks.block_of[sampled], return_inverse=True)[1]
        self._design = design_for(self._graph, block_of) if len(self._graph.ends) else None

    @property
    def sampled_parts(self) -> int:
        """The links and vertices of the wide blocks, with which the cost of a sample grows."""
        return len(self._graph.failure)

    def estimate(
        self,
        seed: int,
        most: int,
        tolerance: float | None,
        workers: int,
        progress: Progress,
    ) -> tuple[Bounds, int | None]:
        """The values, and how many samples they took: None if they are exact.

        It takes `most` samples, or fewer if those meet the relative tolerance.
        """
        if self._design is None:
            return self._combined(Bounds(*np.zeros((3, len(self._wide))))), None
        estimator = Estimator(self._design, seed, workers)
        goal = min(most, _FIRST_SAMPLES) if tolerance else most
        while True:
            estimator.sample_to(goal, progress)
            bounds = self._combined(self._chains.unfolded(estimator.bounds()))
            excess = float(relative_error(*bounds).max()) / tolerance if tolerance else 0.0
            if excess <= 1 or goal == most:
                return bounds, goal
            # No more than could suffice: the allowance for an unseen cut shrinks this fast.
            goal = min(most, math.ceil(goal * min(max(excess, 1.2), 4)))

    def _solve_narrow_blocks(self, seconds: float) -> Flags:
        """Fill in `_within` where that is cheap. Returns, by edge, whether it was not."""
        size, block = self._blocks.size, self._edge_block
        cycles = np.bincount(block, minlength=len(size)) - size
        groups = [cycles[block] <= _FEW_CYCLES]
        groups += [block == other for other in np.flatnonzero(cycles > _FEW_CYCLES)]
        wide = np.zeros(len(block), dtype=np.bool_)
        for group in filter(np.any, groups):
            vertices, graph = self._subgraph(group)
            network = as_network(graph, self._name)
            try:
                solver = ExactSolver(network, time_limit=seconds)
                self._within[vertices] = solver.isolation(network.require_failure())
            except LimitError:
                wide |= group
        return wide

    def _subgraph(self, edges: Flags) -> tuple[Ints, RootedGraph]:
        """These edges' vertices, ROOT first, and the graph in which they are numbered anew."""
        vertices = np.union1d(self._ends[edges], [0]).astype(np.int64)
        ends = np.searchsorted(vertices, self._ends[edges]).astype(np.int32)
        failure = np.concatenate((self._failure[edges], self._vertex_failure[vertices]))
        return vertices, RootedGraph(ends, self._one_way[edges], failure)

    def _combined(self, wide: Bounds) -> Bounds:
        """A vertex is isolated if its anchor is, or else if its block parts it from the anchor."""
        columns = []
        for column in wide:
            self._within[self._wide] = column
            values, anchor = self._within.tolist(), self._blocks.anchor.tolist()
            for vertex in self._blocks.order.tolist():
                values[vertex] += (1 - values[vertex]) * values[anchor[vertex]]
            columns.append(np.where(self._is_perfect_source, 0.0, np.minimum(values[1:], 1.0)))
        return Bounds(*columns)


def rooted(network: Network) -> RootedGraph:
    """Vertex v becomes v + 1. A source becomes ROOT or, if it can fail, hangs from it."""
    n, m = len(network.vertices), len(network.ends)
    own: Floats = np.zeros(n) if network.vertex_failure is None else network.vertex_failure
    fed = np.flatnonzero(network.is_source & (own > 0))
    ends: Indices = np.where((network.is_source & (own == 0))[network.ends], 0, network.ends + 1)
    one_way = np.zeros(m, dtype=np.bool_) if network.one_way is None else network.one_way
    return RootedGraph(
        np.vstack((ends, np.column_stack((0 * fed, fed + 1)))).astype(np.int32),
        np.append(one_way, fed < 0),
        np.concatenate((network.require_scenario(), np.zeros(len(fed) + 1), own)),
    )


def as_network(graph: RootedGraph, name: str) -> Network:
    failure, own = np.split(graph.failure, [len(graph.ends)])
    return Network(
        NumberedLinks(graph.ends),
        vertices=range(len(own)),
        sources=[0],
        failure=failure,
        one_way=graph.one_way,
        vertex_failure=own if own.any() else None,
        name=name,
    )
