"""What describes a family to the compiled search: a root state and a child function.

A state is a row of integer cells. Each vertex keeps one cell for as long as it is on the frontier:
the cell is 0 when the vertex enters, and the search clears it when the vertex has left. The spec's
own cells, such as a counter, follow from position `step.width`.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import IntEnum
from heapq import heappop, heappush
from itertools import chain
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pizdd.search.frontier import Frontier, Vertex
from pori_shared.arrays import Flags, Ints

Cells = Any
"""Integers that can be read and written by position."""


class CellStep(NamedTuple):
    """The edge that the compiled search is deciding.

    An edge from a vertex to itself enters and leaves only as `u`.

    Attributes
    ----------
    level : int
        The edge's position in the order.
    u, v : int
        The cells of its first and second end.
    u_vertex, v_vertex : int
        The ends' positions in `frontier.vertices`.
    u_enters, v_enters : int
        1 if this is the end's first edge, and else 0.
    u_leaves, v_leaves : int
        1 if this is the end's last edge.
    u_left, v_left : int
        The end's degree in the later edges.
    last : int
        1 if this is the last edge.
    width : int
        How many cells the vertices share.
    vertices : int
        How many vertices the graph has.
    cells : int
        The length of the state.
    numbers : int
        The length of the data.
    """

    level: int
    u: int
    v: int
    u_vertex: int
    v_vertex: int
    u_enters: int
    v_enters: int
    u_leaves: int
    v_leaves: int
    u_left: int
    v_left: int
    last: int
    width: int
    vertices: int
    cells: int
    numbers: int


LAST, WIDTH, VERTICES, CELLS, NUMBERS = range(CellStep._fields.index("last"), len(CellStep._fields))
"""Columns of an array whose rows are steps."""


class Outcome(IntEnum):
    """What a compiled child function returns."""

    REJECT = 0
    ACCEPT = 1
    CONTINUE = 2


REJECT, ACCEPT, CONTINUE = Outcome


class CompiledSpec(ABC):
    """A family of edge sets whose child function numba compiles.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    data : sequence of int
        Whole numbers for `child` to read, such as a bound or a value for each level.
    """

    def __init__(self, frontier: Frontier, data: Sequence[int] | Ints = ()) -> None:
        self.frontier, self.data = frontier, data

    def root(self) -> Sequence[int]:
        """The spec's own cells before any edge is decided.

        Returns
        -------
        sequence of int
            Their values. By default it has none.
        """
        return ()

    @staticmethod
    @abstractmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        """Change the state in place, for taking or skipping one edge.

        Parameters
        ----------
        state : cells
            A cell for each frontier vertex, and then the spec's own.
        step : CellStep
            The edge, and the cells of its ends.
        take : bool
            Whether the edge is in the set.
        data : cells
            The spec's `data`, to be read only.

        Returns
        -------
        CONTINUE, REJECT or ACCEPT
            ACCEPT finishes with all later edges skipped. A state that outlives the last edge is
            accepted.
        """


class TrustedSpec(CompiledSpec):
    """One of ours. Its child works on the stored cells, with no check of an index or a value."""

    last_edge_is_forced = False
    """Whether every state has a child that is rejected, at an edge that is some vertex's last."""

    def largest_cell(self) -> int:
        """What no cell passes, unless in the root. The default covers mates and components."""
        return 2 * width_of(self.frontier) + 4


_known_steps: WeakKeyDictionary[Frontier, Ints] = WeakKeyDictionary()


def steps_of(frontier: Frontier) -> Ints:
    """A `CellStep` for each level, in which `cells` and `numbers` are still to be filled in."""
    if frontier not in _known_steps:
        _known_steps[frontier] = _steps(frontier)
    return _known_steps[frontier]


def width_of(frontier: Frontier) -> int:
    """How many cells the vertices share."""
    return int(steps_of(frontier)[:, WIDTH].max(initial=0))


def forced_levels(frontier: Frontier) -> Flags:
    """Where `last_edge_is_forced` applies: at each vertex's last edge, but for the very last."""
    step = CellStep(*steps_of(frontier).T)
    return np.asarray((step.u_leaves | step.v_leaves) > step.last)


def cells_by_level(frontier: Frontier) -> Iterator[dict[Vertex, int]]:
    """The cell of each vertex that has entered so far. The one dict grows from level to level."""
    cell_of: dict[Vertex, int] = {}
    for edge, row in zip(frontier.edges, steps_of(frontier).tolist(), strict=True):
        step = CellStep(*row)
        cell_of.update(zip(edge, (step.u, step.v), strict=True))
        yield cell_of


def _steps(frontier: Frontier) -> Ints:
    position = {vertex: k for k, vertex in enumerate(frontier.vertices)}
    edges = [(position[u], position[v]) for u, v in frontier.edges]
    left = Counter(chain.from_iterable(edges))
    cell: dict[int, int] = {}
    free: list[int] = []
    rows = []
    for level, (u, v) in enumerate(edges):
        enters = u not in cell, v not in cell and v != u
        for end in (u, v):
            left[end] -= 1
            if end not in cell:
                cell[end] = heappop(free) if free else len(cell)
        leaves = not left[u], not left[v] and v != u
        rows.append((level, cell[u], cell[v], u, v, *enters, *leaves, left[u], left[v], *[0] * 5))
        for end, gone in zip((u, v), leaves, strict=True):
            if gone:
                heappush(free, cell.pop(end))
    steps = np.array(rows, dtype=np.int64).reshape(-1, len(CellStep._fields))
    steps[-1:, LAST], steps[:, WIDTH], steps[:, VERTICES] = 1, len(free), len(position)
    return steps
