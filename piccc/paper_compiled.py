"""Method `bfs-paper` on engine `compiled`: the steps of `paper.py`, one instance at a time.

Layout: vertex v's rows (edge, neighbour) of `incident` run from start[v] to start[v + 1].
"""

import numpy as np

from piccc.paper import PaperBfs
from pori_shared.arrays import Flags, Ints, Unsigned, Words
from pori_shared.compiling.blocks import BLOCK
from pori_shared.compiling.jit import inline, kernel
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver, Tick

_STEPS_PER_CALL = 1 << 23  # a fraction of a second, so that Ctrl-C is heard


class CompiledPaperBfs(Solver):
    releases_gil = True
    engine = "compiled"

    def __init__(self, network: Network) -> None:
        plain = PaperBfs(network)
        start = np.cumsum([0, *map(len, plain.incident)])
        incident = np.reshape([pair for pairs in plain.incident for pair in pairs], (-1, 2))
        lists = start, incident, plain.sources, plain.others
        self._graph = [np.array(values, dtype=np.uint32) for values in lists]
        self._per_call = max(1, _STEPS_PER_CALL // (len(start) + len(incident)))

    def count(self, alive: Words, instances: int, counts: Ints, tick: Tick) -> None:
        start, incident, sources, others = self._graph
        for first in range(0, instances, self._per_call):
            end = min(first + self._per_call, instances)
            _piccc(start, incident, sources, others, alive, first, end, counts)
            tick(end - first)


@kernel
def _piccc(
    start: Unsigned,
    incident: Unsigned,
    sources: Unsigned,
    others: Unsigned,
    alive: Words,
    first: int,
    end: int,
    isolations: Ints,
) -> None:
    """Algorithm 2 of Tan and Ikeda 2024, with its line numbers."""
    edge_state = np.empty(alive.shape[1], dtype=np.bool_)
    found, queue = np.empty(len(start) - 1, dtype=np.bool_), np.empty_like(start)
    for instance in range(first, end):  # 4
        block, word, bit = instance // BLOCK, instance % BLOCK // 64, np.uint64(instance % 64)
        for edge in range(len(edge_state)):
            edge_state[edge] = alive[block, edge, word] >> bit & np.uint64(1)
        found[:] = False  # 5
        for s in sources:  # 6
            _bfs(s, start, incident, edge_state, found, queue)  # 7
        for v in others:  # 8
            if not found[v]:  # 9
                isolations[v] += 1  # 10


@inline
def _bfs(
    s: int, start: Unsigned, incident: Unsigned, edge_state: Flags, found: Flags, queue: Unsigned
) -> None:
    found[s], queue[0] = True, s
    head, tail = 0, 1
    while head < tail:
        vertex = queue[head]
        head += 1
        for row in range(start[vertex], start[vertex + 1]):
            edge, neighbour = incident[row, 0], incident[row, 1]
            if edge_state[edge] and not found[neighbour]:
                found[neighbour], queue[tail] = True, neighbour
                tail += 1


def paper_bfs(network: Network, engine: str | None = None) -> Solver:
    """The solver on this engine. `dd` holds only diagrams, so it means the interpreted search."""
    if engine not in (None, "python", "dd", "compiled"):
        raise InputError(f"there is no engine {engine!r}; choose python or compiled")
    if engine != "compiled":
        return PaperBfs(network)
    return CompiledPaperBfs(network)
