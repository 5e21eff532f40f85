"""Running the loops of `shards.py`: a level's memory, and the threads that share its shards."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from threading import Event
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pizdd.diagrams.packed import power_of_two
from pizdd.diagrams.reduction import FEWEST_PLACES
from pizdd.search import shards
from pizdd.search.driver import Job
from pizdd.search.shards import DIGIT_BITS, MOST_SHARDS, TOP_DIGIT_LIMIT, Level, Scratch
from pori_shared.arrays import Flags, Indices, Ints
from pori_shared.compiling.jit import compiled

SHARD_ROWS = 4096
"""With its table, a shard of this many rows stays in the second cache."""
_SHARDS_PER_THREAD = 2  # fewer are done before a thread has woken
_MOST_FORCED = 8
_WORDS_PER_CALL = 1 << 22  # a fraction of a second, so that Ctrl-C is heard


class ShardedLevel:
    """One level of a search after another. How a level is split depends only on its size, so the
    nodes and their numbers are the same for any number of workers.
    """

    def __init__(self, job: Job, workers: int, forced: Flags | None = None) -> None:
        """`forced` marks the edges that a count may pass without merging."""
        stops = np.arange(1, len(job.steps) + 1)
        if forced is not None:
            merged_at = np.append(np.flatnonzero(~forced), len(forced))
            stops = np.minimum(merged_at[merged_at.searchsorted(stops)], stops + _MOST_FORCED)
        self._workers = workers = min(workers, MOST_SHARDS // _SHARDS_PER_THREAD)
        # A child may write in its data, so each thread has a copy.
        self._jobs = [job._replace(data=job.data.copy()) for _ in range(workers)]
        self._pool = ThreadPoolExecutor(max(workers - 1, 1))
        first, sizes = np.zeros((2, MOST_SHARDS), np.int64)
        runs = np.empty((2 * MOST_SHARDS, MOST_SHARDS + 1), np.int64)
        words, indices = np.empty(0, np.int64), np.empty(0, np.int32)
        self._level = Level(1, 0, stops, words, first, sizes, words, runs, indices, indices)
        self._own = [Scratch(words, words, indices, indices, indices, words, indices)] * workers
        self._shards = 1
        self.accepted = 0
        """In a count, the sets that have been accepted so far."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self._pool.shutdown()

    @property
    def size(self) -> int:
        return int(self._level.sizes[: self._shards].sum())

    @property
    def bytes_per_state(self) -> int:
        """In a count, a state needs room for its two children, before merging and after."""
        return 4 * 8 * (self._level.words + self._level.digits)

    def load(self, rows: Ints, digits: int = 0) -> None:
        """Start from these rows, which end in this many digits."""
        self._level = self._level._replace(words=rows.shape[1] - digits, digits=digits)
        self._split(len(rows))
        self._level = self._level._replace(rows=_at_least(self._level.rows, rows.size))
        self._level.rows[: rows.size] = rows.ravel()
        self._own = [own._replace(accepted=np.zeros(digits, np.int64)) for own in self._own]

    def rows(self) -> Ints:
        """The level's rows, in the order of their nodes."""
        level, length = self._level, self._level.words + self._level.digits
        spans = zip(level.first[: self._shards], level.sizes, strict=False)
        parts = [level.rows[first * length : (first + size) * length] for first, size in spans]
        return np.concatenate(parts).reshape(-1, length)

    def grow(self, edge: int, arcs: Indices, first_node: int) -> int:
        """Decide an edge, for a level whose nodes count from this one. Returns 0, or a fault."""
        own_arcs, batches, end = arcs[first_node:].ravel(), 2 * self._shards, first_node + self.size
        if (fault := self._decide(edge, own_arcs)) < 0:
            return fault
        link, level, count = compiled(shards.link), self._level, self._shards
        self._in_threads(batches, lambda _, low, high: link(low, high, level, count, end, own_arcs))
        return 0

    def count(self, edge: int, level_sizes: Ints) -> tuple[int, int]:
        """Decide an edge, or many while levels are small. Returns the next, and 0 or a fault.

        The new levels' sizes are noted.
        """
        if self._shards == 1 and (size := self.size) <= SHARD_ROWS:
            most = min(max(4 * size, 64), SHARD_ROWS)
            self._make_room(most, most)
            level, loop = self._level, compiled(shards.count_small_levels)
            own = self._own[0] = _with_table(self._own[0], 2 * most)
            patience = _WORDS_PER_CALL // (level.words + level.digits) + 1
            edge, top = loop(own, level, self._jobs[0], edge, most, patience, level_sizes)
        else:
            top, stop = self._decide(edge, self._level.origins), int(self._level.stops[edge])
            if top >= 0:
                level_sizes[edge + 1 : stop + 1], edge = self.size, stop
        for own in self._own:
            if own.accepted.any():
                digits = enumerate(own.accepted.tolist())
                self.accepted += sum(digit << DIGIT_BITS * place for place, digit in digits)
                own.accepted.fill(0)
        if top >= TOP_DIGIT_LIMIT:
            self._level = self._level._replace(children=np.empty(0, np.int64))
            self.load(np.pad(self.rows(), ((0, 0), (0, 1))), self._level.digits + 1)
        return edge, min(top, 0)

    def reduce(self, edge: int, arcs: Indices, span: range, nodes: Indices, used: int) -> int:
        """As `reduction.reduce`, for the one level that has these nodes."""
        self._level = self._level._replace(words=1, digits=0)
        self._split(len(span))
        self._make_room(len(span), int(self._level.sizes[: self._shards].max()))
        level, count, flat = self._level, self._shards, arcs.ravel()
        suppress, link = compiled(shards.suppress_zeros), compiled(shards.link)
        self._in_threads(
            count, lambda k, a, b: suppress(a, b, self._own[k], level, count, span.start, flat)
        )
        self._merge(count, count)

        def finish_shards(_: int, low: int, high: int) -> None:
            link(low, high, level, count, used, flat[2 * span.start :])
            compiled(shards.store_nodes)(low, high, level, edge, used, nodes)

        self._in_threads(count, finish_shards)
        return used + self.size

    def _decide(self, edge: int, arcs: Indices) -> int:
        """Returns what `merge` does, or a fault."""
        size, old = self.size, self._shards
        self._make_room(size, int(self._level.sizes[:old].max()))
        expand, level, new = compiled(shards.expand), self._level, _shards_for(size)
        faults = self._in_threads(
            old, lambda k, a, b: expand(a, b, self._own[k], level, new, self._jobs[k], edge, arcs)
        )
        return int(min(faults)) or self._merge(2 * old, new)

    def _merge(self, batches: int, count: int) -> int:
        level, merge = self._level, compiled(shards.merge)
        ends = level.runs[:batches, : count + 1].sum(axis=0)
        level.first[:count], self._shards = ends[:-1] - ends[0], count
        most = int((ends[1:] - ends[:-1]).max())
        self._own = [_with_table(own, most) for own in self._own]
        return sum(
            self._in_threads(count, lambda k, a, b: merge(a, b, self._own[k], level, batches))
        )

    def _split(self, size: int) -> None:
        self._shards = count = _shards_for(size)
        bounds = np.arange(count + 1) * size // count
        self._level.first[:count], self._level.sizes[:count] = bounds[:-1], np.diff(bounds)

    def _make_room(self, size: int, largest_shard: int) -> None:
        """For the children of this many states."""
        level, length = self._level, self._level.words + self._level.digits
        if len(level.rows) < 2 * size * length:
            self._level = level = level._replace(children=np.empty(0, np.int64))
            rows = _at_least(level.rows, 2 * size * length)
            used = (level.first + level.sizes)[: self._shards].max() * length
            rows[: min(used, len(level.rows))] = level.rows[:used]
            self._level = level = level._replace(rows=rows)
        arcs = 0 if level.digits else 2 * size
        self._level = level._replace(
            children=_at_least(level.children, 2 * size * length),
            origins=_at_least(level.origins, arcs),
            numbers=_at_least(level.numbers, 2 * size),
        )
        self._make_scratch(largest_shard)

    def _make_scratch(self, largest_shard: int) -> None:
        """At a forced edge, a batch's two children lie side by side."""
        rows, length = 2 * largest_shard + 1, self._level.words + self._level.digits
        for k, own in enumerate(self._own):
            if len(own.fresh) < rows * length or len(own.hashes) < rows:
                fresh, spare = np.empty((2, 2 * rows * length), np.int64)
                survivors, hashes, outcomes = np.empty((3, 2 * rows), np.int32)
                self._own[k] = Scratch(fresh, spare, survivors, hashes, outcomes, *own[5:])

    def _in_threads(self, parts: int, task: Callable[[int, int, int], Any]) -> list[Any]:
        """Call `task(thread, low, high)` on ranges of the parts. This thread is number 0."""
        threads = max(1, min(self._workers, parts // _SHARDS_PER_THREAD))
        words = self.size * (self._level.words + self._level.digits)
        calls = min(max(threads, words // _WORDS_PER_CALL), parts)
        waiting = iter(list(pairwise(k * parts // calls for k in range(calls + 1))))
        results, stopped = [], Event()

        def work(thread: int) -> None:
            for span in waiting:
                if not stopped.is_set():
                    results.append(task(thread, *span))

        others = [self._pool.submit(work, thread) for thread in range(1, threads)]
        try:
            work(0)
        except BaseException:  # such as Ctrl-C
            stopped.set()
            raise
        for other in others:
            other.result()
        return results


def _shards_for(size: int) -> int:
    return 1 if size <= SHARD_ROWS else min(power_of_two(-(-size // SHARD_ROWS)), MOST_SHARDS)


def _at_least(array: NDArray[Any], length: int) -> NDArray[Any]:
    """The array, or an empty one with room to spare, which costs nothing until it is written."""
    return array if len(array) >= length else np.empty(2 * length, array.dtype)


def _with_table(own: Scratch, arrivals: int) -> Scratch:
    places = 8 * arrivals + FEWEST_PLACES
    return own if len(own.table) >= places else own._replace(table=_at_least(own.table, places))
