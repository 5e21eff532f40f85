"""Paths by `deg` and `comp`, as in Section IV of Tan et al. 2022.

A state is (deg, comp), both in frontier order. deg counts the taken edges at each vertex. comp
says which vertices the taken edges join: equal numbers, or 0 for a vertex with no edge yet.
"""

from collections.abc import Collection, Mapping, Sequence

from pizdd.search.compiled_spec import TrustedSpec
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Accept, Reject, Spec, Verdict, renumbered
from pizdd.specs.mates import (
    ANCHORED,
    ROLES,
    UNUSED,
    CompiledDirectedPaths,
    CompiledPaths,
    path_data,
)
from pori_shared.errors import InputError

PathState = tuple[tuple[int, ...], tuple[int, ...]]
DirectedState = tuple[tuple[int, ...], tuple[int, ...], tuple[str, ...]]
DegreeConstraints = Mapping[Vertex, Collection[int]]

END = frozenset({1})
INNER_OR_UNUSED = frozenset({0, 2})


class PathSpec(Spec[PathState]):
    """Connected edge sets without cycles in which each vertex v has a degree in `dc[v]`.

    Two vertices at {1} give the paths between them, {2} makes the paths visit a vertex, and {0}
    makes them avoid it.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    dc : mapping of vertex to set of int
        The degrees that each vertex may have. One that is left out may have 0 or 2.

    Raises
    ------
    InputError
        If `dc` names an unknown vertex, or gives a number in place of a set.

    Examples
    --------
    >>> frontier = pizdd.frontier_of(nx.complete_graph(4))
    >>> len(pizdd.build(pizdd.PathSpec(frontier, {0: {1}, 3: {1}, 2: {0}})))
    2
    """

    legend = (
        ("deg", "how many taken edges touch the vertex"),
        ("comp", "vertices with equal numbers are joined, and a dash has no edge yet"),
    )

    def __init__(self, frontier: Frontier, dc: DegreeConstraints) -> None:
        super().__init__(frontier)
        frontier.check_vertices(dc)
        for vertex, allowed in dc.items():
            if isinstance(allowed, int):
                raise InputError(f"the degrees of vertex {vertex!r} go in a set: {{{allowed}}}")
        self.dc = {v: frozenset(dc.get(v, INNER_OR_UNUSED)) for v in frontier.vertices}
        self.most = {v: max(allowed, default=0) for v, allowed in self.dc.items()}
        self.required = [v for v, allowed in self.dc.items() if 0 not in allowed]

    @classmethod
    def between(cls, frontier: Frontier, s: Vertex, t: Vertex) -> "PathSpec":
        """The spec of the simple paths between two vertices.

        Parameters
        ----------
        frontier : Frontier
            The edges in order.
        s, t : vertex
            The two ends.

        Returns
        -------
        PathSpec
            With degree 1 at both ends, and 0 or 2 elsewhere.

        Raises
        ------
        InputError
            If s or t is not a vertex, or both are the same.
        """
        if s == t:
            raise InputError(f"a path needs two different ends, but both are {s!r}")
        return cls(frontier, {s: END, t: END})

    def root(self) -> PathState | Verdict:
        for vertex in self.required:
            if vertex not in self.frontier.last_level:
                return Reject("vertex {} has no edges, but must be on the path", vertex)
        return ((), ()) if self.frontier.edges else Reject("there are no edges")

    def child(self, state: PathState, level: int, take: bool) -> PathState | Verdict:
        _, entering, working, u, v, leaving, staying = self.frontier.steps[level]
        fresh = [0] * len(entering)
        deg, comp = [*state[0], *fresh], [*state[1], *fresh]
        if take:
            for end in (u, v):
                deg[end] += 1
                if deg[end] > self.most[working[end]]:
                    limit = "vertex {} would have degree {}, but may have at most {}"
                    return Reject(limit, working[end], deg[end], self.most[working[end]])
            if comp[u] == comp[v] != 0 or u == v:
                cycle = "{} and {} are already joined, so the edge would close a cycle"
                return Reject(cycle, working[u], working[v])
            comp = joined(comp, u, v)
        for i in leaving:
            if deg[i] not in self.dc[working[i]]:
                fixed = "vertex {} leaves the frontier with degree {}, but needs {}"
                return Reject(fixed, working[i], deg[i], _Alternatives(self.dc[working[i]]))
        next_comp = [comp[i] for i in staying]
        for i in leaving:
            if comp[i] and comp[i] not in next_comp:
                return self._closed(level, comp, i)
        if level == len(self.frontier.steps) - 1:
            return Reject("no edge was taken")
        return tuple([deg[i] for i in staying]), renumbered(next_comp)

    def twin(self) -> TrustedSpec | None:
        roles = [ROLES.get(self.dc[vertex], -1) for vertex in self.frontier.vertices]
        if roles.count(ANCHORED) != 2 or -1 in roles:
            return None
        return CompiledPaths(self.frontier, path_data(self.frontier, roles))

    def _closed(self, level: int, comp: list[int], last: int) -> Verdict:
        """A component has left the frontier for good, so it must be the whole path."""
        working = self.frontier.steps[level].working
        for vertex, c in zip(working, comp, strict=True):
            if c not in (0, comp[last]):
                apart = "the component of vertex {} is closed, and can never join the piece at {}"
                return Reject(apart, working[last], vertex)
        for vertex in self.required:
            if self.frontier.last_level[vertex] > level:
                missed = "the component of vertex {} is closed, and can never reach vertex {}"
                return Reject(missed, working[last], vertex)
        return Accept("the path is complete, and every later edge stays out")


