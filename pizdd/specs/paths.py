"""Paths by `deg` and `comp`, as in Section IV of Tan et al. 2022.

A state is (deg, comp), both in frontier order. deg counts the taken edges at each vertex. comp
says which vertices the taken edges join: equal numbers, or 0 for a vertex with no edge yet.
"""

from collections.abc import Collection, Mapping

from pizdd.search.compiled_spec import TrustedSpec
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Accept, Reject, Spec, Verdict, renumbered
from pizdd.specs.mates import ANCHORED, ROLES, CompiledPaths, path_data
from pori_shared.errors import InputError

PathState = tuple[tuple[int, ...], tuple[int, ...]]
DegreeConstraints = Mapping[Vertex, Collection[int]]

END = frozenset({1})
INNER_OR_UNUSED = frozenset({0, 2})


class PathSpec(Spec[PathState]):
    """Connected edge sets without cycles in which each vertex v has a degree in `dc[v]`.

    A vertex that `dc` leaves out may have degree 0 or 2. So two vertices at {1} give the paths
    between them, {2} makes the paths visit a vertex, and {0} makes them avoid it.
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
        """The s-t paths."""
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
