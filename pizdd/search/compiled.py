"""Running the compiled search: its memory, its limits and its progress."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import MOST_NODES, Packed, node_rows
from pizdd.diagrams.reduction import PLACES_PER_NODE, reduce, reduced
from pizdd.search import driver
from pizdd.search.child_pointer import CELL_OVERFLOW, RAISED, address_of
from pizdd.search.compiled_spec import (
    CELLS,
    NUMBERS,
    CompiledSpec,
    TrustedSpec,
    forced_levels,
    steps_of,
    width_of,
)
from pizdd.search.driver import Job, Space
from pizdd.search.large_levels import ShardedLevel
from pizdd.search.limits import NodeLimitError, check_size
from pizdd.search.plain import Tally
from pori_shared.arrays import Ints
from pori_shared.compiling.jit import compiled
from pori_shared.errors import InputError
from pori_shared.progress import Progress, silent
from pori_shared.words import option

_NODES_PER_CALL = 1 << 20  # a fraction of a second, so that Ctrl-C is heard
_CHUNK_WORDS = 512  # a chunk of states stays in the first cache
_SHARED_LEVEL = 16_000
"""Threads share the levels from the first with twice this many nodes, until one has fewer."""
_LARGE_DIAGRAM = 1 << 25
_STATE_BYTES = 2_000_000_000


def job_of(spec: CompiledSpec, wide: bool = False) -> Job:
    """With a byte for each cell, unless `wide` or a byte is known to be too small."""
    own, data = _numbers(spec.root(), spec, "root()"), _numbers(spec.data, spec, "data")
    steps, width = steps_of(spec.frontier).copy(), width_of(spec.frontier)
    cells = width + len(own)
    steps[:, CELLS], steps[:, NUMBERS] = cells, len(data)
    known = [*own.tolist(), spec.largest_cell() if isinstance(spec, TrustedSpec) else 0]
    cell_bytes = 8 if wide or min(known) < -128 or max(known) > 127 else 1
    words = np.zeros(max(1, -(-cells * cell_bytes // 8)), dtype=np.int64)
    root = words.view(f"i{cell_bytes}")
    root[width:cells] = own
    with_spare = np.concatenate((data, np.zeros(cells, dtype=np.int64)))
    return Job(address_of(spec, cell_bytes), steps, words, len(root), with_spare)


def _numbers(values: Any, spec: CompiledSpec, what: str) -> Ints:
    numbers = np.asarray(values if isinstance(values, list | tuple | range | np.ndarray) else None)
    if numbers.ndim != 1 or (numbers.size and not np.can_cast(numbers.dtype, np.int64)):
        raise InputError(
            f"the {what} of {type(spec).__name__} must be a list of 64-bit whole numbers, "
            f"not {values!r:.60}"
        )
    return numbers.astype(np.int64)


def new_space(job: Job, nodes: int, level_nodes: int) -> Space:
    """Room for this many nodes in all, and on one level."""
    words = len(job.root)
    chunk = max(1, _CHUNK_WORDS // words)
    return Space(
        arcs=np.empty((nodes, 2), dtype=np.int32),
        starts=np.zeros(len(job.steps) + 3, dtype=np.int64),
        states=np.empty((2, level_nodes * words), dtype=np.int64),
        table=np.empty(PLACES_PER_NODE * level_nodes, dtype=np.int32),
        fresh=np.empty(chunk * words, dtype=np.int64),
        survivors=np.empty(chunk, dtype=np.int32),
        places=np.empty(chunk, dtype=np.int32),
    )


class CompiledSearch:
    """Builds diagrams one after another, in memory that it keeps. Each has the same cells."""

    def __init__(self, workers: int = 1) -> None:
        self._space: Space | None = None
        self._wide, self._workers = False, workers

    @property
    def level_sizes(self) -> list[int]:
        """Of the last diagram, before reduction."""
        return [] if self._space is None else np.diff(self._space.starts[:-2]).tolist()

    def spare_space(self, job: Job) -> Space:
        """New memory in which every diagram that was built so far can be built without a pause."""
        if self._space is None:
            return new_space(job, 0, 0)
        arcs, _, states, *_ = self._space
        return new_space(job, len(arcs), states.shape[1] // len(job.root))

    def build(self, spec: CompiledSpec, node_limit: int, progress: Progress = silent) -> Packed:
        if not spec.frontier.edges:
            return Packed(node_rows(FIRST_NODE), TOP)
        job, limit = job_of(spec, self._wide), min(node_limit, MOST_NODES // 4)
        self._space = self._space or new_space(job, 1 << 20, max(256, (1 << 14) // len(job.root)))
        with ShardedLevel(job, self._workers) if self._workers > 1 else nullcontext() as shared:
            if self._grown(spec, job, limit, shared, progress):
                return self._reduced(len(job.steps), shared)
        self._space, self._wide = None, True
        return self.build(spec, node_limit, progress)

    def count(self, spec: CompiledSpec) -> Iterator[Tally]:
        """As `plain.count`. If the cells turn out to be too small, the tallies go on from there."""
        sizes, told = np.zeros(len(spec.frontier.edges) + 1, np.int64), 0
        if len(sizes) == 1:
            yield Tally([], 0, 1)
            return
        forced = forced_levels(spec.frontier)
        forced &= isinstance(spec, TrustedSpec) and spec.last_edge_is_forced
        for wide in (False, True):
            job, level, fault = job_of(spec, wide), 0, 0
            with ShardedLevel(job, self._workers, forced) as states:
                states.load(np.append(job.root, 1)[None], digits=1)
                while level < len(job.steps) and not fault:
                    level, fault = states.count(level, sizes)
                    new, told = sizes[told + 1 : level + 1].tolist(), max(told, level)
                    yield Tally(new, states.bytes_per_state, states.accepted)
            if fault == RAISED:
                raise _raised(spec, job, level)
            if not fault:
                return

    def _grown(
        self,
        spec: CompiledSpec,
        job: Job,
        limit: int,
        shared: ShardedLevel | None,
        progress: Progress,
    ) -> bool:
        """Grow the whole diagram, unless it turns out to need wider cells."""
        assert self._space is not None
        level, levels, starts, in_shards = 0, len(job.steps), self._space.starts, False
        driver.plant(job, self._space)
        while level < levels:
            first, end = starts[level : level + 2].tolist()
            self._space = space = _with_room(self._space, job, level, limit)
            states = space.states[level & 1, : (end - first) * len(job.root)]
            if shared and end - first > (1 + (not in_shards)) * _SHARED_LEVEL:
                if not in_shards:
                    shared.load(states.reshape(end - first, -1))
                fault, in_shards = shared.grow(level, space.arcs, first), True
                starts[level + 2], starts[-1], level = end + shared.size, level, fault or level + 1
            else:
                if shared and in_shards:
                    states[:], in_shards = shared.rows().ravel(), False
                pause_at = end + min(_NODES_PER_CALL // (16 if shared else 1), limit // 64)
                level = compiled(driver.grow)(job, space, level, pause_at)
            if level == CELL_OVERFLOW:
                return False
            if level == RAISED:
                raise _raised(spec, job, int(starts[-1]))
            first, end = starts[level : level + 2].tolist()
            check_size(end - FIRST_NODE, end - first, spec.frontier, level - 1, limit)
            progress(level, levels)
        return True

    def _reduced(self, levels: int, shared: ShardedLevel | None) -> Packed:
        """A large diagram gives back its arcs' memory as fast as its nodes take more."""
        assert self._space is not None
        arcs, starts, _, table, *_ = self._space
        room, large = len(arcs), starts[levels] > _LARGE_DIAGRAM

        def reduce_span(*arguments: Any) -> int:
            nodes, top, bottom, used = arguments[3:]
            if shared and np.diff(starts[top : bottom + 1]).mean() > 2 * _SHARED_LEVEL:
                arcs[:FIRST_NODE, 0] = BOTTOM, TOP
                for level in reversed(range(top, bottom)):
                    used = shared.reduce(
                        level, arcs, range(*starts[level : level + 2]), nodes, used
                    )
            else:
                used = compiled(reduce)(*arguments)
            if large:  # no view of it is left
                arcs.resize((starts[top + 1], 2), refcheck=False)
            return int(used)

        if large:
            self._space = self._space._replace(arcs=np.empty((room, 2), np.int32))
        return reduced(arcs, starts[: levels + 1], table, FIRST_NODE, reduce_span)