class _Alternatives(frozenset[int]):
    def __str__(self) -> str:
        return " or ".join(map(str, sorted(self)))


def joined(comp: list[int], u: int, v: int) -> list[int]:
    """`comp` once the edge u-v is taken: both ends and their components get one new number."""
    old, new = {comp[u], comp[v]} - {0}, len(comp) + 1
    comp = [new if c in old else c for c in comp]
    comp[u] = comp[v] = new
    return comp


class DirectedPathSpec(Spec[DirectedState]):
    """Paths from s to t that pass one-way edges in their own direction only.

    A state is (deg, comp, barred). A piece of path can be walked in two directions, until a one-way
    edge in it, or s or t, rules one out. At each open end of a piece, `barred` says whether the
    walk may not come "in" there, or may not go "out". An edge is refused if it leaves no direction.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    s, t : vertex
        Where the paths start and end.
    one_way : sequence of bool
        For each level, whether its edge passes only from its first end to its second.

    Raises
    ------
    InputError
        If s or t is not a vertex, or both are the same.
    """

    legend = (*PathSpec.legend, ("barred", "the way in which the walk may not pass this open end"))

    def __init__(self, frontier: Frontier, s: Vertex, t: Vertex, one_way: Sequence[bool]) -> None:
        super().__init__(frontier)
        self.s, self.t, self.one_way = s, t, one_way
        self.undirected = PathSpec.between(frontier, s, t)

    def root(self) -> DirectedState | Verdict:
        start = self.undirected.root()
        return start if isinstance(start, Verdict) else (*start, ())

    def child(self, state: DirectedState, level: int, take: bool) -> DirectedState | Verdict:
        step, undirected = self.frontier.steps[level], self.undirected.child(state[:2], level, take)
        if isinstance(undirected, Reject):
            return undirected
        barred = [*state[2], *({self.s: "in", self.t: "out"}.get(x, "") for x in step.entering)]
        if take:
            u, v = step.u, step.v
            forward = barred[u] != "out" and barred[v] != "in"
            back = barred[v] != "out" and barred[u] != "in" and not self.one_way[level]
            if not forward and not back:
                wrong_way = "with edge {} - {}, the piece could be walked in neither direction"
                return Reject(wrong_way, step.working[u], step.working[v])
            barred[u] = barred[v] = ""
            for end, enters, exits in ((u, forward, back), (v, back, forward)):
                for far in self._far_end(state, level, end):
                    barred[far] = "in" if not enters else "out" if not exits else ""
        if isinstance(undirected, Verdict):
            return undirected
        return *undirected, tuple(barred[i] for i in step.staying)

    def twin(self) -> TrustedSpec:
        vertices = self.frontier.vertices
        roles = [ANCHORED if vertex in (self.s, self.t) else UNUSED for vertex in vertices]
        starts = [vertex == self.s for vertex in vertices]
        data = [*path_data(self.frontier, roles), *starts, *self.one_way]
        return CompiledDirectedPaths(self.frontier, data)

    def _far_end(self, state: DirectedState, level: int, end: int) -> list[int]:
        """The position of the other end of this end's piece, unless that is s or t."""
        deg, comp, _ = state
        working = self.frontier.steps[level].working
        if end >= len(deg) or deg[end] == 0:
            ends = [end]
        else:
            ends = [i for i, c in enumerate(comp) if c == comp[end] and deg[i] == 1 and i != end]
        return [i for i in ends if working[i] not in (self.s, self.t)]


def path_spec(frontier: Frontier, s: Vertex, t: Vertex) -> PathSpec | DirectedPathSpec:
    """The paths from s to t, which honour the frontier's one-way edges if it has any."""
    if any(frontier.one_way):
        return DirectedPathSpec(frontier, s, t, frontier.one_way)
    return PathSpec.between(frontier, s, t)
