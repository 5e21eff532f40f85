"""The objective and each link's effect on it, from instances that all candidates share.

A link that is made safer fails only in instances where it failed before, so two plans differ by
what they do and not by luck. Independent failures have this from the sampler itself. Under
correlated shaking the fields and their failures are drawn once, and hardening by a factor lets
that share of a link's failures stand.
"""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import repeat
from operator import itemgetter
from threading import Event
from typing import NamedTuple

import numpy as np

from piccc.bitwise import BitwiseBfs
from pori.planning.bridge_tree import decided_demand, intact_decisions
from pori.planning.dominators import NodeGraph, decided_by_segments, node_graph
from pori.planning.estimates import Effects, Estimate, mean_interval
from pori_shared.arrays import Flags, Floats, Ints, Words
from pori_shared.compiling.blocks import BLOCK, ROW_BYTES, WORDS, blocks_for, empty_rows, unpack
from pori_shared.intervals import effective_size
from pori_shared.model.sampling_form import sampling_form
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.sampling.instances import Instances, RandomInstances, drawn_instances
from pori_shared.sampling.solver import Tick
from pori_shared.topology import adjacency, component_labels, supplied

_KEPT_BYTES = 250_000_000  # a field costs far more to draw than to solve
_OTHER_STREAM = 1 << 55  # a block that no field is drawn from
Span = tuple[int, int]
"""A first block, and a number of instances."""

_SECONDS_PER_LINK = 1.5e-8
_DOMINATORS_SLOWER = 4
_PREPARING_SECONDS, _PREPARING_PER_LINK, _COUNTING_PER_LINK = 2e-3, 2e-5, 3e-10
_CHUNK_LINKS = 4_000_000
_ENOUGH_ISOLATIONS = 40
_KNOWN_SUMS = 8
_FEW_CHANGED = 0.25  # as a share of the instances, each of which is then searched twice


