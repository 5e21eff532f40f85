"""Step two of both papers: what a sampling method must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from pori_shared.arrays import Ints, Words
from pori_shared.compiling.blocks import BLOCK, each_instance
from pori_shared.network import Network

Tick = Callable[[int], object]
"""Told how many more instances are finished. It raises if the run is being stopped."""


class Solver(ABC):
    """Counts the isolated vertices in given instances of one network."""

    releases_gil: ClassVar[bool] = False
    """If so, threads speed it up and share one solver."""
    engine: str | None = None
    nodes_searched: int | None = None
    """For a ZDD method, the nodes that its searches have made so far, before reduction."""
    thread_bytes: int = 0
    """The scratch memory that each thread needs."""

    @abstractmethod
    def count(self, alive: Words, instances: int, counts: Ints, tick: Tick) -> None:
        """Add to each vertex's count the instances of the batch in which it is isolated."""

    def mark(self, alive: Words, instances: int, isolated: Words, tick: Tick) -> None:
        """Set `isolated[block, vertex, word]`, laid out like `alive`, where a vertex is isolated.

        The bits past the last instance are 0.
        """
        raise NotImplementedError


class InstanceSolver(Solver):
    """A solver that, like the papers', takes one instance at a time."""

    def count(self, alive: Words, instances: int, counts: Ints, tick: Tick) -> None:
        isolations = [0] * len(counts)
        for edge_state in each_instance(alive, instances):
            self.count_instance(edge_state, isolations)
            tick(1)
        counts += isolations

    def mark(self, alive: Words, instances: int, isolated: Words, tick: Tick) -> None:
        isolated[:] = 0
        for instance, edge_state in enumerate(each_instance(alive, instances)):
            isolations = [0] * isolated.shape[1]
            self.count_instance(edge_state, isolations)
            block, place = divmod(instance, BLOCK)
            word, bit = divmod(place, 64)
            isolated[block, :, word] |= np.array(isolations, dtype=np.uint64) << np.uint64(bit)
            tick(1)

    @abstractmethod
    def count_instance(self, edge_state: list[int], isolations: list[int]) -> None:
        """Add 1 for each vertex that is isolated when the edges in state 1 survive."""


SolverFactory = Callable[[Network], Solver]
