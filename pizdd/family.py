"""A family of edge sets that acts like a Python set, however many sets it holds."""

import math
import random
import sys
from collections.abc import Collection, Hashable, Iterable, Iterator, Set
from functools import cached_property

from pizdd import drawing, family_file
from pizdd.diagrams import algebra, measures, members
from pizdd.diagrams.nodes import BOTTOM, Diagram, NodeTable
from pizdd.diagrams.packed import Packed, power_set, sized
from pizdd.diagrams.set_operations import BOTH, ONLY_LEFT, ONLY_RIGHT, combined
from pizdd.edge_values import Weights, by_level, levels_at, weights_by_level
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.searcher import Searcher
from pizdd.specs.connecting import ConnectingSpec
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.pickling import State, public_in

EdgeSet = frozenset[Hashable]

_MOST_COMPARED_ONE_BY_ONE = 1_000_000
_DIFFERENT_FRONTIERS = (
    "the two families have different edges or edge orders; build both on one frontier, as in "
    "pizdd.matchings(first.frontier)"
)


@public_in("pizdd")
class Family:
    """Its members are frozensets of edges, and `&`, `|`, `-`, `^` make new families.

    `terminals` says that the members are the minimal sets that join these vertices, as paths are.
    """

    def __init__(
        self,
        diagram: Diagram | Packed,
        frontier: Frontier,
        terminals: Collection[Vertex] | None = None,
    ) -> None:
        self._diagram, self.frontier, self._terminals = Packed.of(diagram), frontier, terminals
        self._levels = len(frontier.edges)

    @property
    def size(self) -> int:
        """The reduced diagram's number of nodes, besides the two terminals."""
        return self._diagram.size

    def count(self) -> int:
        """The number of sets. Unlike `len`, it has no upper limit."""
        return self._count

    def sample(self, count: int = 1, seed: int | None = None) -> list[EdgeSet]:
        """Sets drawn uniformly and independently."""
        if not self:
            raise InputError("the family is empty, so there is nothing to sample")
        draw = random.Random(seed).randrange
        ranks = [draw(self.count()) for _ in range(whole_number(count, "the count", 0))]
        return [self._edges(members.at_rank(self._diagram, self._counts, rank)) for rank in ranks]

    def including(self, x: Hashable) -> "Family":
        """The sets that hold this edge, or that touch this vertex."""
        return self._with(ONLY_LEFT, self._avoiding(x))

    def excluding(self, x: Hashable) -> "Family":
        """The sets that lack this edge, or that do not touch this vertex."""
        return self._with(BOTH, self._avoiding(x))

    def smaller(self, k: int) -> "Family":
        """The sets of fewer than k edges."""
        return self._sized(0, whole_number(k, "the size", 0) - 1)

    def larger(self, k: int) -> "Family":
        """The sets of more than k edges."""
        return self._sized(whole_number(k, "the size", 0) + 1, self._levels)

    def of_size(self, k: int) -> "Family":
        """The sets of exactly k edges."""
        k = whole_number(k, "the size", 0)
        return self._sized(k, k)

    def minimal(self) -> "Family":
        """The sets that contain no other set of the family."""
        return Family(algebra.minimal(self._diagram, self._levels), self.frontier)

    def maximal(self) -> "Family":
        """The sets that lie in no other set of the family."""
        return Family(algebra.maximal(self._diagram, self._levels), self.frontier)

    def supersets(self) -> "Family":
        """Every set of the graph's edges that contains a set of the family."""
        if self._terminals is not None:  # far cheaper: a state is a few cells, and not a family
            spec = ConnectingSpec(self.frontier, self._terminals)
            return Family(Searcher().build(spec, None).diagram, self.frontier)
        return Family(algebra.supersets(self._diagram, self._levels), self.frontier)

    def lightest(self, weights: Weights = 1) -> Iterator[EdgeSet]:
        """The sets, one at a time, by rising total weight. `weights` maps edges to numbers."""
        by_edge = weights_by_level(self.frontier, weights)
        return map(self._edges, members.lightest_first(self._diagram, by_edge))

    def heaviest(self, weights: Weights = 1) -> Iterator[EdgeSet]:
        """The sets, one at a time, by falling total weight."""
        by_edge = weights_by_level(self.frontier, weights)
        return map(self._edges, members.lightest_first(self._diagram, -by_edge))

    def probability(self, weights: Weights) -> float:
        """The chance that the set of present edges is a member, given each edge's chance of being
        present. Edges are independent.
        """
        present = by_level(self.frontier, weights, "probability")
        for label, chance in zip(self.frontier.labels, present, strict=True):
            if not 0 <= chance <= 1:
                raise InputError(f"edge {label!r} has the probability {chance:g}, outside 0 to 1")
        return measures.probability(self._diagram, present)

    def save(self, path: PathLike) -> None:
        """Write the family with its edges, for `pizdd.load`."""
        family_file.write(path, self._diagram, self.frontier)

    def to_dot(self) -> str:
        """The diagram for Graphviz."""
        return drawing.to_dot(self._drawn(), self.frontier)

    def to_svg(self) -> str:
        """The diagram as a picture, made without Graphviz."""
        drawing.check_drawable(self.size)
        return drawing.to_svg(self._drawn(), self.frontier)

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self.size <= drawing.MOST_NODES else None

    def __repr__(self) -> str:
        count = self.count()
        sets = f"{count:,}" if count < 10**100 else f"about 10^{math.log10(count):.0f}"
        return f"<Family of {sets} sets in {self.size:,} nodes>"

    def __getstate__(self) -> State:
        return family_file.to_state(self._diagram, self.frontier, self._terminals)

    def __setstate__(self, state: State) -> None:
        Family.__init__(self, *family_file.from_state(state))

    def __len__(self) -> int:
        if self.count() > sys.maxsize:
            raise OverflowError("len() cannot return so large a number; use count()")
        return self.count()

    def __bool__(self) -> bool:
        return self._diagram.root != BOTTOM

    def __iter__(self) -> Iterator[EdgeSet]:
        return map(self._edges, members.every(self._diagram))

    def __contains__(self, edges: object) -> bool:
        if not isinstance(edges, Iterable):
            return False
        try:
            return members.holds(self._diagram, {self.frontier.level(edge) for edge in edges})
        except InputError:
            return False

    def __and__(self, other: "Family") -> "Family":
        return self._combined(BOTH, other)

    def __or__(self, other: "Family") -> "Family":
        return self._combined(ONLY_LEFT + BOTH + ONLY_RIGHT, other)

    def __xor__(self, other: "Family") -> "Family":
        return self._combined(ONLY_LEFT + ONLY_RIGHT, other)

    def __sub__(self, other: "Family") -> "Family":
        return self._combined(ONLY_LEFT, other)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Family) and self._shares_edges(other):
            return not self ^ other
        if not isinstance(other, Family | Set):
            return NotImplemented
        count = other.count() if isinstance(other, Family) else len(other)
        if isinstance(other, Family) and count == self.count() > _MOST_COMPARED_ONE_BY_ONE:
            raise InputError(_DIFFERENT_FRONTIERS)
        return count == self.count() and all(edges in self for edges in other)

    def __le__(self, other: "Family") -> bool:
        return not self - other

    def __lt__(self, other: "Family") -> bool:
        return self <= other and self.count() < other.count()

    @cached_property
    def _count(self) -> int:
        return measures.Counts(self._diagram, keep_all=False)[self._diagram.root]

    @cached_property
    def _counts(self) -> measures.Counts:
        return measures.Counts(self._diagram, keep_all=True)

    def _edges(self, levels: list[int]) -> EdgeSet:
        return frozenset(map(self.frontier.labels.__getitem__, levels))

    def _drawn(self) -> Diagram:
        """Numbered so that equal families look the same, whichever search built them."""
        table = NodeTable()
        return table.extract(table.load(self._diagram.plain()))

    def _avoiding(self, x: Hashable) -> Packed:
        return power_set(sorted(set(range(self._levels)) - levels_at(self.frontier, x)))

    def _sized(self, least: int, most: int) -> "Family":
        least = min(least, self._levels + 1)
        return self._with(BOTH, sized(self._levels, least, min(most, self._levels)))

    def _with(self, keep: int, other: Packed) -> "Family":
        return Family(combined(keep, self._diagram, other, self._levels), self.frontier)

    def _shares_edges(self, other: "Family") -> bool:
        ours, theirs = self.frontier, other.frontier
        return ours is theirs or (ours.labels, ours.edges) == (theirs.labels, theirs.edges)

    def _combined(self, keep: int, other: "Family") -> "Family":
        if not isinstance(other, Family):
            raise TypeError(f"a Family combines only with a Family, not {type(other).__name__}")
        if not self._shares_edges(other):
            raise InputError(_DIFFERENT_FRONTIERS)
        return self._with(keep, other._diagram)
