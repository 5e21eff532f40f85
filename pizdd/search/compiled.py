"""Running the compiled search: its memory, its limits and its progress."""

from typing import Any

import numpy as np

from pizdd.diagrams.nodes import FIRST_NODE, TOP
from pizdd.diagrams.packed import MOST_NODES, Packed, node_rows
from pizdd.diagrams.reduction import PLACES_PER_NODE, reduced
from pizdd.search import driver
from pizdd.search.child_pointer import CELL_OVERFLOW, RAISED, address_of
from pizdd.search.compiled_spec import CELLS, NUMBERS, CompiledSpec, TrustedSpec, steps_of, width_of
from pizdd.search.driver import Job, Space
from pizdd.search.limits import NodeLimitError, check_size
from pori_shared.arrays import Ints
from pori_shared.compiling.loops import compiled
from pori_shared.errors import InputError
from pori_shared.progress import Progress, silent

_NODES_PER_CALL = 1 << 20  # a fraction of a second, so that Ctrl-C is heard
_CHUNK_WORDS = 512  # a chunk of states stays in the first cache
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

    def __init__(self) -> None:
        self._space: Space | None = None
        self._wide = False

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
        if not self._grown(spec, job, limit, progress):
            self._space, self._wide = None, True
            return self.build(spec, node_limit, progress)
        space = self._space
        return reduced(space.arcs, space.starts[: len(job.steps) + 1], space.table, FIRST_NODE)

    def _grown(self, spec: CompiledSpec, job: Job, limit: int, progress: Progress) -> bool:
        """Grow the whole diagram, unless it turns out to need wider cells."""
        assert self._space is not None
        level, levels, starts = 0, len(job.steps), self._space.starts
        driver.plant(job, self._space)
        while level < levels:
            self._space = _with_room(self._space, job, level, limit)
            made = int(starts[level + 1])
            pause_at = made + min(_NODES_PER_CALL, limit // 64)
            level = compiled(driver.grow)(job, self._space, level, pause_at)
            if level == CELL_OVERFLOW:
                return False
            if level == RAISED:
                raise _raised(spec, job, int(starts[-1]))
            first, end = starts[level : level + 2].tolist()
            check_size(end - FIRST_NODE, end - first, spec.frontier, level - 1, limit)
            progress(level, levels)
        return True


def _with_room(space: Space, job: Job, level: int, limit: int) -> Space:
    """The space, or a larger copy, with room for every child of this level to be new."""
    first, end = space.starts[level : level + 2].tolist()
    most, words = 2 * (end - first), len(job.root)
    if end + most > len(space.arcs):
        # Room that is never written costs nothing, and a copy does.
        ahead = (end - first) * (len(job.steps) - level)
        arcs = np.empty((max(min(4 * (end + ahead), limit), 2 * (end + most)), 2), dtype=np.int32)
        arcs[:first] = space.arcs[:first]
        space = space._replace(arcs=arcs)
    if most * words > space.states.shape[1]:
        if 8 * most * words > max(_STATE_BYTES, 20 * limit):
            raise NodeLimitError(
                f"one level has {end - first:,} states of {job.cells:,} cells, more than memory "
                "allows; choose an order with a narrower frontier, or raise --node-limit"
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
