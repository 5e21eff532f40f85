"""An edge order and its frontiers, worked out once for every search that uses them."""

from collections.abc import Hashable, Iterable, Set
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pori_shared.errors import InputError
from pori_shared.words import counted

Vertex = Hashable
Edge = tuple[Vertex, Vertex]


class Step(NamedTuple):
    """What deciding one edge does to the frontier.

    A state lists values in the order of `before`. To decide the edge, append a value for each
    entering vertex, so that the list follows `working`.

    Attributes
    ----------
    before : tuple of vertex
        The frontier before the edge.
    entering : tuple of vertex
        The ends for which this is the first edge.
    working : tuple of vertex
        `before`, and then `entering`.
    u, v : int
        The positions in `working` of the edge's ends.
    leaving : tuple of int
        The positions of the ends for which this is the last edge.
    staying : tuple of int
        The other positions: the frontier after the edge.
    """

    before: tuple[Vertex, ...]
    entering: tuple[Vertex, ...]
    working: tuple[Vertex, ...]
    u: int
    v: int
    leaving: tuple[int, ...]
    staying: tuple[int, ...]


class Frontier:
    """The edges in the order of their levels, and for each the vertices still in play.

    A vertex is on the frontier while it has both a decided and an undecided edge.

    Parameters
    ----------
    edges : iterable of pairs of vertex
        In the order in which they are decided.
    labels : iterable, optional
        What stands for each edge in a family's sets. By default the pair itself, or (u, v,
        position) if some edges are parallel.
    vertices : iterable of vertex
        Any vertices without edges.
    one_way : iterable of bool, optional
        For each edge, whether a path may pass it only from its first end to its second.

    Raises
    ------
    InputError
        If `labels` or `one_way` does not have one entry for each edge.
    """

    coordinates: dict[Vertex, tuple[float, float]] | None = None
    """Where the vertices lie, if the graph says. Only pictures use them."""
    crs: str | None = None
    """Their coordinate system."""

    def __init__(
        self,
        edges: Iterable[Edge],
        labels: Iterable[Hashable] | None = None,
        vertices: Iterable[Vertex] = (),
        one_way: Iterable[bool] | None = None,
    ) -> None:
        self.edges = tuple((u, v) for u, v in edges)
        self.labels = edge_labels(self.edges) if labels is None else tuple(labels)
        if len(self.labels) != len(self.edges):
            raise InputError(f"labels needs a label for each of the {len(self.edges):,} edges")
        self.one_way = (False,) * len(self.edges) if one_way is None else tuple(map(bool, one_way))
        if len(self.one_way) != len(self.edges):
            raise InputError(f"one_way needs a flag for each of the {len(self.edges):,} edges")
        self.ends_in_order = True
        """False if the edges came from a graph that does not tell a first end from a second."""
        self._levels = {label: level for level, label in enumerate(self.labels)}
        self.last_level = {end: level for level, edge in enumerate(self.edges) for end in edge}
        self.first_level = {end: k for k, edge in [*enumerate(self.edges)][::-1] for end in edge}
        self.vertices = tuple(dict.fromkeys([*vertices, *self.last_level]))

    @cached_property
    def steps(self) -> list[Step]:
        """One for each level. The compiled search has steps of its own, and never asks."""
        steps = []
        before: tuple[Vertex, ...] = ()
        for level, (u, v) in enumerate(self.edges):
            entering = tuple(end for end in dict.fromkeys((u, v)) if end not in before)
            working = before + entering
            stays = [self.last_level[vertex] > level for vertex in working]
            leaving = tuple(i for i, flag in enumerate(stays) if not flag)
            staying = tuple(i for i, flag in enumerate(stays) if flag)
            ends = working.index(u), working.index(v)
            steps.append(Step(before, entering, working, *ends, leaving, staying))
            before = tuple(working[i] for i in staying)
        return steps

    def level(self, edge: object) -> int:
        """Find an edge's position in the order.

        Parameters
        ----------
        edge : label
            Its two ends may come in either order.

        Returns
        -------
        int
            The level, from 0.

        Raises
        ------
        InputError
            If the graph has no such edge.
        """
        label = tuple(edge) if isinstance(edge, list | Set) else edge
        turned = (
            (label[1], label[0], *label[2:]) if isinstance(label, tuple) and label[1:] else label
        )
        try:
            level = self._levels.get(label, self._levels.get(turned))
        except TypeError:  # it cannot be hashed
            level = None
        if level is None:
            raise InputError(
                f"the graph has no edge {edge!r}; its edges are like {self.labels[:2]}"
            )
        return level

    def check_vertices(self, vertices: Iterable[Vertex]) -> None:
        """Refuse what is not a vertex of the graph.

        Parameters
        ----------
        vertices : iterable of vertex
            What a user gave.

        Raises
        ------
        InputError
            If one is not a vertex of the graph.
        """
        known = set(self.vertices)
        for vertex in vertices:
            if not isinstance(vertex, Hashable) or vertex not in known:
                raise InputError(
                    f"{vertex!r} is not a vertex of the graph; its vertices are like "
                    f"{self.vertices[:2]}"
                )

    def vertex_set(self, vertices: Iterable[Vertex], what: str) -> frozenset[Vertex]:
        """Check a user's collection of vertices.

        Parameters
        ----------
        vertices : iterable of vertex
            What the user gave.
        what : str
            Their name in an error, such as "the roots".

        Returns
        -------
        frozenset
            The vertices.

        Raises
        ------
        InputError
            If they are not a collection, or one is not a vertex of the graph.
        """
        one_pair = isinstance(vertices, tuple) and vertices in self.vertices
        one_pair = one_pair and not all(vertex in self.vertices for vertex in vertices)
        if one_pair or isinstance(vertices, str) or not isinstance(vertices, Iterable):
            raise InputError(f"{what} must be a list of vertices, such as [{vertices!r}]")
        listed = list(vertices)
        self.check_vertices(listed)
        return frozenset(listed)

    def all_entered(self, vertices: Iterable[Vertex]) -> int:
        """Find the level at which the last of some vertices enters the frontier.

        Parameters
        ----------
        vertices : iterable of vertex
            Those without edges are ignored.

        Returns
        -------
        int
            The level, or -1 if none of them ever enters.
        """
        return max((self.first_level.get(vertex, -1) for vertex in vertices), default=-1)

    @property
    def widths(self) -> list[int]:
        """The size of the frontier after each edge."""
        return self._widths.copy()

    @cached_property
    def _widths(self) -> list[int]:
        growth = [0] * len(self.edges)
        for vertex, last in self.last_level.items():
            growth[self.first_level[vertex]] += 1
            growth[last] -= 1
        return list(accumulate(growth))

    @property
    def width(self) -> int:
        """The size of the largest frontier. The cost of a search is exponential in it."""
        return max(self._widths, default=0)

    def __repr__(self) -> str:
        vertices = counted(len(self.vertices), "vertex", "vertices")
        return f"<Frontier of {counted(len(self.edges), 'edge')} on {vertices}, {self.width} wide>"

    def _repr_html_(self) -> str:
        from pori.views.teaching_tables import frontier_table

        return frontier_table(self).html()


def edge_labels(edges: tuple[Edge, ...]) -> tuple[Hashable, ...]:
    """Distinct labels for the edges: their pairs, with positions added if some are parallel."""
    if len({frozenset(edge) for edge in edges}) == len(edges):
        return edges
    return tuple((u, v, position) for position, (u, v) in enumerate(edges))