class Draws:
    """The rows are the links and then, if they can fail, the vertices."""

    def __init__(self, network: Network, seed: int) -> None:
        self.seed, self._own = seed, RandomInstances.of(network, seed).failure
        self.rows, self._shaken = len(self._own), network.shaking is not None
        source = drawn_instances(network, seed)

        @lru_cache(max(1, _KEPT_BYTES // (ROW_BYTES * max(self.rows, 1))))
        def block(index: int) -> Words:
            alive = empty_rows(1, self.rows)
            source.fill(index, alive)
            return alive

        self._block = block

    def under(self, failure: Floats) -> Instances:
        wanted = np.concatenate((failure, self._own[len(failure) :]))
        if not self._shaken:
            return RandomInstances(wanted, self.seed)
        share = np.divide(wanted, self._own, out=np.ones(self.rows), where=self._own > 0)
        return _Thinned(self._block, RandomInstances(share, self.seed), self.seed)


@dataclass(frozen=True, eq=False)
class _Thinned:
    shaken_block: Callable[[int], Words]
    standing: RandomInstances
    """Where these fail, a failure in the field stands."""
    seed: int

    def fill(self, first_block: int, alive: Words) -> None:
        self.standing.fill(_OTHER_STREAM + first_block, alive)
        for k in range(len(alive)):
            alive[k] |= self.shaken_block(first_block + k)[0]


class _Sums(NamedTuple):
    """The demand decided, summed over the instances, and its squares."""

    working: Floats
    failed: Floats
    """By link: where it works, and where making it safe would have helped."""
    vertices: Floats


class _MostDecided(NamedTuple):
    """The most demand that each link and each vertex can decide in any instance."""

    links: Floats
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
        self._known: deque[tuple[Floats, _Sums]] = deque(maxlen=_KNOWN_SUMS)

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
        [counts] = self.summed(lambda span, _: [self.counts(failure, span)], (0, self.instances))
        return counts / self.instances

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
        sums, most = self._sums(failure, progress), self._most.links
        if self.network.shaking is None:
            return Effects.independent(self._estimate(sums.working + sums.failed, most), failure)
        # A link fails mostly in strong fields, where it decides something else than in weak ones.
        loss, gain = self._estimate(sums.working, most), self._estimate(sums.failed, most)
        slope = np.divide(gain.value, failure, out=np.zeros_like(failure), where=failure > 0)
        return Effects(loss.times(np.sign(1 - failure)), gain.times(np.sign(failure)), slope)

    def vertex_losses(self, failure: Floats, progress: Progress) -> Estimate:
        return self._estimate(self._sums(failure, progress).vertices, self._most.vertices)

    def summed(
        self,
        work: Callable[[Span, Tick], Sequence[Floats | Ints]],
        whole: Span,
        progress: Progress = silent,
        may_compile: bool = True,
    ) -> list[Floats]:
        """The work's arrays, added up chunk by chunk in order, so that workers round alike.

        Work that may compile starts in this thread alone, where Ctrl-C can stop the compiler.
        """
        (first, total), size = whole, len(self.network.ends) + len(self.network.vertices)
        chunk = BLOCK * max(1, _CHUNK_LINKS // (BLOCK * size))
        starts, done, stop = range(0, total, chunk), 0, Event()

        def part(start: int, tick: Tick) -> Sequence[Floats | Ints]:
            return work((first + start // BLOCK, min(chunk, total - start)), tick)

        def worker_tick(instances: int) -> None:
            nonlocal done
            done += instances  # only for show, so a lost update does no harm
            if stop.is_set():
                raise CancelledError

        def own_tick(instances: int) -> None:
            worker_tick(instances)
            progress(done, total)

        alone = int(may_compile or len(starts) == 1)
        sums = [x.astype(np.float64) for x in part(0, own_tick)] if alone else []
        with ThreadPoolExecutor(self._workers) as pool:
            try:
                for k in range(alone, len(starts), 2 * self._workers):
                    batch = starts[k : k + 2 * self._workers]
                    for future in [pool.submit(part, start, worker_tick) for start in batch]:
                        while wait([future], timeout=0.1).not_done:
                            progress(done, total)
                        sums = list(map(np.add, sums or repeat(0.0), future.result()))
                    progress(done, total)
            finally:
                stop.set()
        return sums

    @property
    def _events(self) -> int | None:
        return None if self.network.shaking is None else self.network.shaking.events

    @cached_property
    def _most(self) -> _MostDecided:
        return _most_decided(self.network)

    def _passing(self, failure: Floats, span: Span) -> Words:
        source = self._form.instances(self._draws.under(failure))
        return _filled(source, len(self._form.network.ends), span)

    def _estimate(self, sums: Floats, most: Floats) -> Estimate:
        mean, squares = sums / self.instances
        variance = np.maximum(squares - mean**2, 0)
        low, high = mean_interval(mean, variance, most, self.independent(self.instances))
        return Estimate(mean, np.maximum(mean - low, high - mean))

    def _sums(self, failure: Floats, progress: Progress) -> _Sums:
        """Hardening one link changes few instances, so known sums are corrected where possible."""
        decide, source = self._decider, self._draws.under(failure)
        close = [(float(abs(x[0] - failure).sum()), x) for x in self._known]
        changes, nearest = min(close, key=itemgetter(0), default=(1.0, None))
        near = nearest if changes <= _FEW_CHANGED * self._sums_are_exact else None
        other = None if near is None else self._draws.under(near[0])

        def work(span: Span, tick: Tick) -> Sequence[Floats]:
            alive = _filled(source, self._draws.rows, span)
            if other is None:
                return decide(alive, span[1], tick)
            before = _filled(other, self._draws.rows, span)
            changed = unpack(np.bitwise_or.reduce(alive ^ before, 1, keepdims=True), span[1])[0] > 0
            tick(span[1] - (count := int(changed.sum())))
            new = decide(_chosen(alive, changed), count, tick)
            old = decide(_chosen(before, changed), count, lambda _: tick(0))
            return list(map(np.subtract, new, old))

        sums = self.summed(work, (0, self.instances), progress, may_compile=not self._known)
        found = _Sums(*(sums if near is None else map(np.add, near[1], sums)))
        self._known.appendleft((failure.copy(), found))
        return found

    @cached_property
    def _sums_are_exact(self) -> bool:
        """Whole numbers subtract without rounding, which could pass for a gain."""
        demand = self.network.weights
        return bool((demand % 1 == 0).all() and demand.sum() ** 2 * self.instances < 2**53)

    @cached_property
    def _decider(self) -> Callable[[Words, int, Tick], _Sums]:
        network, apart = self.network, self.network.shaking is not None
        if not _only_two_way_links_fail(network):
            nodes = node_graph(network)
            return partial(_by_dominators, nodes, len(network.ends))
        graph = adjacency(len(network.vertices), network.ends)
        sources, demand = np.flatnonzero(network.is_source), network.weights

        def by_bridges(alive: Words, count: int, tick: Tick) -> _Sums:
            links, vertices, failed = decided_demand(
                graph, sources, demand, alive, count, apart, tick
            )
            return _Sums(links, failed if apart else np.zeros_like(links), vertices)

        return by_bridges


def _by_dominators(graph: NodeGraph, links: int, alive: Words, count: int, tick: Tick) -> _Sums:
    sums = decided_by_segments(graph, alive, count, tick)
    working = sums.up[:, graph.segment_of_row]
    return _Sums(working[:, :links], sums.alone[:, :links], working[:, links:])


def _filled(source: Instances, rows: int, span: Span) -> Words:
    alive = empty_rows(blocks_for(span[1]), rows)
    source.fill(span[0], alive)
    return alive


def _chosen(alive: Words, instances: Flags) -> Words:
    """A batch of only these instances."""
    states = np.zeros((alive.shape[1], BLOCK * blocks_for(int(instances.sum()) or 1)), np.uint8)
    states[:, : instances.sum()] = unpack(alive, len(instances))[:, instances]
    words = np.packbits(states, axis=1, bitorder="little").view("<u8")
    by_row = words.reshape(len(words), words.shape[1] // WORDS, WORDS)  # there may be no rows
    return np.ascontiguousarray(by_row.transpose(1, 0, 2))


def _most_decided(network: Network) -> _MostDecided:
    """Nothing beyond a bridge can cut off more than lies beyond that bridge."""
    n, demand, (u, v) = len(network.vertices), network.weights, network.ends.T
    whole = component_labels(n, network.ends)
    of_vertex = np.bincount(whole, demand).astype(np.float64)[whole]
    if network.valves is not None:  # a segment may reach back across a bridge
        return _MostDecided(of_vertex[u], of_vertex)
    sources = np.flatnonzero(network.is_source)
    count, beyond = (intact_decisions(network.ends, sources, x)[0] for x in (np.ones(n), demand))
    bridge = count > 0
    district = component_labels(n, network.ends[~bridge])
    # Of the bridges that touch a district, the one that leads to it has the most beyond it.
    behind = np.zeros(n)
    np.maximum.at(behind, district[network.ends[bridge]], beyond[bridge, None])
    of_vertex = np.where(np.isin(district, district[sources]), of_vertex, behind[district])
    return _MostDecided(np.where(bridge, beyond, np.minimum(of_vertex[u], of_vertex[v])), of_vertex)
