"""A family of edge sets that acts like a Python set, however many sets it holds."""

import math
import operator
import random
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Set
from functools import cached_property

from pizdd.diagrams import drawing
from pizdd.diagrams.nodes import BOTTOM, TOP, Diagram, NodeTable
from pizdd.search.frontier import Frontier
from pori_shared.checks import whole_number
from pori_shared.errors import InputError

EdgeSet = frozenset[Hashable]


class Family:
    """Its members are frozensets of edges, and `&`, `|`, `-`, `^` make new families."""

    def __init__(self, diagram: Diagram, frontier: Frontier) -> None:
        self._diagram, self.frontier = diagram, frontier

    @property
    def size(self) -> int:
        """The reduced diagram's number of nodes, besides the two terminals."""
        return self._diagram.size

    def count(self) -> int:
        """The number of sets. Unlike `len`, it has no upper limit."""
        return self._counts[self._diagram.root]

    def sample(self, count: int = 1, seed: int | None = None) -> list[EdgeSet]:
        """Sets drawn uniformly and independently."""
        if not self:
            raise InputError("the family is empty, so there is nothing to sample")
        draw = random.Random(seed).randrange
        return [self._at(draw(self.count())) for _ in range(whole_number(count, "the count", 0))]

    def to_dot(self) -> str:
        """The diagram for Graphviz."""
        return drawing.to_dot(self._diagram, self.frontier)

    def to_svg(self) -> str:
        """The diagram as a picture, made without Graphviz."""
        return drawing.to_svg(self._diagram, self.frontier)

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self.size <= drawing.MOST_NODES else None

    def __repr__(self) -> str:
        count = self.count()
        sets = f"{count:,}" if count < 10**100 else f"about 10^{math.log10(count):.0f}"
        return f"<Family of {sets} sets in {self.size:,} nodes>"

    def __len__(self) -> int:
        if self.count() > sys.maxsize:
            raise OverflowError("len() cannot return so large a number; use count()")
        return self.count()

    def __bool__(self) -> bool:
        return self._diagram.root != BOTTOM

    def __iter__(self) -> Iterator[EdgeSet]:
        return map(self._at, range(self.count()))

    def __contains__(self, edges: object) -> bool:
        if not isinstance(edges, Iterable):
            return False
        try:
            wanted = sorted({self.frontier.level(edge) for edge in edges}, reverse=True)
        except InputError:
            return False
        node = self._diagram.root
        while node > TOP:
            level, low, high = self._diagram.nodes[node]
            node = low
            if wanted and wanted[-1] == level:
                node = high
                wanted.pop()
        return node == TOP and not wanted

    def __and__(self, other: "Family") -> "Family":
        return self._combined(operator.and_, other)

    def __or__(self, other: "Family") -> "Family":
        return self._combined(operator.or_, other)

    def __xor__(self, other: "Family") -> "Family":
        return self._combined(operator.xor, other)

    def __sub__(self, other: "Family") -> "Family":
        return self._combined(operator.gt, other)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Family) and self.frontier.labels == other.frontier.labels:
            return not self ^ other
        if not isinstance(other, Family | Set):
            return NotImplemented
        count = other.count() if isinstance(other, Family) else len(other)
        return count == self.count() and all(edges in self for edges in other)

    def __le__(self, other: "Family") -> bool:
        return not self - other

    def __lt__(self, other: "Family") -> bool:
        return self <= other and self.count() < other.count()

    @cached_property
    def _counts(self) -> list[int]:
        return self._diagram.counts()

    def _at(self, rank: int) -> EdgeSet:
        """The sets under a node's 0-arc come before those under its 1-arc."""
        node, edges = self._diagram.root, []
        while node > TOP:
            level, node, high = self._diagram.nodes[node]
            if rank >= self._counts[node]:
                rank, node = rank - self._counts[node], high
                edges.append(self.frontier.labels[level])
        return frozenset(edges)

    def _combined(self, keep: Callable[[bool, bool], bool], other: "Family") -> "Family":
        if not isinstance(other, Family):
            raise TypeError(f"a Family combines only with a Family, not {type(other).__name__}")
        if self.frontier.labels != other.frontier.labels:
            raise InputError(
                "the two families have different edges or edge orders; build both on one "
                "frontier, as in pizdd.matchings(first.frontier)"
            )
        table = NodeTable()
        root = table.combine(keep, table.load(self._diagram), table.load(other._diagram))
        return Family(table.extract(root), self.frontier)