def _with_room(space: Space, job: Job, level: int, limit: int) -> Space:
    """The space, or a larger copy, with room for every child of this level to be new."""
    first, end = space.starts[level : level + 2].tolist()
    most, words = 2 * (end - first), len(job.root)
    if end + most > len(space.arcs):
        # Room that is never written costs nothing, and a copy does.
        ahead = (end - first) * (len(job.steps) - level)
        arcs = np.empty((max(min(4 * (end + ahead), limit), end + 2 * most), 2), dtype=np.int32)
        arcs[:first] = space.arcs[:first]
        space = space._replace(arcs=arcs)
    if most * words > space.states.shape[1]:
        if 8 * most * words > max(_STATE_BYTES, 6 * limit):
            raise NodeLimitError(
                f"one level has {end - first:,} states of {job.cells:,} cells, more than memory "
                f"allows; choose an order with a narrower frontier, or raise {option('node_limit')}"
            )
        larger = new_space(job, 0, 2 * most)
        larger.states[level & 1, : most // 2 * words] = space.states[level & 1, : most // 2 * words]
        space = larger._replace(arcs=space.arcs, starts=space.starts)
    return space


def _raised(spec: CompiledSpec, job: Job, level: int) -> InputError:
    return InputError(
        f"{type(spec).__name__}.child raised an exception at level {level}, edge "
        f"{spec.frontier.edges[level]}. The usual cause is an index past the end: the state has "
        f"{job.steps[0, CELLS]} cells, and the data {job.steps[0, NUMBERS]} numbers"
    )
