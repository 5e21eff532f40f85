"""The objective and each link's effect on it, from instances that all candidates share."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from piccc.bitwise import BitwiseBfs
from pori.planning.bridge_tree import decided_demand
from pori.planning.dominators import NodeGraph, decided_by_segments, node_graph
from pori.planning.draws import Draws
from pori.planning.estimates import Effects, Estimate
from pori.planning.intervals import Stakes, mean_interval, stakes
from pori_shared.arrays import Floats, Ints, Words
from pori_shared.compiling.blocks import BLOCK, blocks_for, empty_rows
from pori_shared.intervals import effective_size
from pori_shared.model.sampling_form import sampling_form
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.sampling.instances import Instances
from pori_shared.topology import adjacency, supplied

Span = tuple[int, int]
"""A first block, and a number of instances."""

_SECONDS_PER_LINK = 1.5e-8
_DOMINATORS_SLOWER = 4
_PREPARING_SECONDS, _PREPARING_PER_LINK, _COUNTING_PER_LINK = 2e-3, 2e-5, 3e-10
_CHUNK_LINKS = 4_000_000
_ENOUGH_ISOLATIONS = 40

_Part = TypeVar("_Part")


class _Sums(NamedTuple):
    """The demand decided, summed over the instances, and its squares."""

    working: Floats
    failed: Floats
    """By link: where it works, and where making it safe would have helped."""
    vertices: Floats


def search_cost(network: Network) -> int:
    """The work of finding what everything decides in one instance, in two-way links."""
    return len(network.ends) * (1 if _only_two_way_links_fail(network) else _DOMINATORS_SLOWER)


def _only_two_way_links_fail(network: Network) -> bool:
    return network.one_way is None and network.vertex_failure is None and network.valves is None


class Sampled:
    method = "bfs"

    def __init__(self, network: Network, instances: int, draws: Draws, workers: int) -> None:
        self.network, self.instances, self.seed = network, instances, draws.seed
        self.seconds = _SECONDS_PER_LINK * instances * search_cost(network) + 1e-3
        per_link = _PREPARING_PER_LINK + _COUNTING_PER_LINK * instances
        self.seconds_for_new = _PREPARING_SECONDS + per_link * len(network.ends)
        self._draws, self._workers, self._form = draws, workers, sampling_form(network)
        self._solver = BitwiseBfs(self._form.network)

    def of(self, network: Network) -> "Sampled":
        """The evaluator of the same links and vertices with more valves, on the same instances."""
        return Sampled(network, self.instances, self._draws, self._workers)

    def notes(self, objective: float) -> list[str]:
        notes = []
        if self._events:
            notes.append(
                f"the intervals count the {self._events:,} given fields; fresh instances draw new "
                "failures in those same fields"
            )
        if self.saw_too_little(objective):
            notes.append(
                "too few isolations were seen to go by; use exact values, or more instances"
            )
        return notes

    def saw_too_little(self, objective: float) -> bool:
        """Vertices that are cut off in every instance say nothing of the others."""
        network, demand = self.network, self.network.weights
        certain = float(demand[~supplied(network, network.require_failure() < 1)].sum())
        average = float(demand.sum() / max(np.count_nonzero(demand), 1))
        return (objective - certain) * self.instances < _ENOUGH_ISOLATIONS * average

    def independent(self, instances: int) -> float:
        """How many independent instances these are worth: fewer if they share fields."""
        return effective_size(instances, self._events)

    def isolation(self, failure: Floats) -> Floats:
        counts = self.in_chunks(lambda span: self.counts(failure, span), (0, self.instances))
        return np.asarray(sum(counts) / self.instances)

    def counts(self, failure: Floats, span: Span) -> Ints:
        """In how many of these instances each vertex is isolated."""
        counts = np.zeros(len(self._form.network.vertices), dtype=np.int64)
        self._solver.count(self._passing(failure, span), span[1], counts, int)
        return counts[: len(self.network.vertices)]

    def marks(self, failure: Floats, span: Span) -> Words:
        """`[block, vertex, word]`: in which of them."""
        isolated = empty_rows(blocks_for(span[1]), len(self._form.network.vertices))
        self._solver.mark(self._passing(failure, span), span[1], isolated, int)
        return isolated[:, : len(self.network.vertices)]

    def effects(self, failure: Floats, progress: Progress = silent) -> Effects:
        sums, most = self._sums(failure, progress), self._stakes.links
        if self.network.shaking is None:
            return Effects.independent(self._estimate(sums.working + sums.failed, most), failure)
        # A link fails mostly in strong fields, where it decides something else than in weak ones.
        loss, gain = self._estimate(sums.working, most), self._estimate(sums.failed, most)
        slope = np.divide(gain.value, failure, out=np.zeros_like(failure), where=failure > 0)
        return Effects(loss.times(np.sign(1 - failure)), gain.times(np.sign(failure)), slope)

    def vertex_losses(self, failure: Floats, progress: Progress) -> Estimate:
        return self._estimate(self._sums(failure, progress).vertices, self._stakes.vertices)

    def in_chunks(
        self, work: Callable[[Span], _Part], whole: Span, progress: Progress = silent
    ) -> Iterator[_Part]:
        """The work on each chunk, in order, so that rounding does not depend on the workers."""
        (first, total), size = whole, len(self.network.ends) + len(self.network.vertices)
        chunk = BLOCK * max(1, _CHUNK_LINKS // (BLOCK * size))
        starts = range(0, total, chunk)

        def part(start: int) -> _Part:
            return work((first + start // BLOCK, min(chunk, total - start)))

        yield part(0)  # by itself, since it may compile
        with ThreadPoolExecutor(self._workers) as pool:
            for k in range(1, len(starts), 2 * self._workers):
                progress(k, len(starts))
                yield from pool.map(part, starts[k : k + 2 * self._workers])

    @property
    def _events(self) -> int | None:
        return None if self.network.shaking is None else self.network.shaking.events

    @cached_property
    def _stakes(self) -> Stakes:
        return stakes(self.network)

    def _passing(self, failure: Floats, span: Span) -> Words:
        source = self._form.instances(self._draws.under(failure))
        return _filled(source, len(self._form.network.ends), span)

    def _estimate(self, sums: Floats, most: Floats) -> Estimate:
        mean, squares = sums / self.instances
        variance = np.maximum(squares - mean**2, 0)
        low, high = mean_interval(mean, variance, most, self.independent(self.instances))
        return Estimate(mean, np.maximum(mean - low, high - mean))

    def _sums(self, failure: Floats, progress: Progress) -> _Sums:
        source, decide = self._draws.under(failure), self._decider

        def work(span: Span) -> _Sums:
            return decide(_filled(source, self._draws.rows, span), span[1])

        parts = self.in_chunks(work, (0, self.instances), progress)
        total = next(parts)
        for part in parts:
            total = _Sums(*map(np.add, total, part))
        return total

    @cached_property
    def _decider(self) -> Callable[[Words, int], _Sums]:
        network, apart = self.network, self.network.shaking is not None
        if not _only_two_way_links_fail(network):
            nodes = node_graph(network)
            return lambda alive, count: _by_dominators(nodes, len(network.ends), alive, count)
        graph = adjacency(len(network.vertices), network.ends)
        sources, demand = np.flatnonzero(network.is_source), network.weights

        def by_bridges(alive: Words, count: int) -> _Sums:
            links, vertices, failed = decided_demand(graph, sources, demand, alive, count, apart)
            return _Sums(links, failed if apart else np.zeros_like(links), vertices)

        return by_bridges


def _by_dominators(graph: NodeGraph, links: int, alive: Words, count: int) -> _Sums:
    sums = decided_by_segments(graph, alive, count)
    working = sums.up[:, graph.segment_of_row]
    return _Sums(working[:, :links], sums.alone[:, :links], working[:, links:])


def _filled(source: Instances, rows: int, span: Span) -> Words:
    alive = empty_rows(blocks_for(span[1]), rows)
    source.fill(span[0], alive)
    return alive
