"""A family of edge sets that acts like a Python set, however many sets it holds."""

import math
import random
import sys
from collections.abc import Collection, Hashable, Iterable, Iterator, Set
from functools import cached_property
from typing import TYPE_CHECKING

from pizdd import drawing, family_file
from pizdd.diagrams import algebra, apply, queries, weighing
from pizdd.diagrams.nodes import BOTTOM, Diagram, NodeTable
from pizdd.diagrams.packed import Packed, power_set, sized
from pizdd.diagrams.set_operations import BOTH, ONLY_LEFT, ONLY_RIGHT, combined
from pizdd.edge_values import Weights, by_level, levels_at, weight_bound, weights_by_level
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.searcher import Searcher
from pizdd.specs.connecting import ConnectingSpec
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.pickling import State, public_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EdgeSet = frozenset[Hashable]

_MOST_COMPARED_ONE_BY_ONE = 1_000_000
_DIFFERENT_FRONTIERS = (
    "the two families have different edges or edge orders; build both on one frontier, as in "
    "pizdd.matchings(first.frontier)"
)


@public_in("pizdd")
class Family:
    """A set of sets of edges, kept as a ZDD, that acts like a Python set.

    Functions such as `pizdd.paths` and `pizdd.build` make one. Its members are frozensets of edges.
    `&`, `|`, `-` and `^` make new families, and `in`, `==` and `<=` work as for sets.

    Parameters
    ----------
    diagram : Diagram
        The reduced diagram.
    frontier : Frontier
        The graph's edges, in the order of the diagram's levels.
    terminals : collection of vertex, optional
        Says that the members are the minimal sets that join these vertices, as paths are.

    Examples
    --------
    >>> paths = pizdd.paths(nx.grid_2d_graph(3, 3), (0, 0), (2, 2))
    >>> paths.count()
    12
    >>> (paths.of_size(4) - paths.including((1, 1))).count()
    2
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
        """Count the sets. Unlike `len`, this has no upper limit.

        Returns
        -------
        int
        """
        return self._count

    def sample(self, count: int = 1, seed: int | None = None) -> list[EdgeSet]:
        """Draw sets uniformly and independently.

        Parameters
        ----------
        count : int
            How many to draw.
        seed : int, optional
            The same seed draws the same sets.

        Returns
        -------
        list of frozenset

        Raises
        ------
        InputError
            If the family is empty.
        """
        if not self:
            raise InputError("the family is empty, so there is nothing to sample")
        draw = random.Random(seed).randrange
        ranks = [draw(self.count()) for _ in range(whole_number(count, "the count", 0))]
        return [self._edges(queries.at_rank(self._diagram, self._counts, rank)) for rank in ranks]

    def including(self, x: Hashable) -> "Family":
        """Keep the sets that hold an edge, or that touch a vertex.

        Parameters
        ----------
        x : edge or vertex
            A name that could be either is a vertex.

        Returns
        -------
        Family
        """
        return self._with(ONLY_LEFT, self._avoiding(x))

    def excluding(self, x: Hashable) -> "Family":
        """Keep the sets that lack an edge, or that do not touch a vertex.

        Parameters
        ----------
        x : edge or vertex
            A name that could be either is a vertex.

        Returns
        -------
        Family
        """
        return self._with(BOTH, self._avoiding(x))

    def smaller(self, k: int) -> "Family":
        """Keep the sets of fewer than k edges.

        Parameters
        ----------
        k : int
            A number of edges.

        Returns
        -------
        Family
        """
        return self._sized(0, whole_number(k, "the size", 0) - 1)

    def larger(self, k: int) -> "Family":
        """Keep the sets of more than k edges.

        Parameters
        ----------
        k : int
            A number of edges.

        Returns
        -------
        Family
        """
        return self._sized(whole_number(k, "the size", 0) + 1, self._levels)

    def of_size(self, k: int) -> "Family":
        """Keep the sets of exactly k edges.

        Parameters
        ----------
        k : int
            A number of edges.

        Returns
        -------
        Family
        """
        k = whole_number(k, "the size", 0)
        return self._sized(k, k)

    def minimal(self) -> "Family":
        """Keep the sets that contain no other set of the family.

        Returns
        -------
        Family
        """
        return self._applied(apply.MINIMAL)

    def maximal(self) -> "Family":
        """Keep the sets that lie in no other set of the family.

        Returns
        -------
        Family
        """
        return self._applied(apply.MAXIMAL)

    def supersets(self) -> "Family":
        """Find every set of the graph's edges that contains a member.

        Returns
        -------
        Family
        """
        if self._terminals is not None:  # far cheaper: a state is a few cells, and not a family
            spec = ConnectingSpec(self.frontier, self._terminals)
            return Family(Searcher().build(spec, None).diagram, self.frontier)
        return Family(algebra.supersets(self._diagram, self._levels), self.frontier)

    def subsets(self) -> "Family":
        """Find every set that lies in a member.

        Returns
        -------
        Family
        """
        return self._applied(apply.SUBSETS)

    def complement(self) -> "Family":
        """Replace each member by the graph's edges that it lacks.

        Returns
        -------
        Family
        """
        return Family(algebra.complement(self._diagram, self._levels), self.frontier)

    def blocking(self) -> "Family":
        """Find every set of the graph's edges that meets every member.

        Returns
        -------
        Family

        Examples
        --------
        >>> paths = pizdd.paths(nx.cycle_graph(4), 0, 2)
        >>> paths.blocking().minimal() == pizdd.cuts(paths.frontier, 0, 2)
        True
        """
        # A set meets every member if the edges outside it contain none.
        return (self._everything() - self.supersets()).complement()

    def join(self, other: "Family") -> "Family":
        """Form the union of each member with each member of another family.

        Parameters
        ----------
        other : Family
            A family on the same frontier.

        Returns
        -------
        Family

        Examples
        --------
        >>> single_edges = pizdd.power_set(nx.cycle_graph(4)).of_size(1)
        >>> single_edges.join(single_edges).count()  # the 4 edges and their 6 pairs
        10
        """
        return self._applied(apply.JOIN, self._operand(other))

    def meet(self, other: "Family") -> "Family":
        """Form the intersection of each member with each member of another family.

        Parameters
        ----------
        other : Family
            A family on the same frontier.

        Returns
        -------
        Family
        """
        return self._applied(apply.MEET, self._operand(other))

    def quotient(self, other: "Family") -> "Family":
        """Divide by another family.

        Parameters
        ----------
        other : Family
            A family on the same frontier.

        Returns
        -------
        Family
            The sets q such that, for every member d of `other`, q shares no edge with d and ``q |
            d`` is a member. If `other` is empty, that is every set.
        """
        divisor = self._operand(other)
        return self._applied(apply.QUOTIENT, divisor) if other else self._everything()

    def remainder(self, other: "Family") -> "Family":
        """Keep the sets that a division leaves over.

        Parameters
        ----------
        other : Family
            A family on the same frontier.

        Returns
        -------
        Family
            ``self - self.quotient(other).join(other)``.
        """
        return self - self.quotient(other).join(other)

    def weighing(
        self, weights: Weights, at_most: float | None = None, at_least: float | None = None
    ) -> "Family":
        """Keep the sets whose total weight lies within bounds.

        Parameters
        ----------
        weights : mapping or float
            A number for each edge, or one number for all.
        at_most, at_least : float, optional
            The bounds, in the weights' unit. A total that equals a bound is kept. Whole numbers are
            added exactly, and other totals are compared to twelve digits.

        Returns
        -------
        Family

        Examples
        --------
        >>> paths = pizdd.paths(nx.grid_2d_graph(3, 3), (0, 0), (2, 2))
        >>> paths.weighing(2.5, at_most=15).count()
        10
        """
        by_edge, diagram = weights_by_level(self.frontier, weights), self._diagram
        if at_most is not None:
            bound = weight_bound(at_most, by_edge, "at_most", included=True)
            diagram = weighing.at_most(diagram, by_edge, bound)
        if at_least is not None:
            bound = weight_bound(at_least, by_edge, "at_least", included=False)
            too_light = weighing.at_most(diagram, by_edge, bound)
            diagram = combined(ONLY_LEFT, diagram, too_light, self._levels)
        return Family(diagram, self.frontier)

    def lightest(self, weights: Weights = 1) -> Iterator[EdgeSet]:
        """List the sets, one at a time, by rising total weight.

        Parameters
        ----------
        weights : mapping or float
            A number for each edge, or one number for all.

        Returns
        -------
        iterator of frozenset
        """
        by_edge = weights_by_level(self.frontier, weights)
        return map(self._edges, queries.lightest_first(self._diagram, by_edge))

    def heaviest(self, weights: Weights = 1) -> Iterator[EdgeSet]:
        """List the sets, one at a time, by falling total weight.

        Parameters
        ----------
        weights : mapping or float
            A number for each edge, or one number for all.

        Returns
        -------
        iterator of frozenset
        """
        by_edge = weights_by_level(self.frontier, weights)
        return map(self._edges, queries.lightest_first(self._diagram, -by_edge))

    def probability(self, weights: Weights) -> float:
        """Find the probability that the set of present edges is a member.

        Parameters
        ----------
        weights : mapping or float
            Each edge's probability of being present, or one for all. Edges are independent.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If an edge has no probability, or one outside 0 to 1.

        Examples
        --------
        >>> pizdd.paths(nx.cycle_graph(4), 0, 2).supersets().probability(0.5)
        0.4375
        """
        present = by_level(self.frontier, weights, "probability")
        for label, chance in zip(self.frontier.labels, present, strict=True):
            if not 0 <= chance <= 1:
                raise InputError(f"edge {label!r} has the probability {chance:g}, outside 0 to 1")
        return queries.probability(self._diagram, present)

    def save(self, path: PathLike) -> None:
        """Write the family with its edges, for `pizdd.load`.

        Parameters
        ----------
        path : path-like
            The file to write.
        """
        family_file.write(path, self._diagram, self.frontier)

    def to_dot(self) -> str:
        """Describe the diagram for Graphviz.

        Returns
        -------
        str
            Text in the DOT language.
        """
        return drawing.to_dot(self._drawn(), self.frontier)

    def to_svg(self) -> str:
        """Draw the diagram, without Graphviz.

        Returns
        -------
        str
            An SVG picture.

        Raises
        ------
        InputError
            If the diagram has too many nodes to draw.
        """
        drawing.check_drawable(self.size)
        return drawing.to_svg(self._drawn(), self.frontier)

    def draw(
        self,
        members: Iterable[Hashable] | Iterable[Iterable[Hashable]] | None = None,
        path: PathLike | None = None,
    ) -> "Figure":
        """Draw sets on the graph, each in a small picture of its own.

        The graph's coordinates are used if it has any, and a grid is drawn as a grid.

        Parameters
        ----------
        members : set of edges, or iterable of such sets, optional
            One set or several, of which the first 36 are drawn. By default the family's own: all
            of them, or 12 if there are more.
        path : str or Path, optional
            Also write the picture here, as PNG, SVG or PDF by the name's ending.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. It needs no screen.

        Raises
        ------
        InputError
            If an edge is not in the graph, the graph has over 20,000 edges, or `path` cannot be
            written.

        Examples
        --------
        >>> paths = pizdd.paths(nx.grid_2d_graph(4, 4), (0, 0), (3, 3))
        >>> len(paths.draw(paths.sample(3, seed=1), "paths.png").axes)
        3
        """
        from pori.views.plots.members import members_figure

        return members_figure(self, members, path)

    def _repr_png_(self) -> bytes | None:
        from pori.views.plots.members import overview_png

        return overview_png(self, lambda: drawing.picture(self._drawn(), self.frontier))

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
        return map(self._edges, queries.every(self._diagram))

    def __contains__(self, edges: object) -> bool:
        if not isinstance(edges, Iterable):
            return False
        try:
            return queries.holds(self._diagram, {self.frontier.level(edge) for edge in edges})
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
        return queries.Counts(self._diagram, keep_all=False)[self._diagram.root]

    @cached_property
    def _counts(self) -> queries.Counts:
        return queries.Counts(self._diagram, keep_all=True)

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

    def _everything(self) -> "Family":
        return Family(power_set(range(self._levels)), self.frontier)

    def _applied(self, operation: int, other: Packed | None = None) -> "Family":
        return Family(algebra.applied(operation, self._levels, self._diagram, other), self.frontier)

    def _combined(self, keep: int, other: "Family") -> "Family":
        return self._with(keep, self._operand(other))

    def _operand(self, other: "Family") -> Packed:
        if not isinstance(other, Family):
            raise TypeError(f"a Family combines only with a Family, not {type(other).__name__}")
        if not self._shares_edges(other):
            raise InputError(_DIFFERENT_FRONTIERS)
        return other._diagram
